//! The decimal mark of a table, and whether its amounts are counts or probabilities.

use std::cell::OnceCell;
use std::ops::ControlFlow::{Break, Continue};

use super::{Row, Table};
use crate::error::{Error, Result, quoted};
use crate::io::Decimal;
use crate::io::words::labels::is_made_of;
use crate::io::words::number::{is_number, mark_of, parse, parse_small};

/// Reads the numbers of some columns, which share one decimal mark.
pub(super) struct Numbers<'t, 'a> {
    table: &'t Table<'a>,
    columns: Vec<usize>,
    decimal: OnceCell<Option<Decimal>>,
}

impl<'t, 'a> Numbers<'t, 'a> {
    pub fn new(table: &'t Table<'a>, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { table, columns: columns.into_iter().collect(), decimal: OnceCell::new() }
    }

    pub fn parse(&self, cell: &str) -> Result<f64> {
        parse(cell, || {
            match *self.decimal.get_or_init(|| self.table.options.decimal.or_else(|| self.survey())) {
                Some(decimal) => Ok(decimal),
                None if !is_number(cell) => Ok(Decimal::Point),
                None => Err(Error::input(format!(
                    "{} may have a decimal mark or a thousands separator",
                    quoted(cell)
                ))
                .with_hint("name the decimal mark with --decimal point or --decimal comma")),
            }
        })
    }

    pub fn at(&self, row: &Row, column: usize) -> Result<f64> {
        self.parse(row.cell(column)?)
    }

    /// The mark that some cell proves, or else the one that the separator implies.
    fn survey(&self) -> Option<Decimal> {
        let (mut proven, mut seen, mut ungrouped, mut whole) = (None, None, false, false);
        // A fault in a row is reported by the pass that reads it.
        let _ = self.table.until(|row| {
            for cell in self.columns.iter().filter_map(|&column| row.cells.get(column)) {
                if is_made_of(cell, b"0123456789") {
                    ungrouped |= cell.len() > 3;
                    whole |= *cell != "0";
                } else if let Some(mark) = mark_of(cell) {
                    proven = Some(mark);
                    return Ok(Break(()));
                } else if cell.contains(['.', ',']) {
                    seen = Some(if cell.contains(',') { Decimal::Comma } else { Decimal::Point });
                }
            }
            Ok(Continue(()))
        });
        proven.or(match (self.table.body.separator, seen) {
            (b',', Some(Decimal::Comma)) if ungrouped => None,
            (b',', _) | (_, None) => Some(Decimal::Point),
            // A file that writes 1234 has no thousands separators.
            _ if ungrouped && self.columns.len() == 1 => seen,
            (b'\t' | b' ' | b'|', Some(Decimal::Point)) if !whole => seen,
            _ => None,
        })
    }

    /// Whether all of `columns` are at most 1 and not all whole, as only probabilities are.
    pub fn are_probabilities(&self, columns: &[usize]) -> bool {
        let (mut large, mut fraction) = (false, false);
        let _ = self.table.until(|row| {
            for cell in columns.iter().filter_map(|&column| row.cells.get(column)) {
                large |= parse_small(cell)
                    .is_ok_and(|number| number > 1.0 + 1e-9 && (number > 1.5 || mark_of(cell).is_none()));
                fraction |= cell.contains(['.', ',', '%']);
            }
            Ok(if large { Break(()) } else { Continue(()) })
        });
        fraction && !large
    }
}

/// `probability·shots`, as the whole number that it is but for rounding.
pub(crate) fn count_of(probability: f64, shots: f64) -> Result<f64> {
    if probability.abs() > 1.5 {
        return Err(Error::input(format!("the probability {probability} is above 1"))
            .with_hint("call the column count or percent if it holds those"));
    }
    if shots < 0.0 {
        return Err(Error::input(format!("the number of shots {shots} is negative")));
    }
    let count = probability * shots;
    Ok(if (count - count.round()).abs() < 1e-9 * count.abs() { count.round() } else { count })
}
