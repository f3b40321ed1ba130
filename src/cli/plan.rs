//! `rhofit plan`

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::watch::Watch;
use super::{Status, console};
use crate::error::{Error, Result};
use crate::io::{CircuitFolder, Output};
use crate::pauli::QubitOrder;
use crate::plan::{Plan, PlanOptions, plan};
use crate::process::Process;
use crate::state::State;

#[derive(Clone, clap::Args)]
pub(super) struct Args {
    /// The number of qubits
    #[arg(long, value_name = "Q", required_unless_present_any = ["dims", "process"])]
    qubits: Option<usize>,
    /// In their place, the levels of each site
    #[arg(long, value_name = "3,3", value_delimiter = ',', conflicts_with_all = ["qubits", "qasm"])]
    dims: Option<Vec<usize>>,
    /// Use Gell-Mann's bases also where mutually unbiased ones exist
    #[arg(long, requires = "dims")]
    gell_mann: bool,
    /// Plan the inputs and bases of a gate, which --target may name
    #[arg(long)]
    process: bool,
    /// The rank that the state is expected to have
    #[arg(long, value_name = "R", default_value_t = 1)]
    rank: usize,
    /// The wanted infidelity between the fitted and the true state
    #[arg(long, value_name = "E", default_value_t = 0.01)]
    infidelity: f64,
    /// The state that the lab means to prepare, by name or file, so that the settings determine it
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    target: Option<PathBuf>,
    /// Give each qubit a Haar-random direction in place of X, Y or Z
    #[arg(long)]
    haar: bool,
    /// The seed of the random settings
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Write each basis with its shots, as `simulate --settings` reads them
    #[arg(short, long, value_name = "SETTINGS.csv")]
    output: Option<PathBuf>,
    /// Write an OpenQASM 3 measurement circuit for each setting into this new folder
    #[arg(long, value_name = "FOLDER")]
    qasm: Option<PathBuf>,
    /// Whether q[0] of the circuits is the leftmost letter of a basis or, as in Qiskit, the rightmost
    #[arg(long, value_name = "ORDER", default_value = "left-first", requires = "qasm", value_parser = orders())]
    qubit_order: QubitOrder,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,
}

fn orders() -> impl TypedValueParser<Value = QubitOrder> {
    PossibleValuesParser::new(["left-first", "right-first"])
        .map(|name| if name == "left-first" { QubitOrder::LeftFirst } else { QubitOrder::RightFirst })
}

pub(super) fn run(args: Args) -> Result<Status> {
    args.output
        .iter()
        .try_for_each(|path| Output::ending_in(Plan::ENDINGS, path, args.target.as_slice()).map(drop))?;
    let folder = args.qasm.as_deref().map(CircuitFolder::new).transpose()?;

    let watch = Watch::start("planning")?;
    let Args { dims, gell_mann, process, rank, infidelity, haar, seed, .. } = args.clone();
    let gate = args
        .target
        .as_ref()
        .filter(|_| process)
        .map(|name| Process::named_or_read(name, args.qubits))
        .transpose()?;
    let qubits = args.qubits.or(gate.as_ref().map(Process::qubits));
    if qubits.is_none() && dims.is_none() {
        return Err(Error::input("the plan of a process needs --qubits or --target"));
    }
    let qubits = qubits.unwrap_or(0);
    let target = args.target.map(|name| match (&dims, gate) {
        (_, Some(gate)) => Ok(gate.choi_state().clone()),
        (Some(dims), _) => State::as_argument(name, dims),
        _ => State::named_or_read(name, Some(qubits)),
    });
    let target = target.transpose()?;
    let plan = plan(&PlanOptions { qubits, dims, gell_mann, process, rank, infidelity, target, haar, seed })?;
    watch.protect("writing");
    folder.iter().try_for_each(|folder| folder.write(&plan, args.qubit_order))?;
    args.output.iter().try_for_each(|path| plan.write(path))?;
    let status = watch.finish(Status::Done);
    console::result(&plan, args.json)?;
    Ok(status)
}
