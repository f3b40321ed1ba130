//! `rhofit convert`

use std::path::PathBuf;

use super::arguments::{Reading, Span, numbers, positive, span};
use super::watch::Watch;
use super::{Status, console};
use crate::error::{Error, Result};
use crate::io::{Loaded, Output, load_leading};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Measurements in any format, or a state; - is standard input
    file: PathBuf,
    /// Write measurements as .h5 or .csv, or a state as .h5, .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Keep a state's leading R eigenvectors, rescaled to trace 1
    #[arg(long, value_name = "R", value_parser = positive::<usize>)]
    rank: Option<usize>,
    /// Keep these qubits alone
    #[arg(long, value_name = "0-2,5", value_delimiter = ',', value_parser = span)]
    keep: Option<Vec<Span>>,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(args: Args) -> Result<Status> {
    // A state can go to every format that measurements can.
    let output =
        Output::for_state(&args.output, &args.reading.inputs().chain([&*args.file]).collect::<Vec<_>>())?;

    let watch = Watch::start("reading")?;
    let options = args.reading.options(numbers(&args.keep), None)?;
    let loaded = load_leading(&args.file, &options, args.rank.filter(|_| args.keep.is_none()))?;
    let (content, remarks) = match loaded {
        Loaded::Measurements(_) if args.rank.is_some() => {
            return Err(Error::input("--rank applies to a state, and this file holds measurements")
                .at(args.file.display())
                .with_hint("fit a state of that rank with rhofit reconstruct --rank"));
        }
        Loaded::Measurements(data) => {
            watch.protect("writing");
            output.write_measurements(&data)?;
            (
                data.to_string(),
                vec![("note", data.notes), ("warning", data.repairs), ("warning", data.ignored)],
            )
        }
        Loaded::Process(_) if args.rank.is_some() || args.keep.is_some() => {
            return Err(Error::input("--rank and --keep do not apply to a process").at(args.file.display()));
        }
        Loaded::Process(process) => {
            watch.protect("writing");
            output.write_process(&process, None)?;
            (process.to_string(), Vec::new())
        }
        Loaded::State(mut state) => {
            if let Some(keep) = &options.keep {
                state = state.reduced(keep)?;
            }
            if let Some(rank) = args.rank {
                state = state.truncated(rank)?;
            }
            watch.protect("writing");
            output.write_state(&state)?;
            (state.to_string(), Vec::new())
        }
    };
    let status = watch.finish(Status::Done);
    for (kind, lines) in remarks {
        lines.iter().for_each(|line| console::remark(kind, line));
    }
    console::wrote(&args.output, &content)?;
    Ok(status)
}
