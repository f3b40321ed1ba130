//! Goes through the rows of a table, or of one of its groups.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::ControlFlow;

use super::Table;
use super::header::Header;
use crate::error::{Error, Result};
use crate::io::container::rows::{Rows, SPACES};
use crate::io::layout::Grouping;
use crate::io::words::labels::{bare, is_made_of};
use crate::io::words::names::key;
use crate::io::words::number::{is_number, parse_small};

/// Where a row begins: the length of the text that is left, and the line.
pub(super) type Start = (usize, isize);

/// One row of data.
pub(super) struct Row<'r, 'a> {
    pub cells: &'r [&'a str],
    pub header: &'r Header<'a>,
    /// Its place among the rows that are read.
    pub number: usize,
}

impl<'a> Row<'_, 'a> {
    pub fn cell(&self, column: usize) -> Result<&'a str> {
        self.cells.get(column).copied().ok_or_else(|| {
            Error::input(format!("the row ends before its column {}", column + 1))
                .with_hint("the file may be cut off")
        })
    }

    /// A number that is never in the thousands, in the unit of its column.
    pub fn small(&self, column: usize) -> Result<f64> {
        let (number, factor) = self.header.headings[column].number_in(self.cell(column)?);
        Ok(factor * parse_small(number.trim_end_matches('°'))?)
    }

    /// The cells of these columns as one label.
    pub fn joined(&self, columns: &[usize]) -> Result<Cow<'a, str>> {
        match columns {
            [column] => Ok(self.cell(*column)?.into()),
            _ => {
                let cell =
                    |&column: &usize| self.cell(column).map(|cell| cell.strip_suffix(".0").unwrap_or(cell));
                columns.iter().map(cell).collect()
            }
        }
    }

    pub fn label(&self, columns: &[usize]) -> Result<Cow<'a, str>> {
        Ok(match self.joined(columns)? {
            Cow::Borrowed(label) => bare(label),
            Cow::Owned(label) => bare(&label).into_owned().into(),
        })
    }
}

impl<'a> Table<'a> {
    /// Visits every row, and puts its line into any error.
    pub(super) fn each(&self, mut visit: impl FnMut(&Row<'_, 'a>) -> Result<()>) -> Result<()> {
        self.until(|row| visit(row).map(ControlFlow::Continue))
    }

    /// A cell of the first row that is read, as the file has it.
    pub(super) fn first_cell(&self, column: usize) -> &'a str {
        let mut first = "";
        // A fault in a row is reported by the pass that reads it.
        let _ = self.until(|row| {
            first = row.cell(column)?;
            Ok(ControlFlow::Break(()))
        });
        first
    }

    /// Visits rows until told to stop.
    pub(super) fn until(&self, mut visit: impl FnMut(&Row<'_, 'a>) -> Result<ControlFlow<()>>) -> Result<()> {
        let (width, mut number) = (self.header.cells.len(), 0);
        self.lines(|cells, _| {
            if cells
                .iter()
                .skip(width)
                .find(|cell| !cell.is_empty())
                .is_some_and(|extra| self.is_split_number(extra))
            {
                return Err(Error::input(format!(
                    "the row has {} cells, but the first has {width}",
                    cells.len()
                ))
                .with_hint("put quotes around a number that has a comma or a space in it"));
            }
            number += 1;
            visit(&Row { cells, header: &self.header, number: number - 1 })
        })
    }

    /// Visits the cells of each line that is data.
    fn lines(&self, mut visit: impl FnMut(&[&'a str], Start) -> Result<ControlFlow<()>>) -> Result<()> {
        let (mut rows, mut cells, mut skipped) = (self.body, Vec::new(), Vec::new());
        let (width, mut picked) = (self.header.cells.len(), self.picked.map(<[_]>::iter));
        loop {
            match picked.as_mut().map(Iterator::next) {
                Some(Some(&(left, line))) => {
                    rows = Rows { rest: &self.body.rest[self.body.rest.len() - left..], line, ..rows }
                }
                Some(None) => return Ok(()),
                None => {}
            }
            let start = (rows.rest.len(), rows.line);
            let Some(line) = rows.next_data(&mut cells)? else { break };
            if self.aligned
                || rows.separator == b'\t' && cells.len() > width && !cells[width..].concat().is_empty()
            {
                cells.retain(|cell| !cell.is_empty());
            }
            // Files that were joined repeat their header.
            if cells == self.header.cells {
                continue;
            } else if self.is_prose(&cells) {
                skipped.push(line);
            } else if visit(&cells, start).map_err(|error| error.at(rows.place(line)))?.is_break() {
                return Ok(());
            }
        }
        self.skipped.replace(skipped);
        Ok(())
    }

    /// The rows under each value of these columns, for the `most` values that come first.
    pub(super) fn split(&self, columns: &[usize], most: usize) -> Result<Vec<(String, Vec<Start>)>> {
        let (mut all, mut values) = (Grouping::default(), vec![""; columns.len()]);
        self.lines(|cells, start| {
            // Merged cells name a group on its first row only. A row that is cut off fails in its group.
            for (value, &column) in values.iter_mut().zip(columns) {
                *value = cells.get(column).filter(|cell| !cell.is_empty()).unwrap_or(value);
            }
            let name = if let [value] = values[..] { Cow::from(value) } else { values.join(", ").into() };
            if all.groups.len() < most || all.has(&name) {
                all.add(&name, start);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(all.groups)
    }

    /// The table of these rows alone.
    pub(super) fn only<'s>(&'s self, rows: &'s [Start]) -> Table<'s> {
        let skipped = RefCell::new(self.skipped.borrow().iter().copied().take(1000).collect());
        Table { header: self.header.clone(), picked: Some(rows), skipped, ..*self }
    }

    /// Whether a cell past the header may be the rest of a number, and not the rest of a remark.
    fn is_split_number(&self, extra: &str) -> bool {
        let last = self.header.first.get(self.header.cells.len() - 1);
        extra.starts_with(|first: char| !first.is_alphabetic())
            || is_made_of(extra, b"IXYZHVDARL")
            || last.is_none()
    }

    /// Whether a row is a sentence or a sum under the data.
    fn is_prose(&self, cells: &[&str]) -> bool {
        let mut filled = cells.iter().filter(|cell| !cell.is_empty());
        let Some(first) = filled.next() else { return false };
        if is_made_of(first, b"IXYZHVDARL") {
            return false;
        }
        let word =
            &first[..first.bytes().position(|letter| !letter.is_ascii_alphabetic()).unwrap_or(first.len())];
        if word.len() < 3 || is_made_of(word, b"IXYZHVDARL") {
            return false;
        }
        let is_sum = ["total", "totals", "sum", "grandtotal"].contains(&key(first).as_str());
        let is_sentence = match self.body.separator {
            SPACES => cells.len() > 1 && !filled.any(|cell| is_number(cell)),
            _ => {
                first.contains(' ')
                    && word.bytes().any(|letter| letter.is_ascii_lowercase())
                    && filled.next().is_none()
            }
        };
        is_sum || is_sentence
    }
}
