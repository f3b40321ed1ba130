//! Writes measurements and states, in the format that the output's name calls for.

mod columns;
mod hdf5;
mod npy;
mod plan;
mod provenance;
mod series;
mod table;

use std::io::{self, Write};
use std::path::Path;

use ndarray::Array2;

use super::{NO_INPUTS, Output};
use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::measurement::Measurements;
use crate::process::Process;
use crate::reconstruction::Reconstruction;
use crate::register::Register;
use crate::state::State;
pub(crate) use plan::CircuitFolder;

const FOR_MEASUREMENTS: &[&str] = &[".h5", ".hdf5", ".csv", ".csv.gz"];
const FOR_STATES: &[&str] = &[".h5", ".hdf5", ".npy", ".csv", ".csv.gz"];

impl Output {
    /// As [`Output::new`], and the name must be that of a format for measurements.
    pub fn for_measurements(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        Self::ending_in(FOR_MEASUREMENTS, path, inputs)
    }

    /// As [`Output::new`], and the name must be that of a format for states.
    pub fn for_state(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        Self::ending_in(FOR_STATES, path, inputs)
    }

    /// As [`Output::new`], for the table of a series.
    pub fn for_table(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        Self::ending_in(&[".csv"], path, inputs)
    }

    fn is_hdf5(&self) -> bool {
        self.ends_with(".h5") || self.ends_with(".hdf5")
    }

    pub fn write_measurements(&self, measurements: &Measurements) -> Result<()> {
        self.check_ending(FOR_MEASUREMENTS)?;
        if self.is_hdf5() {
            return self.write_bytes(&hdf5::measurements(measurements)?);
        }
        let columns = table::check(measurements).map_err(|error| error.at(self.path().display()))?;
        self.write_text(|out| table::measurements(out, measurements, columns))
    }

    /// HDF5 holds the factor, and the others the Choi matrix.
    pub fn write_process(&self, process: &Process, fit: Option<&Reconstruction>) -> Result<()> {
        self.check_ending(FOR_STATES)?;
        if self.is_hdf5() {
            return self.write_bytes(&hdf5::process(process, fit)?);
        }
        self.write_matrix(&process.choi()?, process.choi_state().register())
    }

    fn write_matrix(&self, matrix: &Array2<C64>, register: &Register) -> Result<()> {
        match self.ends_with(".npy") {
            true => self.write_with(|out| npy::write(out, matrix.view().into_dyn())),
            false => self.write_text(|out| table::matrix(out, matrix, register)),
        }
    }

    pub fn write_state(&self, state: &State) -> Result<()> {
        self.write_fitted(state, None)
    }

    pub fn write_reconstruction(&self, fit: &Reconstruction) -> Result<()> {
        match fit.process() {
            Some(process) => self.write_process(process, Some(fit)),
            None => self.write_fitted(fit.state(), Some(fit)),
        }
    }

    fn write_fitted(&self, state: &State, fit: Option<&Reconstruction>) -> Result<()> {
        self.check_ending(FOR_STATES)?;
        if self.is_hdf5() {
            return self.write_bytes(&hdf5::state(state, fit)?);
        }
        let register = state.register();
        match state.ket() {
            Some(ket) if self.ends_with(".npy") => {
                self.write_with(|out| npy::write(out, ket.view().into_dyn()))
            }
            Some(ket) => self.write_text(|out| table::ket(out, &ket, register)),
            None => {
                let too_large = |error: Error| {
                    error.at(self.path().display()).with_hint("write an .h5 file, which holds the factor")
                };
                self.write_matrix(&state.density_matrix().map_err(too_large)?, register)
            }
        }
    }

    fn write_text(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.ends_with(".gz") {
            return self.write_with(fill);
        }
        self.write_with(|out| {
            let mut packed =
                io::BufWriter::new(flate2::write::GzEncoder::new(out, flate2::Compression::fast()));
            fill(&mut packed)?;
            packed.into_inner()?.finish().map(drop)
        })
    }
}

impl Measurements {
    /// Writes the data as `.h5`, `.csv` or `.csv.gz`, by the name's extension.
    ///
    /// # Errors
    /// If the format cannot hold the data, or the file cannot be written. An existing file then stays
    /// as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::for_measurements(path, NO_INPUTS)?.write_measurements(self)
    }
}

impl State {
    /// Writes the state as `.h5`, `.npy`, `.csv` or `.csv.gz`, by the name's extension.
    ///
    /// HDF5 holds the factor. The others hold the ket of a pure state, and otherwise the density matrix.
    ///
    /// # Errors
    /// If a matrix is too large, or the file cannot be written. An existing file then stays as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::for_state(path, NO_INPUTS)?.write_state(self)
    }
}

impl Process {
    /// Writes the process as `.h5`, or its Choi matrix as `.npy`, `.csv` or `.csv.gz`.
    ///
    /// # Errors
    /// As [`State::write`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::for_state(path, NO_INPUTS)?.write_process(self, None)
    }
}

impl Reconstruction {
    /// Writes the state as [`State::write`] does, or the process, and, in HDF5, how it was made.
    ///
    /// # Errors
    /// As [`State::write`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::for_state(path, NO_INPUTS)?.write_reconstruction(self)
    }
}
