//! Pauli strings, and how qubits are numbered.
//!
//! The leftmost letter of a label is the first Kronecker factor, the most significant bit.

use crate::error::{Error, Result, quoted};
use crate::linalg::C64;

/// Runs of 1, 2, 4, … 32 bits, with gaps as long between them.
const GAPS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

/// A Pauli string or measurement basis, as masks: `P|j⟩ = i^|x∧z| (−1)^(z·j) |j⊕x⟩`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pauli {
    pub x: u32,
    pub z: u32,
}

impl Pauli {
    pub const IDENTITY: Self = Self { x: 0, z: 0 };

    /// Reads a label of `qubits` letters, in either case.
    pub fn parse(label: &str, qubits: usize) -> Result<Self> {
        check_label(label, qubits)?;
        Ok(Self::from_letters(label.bytes()))
    }

    /// From letters that passed [`check_letters`].
    pub fn from_letters(letters: impl Iterator<Item = u8>) -> Self {
        Self::from_digits(letters.map(digit_of_letter))
    }

    /// From digits 0 to 3 for I, X, Y, Z, leftmost first.
    pub fn from_digits(digits: impl Iterator<Item = usize>) -> Self {
        digits.fold(Self::IDENTITY, |string, digit| Self {
            x: string.x << 1 | (digit ^ digit >> 1) as u32 & 1,
            z: string.z << 1 | (digit >> 1) as u32,
        })
    }

    /// The string at `index` in the alphabetical list of all `4^qubits`.
    pub fn nth_string(index: u64, qubits: usize) -> Self {
        let packed = |word: u64| {
            let steps = (0..5).map(|step| (1 << step, GAPS[step + 1]));
            steps.fold(word & GAPS[0], |word, (shift, keep)| (word | word >> shift) & keep) as u32
                & ((1 << qubits) - 1)
        };
        Self { x: packed(index ^ index >> 1), z: packed(index >> 1) }
    }

    /// The basis at `index` in the alphabetical list of all `3^qubits` without an I.
    pub fn nth_basis(index: u64, qubits: usize) -> Self {
        Self::from_digits((0..qubits as u32).rev().map(|bit| (index / 3u64.pow(bit) % 3) as usize + 1))
    }

    /// The inverse of [`Self::nth_string`], and so a key for alphabetical order.
    pub fn index(self) -> u64 {
        let spread = |mask: u32| {
            (0..5).rev().fold(u64::from(mask), |word, step| (word | word << (1 << step)) & GAPS[step])
        };
        spread(self.z) << 1 | spread(self.x ^ self.z)
    }

    /// True of about one string in `stride`, whatever their order.
    pub fn is_drawn(self, stride: usize) -> bool {
        (self.index().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32).is_multiple_of(stride as u64)
    }

    /// 0 to 3 for I, X, Y, Z at an index bit; bit 0 is the rightmost letter.
    pub fn digit(self, bit: usize) -> usize {
        ((self.z >> bit & 1) << 1 | (self.x ^ self.z) >> bit & 1) as usize
    }

    pub fn label(self, qubits: usize) -> String {
        self.letters(qubits).map(char::from).collect()
    }

    /// Those of the label.
    pub fn letters(self, qubits: usize) -> impl Iterator<Item = u8> {
        (0..qubits).rev().map(move |bit| b"IXYZ"[self.digit(bit)])
    }

    /// The bits whose letter is not I.
    pub fn support(self) -> u32 {
        self.x | self.z
    }

    /// The bits at which the two have the same letter, other than I.
    pub fn agreement(self, other: Self) -> u32 {
        self.support() & !(self.x ^ other.x | self.z ^ other.z)
    }

    /// With Z for each I: a basis that measures this string.
    pub fn as_basis(self, qubits: usize) -> Self {
        Self { x: self.x, z: self.z | !self.x & ((1 << qubits) - 1) }
    }

    /// The digit 1 to 3 on one index bit.
    pub fn letter(digit: usize, bit: usize) -> Self {
        let Self { x, z } = Self::from_digits([digit].into_iter());
        Self { x: x << bit, z: z << bit }
    }

