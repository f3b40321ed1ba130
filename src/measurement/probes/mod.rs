//! The measurements of a channel's output for each of its inputs, as data of its Choi state.
//!
//! The input `ψ` gives the output `d·(ψᵀ ⊗ I)·ρ·(ψ̄ ⊗ I)`, so each input's own kind of data does the rest.

mod direct;
mod kernel;

use std::collections::HashMap;

use ndarray::{Array1, Array2, ArrayRef2};
use rayon::prelude::*;

use super::kind::{Census, Direct, Kind, Nature, Parts, Question, Setup, Tally};
use super::{Counts, Data, Effect, Projector, Projectors, Term};
use crate::cluster::Peers;
use crate::error::{Error, Result, quoted};
use crate::linalg::{self, C64};
use crate::operator::Apparatus;
use crate::pauli::outcome_label;
use crate::random::Rng;
use crate::state::qubit_ket;
use crate::{gate, limits};

/// The Choi matrix has twice as many.
pub(crate) const MAX_QUBITS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Probes {
    pub qubits: usize,
    /// Each input as one of `0 1 + - R L` for each qubit, with the counts of its output.
    pub inputs: Vec<(String, Data)>,
}

pub(crate) fn check_qubits(qubits: usize) -> Result<()> {
    match qubits {
        1..=MAX_QUBITS => Ok(()),
        _ => Err(Error::input(format!(
            "a process on {qubits} qubits is not between 1 and the limit of {MAX_QUBITS}"
        ))),
    }
}

/// The amplitudes of an input.
pub(crate) fn ket_of(input: &str) -> Array1<C64> {
    let longer =
        |ket: Array1<C64>, own: [C64; 2]| ket.iter().flat_map(|entry| own.map(|part| entry * part)).collect();
    input.chars().filter_map(qubit_ket).fold(Array1::ones(1), longer)
}

impl Probes {
    /// The data of equal inputs are pooled.
    pub fn new(qubits: usize, given: impl IntoIterator<Item = (String, Data)>) -> Result<Self> {
        check_qubits(qubits)?;
        let (mut inputs, mut places) = (Vec::<(String, Data)>::new(), HashMap::<String, usize>::new());
        for (label, data) in given {
            let letter = |letter: char| match letter.to_ascii_uppercase() {
                'H' => '0',
                'V' => '1',
                'D' => '+',
                'A' => '-',
                other => other,
            };
            if label.chars().count() != qubits || label.chars().any(|letter| qubit_ket(letter).is_none()) {
                return Err(Error::input(format!(
                    "the input {} is not one of 0 1 + - R L H V D A for each of the {qubits} qubits",
                    quoted(&label)
                ))
                .with_hint(
                    "a spreadsheet drops a leading 0 or +; format the column as text, or write H, V, D and A",
                ));
            }
            let is_alike = inputs.first().is_none_or(|first| first.1.nature().name == data.nature().name);
            if !is_alike || !matches!(data, Data::Counts(_) | Data::Projectors(_)) {
                return Err(Error::input(
                    "a process is fitted to counts, all in bases or all behind projectors",
                ));
            }
            let input: String = label.chars().map(letter).collect();
            match places.get(&input).map(|&at| &mut inputs[at].1) {
                Some(earlier) => *earlier = earlier.pooled(&data).expect("they are of one kind")?,
                None => {
                    places.insert(input.clone(), inputs.len());
                    inputs.push((input, data));
                }
            }
        }
        Ok(Self { qubits, inputs })
    }

    /// Each input with its counts in bases, if that is what the data are.
    pub fn counts(&self) -> impl Iterator<Item = (&str, &Counts)> + Clone {
        self.inputs.iter().filter_map(|(input, data)| match data {
            Data::Counts(counts) => Some((input.as_str(), counts)),
            _ => None,
        })
    }

    /// `√d·ψ` in each row.
    fn kets(&self) -> Array2<C64> {
        let entries = self.inputs.iter().flat_map(|input| ket_of(&input.0)).collect();
        let kets =
            Array2::from_shape_vec((self.inputs.len(), 1 << self.qubits), entries).expect("whole rows");
        kets * f64::from(1 << self.qubits).sqrt()
    }

    /// The dimension of the operators that the inputs span, and each input's part of the dual frame as a row.
    pub fn span(&self) -> Result<(usize, Array2<f64>)> {
        direct::duals(&Vec::from_iter(self.inputs.iter().map(|input| ket_of(&input.0))))
    }

