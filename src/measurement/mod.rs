//! Validated data: counts, expectations, projector counts and readout error.

mod builder;
mod counts;
mod expectations;
mod projectors;
mod readout;

use crate::error::{Error, Result};
use crate::pauli::{QubitOrder, places_of};

pub use builder::MeasurementsBuilder;
pub(crate) use builder::{check_numbers, left_out_repair};
pub(crate) use counts::{Counts, Setting};
pub use expectations::Uncertainty;
pub(crate) use expectations::{Expectation, Expectations};
pub use projectors::Effect;
pub(crate) use projectors::{Projector, Projectors, Term};
pub(crate) use readout::Confusion;
pub use readout::Readout;

/// The data of one experiment: counts in Pauli bases, Pauli expectations, or projector counts.
///
/// Get them from [`Measurements::read`], a [`MeasurementsBuilder`] or [`simulate`](crate::simulate).
#[derive(Clone, Debug)]
pub struct Measurements {
    pub(crate) data: Data,
    pub(crate) order: QubitOrder,
    /// Each qubit's number in the register that was measured, from left to right.
    pub(crate) numbers: Vec<usize>,
    pub(crate) sources: Vec<Source>,
    /// What was changed or left out to make the data usable. Each becomes a warning.
    pub(crate) repairs: Vec<String>,
    /// How the input was understood, where a person would want to check.
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Counts(Counts),
    Expectations(Expectations),
    Projectors(Projectors),
}

/// A file that the data came from.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Source {
    /// Its name as given.
    pub name: String,
    /// The format that it was read as.
    pub format: String,
    /// The SHA-256 hash of its bytes, in hexadecimal.
    pub sha256: String,
}

impl Data {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Counts(_) => "counts",
            Self::Expectations(_) => "expectations",
            Self::Projectors(_) => "projectors",
        }
    }
}

impl Measurements {
    pub(crate) fn new(data: Data, qubits: usize, order: QubitOrder) -> Self {
        let numbers = order.numbers(qubits);
        Self { data, order, numbers, sources: Vec::new(), repairs: Vec::new(), notes: Vec::new() }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.numbers.len()
    }

    /// From which end the qubits are numbered.
    pub fn qubit_order(&self) -> QubitOrder {
        self.order
    }

    /// The number of distinct bases, or the rows of expectations or projectors.
    pub fn settings(&self) -> usize {
        match &self.data {
            Data::Counts(counts) => counts.bases.len(),
            Data::Expectations(expectations) => expectations.rows.len(),
            Data::Projectors(projectors) => projectors.rows.len(),
        }
    }

    /// The shots in all, where the data say.
    pub fn shots(&self) -> Option<f64> {
        match &self.data {
            Data::Counts(counts) => counts.has_shots().then(|| counts.shots.iter().sum()),
            Data::Expectations(expectations) => expectations.shots(),
            Data::Projectors(projectors) => Some(projectors.rows.iter().map(|row| row.count).sum()),
        }
    }

    /// The data of the qubits in `keep` alone, which stay in the register's order.
    ///
    /// # Errors
    /// If a qubit does not exist, or the data say nothing about these qubits alone.
    pub fn marginal(&self, keep: &[usize]) -> Result<Self> {
        let places = places_of(keep, &self.numbers)?;
        let data = match &self.data {
            Data::Counts(counts) => Data::Counts(counts.marginal(&places, self.qubits())?),
            Data::Expectations(rows) => Data::Expectations(rows.marginal(&places, self.qubits())?),
            Data::Projectors(rows) => Data::Projectors(rows.marginal(&places, self.qubits())?),
        };
        Ok(Self {
            data,
            order: self.order,
            numbers: places.iter().map(|&place| self.numbers[place]).collect(),
            sources: self.sources.clone(),
            repairs: self.repairs.clone(),
            notes: self.notes.clone(),
        })
    }

    /// These data and `other` as one experiment.
    ///
    /// # Errors
    /// If they differ in kind, in qubits or in how the qubits are numbered.
    pub fn pooled(mut self, other: Self) -> Result<Self> {
        let refuse = |ours: String, theirs: String| {
            Err(Error::input(format!("{theirs} cannot be pooled with {ours}")))
        };
        if self.qubits() != other.qubits() {
            return refuse(format!("{} qubits", self.qubits()), format!("data of {} qubits", other.qubits()));
        }
        if self.numbers != other.numbers {
            return refuse(format!("{:?}", self.numbers), format!("qubits numbered {:?}", other.numbers));
        }
        self.data = match (self.data, other.data) {
            (Data::Counts(ours), Data::Counts(theirs)) => Data::Counts(ours.pooled(&theirs)?),
            (Data::Expectations(ours), Data::Expectations(theirs)) => {
                Data::Expectations(ours.pooled(theirs)?)
            }
            (Data::Projectors(ours), Data::Projectors(theirs)) => Data::Projectors(ours.pooled(theirs)),
            (ours, theirs) => return refuse(ours.kind().into(), theirs.kind().into()),
        };
        self.sources.extend(other.sources);
        self.repairs.extend(other.repairs);
        self.notes.extend(other.notes);
        Ok(self)
    }
}
