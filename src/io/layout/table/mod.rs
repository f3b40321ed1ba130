//! Tables of text, as people and spreadsheets save them.

mod amounts;
mod bases;
mod counts;
mod decimal;
mod expectations;
mod find;
mod header;
mod kind;
mod observable;
mod preamble;
mod process;
mod projectors;
mod readout;
mod rows;
mod settings;
mod sites;
mod state;
mod unused;

use std::cell::RefCell;
use std::rc::Rc;

use super::groups::read_each;
use super::reading::nothing_called;
use super::{Reading, Stored};
use crate::error::{Error, Result};
use crate::io::Format;
use crate::io::container::rows::Rows;
use crate::io::words::names::Names;
use crate::measurement::Measurements;
use find::Found;
use header::Header;
pub(crate) use header::check_role;
pub(crate) use kind::Layout;
use rows::{Row, Start};

/// A table whose header was found.
pub(crate) struct Table<'a> {
    header: Rc<Header<'a>>,
    pub layout: Layout,
    header_line: Option<isize>,
    body: Rows<'a>,
    /// The rows of one group, where not all are read.
    picked: Option<&'a [Start]>,
    /// The column of a process's inputs, where those rows are of one.
    input: Option<usize>,
    aligned: bool,
    /// The text above the rows.
    preamble: &'a str,
    reading: &'a Reading<'a>,
    /// The lines of prose or totals that the last pass left out.
    skipped: RefCell<Vec<isize>>,
}

impl<'a> Table<'a> {
    pub fn find(rows: Rows<'a>, reading: &'a Reading<'a>) -> Result<Self> {
        let Found { header, layout, header_line, body, aligned } = find::find(rows, reading)?;
        let (header, preamble) = (Rc::new(header), &rows.rest[..rows.rest.len() - body.rest.len()]);
        let table = Self {
            header,
            layout,
            header_line,
            body,
            picked: None,
            input: None,
            aligned,
            preamble,
            reading,
            skipped: RefCell::default(),
        };
        if table.header.first.iter().all(|cell| cell.is_empty()) {
            return Err(table.at_header(Error::input("there are no rows under the header")));
        }
        Ok(table)
    }

    /// The measurements or the state, and the format that the table turned out to have.
    pub fn read(&self) -> Result<(Stored, Format)> {
        self.reading.apply("--column");
        let by = self.reading.splitting().filter(|_| self.layout.is_data());
        let stored = match (self.layout, by.map(|by| (by, self.header.all_called(by)))) {
            (Layout::Ket, _) => self.ket()?,
            (Layout::Matrix, _) => self.matrix()?,
            (_, Some((_, Some(columns)))) => {
                read_each(self.reading, &self.split(&columns, usize::MAX)?, |rows| {
                    self.only(rows).measurements()
                })
            }
            (_, Some((by, None))) if !self.reading.is_by_other() => {
                return Err(self.at_header(nothing_called(by, "column", self.header.listed())));
            }
            _ => Stored::Measurements(self.measurements()?),
        };
        Ok((stored, if self.is_forest() { Format::Forest } else { Format::Csv }))
    }

    fn measurements(&self) -> Result<Measurements> {
        let belongs = |what: &str, option: &str| {
            Err(self.at_header(
                Error::input(format!("the table holds {what}")).with_hint(format!("give it with {option}")),
            ))
        };
        self.learn();
        if let Some(process) = self.process()? {
            return Ok(process);
        }
        let is_of_qubits = !matches!(
            self.layout,
            Layout::Quadratures | Layout::Parities | Layout::Kets | Layout::Calibration
        );
        let dims = self.dims_of_counts()?.filter(|_| is_of_qubits);
        let data = match self.layout {
            _ if dims.is_some() => self.site_counts(dims.as_deref().unwrap_or_default()),
            Layout::Quadratures => self.quadratures(),
            Layout::Parities => self.parities(),
            Layout::Long => self.long_counts(),
            Layout::Nested => self.nested_counts(),
            Layout::Wide => self.wide_counts(),
            Layout::Transposed => self.transposed_counts(),
            Layout::Expectations => self.expectations(),
            Layout::Strings => self.strings(),
            Layout::Projectors => self.projectors(),
            Layout::ProjectorGrid => self.projector_grid(),
            Layout::Directions | Layout::Kets => belongs("the directions or kets of bases", "--bases"),
            Layout::ReadoutRates | Layout::Calibration => belongs("readout errors", "--readout"),
            Layout::Settings | Layout::Ket | Layout::Matrix => {
                Err(self.wrong_kind("has bases but no known column of outcomes, counts or values"))
            }
        };
        data.map_err(|error| match self.header_line {
            _ if dims.is_none() && self.header.first_label().split(' ').any(crate::qudit::is_named_basis) => {
                error.with_hint("if the sites have more than two levels, give them with --dims")
            }
            Some(_) if is_of_qubits || self.layout == Layout::Calibration => error.or_hint(|| {
                format!("the columns are {}; if one was mistaken, leave it out with --column ignore=HEADER, or {}", self.header.listed(), find::NAMING)
            }),
            _ => error,
        })
    }

    fn wrong_kind(&self, what: &str) -> Error {
        let cause = format!("the table {what}: its columns are {}", self.header.listed());
        self.at_header(Error::input(cause)).with_hint(find::NAMING)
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
}
