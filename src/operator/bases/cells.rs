//! The kernel of counts.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array2, ArrayRef2};

use super::amplitudes::Amplitudes;
use super::{Distributions, Prefixed, Prepared, Route, Work};
use crate::basis::Basis;
use crate::linalg::C64;
use crate::operator::coefficients::adjoint_matrix;
use crate::operator::{Inquiry, Kernel, Partial, Pass, Sensitivity, Sweep, sum_over};

/// The expected counts of some outcomes of each basis.
pub(crate) struct Cells<'a> {
    pub distributions: Distributions<'a>,
    pub bases: &'a [Basis],
    pub shots: &'a [f64],
    /// Where each basis's outcomes start, and then their number.
    pub starts: Cow<'a, [usize]>,
    /// Ascending within each basis.
    pub outcomes: Cow<'a, [u32]>,
}

impl Cells<'_> {
    fn work(&self) -> Work {
        Work::of(self.bases, self.distributions.qubits).on(self.rows())
    }

    /// Over all bases, whose route has this `cost`.
    fn sum(&self, prepared: &Prepared, cost: f64, white: f64, sweep: Sweep) -> Partial {
        let (part, cost) =
            (|numbers| self.part(numbers, prepared, white, sweep), cost + 5.0 * self.rows() as f64);
        sum_over(0..self.bases.len(), cost, 0.3 * prepared.len() as f64, &part, &Partial::followed_by)
    }

    fn part(&self, numbers: Range<usize>, prepared: &Prepared, white: f64, sweep: Sweep) -> Partial {
        match prepared {
            Prepared::Factor(Route::RotatedRows(_), prefixed) => {
                self.by_amplitudes(numbers, prefixed, white, sweep)
            }
            Prepared::Coefficients(Route::TreeRows(depth), root) => {
                self.by_strings(numbers, *depth, root, sweep)
            }
            _ => self.by_settings(numbers, prepared, white, sweep),
        }
    }

    /// Each row of some bases, with the number of its basis.
    pub(super) fn rows_of(&self, numbers: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        numbers
            .flat_map(|number| (self.starts[number]..self.starts[number + 1]).map(move |row| (row, number)))
    }

    fn by_amplitudes(&self, numbers: Range<usize>, prefixed: &Prefixed, white: f64, sweep: Sweep) -> Partial {
        let mut whole = Partial::new(sweep, prefixed.factor.len());
        let (mut gradient, partial) = (std::mem::take(&mut whole.gradient), &mut whole);
        let (cells, bits) = (self, self.distributions.qubits - prefixed.depth);
        self.distributions.by_prefixes(
            self.bases,
            numbers,
            prefixed,
            &mut gradient,
            &mut |numbers, factor, scale, gradient| {
                let job = Amplitudes { cells, numbers, bits, factor, scale, white, sweep, partial, gradient };
                self.distributions.arch.dispatch(job);
            },
        );
        Partial { gradient, ..whole }
    }

    fn by_settings(&self, numbers: Range<usize>, prepared: &Prepared, white: f64, sweep: Sweep) -> Partial {
        let (distributions, white) = self.distributions.after(prepared, white);
        let mut partial = Partial::new(sweep, prepared.len());
        let mut gradient = std::mem::take(&mut partial.gradient);
        let (rows, mut values, mut fade) =
            (self.starts[numbers.start]..self.starts[numbers.end], Vec::new(), distributions.fade());
        // Blocks are not visited in the order of the rows, so each basis keeps its place.
        let (offset, mut next) = (numbers.start, self.starts[numbers.clone()].to_vec());
        partial.values = vec![0.0; if sweep.has_gradient() { 0 } else { rows.len() }];
        let share = ((1u64 << distributions.qubits) as f64).recip();
        let is_in_coefficients = matches!(prepared, Prepared::Coefficients(..));
        let mut visit = |number: usize, first: usize, probabilities: &mut [f64]| {
            let (basis, shots, row) = (&self.bases[number], self.shots[number], next[number - offset]);
            let ahead = &self.outcomes[row..self.starts[number + 1].min(row + probabilities.len())];
            let is_here = |&outcome: &u32| (outcome as usize) < first + probabilities.len();
            let outcomes = if ahead.last().is_none_or(is_here) {
                ahead
            } else {
                &ahead[..ahead.partition_point(is_here)]
            };
            let mut floor = white * share;
            if distributions.mixes(basis) {
                distributions.blur(basis, &mut fade, white, probabilities);
                floor = 0.0;
            }
            next[number - offset] += outcomes.len();
            // The length is a power of two and `first` a multiple of it, which spares a check of each index.
            let place = {
                let last = probabilities.len().checked_sub(1).expect("there are outcomes");
                move |outcome: &u32| *outcome as usize & last
            };
            let chances = &*probabilities;
            values.clear();
            values.extend(outcomes.iter().map(move |outcome| shots * (chances[place(outcome)] + floor)));
            if !sweep.has_gradient() {
                partial.values[row - rows.start..][..values.len()].copy_from_slice(&values);
            } else {
                partial.exchange(sweep, row, &mut values);
                probabilities.fill(0.0);
                for (outcome, value) in outcomes.iter().zip(&values) {
                    probabilities[place(outcome)] = shots * value;
                }
                if distributions.misreads(basis) {
                    distributions.mixing(basis).transposed().apply_on(distributions.arch, probabilities);
                    partial.white_slope += share * ndarray::aview1(probabilities).sum();
                } else if !is_in_coefficients {
                    partial.white_slope += share * shots * ndarray::aview1(&values).sum();
                }
                fade.iter().for_each(|fade| fade.on_outcomes(probabilities, true));
            }
        };
        distributions.walk(self.bases, numbers, prepared, false, &mut gradient, &mut visit);
        // There the white noise is the identity's coefficient.
        let white_slope =
            gradient.first().copied().filter(|_| is_in_coefficients).unwrap_or(partial.white_slope);
        Partial { gradient, white_slope, ..partial }
    }
}

