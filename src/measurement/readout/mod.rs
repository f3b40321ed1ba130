//! Readout error, as rates or as the calibration that shows them.

mod links;
mod misreading;
mod sites;

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result, listing};
use crate::pauli::QubitOrder;
use crate::register::Register;

pub(crate) use misreading::{Groups, Misreading, Replicate};

/// The most qubits whose errors are held as one matrix.
const MOST_TOGETHER: usize = 6;

/// The warning about data that came with their calibration. A fit with readout errors leaves it out.
pub(crate) const UNUSED_CALIBRATION: &str =
    "the records of a readout calibration were left out; to use them, name the file after --readout too";

/// The chances that each qubit's 0 is read as 1, and its 1 as 0.
///
/// Start from `default` and [`insert`](Self::insert) each qubit. One that was [read](Self::read) from a calibration also keeps its correlations and its shots.
/// The errors are applied to the model's probabilities, and never inverted on the data that are fitted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Readout {
    qubits: BTreeMap<usize, Qubit>,
    /// In their place, where some have more levels.
    sites: BTreeMap<usize, super::Misread>,
    /// The rows of a calibration of all qubits at once, the largest count first.
    counts: Vec<f64>,
    /// Set where the rates come from calibration labels of this many bits and are keyed by place
    /// from the left.
    label_width: Option<usize>,
    /// From which end those labels number their qubits, if they say. Otherwise it is as in the data.
    label_order: Option<QubitOrder>,
    /// The device's numbers of their qubits 0, 1, …, if the file lists them.
    label_qubits: Option<Vec<usize>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Qubit {
    rates: [f64; 2],
    /// Those behind each rate.
    shots: Option<[f64; 2]>,
    /// `2·prepared + misread` in each row of [`Readout::counts`].
    codes: Vec<u8>,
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
        if self.qubits.contains_key(&qubit) {
            return Err(Error::input(format!("qubit {qubit} has two sets of readout errors")));
        }
        let codes = vec![0; self.counts.len()];
        self.qubits.insert(qubit, Qubit { rates: [p1_given_0, p0_given_1], shots: None, codes });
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
            let shots = tally.map(|row| row[0] + row[1]);
            let is_counted = tally.iter().flatten().all(|count| count.fract() == 0.0) && shots[0] > 1.0;
            readout.qubits.entry(qubit).and_modify(|qubit| qubit.shots = is_counted.then_some(shots));
        }
        Ok(readout)
    }

    /// From a calibration of these qubits at once. `bits(row, place)` gives the one prepared and the one read.
    pub(crate) fn of_rows(
        numbers: &[usize],
        counts: &[f64],
        bits: impl Fn(usize, usize) -> [bool; 2],
    ) -> Result<Self> {
        let mut rows: Vec<usize> = (0..counts.len()).filter(|&row| counts[row] > 0.0).collect();
        rows.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
        let tally = |place: usize| {
            let mut tally = [[0.0; 2]; 2];
            for &row in &rows {
                let [prepared, read] = bits(row, place).map(usize::from);
                tally[prepared][read] += counts[row];
            }
            tally
        };
        let mut readout = Self::of_tallies(numbers.iter().copied().zip((0..).map(tally)))?;
        readout.counts = rows.iter().map(|&row| counts[row]).collect();
        // An identity matrix has whole entries, but no shots.
        let is_counted = counts.iter().all(|count| count.fract() == 0.0)
            && rows.iter().any(|&row| {
                counts[row] > 1.0 || (0..numbers.len()).any(|at| bits(row, at)[0] != bits(row, at)[1])
            });
        for (place, number) in numbers.iter().enumerate() {
            let code = |[prepared, read]: [bool; 2]| 2 * u8::from(prepared) + u8::from(prepared != read);
            readout.qubits.entry(*number).and_modify(|qubit| {
                qubit.codes = rows.iter().map(|&row| code(bits(row, place))).collect();
                qubit.shots = qubit.shots.filter(|_| is_counted);
            });
        }
        Ok(readout)
    }

    /// With its qubits 0, 1, … as the places of labels, which may say their `order`.
    pub(crate) fn by_place(self, order: Option<QubitOrder>) -> Self {
        Self { label_width: Some(self.qubits.len()), label_order: order, ..self }
    }

    /// With the qubits that its file lists, if those are as many as its labels have.
    pub(crate) fn listing(self, qubits: Option<Vec<usize>>) -> Self {
        Self { label_qubits: qubits.filter(|all| Some(all.len()) == self.label_width), ..self }
    }

    /// Each qubit with its `p1_given_0` and `p0_given_1`.
    pub(crate) fn rates(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        self.qubits.iter().map(|(&number, qubit)| (number, qubit.rates[0], qubit.rates[1]))
    }

    /// The errors of the qubits of a register.
    ///
    /// Labels as wide as the data's go by place. All else goes by number, and so needs data that have
    /// numbers wherever it covers other qubits than they do.
    pub(crate) fn on(&self, register: &Register) -> Result<Misreading<'_>> {
        if !self.sites.is_empty() {
            return Err(Error::input(
                "the readout errors have more than two levels, and the data are of qubits",
            )
            .with_hint("give the data's levels with --dims"));
        }
        let whole = register.whole();
        let counted = |width| self.label_order.unwrap_or(register.order).numbers(width);
        let is_apt =
            |listed: &&Vec<usize>| register.is_named() || listed.iter().all(|qubit| whole.contains(qubit));
        let numbers: Vec<usize> = match (self.label_qubits.as_ref().filter(is_apt), self.label_width) {
            (Some(listed), _) => counted(listed.len()).into_iter().map(|qubit| listed[qubit]).collect(),
            (None, Some(width)) if width == whole.len() => whole.into(),
            (None, Some(width)) => counted(width),
            (None, None) => self.qubits.keys().copied().collect(),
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
        let qubit = |number: &usize| {
            let found = numbers.iter().zip(self.qubits.values()).find(|(own, _)| *own == number);
            found.map(|(_, qubit)| qubit).ok_or_else(|| {
                let listed = if self.qubits.is_empty() {
                    "no qubit".into()
                } else {
                    format!("the qubits {}", known())
                };
                Error::input(format!("the readout errors leave out qubit {number}")).with_hint(format!(
                    "they are for {listed}; list every measured one, with rates of 0 if it is perfect"
                ))
            })
        };
        let qubits = register.numbers().iter().map(qubit).collect::<Result<_>>()?;
        Misreading::new(qubits, register.numbers(), &self.counts)
    }

    /// Whether it has rates for a qubit beyond the first so many.
    pub(crate) fn reaches_past(&self, qubits: usize) -> bool {
        self.qubits.keys().any(|&qubit| qubit >= qubits)
    }
}
