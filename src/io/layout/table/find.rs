//! Finds the table in a text: its separator, and its header among titles and comments.

use super::header::{Header, Say};
use super::kind::Layout;
use crate::error::{Error, Result, listing, quoted};
use crate::io::container::rows::{Rows, SEPARATORS, SPACES, is_comment};
use crate::io::layout::Reading;
use crate::io::words::labels::{bare, is_made_of, is_pauli, is_polarization};
use crate::io::words::names;
use crate::io::words::number::{is_number, parse_small};
use crate::io::words::settings::is_setting;
use crate::io::words::unit::Unit;

pub(super) const NAMING: &str = "say which column is which with --column ROLE=HEADER: basis, outcome and count; \
    pauli and value; count, with projector or with hwp and qwp; or each outcome, as 01=HEADER";
/// How far down a header is looked for, in lines that are not empty and in bytes.
const PREAMBLE: (usize, usize) = (500, 1 << 20);

pub(super) struct Found<'a> {
    pub header: Header<'a>,
    pub layout: Layout,
    /// The line of the header, if the file has one.
    pub header_line: Option<isize>,
    pub body: Rows<'a>,
    /// Whether tabs only line the columns up, so that there are no empty cells.
    pub aligned: bool,
}

pub(super) fn find<'a>(mut rows: Rows<'a>, reading: &Reading) -> Result<Found<'a>> {
    let text = rows.rest;
    // A header whose first row looks wrong. If there is no better one, that row gets the error.
    let mut doubtful: Option<Found> = None;
    let mut first_line = None;
    for _ in 0..PREAMBLE.0 {
        while !rows.rest.is_empty() && rows.peek().trim().is_empty() {
            rows.skip_line();
        }
        if rows.rest.is_empty() || text.len() - rows.rest.len() > PREAMBLE.1 {
            break;
        }
        if let Some(header) = doubtful.take_if(|header| header.is_right_above(rows, reading)) {
            return Ok(header);
        }
        let line = rows.peek();
        let separators =
            SEPARATORS.into_iter().filter(|&mark| mark == SPACES || line.as_bytes().contains(&mark));
        let starts = separators.map(|separator| Rows { separator, ..rows });
        // Spaces do not separate a header that has commas enough of its own.
        let is_apt = |rows: &Rows| rows.separator != SPACES || line.matches([',', ';']).count() < 3;
        for found in starts.clone().filter(is_apt).filter_map(|rows| headed(rows, reading)) {
            if found.fits(reading) {
                return Ok(found);
            }
            if doubtful.as_ref().is_none_or(|earlier| found.weight() > earlier.weight()) {
                doubtful = Some(found);
            }
        }
        if !is_comment(line) {
            let first = *first_line.get_or_insert(rows);
            if let Some(found) = starts.clone().find_map(|rows| headless(rows, reading)) {
                return match doubtful.filter(|header| header.body.separator == found.body.separator) {
                    Some(header) => Ok(header),
                    // Rows above it may be data with a fault, or a header that says something else.
                    None if first.line < rows.line => Err(unknown(first, reading)),
                    None => Ok(found),
                };
            }
        }
        rows.skip_line();
    }
    doubtful.ok_or_else(|| {
        first_line
            .map_or_else(|| Error::input("the file holds only comments"), |first| unknown(first, reading))
    })
}

/// The refusal, with the likeliest header at or below the `first` line.
fn unknown(first: Rows, reading: &Reading) -> Error {
    let header = |mut rows: Rows| {
        let (mut cells, mut below) = (Vec::new(), Vec::new());
        let line = rows.next_data(&mut cells).ok()??;
        rows.next_data(&mut below).ok()??;
        let is_header = cells.len() > 1
            && cells.len().abs_diff(below.len()) < 2
            && below.iter().any(|cell| is_number(cell));
        is_header
            .then(|| (line, listing(cells.iter().filter(|cell| !cell.is_empty()).map(|cell| quoted(cell)))))
    };
    let lines = std::iter::successors(Some(first), |&(mut rows)| {
        rows.skip_line();
        Some(rows)
    });
    let mut starts = lines.take(40).flat_map(|rows| SEPARATORS.map(|separator| Rows { separator, ..rows }));
    let found = starts
        .clone()
        .filter(|rows| rows.separator != SPACES)
        .find_map(header)
        .or_else(|| starts.find_map(header));
    let (line, cells) = found.unwrap_or((first.line, quoted(first.peek())));
    let cause = match reading.column.is_empty() {
        true => format!("no known header was found in or below {cells}"),
        false => format!("--column does not make a known table of {cells}"),
    };
    Error::input(cause).at(first.place(line)).with_hint(format!(
        "{NAMING}. Without a header, give a column's number from 1. Rows without a label need --settings"
    ))
}