impl Kernel for Cells<'_> {
    fn rows(&self) -> usize {
        self.outcomes.len()
    }

    fn gain(&self) -> f64 {
        self.shots.iter().map(|shots| shots * shots).sum::<f64>() / (1u64 << self.distributions.qubits) as f64
    }

    fn cost(&self, rank: usize) -> f64 {
        self.distributions.cheapest(self.work(), rank).1 + 5.0 * self.rows() as f64
    }

    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let (route, cost) = self.distributions.choose(self.work(), u.ncols());
        let prepared = self.distributions.prepare(route, u, white, sweep.measures());
        self.sum(&prepared, cost, white, sweep)
            .finish(|gradient| self.distributions.unpack(&prepared, gradient, u))
    }

    fn has_rough_sweep(&self) -> bool {
        self.distributions.rough_depth(self.work(), 1).is_some()
    }

    fn rough_sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let rough = self.distributions.rough_depth(self.work(), u.ncols()).map(|depth| {
            let prepared = Prepared::Factor(
                Route::Rotated(depth),
                Prefixed::new::<f32>(self.distributions.arch, u, depth),
            );
            self.sum(&prepared, self.cost(u.ncols()), white, sweep)
                .finish(|gradient| self.distributions.unpack(&prepared, gradient, u))
        });
        // The weight of an outcome that is all but impossible can overflow single precision.
        rough.filter(Pass::is_finite).unwrap_or_else(|| self.sweep(u, white, sweep))
    }

    fn adjoint_matrix(&self, y: &[f64]) -> Option<Array2<C64>> {
        let (distributions, n) = (&self.distributions, 1usize << self.distributions.qubits);
        // A search takes a dozen products or more, and those with the matrix are not free.
        let (route, cost) = distributions.cheapest_of(self.work(), 1, Route::has_coefficients)?;
        let pays = cost + 30.0 * (n * n) as f64 <= 8.0 * self.cost(1);
        let prepared =
            (pays && distributions.has_room()).then(|| Prepared::Coefficients(route, vec![0.0; n * n]))?;
        let mut sum = self.sum(&prepared, cost, 0.0, Sweep::Adjoint(y));
        let mut matrix =
            adjoint_matrix(self.distributions.arch, &mut sum.gradient, self.distributions.channel);
        matrix.diag_mut().mapv_inplace(|entry| entry - sum.white_slope);
        Some(matrix)
    }

    fn sensitivity(&self, u: &ArrayRef2<C64>, white: f64, inquiry: Inquiry) -> Option<Sensitivity> {
        self.distributions.channel?;
        let ideal = Distributions { channel: None, ..self.distributions };
        let (route, cost) = ideal.choose(Work::of(self.bases, ideal.qubits), u.ncols());
        let (prepared, cost) =
            (ideal.prepare(route, u, 0.0, true), cost + 25.0 * (self.bases.len() << ideal.qubits) as f64);
        let part = |numbers| self.sensitivity_of(numbers, &prepared, white, inquiry);
        let overhead = inquiry.dials.count().pow(2) as f64;
        Some(sum_over(0..self.bases.len(), cost, overhead, &part, &Sensitivity::plus))
    }
}
