//! The decimal mark of a table, and whether its amounts are counts or probabilities.

use std::cell::OnceCell;
use std::ops::ControlFlow::{Break, Continue};

use super::{Row, Table};
use crate::error::Result;
use crate::io::Decimal;
use crate::io::container::workbook;
use crate::io::words::labels::is_made_of;
use crate::io::words::number::{ambiguity, is_ambiguous, is_number, mark_of, parse, parse_small};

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
            match *self.decimal.get_or_init(|| self.table.reading.decimal.or_else(|| self.survey())) {
                Some(decimal) => Ok(decimal),
                None if !is_number(cell) => Ok(Decimal::Point),
                None => Err(ambiguity(cell)),
            }
        })
    }

    pub fn at(&self, row: &Row, column: usize) -> Result<f64> {
        let (number, factor) = row.header.headings[column].number_in(row.cell(column)?);
        Ok(factor * self.parse(number)?)
    }

    /// The same, times a factor in its header such as `(k)`.
    pub fn scaled(&self, row: &Row, column: usize) -> Result<f64> {
        let is_percent = row.cell(column)?.ends_with('%');
        Ok(self.at(row, column)? * if is_percent { 1.0 } else { row.header.headings[column].factor() })
    }

    /// The mark that some cell proves, or else the one that the separator implies.
    fn survey(&self) -> Option<Decimal> {
        if self.table.body.unit == workbook::ROW {
            return self.survey_sheet();
        }
        let (mut proven, mut seen, mut ungrouped, mut whole) = (None, None, false, false);
        // A fault in a row is reported by the pass that reads it.
        let _ = self.table.until(|row| {
            let number = |&at: &usize| Some(row.header.headings[at].number_in(row.cells.get(at)?).0);
            for cell in self.columns.iter().filter_map(number) {
                if is_made_of(cell, b"0123456789") {
                    ungrouped |= cell.len() > 3;
                    whole |= cell != "0";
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

    /// In a workbook only text is in doubt, and only its own column can settle it.
    fn survey_sheet(&self) -> Option<Decimal> {
        let mut seen = vec![(false, None); self.columns.len()];
        let _ = self.table.each(|row| {
            for ((doubtful, proven), &column) in seen.iter_mut().zip(&self.columns) {
                let cell = row.cells.get(column).unwrap_or(&"");
                (*doubtful, *proven) = (*doubtful || is_ambiguous(cell), proven.or_else(|| mark_of(cell)));
            }
            Ok(())
        });
        let has_doubt = seen.iter().any(|column| column.0);
        let proven = seen.iter().filter(|column| column.0 == has_doubt).find_map(|column| column.1);
        proven.or((!has_doubt).then_some(Decimal::Point))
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