    /// The same as counts of one intensity, behind `ψ̄ψ̄ᴴ ⊗ E`. Counts in bases then include the lost ones' absence.
    pub fn as_projectors(&self) -> Result<Projectors> {
        let (qubits, mut rows) = (self.qubits, Vec::new());
        limits::check_memory(
            "the projectors",
            (self.units() << (qubits * self.counts().count().min(1))) as f64 * 700.0,
        )?;
        for (input, data) in &self.inputs {
            let own: Vec<Effect> = input
                .chars()
                .filter_map(qubit_ket)
                .map(|ket| Effect::from_ket(ket.map(|entry| entry.conj())))
                .collect();
            let mut add = |mut row: Projector| {
                row.terms.iter_mut().for_each(|term| drop(term.effects.splice(..0, own.iter().copied())));
                rows.push(Projector { label: format!("{input} → {}", row.label), ..row });
            };
            match data {
                Data::Projectors(given) => given.rows.iter().cloned().for_each(add),
                Data::Counts(counts) => {
                    for (number, basis) in counts.bases.iter().enumerate() {
                        for (outcome, count) in counts.with_absent(number, 1 << qubits) {
                            let effect = |bit: usize| match basis.direction(bit) {
                                [0.0, 0.0, 0.0] => Effect { coefficients: [1.0, 0.0, 0.0, 0.0] },
                                own if outcome >> bit & 1 == 0 => Effect::from_bloch_vector(own),
                                own => Effect::from_bloch_vector(own).orthogonal(),
                            };
                            let terms =
                                vec![Term { weight: 1.0, effects: (0..qubits).rev().map(effect).collect() }];
                            let label = format!("{} {}", basis.name(qubits), outcome_label(outcome, qubits));
                            add(Projector { terms, count, time: 1.0, background: 0.0, label });
                        }
                    }
                }
                _ => {}
            }
        }
        Projectors::new(rows)
    }
}

/// The factor of the output for each of the `kets`.
fn outputs(kets: &ArrayRef2<C64>, u: &ArrayRef2<C64>) -> Vec<Array2<C64>> {
    let factor = |row: ndarray::ArrayView1<C64>| {
        row.to_shape((kets.ncols(), u.ncols())).expect("whole rows").into_owned()
    };
    linalg::dot(kets, &gate::by_input(u)).rows().into_iter().map(factor).collect()
}

/// Projectors share their intensity across the inputs, so they are fitted [as such](Probes::as_projectors).
impl Kind for Probes {
    fn nature(&self) -> Nature {
        Nature { takes_noise: false, has_strings: false, ..self.inputs[0].1.nature() }
    }

    fn dimension(&self, _: usize) -> usize {
        1 << (2 * self.qubits)
    }

    fn units(&self) -> usize {
        self.inputs.iter().map(|input| input.1.units()).sum()
    }

    fn shots(&self) -> Option<f64> {
        self.inputs.iter().map(|input| input.1.shots()).sum()
    }

    fn label(&self, unit: usize, qubits: usize) -> String {
        let mut all =
            self.inputs.iter().flat_map(|input| (0..input.1.units()).map(move |unit| (input, unit)));
        all.nth(unit)
            .map(|((input, data), unit)| format!("{input} → {}", data.label(unit, qubits)))
            .unwrap_or_default()
    }

    fn has_negative(&self) -> bool {
        self.inputs.iter().any(|input| input.1.has_negative())
    }

    fn census(&self, qubits: usize, peers: &Peers) -> Census {
        let all = Vec::from_iter(self.inputs.iter().map(|input| input.1.census(qubits, peers)));
        let (independent, has_noise) =
            (all.iter().map(|own| own.independent).sum(), all.iter().all(|own| own.has_noise));
        Census::new(peers, self.units(), independent, has_noise, |_| {
            all.iter().all(|own| own.is_complete)
                && self.span().is_ok_and(|span| span.0 == self.dimension(qubits))
        })
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::Probes(other) = other else { return None };
        Some(Self::new(self.qubits, self.inputs.iter().chain(&other.inputs).cloned()).map(Data::Probes))
    }

    fn parts<'a>(&'a self, apparatus: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
        kernel::parts(self, apparatus, likelihood)
    }

    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally {
        let apparatus = setup.apparatus;
        let of = |((input, counts), output): ((&str, &Counts), Array2<C64>)| {
            let mut tally = super::counts::compare::tally(counts, apparatus, &output);
            tally.sample.iter_mut().for_each(|row| row.label = format!("{input} → {}", row.label));
            tally
        };
        let pairs = Vec::from_iter(self.counts().zip(outputs(&self.kets(), u)));
        Tally::joined(pairs.into_par_iter().map(of).collect())
    }

    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, scatter: f64, rng: &mut Rng) -> Result<Data> {
        let anew = |((input, data), output): (&(String, Data), Array2<C64>)| {
            Ok((input.clone(), data.resample(setup, &output, scatter, rng)?))
        };
        let inputs = self.inputs.iter().zip(outputs(&self.kets(), u)).map(anew).collect::<Result<_>>()?;
        Ok(Data::Probes(Self { inputs, ..*self }))
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        direct::estimate(self, setup, question.ket)
    }
}
