//! Tables of text, as people and spreadsheets save them.

mod bases;
mod counts;
mod decimal;
mod expectations;
mod find;
mod header;
mod nested;
mod projectors;
mod readout;
mod state;
mod wide;

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::ControlFlow;

use super::Stored;
use crate::error::{Error, Result, quoted};
use crate::io::container::rows::{Rows, SPACES};
use crate::io::words::labels::{bare, is_made_of, order_named};
use crate::io::words::names::{Names, key};
use crate::io::words::number::is_number;
use crate::io::{Format, ReadOptions};
use crate::measurement::MeasurementsBuilder;
use crate::pauli::QubitOrder;
pub(crate) use decimal::count_of;
use find::Found;
use header::Header;
pub(crate) use header::Layout;

/// A table whose header was found.
pub(crate) struct Table<'a> {
    header: Header<'a>,
    pub layout: Layout,
    header_line: Option<isize>,
    /// The first row of data.
    first: Vec<&'a str>,
    body: Rows<'a>,
    aligned: bool,
    /// The text above the rows.
    preamble: &'a str,
    options: &'a ReadOptions,
    /// The lines of prose or totals that the last pass left out.
    skipped: RefCell<Vec<isize>>,
}

/// One row of data.
struct Row<'r, 'a> {
    cells: &'r [&'a str],
    header: &'r Header<'a>,
}

impl<'a> Row<'_, 'a> {
    fn cell(&self, column: usize) -> Result<&'a str> {
        self.cells.get(column).copied().ok_or_else(|| {
            Error::input(format!("the row ends before the column {}", quoted(self.header.cells[column])))
                .with_hint("the file may be cut off")
        })
    }

    /// The cells of these columns as one label.
    fn joined(&self, columns: &[usize]) -> Result<Cow<'a, str>> {
        match columns {
            [column] => Ok(self.cell(*column)?.into()),
            _ => {
                let cell =
                    |&column: &usize| self.cell(column).map(|cell| cell.strip_suffix(".0").unwrap_or(cell));
                columns.iter().map(cell).collect()
            }
        }
    }

    fn label(&self, columns: &[usize]) -> Result<Cow<'a, str>> {
        Ok(match self.joined(columns)? {
            Cow::Borrowed(label) => bare(label),
            Cow::Owned(label) => bare(&label).into_owned().into(),
        })
    }
}

impl<'a> Table<'a> {
    pub fn find(text: &'a str, options: &'a ReadOptions) -> Result<Self> {
        Self::find_in(text, "line", 1, options)
    }

    /// For text made from another format, whose lines are called `unit` and numbered from `line`.
    pub fn find_in(text: &'a str, unit: &'static str, line: isize, options: &'a ReadOptions) -> Result<Self> {
        let Found { header, layout, header_line, first, body, aligned } =
            find::find(Rows { rest: text, line, unit, separator: SPACES }, options.bases.is_some())?;
        let preamble = &text[..text.len() - body.rest.len()];
        let table = Self {
            header,
            layout,
            header_line,
            first,
            body,
            aligned,
            preamble,
            options,
            skipped: RefCell::default(),
        };
        if table.first.iter().all(|cell| cell.is_empty()) {
            return Err(table.at_header(Error::input("there are no rows under the header")));
        }
        Ok(table)
    }

    /// The measurements or the state, and the format that the table turned out to have.
    pub fn read(&self) -> Result<(Stored, Format)> {
        let measurements = match self.layout {
            Layout::Long => self.long_counts()?,
            Layout::Nested => self.nested_counts()?,
            Layout::Wide => self.wide_counts()?,
            Layout::Transposed => self.transposed_counts()?,
            Layout::Expectations => self.expectations()?,
            Layout::Projectors => self.projectors()?,
            Layout::ProjectorGrid => self.projector_grid()?,
            Layout::Ket => return Ok((self.ket()?, Format::Csv)),
            Layout::Matrix => return Ok((self.matrix()?, Format::Csv)),
            Layout::Settings => return Err(self.wrong_kind("has bases but no column of outcomes or values")),
            Layout::Directions => {
                return Err(self.at_header(
                    Error::input("the table holds the directions of bases").with_hint("give it with --bases"),
                ));
            }
            Layout::ReadoutRates | Layout::Calibration => {
                return Err(self.at_header(
                    Error::input("the table holds readout errors").with_hint("give it with --readout"),
                ));
            }
        };
        Ok((Stored::Measurements(measurements), if self.is_forest() { Format::Forest } else { Format::Csv }))
    }

    fn wrong_kind(&self, what: &str) -> Error {
        self.at_header(Error::input(format!("the table {what}")))
            .with_hint("name the columns basis,outcome,count or pauli,value or projector,count")
    }

    fn at_header(&self, error: Error) -> Error {
        error.at(self.body.place(self.header_line.unwrap_or(self.body.line)))
    }

