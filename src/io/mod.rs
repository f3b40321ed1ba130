//! Files: one module a format, told apart by their content.

mod archive;
mod detect;
mod hdf5;
mod input;
mod json;
mod kwiat;
mod labels;
mod literal;
mod named;
mod npy;
mod number;
mod options;
mod outcomes;
mod output;
mod plan;
mod pool;
mod provenance;
mod read;
mod shadow;
mod share;
mod sparse;
mod table;
mod text;
mod unitaries;
mod workbook;
mod write;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;
use crate::state::State;

pub use options::{Circular, Decimal, Format, Outcomes, ReadOptions};
pub(crate) use output::{NO_INPUTS, Output};
pub(crate) use plan::CircuitFolder;
pub(crate) use read::load_leading;
pub use read::{Loaded, load};
pub(crate) use share::read_share;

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
    fn numbered_as(self, options: &ReadOptions) -> Self {
        match self {
            Self::State(state) => {
                let order = options.order(state.qubit_order());
                Self::State(state.with_qubit_order(order))
            }
            Self::Matrix(matrix, order) => Self::Matrix(matrix, options.order(order)),
            measurements => measurements,
        }
    }

    fn into_measurements(self) -> Result<Measurements> {
        match self {
            Self::Measurements(measurements) => Ok(measurements),
            _ => Err(Error::input("the file holds a state, not measurements")
                .with_hint("look at it with rhofit analyze")),
        }
    }
}
