//! The public ways to read, and the choice of a reader for an input.

mod detect;
mod named;
mod pool;
mod share;

use std::path::Path;

use super::ReadOptions;
use super::bytes::input::{Content, Input};
use super::container::{archive, workbook};
use super::layout::table::{Layout, Table};
use super::layout::{Stored, json};
use crate::error::{Error, Result};
use crate::measurement::{Bases, Measurements, Readout, Source};
use crate::simulate::Design;
use crate::state::State;
pub(crate) use share::read_share;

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
        pool::read_all(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options)
    }

    /// Reads the content of a file from memory. Errors and the summary call it `name`.
    ///
    /// # Errors
    /// As [`Measurements::read`].
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        pool::measurements(&Input::from_reader(name, bytes)?, None, options)
    }
}

impl State {
    /// Reads a state from HDF5, or a ket or density matrix from `.npy` or a table.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or the state is not physical to three digits.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let input = Input::open(path.as_ref())?;
        detect::stored(&input, None, &ReadOptions::default())?
            .into_state()
            .map_err(|error| error.at(&input.name))
    }
}

impl Readout {
    /// Reads a table of `qubit,p1_given_0,p0_given_1`, or of calibration counts `prepared,outcome,count`.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or a qubit is not calibrated in both 0 and 1.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let hint = "give the columns qubit,p1_given_0,p0_given_1 or prepared,outcome,count";
        table(&Input::open(path.as_ref())?, &[Layout::ReadoutRates, Layout::Calibration], |table| {
            table.readout()
        })
        .map_err(|error| if error.hint().is_some() { error } else { error.with_hint(hint) })
    }
}

impl Bases {
    /// Reads a table of `name,x,y,z`.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or as [`Bases::insert`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let input = Input::open(path.as_ref())?;
        let layouts = [Layout::Directions, Layout::Transposed, Layout::Settings];
        let mut bases = table(&input, &layouts, |table| table.directions()).map_err(|error| {
            error.with_hint("give the columns name,x,y,z: a word, and the Bloch direction of its outcome 0")
        })?;
        bases.source =
            Some(Source { name: input.name.clone(), format: "bases".into(), sha256: input.sha256()? });
        Ok(bases)
    }
}

impl Design {
    /// Reads a list of settings: a table of `basis` and optionally `shots`, or one basis a line.
    ///
    /// # Errors
    /// If the file is unreadable or malformed.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        table(&Input::open(path.as_ref())?, &[Layout::Settings], |table| table.design())
    }
}

impl Stored {
    /// Reads a file of either measurements or a state.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        detect::stored(&Input::open(path.as_ref())?, None, options)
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
    let state = match (Stored::read(path, options)?, rank) {
        (Stored::Measurements(measurements), _) => return Ok(Loaded::Measurements(measurements)),
        (Stored::Matrix(matrix, order), Some(rank)) => {
            State::leading_part(&matrix, rank).map(|state| state.with_qubit_order(order))
        }
        (stored, _) => stored.into_state(),
    };
    state.map(Loaded::State).map_err(|error| error.at(path.display()))
}

/// Reads a table of one of these `layouts` from text, JSON or a workbook.
fn table<T>(input: &Input, layouts: &[Layout], read: impl Fn(&Table) -> Result<T>) -> Result<T> {
    // The names in a table of directions may be any words.
    let options = ReadOptions {
        bases: layouts.contains(&Layout::Directions).then(Bases::default),
        ..ReadOptions::default()
    };
    match &input.content {
        Content::Text(text) if json::is_json(text) => {
            json::as_table(text).and_then(|table| read(&Table::find_in(&table, "record", 0, &options)?))
        }
        Content::Text(text) => Table::find(text, &options).and_then(|table| read(&table)),
        Content::Zip(bytes) => {
            archive::arrays(bytes).and_then(|_| workbook::read(bytes, &options, layouts, read))
        }
        _ => Err(Error::input("the file is not a table")),
    }
    .map_err(|error| error.at(&input.name))
}
