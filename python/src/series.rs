//! The groups of `by`, and their fits.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rhofit::{Measurements, Reconstruction, Report, Series};

use crate::errors::json;
use crate::fit::{Fit, Keywords, watched};
use crate::measurements::Reading;
use crate::worker;

#[pyclass(frozen)]
pub struct Groups(Arc<Series<Measurements>>);

#[pymethods]
impl Groups {
    #[staticmethod]
    fn read(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Self> {
        worker::run(py, move || Ok(Self(Arc::new(Series::read(&paths, &reading.options()?)?))))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: String, bytes: PyBackedBytes, reading: Reading) -> PyResult<Self> {
        worker::run(py, move || Ok(Self(Arc::new(Series::from_bytes(&name, &bytes, &reading.options()?)?))))
    }

    /// Those of the first group that was read.
    fn dims(&self) -> Vec<usize> {
        self.0.groups().iter().find_map(|group| group.1.as_ref().ok()).map_or(vec![2], Measurements::dims)
    }

    fn reconstruct(
        &self,
        py: Python<'_>,
        keywords: Keywords,
        show: Bound<'_, PyAny>,
    ) -> PyResult<(Fits, bool)> {
        let (groups, job) =
            (self.0.clone(), if keywords.is_process { Series::process } else { Series::reconstruct });
        let (fits, is_interrupted) = watched(py, keywords, show, move |options| job(&groups, options))?;
        Ok((Fits(Arc::new(fits)), is_interrupted))
    }
}

#[pyclass(frozen)]
pub struct Fits(Arc<Series<Reconstruction>>);

#[pymethods]
impl Fits {
    fn each(&self) -> Vec<Option<Fit>> {
        self.0.groups().iter().map(|group| group.1.clone().ok().map(|fit| Fit(Arc::new(fit)))).collect()
    }

    /// As JSON and as text.
    fn summary(&self) -> PyResult<(String, String)> {
        Ok((json(&*self.0)?, self.0.to_string()))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let fits = self.0.clone();
        worker::run(py, move || fits.write(path))
    }

    fn write_table(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let fits = self.0.clone();
        worker::run(py, move || fits.write_table(path))
    }

    fn report(&self, py: Python<'_>, path: Option<PathBuf>, call: String) -> PyResult<String> {
        let fits = self.0.clone();
        worker::run(py, move || {
            let report = Report::of_series(&fits, Some(&call));
            path.map_or(Ok(()), |path| report.write(path))?;
            Ok(report.html().into())
        })
    }
}
