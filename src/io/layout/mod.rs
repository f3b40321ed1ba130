//! What the rows, keys or arrays of a container mean.

pub(super) mod arrays;
pub(super) mod hdf5;
pub(super) mod json;
pub(super) mod kwiat;
pub(super) mod table;

use ndarray::Array2;

use super::ReadOptions;
use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;
use crate::state::State;

/// What a file holds. [`Stored::read`] gets it.
pub(crate) enum Stored {
    Measurements(Measurements),
    State(State),
    /// A dense matrix, neither validated nor factored yet.
    Matrix(Array2<C64>, QubitOrder),
}

impl Stored {
    /// The state, for which a matrix is validated and fully factored.
    pub fn into_state(self) -> Result<State> {
        match self {
            Self::State(state) => Ok(state),
            Self::Matrix(matrix, order) => Ok(State::from_density_matrix(&matrix)?.with_qubit_order(order)),
            Self::Measurements(_) => Err(Error::input("the file holds measurements, not a state")
                .with_hint("fit a state to them with rhofit reconstruct")),
        }
    }

    /// With `--format qiskit`, a state too is numbered from the right.
    pub fn numbered_as(self, options: &ReadOptions) -> Self {
        match self {
            Self::State(state) => {
                let order = options.order(state.qubit_order());
                Self::State(state.with_qubit_order(order))
            }
            Self::Matrix(matrix, order) => Self::Matrix(matrix, options.order(order)),
            measurements => measurements,
        }
    }

    pub fn into_measurements(self) -> Result<Measurements> {
        match self {
            Self::Measurements(measurements) => Ok(measurements),
            _ => Err(Error::input("the file holds a state, not measurements")
                .with_hint("look at it with rhofit analyze")),
        }
    }
}
