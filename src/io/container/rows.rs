//! Splits text into rows of cells, without copying it.

use crate::error::{Error, Result};
use crate::io::bytes::text::line_ends;

/// More than a column for each outcome of 21 qubits.
const MOST_CELLS: usize = 1 << 22;
/// As a separator, any run of spaces and tabs.
pub(crate) const SPACES: u8 = b' ';
pub(crate) const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

/// The rows from some place on. Cloning it starts another pass.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub rest: &'a str,
    /// The number of the line that `rest` starts with.
    pub line: isize,
    /// What a line is called in messages.
    pub unit: &'static str,
    pub separator: u8,
}

impl<'a> Rows<'a> {
    /// The lines of a text, which are called `unit` and numbered from `line`.
    pub fn new(text: &'a str, unit: &'static str, line: isize) -> Self {
        Self { rest: text, line, unit, separator: SPACES }
    }

    pub fn place(&self, line: isize) -> String {
        format!("{} {}", self.unit, line.max(1))
    }

    /// The next line as it stands.
    pub fn peek(&self) -> &'a str {
        &self.rest[..memchr::memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len())]
    }

    pub fn skip_line(&mut self) {
        self.end_line(self.peek().len());
    }

    fn end_line(&mut self, at: usize) {
        let rest = &self.rest[at..];
        self.rest = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix(['\n', '\r'])).unwrap_or(rest);
        self.line += 1;
    }

    /// Fills `cells` with the next row that is neither empty nor a comment, and returns its line.
    pub fn next_data(&mut self, cells: &mut Vec<&'a str>) -> Result<Option<isize>> {
        while !self.rest.is_empty() {
            let line = self.line;
            if is_comment(self.rest) {
                self.skip_line();
                continue;
            }
            self.split(cells).map_err(|error| error.at(self.place(line)))?;
            if cells
                .iter()
                .find(|cell| !cell.is_empty())
                .is_some_and(|first| !is_comment(first) && !is_rule(cells))
            {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Fills `cells` with the next row.
    pub fn split(&mut self, cells: &mut Vec<&'a str>) -> Result<()> {
        let (text, separator) = (self.rest, self.separator);
        let bytes = text.as_bytes();
        let is_blank = |byte: u8| byte == b' ' || (byte == b'\t' && separator != b'\t');
        let is_end = |byte: u8| matches!(byte, b'\n' | b'\r');
        let is_break = |byte: u8| byte == separator || is_end(byte) || (byte == b'\t' && separator == SPACES);
        let find = |from: usize, found: &dyn Fn(u8) -> bool| {
            bytes[from..].iter().position(|&byte| found(byte)).map_or(bytes.len(), |offset| from + offset)
        };
        cells.clear();
        let mut at = 0;
        loop {
            while at < bytes.len() && is_blank(bytes[at]) {
                at += 1;
            }
            if separator == SPACES && bytes.get(at).is_none_or(|&byte| is_end(byte)) {
                break;
            }
            let quoted = closing_quote(bytes, at).filter(|&close| {
                let next =
                    if separator == SPACES { close + 1 } else { find(close + 1, &|byte| !is_blank(byte)) };
                bytes.get(next).is_none_or(|&byte| is_break(byte))
            });
            let start = at;
            if let Some(close) = quoted {
                self.line += line_ends(&bytes[start..close]) as isize;
                cells.push(clean(&text[start + 1..close]));
                at = find(close, &is_break);
            } else {
                at += plain_length(&bytes[at..]);
                let has_marks = bytes.get(at).is_some_and(|&byte| !is_break(byte));
                while at < bytes.len() && !is_break(bytes[at]) {
                    at += 1;
                }
                let cell = &text[start..at];
                let comment = match () {
                    () if !has_marks => None,
                    () if cell.starts_with('#') && separator == SPACES => Some(0),
                    () => remark(cell),
                };
                if let Some(end) = comment.filter(|_| !cells.is_empty()) {
                    cells.extend(Some(clean(&cell[..end])).filter(|_| end > 0));
                    // A remark in a column of notes ends with its cell.
                    if separator == SPACES || crate::io::words::number::is_number(clean(&cell[..end])) {
                        at = find(at, &is_end);
                    }
                } else {
                    cells.push(clean(cell));
                }
            }
            if cells.len() > MOST_CELLS {
                return Err(Error::input(format!("the row has over {MOST_CELLS} cells")));
            }
            if bytes.get(at).is_none_or(|&byte| is_end(byte)) {
                break;
            }
            at += 1;
        }
        self.end_line(at);
        Ok(())
    }
}

/// How many digits and capitals come first.
fn plain_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let mut length = 0;
    // Eight at a time: adding 128 − `least` sets the top bit of each byte of at least that value.
    for word in bytes.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word)) {
        let from = |least: u8| (word & (ONES * 127)) + ONES * u64::from(128 - least);
        let plain = (from(b'0') & !from(b'9' + 1) | from(b'A') & !from(b'Z' + 1)) & !word;
        let run = (!plain & (ONES * 128)).trailing_zeros() as usize / 8;
        length += run;
        if run < 8 {
            break;
        }
    }
    length
}

/// Where a remark such as `37 # repeated` starts.
fn remark(cell: &str) -> Option<usize> {
    cell.as_bytes().windows(2).position(|pair| pair == b" #")
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    if bytes.get(open) != Some(&b'"') {
        return None;
    }
    let mut at = open + 1;
    loop {
        at += memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Without blanks, and without the `'010` or `="010"` that keeps text from a spreadsheet.
fn clean(cell: &str) -> &str {
    let plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_alphanumeric);
    if plain(cell.as_bytes().first()) && plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell =
        cell.trim_matches(|mark: char| mark.is_whitespace() || matches!(mark, '\u{feff}' | '\u{200b}'));
    match cell.strip_prefix("=\"") {
        Some(text) => text.trim_matches('"'),
        None => cell.trim_matches(['\'', '‘', '’', '“', '”']),
    }
}

/// A spreadsheet's error in the first cell is none.
pub(crate) fn is_comment(text: &str) -> bool {
    let text = text.trim_start_matches([' ', '\t', '\u{feff}']);
    let is_error = || {
        ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]
            .iter()
            .any(|error| text.starts_with(error))
    };
    text.starts_with(['#', '%']) && !is_error() || text.starts_with("//") || text.starts_with("```")
}

/// A line such as `---|---` under a header.
fn is_rule(cells: &[&str]) -> bool {
    cells.iter().all(|cell| cell.bytes().all(|mark| b"-=:+".contains(&mark)))
        && cells.iter().any(|cell| cell.contains("---") || cell.contains("==="))
}

/// Adds a cell and a comma to a table that is only ever read back in memory.
pub(crate) fn push_cell(line: &mut String, cell: &str) {
    line.push('"');
    line.extend(cell.chars().map(|mark| if mark == '"' || mark.is_control() { ' ' } else { mark }));
    line.push_str("\",");
}

pub(crate) fn end_row(text: &mut String) {
    text.truncate(text.strip_suffix(',').map_or(text.len(), str::len));
    text.push('\n');
}
