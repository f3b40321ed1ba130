//! `rhofit analyze`

use std::ffi::OsString;
use std::path::PathBuf;

use super::arguments::{Findings, numbers, shell_line};
use super::watch::Watch;
use super::{Status, check_outputs, console};
use crate::assess::{AnalyzeOptions, analyze};
use crate::error::{Error, Result};
use crate::io::state_or_process;
use crate::process::Process;
use crate::report::Report;
use crate::state::State;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A state as .h5, .npy or .csv; - is standard input
    state: PathBuf,
    #[command(flatten)]
    findings: Findings,
    /// The levels of each site, from the left, for a file that does not state them
    #[arg(long, value_name = "3,3", value_delimiter = ',')]
    dims: Option<Vec<usize>>,
}

pub(super) fn run(args: Args, line: &[OsString]) -> Result<Status> {
    let Findings { target, keep, paulis, json, report } = args.findings;
    check_outputs(None, report.as_deref(), &target.iter().chain([&args.state]).collect::<Vec<_>>())?;

    let watch = Watch::start("analyzing")?;
    let keep = numbers(&keep);
    let state = match state_or_process(&args.state)? {
        Err(process) => {
            if keep.is_some() || !paulis.is_empty() || report.is_some() || args.dims.is_some() {
                return Err(
                    Error::input("a saved process takes --target and --json alone").at(args.state.display())
                );
            }
            let target =
                target.map(|name| Process::named_or_read(name, Some(process.qubits()))).transpose()?;
            let summary = process.analyze(target.as_ref())?;
            let status = watch.finish(Status::Done);
            return console::summary(&summary, json).map(|()| status);
        }
        Ok(state) => state,
    };
    let state = args.dims.map_or(Ok(state.clone()), |dims| state.with_dims(&dims))?;
    let kept = keep.as_ref().map(|keep| state.register().places(keep)).transpose()?;
    let dims = kept.map_or_else(|| state.dims(), |places| state.register().part(&places).dims());
    let target = target.map(|name| State::as_argument(name, &dims)).transpose()?;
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
