//! The ways to write outcomes, decided for a column as a whole.

use std::borrow::Cow;

use super::labels::{bare, is_made_of};
use crate::error::{Error, Result, quoted};
use crate::io::Outcomes;

/// How a column's outcomes become bits. `0x…`, `0b…`, `+-` and `HV` say so themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    /// A bit for each letter.
    Bits,
    /// Bits whose leading zeros a spreadsheet dropped.
    Unpadded,
    /// A bit for each letter other than I.
    Measured,
    Integers,
    /// `+1` or `-1` for each letter.
    Eigenvalues,
    /// T or R for each letter: the transmitted or the reflected port.
    Ports,
    /// The polarization that was seen, whose bit depends on the setting.
    Polarizations,
}

/// What a column's outcomes reveal about their style.
#[derive(Default)]
pub(crate) struct Survey {
    /// The outcomes that only bits explain, and those that only integers do.
    only_bits: usize,
    only_integers: usize,
    leading_zero: bool,
    short: bool,
    not_one_a_measured_qubit: bool,
    eigenvalues: bool,
    transmitted: bool,
    /// Whether there are letters other than H and V, and whether any is not R.
    letters: bool,
    polarizations: bool,
    /// The first outcome that means one thing as bits and another as an integer.
    either: Option<String>,
}

impl Survey {
    pub fn see(&mut self, basis: &str, outcome: &str) {
        let (digits, width) = (digits(outcome), basis.len());
        self.eigenvalues |= digits.contains("-1") || digits.contains("+1");
        if is_made_of(&digits, b"HVDARLT") {
            let has = |letters: &str| digits.to_ascii_uppercase().contains(|letter| letters.contains(letter));
            self.transmitted |= has("T");
            self.letters |= has("DARL");
            self.polarizations |= has("DAL");
        }
        if !is_made_of(&digits, b"0123456789") {
            return;
        }
        if !is_made_of(&digits, b"01") {
            self.only_integers += 1;
            return;
        }
        let leading_zero = digits.len() > 1 && digits.starts_with('0');
        let in_range = digits.parse::<u128>().is_ok_and(|index| width >= 128 || index >> width == 0);
        self.leading_zero |= leading_zero;
        self.short |= digits.len() < width;
        self.not_one_a_measured_qubit |= digits.len() != measured(basis);
        if leading_zero || !in_range {
            self.only_bits += 1;
        } else if digits.len() > 1 && self.either.is_none() {
            self.either = Some(digits.into_owned());
        }
    }

    /// `known` holds the styles that other files or groups of the same experiment have shown.
    pub fn style(&self, given: Option<Outcomes>, known: &[Style]) -> Result<Style> {
        let has = |style| known.contains(&style);
        let given = given.or(match (has(Style::Integers), has(Style::Unpadded)) {
            _ if self.only_bits + self.only_integers > 0 || self.either.is_none() => None,
            (true, false) => Some(Outcomes::Integers),
            (false, true) => Some(Outcomes::Bits),
            _ => None,
        });
        Ok(match (given, &self.either) {
            _ if self.transmitted || self.letters && !self.polarizations && has(Style::Ports) => Style::Ports,
            _ if self.letters => Style::Polarizations,
            (Some(Outcomes::Integers), _) => Style::Integers,
            _ if self.eigenvalues => Style::Eigenvalues,
            // Bits and other digits together are a fault, which is then reported at the rarer kind.
            (None, _) if self.only_integers > 0 && self.only_bits == 0 => Style::Integers,
            _ if !self.short => Style::Bits,
            (None, _) if self.only_integers > self.only_bits => Style::Integers,
            _ if !self.not_one_a_measured_qubit => Style::Measured,
            (None, _) if self.leading_zero => Style::Bits,
            (None, Some(outcome)) if self.only_bits == 0 => {
                return Err(Error::input(format!(
                    "outcomes such as {} may be integers, or bits without their leading zeros",
                    quoted(outcome)
                ))
                .with_hint("say which with --outcomes bits or --outcomes integers"));
            }
            _ => Style::Unpadded,
        })
    }
}

