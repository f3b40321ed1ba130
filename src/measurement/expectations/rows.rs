//! Expectation values of Pauli strings.

use std::mem::discriminant;

use crate::error::{Error, Result};
use crate::pauli::{Pauli, select_bits};

/// What is known about the error of an expectation value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Uncertainty {
    /// Nothing: the value is exact, or its noise is to be judged from the fit.
    Unknown,
    /// Its standard error.
    Stderr(f64),
    /// The number of shots that it is the mean of.
    Shots(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Expectation {
    pub string: Pauli,
    pub value: f64,
    pub uncertainty: Uncertainty,
}

/// At least one row, none the identity, all with one kind of positive uncertainty.
///
/// A string may stand on several rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expectations {
    pub rows: Vec<Expectation>,
}

impl Expectation {
    /// Refuses what cannot be an expectation of a normalized state.
    pub fn check(&self) -> Result<()> {
        let Self { string, value, uncertainty } = *self;
        let stderr = match uncertainty {
            Uncertainty::Stderr(stderr) if !(0.0..=1e100).contains(&stderr) => {
                return Err(Error::input(format!("the standard error {stderr} is negative or not finite")));
            }
            Uncertainty::Shots(shots) if !(0.0..=1e100).contains(&shots) => {
                return Err(Error::input(format!("the number of shots {shots} is negative or not finite")));
            }
            Uncertainty::Stderr(stderr) => stderr,
            _ => 0.0,
        };
        if !value.is_finite() {
            return Err(Error::input(format!("the expectation is {value}")));
        }
        // Readout mitigation can carry a value somewhat past ±1.
        if value.abs() > (1.25 + 5.0 * stderr).min(2.0) {
            return Err(Error::input(format!("the expectation {value} looks like a percentage or a count"))
                .with_hint("give each value as a mean of +1 and -1 outcomes, between -1 and 1"));
        }
        if string == Pauli::IDENTITY && (value - 1.0).abs() > 1e-3 + 5.0 * stderr {
            return Err(Error::input(format!("the identity has the expectation {value}, not 1"))
                .with_hint("the values are not normalized: divide them all by this one"));
        }
        Ok(())
    }
}

impl Expectations {
    /// From rows that passed [`Expectation::check`]. Also returns what had to be repaired.
    pub fn new(mut rows: Vec<Expectation>) -> Result<(Self, Vec<String>)> {
        let mut repairs = Vec::new();
        rows.retain(|row| row.string != Pauli::IDENTITY);
        let given = rows.len();
        rows.retain(|row| row.uncertainty != Uncertainty::Shots(0.0));
        if rows.len() < given {
            repairs.push(format!("{} expectations with no shots were left out", given - rows.len()));
        }
        let Some(first) = rows.first() else {
            return Err(Error::input("there is no expectation of a string other than the identity"));
        };
        if rows.iter().any(|row| discriminant(&row.uncertainty) != discriminant(&first.uncertainty)) {
            return Err(Error::input("the expectations do not all have the same kind of uncertainty")
                .with_hint("give every row a stderr, or every row its shots, or neither"));
        }

        // A run of equal outcomes has a sample error of zero, which would be an infinite weight.
        const ZERO: f64 = 1e-15;
        let stderr = |row: &Expectation| match row.uncertainty {
            Uncertainty::Stderr(stderr) => Some(stderr),
            _ => None,
        };
        let least = rows.iter().filter_map(stderr).filter(|&stderr| stderr > ZERO).reduce(f64::min);
        let mut zeros = 0;
        for row in rows.iter_mut().filter(|row| stderr(row).is_some_and(|stderr| stderr <= ZERO)) {
            row.uncertainty = least.map_or(Uncertainty::Unknown, Uncertainty::Stderr);
            zeros += 1;
        }
        if let Some(least) = least.filter(|_| zeros > 0) {
            repairs.push(format!(
                "{zeros} standard errors of zero were raised to the least other one, {least:.2e}"
            ));
        }
        Ok((Self { rows }, repairs))
    }

    pub fn has_errors(&self) -> bool {
        self.rows[0].uncertainty != Uncertainty::Unknown
    }

    pub(super) fn total_shots(&self) -> Option<f64> {
        let shots = |row: &Expectation| match row.uncertainty {
            Uncertainty::Shots(shots) => Some(shots),
            _ => None,
        };
        self.rows.iter().map(shots).sum()
    }

    pub(super) fn strings(&self) -> Vec<Pauli> {
        self.rows.iter().map(|row| row.string).collect()
    }

    pub(super) fn narrowed(&self, places: &[usize], qubits: usize) -> Result<Self> {
        let narrow = |row: &Expectation| {
            let select = |bits| select_bits(bits, places, qubits);
            let string = Pauli { x: select(row.string.x), z: select(row.string.z) };
            (string.support().count_ones() == row.string.support().count_ones())
                .then_some(Expectation { string, ..*row })
        };
        let rows: Vec<Expectation> = self.rows.iter().filter_map(narrow).collect();
        if rows.is_empty() {
            return Err(Error::input("no string acts on the kept qubits alone"));
        }
        Ok(Self { rows })
    }
}

impl Uncertainty {
    /// The name of its column in a file, and its number.
    pub(crate) fn column(self) -> Option<(&'static str, f64)> {
        match self {
            Self::Unknown => None,
            Self::Stderr(stderr) => Some(("stderr", stderr)),
            Self::Shots(shots) => Some(("shots", shots)),
        }
    }
}
