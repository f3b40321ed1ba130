//! What pairs of shots in one setting say of `tr ρσ`.
//!
//! Two outcomes of `k` qubits that differ in `d` bits score `2^k·(−2)^(−d)`. Over all Pauli bases, or over
//! random directions, the mean score is `tr ρσ` (Brydges et al., Science 364, 260).

use std::array::from_fn;

use ndarray::Array2;

use crate::measurement::Share;
use crate::operator::{Confusion, Mixing};

/// The outcomes of one setting, each with its count.
pub(super) type Rows<'a> = (&'a [u32], &'a [f64]);

/// The score of two outcomes, and its square, as products over groups of bits.
pub(super) struct Score {
    bits: usize,
    groups: [Vec<Confusion>; 2],
    mixings: [Mixing; 2],
    /// By the number of bits that differ, where there is no readout error.
    by_distance: Option<Vec<f64>>,
    /// Of each outcome with itself, where they are few.
    diagonal: Vec<f64>,
}

/// One setting's estimate.
#[derive(Clone, Copy, Default)]
pub(super) struct Paired {
    pub value: f64,
    pub pairs: f64,
    /// Without bias. That takes four shots.
    pub variance: Option<f64>,
    /// The part of the variance that is quadratic in the counts, and remains where the linear one vanishes.
    pub quadratic: f64,
    /// The part of the noise that is linear in the counts, as the shots show it and as a trace of each outcome would.
    pub linear: [Share; 2],
    /// What pairing each shot with itself would have added.
    pub bias: f64,
}

impl Score {
    /// From the inverses of the readout error. The bits outside `asked` are summed out.
    pub fn new(inverses: &[Confusion], asked: u32, is_ideal: bool) -> Self {
        let of = |inverse: &Confusion| {
            let score = |(first, second): (usize, usize)| -> f64 {
                let own = inverse.bits.iter().enumerate().filter(|(_, bit)| asked >> **bit & 1 == 1);
                own.map(|(at, _)| if (first ^ second) >> at & 1 == 0 { 2.0 } else { -1.0 }).product()
            };
            inverse.with(
                inverse
                    .matrix
                    .t()
                    .dot(&Array2::from_shape_fn(inverse.matrix.dim(), score))
                    .dot(&inverse.matrix),
            )
        };
        let scores: Vec<Confusion> = inverses.iter().map(of).collect();
        let squares = scores.iter().map(|group| group.with(group.matrix.pow2())).collect();
        let (bits, groups) =
            (inverses.iter().map(|group| group.bits.len()).sum::<usize>(), [scores, squares]);
        let by_distance = (0..=bits as i32).map(|distance| 2f64.powi(bits as i32) * (-0.5f64).powi(distance));
        let (mixings, by_distance) =
            (groups.each_ref().map(Mixing::of), is_ideal.then(|| by_distance.collect()));
        let score = Self { bits, mixings, groups, by_distance, diagonal: Vec::new() };
        Self { diagonal: (0..1 << bits.min(12)).map(|outcome| score.of(outcome, outcome)).collect(), ..score }
    }

    fn own(&self, outcome: u32) -> f64 {
        self.diagonal.get(outcome as usize).copied().unwrap_or_else(|| self.of(outcome, outcome))
    }

    fn of(&self, first: u32, second: u32) -> f64 {
        if let Some(scores) = &self.by_distance {
            return scores[(first ^ second).count_ones() as usize];
        }
        let entry = |group: &Confusion| {
            group.matrix[[first, second].map(|outcome| group.index(|bit| outcome >> bit & 1 == 1))]
        };
        self.groups[0].iter().map(entry).product()
    }

    /// The rough cycles for so many pairs of rows: one by one, and through a vector of all outcomes.
    pub fn costs(&self, pairs: f64) -> [f64; 2] {
        let widest = self.groups[0].iter().map(|group| group.matrix.nrows()).max().unwrap_or(2) as f64;
        let dense = if self.bits <= 26 {
            2f64.powi(self.bits as i32) * (self.bits as f64 + 2.0 * widest)
        } else {
            f64::INFINITY
        };
        [pairs * if self.by_distance.is_some() { 5.0 } else { 8.0 * self.bits as f64 }, dense + 500.0]
    }

    /// For each outcome of `at`, the sum of its scores with all shots of `rows`, and with two `POWERS` that of their squares.
    fn sums<const POWERS: usize>(&self, (outcomes, counts): Rows, at: &[u32]) -> Vec<[f64; POWERS]> {
        let [direct, dense] = self.costs((outcomes.len() * at.len()) as f64);
        if direct < dense {
            let add = |sums: [f64; POWERS], (score, count): (f64, &f64)| {
                from_fn(|power| sums[power] + count * [score, score * score][power])
            };
            let sums = |&first: &u32| {
                outcomes.iter().map(|&second| self.of(first, second)).zip(counts).fold([0.0; POWERS], add)
            };
            return at.iter().map(sums).collect();
        }
        let mut sums = vec![[0.0; POWERS]; at.len()];
        for (power, mixing) in self.mixings[..POWERS].iter().enumerate() {
            let mut cells = vec![0.0; 1 << self.bits];
            outcomes.iter().zip(counts).for_each(|(&outcome, &count)| cells[outcome as usize] = count);
            mixing.apply(&mut cells);
            sums.iter_mut().zip(at).for_each(|(sums, &outcome)| sums[power] = cells[outcome as usize]);
        }
        sums
    }

