//! `rhofit estimate`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::{Reading, Span, numbers, shell_line, span};
use super::watch::Watch;
use super::{Status, check_outputs, console};
use crate::error::{Error, Result};
use crate::estimation::{EstimateOptions, Target, estimate, subsystem};
use crate::io::read_observable;
use crate::measurement::{Measurements, Readout};
use crate::report::Report;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Measurements; several files are pooled, and - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Give the purity and Rényi-2 entropy of these qubits; may be repeated [default: all, if nothing else is asked]
    #[arg(long = "purity", value_name = "0-4,7|all")]
    purities: Vec<String>,
    /// Give the expectation of this Pauli string, as XIZ or "X3 Z17"; may be repeated
    #[arg(long = "pauli", value_name = "XZ", value_delimiter = ',')]
    paulis: Vec<String>,
    /// Give the mean of the sum in this table of pauli,coefficient
    #[arg(long, value_name = "FILE")]
    observable: Option<PathBuf>,
    /// Give the fidelity with this state: ghz, w, cluster, a Bell state, a label such as 01+-, or a file
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    target: Option<PathBuf>,
    /// Give tr(ρσ) with this second experiment in the same settings
    #[arg(long, value_name = "FILE")]
    overlap: Option<PathBuf>,
    /// Readout error to take out: rates, or calibration counts
    #[arg(long, value_name = "FILE")]
    readout: Option<PathBuf>,
    /// Use these qubits alone
    #[arg(long, value_name = "0-2,5", value_delimiter = ',', value_parser = span)]
    keep: Option<Vec<Span>>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,
    /// Write a self-contained page with the figures, and the entropy against the subsystem's size
    #[arg(long, value_name = "PAGE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(args: Args, line: &[OsString]) -> Result<Status> {
    let sides = [&args.observable, &args.target, &args.overlap, &args.readout].into_iter().flatten();
    let inputs: Vec<&Path> =
        args.files.iter().chain(sides).map(PathBuf::as_path).chain(args.reading.inputs()).collect();
    check_outputs(None, args.report.as_deref(), &inputs)?;

    let watch = Watch::start("estimating")?;
    let reading = args.reading.options(numbers(&args.keep), None)?;
    let observable = args.observable.map(read_observable).transpose()?.unwrap_or_default();
    let readout = args.readout.map(Readout::read).transpose()?;
    let data = Measurements::read_all(&args.files, &reading)?;
    let purities =
        args.purities.iter().map(|text| subsystem(text, &data).map_err(|error: Error| error.at("--purity")));
    let options = EstimateOptions {
        purities: purities.collect::<Result<_>>()?,
        paulis: args.paulis,
        observable,
        target: args.target.map(Target::Named),
        overlap: args.overlap.map(|path| Measurements::read_with(path, &reading)).transpose()?,
        readout,
    };
    let estimates = estimate(&data, &options)?;
    watch.protect("writing");
    let reported = args
        .report
        .iter()
        .try_for_each(|path| Report::of_estimates(&estimates, Some(&shell_line(line))).write(path));
    let status = watch.finish(Status::Done);
    console::findings(&estimates, &estimates.warnings, args.json)?;
    reported.map(|()| status)
}
