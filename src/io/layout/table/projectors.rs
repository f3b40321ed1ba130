//! Tables of projector counts.

use super::Table;
use super::decimal::Numbers;
use crate::error::Result;
use crate::io::words::labels::{circular_note, is_polarization, projector};
use crate::io::words::names::{AMOUNT, BACKGROUND, TIME};
use crate::measurement::{Measurements, MeasurementsBuilder, Projector};

impl Table<'_> {
    pub(super) fn projectors(&self) -> Result<Measurements> {
        let label = self.header.basis(&self.first);
        let count = match self.header.counts().map_err(|error| self.at_header(error))? {
            Some(column) => column,
            None => self.required(AMOUNT)?,
        };
        let (time, background) = (self.column(TIME)?, self.column(BACKGROUND)?);
        let columns = [&[count], time.as_slice(), background.as_slice()].concat();
        let (numbers, mut builder, mut circular) =
            (Numbers::new(self, columns.clone()), self.builder()?, false);
        let mut times = Vec::new();
        self.each(|row| {
            let optional =
                |column: Option<usize>, default| column.map_or(Ok(default), |column| numbers.at(row, column));
            let plain = projector(
                &row.label(&label)?,
                self.options.circular,
                numbers.at(row, count)?,
                optional(time, 1.0)?,
            )?;
            circular |= plain.label.contains(['R', 'L']);
            times.push(plain.time);
            builder.add_projector_row(Projector { background: optional(background, 0.0)?, ..plain })
        })?;
        if times.len() > 5 && times.is_sorted_by(|a, b| a < b) {
            builder.notes.push("the times rise from row to row, and were read as exposures; rename the column if it is a clock".into());
        }
        self.finish_projectors(builder, circular, &[label, columns].concat())
    }

    pub(super) fn projector_grid(&self) -> Result<Measurements> {
        let (label, names) = (self.header.basis(&self.first), &self.header.cells);
        let columns: Vec<usize> = (0..names.len()).filter(|&column| is_polarization(names[column])).collect();
        let (numbers, mut builder, mut circular) =
            (Numbers::new(self, columns.clone()), self.builder()?, false);
        self.each(|row| {
            for &column in &columns {
                // An empty cell is a pair that was not measured.
                if !row.cell(column)?.is_empty() {
                    let pair = row.label(&label)? + names[column];
                    let pair = projector(&pair, self.options.circular, numbers.at(row, column)?, 1.0)?;
                    circular |= pair.label.contains(['R', 'L']);
                    builder.add_projector_row(pair)?;
                }
            }
            Ok(())
        })?;
        builder
            .notes
            .push("the rows were read as the first qubit's projector, the columns as the second's".into());
        self.finish_projectors(builder, circular, &[label, columns].concat())
    }

    fn finish_projectors(
        &self,
        mut builder: MeasurementsBuilder,
        circular: bool,
        used: &[usize],
    ) -> Result<Measurements> {
        builder.notes.extend(circular.then(|| circular_note(self.options.circular)));
        self.report(&mut builder, used);
        builder.build()
    }
}
