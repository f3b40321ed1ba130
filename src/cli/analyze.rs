//! `rhofit analyze`

use std::ffi::OsString;
use std::path::PathBuf;

use super::arguments::{Findings, shell_line};
use super::watch::Watch;
use super::{Status, check_outputs, console};
use crate::assess::{AnalyzeOptions, analyze};
use crate::error::Result;
use crate::report::Report;
use crate::state::State;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A state as .h5, .npy or .csv; - is standard input
    state: PathBuf,
    #[command(flatten)]
    findings: Findings,
}

pub(super) fn run(args: Args, line: &[OsString]) -> Result<Status> {
    let Findings { target, keep, paulis, json, report } = args.findings;
    check_outputs(None, report.as_deref(), &target.iter().chain([&args.state]).collect::<Vec<_>>())?;

    let watch = Watch::start("analyzing")?;
    let state = State::read(&args.state)?;
    let qubits = keep.as_ref().map_or(state.qubits(), Vec::len);
    let target = target.map(|name| State::named_or_read(name, Some(qubits))).transpose()?;
    let options = AnalyzeOptions { target, keep, paulis };
    let summary = analyze(&state, &options)?;
    if let Some(path) = report {
        let page = Report::of_state(&state, &options, Some(&shell_line(line)))?;
        watch.protect("writing");
        page.write(path)?;
    }
    let status = watch.finish(Status::Done);
    console::summary(&summary, json)?;
    Ok(status)
}
