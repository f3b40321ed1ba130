//! The basis of one setting: a Pauli letter or any Bloch direction for each qubit.

use std::f64::consts::TAU;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::error::{Error, Result, quoted};
use crate::linalg::C64;
use crate::pauli::{Pauli, select_bits};

/// The unit Bloch vector of outcome 0, or zero for a qubit that is summed out.
pub(crate) type Direction = [f64; 3];

/// Those of I, X, Y and Z.
pub(crate) const LETTERS: [Direction; 4] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Basis {
    Pauli(Pauli),
    /// At least one direction is not that of a letter.
    Turned(Arc<Turned>),
}

/// Two are equal if their directions are, whatever their names.
#[derive(Debug)]
pub(crate) struct Turned {
    /// Leftmost first.
    directions: Vec<Direction>,
    /// What the input calls it.
    name: String,
    /// Tells apart repeats that are not to be pooled.
    copy: usize,
}

impl Turned {
    fn bits(&self) -> impl Iterator<Item = u64> {
        // Adding zero turns −0 into 0.
        self.directions.iter().flatten().map(|part| (part + 0.0).to_bits()).chain([self.copy as u64])
    }
}

impl PartialEq for Turned {
    fn eq(&self, other: &Self) -> bool {
        self.bits().eq(other.bits())
    }
}

impl Eq for Turned {}

impl Hash for Turned {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|bits| bits.hash(state));
    }
}

impl Basis {
    /// From a direction for each qubit, leftmost first. Messages call it `name`.
    pub fn along(directions: Vec<Direction>, name: &str) -> Self {
        Self::copy_along(directions, name, 0)
    }

    /// The same, but unless it is made of letters it equals only those with this number of `copy`.
    pub fn copy_along(directions: Vec<Direction>, name: &str, copy: usize) -> Self {
        match directions.iter().map(digit_of).collect::<Option<Vec<_>>>() {
            Some(digits) => Self::Pauli(Pauli::from_digits(digits.into_iter())),
            None => Self::Turned(Arc::new(Turned { directions, name: name.into(), copy })),
        }
    }

    /// Reads what [`Self::label`] writes.
    pub fn parse(label: &str, qubits: usize) -> Result<Self> {
        if !has_angles(label) {
            return Pauli::parse(label, qubits).map(Self::Pauli);
        }
        let directions = directions_in(label, |_| None)?;
        if directions.len() != qubits {
            let named = directions.len();
            return Err(Error::input(format!(
                "{} is for {named} qubits, but there are {qubits}",
                quoted(label)
            )));
        }
        Ok(Self::along(directions, label))
    }

    pub fn pauli(&self) -> Option<Pauli> {
        match self {
            Self::Pauli(letters) => Some(*letters),
            Self::Turned(_) => None,
        }
    }

    /// The direction at an index bit; bit 0 is the rightmost qubit.
    pub fn direction(&self, bit: usize) -> Direction {
        match self {
            Self::Pauli(letters) => LETTERS[letters.digit(bit)],
            Self::Turned(turned) => turned.directions[turned.directions.len() - 1 - bit],
        }
    }

    /// The bits that are not summed out.
    pub fn support(&self) -> u32 {
        match self {
            Self::Pauli(letters) => letters.support(),
            Self::Turned(turned) => turned
                .directions
                .iter()
                .fold(0, |bits, direction| bits << 1 | u32::from(*direction != LETTERS[0])),
        }
    }

    /// Of the qubits at these places from the left.
    pub fn narrowed(&self, places: &[usize], qubits: usize) -> Self {
        match self {
            Self::Pauli(letters) => {
                let [x, z] = [letters.x, letters.z].map(|mask| select_bits(mask, places, qubits));
                Self::Pauli(Pauli { x, z })
            }
            Self::Turned(turned) => Self::copy_along(
                places.iter().map(|&place| turned.directions[place]).collect(),
                &turned.name,
                turned.copy,
            ),
        }
    }

    /// Letters such as `XZ`, or else a word for each qubit, with polar angles such as `t1.0472p0.5236`.
    pub fn label(&self, qubits: usize) -> String {
        match self {
            Self::Pauli(letters) => letters.label(qubits),
            Self::Turned(turned) => label_along(&turned.directions),
        }
    }

    /// What the input calls it, for a message.
    pub fn name(&self, qubits: usize) -> String {
        match self {
            Self::Pauli(letters) => letters.label(qubits),
            Self::Turned(turned) => turned.name.clone(),
        }
    }
}

