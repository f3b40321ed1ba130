//! The direct fidelity from counts whose settings are part chosen and part random, as a plan's are.

use super::chosen::sampled_stabilizers;
use super::direct::Estimator;
use crate::measurement::kind::sampling::{self, Sensitivity};
use crate::measurement::kind::{Direct, Share, ideal_of};
use crate::operator::Mixing;
use crate::pauli::Pauli;
use crate::state::State;

/// Settings among which are all those that a plan chooses for the target.
pub(super) struct Planned<'a> {
    pub bases: &'a [Pauli],
    pub shots: &'a [f64],
    pub linking: &'a [Pauli],
    /// The share of all settings that these are.
    pub drawn: f64,
}

impl Estimator<'_> {
    /// The strings that the linking bases measure count in full. A sample stands for the others:
    /// the plan's stabilizers, or else the other settings with their `uniform` portions.
    pub fn of_plan(
        &self,
        design: &Planned,
        uniform: &(impl Fn(usize, usize) -> f64 + Sync),
        target: &State,
    ) -> Result<Direct, String> {
        let (qubits, offset) = (self.setup.apparatus.qubits, (self.setup.apparatus.n() as f64).recip());
        let mut stabilizers = sampled_stabilizers(self.ket, design.linking);
        if !stabilizers.iter().all(|string| design.bases.contains(&string.as_basis(qubits))) {
            stabilizers.clear();
        }
        let shares = |linked: f64, others: f64| {
            self.shares(|number| {
                let basis = self.letters(number);
                let links = self.by_subset(basis, design.linking.iter().map(|&link| (link, 1.0)));
                let shots =
                    self.by_subset(basis, design.bases.iter().copied().zip(design.shots.iter().copied()));
                let own = stabilizers.iter().filter(|string| string.as_basis(qubits) == basis);
                let own: Vec<usize> = own.map(|string| string.support() as usize).collect();
                let is_uniform = stabilizers.is_empty();
                move |_, subset: usize| match links[subset] > 0.0 {
                    true => linked * self.counts.shots[number] / shots[subset],
                    false if is_uniform => others * uniform(number, subset),
                    false => others * f64::from(own.contains(&subset)),
                }
            })
        };
        let rest = 1.0 - offset - ideal_of(&shares(1.0, 0.0).0);
        let mut sample = shares(0.0, 1.0).0;
        sample.retain(|share| share.ideal > 0.0);
        let scored = ideal_of(&sample);
        // The spread of one or two settings says nothing.
        if scored * scored <= 2.5 * sample.iter().map(|share| share.ideal.powi(2)).sum::<f64>() {
            return Err(
                "the settings leave out part of the target, and too few of them sample that part".into()
            );
        }
        let (all, on_bits) = shares(1.0, rest / scored);
        let sample: Vec<Share> = sample.iter().map(|share| share.times(rest / scored)).collect();
        if !stabilizers.is_empty() {
            return Ok(Direct {
                sampled: false,
                ..Direct::with_sample(offset, &all, &sample, scored / rest)
            });
        }
        let random: Vec<Pauli> =
            design.bases.iter().copied().filter(|basis| !design.linking.contains(basis)).collect();
        sampling::check(&random, 1, &Sensitivity::of_settings(design.bases, &all, &on_bits), target)?;
        Ok(Direct::with_sample(offset, &all, &sample, design.drawn))
    }

    /// For each string of `basis`, by subset, the total weight of the `others` that measure it too.
    fn by_subset(&self, basis: Pauli, others: impl Iterator<Item = (Pauli, f64)>) -> Vec<f64> {
        let mut totals = vec![0.0; self.setup.apparatus.n()];
        others.for_each(|(other, weight)| totals[basis.agreement(other) as usize] += weight);
        Mixing::from_iter((0..self.setup.apparatus.qubits).map(|bit| (bit, [[1.0, 1.0], [0.0, 1.0]])))
            .apply(&mut totals);
        totals
    }
}