/// The table whose header is the next line, if that is one.
fn headed<'a>(mut rows: Rows<'a>, reading: &Reading) -> Option<Found<'a>> {
    let header_line = Some(rows.line);
    // NumPy writes a header as a comment.
    if is_comment(rows.rest) {
        rows.rest = rows.rest.trim_start_matches([' ', '#', '%', '/']);
    }
    let (mut cells, mut first) = (Vec::new(), Vec::new());
    rows.split(&mut cells).ok()?;
    let mut below = rows;
    below.split(&mut first).ok()?;
    let units: Option<Vec<Unit>> = first
        .iter()
        .map(|cell| Unit::named(cell).filter(|_| !is_setting(cell) && !is_number(cell)))
        .collect();
    let mut units = units
        .filter(|_| first.iter().any(|cell| !cell.is_empty()))
        .inspect(|_| rows = below)
        .unwrap_or_default();
    if rows.separator != SPACES {
        units.resize(cells.len(), Unit::None);
    }
    if rows.clone().next_data(&mut first).ok()?.is_none() {
        first.clear();
    }
    let filled = |cells: &[&str]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let aligned = rows.separator == b'\t' && cells.len() != first.len() && filled(&first) >= filled(&cells);
    if aligned {
        units = units.into_iter().zip(&cells).filter(|pair| !pair.1.is_empty()).map(|pair| pair.0).collect();
        cells.retain(|cell| !cell.is_empty());
        first.retain(|cell| !cell.is_empty());
    }
    // The column of row labels may have no name.
    let unnamed = (aligned || rows.separator == SPACES) && first.len() == cells.len() + 1;
    let shifted = unnamed.then(|| [&[""], &cells[..]].concat());
    let found = |cells| {
        let header = Header::new(cells, &units, first.clone(), reading)?;
        Some(Found { layout: header.layout(reading)?, header, header_line, body: rows, aligned })
    };
    let is_row_name =
        |found: &Found| found.fits(reading) && !found.header.basis.contains(&1) || is_number(first[0]);
    shifted.and_then(found).filter(is_row_name).or_else(|| found(cells))
}

/// The table that starts at the next line, if its cells or `--column` leave no doubt about its columns.
fn headless<'a>(body: Rows<'a>, reading: &Reading) -> Option<Found<'a>> {
    let mut first = Vec::new();
    body.clone().next_data(&mut first).ok()??;
    let names = match reading.column.is_empty() {
        true => evident_columns(body)?.into(),
        false => PLACES.split(',').take(first.len()).collect(),
    };
    let has_number = first.iter().any(|cell| is_number(cell));
    let header =
        Header::new(names, &[], first, reading).filter(|_| has_number || reading.column.is_empty())?;
    Some(Found { layout: header.layout(reading)?, header, header_line: None, body, aligned: false })
}

/// What the columns of a table without a header are called, where `--column` numbers them.
const PLACES: &str = "column 1,column 2,column 3,column 4,column 5,column 6,column 7,column 8,column 9,column 10,\
    column 11,column 12,column 13,column 14,column 15,column 16,column 17,column 18,column 19,column 20,column 21,\
    column 22,column 23,column 24,column 25,column 26,column 27,column 28,column 29,column 30,column 31,column 32";

fn evident_columns(body: Rows) -> Option<&'static [&'static str]> {
    let (mut rows, mut sample, mut cells) = (body, Vec::new(), Vec::new());
    while sample.len() < 64 && rows.next_data(&mut cells).ok()?.is_some() {
        sample.push(cells.clone());
        let label = bare(sample[0][0]);
        if cells.len() > 3 && sample.len() == 1 || !(is_pauli(&label) || is_polarization(&label)) {
            return None;
        }
    }
    let first = sample.first()?.clone();
    let column = |at: usize| sample.iter().filter_map(move |row| row.get(at).copied());
    let digits = |at| column(at).all(|cell| is_made_of(cell, b"0123456789"));
    let large = |at| column(at).any(|cell| parse_small(cell).is_ok_and(|number| number > 1.0));
    let bits = column(1).all(|cell| is_made_of(cell, b"01") && cell.len() == first[0].len());
    Some(match (is_pauli(&bare(first[0])), first.len()) {
        _ if !first[1..].iter().all(|cell| is_number(cell)) => return None,
        (true, 1) if is_pauli(first[0]) => &["basis"],
        (true, 2) if bits && first[0].len() > 1 => &["basis", "outcome"],
        (true, 2) if !digits(1) => &["pauli", "value"],
        (true, 2) if large(1) => &["basis", "shots"],
        (true, 3) if digits(1) && (bits || large(2)) => &["basis", "outcome", "count"],
        (true, 3) if !digits(1) && !large(2) => &["pauli", "value", "stderr"],
        (false, 2) => &["projector", "count"],
        _ => return None,
    })
}

impl Found<'_> {
    /// Whether the first row looks like data under this header.
    fn fits(&self, reading: &Reading) -> bool {
        let (header, first) = (&self.header, &self.header.first);
        let has_number = first.iter().any(|cell| is_number(cell) || cell.ends_with("0j)"));
        let is_label = |&at: &usize| {
            first.get(at).is_some_and(|cell| {
                is_made_of(&bare(cell), b"IXYZHVDARL012+-_")
                    || is_setting(cell)
                    || cell.split(' ').any(crate::qudit::is_named_basis)
                    || cell.contains('→')
            })
        };
        let filled = first.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let spaced = self.body.separator == SPACES;
        (if spaced { filled == header.cells.len() } else { filled <= header.cells.len() })
            && (reading.bases.is_some()
                || reading.dims.is_some()
                || reading.settings.is_some()
                || header.basis.iter().all(|at| is_label(at) || header.says[*at] == Say::Given))
            && (has_number
                || matches!(self.layout, Layout::Settings | Layout::Long | Layout::Nested) && filled > 0)
    }

    /// Whether the next of `rows` is this header's first, and is data with a fault and no other header.
    fn is_right_above(&self, rows: Rows, reading: &Reading) -> bool {
        let first = &self.header.first;
        let is_named = Header::new(first.clone(), &[], Vec::new(), reading)
            .is_some_and(|next| !next.label(names::BASIS, &[]).is_empty());
        self.body.separator != SPACES
            && rows.line >= self.body.line
            && first.len() == self.header.cells.len()
            && first.iter().any(|cell| is_number(cell))
            && !is_named
    }

    /// Words that happen to name columns are likelier in a comment, or between spaces.
    fn weight(&self) -> (bool, bool) {
        (self.layout != Layout::Settings && self.layout != Layout::Transposed, self.body.separator != SPACES)
    }
}
