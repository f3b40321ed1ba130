//! Finds the table in a text: its separator, and its header among titles and comments.

use super::header::{Header, Layout};
use crate::basis::has_angles;
use crate::error::{Error, Result, quoted};
use crate::io::container::rows::{Rows, SPACES, is_comment};
use crate::io::words::labels::{bare, is_made_of, is_pauli, is_polarization};
use crate::io::words::names;
use crate::io::words::number::{is_number, parse_small};

const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
/// How far down a header is looked for, in lines that are not empty and in bytes.
const PREAMBLE: (usize, usize) = (500, 1 << 20);

pub(super) struct Found<'a> {
    pub header: Header<'a>,
    pub layout: Layout,
    /// The line of the header, if the file has one.
    pub header_line: Option<isize>,
    pub first: Vec<&'a str>,
    pub body: Rows<'a>,
    /// Whether tabs only line the columns up, so that there are no empty cells.
    pub aligned: bool,
}

/// With `has_names`, a basis may be any words.
pub(super) fn find(mut rows: Rows<'_>, has_names: bool) -> Result<Found<'_>> {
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
        if let Some(header) = doubtful.take_if(|header| header.is_right_above(rows)) {
            return Ok(header);
        }
        let line = rows.peek();
        let separators =
            SEPARATORS.into_iter().filter(|&mark| mark == SPACES || line.as_bytes().contains(&mark));
        let starts = separators.map(|separator| Rows { separator, ..rows });
        for found in starts.clone().filter_map(|rows| headed(rows, has_names)) {
            if found.fits(has_names) {
                return Ok(found);
            }
            if doubtful.as_ref().is_none_or(|earlier| found.weight() > earlier.weight()) {
                doubtful = Some(found);
            }
        }
        if !is_comment(line) {
            let first = *first_line.get_or_insert(rows);
            if let Some(found) = starts.clone().find_map(headless) {
                return match doubtful.filter(|header| header.body.separator == found.body.separator) {
                    Some(header) => Ok(header),
                    // Rows above it may be data with a fault, or a header that says something else.
                    None if first.line < rows.line => Err(unknown(first)),
                    None => Ok(found),
                };
            }
        }
        rows.skip_line();
    }
    doubtful.ok_or_else(|| first_line.map_or_else(|| Error::input("the file holds only comments"), unknown))
}

fn unknown(first: Rows) -> Error {
    Error::input(format!("no known header was found in or below {}", quoted(first.peek())))
        .at(first.place(first.line))
        .with_hint("name the columns basis,outcome,count or pauli,value or projector,count")
}

/// The table whose header is the next line, if that is one.
fn headed(mut rows: Rows, has_names: bool) -> Option<Found> {
    let header_line = Some(rows.line);
    // NumPy writes a header as a comment.
    if is_comment(rows.rest) {
        rows.rest = rows.rest.trim_start_matches([' ', '#', '%', '/']);
    }
    let (mut cells, mut first) = (Vec::new(), Vec::new());
    rows.split(&mut cells).ok()?;
    let mut below = rows;
    below.next_data(&mut first).ok()?;
    if !first.is_empty() && first.iter().all(|cell| is_unit(cell)) {
        rows = below;
        if below.next_data(&mut first).ok()?.is_none() {
            first.clear();
        }
    }
    let filled = |cells: &[&str]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let aligned = rows.separator == b'\t' && cells.len() != first.len() && filled(&first) >= filled(&cells);
    if aligned {
        cells.retain(|cell| !cell.is_empty());
        first.retain(|cell| !cell.is_empty());
    }
    // The column of row labels may have no name.
    let unnamed = (aligned || rows.separator == SPACES) && first.len() == cells.len() + 1;
    let shifted = unnamed.then(|| [&[""], &cells[..]].concat());
    let found = |cells| {
        let header = Header::new(cells);
        Some(Found {
            layout: header.layout(&first, has_names)?,
            header,
            header_line,
            first: first.clone(),
            body: rows,
            aligned,
        })
    };
    let is_row_name = |found: &Found| {
        found.fits(has_names) && !found.header.basis(&first).contains(&1) || is_number(first[0])
    };
    shifted.and_then(found).filter(is_row_name).or_else(|| found(cells))
}

/// A cell of a row of units under the header.
fn is_unit(cell: &str) -> bool {
    let unit = cell.trim_matches(['(', ')', '[', ']']);
    ["", "-", "–", "s", "ms", "ns", "sec", "counts", "cts", "a.u."].contains(&unit)
}

/// The table that starts at the next line, if its cells leave no doubt about its columns.
fn headless(body: Rows) -> Option<Found> {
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
    let columns: &[&str] = match (is_pauli(&bare(first[0])), first.len()) {
        _ if !first[1..].iter().all(|cell| is_number(cell)) => return None,
        (true, 1) if is_pauli(first[0]) => &["basis"],
        (true, 2) if bits && first[0].len() > 1 => &["basis", "outcome"],
        (true, 2) if !digits(1) => &["pauli", "value"],
        (true, 2) if large(1) => &["basis", "shots"],
        (true, 3) if digits(1) && (bits || large(2)) => &["basis", "outcome", "count"],
        (true, 3) if !digits(1) && !large(2) => &["pauli", "value", "stderr"],
        (false, 2) => &["projector", "count"],
        _ => return None,
    };
    let header = Header::new(columns.to_vec());
    Some(Found {
        layout: header.layout(&first, false)?,
        header,
        header_line: None,
        first,
        body,
        aligned: false,
    })
}

impl Found<'_> {
    /// Whether the first row looks like data under this header.
    fn fits(&self, has_names: bool) -> bool {
        let (header, first) = (&self.header, &self.first);
        let has_number = first.iter().any(|cell| is_number(cell) || cell.ends_with("0j)"));
        let is_label = |&at: &usize| {
            first.get(at).is_some_and(|cell| {
                is_made_of(&bare(cell), b"IXYZHVDARL012+-_") || has_angles(cell) || cell.contains('→')
            })
        };
        let filled = first.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let spaced = self.body.separator == SPACES;
        (if spaced { filled == header.cells.len() } else { filled <= header.cells.len() })
            && (has_names || header.basis(first).iter().all(is_label))
            && (has_number
                || matches!(self.layout, Layout::Settings | Layout::Long | Layout::Nested) && filled > 0)
    }

    /// Whether the next of `rows` is this header's first, and is data with a fault and no other header.
    fn is_right_above(&self, rows: Rows) -> bool {
        let is_named = !Header::new(self.first.clone()).label(names::BASIS, &[]).is_empty();
        self.body.separator != SPACES
            && rows.line >= self.body.line
            && self.first.len() == self.header.cells.len()
            && self.first.iter().any(|cell| is_number(cell))
            && !is_named
    }

    /// Words that happen to name columns are likelier in a comment, or between spaces.
    fn weight(&self) -> (bool, bool) {
        (self.layout != Layout::Settings && self.layout != Layout::Transposed, self.body.separator != SPACES)
    }
}
