//! The direct fidelity from counts: each outcome gets a weight, and a setting's share is their mean.

use std::collections::HashMap;

use ndarray::ArrayRef2;

use super::Counts;
use super::chosen::linking_bases;
use super::planned::Planned;
use crate::linalg::C64;
use crate::measurement::kind::sampling::{self, Sensitivity};
use crate::measurement::kind::{Direct, Setup, Share, of_balanced};
use crate::operator::{Apparatus, Distributions, strings_of_basis, walsh_hadamard};
use crate::pauli::Pauli;
use crate::state::State;

/// The most outcomes for which the strings are listed one by one.
const MOST_LISTED: f64 = 8e6;

pub(super) struct Estimator<'a> {
    pub setup: &'a Setup<'a>,
    pub counts: &'a Counts,
    pub ket: &'a ArrayRef2<C64>,
    /// The settings of all processes.
    pub settings: f64,
}

pub(super) fn estimate(
    setup: &Setup,
    counts: &Counts,
    ket: &ArrayRef2<C64>,
    target: &State,
) -> Result<Direct, String> {
    let (bases, shots) = (counts.all_bases(setup.peers), setup.peers.gather(counts.shots.clone()));
    let (offset, settings) = ((setup.apparatus.n() as f64).recip(), bases.len() as f64);
    let estimator = Estimator { setup, counts, ket, settings };
    let all = 3f64.powi(setup.apparatus.qubits as i32);
    let equal_shots = shots.iter().all(|&each| each == shots[0]);
    let has_noise = setup.census.has_noise;
    let is_every_basis = setup.census.is_complete && settings == all;
    let listed = (!(is_every_basis && equal_shots)).then(|| estimator.shots_by_string()).flatten();
    if let Some(shots_of) = &listed {
        let portions = |number: usize| {
            move |string, _| shots_of.get(&string).map_or(0.0, |total| counts.shots[number] / total)
        };
        return Ok(Direct::of_all(offset, &estimator.shares(portions).0, has_noise));
    }

    // A string of k letters is measured by one in 3^k of all settings.
    let total: f64 = shots.iter().sum();
    let powers: Vec<f64> = (0..=setup.apparatus.qubits as i32).map(|letters| 3f64.powi(letters)).collect();
    let uniform = |number: usize, subset: usize| {
        powers[subset.count_ones() as usize]
            * if is_every_basis { all.recip() } else { counts.shots[number] / total }
    };
    // Unequal shots come from settings drawn with repeats, and then none are used up.
    let drawn = if equal_shots && has_noise { settings / all } else { 0.0 };
    let linking = if is_every_basis { Vec::new() } else { linking_bases(ket) };
    if !linking.is_empty() && linking.iter().all(|basis| bases.contains(basis)) {
        let design = Planned { bases: &bases, shots: &shots, linking: &linking, drawn };
        return estimator.of_plan(&design, &uniform, target);
    }
    let (shares, on_bits) = estimator.shares(|number| move |_, subset| uniform(number, subset));
    if is_every_basis {
        return Ok(Direct::of_all(offset, &shares, has_noise));
    }
    sampling::check(&bases, 1, &Sensitivity::of_settings(&bases, &shares, &on_bits), target)?;
    of_balanced(&shares, &bases, &on_bits, target, drawn)
        .ok_or_else(|| "the settings see too little of the target".into())
}

