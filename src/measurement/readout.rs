//! Readout error, one qubit at a time.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result, listing};
use crate::operator::Confusion;
use crate::pauli::QubitOrder;
use crate::register::Register;

/// The warning about data that came with their calibration. A fit with readout errors leaves it out.
pub(crate) const UNUSED_CALIBRATION: &str =
    "the records of a readout calibration were left out; to use them, name the file after --readout too";

/// The chances that each qubit's 0 is read as 1, and its 1 as 0.
///
/// They are applied to the model's probabilities, and never inverted on the data that are fitted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readout {
    rates: BTreeMap<usize, [f64; 2]>,
    /// Set where the rates come from calibration labels of this many bits and are keyed by place
    /// from the left.
    label_width: Option<usize>,
    /// From which end those labels number their qubits, if they say. Otherwise it is as in the data.
    label_order: Option<QubitOrder>,
    /// The device's numbers of their qubits 0, 1, …, if the file lists them.
    label_qubits: Option<Vec<usize>>,
}

impl Readout {
    /// Sets the rates of one qubit, by its number in the data or on the device.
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

    /// From how often each qubit was read as 0 and 1, when prepared in 0 and in 1.
    pub(crate) fn of_tallies(tallies: impl IntoIterator<Item = (usize, [[f64; 2]; 2])>) -> Result<Self> {
        let mut readout = Self::default();
        for (qubit, tally) in tallies {
            let rate = |bit: usize| match tally[bit][0] + tally[bit][1] {
                0.0 => Err(Error::input(format!("qubit {qubit} is never prepared in {bit}"))
                    .with_hint("calibrate with at least all zeros and all ones")),
                shots => Ok(tally[bit][1 - bit] / shots),
            };
            readout.insert(qubit, rate(0)?, rate(1)?)?;
        }
        Ok(readout)
    }

    /// With its qubits 0, 1, … as the places of labels, which may say their `order`.
    pub(crate) fn by_place(self, order: Option<QubitOrder>) -> Self {
        Self { label_width: Some(self.rates.len()), label_order: order, ..self }
    }

    /// With the qubits that its file lists, if those are as many as its labels have.
    pub(crate) fn listing(self, qubits: Option<Vec<usize>>) -> Self {
        Self { label_qubits: qubits.filter(|all| Some(all.len()) == self.label_width), ..self }
    }

    /// Each qubit with its `p1_given_0` and `p0_given_1`.
    pub(crate) fn rates(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        self.rates.iter().map(|(&qubit, &[up, down])| (qubit, up, down))
    }

    /// The matrix of each index bit, the rightmost first.
    ///
    /// Labels as wide as the data's go by place. All else goes by number, and so needs data that have
    /// numbers wherever it covers other qubits than they do.
    pub(crate) fn confusion(&self, register: &Register) -> Result<Vec<Confusion>> {
        let whole = register.whole();
        let counted = |width| self.label_order.unwrap_or(register.order).numbers(width);
        let is_apt =
            |listed: &&Vec<usize>| register.is_named() || listed.iter().all(|qubit| whole.contains(qubit));
        let numbers: Vec<usize> = match (self.label_qubits.as_ref().filter(is_apt), self.label_width) {
            (Some(listed), _) => counted(listed.len()).into_iter().map(|qubit| listed[qubit]).collect(),
            (None, Some(width)) if width == whole.len() => whole.into(),
            (None, Some(width)) => counted(width),
            (None, None) => self.rates.keys().copied().collect(),
        };
        let known = || listing(numbers.iter().collect::<BTreeSet<_>>());
        let is_other = self.label_width.map_or(self.reaches_past(whole.len()), |width| width != whole.len());
        if is_other && !register.is_named() {
            return Err(Error::input(format!(
                "the readout errors are for the qubits {}, but the data have {} and do not say which",
                known(),
                whole.len()
            ))
            .with_hint("give the device's numbers of the data's qubits 0, 1, … with --device-qubits"));
        }
        let matrix = |number: &usize| {
            let rates = numbers.iter().zip(self.rates.values()).find(|(own, _)| *own == number);
            let (_, &[up, down]) = rates.ok_or_else(|| {
                Error::input(format!("the readout errors leave out qubit {number}")).with_hint(format!(
                    "they are for the qubits {}; list every measured one, with rates of 0 if it is perfect",
                    known()
                ))
            })?;
            Ok([[1.0 - up, down], [up, 1.0 - down]])
        };
        register.numbers().iter().rev().map(matrix).collect()
    }

    /// Whether it has rates for a qubit beyond the first so many.
    pub(crate) fn reaches_past(&self, qubits: usize) -> bool {
        self.rates.keys().any(|&qubit| qubit >= qubits)
    }
}
