//! `rhofit reconstruct`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::{Findings, Reading, one_of, positive, shell_line};
use super::watch::Watch;
use super::{Status, check_outputs, console, launch};
use crate::cluster::Peers;
use crate::error::{Error, Result, quoted};
use crate::estimate::{Loss, Method, Noise, Options, Rank};
use crate::measurement::Readout;
use crate::reconstruction::reconstruct;
use crate::report::Report;
use crate::series::Series;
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
    /// Fit each value of a column or key apart; or each file, sheet, or value of a bit such as bit4
    #[arg(long, value_name = "KEY")]
    by: Option<String>,
    /// Write a row for each group of --by
    #[arg(long, value_name = "OUT.csv", requires = "by")]
    table: Option<PathBuf>,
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
    let sides = [target, &args.readout, &args.fit.start].into_iter().flatten();
    let inputs: Vec<&Path> =
        args.files.iter().chain(sides).map(PathBuf::as_path).chain(args.reading.inputs()).collect();
    let leads = peers.place().0 == 0;
    if leads {
        check_outputs(args.output.as_deref(), report.as_deref(), &inputs)?;
    }
    if args.by.is_some() {
        return match peers.is_alone() {
            true => run_series(&args, &inputs, line),
            false => {
                Err(Error::input("processes share one fit, not a series")
                    .with_hint("run --by as one process"))
            }
        };
    }

    let watch = Watch::start("reading")?;
    let data = launch::read(&args.files, &args.reading.options(keep.clone(), None)?, &peers, line)?;
    data.data()?;
    let mut options = Options { peers, ..args.options(data.qubits())? };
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

fn run_series(args: &Args, inputs: &[&Path], line: &[OsString]) -> Result<Status> {
    let watch = Watch::start("reading")?;
    let data =
        Series::read(&args.files, &args.reading.options(args.findings.keep.clone(), args.by.clone())?)?;
    data.check_outputs(args.output.as_deref(), args.table.as_deref(), inputs)?;
    let mut options = args.options(data.fits().next().map_or(1, |(_, first)| first.qubits()))?;
    options.on_progress(watch.observer());
    watch.protect("starting");
    let fits = data.reconstruct(&options)?;

    watch.protect("writing");
    let written = [
        args.table.iter().try_for_each(|path| fits.write_table(path)),
        args.findings
            .report
            .iter()
            .try_for_each(|path| Report::of_series(&fits, Some(&shell_line(line))).write(path)),
        args.output.iter().try_for_each(|path| fits.write(path)),
    ];
    let converged = fits.fits().all(|(_, fit)| fit.summary().converged == Some(true));
    let mut status = watch.finish(if converged { Status::Done } else { Status::NotConverged });

    console::result(&fits, args.findings.json)?;
    fits.warnings().iter().for_each(|warning| console::remark("warning", warning));
    if !matches!(status, Status::Interrupted) {
        for (name, error) in
            fits.groups().iter().filter_map(|(name, fit)| Some((name, fit.as_ref().err()?))).take(12)
        {
            status = Status::of(&error.clone().at(format!("{} {},", fits.by, quoted(name))));
        }
    }
    written.into_iter().collect::<Result<()>>().map(|()| status)
}

impl Args {
    fn options(&self, qubits: usize) -> Result<Options> {
        let state = |name: &Path| State::named_or_read(name, Some(qubits));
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
