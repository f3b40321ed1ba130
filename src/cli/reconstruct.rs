//! `rhofit reconstruct`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::Status;
use super::arguments::{Findings, Groups, Reading, auto_or_positive, one_of, positive};
use super::job::Job;
use crate::cluster::Peers;
use crate::error::Result;
use crate::estimate::{Ansatz, Loss, Method, Noise, Options, Rank};
use crate::measurement::{Measurements, Readout};
use crate::state::State;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Measurements; several files are pooled, and - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write the state, as .h5 (with the findings), .npy or .csv
    #[arg(short, long, value_name = "STATE.h5")]
    output: Option<PathBuf>,
    #[command(flatten)]
    findings: Findings,
    /// Give intervals of purity, entropy, concurrence and --pauli from N resamples, for complete data of a few qubits
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    bootstrap: usize,
    #[command(flatten)]
    groups: Groups,
    #[command(flatten)]
    reading: Reading,
    /// Readout error to include in the model: rates, or calibration counts
    #[arg(long, value_name = "FILE")]
    readout: Option<PathBuf>,
    #[command(flatten)]
    fit: Fit,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Fit")]
struct Fit {
    /// How U is held: written out, or as a matrix product for shallow states of many qubits; auto takes a
    /// chain where a factor would be refused
    #[arg(long, default_value = "auto", value_parser = one_of::<Ansatz>(Ansatz::NAMES))]
    model: Ansatz,
    /// The bond of a chain, up to 16; auto lets held-out shots choose it at each cut [default: auto]
    #[arg(long, value_name = "auto|N", value_parser = auto_or_positive, hide_short_help = true)]
    bond: Option<usize>,
    /// The levels of a mode; auto lets the data choose [default: auto]
    #[arg(long, value_name = "auto|N", value_parser = auto_or_positive)]
    levels: Option<usize>,
    /// The noise: what the data prefer, white alone, terms on each qubit, or on pairs too [default:
    /// auto; white if --rank, --method or --no-white-noise is given]
    #[arg(long, value_name = "N", value_parser = one_of::<Noise>(Noise::NAMES))]
    noise: Option<Noise>,
    /// The device's pairs of qubits; without them the data find the pairs that share noise
    #[arg(long, value_name = "0-1,1-2", value_delimiter = ',', value_parser = pair, hide_short_help = true)]
    coupling: Option<Vec<(usize, usize)>>,
    /// The rank: as much as the data support, unlimited (the textbook estimate), or a number [default: auto]
    #[arg(long, value_name = "auto|full|R")]
    rank: Option<Rank>,
    /// Give the state no maximally mixed part
    #[arg(long, hide_short_help = true)]
    no_white_noise: bool,
    /// The solver [default: gauss-newton]
    #[arg(long, value_name = "M", value_parser = one_of::<Method>(Method::NAMES), hide_short_help = true)]
    method: Option<Method>,
    /// What the fit minimizes; auto is the likelihood for counts and least squares otherwise
    #[arg(long, default_value = "auto", value_parser = one_of::<Loss>(Loss::NAMES), hide_short_help = true)]
    loss: Loss,
    /// Start from this state, such as the one that an interrupted run wrote
    #[arg(long, value_name = "STATE", allow_hyphen_values = true, hide_short_help = true)]
    start: Option<PathBuf>,
    /// The relative residual that counts as an exact fit [default: 1e-6; 1.41e-3 for Frank-Wolfe]
    #[arg(long, value_name = "X", hide_short_help = true)]
    tolerance: Option<f64>,
    /// The most iterations of one fit
    #[arg(long, value_name = "N", hide_short_help = true)]
    max_iterations: Option<usize>,
    /// The number of threads, which does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive::<usize>, hide_short_help = true)]
    threads: Option<usize>,
    /// The seed of the random starts and resamples
    #[arg(long, value_name = "S", default_value_t = 0, hide_short_help = true)]
    seed: u64,
}

fn pair(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let numbers = |(first, second): (&str, &str)| first.trim().parse().ok().zip(second.trim().parse().ok());
    text.split_once('-').and_then(numbers).ok_or("it is not two qubit numbers such as 0-1")
}

pub(super) fn run(args: Args, line: &[OsString], peers: Peers) -> Result<Status> {
    let Findings { target, keep, report, json, .. } = &args.findings;
    let keep = &super::arguments::numbers(keep);
    let job = Job {
        files: &args.files,
        sides: [target, &args.readout, &args.fit.start].into_iter().flatten().collect(),
        reading: &args.reading,
        keep,
        groups: &args.groups,
        output: &args.output,
        report,
        json: *json,
        options: &|data| args.options(data),
        is_process: false,
    };
    job.run(line, peers)
}

impl Args {
    fn options(&self, data: &Measurements) -> Result<Options> {
        data.check_of_one_state()?;
        let state = |name: &Path| State::as_argument(name, &data.dims());
        let fit = &self.fit;
        Ok(Options {
            model: fit.model,
            bond: fit.bond.filter(|&bond| bond > 0),
            levels: fit.levels.filter(|&levels| levels > 0),
            rank: fit.rank.unwrap_or(Rank::Auto),
            noise: fit.noise.or((fit.rank.is_some() || fit.method.is_some()).then_some(Noise::White)),
            coupling: fit.coupling.clone(),
            white_noise: !fit.no_white_noise,
            method: fit.method.unwrap_or(Method::GaussNewton),
            loss: fit.loss,
            target: self.findings.target.as_deref().map(state).transpose()?,
            readout: self.readout.as_ref().map(Readout::read).transpose()?,
            bootstrap: self.bootstrap,
            paulis: self.findings.paulis.clone(),
            start: fit.start.as_deref().map(state).transpose()?,
            tolerance: fit.tolerance,
            max_iterations: fit.max_iterations,
            threads: fit.threads,
            seed: fit.seed,
            ..Options::default()
        })
    }
}
