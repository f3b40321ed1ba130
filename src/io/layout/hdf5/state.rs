//! States in HDF5.

use ndarray::Array2;

use super::Root;
use crate::error::{Error, Result};
use crate::io::container::hdf5::datasets::{Column, number_attribute};
use crate::limits;
use crate::linalg::C64;
use crate::pauli::Pauli;
use crate::register::Register;
use crate::state::{State, Store};

impl Root {
    pub(super) fn state(&self) -> Result<State> {
        limits::check_qubits(self.qubits)?;
        let white_noise = number_attribute(&self.file, "white_noise")?.unwrap_or(0.0);
        let register = Register::new(self.qubits, self.order, self.numbers.as_deref())?;
        State::from_factor(&self.columns("factor")?, white_noise)?.on(&register).restored(self)
    }
}

impl Store for Root {
    fn has(&self, name: &str) -> bool {
        self.file.link_exists(name)
    }

    fn columns(&self, name: &'static str) -> Result<Array2<C64>> {
        let (factor, size) = (Column::required(&self.file, name)?, 1 << self.qubits);
        let rank = match factor.shape[..] {
            [rows] if rows == size => 1,
            [rows, rank] if rows == size && rank <= size => rank,
            _ => return Err(factor.misshapen(&format!("{} qubits call for ({size}, rank)", self.qubits))),
        };
        factor.check_size(64.0)?;
        Array2::from_shape_vec((size, rank), factor.complex()?)
            .map_err(|error| Error::input(error.to_string()))
    }

    fn numbers(&self, name: &'static str) -> Result<Vec<f64>> {
        let column = Column::required(&self.file, name)?;
        column.numbers(0..column.rows()?)
    }

    fn strings(&self, name: &'static str) -> Result<Vec<Pauli>> {
        let column = Column::required(&self.file, name)?;
        self.bases(&column, 0..column.rows()?)
    }
}
