//! A bare matrix or vector of numbers, as text or as nested lists.

use std::borrow::Cow;

use super::array::{Array, Entries, Values};
use super::literal::Node;
use super::rows::{Rows, SEPARATORS, SPACES};
use crate::error::Result;
use crate::io::Decimal;
use crate::io::words::labels::bare;
use crate::io::words::number::{ambiguity, complex, is_ambiguous, is_number, parse, parse_small};
use crate::limits;
use crate::linalg::C64;

/// The matrix, if the text is nothing else. Row and column labels that count from 0 are left out.
pub(crate) fn of_text(rows: Rows, decimal: Option<Decimal>) -> Result<Option<Array<'static>>> {
    for separator in
        SEPARATORS.into_iter().filter(|&mark| mark == SPACES || rows.rest.as_bytes().contains(&mark))
    {
        if let Some(entries) = separated(Rows { separator, ..rows }, decimal)? {
            return Ok(Some(Array::of("", entries)));
        }
    }
    Ok(None)
}

fn separated(mut rows: Rows, decimal: Option<Decimal>) -> Result<Option<Entries>> {
    let (mut cells, mut numbers, mut shape) = (Vec::new(), Vec::new(), [0, 0]);
    let (mut has_header, mut has_labels, mut doubtful, mut is_large) = (false, false, None, false);
    let is_plain = rows.separator == b',' || decimal.is_some();
    while rows.next_data(&mut cells)?.is_some() {
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        if shape[0] == 0 && !has_header {
            has_labels = !is_number(cells[0]) && complex(cells[0]).is_none();
            let labels = &cells[usize::from(has_labels)..];
            let is_evident = has_labels || labels.len() > 2 || labels.first() == Some(&"00");
            has_header = is_evident && (0..).zip(labels).all(|(at, label)| counts(label, at));
            if has_header {
                continue;
            }
        }
        let entries = joined_parts(&cells[usize::from(has_labels)..]);
        if has_labels && !counts(cells[0], shape[0]) || shape[0] > 0 && entries.len() != shape[1] {
            return Ok(None);
        }
        if numbers.len() + entries.len() > numbers.capacity() {
            limits::check_memory("the matrix", 32.0 * numbers.len() as f64)?;
        }
        for cell in &entries {
            let real = match decimal {
                Some(decimal) => parse(cell, || Ok(decimal)),
                None if is_plain => parse(cell, || Ok(Decimal::Point)),
                None => parse_small(cell),
            };
            let Some(number) = real.ok().map(C64::from).or_else(|| complex(cell)) else { return Ok(None) };
            doubtful = doubtful.or_else(|| (!is_plain && is_ambiguous(cell)).then(|| cell.to_string()));
            is_large |= number.re > 2.0 && !cell.contains(['.', ',']);
            numbers.push(number);
        }
        shape = [shape[0] + 1, entries.len()];
    }
    if let Some(cell) = doubtful.filter(|_| is_large) {
        return Err(ambiguity(&cell));
    }
    Ok(Entries::new(shape.into(), false, Values::Numbers(numbers)).ok())
}

/// MATLAB shows a complex number as three words, `0.5 - 0.2i`.
fn joined_parts<'c>(mut cells: &[&'c str]) -> Vec<Cow<'c, str>> {
    let mut entries = Vec::new();
    while let Some(&first) = cells.first() {
        let taken =
            if matches!(cells, [_, "+" | "-", last, ..] if last.ends_with(['i', 'j'])) { 3 } else { 1 };
        entries.push(if taken == 1 { first.into() } else { cells[..taken].concat().into() });
        cells = &cells[taken..];
    }
    entries
}

/// Whether a label is this index, in digits, in bits or in polarizations.
fn counts(label: &str, index: usize) -> bool {
    let digits = bare(label).replace('H', "0").replace('V', "1");
    [10, 2].into_iter().any(|radix| usize::from_str_radix(&digits, radix) == Ok(index))
}

/// The array, if the node is lists of one shape around numbers, or one list of strings.
pub(crate) fn of_lists(name: &str, node: &Node) -> Option<Array<'static>> {
    let items = node.list().ok()?;
    if let Some(texts) = items.iter().map(|item| item.text().map(String::from)).collect::<Option<Vec<_>>>()
        && !texts.iter().any(|text| text.contains('j') && complex(text).is_some())
    {
        return Some(Array::of(name, Entries::new(vec![texts.len()], false, Values::Texts(texts)).ok()?));
    }
    let levels = std::iter::successors(Some(items), |items| items.first()?.list().ok());
    let (shape, mut numbers): (Vec<usize>, _) = (levels.map(<[_]>::len).collect(), Vec::new());
    gather(node, &shape, &mut numbers)?;
    Some(Array::of(name, Entries::new(shape, false, Values::Numbers(numbers)).ok()?))
}

fn gather(node: &Node, shape: &[usize], numbers: &mut Vec<C64>) -> Option<()> {
    let Some((&length, inner)) = shape.split_first() else {
        // Text such as "01" is an outcome.
        let number = node.complex().ok().filter(|_| node.text().is_none_or(|text| text.contains('j')));
        return number.map(|number| numbers.push(number));
    };
    node.list()
        .ok()
        .filter(|items| items.len() == length)?
        .iter()
        .try_for_each(|item| gather(item, inner, numbers))
}