/// A word for each direction: its letter, or its polar angles.
pub(crate) fn label_along(directions: &[Direction]) -> String {
    let word = |direction: &Direction| match digit_of(direction) {
        Some(digit) => char::from(b"IXYZ"[digit]).to_string(),
        None => {
            let [theta, phi] = angles_of(*direction).map(|angle| (angle * 1e12).round() / 1e12 + 0.0);
            format!("t{theta}p{phi}")
        }
    };
    directions.iter().map(word).collect::<Vec<_>>().join(" ")
}

/// Whether a label has a word such as `t1.0472p0.5236`.
pub(crate) fn has_angles(label: &str) -> bool {
    label.contains('p') && label.as_bytes().windows(2).any(|pair| pair[0] == b't' && pair[1].is_ascii_digit())
}

/// 0 to 3 for a direction that is I, X, Y or Z to single precision.
pub(crate) fn digit_of(direction: &Direction) -> Option<usize> {
    LETTERS.iter().position(|letter| letter.iter().zip(direction).all(|(a, b)| (a - b).abs() < 2e-7))
}

/// The direction at the angle `theta` from Z, and `phi` from X toward Y.
pub(crate) fn at_angles(theta: f64, phi: f64) -> Direction {
    [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()]
}

/// The inverse of [`at_angles`], with neither angle negative.
pub(crate) fn angles_of([x, y, z]: Direction) -> [f64; 2] {
    [x.hypot(y).atan2(z), y.atan2(x).rem_euclid(TAU)]
}

/// The rotation that turns a direction into Z: the `phase` on |1⟩, then `[[cos, sin], [−sin, cos]]`.
#[derive(Clone, Copy)]
pub(crate) struct Rotation {
    /// Of half the polar angle.
    pub cos: f64,
    pub sin: f64,
    pub phase: C64,
}

impl Rotation {
    /// That of Z, for the direction zero.
    pub fn of([x, y, z]: Direction) -> Self {
        let radius = (x * x + y * y).sqrt();
        if radius == 0.0 {
            return Self { cos: f64::from(z >= 0.0), sin: f64::from(z < 0.0), phase: C64::ONE };
        }
        // The smaller of the two follows from sin θ, which keeps its digits near the poles.
        let larger = (0.5 * (1.0 + z.abs())).sqrt();
        let smaller = 0.5 * radius / larger;
        let (cos, sin) = if z >= 0.0 { (larger, smaller) } else { (smaller, larger) };
        Self { cos, sin, phase: C64::new(x, -y) / radius }
    }

    pub fn matrix(self) -> [[C64; 2]; 2] {
        [[self.cos.into(), self.phase * self.sin], [(-self.sin).into(), self.phase * self.cos]]
    }
}

/// The directions of a label whose words are `named`, runs of letters, or polar angles.
pub(crate) fn directions_in(
    label: &str,
    named: impl Fn(&str) -> Option<Direction>,
) -> Result<Vec<Direction>> {
    let letter = |letter: char| {
        let upper = letter.to_ascii_uppercase();
        Some(named(upper.encode_utf8(&mut [0; 4])).unwrap_or(LETTERS["IXYZ".find(upper)?]))
    };
    let angles = |word: &str| {
        let (theta, phi) = word.strip_prefix('t')?.split_once('p')?;
        let [theta, phi] =
            [theta, phi].map(|angle| angle.parse().ok().filter(|angle: &f64| angle.abs() < 7.0));
        Some(at_angles(theta?, phi?))
    };
    let mut directions = Vec::new();
    for word in label.split_whitespace() {
        let single = named(word).or_else(|| angles(word)).map(|direction| vec![direction]);
        directions.extend(single.or_else(|| word.chars().map(letter).collect()).ok_or_else(|| {
            Error::input(format!("no direction is called {} in the basis {}", quoted(word), quoted(label))).with_hint(
                "a basis is made of I, X, Y and Z, or of names between spaces, each with a row name,x,y,z in the file of --bases",
            )
        })?);
    }
    if directions.is_empty() {
        return Err(Error::input("the basis is missing"));
    }
    Ok(directions)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_round_trip_and_letters_are_recognized() {
        let label = "t1.0472p5.5 Y I t3.1p0";
        let basis = Basis::parse(label, 4).unwrap();
        assert_eq!((basis.label(4), basis.support()), (label.into(), 0b1101));
        assert_eq!(basis.narrowed(&[1, 2], 4), Basis::parse("YI", 2).unwrap());
        assert!(Basis::parse("t1.5707963267949p0 Z", 2).unwrap().pauli().is_some());
        assert!(Basis::parse("t90p45", 1).is_err() && Basis::parse("t1p1 X", 3).is_err());
    }
}
