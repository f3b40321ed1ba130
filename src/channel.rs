//! Pauli errors and damping, and what they do to each Pauli string.
//!
//! Each term `P` of rate `λ` is applied with the chance `(1 − e^(−2λ))/2`, which multiplies every
//! string that anticommutes with it by `e^(−2λ)`. Then each qubit decays from 1 to 0 with the chance
//! `γ`, which turns Z into `(1 − γ)·Z + γ·I` and shortens X and Y by `√(1 − γ)`.

use std::collections::BTreeMap;

use crate::basis::Direction;
use crate::pauli::{Pauli, select_bits};

/// Two index bits, the higher first.
pub(crate) type Pair = [usize; 2];

/// Pauli terms, and then damping.
///
/// A string survives with a product of factors: one for each letter, one for each pair of letters, and
/// one for each long term, of over two qubits, that it anticommutes with.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// Distinct and alphabetical, each with a positive rate.
    terms: Vec<(Pauli, f64)>,
    /// `γ` by index bit.
    damping: Vec<f64>,
    /// By index bit and digit.
    singles: Vec<[f64; 4]>,
    /// By the digits of the higher and the lower bit.
    pairs: Vec<(Pair, [[f64; 4]; 4])>,
    long: Vec<(Pauli, f64)>,
}

/// The chance that a term of this rate is applied.
pub(crate) fn chance_of(rate: f64) -> f64 {
    -0.5 * (-2.0 * rate).exp_m1()
}

/// The inverse of [`chance_of`].
pub(crate) fn rate_of(chance: f64) -> f64 {
    -0.5 * (-2.0 * chance).ln_1p()
}

/// The bits of a term on two qubits.
pub(crate) fn pair_of(term: Pauli) -> Option<Pair> {
    let support = term.support();
    (support.count_ones() == 2).then(|| [support.ilog2() as usize, support.trailing_zeros() as usize])
}

/// Whether a term acts on over two qubits.
pub(crate) fn is_long(term: Pauli) -> bool {
    term.support().count_ones() > 2
}

/// A factor of a string's survival.
#[derive(Clone, Copy)]
pub(crate) enum Level {
    /// For this digit on this bit.
    Single(usize, usize),
    /// For these digits on these bits, beyond what each has alone.
    Joint(Pair, [usize; 2]),
    /// For anticommuting with this long term.
    Long(Pauli),
}

/// What a term of rate 1 adds to the logarithm of each factor.
///
/// If `a` and `b` say whether its two letters anticommute with a string's, it adds `−2(a + b − 2ab)`.
pub(crate) fn levels_of(term: Pauli) -> Vec<(Level, f64)> {
    if is_long(term) {
        return vec![(Level::Long(term), -2.0)];
    }
    let others = |bit: usize| (1..4).filter(move |&digit| digit != term.digit(bit));
    let bits = (0..32).filter(|bit| term.support() >> bit & 1 == 1);
    let singles = bits.flat_map(|bit| others(bit).map(move |digit| (Level::Single(bit, digit), -2.0)));
    let joint = |pair: Pair| {
        others(pair[0]).flat_map(move |a| others(pair[1]).map(move |b| (Level::Joint(pair, [a, b]), 4.0)))
    };
    singles.chain(pair_of(term).into_iter().flat_map(joint)).collect()
}

/// The same for damping of the rate `−ln(1 − γ)`.
pub(crate) fn levels_of_damping(bit: usize) -> [(Level, f64); 3] {
    [(1, -0.5), (2, -0.5), (3, -1.0)].map(|(digit, slope)| (Level::Single(bit, digit), slope))
}

impl Channel {
    /// From terms with their rates, which add where they repeat, and each bit's `γ < 1`.
    pub fn new(terms: impl IntoIterator<Item = (Pauli, f64)>, damping: Vec<f64>) -> Self {
        let mut merged = BTreeMap::new();
        for (term, rate) in terms.into_iter().filter(|&(term, rate)| rate > 0.0 && term != Pauli::IDENTITY) {
            merged.entry(term.index()).or_insert((term, 0.0)).1 += rate;
        }
        let terms: Vec<(Pauli, f64)> = merged.into_values().collect();
        let (mut singles, mut pairs, mut long) = (vec![[1.0; 4]; damping.len()], BTreeMap::new(), Vec::new());
        let of_terms = terms.iter().map(|&(term, rate)| (levels_of(term), rate));
        let of_damping = damping
            .iter()
            .enumerate()
            .map(|(bit, chance)| (levels_of_damping(bit).into(), -(-chance).ln_1p()));
        for (levels, rate) in of_terms.chain(of_damping) {
            for (level, slope) in levels {
                let factor = (slope * rate).exp();
                match level {
                    Level::Single(bit, digit) => singles[bit][digit] *= factor,
                    Level::Joint(pair, [a, b]) => pairs.entry(pair).or_insert([[1.0; 4]; 4])[a][b] *= factor,
                    Level::Long(term) => long.push((term, factor)),
                }
            }
        }
        Self { terms, damping, singles, pairs: pairs.into_iter().collect(), long }
    }

    pub fn qubits(&self) -> usize {
        self.damping.len()
    }

    /// Each term with its rate.
    pub fn terms(&self) -> &[(Pauli, f64)] {
        &self.terms
    }

    /// `γ` by index bit.
    pub fn damping(&self) -> &[f64] {
        &self.damping
    }

    /// The factor of each digit on a bit.
    pub fn singles(&self, bit: usize) -> [f64; 4] {
        self.singles[bit]
    }

    /// The factors of each pair that has any, by ascending bits.
    pub fn pairs(&self) -> &[(Pair, [[f64; 4]; 4])] {
        &self.pairs
    }

    /// Each long term with its factor.
    pub fn long(&self) -> &[(Pauli, f64)] {
        &self.long
    }

    /// The factor of a string, beside any shorter ones that damping turns it into.
    pub fn survival(&self, string: Pauli) -> f64 {
        let singles = self.singles.iter().enumerate().map(|(bit, factors)| factors[string.digit(bit)]);
        singles
            .chain(
                self.pairs.iter().map(|([high, low], table)| table[string.digit(*high)][string.digit(*low)]),
            )
            .chain(self.long.iter().filter(|(term, _)| term.anticommutes(string)).map(|term| term.1))
            .product()
    }

    /// Measuring along `direction` after the noise is measuring along the first before it, shortened to the second.
    pub fn turned(&self, bit: usize, direction: Direction) -> (Direction, f64) {
        let seen = [0, 1, 2].map(|axis| direction[axis] * self.singles[bit][axis + 1]);
        match seen.iter().map(|part| part * part).sum::<f64>().sqrt() {
            0.0 => (direction, 1.0),
            length => (seen.map(|part| part / length), length),
        }
    }

    /// What it does to the qubits at these ascending places from the left.
    pub fn narrowed(&self, places: &[usize]) -> Self {
        let qubits = self.qubits();
        let narrow = |&(Pauli { x, z }, rate): &(Pauli, f64)| {
            (Pauli { x: select_bits(x, places, qubits), z: select_bits(z, places, qubits) }, rate)
        };
        let damping = places.iter().rev().map(|place| self.damping[qubits - 1 - place]);
        Self::new(self.terms.iter().map(narrow), damping.collect())
    }
}
