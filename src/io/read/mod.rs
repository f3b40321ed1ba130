//! The public ways to read.

mod detect;
mod files;
mod named;
mod pool;
mod share;
mod side;

use std::path::Path;

use super::ReadOptions;
use super::bytes::input::Input;
use super::layout::{Stored, Wanted};
use crate::error::{Error, Result};
use crate::measurement::Measurements;
use crate::process::Process;
use crate::series::Series;
use crate::state::State;
use files::Files;
pub(crate) use share::read_share;
pub use side::read_observable;

fn open_all(paths: &[impl AsRef<Path>]) -> Result<Vec<Input>> {
    paths.iter().map(|path| Input::open(path.as_ref())).collect()
}

impl Measurements {
    /// Reads a file in any known format, or standard input for `-`.
    ///
    /// # Errors
    /// If the file is unreadable, malformed or ambiguous, or over a limit. The error names the place.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path, &ReadOptions::default())
    }

    /// As [`Measurements::read`], with options.
    ///
    /// # Errors
    /// As [`Measurements::read`].
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::read_all(&[path], options)
    }

    /// Reads several files as one experiment.
    ///
    /// Among them may be the conf file of a Kwiat data file, or the bits and recipes of a shadow.
    ///
    /// # Errors
    /// As [`Measurements::read`] and [`Measurements::pooled`].
    pub fn read_all(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        Files::new(&open_all(paths)?, options, Wanted::Measurements)?.measurements()
    }

    /// Reads the content of a file from memory. Errors and the summary call it `name`.
    ///
    /// # Errors
    /// As [`Measurements::read`].
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        Files::new(&[Input::from_reader(name, bytes)?], options, Wanted::Measurements)?.measurements()
    }
}

impl Series<Measurements> {
    /// Reads files as one experiment for each value of [`ReadOptions::by`].
    ///
    /// # Errors
    /// Without `by`, if the files have no such column or key, or if no group can be read.
    pub fn read(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        Self::of_inputs(&open_all(paths)?, options)
    }

    /// Reads the content of a file from memory. Errors and the summaries call it `name`.
    ///
    /// # Errors
    /// As [`Series::read`].
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        Self::of_inputs(&[Input::from_reader(name, bytes)?], options)
    }

    fn of_inputs(inputs: &[Input], options: &ReadOptions) -> Result<Self> {
        let by = options
            .by
            .clone()
            .filter(|_| !inputs.is_empty())
            .ok_or_else(|| Error::input("a series needs a file, and by"))?;
        let groups = Files::new(inputs, options, Wanted::Measurements)?.groups(&by)?;
        Ok(Self { by, groups })
    }
}

impl State {
    /// Reads a state from HDF5, or a ket or density matrix from a table or an array.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or the state is not physical to three digits.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read_result(path.as_ref(), Stored::into_state)
    }
}

fn read_result<T>(path: &Path, take: impl FnOnce(Stored) -> Result<T>) -> Result<T> {
    let inputs = open_all(&[path])?;
    let hint = "give a bare matrix or vector, or the columns index,re,im or row,col,re,im";
    let stored = Files::new(&inputs, &ReadOptions::default(), Wanted::State)?.stored();
    take(stored.map_err(|error| side::for_side_file(error, hint))?).map_err(|error| error.at(&inputs[0].name))
}

/// A saved process, or else the state that the file must hold.
pub(crate) fn state_or_process(path: &Path) -> Result<std::result::Result<State, Process>> {
    read_result(path, |stored| match stored {
        Stored::Process(process) => Ok(Err(process)),
        other => other.into_state().map(Ok),
    })
}

impl Process {
    /// Reads a process from HDF5, or a unitary or a Choi matrix from a table or an array.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or as [`Process::from_matrix`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (inputs, hint) = (open_all(&[path])?, "give a bare square matrix, or the columns row,col,re,im");
        let stored = Files::new(&inputs, &ReadOptions::default(), Wanted::State)?.stored();
        match stored.map_err(|error| side::for_side_file(error, hint))? {
            Stored::Process(process) => Ok(process),
            Stored::Matrix(matrix, _) => Self::from_matrix(&matrix),
            _ => Err(Error::input("the file holds no process").with_hint(hint)),
        }
        .map_err(|error| error.at(&inputs[0].name))
    }
}

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Loaded {
    /// The data of an experiment.
    Measurements(Measurements),
    /// A state.
    State(State),
    /// A channel.
    Process(Process),
}

/// Reads measurements or a state, whichever the file holds.
///
/// # Errors
/// As [`Measurements::read`] and [`State::read`].
pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    load_leading(path.as_ref(), options, None)
}

/// As [`load`], but of a dense matrix only the leading `rank` eigenvectors are computed, if given.
pub(crate) fn load_leading(path: &Path, options: &ReadOptions, rank: Option<usize>) -> Result<Loaded> {
    let state = match (Files::new(&open_all(&[path])?, options, Wanted::Either)?.stored()?, rank) {
        (Stored::Measurements(measurements), _) => return Ok(Loaded::Measurements(measurements)),
        (Stored::Process(process), _) => return Ok(Loaded::Process(process)),
        (Stored::Matrix(matrix, register), Some(rank)) => {
            State::leading_part(&matrix, rank).map(|state| state.on(&register))
        }
        (stored, _) => stored.into_state(),
    };
    state.map(Loaded::State).map_err(|error| error.at(path.display()))
}
