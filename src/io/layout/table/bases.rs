//! Bases in tables: as a list of settings, and as named directions.

use super::decimal::Numbers;
use super::settings::Settings;
use super::{Layout, Table};
use crate::basis::{Basis, has_angles};
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::bare;
use crate::io::words::names;
use crate::io::words::number::{parse_small, whole};
use crate::io::words::settings::directions;
use crate::measurement::Bases;
use crate::qudit::is_named_basis;
use crate::simulate::Design;

impl Table<'_> {
    /// A list of settings, each with its shots where given.
    pub(crate) fn design(&self) -> Result<Design> {
        if self.layout != Layout::Settings {
            return Err(self
                .at_header(Error::input("the table is not a list of settings"))
                .with_hint("give the columns basis,shots or one basis a line"));
        }
        let (basis, shots) = (Settings::of(self)?, self.column(names::SHOTS)?);
        let (numbers, input) = (Numbers::new(self, shots), self.column(names::PREPARED)?);
        let mut settings: Vec<(String, Option<u64>)> = Vec::new();
        let mut first_width = 0;
        self.each(|row| {
            let (label, cell) = (
                basis.at(row)?,
                shots.and_then(|column| row.cells.get(column)).filter(|cell| !cell.is_empty()),
            );
            let shots = cell.map(|cell| whole(numbers.parse(cell)?, "number of shots")).transpose()?;
            if label.split(' ').any(is_named_basis) {
                settings.push((label.into_owned(), shots));
                return Ok(());
            }
            let label =
                if has_angles(&label) { label.into_owned() } else { bare(&label).to_ascii_uppercase() };
            let width = directions(&label, self.reading, false)?.len();
            Basis::parse(&label, width)?;
            if let Some((first, _)) = settings.first().filter(|_| first_width > 0 && width != first_width) {
                return Err(Error::input(format!("{} is not as long as {}", quoted(&label), quoted(first))));
            }
            first_width = width;
            let input = input.map(|at| row.cell(at).map(|input| format!("{input}>"))).transpose()?;
            settings.push((input.unwrap_or_default() + &label, shots));
            Ok(())
        })?;
        Ok(Design::Listed(settings))
    }

    pub(crate) fn directions(&self) -> Result<Bases> {
        if self.layout == Layout::Kets {
            return self.kets();
        }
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
