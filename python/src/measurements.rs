//! Measurements and readout error, from files and from memory.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::Complex64;
use numpy::ndarray::Array2;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyNotImplementedError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rhofit::{Bases, Effect, Loaded, MeasurementsBuilder, QubitOrder, ReadOptions, Readout};

use crate::errors::OrRaise;
use crate::state::{State, qubit_order};
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    format: Option<String>,
    circular: String,
    keep: Option<Vec<usize>>,
    decimal: Option<String>,
    outcomes: Option<String>,
    sheet: Option<String>,
    bases: Option<BasesSource>,
    column: Vec<(String, String)>,
    settings: Option<String>,
    array: Option<String>,
    bits: Option<Vec<usize>>,
    reverse_letters: bool,
    shots: Option<u64>,
    device_qubits: Option<Vec<usize>>,
    dims: Option<Vec<usize>>,
    efficiency: Option<f64>,
    vacuum_variance: Option<f64>,
    by: Option<String>,
}

#[derive(FromPyObject)]
enum BasesSource {
    /// Directions, and kets as rows.
    Named(Vec<(String, [f64; 3])>, Vec<(String, Vec<Vec<[f64; 2]>>)>),
    File(PathBuf),
}

impl BasesSource {
    fn load(self) -> rhofit::Result<Bases> {
        match self {
            Self::File(path) => Bases::read(path),
            Self::Named(rows, kets) => {
                let mut bases = Bases::default();
                rows.into_iter().try_for_each(|(name, direction)| bases.insert(&name, direction))?;
                for (name, rows) in kets {
                    let shape = (rows.len(), rows.first().map_or(0, Vec::len));
                    bases.insert_kets(
                        &name,
                        &Array2::from_shape_vec(
                            shape,
                            Vec::from_iter(rows.concat().into_iter().map(|[re, im]| Complex64::new(re, im))),
                        )
                        .unwrap_or_default(),
                    )?;
                }
                Ok(bases)
            }
        }
    }
}

impl Reading {
    pub fn options(self) -> rhofit::Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.format = self.format.map(|name| name.parse()).transpose()?;
        options.circular = self.circular.parse()?;
        options.keep = self.keep;
        options.decimal = self.decimal.map(|name| name.parse()).transpose()?;
        options.outcomes = self.outcomes.map(|name| name.parse()).transpose()?;
        options.sheet = self.sheet;
        options.bases = self.bases.map(BasesSource::load).transpose()?;
        (options.column, options.settings, options.array) = (self.column, self.settings, self.array);
        (options.bits, options.reverse_letters, options.shots) =
            (self.bits, self.reverse_letters, self.shots);
        (options.dims, options.efficiency, options.vacuum_variance) =
            (self.dims, self.efficiency, self.vacuum_variance);
        (options.device_qubits, options.by) = (self.device_qubits, self.by);
        Ok(options)
    }
}

#[derive(FromPyObject)]
pub enum ReadoutSource {
    Calibration(PyBackedBytes),
    Rates(Vec<(usize, f64, f64)>),
    File(PathBuf),
}

impl ReadoutSource {
    pub fn load(self) -> rhofit::Result<Readout> {
        match self {
            Self::Calibration(bytes) => Readout::from_bytes("<readout>", &bytes),
            Self::File(path) => Readout::read(path),
            Self::Rates(rates) => {
                let mut readout = Readout::default();
                rates.into_iter().try_for_each(|(qubit, up, down)| readout.insert(qubit, up, down))?;
                Ok(readout)
            }
        }
    }
}

#[pyfunction]
pub fn load(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Py<PyAny>> {
    match worker::run(py, || rhofit::load(path, &reading.options()?))? {
        Loaded::Measurements(data) => Measurements::from(data).into_py_any(py),
        Loaded::State(state) => State::from(state).into_py_any(py),
        Loaded::Process(process) => crate::process::Process::from(process).into_py_any(py),
        _ => Err(PyNotImplementedError::new_err("this content has no Python type")),
    }
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Measurements(pub Arc<rhofit::Measurements>);

impl From<rhofit::Measurements> for Measurements {
    fn from(data: rhofit::Measurements) -> Self {
        Self(Arc::new(data))
    }
}

#[pymethods]
impl Measurements {
    #[staticmethod]
    fn read(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Self> {
        worker::run(py, move || rhofit::Measurements::read_all(&paths, &reading.options()?)).map(Self::from)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: String, bytes: PyBackedBytes, reading: Reading) -> PyResult<Self> {
        worker::run(py, move || rhofit::Measurements::from_bytes(&name, &bytes, &reading.options()?))
            .map(Self::from)
    }

    /// Each row has a Bloch vector for each qubit, a count and a time.
    #[staticmethod]
    fn from_effects(rows: Vec<(Vec<[f64; 3]>, f64, f64)>, right_first: bool) -> PyResult<Self> {
        let mut builder = MeasurementsBuilder::for_register(qubit_order(right_first), None);
        for (vectors, count, time) in rows {
            let effects: Vec<Effect> = vectors.into_iter().map(Effect::from_bloch_vector).collect();
            builder.add_projector(&effects, count, time).or_raise()?;
        }
        builder.build().map(Self::from).or_raise()
    }

    fn pooled(&self, py: Python<'_>, other: Self) -> PyResult<Self> {
        let ours = self.0.clone();
        worker::run(py, || Arc::unwrap_or_clone(ours).pooled(Arc::unwrap_or_clone(other.0))).map(Self::from)
    }

    fn marginal(&self, py: Python<'_>, keep: Vec<usize>) -> PyResult<Self> {
        let data = self.0.clone();
        worker::run(py, move || data.marginal(&keep)).map(Self::from)
    }

    fn with_device_qubits(&self, numbers: Vec<usize>) -> PyResult<Self> {
        (*self.0).clone().with_device_qubits(&numbers).map(Self::from).or_raise()
    }

    fn qubit_numbers(&self) -> Vec<usize> {
        self.0.qubit_numbers().into()
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let data = self.0.clone();
        worker::run(py, move || data.write(path))
    }

    fn qubits(&self) -> usize {
        self.0.qubits()
    }

    fn dims(&self) -> Vec<usize> {
        self.0.dims()
    }

    fn right_first(&self) -> bool {
        self.0.qubit_order() == QubitOrder::RightFirst
    }

    fn settings(&self) -> usize {
        self.0.settings()
    }

    fn shots(&self) -> Option<f64> {
        self.0.shots()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
