//! Excel's workbooks.

use std::collections::BTreeMap;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::{Cell, Sheet, damaged};
use crate::error::Result;
use crate::io::bytes::input::{Bytes, Place};
use crate::io::container::archive::Archive;

type Workbook<'a> = Xlsx<Box<dyn Bytes + 'a>>;

pub(super) fn sheets(place: &Place, archive: &Archive, blank: &Sheet) -> Result<Vec<(String, Sheet)>> {
    archive.check_sizes()?;
    // Libraries that cannot calculate ask for it on loading. Some store 0 as each result meanwhile.
    let may_be_stale =
        memchr::memmem::find(&archive.member("xl/workbook.xml")?, b"fullCalcOnLoad=\"1\"").is_some();
    let mut workbook = Workbook::new(place.open()?.0).map_err(damaged)?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let mut formulas = match uncalculated(&mut workbook, &name, may_be_stale) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            formulas => formulas.map_err(damaged)?,
        };
        let (mut cells, mut sheet) =
            (workbook.worksheet_cells_reader(&name).map_err(damaged)?, blank.clone());
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let number = if format.is_some_and(|format| is_percent(&format.format_code)) {
                Cell::Percent
            } else {
                Cell::Number
            };
            let (row, column) = cell.get_position();
            let content = match (formulas.remove(&(row, column)), cell.get_value()) {
                (Some(formula), _) => Cell::Formula(formula),
                (_, DataRef::Empty) => continue,
                (_, DataRef::Int(whole)) => number(*whole as f64),
                (_, DataRef::Float(value)) => number(*value),
                (_, DataRef::SharedString(text)) => Cell::Text((*text).into()),
                (_, DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text)) => {
                    Cell::Text(text.clone())
                }
                (_, DataRef::Bool(flag)) => Cell::Text(flag.to_string()),
                (_, DataRef::DateTime(time)) if (0.0..1.0).contains(&time.as_f64()) => {
                    let seconds = (time.as_f64() * 864e5).round() / 1e3;
                    let minutes = (seconds / 60.0) as u32;
                    Cell::Text(format!("{}:{:02}:{:06.3}", minutes / 60, minutes % 60, seconds % 60.0))
                }
                (_, DataRef::DateTime(date)) => Cell::Text(format!("(date {})", date.as_f64())),
                (_, DataRef::Error(error)) => Cell::Text(format!("({error})")),
            };
            sheet.put(row as usize, column as usize, &content)?;
        }
        sheets.push((name, sheet));
    }
    Ok(sheets)
}

/// The formulas that have no result, by their cells.
fn uncalculated(
    workbook: &mut Workbook,
    name: &str,
    may_be_stale: bool,
) -> std::result::Result<BTreeMap<(u32, u32), String>, XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let (mut empty, mut zero, mut is_stale) = (BTreeMap::new(), BTreeMap::new(), may_be_stale);
    while let Some(cell) = cells.next_cell_with_formula()? {
        let Some(formula) = cell.formula else { continue };
        let formula = formula.chars().take(64).collect();
        match cell.value {
            DataRef::Empty => drop(empty.insert(cell.pos, formula)),
            DataRef::String(text) if text.is_empty() && may_be_stale => drop(empty.insert(cell.pos, formula)),
            DataRef::Float(0.0) | DataRef::Int(0) => drop(zero.insert(cell.pos, formula)),
            _ => is_stale = false,
        }
    }
    empty.extend(zero.into_iter().filter(|_| is_stale));
    Ok(empty)
}

/// Whether a number format has a percent sign that is not quoted or escaped.
fn is_percent(code: &str) -> bool {
    code.replace("\\%", "").split('"').step_by(2).any(|part| part.contains('%'))
}
