//! The arguments that several commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::{Error, shell_word};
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

/// The same, with 0 for `auto`.
pub(super) fn auto_or_positive(text: &str) -> Result<usize, &'static str> {
    if text == "auto" {
        Ok(0)
    } else {
        positive(text).map_err(|_| "it is not auto or a positive whole number")
    }
}

pub(super) type Span = std::ops::RangeInclusive<usize>;

/// A qubit's number, or a range such as `3-7`.
pub(super) fn span(text: &str) -> Result<Span, &'static str> {
    let span = crate::register::range_in(text)
        .filter(|span| span.end() - span.start() < crate::limits::MAX_MEASURED);
    span.ok_or("it is not a qubit's number, or a rising range such as 3-7")
}

pub(super) fn numbers(spans: &Option<Vec<Span>>) -> Option<Vec<usize>> {
    spans.as_ref().map(|spans| spans.iter().cloned().flatten().collect())
}

#[derive(clap::Args)]
pub(super) struct Groups {
    /// Fit each value of a column or key apart; or each file, sheet, or value of a bit such as bit4
    #[arg(long, value_name = "KEY")]
    pub by: Option<String>,
    /// Write a row for each group of --by
    #[arg(long, value_name = "OUT.csv", requires = "by")]
    pub table: Option<PathBuf>,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Input")]
pub(super) struct Reading {
    /// The format of the measurements, where detection fails
    #[arg(long, value_name = "F", value_parser = one_of::<Format>(Format::NAMES), hide_short_help = true)]
    format: Option<Format>,
    /// The sign in R = (H ± iV)/√2
    #[arg(long, value_name = "SIGN", default_value = "plus", value_parser = one_of::<Circular>(Circular::NAMES), hide_short_help = true)]
    circular: Circular,
    /// The decimal mark of a table, for when 1.234 could mean either
    #[arg(long, value_name = "MARK", value_parser = one_of::<Decimal>(Decimal::NAMES), hide_short_help = true)]
    decimal: Option<Decimal>,
    /// How outcomes are written, for when 10 could mean either
    #[arg(long, value_name = "AS", value_parser = one_of::<Outcomes>(Outcomes::NAMES), hide_short_help = true)]
    outcomes: Option<Outcomes>,
    /// The sheet of a workbook, for when several hold data
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    sheet: Option<String>,
    /// What the bases of the counts are named for: Bloch directions as name,x,y,z, or kets as name,outcome,index,re,im
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    bases: Option<PathBuf>,
    /// The column that has a role, such as count=C4, or ignore=notes; may be repeated
    #[arg(long, value_name = "ROLE=HEADER", value_parser = role)]
    column: Vec<(String, String)>,
    /// The bases of unlabelled results, in order; XYZ is all products, the last qubit changing fastest
    #[arg(long, value_name = "XYZ|XX,XY,…|FILE")]
    settings: Option<String>,
    /// The array of an .npz, .mat or HDF5 file that holds the counts, as settings × outcomes
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    array: Option<String>,
    /// The bits of a wider register that belong to the qubits 0, 1, …
    #[arg(long, value_name = "1,3", value_delimiter = ',', hide_short_help = true)]
    bits: Option<Vec<usize>>,
    /// The letters of a basis run against the bits of its outcomes
    #[arg(long, hide_short_help = true)]
    reverse_letters: bool,
    /// The shots behind probabilities or expectations
    #[arg(long, value_name = "N", value_parser = positive::<u64>, hide_short_help = true)]
    shots: Option<u64>,
    /// The device's numbers of the data's qubits 0, 1, …, for --readout, --keep and all output
    #[arg(long, value_name = "3,4", value_delimiter = ',', hide_short_help = true)]
    device_qubits: Option<Vec<usize>>,
    /// The levels of each site, from the left, where not all are qubits
    #[arg(long, value_name = "3,3", value_delimiter = ',', hide_short_help = true)]
    dims: Option<Vec<usize>>,
    /// The efficiency of a homodyne detector, or the contrast of parities, to include in the model [default: 1]
    #[arg(long, value_name = "ETA", hide_short_help = true)]
    efficiency: Option<f64>,
    /// The variance of the vacuum in the units of the quadratures [default: 0.5]
    #[arg(long, value_name = "V", hide_short_help = true)]
    vacuum_variance: Option<f64>,
}

fn role(text: &str) -> Result<(String, String), &'static str> {
    let (role, header) = text.split_once('=').ok_or("it is not a role and a header, such as count=C4")?;
    Ok((role.trim().to_lowercase(), header.trim().into()))
}

impl Reading {
    pub fn options(&self, keep: Option<Vec<usize>>, by: Option<String>) -> crate::Result<ReadOptions> {
        let bases = self.bases.as_ref().map(Bases::read).transpose()?;
        let Self {
            format,
            circular,
            decimal,
            outcomes,
            sheet,
            column,
            settings,
            array,
            bits,
            reverse_letters,
            shots,
            device_qubits,
            dims,
            efficiency,
            vacuum_variance,
            ..
        } = self.clone();
        Ok(ReadOptions {
            format,
            circular,
            keep,
            decimal,
            outcomes,
            sheet,
            bases,
            column,
            settings,
            array,
            bits,
            reverse_letters,
            shots,
            device_qubits,
            dims,
            efficiency,
            vacuum_variance,
            by,
        })
    }

    /// What may name a file that is read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.bases.as_deref().into_iter().chain(self.settings.as_deref().map(Path::new))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Findings")]
pub(super) struct Findings {
    /// The intended state: ghz, w, cluster, bell, phi+, phi-, psi+, psi-, a label such as 01+-, fock:N, coherent:α, cat:α, or a file
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub target: Option<PathBuf>,
    /// Use these qubits alone
    #[arg(long, value_name = "0-2,5", value_delimiter = ',', value_parser = span)]
    pub keep: Option<Vec<Span>>,
    /// Give the expectation of this Pauli string, as XIZ or "X3 Z17"; may be repeated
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
    let words = arguments.iter().skip(1).map(|word| format!(" {}", shell_word(&word.to_string_lossy())));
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