    /// One event spread over all outcomes, where they are few. `step` takes an outcome's sum with `rows`.
    fn trace(&self, rows: Rows, step: impl Fn(f64) -> f64) -> Share {
        let all = Vec::from_iter(
            0..if self.bits <= 6 && rows.1.iter().sum::<f64>() >= 4.0 { 1 << self.bits } else { 0 },
        );
        self.sums::<1>(rows, &all)
            .iter()
            .map(|sums| Share::of_trace((all.len() as f64).recip(), step(sums[0])))
            .sum()
    }

    /// The mean score without its noise: of all pairs with `theirs`, or else of the pairs of different shots.
    pub fn bare(&self, ours: Rows, theirs: Option<Rows>) -> Paired {
        let (other, shots) = (theirs.unwrap_or(ours), ours.1.iter().sum::<f64>());
        let sums = self.sums::<1>(other, ours.0).into_iter().zip(ours.0).zip(ours.1);
        let total: f64 = sums
            .map(|(([sum], &outcome), count)| {
                count * (sum - if theirs.is_none() { self.own(outcome) } else { 0.0 })
            })
            .sum();
        let ordered = shots * theirs.map_or(shots - 1.0, |theirs| theirs.1.iter().sum());
        Paired {
            value: total / ordered,
            pairs: if theirs.is_none() { 0.5 * ordered } else { ordered },
            ..Paired::default()
        }
    }

    /// The mean score of the pairs of different shots.
    pub fn within(&self, rows: Rows) -> Paired {
        let (shots, mut own) = (rows.1.iter().sum::<f64>(), 0.0);
        let mut sums = self.sums::<2>(rows, rows.0);
        for ((sums, &outcome), count) in sums.iter_mut().zip(rows.0).zip(rows.1) {
            let score = self.own(outcome);
            (*sums, own) = ([sums[0] - score, sums[1] - score * score], own + count * score);
        }
        let ([total, by_shot, by_pair], ordered) = (totals(&sums, rows.1), shots * (shots - 1.0));
        let value = total / ordered;
        // The products of two scores that share no shot give the square of the mean without bias.
        let square =
            (total * total - 4.0 * by_shot + 2.0 * by_pair) / (ordered * (shots - 2.0) * (shots - 3.0));
        let step = |sum: f64, others: f64| 2.0 * (sum / others - value) / shots;
        let seen =
            sums.iter().zip(rows.1).map(|(sums, &count)| Share::of_events(count, step(sums[0], shots - 1.0)));
        Paired {
            value,
            pairs: 0.5 * ordered,
            quadratic: (by_pair / ordered + value * value - 2.0 * by_shot / (ordered * (shots - 1.0)))
                / (0.5 * ordered),
            variance: (shots >= 4.0).then_some(value * value - square),
            linear: [seen.sum(), self.trace(rows, |sum| step(sum, shots))],
            bias: (own / shots - value) / shots,
        }
    }

    /// The mean score of the pairs of one shot from each experiment.
    pub fn between(&self, ours: Rows, theirs: Rows) -> Paired {
        let (sides, shots) =
            ([(ours, theirs), (theirs, ours)], [ours, theirs].map(|rows| rows.1.iter().sum::<f64>()));
        let sums = sides.map(|(own, other)| self.sums::<2>(other, own.0));
        let ([total, by_ours, by_pair], [_, by_theirs, _]) =
            (totals(&sums[0], ours.1), totals(&sums[1], theirs.1));
        let pairs = shots[0] * shots[1];
        let square =
            (total * total - by_ours - by_theirs + by_pair) / (pairs * (shots[0] - 1.0) * (shots[1] - 1.0));
        let quadratic =
            (by_pair - by_ours / shots[1] - by_theirs / shots[0] + total * total / pairs) / (pairs * pairs);
        let mut paired = Paired { value: total / pairs, pairs, quadratic, ..Paired::default() };
        for (side, (own, other)) in sides.into_iter().enumerate() {
            let step = |sum: f64| (sum / shots[1 - side] - total / pairs) / shots[side];
            paired.linear[0] += sums[side]
                .iter()
                .zip(own.1)
                .map(|(sums, &count)| Share::of_events(count, step(sums[0])))
                .sum();
            paired.linear[1] += self.trace(other, step);
        }
        Paired {
            variance: (shots[0].min(shots[1]) >= 2.0).then_some(paired.value.powi(2) - square),
            ..paired
        }
    }
}

/// Over all shots: their sums of scores, the squares of those, and their sums of squared scores.
fn totals(sums: &[[f64; 2]], counts: &[f64]) -> [f64; 3] {
    let add = |[a, b, c]: [f64; 3], (&[sum, squares], count): (&[f64; 2], &f64)| {
        [a + count * sum, b + count * sum * sum, c + count * squares]
    };
    sums.iter().zip(counts).fold([0.0; 3], add)
}
