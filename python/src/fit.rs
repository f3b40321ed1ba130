//! Reconstruction, with its progress and interruption.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use rhofit::{Noise, Options, Reconstruction, Report};

use crate::errors::{OrRaise, json};
use crate::measurements::{Measurements, ReadoutSource};
use crate::process::Process;
use crate::state::State;
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords {
    model: String,
    bond: Option<usize>,
    levels: Option<usize>,
    lossy: bool,
    pub is_process: bool,
    rank: Option<String>,
    noise: Option<String>,
    coupling: Option<Vec<(usize, usize)>>,
    white_noise: bool,
    method: Option<String>,
    loss: String,
    target: Option<State>,
    readout: Option<ReadoutSource>,
    bootstrap: usize,
    paulis: Vec<String>,
    start: Option<State>,
    tolerance: Option<f64>,
    max_iterations: Option<usize>,
    threads: Option<usize>,
    seed: u64,
}

impl Keywords {
    fn options(self) -> rhofit::Result<Options> {
        let mut options = Options::default();
        let implied = (self.rank.is_some() || self.method.is_some()).then_some(Noise::White);
        options.noise = self.noise.map(|name| name.parse()).transpose()?.or(implied);
        (options.model, options.bond) = (self.model.parse()?, self.bond);
        (options.levels, options.lossy) = (self.levels, self.lossy);
        options.coupling = self.coupling;
        options.rank = self.rank.map_or(Ok(options.rank), |rank| rank.parse())?;
        options.white_noise = self.white_noise;
        options.method = self.method.map_or(Ok(options.method), |name| name.parse())?;
        options.loss = self.loss.parse()?;
        options.target = self.target.map(State::owned);
        options.readout = self.readout.map(ReadoutSource::load).transpose()?;
        options.bootstrap = self.bootstrap;
        options.paulis = self.paulis;
        options.start = self.start.map(State::owned);
        options.tolerance = self.tolerance;
        options.max_iterations = self.max_iterations;
        options.threads = self.threads;
        options.seed = self.seed;
        Ok(options)
    }
}

/// The fit, and whether Ctrl-C came. The first asks for the state so far, and a second raises.
#[pyfunction]
pub fn reconstruct(
    py: Python<'_>,
    data: Measurements,
    keywords: Keywords,
    show: Bound<'_, PyAny>,
) -> PyResult<(Fit, bool)> {
    let job = if keywords.is_process { rhofit::process } else { rhofit::reconstruct };
    let (fit, is_interrupted) = watched(py, keywords, show, move |options| job(&data.0, options))?;
    Ok((Fit(Arc::new(fit)), is_interrupted))
}

pub fn watched<T: Send + 'static>(
    py: Python<'_>,
    keywords: Keywords,
    show: Bound<'_, PyAny>,
    work: impl FnOnce(&Options) -> rhofit::Result<T> + Send + 'static,
) -> PyResult<(T, bool)> {
    let mut options = keywords.options().or_raise()?;
    let shared = Arc::new((AtomicBool::new(false), Mutex::new(String::from("starting"))));
    let seen = shared.clone();
    options.on_progress(move |progress| {
        *seen.1.lock().unwrap_or_else(PoisonError::into_inner) = progress.to_string();
        if seen.0.load(SeqCst) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let (stop, latest) = &*shared;
    let tick = || {
        let line = latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        // The signal may also be noticed inside `show`.
        py.check_signals().and_then(|()| show.call1((line,)).map(drop)).or_else(|error| {
            let first = !stop.swap(true, SeqCst);
            if first && error.is_instance_of::<PyKeyboardInterrupt>(py) { Ok(()) } else { Err(error) }
        })
    };
    let fit = worker::run_watched(py, move || work(&options), tick)?;
    Ok((fit, stop.load(SeqCst)))
}

#[pyclass(frozen)]
pub struct Fit(pub Arc<Reconstruction>);

#[pymethods]
impl Fit {
    fn state(&self) -> State {
        self.0.state().clone().into()
    }

    fn process(&self) -> Option<Process> {
        self.0.process().cloned().map(Process::from)
    }

    /// As JSON and as text.
    fn summary(&self) -> PyResult<(String, String)> {
        Ok((json(self.0.summary())?, self.0.summary().to_string()))
    }

    fn history(&self) -> Vec<f64> {
        self.0.history().to_vec()
    }

    fn residuals(&self) -> PyResult<String> {
        json(&self.0.residuals())
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let fit = self.0.clone();
        worker::run(py, move || fit.write(path))
    }

    fn report(&self, py: Python<'_>, path: Option<PathBuf>, call: String) -> PyResult<String> {
        let fit = self.0.clone();
        worker::run(py, move || {
            let report = Report::of_fit(&fit, Some(&call))?;
            path.map_or(Ok(()), |path| report.write(path))?;
            Ok(report.html().into())
        })
    }
}