    /// The product, without its phase.
    pub fn times(self, other: Self) -> Self {
        Self { x: self.x ^ other.x, z: self.z ^ other.z }
    }

    /// The bits at which the two have different letters, neither of them I.
    pub fn clashes(self, other: Self) -> u32 {
        self.x & other.z ^ self.z & other.x
    }

    pub fn anticommutes(self, other: Self) -> bool {
        self.clashes(other).count_ones() % 2 == 1
    }

    /// `x·n + z`: its place among all coefficients of a matrix.
    pub fn place(self, qubits: usize) -> usize {
        (self.x as usize) << qubits | self.z as usize
    }

    /// X, Y and Z on each qubit alone.
    pub fn single_letters(qubits: usize) -> impl Iterator<Item = Self> {
        (0..qubits).flat_map(|bit| [1, 2, 3].map(|digit| Self::letter(digit, bit)))
    }

    /// The number in `P|j⟩ = phase·|j⊕x⟩`.
    pub fn phase(self, j: usize) -> C64 {
        let quarter_turns = (self.x & self.z).count_ones() + 2 * (self.z & j as u32).count_ones();
        [C64::ONE, C64::I, -C64::ONE, -C64::I][quarter_turns as usize % 4]
    }
}

/// 0 to 3 for I, X, Y, Z, in either case.
pub(crate) fn digit_of_letter(letter: u8) -> usize {
    // Without a branch, which random letters would mispredict.
    let place = (letter | 0x20).wrapping_sub(b'x');
    usize::from(place < 3) * (usize::from(place) + 1)
}

/// Refuses a label that is empty or has a letter other than I, X, Y, Z.
pub(crate) fn check_letters(label: &str) -> Result<()> {
    if label.bytes().fold(!label.is_empty(), |all, letter| all & matches!(letter | 0x20, b'i' | b'x'..=b'z'))
    {
        return Ok(());
    }
    match label.chars().find(|letter| !"IXYZixyz".contains(*letter)) {
        Some(letter) => Err(Error::input(format!("unknown letter {letter:?} in {}", quoted(label)))
            .with_hint("a Pauli label is made of I, X, Y and Z")),
        None => Err(Error::input("the Pauli label is empty")),
    }
}

/// The same, and one that is not for so many qubits.
pub(crate) fn check_label(label: &str, qubits: usize) -> Result<()> {
    check_letters(label)?;
    match label.len() {
        letters if letters == qubits => Ok(()),
        letters => Err(Error::input(format!(
            "{} has {letters} letters, but there are {qubits} qubits",
            quoted(label)
        ))),
    }
}

/// An outcome as its bits, such as `011`.
pub(crate) fn outcome_label(outcome: u32, qubits: usize) -> String {
    format!("{outcome:0qubits$b}")
}

/// From which end of a label the qubits are numbered. The matrix is the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QubitOrder {
    /// Qubit 0 is the leftmost letter.
    #[default]
    LeftFirst,
    /// Qubit 0 is the rightmost letter, as in Qiskit.
    RightFirst,
}

impl QubitOrder {
    /// The number of each qubit, from left to right.
    pub(crate) fn numbers(self, qubits: usize) -> Vec<usize> {
        match self {
            Self::LeftFirst => (0..qubits).collect(),
            Self::RightFirst => (0..qubits).rev().collect(),
        }
    }
}

/// The bits of `index` at the given places from the left, packed together.
pub(crate) fn select_bits(index: u32, places: &[usize], qubits: usize) -> u32 {
    places.iter().fold(0, |packed, place| packed << 1 | index >> (qubits - 1 - place) & 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_and_indices_round_trip_in_alphabetical_order() {
        let labels: Vec<String> = (0..64).map(|i| Pauli::nth_string(i, 3).label(3)).collect();
        assert!(labels.is_sorted());
        for (index, label) in labels.iter().enumerate() {
            assert_eq!(Pauli::parse(label, 3).unwrap().index(), index as u64);
        }
        assert_eq!(Pauli::nth_basis(5, 3).label(3), "XYZ");
        assert_eq!(Pauli::parse("xz", 2).unwrap(), Pauli { x: 0b10, z: 0b01 });
    }
}
