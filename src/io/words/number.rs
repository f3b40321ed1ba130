//! Numbers as locales write them.

use std::fmt;

use super::labels::is_minus;
use crate::error::{Error, Result, quoted};
use crate::io::Decimal;
use crate::linalg::C64;
use crate::measurement::snapped;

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
        None if cell.starts_with('=') => Err(Error::input(match cell[1..].split_once(" =") {
            Some((name, formula)) => {
                format!("the formula {} in the cell {name} was never calculated", quoted(formula))
            }
            None => format!("the formula {} was never calculated", quoted(cell)),
        })
        .with_hint("open the file in a spreadsheet program, and save it again")),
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

/// The shortest text that reads back as the same number.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            size if size < 1e15 && size.fract() == 0.0 => (self.0 as i64).fmt(f),
            1e-5..1e15 => self.0.fmt(f),
            _ => write!(f, "{:e}", self.0),
        }
    }
}

/// A number such as `0.5`, `1+0i`, `(0.5-0.5j)` or `-i0.7`, with a decimal point.
pub(crate) fn complex(cell: &str) -> Option<C64> {
    // Spaces only stand around a sign, and do not join two numbers.
    let mut words = cell.split_whitespace().zip(cell.split_whitespace().skip(1));
    if words.any(|(a, b)| a.ends_with(|last: char| last.is_ascii_digit()) && b.starts_with(char::is_numeric))
    {
        return None;
    }
    let text =
        cell.replace([' ', '(', ')', '*'], "").replace(is_minus, "-").replace("+-", "-").replace("im", "i");
    let text = match text.replace(['I', 'j'], "i").split_once('i') {
        Some((before, after)) if !after.is_empty() => format!("{before}{after}i"),
        _ => text.replace('I', "i"),
    };
    text.parse()
        .ok()
        .filter(|number: &C64| number.is_finite() && text.contains(|digit: char| digit.is_ascii_digit()))
}

/// Whether a cell such as `1.234` is a different number under each decimal mark.
pub(crate) fn is_ambiguous(cell: &str) -> bool {
    cell.contains(['.', ',']) && is_number(cell) && mark_of(cell).is_none()
}

/// A number that is known as one, as a cell that the `decimal` mark, or any guess at it, reads back.
pub(crate) fn written(number: f64, decimal: Option<Decimal>) -> String {
    let mut text = Exact(number).to_string();
    if is_ambiguous(&text) {
        text.push('0');
    }
    if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }
}

pub(crate) fn ambiguity(cell: &str) -> Error {
    Error::input(format!("{} may have a decimal mark or a thousands separator", quoted(cell)))
        .with_hint("name the decimal mark with --decimal point or --decimal comma")
}

/// `probability·shots`, as the whole number that it is but for rounding.
pub(crate) fn count_of(probability: f64, shots: f64) -> Result<f64> {
    if probability.abs() > 1.5 {
        return Err(Error::input(format!("the probability {probability} is above 1")).with_hint(
            "if the column holds counts, say --column count=HEADER; if percentages, put % in its header",
        ));
    }
    if shots < 0.0 {
        return Err(Error::input(format!("the number of shots {shots} is negative")));
    }
    Ok(snapped(probability * shots))
}

/// The `amounts`, times the shots if they are probabilities.
pub(crate) fn as_counts(amounts: Vec<f64>, shots: Option<f64>) -> Result<Vec<f64>> {
    match shots.filter(|_| (amounts.iter().sum::<f64>() - 1.0).abs() < 0.02) {
        Some(shots) => amounts.into_iter().map(|probability| count_of(probability, shots)).collect(),
        None => Ok(amounts),
    }
}
