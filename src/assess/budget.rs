//! The error budget: which qubits and pairs carry the fitted noise.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::channel::{chance_of, pair_of};
use crate::estimate::Noise;
use crate::pauli::Pauli;
use crate::state::{Likeness, Noisy};

/// The largest terms, whose look-alikes are sought.
const COMPARED: usize = 48;

/// The noise of a state `Λ(UUᴴ) + w·I/n`, where `Λ` applies each term independently and then the damping.
///
/// It is the noise as it stands at the end of the circuit. An earlier error shows where the later gates took it.
/// Mixing that a core of rank over 1 holds is not counted.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ErrorBudget {
    /// [`Noise::Local`] or [`Noise::Pairs`].
    pub model: Noise,
    /// The Pauli errors, the largest first.
    pub terms: Vec<NoiseTerm>,
    /// The chance of any error on each qubit, by ascending qubit number. Damping counts by half.
    pub by_qubit: Vec<f64>,
    /// The chance of an error on just the two qubits of a pair, the largest first.
    pub by_pair: Vec<PairError>,
    /// The chance that each qubit decays from 1 to 0, by ascending qubit number.
    pub damping: Vec<f64>,
    /// The white noise `w`, which belongs to no qubit.
    pub white: f64,
    /// Groups of errors that do the same to this state, so that only their sum is known. A group with
    /// the identity does nothing to it.
    pub alike: Vec<Vec<String>>,
    /// The columns of the core `U`.
    pub core_rank: usize,
    /// The number of each qubit, from the leftmost letter on.
    #[serde(skip)]
    pub(crate) numbers: Vec<usize>,
}

/// One Pauli error of an [`ErrorBudget`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NoiseTerm {
    /// Its label, such as `IXZI`.
    pub pauli: String,
    /// The chance that it is applied.
    pub probability: f64,
}

/// The errors of an [`ErrorBudget`] that strike two qubits at once.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PairError {
    /// Their numbers, ascending.
    pub qubits: [usize; 2],
    /// The chance of any such error.
    pub probability: f64,
}

impl ErrorBudget {
    /// `numbers` are those of the qubits, from the left.
    pub(super) fn of(noisy: &Noisy, numbers: &[usize]) -> Self {
        let (qubits, channel) = (numbers.len(), &noisy.channel);
        let mut terms: Vec<(Pauli, f64)> =
            channel.terms().iter().map(|&(term, rate)| (term, chance_of(rate))).collect();
        terms.sort_by(|a, b| b.1.total_cmp(&a.1));
        let number = |bit: usize| numbers[qubits - 1 - bit];
        let mut bits: Vec<usize> = (0..qubits).collect();
        bits.sort_by_key(|&bit| number(bit));

        let on_qubit = |&bit: &usize| {
            let spared =
                terms.iter().filter(|(term, _)| term.digit(bit) != 0).map(|(_, chance)| 1.0 - chance);
            1.0 - spared.product::<f64>() * (1.0 - 0.5 * channel.damping()[bit])
        };
        let mut spared = BTreeMap::new();
        for ([a, b], chance) in
            terms.iter().filter_map(|&(term, chance)| Some((pair_of(term)?.map(number), chance)))
        {
            *spared.entry([a.min(b), a.max(b)]).or_insert(1.0) *= 1.0 - chance;
        }
        let mut by_pair: Vec<PairError> = spared
            .into_iter()
            .map(|(qubits, spared)| PairError { qubits, probability: 1.0 - spared })
            .collect();
        by_pair.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let labels = |group: Vec<Pauli>| group.into_iter().map(|term| term.label(qubits)).collect();
        Self {
            model: if terms.iter().all(|(term, _)| term.support().count_ones() == 1) {
                Noise::Local
            } else {
                Noise::Pairs
            },
            by_qubit: bits.iter().map(on_qubit).collect(),
            by_pair,
            damping: bits.iter().map(|&bit| channel.damping()[bit]).collect(),
            white: noisy.core.white_noise,
            alike: alike(noisy, &terms).into_iter().map(labels).collect(),
            core_rank: noisy.core.columns.ncols(),
            numbers: numbers.into(),
            terms: terms
                .into_iter()
                .map(|(term, probability)| NoiseTerm { pauli: term.label(qubits), probability })
                .collect(),
        }
    }
}

/// The look-alikes of the largest `terms` and of no error, among the terms and all errors on one qubit.
fn alike(noisy: &Noisy, terms: &[(Pauli, f64)]) -> Vec<Vec<Pauli>> {
    let (likeness, fitted) = (Likeness::new(&noisy.core.columns), || terms.iter().map(|term| term.0));
    let mut others: Vec<Pauli> = Pauli::single_letters(noisy.channel.qubits()).collect();
    others.reverse();
    others.extend(fitted().filter(|term| term.support().count_ones() > 1));
    others.insert(0, Pauli::IDENTITY);
    let mut groups = Vec::new();
    for term in fitted().take(COMPARED).chain([Pauli::IDENTITY]) {
        if others.contains(&term) {
            groups.push(others.extract_if(.., |other| likeness.holds(term, *other)).collect::<Vec<_>>());
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}