    fn column(&self, names: Names) -> Result<Option<usize>> {
        self.header.find(names).map_err(|error| self.at_header(error))
    }

    fn required(&self, names: Names) -> Result<usize> {
        self.header.require(names).map_err(|error| self.at_header(error))
    }

    /// Visits every row, and puts its line into any error.
    fn each(&self, mut visit: impl FnMut(&Row<'_, 'a>) -> Result<()>) -> Result<()> {
        *self.skipped.borrow_mut() = self.until(|row| visit(row).map(ControlFlow::Continue))?;
        Ok(())
    }

    /// Visits rows until told to stop, and returns the lines that were not data.
    fn until(&self, mut visit: impl FnMut(&Row<'_, 'a>) -> Result<ControlFlow<()>>) -> Result<Vec<isize>> {
        let (mut rows, mut cells, mut skipped) = (self.body, Vec::new(), Vec::new());
        let width = self.header.cells.len();
        while let Some(line) = rows.next_data(&mut cells)? {
            if self.aligned
                || rows.separator == b'\t' && cells.len() > width && !cells[width..].concat().is_empty()
            {
                cells.retain(|cell| !cell.is_empty());
            }
            // Files that were joined repeat their header.
            if cells == self.header.cells {
                continue;
            }
            if self.is_prose(&cells) {
                skipped.push(line);
                continue;
            }
            let step = match cells.iter().skip(width).find(|cell| !cell.is_empty()) {
                Some(extra) if self.is_split_number(extra) => Err(Error::input(format!(
                    "the row has {} cells, but the header has {width}",
                    cells.len()
                ))
                .with_hint("put quotes around a number that has a comma or a space in it")),
                _ => visit(&Row { cells: &cells, header: &self.header }),
            };
            if step.map_err(|error| error.at(rows.place(line)))?.is_break() {
                break;
            }
        }
        Ok(skipped)
    }

    /// Whether a cell past the header may be the rest of a number, and not the rest of a remark.
    fn is_split_number(&self, extra: &str) -> bool {
        let last = self.first.get(self.header.cells.len() - 1);
        extra.starts_with(|first: char| !first.is_alphabetic())
            || is_made_of(extra, b"IXYZHVDARL")
            || last.is_none()
    }

    /// Whether a row is a sentence or a sum under the data.
    fn is_prose(&self, cells: &[&str]) -> bool {
        let mut filled = cells.iter().filter(|cell| !cell.is_empty());
        let Some(first) = filled.next() else { return false };
        let word =
            &first[..first.bytes().position(|letter| !letter.is_ascii_alphabetic()).unwrap_or(first.len())];
        if word.len() < 3 || word.bytes().all(|letter| b"IXYZHVDARLixyzhvdarl".contains(&letter)) {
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

    /// What a comment such as `# qubit_order: right-first` above the rows says.
    fn stated(&self, name: &str) -> Option<&'a str> {
        let value = |line: &'a str| line.split_once(name)?.1.trim_start().strip_prefix([':', '=']);
        let value = self.preamble.split(['\n', '\r']).find_map(value)?;
        Some(value.trim_matches([' ', '\t', ',', ';', '"']))
    }

    fn order(&self) -> Result<QubitOrder> {
        self.stated("qubit_order").map_or(Ok(QubitOrder::LeftFirst), order_named)
    }

    fn builder(&self) -> Result<MeasurementsBuilder> {
        let numbers = self.stated("qubit_numbers").map(|list| {
            let numbers: Option<Vec<usize>> =
                list.split_whitespace().map(|number| number.parse().ok()).collect();
            numbers.ok_or_else(|| {
                Error::input(format!("the qubit numbers {} are not whole numbers", quoted(list)))
            })
        });
        Ok(self.options.builder(self.order()?).numbered(numbers.transpose()?))
    }

    /// Says what of the table was not `used`.
    fn report(&self, builder: &mut MeasurementsBuilder, used: &[usize]) {
        let names = &self.header.cells;
        if self.header_line.is_none() {
            builder
                .notes
                .push(format!("there is no header, so the columns were read as {}", names.join(",")));
        }
        let mut unused = names.clone();
        used.iter().for_each(|&column| unused[column] = "");
        unused.retain(|name| !name.is_empty());
        if !unused.is_empty() {
            let listed: Vec<String> = unused.iter().take(4).map(|name| quoted(name)).collect();
            let more =
                if unused.len() > 4 { format!(" and {} more", unused.len() - 4) } else { String::new() };
            builder.notes.push(format!("columns not used: {}{more}", listed.join(", ")));
        }
        match self.skipped.borrow()[..] {
            [] => {}
            [line] => builder
                .repairs
                .push(format!("{} is text or a total, and was left out", self.body.place(line))),
            ref lines => builder.repairs.push(format!(
                "{} lines are text or totals, and were left out, the first {}",
                lines.len(),
                self.body.place(lines[0])
            )),
        }
    }
}
