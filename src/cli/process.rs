//! `rhofit process`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::Status;
use super::arguments::{Groups, Reading, positive};
use super::job::Job;
use crate::cluster::Peers;
use crate::error::Result;
use crate::estimate::{Options, Rank};
use crate::measurement::{Measurements, Readout};
use crate::process::Process;
use crate::reconstruction::probes_of;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Counts for several inputs, such as a table of input,basis,outcome,count; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The intended gate: identity, x, h, cx, cz, swap, iswap, ccx, … with the controls leftmost, or a unitary in a file
    #[arg(long, value_name = "T")]
    target: Option<PathBuf>,
    /// Write the process as .h5 (with the findings), or its Choi matrix as .npy or .csv
    #[arg(short, long, value_name = "CHANNEL.h5")]
    output: Option<PathBuf>,
    /// Write a self-contained page with the verdict and figures
    #[arg(long, value_name = "PAGE.html")]
    report: Option<PathBuf>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,
    /// Readout error to include in the model: rates, or calibration counts
    #[arg(long, value_name = "FILE")]
    readout: Option<PathBuf>,
    /// Let the gate lose part of its input, as a photonic one does
    #[arg(long)]
    lossy: bool,
    #[command(flatten)]
    groups: Groups,
    /// The Kraus rank: as much as the data support, unlimited (the textbook estimate), or a number
    #[arg(long, value_name = "auto|full|R", default_value = "auto", help_heading = "Fit")]
    rank: Rank,
    /// Start from this process, such as the one that an interrupted run wrote
    #[arg(long, value_name = "CHANNEL", help_heading = "Fit", hide_short_help = true)]
    start: Option<PathBuf>,
    /// The most iterations of one fit
    #[arg(long, value_name = "N", help_heading = "Fit", hide_short_help = true)]
    max_iterations: Option<usize>,
    /// The number of threads, which does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive::<usize>, help_heading = "Fit", hide_short_help = true)]
    threads: Option<usize>,
    /// The seed of the random starts
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Fit", hide_short_help = true)]
    seed: u64,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(args: Args, line: &[OsString]) -> Result<Status> {
    let options = |data: &Measurements| {
        let qubits = probes_of(data)?.qubits;
        let choi =
            |name: &Path| Process::named_or_read(name, Some(qubits)).map(|gate| gate.choi_state().clone());
        Ok(Options {
            target: args.target.as_deref().map(choi).transpose()?,
            start: args.start.as_deref().map(choi).transpose()?,
            readout: args.readout.as_ref().map(Readout::read).transpose()?,
            rank: args.rank,
            lossy: args.lossy,
            max_iterations: args.max_iterations,
            threads: args.threads,
            seed: args.seed,
            ..Options::default()
        })
    };
    let job = Job {
        files: &args.files,
        sides: [&args.target, &args.readout, &args.start].into_iter().flatten().collect(),
        reading: &args.reading,
        keep: &None,
        groups: &args.groups,
        output: &args.output,
        report: &args.report,
        json: args.json,
        options: &options,
        is_process: true,
    };
    job.run(line, Peers::default())
}
