//! States and their metrics.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{Complex64, IntoPyArray, PyArray2, PyArray4, PyReadonlyArray2, PyReadonlyArray4, ToPyArray};
use pyo3::prelude::*;
use rhofit::{AnalyzeOptions, QubitOrder, Report};

use crate::errors::{OrRaise, json};
use crate::worker;

type Matrix<'py> = Bound<'py, PyArray2<Complex64>>;

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct State(pub Arc<rhofit::State>);

impl From<rhofit::State> for State {
    fn from(state: rhofit::State) -> Self {
        Self(Arc::new(state))
    }
}

impl State {
    pub fn owned(self) -> rhofit::State {
        Arc::unwrap_or_clone(self.0)
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&rhofit::State) -> rhofit::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let state = self.0.clone();
        worker::run(py, move || work(&state))
    }
}

pub fn qubit_order(right_first: bool) -> QubitOrder {
    if right_first { QubitOrder::RightFirst } else { QubitOrder::LeftFirst }
}

#[pymethods]
impl State {
    #[staticmethod]
    fn from_factor(py: Python<'_>, factor: PyReadonlyArray2<Complex64>, white_noise: f64) -> PyResult<Self> {
        let factor = factor.as_array().to_owned();
        worker::run(py, move || rhofit::State::from_factor(&factor, white_noise)).map(Self::from)
    }

    #[staticmethod]
    fn from_density_matrix(py: Python<'_>, matrix: PyReadonlyArray2<Complex64>) -> PyResult<Self> {
        let matrix = matrix.as_array().to_owned();
        worker::run(py, move || rhofit::State::from_density_matrix(&matrix)).map(Self::from)
    }

    #[staticmethod]
    fn named_or_read(py: Python<'_>, name: PathBuf, qubits: Option<usize>) -> PyResult<Self> {
        worker::run(py, move || rhofit::State::named_or_read(name, qubits)).map(Self::from)
    }

    #[staticmethod]
    fn as_argument(py: Python<'_>, name: PathBuf, dims: Vec<usize>) -> PyResult<Self> {
        worker::run(py, move || rhofit::State::as_argument(name, &dims)).map(Self::from)
    }

    #[staticmethod]
    fn from_tensors(py: Python<'_>, tensors: Vec<PyReadonlyArray4<Complex64>>) -> PyResult<Self> {
        let tensors: Vec<_> = tensors.iter().map(|tensor| tensor.as_array().to_owned()).collect();
        worker::run(py, move || rhofit::State::from_tensors(&tensors)).map(Self::from)
    }

    fn tensors<'py>(&self, py: Python<'py>) -> Option<Vec<Bound<'py, PyArray4<Complex64>>>> {
        Some(self.0.tensors()?.iter().map(|tensor| tensor.to_pyarray(py)).collect())
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        worker::run(py, move || rhofit::State::read(path)).map(Self::from)
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.with(py, |state| state.write(path))
    }

    fn qubits(&self) -> usize {
        self.0.qubits()
    }

    fn dims(&self) -> Vec<usize> {
        self.0.dims()
    }

    fn with_dims(&self, py: Python<'_>, dims: Vec<usize>) -> PyResult<Self> {
        self.with(py, move |state| state.clone().with_dims(&dims)).map(Self::from)
    }

    fn populations(&self, py: Python<'_>) -> PyResult<Vec<Vec<f64>>> {
        self.with(py, |state| Ok(state.populations()))
    }

    fn wigner<'py>(&self, py: Python<'py>, x: Vec<f64>, p: Vec<f64>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        Ok(self.with(py, move |state| state.wigner(&x, &p))?.into_pyarray(py))
    }

    fn qubit_numbers(&self) -> Vec<usize> {
        self.0.qubit_numbers().into()
    }

    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn right_first(&self) -> bool {
        self.0.qubit_order() == QubitOrder::RightFirst
    }

    fn with_right_first(&self, right_first: bool) -> Self {
        self.clone().owned().with_qubit_order(qubit_order(right_first)).into()
    }

    fn factor<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.0.factor().to_pyarray(py)
    }

    fn white_noise(&self) -> f64 {
        self.0.white_noise()
    }

    fn eigenvalues(&self) -> Vec<f64> {
        self.0.eigenvalues()
    }

    fn purity(&self) -> f64 {
        self.0.purity()
    }

    fn entropy(&self) -> f64 {
        self.0.entropy()
    }

    fn expectation(&self, py: Python<'_>, pauli: &str) -> PyResult<f64> {
        py.detach(|| self.0.expectation(pauli)).or_raise()
    }

    fn bloch_vectors(&self, py: Python<'_>) -> PyResult<Vec<[f64; 3]>> {
        self.with(py, |state| Ok(state.bloch_vectors()))
    }

    fn density_matrix<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(self.with(py, rhofit::State::density_matrix)?.into_pyarray(py))
    }

    fn fidelity(&self, py: Python<'_>, other: Self) -> PyResult<f64> {
        self.with(py, move |state| state.fidelity(&other.0))
    }

    fn trace_distance(&self, py: Python<'_>, other: Self) -> PyResult<f64> {
        self.with(py, move |state| state.trace_distance(&other.0))
    }

    fn concurrence(&self, py: Python<'_>) -> PyResult<f64> {
        self.with(py, rhofit::State::concurrence)
    }

    fn negativity(&self, py: Python<'_>, part: Vec<usize>) -> PyResult<f64> {
        self.with(py, move |state| state.negativity(&part))
    }

    fn reduced(&self, py: Python<'_>, keep: Vec<usize>) -> PyResult<Self> {
        self.with(py, move |state| state.reduced(&keep)).map(Self::from)
    }

    fn truncated(&self, py: Python<'_>, rank: usize) -> PyResult<Self> {
        self.with(py, move |state| state.truncated(rank)).map(Self::from)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    /// The summary as JSON and as text.
    fn analyze(
        &self,
        py: Python<'_>,
        target: Option<Self>,
        keep: Option<Vec<usize>>,
        paulis: Vec<String>,
        report: Option<PathBuf>,
    ) -> PyResult<(String, String)> {
        let mut options = AnalyzeOptions::default();
        (options.target, options.keep, options.paulis) = (target.map(Self::owned), keep, paulis);
        let summary = self.with(py, move |state| {
            if let Some(path) = report {
                Report::of_state(state, &options, None)?.write(path)?;
            }
            rhofit::analyze(state, &options)
        })?;
        Ok((json(&summary)?, summary.to_string()))
    }
}
