//! The sources of noise among which the data choose.
//!
//! Beside each term alone there are tied ones, such as a depolarized pair. They say in one parameter what
//! a device most often does, and settle what a state leaves open between single terms.

use std::collections::HashMap;

use crate::channel::{Channel, Pair, levels_of, levels_of_damping, pair_of};
use crate::operator::Dials;
use crate::pauli::Pauli;

/// The most that one source may be, which leaves a thousandth of the strings that it hits.
pub(super) const HIGHEST_RATE: f64 = 5.0;

/// Pauli terms or decays that share one rate evenly.
pub(super) struct Source {
    pub terms: Vec<Pauli>,
    pub damped: Vec<usize>,
    /// The number of its pair, or a later one for a long term.
    pub group: Option<usize>,
}

/// The tied sources come before those that they hold.
pub(super) struct Sources {
    pub dials: Dials,
    pub list: Vec<Source>,
}

impl Sources {
    /// The source that depolarizes every qubit.
    pub const EVERY_QUBIT: usize = 0;

    /// Without `sees_letters`, a pair can only be depolarized, and there are no `long` terms.
    pub fn new(qubits: usize, pairs: &[Pair], long: Vec<Pauli>, sees_letters: bool) -> Self {
        let of_terms = |terms, group| Source { terms, damped: Vec::new(), group };
        let of_decays = |damped| Source { terms: Vec::new(), damped, group: None };
        let on = |digit, bit| Pauli::letter(digit, bit);
        let on_pair =
            |&[high, low]: &Pair| (1..16).map(move |digits| on(digits / 4, high).times(on(digits % 4, low)));

        let mut list = vec![of_terms(Pauli::single_letters(qubits).collect(), None)];
        list.push(of_terms((0..qubits).map(|bit| on(3, bit)).collect(), None));
        list.push(of_decays((0..qubits).collect()));
        list.extend(
            pairs.iter().enumerate().map(|(number, pair)| of_terms(on_pair(pair).collect(), Some(number))),
        );
        list.extend((0..qubits).map(|bit| of_terms([1, 2, 3].map(|digit| on(digit, bit)).into(), None)));
        list.extend((0..qubits).map(|bit| of_decays(vec![bit])));
        list.extend(Pauli::single_letters(qubits).map(|term| of_terms(vec![term], None)));
        for (number, pair) in pairs.iter().enumerate().filter(|_| sees_letters) {
            let terms = on_pair(pair).filter(|&term| pair_of(term).is_some());
            list.extend(terms.map(|term| of_terms(vec![term], Some(number))));
        }
        let long = if sees_letters { long } else { Vec::new() };
        list.extend((pairs.len()..).zip(&long).map(|(number, &term)| of_terms(vec![term], Some(number))));
        Self { dials: Dials { qubits, pairs: pairs.into(), long }, list }
    }

    /// The channel of a rate for each source.
    pub fn channel(&self, rates: &[f64]) -> Channel {
        let (mut terms, mut decays) = (Vec::new(), vec![0.0; self.dials.qubits]);
        for (source, rate) in self.list.iter().zip(rates) {
            let each = rate / source.size();
            terms.extend(source.terms.iter().map(|&term| (term, each)));
            source.damped.iter().for_each(|&bit| decays[bit] += each);
        }
        Channel::new(terms, decays.into_iter().map(|rate: f64| -(-rate).exp_m1()).collect())
    }

    /// Rates that give as much of this channel as the sources can.
    pub fn rates_of(&self, channel: &Channel) -> Vec<f64> {
        let mut terms: HashMap<Pauli, f64> = channel.terms().iter().copied().collect();
        let mut decays: Vec<f64> = channel.damping().iter().map(|chance| -(-chance).ln_1p()).collect();
        let mut rates = vec![0.0; self.list.len()];
        // Pairs go first, since their one-qubit terms would otherwise pass for noise on every qubit.
        let mut order: Vec<usize> = (0..self.list.len()).collect();
        order.sort_by_key(|&number| self.list[number].group.is_none());
        for number in order {
            let source = &self.list[number];
            let held = source.terms.iter().map(|term| terms.get(term).copied().unwrap_or(0.0));
            let each = held.chain(source.damped.iter().map(|&bit| decays[bit])).fold(f64::INFINITY, f64::min);
            if each > 1e-12 {
                source.terms.iter().for_each(|term| *terms.entry(*term).or_default() -= each);
                source.damped.iter().for_each(|&bit| decays[bit] -= each);
                rates[number] = (each * source.size()).min(HIGHEST_RATE);
            }
        }
        rates
    }

    /// For each source, how far its rate moves each dial, at this channel.
    pub fn levers(&self, channel: &Channel) -> Vec<Vec<(usize, f64)>> {
        let levers = |source: &Source| {
            let levels = source
                .terms
                .iter()
                .flat_map(|&term| levels_of(term))
                .chain(source.damped.iter().flat_map(|&bit| levels_of_damping(bit)));
            let biases =
                source.damped.iter().map(|&bit| (self.dials.bias(bit), 1.0 - channel.damping()[bit]));
            let mut moves: Vec<(usize, f64)> =
                levels.map(|(level, slope)| (self.dials.of(level), slope)).chain(biases).collect();
            moves.sort_by_key(|entry| entry.0);
            let merged = moves.chunk_by(|a, b| a.0 == b.0);
            merged
                .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum::<f64>() / source.size()))
                .collect()
        };
        self.list.iter().map(levers).collect()
    }
}

impl Source {
    pub fn size(&self) -> f64 {
        (self.terms.len() + self.damped.len()) as f64
    }
}
