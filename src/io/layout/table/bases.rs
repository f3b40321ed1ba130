//! Bases in tables: as labels of counts, as a list of settings, and as named directions.

use std::borrow::Cow;

use super::decimal::Numbers;
use super::{Layout, Row, Table};
use crate::basis::{Basis, has_angles};
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_pauli};
use crate::io::words::names;
use crate::io::words::number::{parse_small, whole};
use crate::measurement::Bases;
use crate::pauli::check_letters;
use crate::simulate::Design;

impl<'a> Table<'a> {
    /// The basis in these columns of a row: bare letters, or words between spaces.
    pub(super) fn basis_of(&self, row: &Row<'_, 'a>, columns: &[usize]) -> Result<Cow<'a, str>> {
        let label = row.label(columns)?;
        if self.options.bases.is_none() && (label.is_empty() || is_pauli(&label)) {
            return Ok(label);
        }
        let cells: Vec<&str> = columns.iter().map(|&column| row.cell(column)).collect::<Result<_>>()?;
        let words = cells.join(" ").trim().to_owned();
        match &self.options.bases {
            // Brackets and commas, as in ('a', 'b'), only separate the names.
            Some(bases) if bases.directions(&words).is_err() => {
                let parts = words.split(|mark: char| bare(mark.encode_utf8(&mut [0; 4])).is_empty());
                Ok(parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ").into())
            }
            None if !has_angles(&words) => match check_letters(&label) {
                Err(error) if words.contains(' ') && words.contains(char::is_alphabetic) => Err(error.with_hint(
                    "a Pauli label is made of I, X, Y and Z; give the directions of other names with --bases",
                )),
                _ => Ok(label),
            },
            _ => Ok(words.into()),
        }
    }

    /// A label of one letter for each qubit of `basis`, with I where it has one, for reading outcomes.
    pub(super) fn letters<'b>(&self, basis: &'b str) -> Result<Cow<'b, str>> {
        if self.options.bases.is_none() && !has_angles(basis) {
            return Ok(basis.into());
        }
        let directions = self.options.bases.as_ref().unwrap_or(&Bases::default()).directions(basis)?;
        Ok(directions.iter().map(|direction| if *direction == [0.0; 3] { 'I' } else { 'Z' }).collect())
    }

    /// A list of settings, each with its shots where given.
    pub(crate) fn design(&self) -> Result<Design> {
        if self.layout != Layout::Settings {
            return Err(self
                .at_header(Error::input("the table is not a list of settings"))
                .with_hint("give the columns basis,shots or one basis a line"));
        }
        let (basis, shots) = (self.header.basis(&self.first), self.column(names::SHOTS)?);
        let numbers = Numbers::new(self, shots);
        let mut settings: Vec<(String, Option<u64>)> = Vec::new();
        let mut first_width = 0;
        self.each(|row| {
            let label = self.basis_of(row, &basis)?;
            let label = if has_angles(&label) { label.into_owned() } else { label.to_ascii_uppercase() };
            let width = self.letters(&label)?.len();
            Basis::parse(&label, width)?;
            if let Some((first, _)) = settings.first().filter(|_| width != first_width) {
                return Err(Error::input(format!("{} is not as long as {}", quoted(&label), quoted(first))));
            }
            first_width = width;
            let cell = shots.and_then(|column| row.cells.get(column)).filter(|cell| !cell.is_empty());
            settings
                .push((label, cell.map(|cell| whole(numbers.parse(cell)?, "number of shots")).transpose()?));
            Ok(())
        })?;
        Ok(Design::Listed(settings))
    }

    pub(crate) fn directions(&self) -> Result<Bases> {
        let name = self.required(names::NAME)?;
        let [x, y, z] = names::AXES.map(|axis| self.required(axis));
        let (axes, mut bases) = ([x?, y?, z?], Bases::default());
        self.each(|row| {
            let [x, y, z] = axes.map(|column| parse_small(row.cell(column)?));
            bases.insert(row.cell(name)?, [x?, y?, z?])
        })?;
        Ok(bases)
    }
}
