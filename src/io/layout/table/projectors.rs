//! Tables of projector counts.

use super::Table;
use super::amounts::Amounts;
use super::settings::Settings;
use crate::error::Result;
use crate::io::words::labels::{circular_note, is_polarization};
use crate::io::words::names::COUNT;
use crate::io::words::settings::projector;
use crate::measurement::{Measurements, Projector};

impl Table<'_> {
    pub(super) fn projectors(&self) -> Result<Measurements> {
        let mut columns = self.header.runs();
        if columns.is_empty() {
            columns.push(self.amount()?.map_or_else(|| self.required(COUNT), Ok)?);
        }
        self.counts_behind(&columns.into_iter().map(|column| (column, "")).collect::<Vec<_>>())
    }

    pub(super) fn projector_grid(&self) -> Result<Measurements> {
        let named = self.header.open().map(|column| (column, self.header.headings[column].stem.as_str()));
        let mut data =
            self.counts_behind(&named.filter(|(_, name)| is_polarization(name)).collect::<Vec<_>>())?;
        let note = "the rows were read as the first qubit's projector, the columns as the second's";
        data.notes.extend((!self.header.basis.is_empty()).then(|| note.into()));
        Ok(data)
    }

    /// Each of the `columns` holds the counts behind the row's projector and its own further letters.
    fn counts_behind(&self, columns: &[(usize, &str)]) -> Result<Measurements> {
        let settings = Settings::of(self)?;
        let amounts = Amounts::of(self, &columns.iter().map(|column| column.0).collect::<Vec<_>>(), true)?;
        let (mut builder, mut circular) = (self.reading.builder(self.order()?, self.numbers()?), false);
        self.each(|row| {
            for &(column, letters) in columns {
                // An empty cell of a grid is a pair that was not measured.
                if !letters.is_empty() && row.cell(column)?.is_empty() {
                    continue;
                }
                let (label, count) = (settings.at(row)? + letters, amounts.count(row, column)?);
                let (time, background) = amounts.exposure(row)?;
                let plain = projector(&label, self.reading.circular, count, time)?;
                circular |= settings.note.is_none() && plain.label.contains(['R', 'L']);
                builder.add_projector_row(Projector { background, ..plain })?;
            }
            Ok(())
        })?;
        builder.notes.extend(circular.then(|| circular_note(self.reading.circular)));
        self.finish(builder.build()?, &settings, Some(&amounts), &[])
    }
}
