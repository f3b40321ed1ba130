//! `rhofit reconstruct`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::{Findings, Reading, one_of, positive, shell_line};
use super::watch::Watch;
use super::{Status, check_outputs, console, launch};
use crate::cluster::Peers;
use crate::error::Result;
use crate::estimate::{Loss, Method, Noise, Options, Rank};
use crate::measurement::{Measurements, Readout};
use crate::reconstruction::reconstruct;
use crate::report::Report;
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
    /// Give intervals of purity, entropy, concurrence and --pauli from N resamples
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    bootstrap: usize,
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
    /// The noise: what the data prefer, white alone, terms on each qubit, or on pairs too [default:
    /// auto; white if --rank, --method or --no-white-noise is given]
    #[arg(long, value_name = "N", value_parser = one_of::<Noise>(Noise::NAMES))]
    noise: Option<Noise>,
    /// The device's pairs of qubits; without them the data find the pairs that share noise
    #[arg(long, value_name = "0-1,1-2", value_delimiter = ',', value_parser = pair)]
    coupling: Option<Vec<(usize, usize)>>,
    /// The rank: as much as the data support, unlimited (the textbook estimate), or a number [default: auto]
    #[arg(long, value_name = "auto|full|R")]
    rank: Option<Rank>,
    /// Give the state no maximally mixed part
    #[arg(long)]
    no_white_noise: bool,
    /// The solver [default: gauss-newton]
    #[arg(long, value_name = "M", value_parser = one_of::<Method>(Method::NAMES))]
    method: Option<Method>,
    /// What the fit minimizes; auto is the likelihood for counts and least squares otherwise
    #[arg(long, default_value = "auto", value_parser = one_of::<Loss>(Loss::NAMES))]
    loss: Loss,
    /// Start from this state, such as the one that an interrupted run wrote
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    start: Option<PathBuf>,
    /// The relative residual that counts as an exact fit [default: 1e-6; 1.41e-3 for Frank-Wolfe]
    #[arg(long, value_name = "X")]
    tolerance: Option<f64>,
    /// The most iterations of one fit
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// The number of threads, which does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive::<usize>)]
    threads: Option<usize>,
    /// The seed of the random starts and resamples
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
}

fn pair(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let numbers = |(first, second): (&str, &str)| first.trim().parse().ok().zip(second.trim().parse().ok());
    text.split_once('-').and_then(numbers).ok_or("it is not two qubit numbers such as 0-1")
}

pub(super) fn run(args: Args, line: &[OsString], peers: Peers) -> Result<Status> {
    let Findings { target, keep, report, json, .. } = &args.findings;
    let inputs = args
        .files
        .iter()
        .chain([target, &args.readout, &args.reading.bases, &args.fit.start].into_iter().flatten());
    let leads = peers.place().0 == 0;
    if leads {
        check_outputs(args.output.as_deref(), report.as_deref(), &inputs.collect::<Vec<_>>())?;
    }

    let watch = Watch::start("reading")?;
    let data = launch::read(&args.files, &args.reading.options(keep.clone())?, &peers, line)?;
    let mut options = Options { peers, ..args.options(&data)? };
    options.on_progress(watch.observer());
    watch.protect("starting");
    let fit = reconstruct(&data, &options)?;

    if !leads {
        return Ok(Status::Done);
    }

    watch.protect("writing");
    let saved = args.output.iter().try_for_each(|path| fit.write(path));
    let reported =
        report.iter().try_for_each(|path| Report::of_fit(&fit, Some(&shell_line(line)))?.write(path));
    let converged = fit.summary().converged == Some(true);
    let status = watch.finish(if converged { Status::Done } else { Status::NotConverged });

    // The findings of a long run are worth printing even if the disk is full.
    console::summary(fit.summary(), *json)?;
    saved.and(reported)?;
    if fit.interrupted() {
        let remedy = match &args.output {
            Some(path) => format!("resume with --start {} and another -o", path.display()),
            None => "the state so far is not kept without -o".into(),
        };
        console::remark("interrupted", &remedy);
    }
    Ok(status)
}

impl Args {
    fn options(&self, data: &Measurements) -> Result<Options> {
        let state = |name: &Path| {
            let state = State::named_or_read(name, Some(data.qubits()))?;
            match &self.findings.keep {
                Some(keep) if state.qubits() > data.qubits() => {
                    let whole = state.with_qubit_order(data.qubit_order());
                    whole.reduced(keep).map_err(|error| error.at(name.display()))
                }
                _ => Ok(state),
            }
        };
        let fit = &self.fit;
        Ok(Options {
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
