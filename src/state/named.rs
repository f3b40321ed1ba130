//! States that have a name.

use std::f64::consts::FRAC_1_SQRT_2;

use ndarray::Array2;

use super::State;
use super::sites::is_of_a_mode;
use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::linalg::C64;

const FAMILIES: [&str; 8] = ["ghz", "w", "cluster", "bell", "phi+", "phi-", "psi+", "psi-"];

impl State {
    /// The state called `name`, on `qubits` qubits.
    ///
    /// | Name | State |
    /// | --- | --- |
    /// | `ghz`, `w` | The equal sum of 0…0 and 1…1; of the labels with a single 1 |
    /// | `cluster` | `+` on each qubit, then CZ between neighbours in a line |
    /// | `bell` or `phi+`, `phi-`, `psi+`, `psi-` | The Bell states |
    /// | A product label such as `01+-` | One of `0 1 + - R L` or `H V D A` for each qubit; `R` is (0 + i·1)/√2 |
    /// | `fock:N`, `coherent:α`, `cat:α` | A mode, whatever `qubits` is. The cat is the even one, of `α` and `−α` |
    ///
    /// Above 30 qubits it is a chain.
    ///
    /// # Errors
    /// If the name is unknown, or does not fit that many qubits.
    pub fn named(name: &str, qubits: usize) -> Result<Self> {
        if is_of_a_mode(name) {
            return Self::of_a_mode(name);
        }
        if let Some(chain) = (qubits > limits::MAX_QUBITS).then(|| Self::named_chain(name, qubits)).flatten()
        {
            return chain;
        }
        limits::check_qubits(qubits)?;
        let last = (1usize << qubits) - 1;
        let needs = |count: usize| match count == qubits {
            true => Ok(()),
            false => {
                Err(Error::input(format!("{} is a state of {count} qubits, not {qubits}", quoted(name))))
            }
        };
        let pair = |first: usize, second: usize, sign: f64| {
            Self::pure(qubits, |j| C64::from(f64::from(j == first) + sign * f64::from(j == second)))
        };
        match name.to_ascii_lowercase().as_str() {
            "ghz" => pair(0, last, 1.0),
            "w" => Self::pure(qubits, |j| C64::from(f64::from(j.is_power_of_two()))),
            "cluster" => {
                Self::pure(qubits, |j| C64::from(1.0 - 2.0 * f64::from((j & j >> 1).count_ones() % 2)))
            }
            "bell" | "phi+" => needs(2).and_then(|()| pair(0, 3, 1.0)),
            "phi-" => needs(2).and_then(|()| pair(0, 3, -1.0)),
            "psi+" => needs(2).and_then(|()| pair(1, 2, 1.0)),
            "psi-" => needs(2).and_then(|()| pair(1, 2, -1.0)),
            // It would pass as the product label H, A, A, R.
            "haar" if name != "HAAR" => {
                Err(Error::input(format!("{} is a random state, not a particular one", quoted(name)))
                    .with_hint("give the file that `simulate --truth` wrote"))
            }
            _ => {
                let kets = product_label(name).ok_or_else(|| {
                    Error::input(format!("there is no state called {}", quoted(name))).with_hint(format!(
                        "use {}, a product label such as 01+-, or a state file",
                        FAMILIES.join(", ")
                    ))
                })?;
                needs(kets.len())?;
                Self::product(&kets)
            }
        }
    }

    /// The GHZ state `(|0…0⟩ + |1…1⟩)/√2`.
    ///
    /// # Panics
    /// Where [`State::named`] gives an error: for no qubits, or more than fit in memory.
    pub fn ghz(qubits: usize) -> Self {
        Self::named("ghz", qubits).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Whether [`State::named`] knows this name, for some number of qubits.
    pub(crate) fn is_name(name: &str) -> bool {
        FAMILIES.contains(&name.to_ascii_lowercase().as_str()) || Self::is_label(name) || is_of_a_mode(name)
    }

    /// Whether it names a product of qubits.
    pub(crate) fn is_label(name: &str) -> bool {
        product_label(name).is_some()
    }

    /// The product of one ket for each qubit, leftmost first.
    pub(crate) fn product(kets: &[[C64; 2]]) -> Result<Self> {
        Self::pure(kets.len(), |j| {
            kets.iter().rev().enumerate().map(|(bit, ket)| ket[j >> bit & 1]).product()
        })
    }

    fn pure(qubits: usize, amplitude: impl Fn(usize) -> C64) -> Result<Self> {
        limits::check_memory("the state", 32.0 * (1u64 << qubits) as f64)?;
        Self::normalized(&Array2::from_shape_fn((1 << qubits, 1), |(j, _)| amplitude(j)), 0.0)
    }
}

pub(super) fn product_label(label: &str) -> Option<Vec<[C64; 2]>> {
    label.chars().map(qubit_ket).collect::<Option<Vec<_>>>().filter(|kets| !kets.is_empty())
}

/// The single-qubit state of a letter of a product label or a projector.
pub(crate) fn qubit_ket(letter: char) -> Option<[C64; 2]> {
    let equator = |phase: C64| [C64::from(FRAC_1_SQRT_2), phase * FRAC_1_SQRT_2];
    Some(match letter.to_ascii_uppercase() {
        '0' | 'H' => [C64::ONE, C64::ZERO],
        '1' | 'V' => [C64::ZERO, C64::ONE],
        '+' | 'D' => equator(C64::ONE),
        '-' | 'A' => equator(-C64::ONE),
        'R' => equator(C64::I),
        'L' => equator(-C64::I),
        _ => return None,
    })
}
