//! The files that go with the data: readout errors, named bases, lists of settings and observables.

use std::path::Path;

use super::detect::{Container, only_sheet, table_or_matrix};
use crate::error::{Error, Result, listing};
use crate::io::ReadOptions;
use crate::io::bytes::input::Input;
use crate::io::container::array::Array;
use crate::io::container::rows::{Rows, is_comment};
use crate::io::layout::json::{self, Side};
use crate::io::layout::table::{Layout, Table};
use crate::io::layout::{Listed, Reading, Wanted, arrays};
use crate::io::words::labels::{is_pauli, is_polarization};
use crate::io::words::settings::is_setting;
use crate::measurement::{Bases, Readout};
use crate::register::are_different;
use crate::simulate::Design;

impl Readout {
    /// Reads a table of `qubit,p1_given_0,p0_given_1`, calibration counts `prepared,outcome,count`, or a
    /// confusion matrix.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or a qubit is not calibrated in both 0 and 1.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::of_input(&Input::open(path.as_ref())?)
    }

    /// Reads the content of such a file from memory. Errors call it `name`.
    ///
    /// # Errors
    /// As [`Readout::read`].
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::of_input(&Input::from_reader(name, bytes)?)
    }

    fn of_input(input: &Input) -> Result<Self> {
        let wanted = |layout| matches!(layout, Layout::ReadoutRates | Layout::Calibration);
        let hint = "give the columns qubit,p1_given_0,p0_given_1 or prepared,outcome,count, or a bare confusion matrix";
        read(input, &ReadOptions::default(), wanted, hint, |table| table.readout(), arrays::readout)
    }
}

impl Bases {
    /// Reads a table of `name,x,y,z`, or of kets as `name,outcome,index,re,im`.
    ///
    /// # Errors
    /// If the file is unreadable or malformed, or as [`Bases::insert`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        // The names in a table of directions may be any words.
        let (input, options) = (
            Input::open(path.as_ref())?,
            ReadOptions { bases: Some(Self::default()), ..ReadOptions::default() },
        );
        let wanted = |layout| {
            matches!(layout, Layout::Directions | Layout::Kets | Layout::Transposed | Layout::Settings)
        };
        let hint = "give the columns name,x,y,z: a word, and the Bloch direction of its outcome 0; or name,outcome,index,re,im";
        let mut bases = read(&input, &options, wanted, hint, |table| table.directions(), no_table)?;
        bases.source = Some(input.source("bases")?);
        Ok(bases)
    }
}

impl Design {
    /// Reads a list of settings: a table of `basis` and optionally `shots`, or one basis a line.
    ///
    /// # Errors
    /// If the file is unreadable or malformed.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        design(&Input::open(path.as_ref())?)
    }
}

/// Reads a table of `pauli,coefficient`, for [`EstimateOptions::observable`](crate::EstimateOptions::observable).
///
/// # Errors
/// If the file is unreadable or malformed, or a coefficient is not real.
pub fn read_observable(path: impl AsRef<Path>) -> Result<Vec<(String, f64)>> {
    let (input, hint) = (
        Input::open(path.as_ref())?,
        "give the columns pauli,coefficient, with strings such as XIZ or X3 Z17",
    );
    read(&input, &ReadOptions::default(), |_| true, hint, |table| table.observable(), no_table)
        .map_err(|error| error.or_hint(|| hint.into()))
}

fn design(input: &Input) -> Result<Design> {
    let hint = "give the columns basis,shots or one basis a line";
    read(
        input,
        &ReadOptions::default(),
        |layout| layout == Layout::Settings,
        hint,
        |table| table.design(),
        no_table,
    )
}

/// The settings that `--settings` spells out, or whose file it names.
pub(super) fn settings(text: &str, options: &ReadOptions) -> Result<Listed> {
    let letters = text.to_ascii_uppercase();
    if letters.len() >= 3
        && are_different(letters.as_bytes())
        && (is_pauli(&letters) || is_polarization(&letters))
    {
        return Ok(Listed::Products(letters));
    }
    let is_known = |label: &str| {
        is_setting(label) || options.bases.as_ref().is_some_and(|bases| bases.directions(label).is_ok())
    };
    let known = |labels: Vec<&str>| {
        labels.iter().all(|label| is_known(label)).then(|| labels.iter().map(|&label| label.into()).collect())
    };
    if let Some(all) = known(text.split_terminator(',').map(str::trim).collect()) {
        return Ok(Listed::Given(all));
    }
    let input = Input::open(text.as_ref())
        .map_err(|error| error.or_hint(|| "--settings takes XYZ, a list such as XX,XY,… or a file".into()))?;
    let lines = input
        .text()
        .unwrap_or("?")
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !is_comment(line));
    let is_header = |line: &&str| ["basis", "setting", "projector"].contains(&line.to_lowercase().as_str());
    Ok(Listed::Given(match known(lines.skip_while(is_header).collect()) {
        Some(all) => all,
        None => match design(&input)? {
            Design::Listed(all) => all.into_iter().map(|setting| setting.0).collect(),
            _ => Vec::new(),
        },
    }))
}

fn no_table<T>(arrays: &[Array], _: &Reading) -> Result<T> {
    Err(Error::input(format!("the file is not a table, but holds {}", listing(arrays))))
}

/// Reads a table that is `wanted`, or arrays. `hint` says what the file must be.
fn read<T>(
    input: &Input,
    options: &ReadOptions,
    wanted: fn(Layout) -> bool,
    hint: &str,
    table: impl Fn(&Table) -> Result<T>,
    arrays: impl Fn(&[Array], &Reading) -> Result<T>,
) -> Result<T> {
    let reading = Reading::new(options, Wanted::Either);
    let arrays = |all: &[Array]| arrays(all, &reading);
    let rows = |rows: Rows| table_or_matrix(rows, &reading, &table, arrays);
    let found = Container::of(input, &reading).and_then(|container| match container {
        Container::Text(text) if json::is_json(text) => match json::side(text, &reading)? {
            Side::Table(text) => rows(Rows::new(&text, "record", if text.starts_with('"') { 0 } else { -2 })),
            Side::Arrays(all) => arrays(&all),
        },
        Container::Text(text) => rows(Rows::new(text, "line", 1)),
        Container::Workbook(workbook) => only_sheet(&workbook, wanted, &reading, rows),
        Container::Arrays(all, _) => arrays(&all),
        Container::Own(_) => Err(Error::input("the file holds measurements or a state")),
    });
    found.map_err(|error| for_side_file(error, hint).at(&input.name))
}

/// The options that settle a file of data do not apply to one that goes with them.
pub(super) fn for_side_file(error: Error, hint: &str) -> Error {
    let is_apt = error.hint().is_none_or(|own| {
        !own.contains("--column") && !own.contains("--sheet") && !own.contains("--settings")
    });
    if is_apt { error } else { error.with_hint(hint) }
}
