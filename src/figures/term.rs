//! A product of observables on single qubits, such as a Pauli string or a population.

use crate::basis::{Direction, LETTERS, digit_of};
use crate::pauli::Pauli;
use crate::register::Register;

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub coefficient: f64,
    /// By ascending place.
    pub factors: Vec<Factor>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    pub place: usize,
    pub along: Direction,
    /// For the outcomes 0 and 1.
    pub values: [f64; 2],
}

pub(super) const SIGNS: [f64; 2] = [1.0, -1.0];

impl Term {
    /// From places with their digits 0 to 3 for I, X, Y, Z.
    pub fn string(coefficient: f64, digits: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let factor = |(place, digit): (usize, usize)| Factor { place, along: LETTERS[digit], values: SIGNS };
        let mut factors: Vec<Factor> =
            digits.into_iter().filter(|letter| letter.1 != 0).map(factor).collect();
        factors.sort_by_key(|factor| factor.place);
        Self { coefficient, factors }
    }

    /// The same observable on each of the first so many places.
    pub(super) fn uniform(coefficient: f64, qubits: usize, along: Direction, values: [f64; 2]) -> Self {
        Self { coefficient, factors: (0..qubits).map(|place| Factor { place, along, values }).collect() }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { coefficient: factor * self.coefficient, factors: self.factors.clone() }
    }

    pub(super) fn places(&self) -> Vec<usize> {
        self.factors.iter().map(|factor| factor.place).collect()
    }

    /// Whether it is a product of signs, and not of projectors.
    pub(super) fn is_parity(&self) -> bool {
        self.factors.iter().all(|factor| factor.values == SIGNS)
    }

    /// Each factor's digit, if all are along letters.
    pub(super) fn digits(&self) -> Option<Vec<usize>> {
        self.factors.iter().map(|factor| digit_of(&factor.along)).collect()
    }

    /// As a string of at most 30 qubits, if it is one.
    pub(super) fn pauli(&self, qubits: usize) -> Option<Pauli> {
        let letters = self.factors.iter().zip(self.digits().filter(|_| self.is_parity())?);
        Some(letters.fold(Pauli::IDENTITY, |all, (factor, digit)| {
            all.times(Pauli::letter(digit, qubits - 1 - factor.place))
        }))
    }

    /// As `X3 Z17`, cut short.
    pub fn name(&self, register: &Register) -> String {
        let word = |factor: &Factor| {
            let letter = digit_of(&factor.along).map_or('?', |digit| char::from(b"IXYZ"[digit]));
            format!("{letter}{}", register.numbers()[factor.place])
        };
        let words: Vec<String> = self.factors.iter().take(12).map(word).collect();
        words.join(" ") + if words.len() < self.factors.len() { " …" } else { "" }
    }

    pub(super) fn unmeasured(&self, register: &Register) -> String {
        format!("no setting measures {}", self.name(register))
    }
}
