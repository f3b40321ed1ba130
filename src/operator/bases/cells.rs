//! The kernel of counts.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::ArrayRef2;

use super::{Distributions, Prepared, Route, Work};
use crate::basis::Basis;
use crate::linalg::C64;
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

    fn part(&self, numbers: Range<usize>, prepared: &Prepared, white: f64, sweep: Sweep) -> Partial {
        match prepared {
            Prepared::Blocks(factor, depth) => self.by_amplitudes(numbers, *depth, factor, white, sweep),
            Prepared::Coefficients(Route::TreeRows(depth), root) => {
                self.by_strings(numbers, *depth, root, sweep)
            }
            _ => self.by_settings(numbers, prepared, white, sweep),
        }
    }

    fn by_settings(&self, numbers: Range<usize>, prepared: &Prepared, white: f64, sweep: Sweep) -> Partial {
        let (distributions, white) = self.distributions.after(prepared, white);
        let mut partial = Partial::new(sweep, prepared.len());
        let mut gradient = std::mem::take(&mut partial.gradient);
        let (mut row, mut values, mut fade) = (self.starts[numbers.start], Vec::new(), distributions.fade());
        let share = ((1u64 << distributions.qubits) as f64).recip();
        let is_in_coefficients = matches!(prepared, Prepared::Coefficients(..));
        let mut visit = |number: usize, first: usize, probabilities: &mut [f64]| {
            let (basis, shots) = (&self.bases[number], self.shots[number]);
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
            values.clear();
            values.extend(
                outcomes.iter().map(|&outcome| shots * (probabilities[outcome as usize - first] + floor)),
            );
            partial.exchange(sweep, row, &mut values);
            row += outcomes.len();
            if sweep.has_gradient() {
                probabilities.fill(0.0);
                for (&outcome, value) in outcomes.iter().zip(&values) {
                    probabilities[outcome as usize - first] = shots * value;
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
        self.distributions.cheapest(self.work(), rank, |_| true).1 + 5.0 * self.rows() as f64
    }

    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let (route, cost) = self.distributions.choose(self.work(), u.ncols());
        let (prepared, cost) =
            (self.distributions.prepare(route, u, white, sweep.measures()), cost + 5.0 * self.rows() as f64);
        let part = |numbers| self.part(numbers, &prepared, white, sweep);
        sum_over(0..self.bases.len(), cost, 0.3 * prepared.len() as f64, &part, &Partial::followed_by)
            .finish(|gradient| self.distributions.unpack(&prepared, gradient, u))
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
