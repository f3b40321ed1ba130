//! A row a setting with its counts in one cell, as pandas saves a column of dictionaries.

use super::Table;
use crate::error::{Error, Result, quoted};
use crate::io::container::literal::Parser;
use crate::io::words::outcomes::{Survey, padded};
use crate::measurement::Measurements;

impl Table<'_> {
    pub(super) fn nested_counts(&self) -> Result<Measurements> {
        let (basis, column) = (self.header.basis(&self.first), self.header.nested(&self.first).unwrap_or(0));
        let (mut survey, mut builder) = (Survey::default(), self.builder()?);
        self.each(|row| {
            let basis = self.basis_of(row, &basis)?;
            let basis = self.letters(&basis)?;
            counts_in(row.cell(column)?)
                .map(|counts| counts.iter().for_each(|(outcome, _)| survey.see(&basis, outcome)))
        })?;
        let style = survey.style(self.options.outcomes)?;
        self.each(|row| {
            let basis = self.basis_of(row, &basis)?;
            let letters = self.letters(&basis)?;
            builder.add_count(&basis, &padded("", letters.len()), 0.0)?;
            let add = |(outcome, count): &(String, f64)| {
                builder.add_count(&basis, &style.bits(&letters, outcome)?, *count)
            };
            counts_in(row.cell(column)?)?.iter().try_for_each(add)
        })?;
        style.report(&mut builder);
        self.report(&mut builder, &[&basis[..], &[column]].concat());
        builder.build()
    }
}

fn counts_in(cell: &str) -> Result<Vec<(String, f64)>> {
    let text = cell.replace("\"\"", "\"");
    let object = Parser::new(&text)?.document().ok().filter(|object| object.is_map());
    let counts = object.and_then(|object| {
        object
            .entries()
            .iter()
            .map(|(outcome, count)| Some((outcome.to_string(), count.number().ok()?)))
            .collect()
    });
    counts.ok_or_else(|| Error::input(format!("{} is not counts such as {{'01': 30}}", quoted(cell))))
}
