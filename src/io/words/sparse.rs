//! Pauli strings that name their qubits, such as `(1+0j)*X0Z2` or `X(0) @ Z(2)`.

use std::collections::BTreeMap;

use super::labels::bare;
use crate::error::{Error, Result, quoted};
use crate::limits::MAX_MEASURED;
use crate::linalg::C64;

pub(crate) struct SparsePauli {
    pub coefficient: f64,
    /// Each qubit's letter, by its number.
    pub letters: BTreeMap<usize, char>,
}

impl SparsePauli {
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = || Error::input(format!("{} is not a Pauli string such as X0 Z2", quoted(text)));
        let whole = bare(text).replace(['*', '@', '_'], "").replace("Pauli", "").to_ascii_uppercase();
        let (factor, mut rest) = whole.split_at(whole.find(['I', 'X', 'Y', 'Z']).ok_or_else(refuse)?);
        let coefficient = match factor {
            "" | "+" => C64::ONE,
            "-" => -C64::ONE,
            _ => factor.to_ascii_lowercase().parse().map_err(|_| refuse())?,
        };
        if coefficient.im != 0.0 || !coefficient.re.is_normal() {
            return Err(Error::input(format!("the coefficient of {} is zero or not real", quoted(text))));
        }
        let mut letters = BTreeMap::new();
        while !rest.is_empty() && rest != "I" {
            let after = rest.strip_prefix(['I', 'X', 'Y', 'Z']).ok_or_else(refuse)?;
            let (number, next) =
                after.split_at(after.find(|digit: char| !digit.is_ascii_digit()).unwrap_or(after.len()));
            if letters.insert(number.parse().map_err(|_| refuse())?, char::from(rest.as_bytes()[0])).is_some()
            {
                return Err(Error::input(format!("{} names qubit {number} twice", quoted(text))));
            }
            rest = next;
        }
        Ok(Self { coefficient: coefficient.re, letters })
    }

    /// The label over the qubits of `register`, and the coefficient.
    pub fn over(&self, register: &[usize]) -> (String, f64) {
        (register.iter().map(|qubit| self.letters.get(qubit).unwrap_or(&'I')).collect(), self.coefficient)
    }

    /// Each row is spelled out over the whole register, so its width bounds the work a row takes.
    pub fn check_register(qubits: usize) -> Result<()> {
        if qubits > MAX_MEASURED {
            return Err(Error::input(format!("the strings name over {MAX_MEASURED} qubits")));
        }
        Ok(())
    }
}
