//! Numbers as locales write them.

use super::labels::is_minus;
use crate::error::{Error, Result, quoted};
use crate::io::Decimal;

/// Thousands separators that are never a decimal mark.
const SPACERS: [char; 7] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_'];

/// Reads a finite number. `decimal` is asked only if there is a point or a comma.
pub(crate) fn parse(cell: &str, decimal: impl FnOnce() -> Result<Decimal>) -> Result<f64> {
    if (1..16).contains(&cell.len()) && cell.bytes().all(|digit| digit.is_ascii_digit()) {
        return Ok(cell.bytes().fold(0u64, |whole, digit| whole * 10 + u64::from(digit - b'0')) as f64);
    }
    let decimal = if cell.contains(['.', ',']) { decimal()? } else { Decimal::Point };
    let plain = if decimal == Decimal::Point { cell.parse().ok() } else { None };
    match plain.or_else(|| localized(cell, decimal)) {
        Some(number) if f64::is_finite(number) => Ok(number),
        Some(_) => Err(Error::input(format!("{} is not a finite number", quoted(cell)))),
        None if cell.is_empty() => Err(Error::input("a number is missing")),
        None if cell.contains(['.', ',']) && mark_of(cell).is_some() => Err(Error::input(format!(
            "{} is not a number with a decimal {decimal}, as the others have",
            quoted(cell)
        ))),
        None => Err(Error::input(format!("{} is not a number", quoted(cell)))),
    }
}

/// Reads a number that is never in the thousands, so that either mark is the decimal one.
pub(crate) fn parse_small(cell: &str) -> Result<f64> {
    parse(cell, || Ok(if cell.contains(',') { Decimal::Comma } else { Decimal::Point }))
}

/// Reads a whole number that is not negative.
pub(crate) fn whole(number: f64, noun: &str) -> Result<u64> {
    if number.fract() != 0.0 || !(0.0..=9e15).contains(&number) {
        return Err(Error::input(format!("the {noun} {number} is not a whole number from 0 up")));
    }
    Ok(number as u64)
}

pub(crate) fn is_number(cell: &str) -> bool {
    localized(cell, Decimal::Point).or_else(|| localized(cell, Decimal::Comma)).is_some()
}

/// The decimal mark, if the cell is a number with one of them only.
pub(crate) fn mark_of(cell: &str) -> Option<Decimal> {
    match (localized(cell, Decimal::Point), localized(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

fn localized(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (cell, divisor) = cell.strip_suffix('%').map_or((cell, 1.0), |percent| (percent.trim_end(), 100.0));
    let (cell, sign) = match cell.strip_prefix(is_minus) {
        Some(rest) => (rest, -1.0),
        None => (cell.strip_prefix('+').unwrap_or(cell), 1.0),
    };
    let (whole, rest) = cell.split_at(cell.find([mark, 'e', 'E', 'D']).unwrap_or(cell.len()));
    let groups: Vec<&str> = whole.split(|letter| letter == other || SPACERS.contains(&letter)).collect();
    // Groups have three digits, or in India two before the last three.
    if let [first, middle @ .., last] = &groups[..] {
        let grouped = (1..=3).contains(&first.len()) && !first.starts_with('0') && last.len() == 3;
        if !grouped || !middle.iter().all(|group| (2..=3).contains(&group.len())) {
            return None;
        }
    }
    if rest.contains(other) || whole.starts_with(['+', '-']) {
        return None;
    }
    let rest = rest.replace(mark, ".").replace(is_minus, "-").replace('D', "e");
    Some(sign * (groups.concat() + &rest).parse::<f64>().ok()? / divisor)
}
