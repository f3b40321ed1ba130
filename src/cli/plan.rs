//! `rhofit plan`

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::watch::Watch;
use super::{Status, console};
use crate::error::Result;
use crate::io::{CircuitFolder, Output};
use crate::pauli::QubitOrder;
use crate::plan::{Plan, PlanOptions, plan};
use crate::state::State;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The number of qubits
    #[arg(long, value_name = "Q")]
    qubits: usize,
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
    let Args { qubits, rank, infidelity, haar, seed, .. } = args;
    let target = args.target.map(|name| State::named_or_read(name, Some(qubits))).transpose()?;
    let plan = plan(&PlanOptions { qubits, rank, infidelity, target, haar, seed })?;
    watch.protect("writing");
    folder.iter().try_for_each(|folder| folder.write(&plan, args.qubit_order))?;
    args.output.iter().try_for_each(|path| plan.write(path))?;
    let status = watch.finish(Status::Done);
    console::result(&plan, args.json)?;
    Ok(status)
}
