//! Validated data: counts, expectations, projector counts and readout error.

mod bases;
mod builder;
mod cached;
mod counts;
mod expectations;
mod general;
mod homodyne;
mod kind;
pub(crate) mod probes;
mod projectors;
mod readout;
mod record;

use std::ops::Deref;

use crate::error::{Error, Result};
use crate::limits;
use crate::pauli::QubitOrder;
use crate::register::Register;

pub use bases::Bases;
pub use builder::MeasurementsBuilder;
pub(crate) use builder::{is_spread_of_shots, left_out_repair};
use cached::Cached;
pub(crate) use counts::{Counts, Setting, chosen_bases, draw_counts};
pub use expectations::Uncertainty;
pub(crate) use expectations::{Expectation, Expectations, means_of};
pub(crate) use general::{Effects, General, Local, Misread, Scheme};
pub(crate) use homodyne::Homodyne;
pub use kind::Residual;
pub(crate) use kind::{
    Census, Comparison, Direct, Kind, Nature, Question, Reading, Setup, Share, Z, median, quantile, sampling,
    score_interval, snapped, student, student_for,
};
pub(crate) use probes::Probes;
pub use projectors::Effect;
pub(crate) use projectors::{Projector, Projectors, Term};
pub use readout::Readout;
pub(crate) use readout::{Groups, Misreading, Replicate, UNUSED_CALIBRATION};
pub(crate) use record::{Record, masks_of};

/// The data of one experiment: counts in local bases or behind any operators, Pauli expectations, the quadratures or
/// parities of a mode, or the counts of a process.
///
/// Get them from [`Measurements::read`], a [`MeasurementsBuilder`] or [`simulate`](crate::simulate).
#[derive(Clone, Debug)]
pub struct Measurements {
    pub(crate) held: Held,
    pub(crate) register: Register,
    pub(crate) sources: Vec<Source>,
    /// What was changed or left out to make the data usable. Each becomes a warning.
    pub(crate) repairs: Vec<String>,
    /// What was not used, and could change the result. Each becomes a warning.
    pub(crate) ignored: Vec<String>,
    /// How the input was understood, where a person would want to check.
    pub(crate) notes: Vec<String>,
}

/// Data that can be fitted, or counts of more qubits than a state can have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Held {
    Narrow(Data),
    Wide(Box<Record>),
}

impl From<Data> for Held {
    fn from(data: Data) -> Self {
        Self::Narrow(data)
    }
}

/// Each kind has its folder. File formats and the figures without a fit tell them apart; a fit goes through [`Kind`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Counts(Counts),
    Expectations(Expectations),
    Projectors(Projectors),
    General(General),
    Homodyne(Homodyne),
    Probes(Probes),
}

impl Data {
    /// The data and their bases, if they are counts in a basis on each site of any levels.
    pub fn in_local_bases(&self) -> Option<(&General, &Local)> {
        let Self::General(data) = self else { return None };
        if let Effects::Local(local) = &data.scheme.effects { Some((data, local)) } else { None }
    }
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

impl Deref for Data {
    type Target = dyn Kind;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Counts(counts) => counts,
            Self::Expectations(expectations) => expectations,
            Self::Projectors(projectors) => projectors,
            Self::General(data) => data,
            Self::Homodyne(samples) => samples,
            Self::Probes(probes) => probes,
        }
    }
}

impl Measurements {
    pub(crate) fn new(held: impl Into<Held>, register: Register) -> Self {
        let (sources, repairs, ignored, notes) = Default::default();
        Self { held: held.into(), register, sources, repairs, ignored, notes }
    }

    /// The data, unless they have more qubits than a state can.
    pub(crate) fn data(&self) -> Result<&Data> {
        match &self.held {
            Held::Narrow(data) => Ok(data),
            Held::Wide(record) => Err(limits::too_many_qubits(record.qubits)),
        }
    }

    /// The data, if they are counts of no more qubits than a state can have.
    pub(crate) fn counts(&self) -> Option<&Counts> {
        if let Held::Narrow(Data::Counts(counts)) = &self.held { Some(counts) } else { None }
    }

