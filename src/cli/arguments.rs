//! The arguments that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::Error;
use crate::io::{Circular, Decimal, Format, Outcomes, ReadOptions};
use crate::measurement::Bases;

/// Parses a named enum, and lists its names in the help and the completions.
pub(super) fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

/// A whole number above zero, also when written as `1e6` or `1_000_000`.
pub(super) fn positive<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    let whole = |number: &f64| (1.0..9e15).contains(number) && number.fract() == 0.0;
    let number = text.replace('_', "").parse().ok().filter(whole);
    number.and_then(|number| T::try_from(number as u64).ok()).ok_or("it is not a positive whole number")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(super) struct Reading {
    /// The format of the measurements, where detection fails
    #[arg(long, value_name = "F", value_parser = one_of::<Format>(Format::NAMES))]
    format: Option<Format>,
    /// The sign in R = (H ± iV)/√2
    #[arg(long, value_name = "SIGN", default_value = "plus", value_parser = one_of::<Circular>(Circular::NAMES))]
    circular: Circular,
    /// The decimal mark of a table, for when 1.234 could mean either
    #[arg(long, value_name = "MARK", value_parser = one_of::<Decimal>(Decimal::NAMES))]
    decimal: Option<Decimal>,
    /// How outcomes are written, for when 10 could mean either
    #[arg(long, value_name = "AS", value_parser = one_of::<Outcomes>(Outcomes::NAMES))]
    outcomes: Option<Outcomes>,
    /// The sheet of a workbook, for when several hold data
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The table name,x,y,z of the Bloch directions that the bases of the counts are named for
    #[arg(long, value_name = "FILE")]
    pub bases: Option<PathBuf>,
}

impl Reading {
    pub fn options(&self, keep: Option<Vec<usize>>) -> crate::Result<ReadOptions> {
        let Self { format, circular, decimal, outcomes, .. } = *self;
        let bases = self.bases.as_ref().map(Bases::read).transpose()?;
        Ok(ReadOptions { format, circular, keep, decimal, outcomes, sheet: self.sheet.clone(), bases })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Findings")]
pub(super) struct Findings {
    /// The intended state: ghz, w, cluster, bell, phi+, phi-, psi+, psi-, a label such as 01+-, or a file
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub target: Option<PathBuf>,
    /// Use these qubits alone
    #[arg(long, value_name = "0,2", value_delimiter = ',')]
    pub keep: Option<Vec<usize>>,
    /// Give the expectation of this Pauli string; may be repeated
    #[arg(long = "pauli", value_name = "XZ", value_delimiter = ',')]
    pub paulis: Vec<String>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
    /// Write a self-contained page with the verdict and figures
    #[arg(long, value_name = "PAGE.html")]
    pub report: Option<PathBuf>,
}

/// The command as a POSIX shell would take it again.
pub(super) fn shell_line(arguments: &[OsString]) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_+./,:=@%".contains(&byte);
    let words = arguments.iter().skip(1).map(|word| match word.to_string_lossy() {
        word if !word.is_empty() && word.bytes().all(plain) => format!(" {word}"),
        word => format!(" '{}'", word.replace('\'', r"'\''")),
    });
    format!("rhofit{}", words.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_may_have_exponents_but_no_fractions() {
        assert_eq!(["1e6", "2_000", "7"].map(positive::<u64>), [Ok(1_000_000), Ok(2000), Ok(7)]);
        assert!(["0", "-3", "1.5", "nan", "inf", ""].iter().all(|text| positive::<u64>(text).is_err()));
    }

    #[test]
    fn words_that_a_shell_would_read_are_quoted() {
        let line = ["/opt/bin/rhofit", "analyze", "it's $x.h5", "", "--keep=0,2"].map(OsString::from);
        assert_eq!(shell_line(&line), r"rhofit analyze 'it'\''s $x.h5' '' --keep=0,2");
    }
}
