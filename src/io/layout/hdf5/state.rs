//! States in HDF5.

use ndarray::Array2;

use super::{CHAIN, PROCESS, Root};
use crate::error::{Error, Result};
use crate::io::container::hdf5::arrays;
use crate::io::container::hdf5::datasets::{Column, number_attribute, numbers_attribute};
use crate::io::layout::arrays::chain;
use crate::limits;
use crate::linalg::C64;
use crate::measurement::probes;
use crate::pauli::Pauli;
use crate::process::Process;
use crate::qudit;
use crate::register::Register;
use crate::state::{State, Store};

impl Root {
    pub(super) fn state(&self) -> Result<State> {
        if self.format == CHAIN {
            let chain = chain::read(&arrays::all(&self.file)?.0)?
                .ok_or_else(|| Error::input("the dataset tensor_0 is missing"))?;
            if chain.qubits() != self.qubits {
                return Err(Error::input(format!(
                    "there are {} tensors, but the attribute qubits is {}",
                    chain.qubits(),
                    self.qubits
                )));
            }
            return Ok(chain.on(&Register::new(self.qubits, self.order, self.numbers.as_deref())?));
        }
        let register = self.register()?;
        self.factor()?.on(&register).restored(self)
    }

    fn register(&self) -> Result<Register> {
        limits::check_qubits(self.qubits)?;
        let register = Register::new(self.qubits, self.order, self.numbers.as_deref())?;
        let Some(dims) = numbers_attribute(&self.file, "dims")?.filter(|_| self.version > 1) else {
            return Ok(register);
        };
        let dims: Vec<usize> = dims.into_iter().map(|levels| levels as usize).collect();
        match (qudit::checked_dimension(&dims)?, number_attribute(&self.file, "mode")?) {
            _ if dims.len() != self.qubits => Err(Error::input(format!(
                "the dims are {dims:?}, but the attribute qubits is {}",
                self.qubits
            ))),
            (levels, Some(1.0)) if dims.len() == 1 => Ok(Register::mode(levels)),
            _ => Ok(register.with_dims(&dims)),
        }
    }

    fn factor(&self) -> Result<State> {
        State::from_factor(
            &self.columns("factor")?,
            number_attribute(&self.file, "white_noise")?.unwrap_or(0.0),
        )
    }

    pub(super) fn process(&self) -> Result<Process> {
        probes::check_qubits(self.qubits)?;
        Process::checked(
            &self.factor()?,
            number_attribute(&self.file, "transmission")?.unwrap_or(1.0),
            self.register()?,
        )
    }
}

impl Store for Root {
    fn has(&self, name: &str) -> bool {
        self.file.link_exists(name)
    }

    fn columns(&self, name: &'static str) -> Result<Array2<C64>> {
        let (factor, register) = (Column::required(&self.file, name)?, self.register()?);
        let size = register.dimension().pow(if self.format == PROCESS { 2 } else { 1 });
        let rank = match factor.shape[..] {
            [rows] if rows == size => 1,
            [rows, rank] if rows == size && rank <= size => rank,
            _ => return Err(factor.misshapen(&format!("{} call for ({size}, rank)", register.size()))),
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