impl Estimator<'_> {
    /// The letters of a setting. One in other bases has none, and so measures no string.
    pub fn letters(&self, number: usize) -> Pauli {
        self.counts.bases[number].pauli().unwrap_or_default()
    }

    /// `each(number, t)`, where `t` holds the target's expectations of the setting's strings by subset.
    fn map<T: Send>(&self, each: impl Fn(usize, &mut [f64]) -> T + Sync) -> Vec<T> {
        Distributions::new(Apparatus::ideal(self.setup.apparatus.qubits)).map(
            &self.counts.bases,
            self.ket,
            0.0,
            |number, values| {
                walsh_hadamard(values);
                let unmeasured = !self.counts.bases[number].support() as usize;
                values
                    .iter_mut()
                    .enumerate()
                    .filter(|(subset, _)| *subset == 0 || subset & unmeasured != 0)
                    .for_each(|(_, value)| *value = 0.0);
                each(number, values)
            },
        )
    }

    /// The shots behind each string of the target, if the settings measure them all.
    fn shots_by_string(&self) -> Option<HashMap<usize, f64>> {
        let n = self.setup.apparatus.n() as f64;
        // Σ t² over all strings but the identity is n − 1.
        let is_whole = |squares: f64| squares >= n - 1.0 - 1e-7 * n;
        let tallies = self.map(|_, values| {
            (values.iter().map(|t| t * t).sum::<f64>(), values.iter().filter(|t| t.abs() > 1e-9).count())
        });
        let peers = self.setup.peers;
        let listed: usize = tallies.iter().map(|tally| tally.1).sum();
        let [squares, listed] = peers.sums([tallies.iter().map(|tally| tally.0).sum(), listed as f64]);
        if !is_whole(squares) || listed > MOST_LISTED {
            return None;
        }
        let lists = self.map(|number, values| -> (Vec<usize>, Vec<[f64; 2]>) {
            let strings = strings_of_basis(self.letters(number), self.setup.apparatus.qubits).zip(&*values);
            strings
                .filter(|(_, t)| t.abs() > 1e-9)
                .map(|(string, &t)| (string, [t, self.counts.shots[number]]))
                .unzip()
        });
        let (strings, numbers): (Vec<_>, Vec<_>) = lists.into_iter().unzip();
        let (mut shots_of, mut squares) = (HashMap::new(), 0.0);
        for (string, [t, shots]) in
            peers.gather(strings.concat()).into_iter().zip(peers.gather(numbers.concat()))
        {
            *shots_of.entry(string).or_insert_with(|| {
                squares += t * t;
                0.0
            }) += shots;
        }
        is_whole(squares).then_some(shots_of)
    }

    /// The share of each setting of each process, and the part of its ideal share from the strings that act on each bit.
    ///
    /// `portions(number)(string, subset)` is how much of a string's term that setting answers for.
    pub fn shares<P: Fn(usize, usize) -> f64>(
        &self,
        portions: impl Fn(usize) -> P + Sync,
    ) -> (Vec<Share>, Vec<Vec<f64>>) {
        self.weighted(|number| {
            let portion = portions(number);
            move |string, subset, t| if t == 0.0 { 0.0 } else { t * portion(string, subset) }
        })
    }

    /// The same, where `weights_of(number)(string, subset, t)` over `n` is the weight of a measured parity.
    pub fn weighted<W: Fn(usize, usize, f64) -> f64>(
        &self,
        weights_of: impl Fn(usize) -> W + Sync,
    ) -> (Vec<Share>, Vec<Vec<f64>>) {
        // The weights, not the data, take the inverse of the readout error, which keeps the mean unbiased.
        let unmixing = self.setup.apparatus.unmixing();
        let (qubits, n) = (self.setup.apparatus.qubits, self.setup.apparatus.n() as f64);
        let own = self.map(|number, weights| {
            let (weight_of, mut ideal) = (weights_of(number), Vec::with_capacity(weights.len()));
            for (subset, (string, t)) in
                strings_of_basis(self.letters(number), qubits).zip(&mut *weights).enumerate()
            {
                let weight = weight_of(string, subset, *t) / n;
                ideal.push(weight * std::mem::replace(t, weight));
            }
            let mut on_bit = vec![0.0; qubits];
            for bit in (0..qubits).rev() {
                let (without, with) = ideal[..2 << bit].split_at_mut(1 << bit);
                on_bit[bit] = with.iter().sum();
                without.iter_mut().zip(with).for_each(|(sum, part)| *sum += *part);
            }
            walsh_hadamard(weights);
            unmixing(self.counts.bases[number].support()).transposed().apply(weights);
            (self.share(number, weights, ideal[0]), on_bit)
        });
        let (shares, on_bits): (Vec<Share>, Vec<Vec<f64>>) = own.into_iter().unzip();
        let peers = self.setup.peers;
        (Share::gather(peers, shares), peers.gather(on_bits.concat()).chunks(qubits).map(Vec::from).collect())
    }

    fn share(&self, number: usize, weights: &[f64], ideal: f64) -> Share {
        let shots = self.counts.shots[number];
        let observed =
            self.counts.observed(number).map(|(outcome, count)| (weights[outcome as usize], count));
        let value = observed.clone().map(|(weight, count)| weight * count).sum::<f64>() / shots;
        if !self.setup.census.has_noise {
            return Share { value, ideal, ..Share::default() };
        }
        let add = |[second, third]: [f64; 2], (weight, count): (f64, f64)| {
            let square = count * (weight - value).powi(2);
            [second + square, third + square * (weight - value)]
        };
        let seen = observed.fold([0.0; 2], add);
        // One event in all, spread over every outcome of every setting.
        let trace = (self.settings * weights.len() as f64).recip();
        let [second, third] = weights.iter().map(|&weight| (weight, trace)).fold(seen, add);
        // A lone shot has no spread of its own; its square is an upper bound.
        let variance = if shots >= 2.0 { seen[0] / (shots * (shots - 1.0)) } else { value * value };
        Share { value, ideal, variance, smoothed: [second / shots.powi(2), third / shots.powi(3)] }
    }
}
