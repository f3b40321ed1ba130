//! `rhofit simulate`

use std::path::{Path, PathBuf};

use super::arguments::positive;
use super::watch::Watch;
use super::{Status, console};
use crate::error::{Error, Result, quoted};
use crate::io::Output;
use crate::measurement::Readout;
use crate::process::Process;
use crate::simulate::{Design, Preparation, SimulateOptions, simulate};
use crate::state::State;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("design").required(true))]
pub(super) struct Args {
    /// The number of qubits
    #[arg(long, value_name = "Q", required_unless_present_any = ["dims", "homodyne", "parity", "process"])]
    qubits: Option<usize>,
    /// In their place, the levels of each site
    #[arg(long, value_name = "3,3", value_delimiter = ',', conflicts_with = "qubits")]
    dims: Option<Vec<usize>>,
    /// Write the measurements, as .h5 or .csv
    #[arg(short, long, value_name = "DATA.h5")]
    output: PathBuf,
    /// Write the state that was measured, with its depolarizing noise
    #[arg(long, value_name = "STATE.h5")]
    truth: Option<PathBuf>,
    /// The seed of the state, the settings and the shots
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// haar or product (both random), ghz, w, cluster, any other name that --target takes, or a file
    #[arg(long, default_value = "haar", allow_hyphen_values = true, help_heading = "State")]
    state: PathBuf,
    /// A gate, by name or file, whose outputs are measured in place of a state
    #[arg(long, value_name = "GATE", conflicts_with = "state", help_heading = "State")]
    process: Option<PathBuf>,
    /// The rank of a Haar-random state
    #[arg(long, value_name = "R", default_value_t = 1, help_heading = "State")]
    rank: usize,
    /// Replace this share of the state with white noise
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = "State")]
    depolarizing: f64,
    /// The same on each qubit alone
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = "State")]
    local_depolarizing: f64,

    /// The expectations of M random Pauli strings; auto is 2·rank·n·ln n with n = 2^Q
    #[arg(long, value_name = "M|auto", group = "design", value_parser = strings, help_heading = "Measurements")]
    paulis: Option<Design>,
    /// Counts in K random bases, in all 3^Q, or in those of a list XX,XY or of a file such as `plan` writes
    #[arg(long, value_name = "K|all|FILE", group = "design", help_heading = "Measurements")]
    settings: Option<PathBuf>,
    /// The quadratures of a mode at K phases
    #[arg(long, value_name = "K", group = "design", value_parser = positive::<usize>, help_heading = "Measurements")]
    homodyne: Option<usize>,
    /// The efficiency of that detector, or the contrast of parities
    #[arg(long, value_name = "ETA", default_value_t = 1.0, help_heading = "Measurements")]
    efficiency: f64,
    /// The displaced parity of a mode, on a grid of K × K points
    #[arg(long, value_name = "K", group = "design", value_parser = positive::<usize>, help_heading = "Measurements")]
    parity: Option<usize>,
    /// Use Gell-Mann's bases also where mutually unbiased ones exist
    #[arg(long, requires = "dims", help_heading = "Measurements")]
    gell_mann: bool,
    /// Give each qubit of the K settings a Haar-random direction in place of X, Y or Z
    #[arg(long, help_heading = "Measurements")]
    haar: bool,
    /// The shots of each setting, string, phase or point; without them the values are exact
    #[arg(long, value_name = "N", value_parser = positive::<u64>, help_heading = "Measurements")]
    shots: Option<u64>,
    /// Readout error: rates, or calibration counts
    #[arg(long, value_name = "FILE", help_heading = "Measurements")]
    readout: Option<PathBuf>,
}

fn strings(text: &str) -> std::result::Result<Design, &'static str> {
    match text {
        "auto" => Ok(Design::AutoPaulis),
        _ => positive(text).map(Design::Paulis).map_err(|_| "it is not auto or a positive whole number"),
    }
}

fn settings(value: &Path) -> Result<Design> {
    match value.to_str().unwrap_or_default() {
        "all" => Ok(Design::AllSettings),
        "XYZ" if !value.exists() => Ok(Design::AllSettings),
        list if list.contains(',') && !value.exists() => {
            Ok(Design::Listed(list.split_terminator(',').map(|basis| (basis.trim().into(), None)).collect()))
        }
        number if number.parse::<f64>().is_ok() => positive(number)
            .map(Design::Settings)
            .map_err(|cause| Error::input(cause).at(format!("--settings {}", quoted(number)))),
        _ => Design::read(value),
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    let inputs: Vec<_> =
        [&args.settings, &args.readout, &args.process].into_iter().flatten().chain([&args.state]).collect();
    let output = Output::for_measurements(&args.output, &inputs)?;
    let truth = args.truth.as_ref().map(|path| Output::for_state(path, &inputs)).transpose()?;
    if truth.as_ref().is_some_and(|truth| truth.collides_with(&output)) {
        return Err(Error::input("--truth and --output name the same file").at(args.output.display()));
    }

    let watch = Watch::start("simulating")?;
    let options = args.options()?;
    let simulation = simulate(&options)?;
    let truth = truth.map(|output| simulation.truth().map(|state| (state, output))).transpose()?;
    watch.protect("writing");
    truth.iter().try_for_each(|(state, output)| match &options.process {
        Some(gate) => output.write_process(&Process::new(state, 1.0, gate.register.clone()), None),
        None => output.write_state(state),
    })?;
    output.write_measurements(simulation.measurements())?;
    let status = watch.finish(Status::Done);
    console::wrote(&args.output, simulation.measurements())?;
    Ok(status)
}

impl Args {
    fn options(&self) -> Result<SimulateOptions> {
        let design = match &self.settings {
            Some(value) => settings(value)?,
            None => (self
                .paulis
                .clone()
                .or(self.homodyne.map(Design::Homodyne))
                .or(self.parity.map(Design::Parity)))
            .expect("clap requires a design"),
        };
        let process =
            self.process.as_ref().map(|name| Process::named_or_read(name, self.qubits)).transpose()?;
        let qubits = self.qubits.or(process.as_ref().map(Process::qubits)).unwrap_or(1);
        let state = match self.state.to_str() {
            Some("haar") => Preparation::Haar,
            Some("product") => Preparation::Product,
            _ => Preparation::Given(match &self.dims {
                Some(dims) => State::as_argument(&self.state, dims)?,
                None => State::named_or_read(&self.state, Some(qubits))?,
            }),
        };
        Ok(SimulateOptions {
            state,
            dims: self.dims.clone(),
            gell_mann: self.gell_mann,
            process,
            efficiency: self.efficiency,
            haar: self.haar,
            rank: self.rank,
            depolarizing: self.depolarizing,
            local_depolarizing: self.local_depolarizing,
            readout: self.readout.as_ref().map(Readout::read).transpose()?,
            shots: self.shots,
            seed: self.seed,
            ..SimulateOptions::new(qubits, design)
        })
    }
}
