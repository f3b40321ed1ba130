//! Simulating an experiment, and planning one.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use rhofit::{Design, PlanOptions, Preparation, SimulateOptions};

use crate::errors::{OrRaise, json};
use crate::measurements::{Measurements, ReadoutSource};
use crate::process::Process;
use crate::state::{State, qubit_order};
use crate::worker;

/// A file of settings, or the bases with their shots.
#[derive(FromPyObject)]
enum Listed {
    Given(Vec<(String, Option<u64>)>),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords {
    qubits: usize,
    dims: Option<Vec<usize>>,
    gell_mann: bool,
    process: Option<Process>,
    homodyne: Option<usize>,
    parity: Option<usize>,
    efficiency: f64,
    /// Without a given state, `product` chooses between a product and a Haar state.
    state: Option<State>,
    product: bool,
    rank: usize,
    depolarizing: f64,
    local_depolarizing: f64,
    readout: Option<ReadoutSource>,
    /// Without a list, `count` strings or settings, and without a count `auto` or `all`.
    listed: Option<Listed>,
    strings: bool,
    count: Option<usize>,
    haar: bool,
    shots: Option<u64>,
    seed: u64,
}

impl Keywords {
    fn options(self) -> rhofit::Result<SimulateOptions> {
        let design = match self.listed {
            Some(Listed::Given(bases)) => Design::Listed(bases),
            Some(Listed::File(path)) => Design::read(path)?,
            None if self.strings => self.count.map_or(Design::AutoPaulis, Design::Paulis),
            None => self.count.map_or(Design::AllSettings, Design::Settings),
        };
        let of_mode = self.homodyne.map(Design::Homodyne).or(self.parity.map(Design::Parity));
        let mut options = SimulateOptions::new(self.qubits, of_mode.unwrap_or(design));
        (options.dims, options.gell_mann, options.efficiency) = (self.dims, self.gell_mann, self.efficiency);
        options.process = self.process.map(|process| Arc::unwrap_or_clone(process.0));
        options.state = match self.state {
            Some(state) => Preparation::Given(state.owned()),
            None if self.product => Preparation::Product,
            None => Preparation::Haar,
        };
        options.haar = self.haar;
        options.rank = self.rank;
        options.depolarizing = self.depolarizing;
        options.local_depolarizing = self.local_depolarizing;
        options.readout = self.readout.map(ReadoutSource::load).transpose()?;
        options.shots = self.shots;
        options.seed = self.seed;
        Ok(options)
    }
}

#[pyfunction]
pub fn simulate(py: Python<'_>, keywords: Keywords) -> PyResult<Simulation> {
    worker::run(py, || Ok(Simulation(Arc::new(rhofit::simulate(&keywords.options()?)?))))
}

#[pyclass(frozen)]
pub struct Simulation(Arc<rhofit::Simulation>);

#[pymethods]
impl Simulation {
    fn measurements(&self) -> Measurements {
        self.0.measurements().clone().into()
    }

    fn process(&self, py: Python<'_>) -> PyResult<Option<Process>> {
        let simulation = self.0.clone();
        Ok(worker::run(py, move || simulation.process())?.map(Process::from))
    }

    fn truth(&self, py: Python<'_>) -> PyResult<State> {
        let simulation = self.0.clone();
        worker::run(py, move || simulation.truth()).map(State::from)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Wishes {
    qubits: usize,
    dims: Option<Vec<usize>>,
    gell_mann: bool,
    process: bool,
    rank: usize,
    infidelity: f64,
    target: Option<State>,
    haar: bool,
    seed: u64,
}

#[pyfunction]
pub fn plan(py: Python<'_>, wishes: Wishes) -> PyResult<Plan> {
    let mut options = PlanOptions::new(wishes.qubits);
    (options.dims, options.gell_mann, options.process) = (wishes.dims, wishes.gell_mann, wishes.process);
    (options.rank, options.infidelity, options.haar) = (wishes.rank, wishes.infidelity, wishes.haar);
    (options.target, options.seed) = (wishes.target.map(State::owned), wishes.seed);
    worker::run(py, move || rhofit::plan(&options)).map(Plan)
}

#[pyclass(frozen)]
pub struct Plan(rhofit::Plan);

#[pymethods]
impl Plan {
    fn json(&self) -> PyResult<String> {
        json(&self.0)
    }

    fn qasm(&self, right_first: bool) -> Vec<String> {
        self.0.qasm(qubit_order(right_first))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.write(path)).or_raise()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
