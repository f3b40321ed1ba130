//! Readout error, one qubit at a time.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::operator::Confusion;
use crate::pauli::QubitOrder;

/// The chances that each qubit's 0 is read as 1, and its 1 as 0.
///
/// They are applied to the model's probabilities, and never inverted on the data that are fitted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readout {
    rates: BTreeMap<usize, [f64; 2]>,
    /// Set where the rates come from calibration labels of this many bits and are keyed by place
    /// from the left, so that the data's own numbering decides which qubit each is.
    pub(crate) label_width: Option<usize>,
}

impl Readout {
    /// Sets the rates of one qubit, numbered as in the data.
    ///
    /// # Errors
    /// If the qubit has rates already, or they are not probabilities whose sum is below 1.
    pub fn insert(&mut self, qubit: usize, p1_given_0: f64, p0_given_1: f64) -> Result<()> {
        if !(p1_given_0 >= 0.0 && p0_given_1 >= 0.0 && p1_given_0 + p0_given_1 < 1.0) {
            return Err(Error::input(format!(
                "the readout errors {p1_given_0} and {p0_given_1} of qubit {qubit} are not probabilities with a sum below 1"
            ))
            .with_hint("give the chances of a wrong reading, such as 0.02, not percentages or fidelities"));
        }
        if self.rates.contains_key(&qubit) {
            return Err(Error::input(format!("qubit {qubit} has two sets of readout errors")));
        }
        self.rates.insert(qubit, [p1_given_0, p0_given_1]);
        Ok(())
    }

    /// Each qubit with its `p1_given_0` and `p0_given_1`.
    pub(crate) fn rates(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        self.rates.iter().map(|(&qubit, &[up, down])| (qubit, up, down))
    }

    /// The matrix of each index bit, the rightmost first, for qubits with these numbers.
    pub(crate) fn confusion(&self, numbers: &[usize], order: QubitOrder) -> Result<Vec<Confusion>> {
        let matrix = |&number: &usize| {
            let key = match (self.label_width, order) {
                (Some(width), QubitOrder::RightFirst) => width.checked_sub(number + 1),
                _ => Some(number),
            };
            let &[up, down] = key.and_then(|key| self.rates.get(&key)).ok_or_else(|| {
                Error::input(format!("the readout errors leave out qubit {number}")).with_hint(
                    "list every measured qubit, numbered from 0; give rates of 0 for a perfect one",
                )
            })?;
            Ok([[1.0 - up, down], [up, 1.0 - down]])
        };
        numbers.iter().rev().map(matrix).collect()
    }
}
