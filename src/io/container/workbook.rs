//! Excel workbooks: each sheet becomes text for the reader of tables.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::error::{Error, Result, quoted};
use crate::io::ReadOptions;
use crate::io::layout::table::{Layout, Table};
use crate::io::write::table::{Exact, end_row, push_cell};
use crate::limits;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: XlsxError) -> Error {
    Error::input(format!("the workbook is damaged: {error}"))
}

/// Reads the sheet that the options name, or else the only one with one of these `layouts`.
pub(crate) fn read<T>(
    bytes: &[u8],
    options: &ReadOptions,
    layouts: &[Layout],
    read: impl Fn(&Table) -> Result<T>,
) -> Result<T> {
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = workbook.sheet_names();
    let listed =
        |names: &[String]| names.iter().take(12).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    let is_wanted = |name: &&String| {
        options.sheet.as_ref().is_none_or(|wanted| wanted.to_lowercase() == name.to_lowercase())
    };
    let (mut names, mut first, mut failure) = (Vec::new(), None, None);
    for name in all.iter().filter(is_wanted) {
        let place = |error: Error| error.at(format!("sheet {}", quoted(name)));
        let text = text_of(&mut workbook, name, bytes.len()).map_err(place)?;
        if text.trim().is_empty() {
            continue;
        }
        match Table::find_in(&text, "row", 1, options) {
            Ok(table) if layouts.contains(&table.layout) || options.sheet.is_some() => {
                names.push(name.clone());
                first.get_or_insert_with(|| read(&table).map_err(place));
            }
            Ok(table) => drop(failure.get_or_insert(read(&table).map_err(place))),
            Err(error) => drop(failure.get_or_insert(Err(place(error)))),
        }
    }
    if names.len() > 1 {
        return Err(Error::input(format!("the sheets {} all hold data", listed(&names)))
            .with_hint("choose one with --sheet"));
    }
    let nothing = || match &options.sheet {
        Some(wanted) => Error::input(format!("no sheet with data is called {}", quoted(wanted)))
            .with_hint(format!("the sheets are {}", listed(&all))),
        None => Error::input("the workbook is empty"),
    };
    first.or(failure).ok_or_else(nothing)?
}

/// The sheet as CSV, a line for each row. It is read cell by cell, as a stray cell may lie far out.
fn text_of(workbook: &mut Workbook, name: &str, packed: usize) -> Result<String> {
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(String::new()),
        cells => cells.map_err(damaged)?,
    };
    let (mut text, mut next, mut width) = (String::new(), (0, 0), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let content = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => Exact(*number).to_string(),
            DataRef::SharedString(text) => (*text).into(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
            DataRef::Bool(flag) => flag.to_string(),
            DataRef::DateTime(_) => "(date)".into(),
            DataRef::Error(error) => format!("({error})"),
        };
        let (row, column) = cell.get_position();
        if (row, column) < next || row >= 1 << 20 || column >= 1 << 14 {
            return Err(Error::input("the workbook is damaged: its cells are out of order"));
        }
        if row > next.0 {
            fill_row(&mut text, width - next.1);
            text.extend((next.0 + 1..row).map(|_| '\n'));
            next.1 = 0;
        }
        text.extend((next.1..column).map(|_| ','));
        push_cell(&mut text, &content);
        (next, width) = ((row, column + 1), width.max(column + 1));
        limits::check_expansion(packed as u64, text.len() as u64)?;
    }
    fill_row(&mut text, width - next.1);
    Ok(text)
}

/// A sheet leaves out the empty cells at the end of a row.
fn fill_row(text: &mut String, missing: u32) {
    text.extend((0..missing).map(|_| ','));
    end_row(text);
}
