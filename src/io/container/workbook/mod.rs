//! Workbooks: each sheet becomes text for the reader of tables.

mod ods;
mod xlsx;

use super::archive::Archive;
use super::rows::{end_row, push_cell};
use crate::error::{Error, Result, listing, quoted};
use crate::io::bytes::input::Place;
use crate::io::words::number::written;
use crate::io::{Decimal, Format, ReadOptions};
use crate::limits;

/// What the rows of a sheet are called. Its numbers say which they are, so text that looks like one is suspect.
pub(crate) const ROW: &str = "row";

pub(crate) struct Workbook {
    pub format: Format,
    /// The name and the text of each sheet that is wanted and not empty.
    pub sheets: Vec<(String, String)>,
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook is damaged: {error}"))
}

/// The workbook, if the archive is one.
pub(crate) fn read(place: &Place, archive: &Archive, options: &ReadOptions) -> Result<Option<Workbook>> {
    let blank = Sheet { packed: archive.packed, decimal: options.decimal, ..Sheet::default() };
    let (format, sheets) = match () {
        () if archive.has("xl/workbook.xml") => (Format::Xlsx, xlsx::sheets(place, archive, &blank)?),
        () if archive.has("content.xml") => (Format::Ods, ods::sheets(archive, &blank)?),
        () => return Ok(None),
    };
    let names = listing(sheets.iter().map(|sheet| quoted(&sheet.0)));
    let is_wanted = |(name, sheet): &(String, Sheet)| {
        !sheet.rows.is_empty()
            && options.sheet.as_ref().is_none_or(|wanted| wanted.to_lowercase() == name.to_lowercase())
    };
    let sheets: Vec<_> =
        sheets.into_iter().filter(is_wanted).map(|(name, sheet)| (name, sheet.text())).collect();
    match (&options.sheet, sheets.is_empty()) {
        (Some(wanted), true) => Err(Error::input(format!("no sheet with data is called {}", quoted(wanted)))
            .with_hint(format!("the sheets are {names}"))),
        (None, true) => Err(Error::input("the workbook is empty")),
        _ => Ok(Some(Workbook { format, sheets })),
    }
}

enum Cell {
    Number(f64),
    /// A number that is shown as a hundred times itself.
    Percent(f64),
    Text(String),
    /// A formula without a result. It is written after `=` and the name of its cell.
    Formula(String),
}

/// The cells that are filled. A stray one may lie far out.
#[derive(Clone, Default)]
struct Sheet {
    /// Each with its number, its cells as CSV, and how many those are.
    rows: Vec<(usize, String, usize)>,
    width: usize,
    /// An upper bound on the length of the text.
    length: u64,
    packed: u64,
    decimal: Option<Decimal>,
}

impl Sheet {
    fn put(&mut self, row: usize, column: usize, cell: &Cell) -> Result<()> {
        let next = self.rows.last().map_or((0, 0), |last| (last.0, last.2));
        if (row, column) < next || row >= 1 << 20 || column >= 1 << 14 {
            return Err(damaged("its cells are out of order"));
        }
        let content = match cell {
            Cell::Number(number) => written(*number, self.decimal),
            Cell::Percent(number) => written(100.0 * number, self.decimal) + "%",
            Cell::Text(text) => text.clone(),
            Cell::Formula(formula) => format!("={}{} ={formula}", letters(column), row + 1),
        };
        self.width = self.width.max(column + 1);
        if self.rows.is_empty() || row > next.0 {
            self.length += self.width as u64;
            self.rows.push((row, String::new(), 0));
        }
        self.length += content.len() as u64 + 3 + (column - if row > next.0 { 0 } else { next.1 }) as u64;
        if let Some((_, text, cells)) = self.rows.last_mut() {
            text.extend((*cells..column).map(|_| ','));
            push_cell(text, &content);
            *cells = column + 1;
        }
        limits::check_expansion(self.packed, self.length)
    }

    /// As CSV, with a line for each row.
    fn text(&self) -> String {
        let (mut text, mut next, mut width) = (String::new(), 0, 0);
        for (at, (row, cells, filled)) in self.rows.iter().enumerate() {
            // A sheet leaves out the empty cells at the end of a row, and so of a header.
            width = self.rows[at..].iter().take(3).map(|row| row.2).fold(width, usize::max);
            text.extend((next..*row).map(|_| '\n'));
            text.push_str(cells);
            text.extend((*filled..width).map(|_| ','));
            end_row(&mut text);
            next = row + 1;
        }
        text
    }
}

/// A, B, … Z, AA, AB, …
fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}