impl Style {
    /// The outcome as bits. What is wrong with them beyond that is for the caller to say.
    pub fn bits<'a>(self, basis: &str, outcome: &'a str) -> Result<Cow<'a, str>> {
        let width = basis.len();
        if self == Self::Bits && outcome.bytes().all(|bit| bit | 1 == b'1') {
            return Ok(outcome.into());
        }
        let digits = digits(outcome);
        let refuse = |cause: &str| Error::input(format!("outcome {} {cause}", quoted(outcome)));
        let fitted = |bits: &str| match bits.trim_start_matches('0') {
            bits if bits.len() > width => Err(refuse(&format!("is too large for {width} qubits"))),
            bits => Ok(padded(bits, width).into()),
        };
        if let Some(bits) = prefixed_bits(&digits) {
            return fitted(&bits);
        }
        if self == Self::Polarizations {
            return Ok(digits);
        }
        if is_made_of(&digits, b"+-") || is_made_of(&digits, b"HV") {
            return Ok(digits.chars().map(|sign| if "+Hh".contains(sign) { '0' } else { '1' }).collect());
        }
        if digits.contains(['E', 'e']) && digits.replace(',', ".").parse::<f64>().is_ok() {
            return Err(refuse("was rounded by a spreadsheet, and its bits are lost")
                .with_hint("go back to the original file, or import the column as text"));
        }
        match self {
            _ if digits.is_empty() => Err(Error::input("the outcome is missing")),
            Self::Unpadded => Ok(padded(&digits, width).into()),
            Self::Integers => {
                fitted(&format!("{:b}", digits.parse::<u128>().map_err(|_| refuse("is not a whole number"))?))
            }
            Self::Measured if digits.len() == measured(basis) => {
                let mut bits = digits.chars();
                let bit = |letter| if is_identity(letter) { '0' } else { bits.next().unwrap_or('0') };
                Ok(basis.bytes().map(bit).collect())
            }
            Self::Eigenvalues if digits.contains('0') => Err(refuse("has a 0 where others have +1 and -1")),
            Self::Eigenvalues => {
                Ok(digits.replace("-1", "-").replace("+1", "1").replace('1', "0").replace('-', "1").into())
            }
            Self::Ports => Ok(digits.replace(['T', 't'], "0").replace(['R', 'r'], "1").into()),
            Self::Bits | Self::Measured | Self::Polarizations => Ok(digits),
        }
    }

    /// What was assumed, for the summary.
    pub fn note(self) -> Option<&'static str> {
        Some(match self {
            Self::Bits => return None,
            Self::Unpadded => "outcomes had lost their leading zeros, which were put back",
            Self::Measured => "outcomes were read as one bit for each letter other than I",
            Self::Integers => "outcomes were read as integers, the leftmost qubit the highest bit",
            Self::Eigenvalues => "outcomes were read as the eigenvalues +1 and -1",
            Self::Ports => "outcomes were read as ports: T as 0, for the setting's own state, and R as 1",
            Self::Polarizations => "outcomes were read as the polarizations that were seen",
        })
    }
}

/// The bits of `0x1f` or `0b101`, at any length.
pub(crate) fn prefixed_bits(text: &str) -> Option<String> {
    let (prefix, digits) = text.split_at_checked(2).filter(|(_, digits)| !digits.is_empty())?;
    match prefix {
        "0x" | "0X" => digits.chars().map(|digit| Some(format!("{:04b}", digit.to_digit(16)?))).collect(),
        "0b" | "0B" => is_made_of(digits, b"01").then(|| digits.into()),
        _ => None,
    }
}

pub(crate) fn padded(bits: &str, width: usize) -> String {
    "0".repeat(width.saturating_sub(bits.len())) + bits
}

/// The bare outcome, also where a program wrote it as the float `11.0`.
pub(crate) fn digits(outcome: &str) -> Cow<'_, str> {
    match outcome.split_once('.') {
        Some((whole, zeros)) if is_made_of(zeros, b"0") => bare(whole),
        _ => bare(outcome),
    }
}

fn is_identity(letter: u8) -> bool {
    letter.eq_ignore_ascii_case(&b'I')
}

fn measured(basis: &str) -> usize {
    basis.bytes().filter(|&letter| !is_identity(letter)).count()
}
