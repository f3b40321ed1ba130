//! How the loss of counts answers to the noise.

use std::ops::Range;

use super::{Cells, Distributions, Prepared};
use crate::basis::{Basis, Direction, Rotation};
use crate::operator::butterfly::walsh_hadamard_on;
use crate::operator::fade::{Fade, Slopes};
use crate::operator::simd::{Aligned, parity_sign};
use crate::operator::{Dials, Inquiry, Sensitivity};

/// The fewest rows of a setting that enter the curvature, where it has that many.
const LEAST_ROWS: usize = 24;

/// How the probabilities of one setting move with a dial.
enum Lever {
    White,
    /// The share of Z in the bit's direction.
    Bias(usize, f64),
    /// The share of the dial in the length of the bit's direction, and the change by row from its turning.
    Single(usize, f64, Vec<f64>),
    /// With the pair's number.
    Joint(usize),
    /// With the bits that the term flips.
    Long(usize),
}

/// A row of a setting that enters the curvature.
struct Sampled {
    row: usize,
    outcome: usize,
    weight: f64,
}

impl Cells<'_> {
    pub(super) fn sensitivity_of(
        &self,
        numbers: Range<usize>,
        prepared: &Prepared,
        white: f64,
        inquiry: Inquiry,
    ) -> Sensitivity {
        let (distributions, dials) = (&self.distributions, inquiry.dials);
        let (arch, n) = (distributions.arch, 1usize << distributions.qubits);
        let (mut sum, mut fade) =
            (Sensitivity::new(dials), distributions.fade().expect("there is a channel"));
        let [mut after, mut chances, mut weights] = [(); 3].map(|()| Aligned::zeros(n));
        let mut jacobian = Vec::new();
        let mut visit = |number: usize, _, before: &mut [f64]| {
            let (basis, shots, first) = (&self.bases[number], self.shots[number], self.starts[number]);
            let (outcomes, mixing) =
                (&self.outcomes[first..self.starts[number + 1]], distributions.mixing(basis));
            fade.set_basis(basis);
            walsh_hadamard_on(arch, before);
            after.copy_from_slice(before);
            fade.forward(&mut after, 1.0);
            chances.iter_mut().zip(&*after).for_each(|(chance, moment)| *chance = moment / n as f64);
            chances[0] += white / n as f64;
            walsh_hadamard_on(arch, &mut chances);
            mixing.apply_on(arch, &mut chances);

            let values: Vec<f64> =
                outcomes.iter().map(|&outcome| shots * chances[outcome as usize]).collect();
            let [slopes, bends] = inquiry.derivatives(first, &values);
            weights.fill(0.0);
            outcomes
                .iter()
                .zip(&slopes)
                .for_each(|(&outcome, slope)| weights[outcome as usize] = shots * slope / n as f64);
            mixing.transposed().apply_on(arch, &mut weights);
            walsh_hadamard_on(arch, &mut weights);
            let of_white = (weights[0] - dot(&slopes, &values)) / (1.0 - white);
            let of_fade = fade.slopes(before, &after, &mut weights, |bit| basis.direction(bit)[2] != 0.0);

            let (used, levers): (Vec<usize>, Vec<Lever>) =
                distributions.levers(basis, dials, prepared, &fade, outcomes).into_iter().unzip();
            for (&dial, lever) in used.iter().zip(&levers) {
                sum.slopes[dial] +=
                    lever.slope(dials, &of_fade, of_white, |turning| shots * dot(turning, &slopes));
            }
            // Beyond that, whole settings are left out, by a hash that every process agrees on.
            let stride = inquiry.stride.min(outcomes.len() / LEAST_ROWS).max(1);
            let skip = basis.pauli().map_or(1, |_| (inquiry.stride / stride).min(inquiry.most_skipped));
            if basis.pauli().is_some_and(|letters| !letters.is_drawn(skip)) {
                return;
            }
            let uniform = 0.5f64.powi(basis.support().count_ones() as i32);
            let sample = (outcomes.len() % stride..outcomes.len()).step_by(stride).map(|row| {
                let (weight, outcome) =
                    (shots * (bends[row] * (stride * skip) as f64).sqrt(), outcomes[row] as usize);
                Sampled { row, outcome, weight }
            });
            let sample: Vec<Sampled> = sample.collect();
            jacobian.clear();
            levers.iter().for_each(|lever| {
                lever.add_changes(dials, &chances, &sample, [white, uniform], &mut jacobian)
            });
            sum.add_rows(&used, &jacobian);
        };
        distributions.walk(self.bases, numbers, prepared, true, &mut Aligned::default(), &mut visit);
        sum
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Lever {
    /// The loss's exact derivative.
    fn slope(
        &self,
        dials: &Dials,
        of_fade: &Slopes,
        of_white: f64,
        of_turning: impl Fn(&[f64]) -> f64,
    ) -> f64 {
        match self {
            Self::White => of_white,
            Self::Bias(bit, share) => share * of_fade.biases[*bit],
            Self::Single(bit, share, turning) => share * of_fade.single(*bit, 1) + of_turning(turning),
            Self::Long(flips) => of_fade.by_parity(*flips, 1),
            Self::Joint(number) => of_fade.joint(dials.pairs[*number], [1, 1]),
        }
    }

    /// The derivatives of the sampled outcomes' chances, as if the bits were flipped after readout.
    fn add_changes(
        &self,
        dials: &Dials,
        chances: &[f64],
        sample: &[Sampled],
        [white, uniform]: [f64; 2],
        all: &mut Vec<f64>,
    ) {
        macro_rules! each {
            (|$row:pat_param, $at:ident| $change:expr) => {
                all.extend(sample.iter().map(|&Sampled { row: $row, outcome: $at, weight }| weight * $change))
            };
        }
        match *self {
            Self::White => each!(|_, at| (uniform - chances[at]) / (1.0 - white)),
            Self::Bias(bit, share) => each!(|_, at| {
                share
                    * parity_sign(at >> bit & 1)
                    * (0.5 * (chances[at] + chances[at ^ 1 << bit]) - white * uniform)
            }),
            Self::Single(bit, share, ref turning) => each!(|row, at| {
                0.5 * share * (chances[at] - chances[at ^ 1 << bit]) + turning.get(row).unwrap_or(&0.0)
            }),
            Self::Long(flips) => each!(|_, at| 0.5 * (chances[at] - chances[at ^ flips])),
            Self::Joint(number) => {
                let [high, low] = dials.pairs[number].map(|bit| 1 << bit);
                each!(|_, at| 0.25
                    * (chances[at] - chances[at ^ high] - chances[at ^ low] + chances[at ^ high ^ low]))
            }
        }
    }
}

impl Distributions<'_> {
    /// Each dial that a setting feels. Bases that are not letters feel all letters of a pair as XX.
    fn levers(
        &self,
        basis: &Basis,
        dials: &Dials,
        prepared: &Prepared,
        fade: &Fade,
        outcomes: &[u32],
    ) -> Vec<(usize, Lever)> {
        let (support, letters) = (basis.support() as usize, basis.pauli());
        let mut levers = vec![(Dials::WHITE, Lever::White)];
        for bit in (0..self.qubits).filter(|bit| support >> bit & 1 == 1) {
            let along_z = basis.direction(bit)[2];
            levers.extend((along_z != 0.0).then(|| (dials.bias(bit), Lever::Bias(bit, along_z))));
            if let Some(letters) = letters {
                levers.push((dials.single(bit, letters.digit(bit)), Lever::Single(bit, 1.0, Vec::new())));
                continue;
            }
            // Stretching one axis lengthens the direction, and turns it toward that axis.
            let (direction, (across, turnings)) =
                (self.direction(basis, bit), self.turnings(basis, bit, prepared, fade, outcomes));
            for (axis, part) in direction.into_iter().enumerate() {
                let toward = |(first, second): (&f64, &f64)| {
                    part * (across[0][axis] * first + across[1][axis] * second)
                };
                let turning = turnings[0].iter().zip(&turnings[1]).map(toward).collect();
                levers.push((dials.single(bit, axis + 1), Lever::Single(bit, part * part, turning)));
            }
        }
        for (number, pair) in
            dials.pairs.iter().enumerate().filter(|(_, pair)| pair.iter().all(|bit| support >> bit & 1 == 1))
        {
            let digits = letters.map_or([1, 1], |letters| pair.map(|bit| letters.digit(bit)));
            levers.push((dials.joint(number, digits), Lever::Joint(number)));
        }
        let flips = dials.long.iter().map(|&term| letters.unwrap_or_default().clashes(term) as usize);
        levers.extend(flips.enumerate().map(|(number, flips)| (dials.long_term(number), Lever::Long(flips))));
        levers
    }

    /// Two directions across that of a bit, and the change of each outcome's chance as it turns toward them.
    ///
    /// A chance is linear in the direction, so that is the odd part of measuring along the other one.
    fn turnings(
        &self,
        basis: &Basis,
        bit: usize,
        prepared: &Prepared,
        fade: &Fade,
        outcomes: &[u32],
    ) -> ([Direction; 2], [Vec<f64>; 2]) {
        let Rotation { cos, sin, phase } = Rotation::of(self.direction(basis, bit));
        let (along_z, radius) = (cos * cos - sin * sin, 2.0 * cos * sin);
        let across = [[along_z * phase.re, -along_z * phase.im, -radius], [phase.im, phase.re, 0.0]];
        let bases = across.map(|other| {
            let direction = |at: usize| if at == bit { other } else { self.direction(basis, at) };
            Basis::along((0..self.qubits).rev().map(direction).collect(), "")
        });
        let (mut turnings, mixing) = ([Vec::new(), Vec::new()], self.mixing(basis));
        let odd_part = crate::operator::Mixing::from_iter([(bit, [[0.5, -0.5], [-0.5, 0.5]])]);
        let mut visit = |number: usize, _, chances: &mut [f64]| {
            odd_part.apply_on(self.arch, chances);
            fade.on_outcomes(chances, false);
            mixing.apply_on(self.arch, chances);
            turnings[number] = outcomes.iter().map(|&outcome| chances[outcome as usize]).collect();
        };
        Self { channel: None, ..*self }.walk(
            &bases,
            0..2,
            prepared,
            true,
            &mut Aligned::default(),
            &mut visit,
        );
        (across, turnings)
    }
}
