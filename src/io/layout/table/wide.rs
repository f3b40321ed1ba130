//! Counts in a grid: a row a setting and a column an outcome, or the other way round.

use super::Table;
use super::decimal::{Numbers, count_of};
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{is_made_of, is_pauli};
use crate::io::words::names::{OUTCOME, SERIAL, SHOTS, TIME};
use crate::io::words::number::{is_number, parse_small};
use crate::io::words::outcomes::Survey;
use crate::measurement::Measurements;
use crate::pauli::check_letters;

impl Table<'_> {
    pub(super) fn wide_counts(&self) -> Result<Measurements> {
        let basis = self.header.basis(&self.first);
        let first = self.basis_of(&super::Row { cells: &self.first, header: &self.header }, &basis);
        let width = first
            .and_then(|label| Ok(self.letters(&label)?.len()))
            .map_err(|error| error.at(self.body.place(self.body.line)))?;
        let mut outcomes = self.header.outcomes();
        // A log may also list singles and lower coincidences, such as H1 beside H1H2.
        if outcomes.iter().any(|(_, name)| is_made_of(name, b"HV") && name.len() == width) {
            outcomes.retain(|(_, name)| is_made_of(name, b"HV") && name.len() == width);
        }
        crate::limits::check_memory("the header", width as f64 * outcomes.len() as f64)
            .map_err(|error| self.at_header(error))?;
        let (any_basis, mut survey) = ("Z".repeat(width), Survey::default());
        outcomes.iter().for_each(|(_, name)| survey.see(&any_basis, name));
        let style = survey.style(self.options.outcomes).map_err(|error| self.at_header(error))?;
        let bits: Result<Vec<_>> = outcomes.iter().map(|(_, name)| style.bits(&any_basis, name)).collect();
        let bits = bits.map_err(|error| self.at_header(error))?;
        let mut sorted: Vec<&str> = bits.iter().map(AsRef::as_ref).collect();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(
                self.at_header(Error::input(format!("two columns are for the outcome {}", quoted(pair[0]))))
            );
        }

        let columns: Vec<usize> = outcomes.iter().map(|(column, _)| *column).collect();
        let is_partial = width >= 30 || columns.len() < 1 << width;
        if let Some(&column) = self.unknown(&basis, &columns).first().filter(|_| is_partial) {
            let name = quoted(self.header.cells[column]);
            return Err(self
                .at_header(Error::input(format!(
                    "some outcomes have no column, and the column {name} may be one of them"
                )))
                .with_hint("name it for its outcome, or remove it"));
        }
        let shots = self.column(SHOTS)?.filter(|_| Numbers::new(self, None).are_probabilities(&columns));
        let (numbers, mut builder) =
            (Numbers::new(self, columns.iter().copied().chain(shots)), self.builder()?);
        self.each(|row| {
            let basis = self.basis_of(row, &basis)?;
            check_letters(&self.letters(&basis)?)?;
            for (&column, bits) in columns.iter().zip(&bits) {
                let count = match (row.cell(column)?, shots) {
                    ("", _) => 0.0,
                    (cell, Some(shots)) => count_of(parse_small(cell)?, numbers.at(row, shots)?)?,
                    (cell, None) => numbers.parse(cell)?,
                };
                builder.add_count(&basis, bits, count)?;
            }
            Ok(())
        })?;
        style.report(&mut builder);
        if is_partial {
            builder
                .notes
                .push(format!("only {} outcomes have a column, so the others count as 0", columns.len()));
        }
        self.report(&mut builder, &[&basis[..], &columns, shots.as_slice()].concat());
        builder.build()
    }

    /// The columns of numbers that are neither the `basis`, nor `outcomes`, nor known as something else.
    fn unknown(&self, basis: &[usize], outcomes: &[usize]) -> Vec<usize> {
        let is_other = |at: &usize| !basis.contains(at) && outcomes.binary_search(at).is_err();
        let is_among = |at: usize| outcomes.first() < Some(&at) && Some(&at) < outcomes.last();
        let is_known = |at: usize| [SERIAL, SHOTS, TIME].iter().any(|names| self.header.is(at, names));
        let may_count = |&at: &usize| {
            is_among(at) || !is_known(at) && self.first.get(at).is_some_and(|cell| is_number(cell))
        };
        (0..self.header.cells.len()).filter(is_other).filter(may_count).collect()
    }

    pub(super) fn transposed_counts(&self) -> Result<Measurements> {
        let names = &self.header.cells;
        let outcome = self.column(OUTCOME)?.unwrap_or(0);
        if is_pauli(names[outcome]) {
            return Err(self.wrong_kind("has a column for each basis but none of outcomes"));
        }
        let columns: Vec<usize> = (0..names.len()).filter(|&column| is_pauli(names[column])).collect();
        let (any_basis, mut survey) = ("Z".repeat(names[columns[0]].len()), Survey::default());
        self.each(|row| row.cell(outcome).map(|cell| survey.see(&any_basis, cell)))?;
        let style = survey.style(self.options.outcomes)?;
        let (numbers, mut builder) = (Numbers::new(self, columns.clone()), self.builder()?);
        self.each(|row| {
            let bits = style.bits(&any_basis, row.cell(outcome)?)?;
            columns.iter().try_for_each(|&column| {
                let count = if row.cell(column)?.is_empty() { 0.0 } else { numbers.at(row, column)? };
                builder.add_count(names[column], &bits, count)
            })
        })?;
        style.report(&mut builder);
        self.report(&mut builder, &[&columns[..], &[outcome]].concat());
        builder.build()
    }
}
