//! What the rows, keys or arrays of a container mean.

pub(super) mod arrays;
mod counter;
mod facts;
mod groups;
pub(super) mod hdf5;
pub(super) mod json;
pub(super) mod kwiat;
pub(crate) mod mixture;
mod mode;
mod reading;
pub(super) mod table;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::measurement::Measurements;
use crate::process::Process;
use crate::register::Register;
use crate::state::State;
pub(super) use groups::Grouping;
use reading::Phase;
pub(super) use reading::{Listed, Reading, Wanted};

/// Each group's name and its data.
pub(super) type Groups = Vec<(String, Result<Measurements>)>;

/// What a file holds.
pub(super) enum Stored {
    Measurements(Measurements),
    /// The measurements under each value of `--by`.
    Groups(Groups),
    State(State),
    Process(Process),
    /// A dense matrix, neither validated nor factored yet.
    Matrix(Array2<C64>, Register),
}

impl Stored {
    /// The state, for which a matrix is validated and fully factored.
    pub fn into_state(self) -> Result<State> {
        match self {
            Self::State(state) => Ok(state),
            Self::Matrix(matrix, register) => Ok(State::from_density_matrix(&matrix)?.on(&register)),
            Self::Process(_) => Err(Error::input("the file holds a process, not a state").with_hint(
                "`rhofit process` takes it as a target, and `rhofit convert` writes its Choi matrix",
            )),
            _ => Err(Error::input("the file holds measurements, not a state")
                .with_hint("fit a state to them with rhofit reconstruct")),
        }
    }

    pub fn into_measurements(self) -> Result<Measurements> {
        match self {
            Self::Measurements(measurements) => Ok(measurements),
            Self::Process(_) => Err(Error::input("the file holds a fitted process, not measurements")),
            _ => Err(Self::not_measurements()),
        }
    }

    fn not_measurements() -> Error {
        Error::input("the file holds a state, not measurements").with_hint(
            "look at it with rhofit analyze; if its numbers are counts, give their bases with --settings",
        )
    }

    /// A state too takes `--dims`, `--format qiskit` and `--device-qubits`.
    pub fn numbered_as(self, reading: &Reading) -> Result<Self> {
        let renumbered = |own: &Register| {
            if own.is_mode() {
                return Ok(own.clone());
            }
            Register::new(own.len(), reading.order(own.order), own.stated())?
                .with_dims(&own.dims())
                .on_device(reading.device_qubits.as_deref())
        };
        let shaped = match (self, &reading.dims) {
            (state @ (Self::State(_) | Self::Matrix(..)), Some(dims)) => {
                Self::State(state.into_state()?.with_dims(dims)?)
            }
            (Self::Measurements(data), Some(dims)) if data.register.entire().dims() != *dims => {
                return Err(Error::input(format!(
                    "--dims does not fit these data of {}",
                    data.register.entire().size()
                )));
            }
            (stored, _) => stored,
        };
        Ok(match shaped {
            Self::State(state) => Self::State(state.clone().on(&renumbered(state.register())?)),
            Self::Matrix(matrix, register) => Self::Matrix(matrix, renumbered(&register)?),
            measurements => measurements,
        })
    }
}
