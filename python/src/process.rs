//! Channels and their matrices.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{Complex64, IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::json;
use crate::state::State;
use crate::worker;

type Matrix<'py, T = Complex64> = Bound<'py, PyArray2<T>>;

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Process(pub Arc<rhofit::Process>);

impl From<rhofit::Process> for Process {
    fn from(process: rhofit::Process) -> Self {
        Self(Arc::new(process))
    }
}

impl Process {
    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&rhofit::Process) -> rhofit::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let process = self.0.clone();
        worker::run(py, move || work(&process))
    }
}

#[pymethods]
impl Process {
    #[staticmethod]
    fn named_or_read(py: Python<'_>, name: PathBuf, qubits: Option<usize>) -> PyResult<Self> {
        worker::run(py, move || rhofit::Process::named_or_read(name, qubits)).map(Self::from)
    }

    #[staticmethod]
    fn from_kraus(py: Python<'_>, operators: Vec<PyReadonlyArray2<Complex64>>) -> PyResult<Self> {
        let operators: Vec<_> = operators.iter().map(|own| own.as_array().to_owned()).collect();
        worker::run(py, move || rhofit::Process::from_kraus(&operators)).map(Self::from)
    }

    #[staticmethod]
    fn from_matrix(py: Python<'_>, matrix: PyReadonlyArray2<Complex64>) -> PyResult<Self> {
        let matrix = matrix.as_array().to_owned();
        worker::run(py, move || rhofit::Process::from_matrix(&matrix)).map(Self::from)
    }

    fn qubits(&self) -> usize {
        self.0.qubits()
    }

    fn choi_state(&self) -> State {
        self.0.choi_state().clone().into()
    }

    fn choi<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(self.with(py, rhofit::Process::choi)?.into_pyarray(py))
    }

    fn chi<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py>> {
        Ok(self.with(py, rhofit::Process::chi)?.into_pyarray(py))
    }

    fn transfer_matrix<'py>(&self, py: Python<'py>) -> PyResult<Matrix<'py, f64>> {
        Ok(self.with(py, rhofit::Process::transfer_matrix)?.into_pyarray(py))
    }

    fn kraus<'py>(&self, py: Python<'py>) -> PyResult<Vec<Matrix<'py>>> {
        Ok(self.with(py, rhofit::Process::kraus)?.into_iter().map(|own| own.into_pyarray(py)).collect())
    }

    fn fidelity(&self, py: Python<'_>, other: Self) -> PyResult<f64> {
        self.with(py, move |process| process.fidelity(&other.0))
    }

    /// The summary as JSON and as text.
    fn analyze(&self, py: Python<'_>, target: Option<Self>) -> PyResult<(String, String)> {
        let summary = self.with(py, move |process| process.analyze(target.as_ref().map(|own| &*own.0)))?;
        Ok((json(&summary)?, summary.to_string()))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.with(py, |process| process.write(path))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