    /// The errors of its qubits, if any are given.
    pub(crate) fn misreading<'a>(&self, readout: Option<&'a Readout>) -> Result<Misreading<'a>> {
        match readout {
            None => Ok(Misreading::default()),
            Some(readout) if self.nature().takes_readout => readout.on(&self.register),
            Some(_) => Err(Error::input(format!(
                "readout error applies to counts of outcomes in bases, not to {}",
                self.nature().name
            ))),
        }
    }

    pub(crate) fn nature(&self) -> Nature {
        self.data().map_or(counts::NATURE, |data| data.nature())
    }

    /// The number of qubits, or of sites with any levels.
    pub fn qubits(&self) -> usize {
        self.register.len()
    }

    /// The levels of each site, from the left. A mode gets its own from the fit.
    pub fn dims(&self) -> Vec<usize> {
        self.register.dims()
    }

    pub(crate) fn is_of_a_process(&self) -> bool {
        matches!(self.held, Held::Narrow(Data::Probes(_)))
    }

    /// Refuses the data of a process.
    pub(crate) fn check_of_one_state(&self) -> Result<()> {
        match self.is_of_a_process() {
            true => Err(Error::input("the data have several inputs, so they are those of a process")
                .with_hint("fit them with `rhofit process`, or each input's state with --by input")),
            false => Ok(()),
        }
    }

    /// From which end the qubits are numbered.
    pub fn qubit_order(&self) -> QubitOrder {
        self.register.order
    }

    /// The number of each qubit, from the leftmost letter on.
    pub fn qubit_numbers(&self) -> &[usize] {
        self.register.numbers()
    }

    /// The same data, whose qubits, in ascending order, have these numbers on the device.
    ///
    /// # Errors
    /// Unless there is one different number for each qubit.
    pub fn with_device_qubits(self, numbers: &[usize]) -> Result<Self> {
        Ok(Self { register: self.register.on_device(Some(numbers))?, ..self })
    }

    /// The number of distinct bases, or the rows of expectations or projectors.
    pub fn settings(&self) -> usize {
        match &self.held {
            Held::Narrow(data) => data.units(),
            Held::Wide(record) => record.settings(),
        }
    }

    /// The shots in all, where the data say.
    pub fn shots(&self) -> Option<f64> {
        match &self.held {
            Held::Narrow(data) => data.shots(),
            Held::Wide(record) => record.has_shots().then(|| record.counts.iter().sum()),
        }
    }

    /// The data of the qubits in `keep` alone, which stay in the register's order.
    ///
    /// # Errors
    /// If a qubit does not exist, or the data say nothing about these qubits alone.
    pub fn marginal(&self, keep: &[usize]) -> Result<Self> {
        let places = self.register.places(keep)?;
        let held = match &self.held {
            Held::Narrow(data) => data.marginal(&places, self.qubits())?.into(),
            Held::Wide(record) if places.len() > limits::MAX_QUBITS => {
                Held::Wide(record.narrowed(&places)?.into())
            }
            Held::Wide(record) => Data::Counts(
                record.counts_on(&places, |setting| Some(record.basis(setting, &places, |_| true)))?,
            )
            .into(),
        };
        Ok(Self {
            held,
            register: self.register.part(&places),
            sources: self.sources.clone(),
            repairs: self.repairs.clone(),
            ignored: self.ignored.clone(),
            notes: self.notes.iter().cloned().chain(self.register.counting_note(keep)).collect(),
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
        if self.dims() != other.dims() {
            return refuse(self.register.size(), format!("data of {}", other.register.size()));
        }
        let Some(register) = self.register.shared_with(&other.register) else {
            let [ours, theirs] = [&self, &other].map(Self::qubit_numbers);
            return refuse(format!("{ours:?}"), format!("qubits numbered {theirs:?}"));
        };
        self.register = register;
        self.held = match (&self.held, &other.held) {
            (Held::Wide(ours), Held::Wide(theirs)) => Held::Wide(ours.joined(theirs)?.into()),
            _ => match self.data()?.pooled(other.data()?) {
                Some(both) => both?.into(),
                None => return refuse(self.nature().name.into(), other.nature().name.into()),
            },
        };
        self.sources.extend(other.sources);
        self.repairs.extend(other.repairs);
        self.ignored.extend(other.ignored);
        self.notes.extend(other.notes);
        Ok(self)
    }
}
