//! The Pauli strings that leave a state as it is, for any number of qubits.

use ndarray::ArrayRef2;

use super::Term;
use crate::linalg::C64;
use crate::operator::strings_with_flips;
use crate::pauli::Pauli;

/// A string with a sign. Its digits 0 to 3, for I, X, Y, Z from the left, multiply by exclusive or.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Signed {
    pub digits: Vec<u8>,
    pub is_negative: bool,
}

impl Signed {
    pub fn new(qubits: usize, digit: impl Fn(usize) -> u8) -> Self {
        Self { digits: (0..qubits).map(digit).collect(), is_negative: false }
    }

    /// The product with a string that commutes with it.
    pub fn times(&self, other: &Self) -> Self {
        const QUARTER_TURNS: [[usize; 4]; 4] = [[0; 4], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]];
        let both = || self.digits.iter().zip(&other.digits);
        let turns: usize = both().map(|(&a, &b)| QUARTER_TURNS[usize::from(a)][usize::from(b)]).sum();
        Self {
            digits: both().map(|(a, b)| a ^ b).collect(),
            is_negative: self.is_negative ^ other.is_negative ^ (turns % 4 == 2),
        }
    }

    pub fn weight(&self) -> usize {
        self.digits.iter().filter(|&&digit| digit != 0).count()
    }

    pub fn term(&self) -> Term {
        Term::string(
            if self.is_negative { -1.0 } else { 1.0 },
            self.digits.iter().map(|&digit| digit.into()).enumerate(),
        )
    }
}

/// Strings in reduced echelon form, without their signs.
#[derive(Default)]
pub(super) struct Span {
    /// Each with the place and the bit that no other has.
    rows: Vec<(usize, u8, Vec<u8>)>,
}

impl Span {
    /// Adds the string, unless it is a product of those so far.
    pub fn insert(&mut self, string: &Signed) -> bool {
        let multiply =
            |ours: &mut [u8], theirs: &[u8]| ours.iter_mut().zip(theirs).for_each(|(a, b)| *a ^= b);
        let mut rest = string.digits.clone();
        for (place, bit, row) in &self.rows {
            if rest[*place] & bit != 0 {
                multiply(&mut rest, row);
            }
        }
        let Some(place) = rest.iter().position(|&digit| digit != 0) else { return false };
        let bit = rest[place] & rest[place].wrapping_neg();
        self.rows
            .iter_mut()
            .filter(|row| row.2[place] & bit != 0)
            .for_each(|row| multiply(&mut row.2, &rest));
        self.rows.push((place, bit, rest));
        true
    }
}

/// Generators of the stabilizers of a column of amplitudes, as short as come easily, if they fix it.
pub(super) fn of_ket(ket: &ArrayRef2<C64>) -> Option<Vec<Signed>> {
    let qubits = ket.nrows().ilog2() as usize;
    let weights: Vec<f64> = ket.iter().map(C64::norm_sqr).collect();
    let peak = crate::linalg::largest(&weights);
    let mut flips: Vec<usize> = (0..weights.len())
        .filter(|&index| weights[index] > 0.9 * weights[peak])
        .map(|index| index ^ peak)
        .collect();
    if flips.len() as f64 * weights[peak] < 0.999 {
        return None;
    }
    // Of the masks that give new strings, take those of few bits that lie close together.
    let independent = |masks: &mut Vec<usize>| {
        masks.sort_by_key(|&mask| (mask.count_ones(), mask >> (mask.trailing_zeros() % usize::BITS)));
        let mut reduced: Vec<usize> = Vec::new();
        masks.retain(|&mask| {
            let rest = reduced.iter().fold(mask, |rest, other| rest.min(rest ^ other));
            reduced.extend((rest != 0).then_some(rest));
            rest != 0
        });
    };
    independent(&mut flips);
    let mut generators = Vec::new();
    for x in std::iter::once(0).chain(flips) {
        let values = strings_with_flips(ket, x);
        let mut signs: Vec<usize> = (0..values.len()).filter(|&z| values[z].abs() > 1.0 - 1e-5).collect();
        match x {
            0 => independent(&mut signs),
            _ => signs = vec![signs.into_iter().min_by_key(|z| ((x | z).count_ones(), z.count_ones()))?],
        }
        generators.extend(signs.into_iter().map(|z| Signed {
            is_negative: values[z] < 0.0,
            ..Signed::new(qubits, |place| Pauli { x: x as u32, z: z as u32 }.digit(qubits - 1 - place) as u8)
        }));
    }
    (generators.len() == qubits).then_some(generators)
}

/// Generators of the stabilizers that a setting measures, from its digit at each place.
pub(super) fn measured_in(generators: &[Signed], digit: impl Fn(usize) -> u8) -> Vec<Signed> {
    let mut left = generators.to_vec();
    for place in 0..generators.len() {
        // A string that commutes with both X and Z has no letter there.
        for letter in if digit(place) == 0 { [1, 3] } else { [digit(place); 2] } {
            let clashes = |string: &Signed| ![0, letter].contains(&string.digits[place]);
            let Some(first) = left.iter().position(clashes) else { continue };
            let dropped = left.remove(first);
            left.iter_mut()
                .filter(|string| clashes(string))
                .for_each(|string| *string = string.times(&dropped));
        }
    }
    left
}

/// Whether the state is entangled across every cut.
///
/// The reduced echelon form is unique, so that of a product falls apart into those of its factors.
pub(super) fn is_connected(generators: &[Signed]) -> bool {
    let mut span = Span::default();
    generators.iter().for_each(|generator| _ = span.insert(generator));
    let (mut open, mut rows) = (vec![0], span.rows);
    while let Some(place) = open.pop() {
        for (.., row) in rows.extract_if(.., |row| row.2[place] != 0) {
            open.extend((0..row.len()).filter(|&other| row[other] != 0));
        }
    }
    rows.is_empty()
}
