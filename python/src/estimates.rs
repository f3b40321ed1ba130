//! Figures without a fit.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use rhofit::{EstimateOptions, Report, Target};

use crate::errors::json;
use crate::measurements::{Measurements, ReadoutSource};
use crate::state::State;
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Keywords {
    purities: Vec<String>,
    paulis: Vec<String>,
    observable: ObservableSource,
    target: Option<TargetSource>,
    overlap: Option<Measurements>,
    readout: Option<ReadoutSource>,
}

#[derive(FromPyObject)]
enum ObservableSource {
    Terms(Vec<(String, f64)>),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum TargetSource {
    State(State),
    Named(PathBuf),
}

impl Keywords {
    fn options(self, data: &rhofit::Measurements) -> rhofit::Result<EstimateOptions> {
        let mut options = EstimateOptions::default();
        let purities = self.purities.iter().map(|text| rhofit::cli::subsystem(text, data));
        options.purities = purities.collect::<rhofit::Result<_>>()?;
        options.paulis = self.paulis;
        options.observable = match self.observable {
            ObservableSource::Terms(terms) => terms,
            ObservableSource::File(path) => rhofit::read_observable(path)?,
        };
        options.target = self.target.map(|target| match target {
            TargetSource::State(state) => Target::State(state.owned()),
            TargetSource::Named(name) => Target::Named(name),
        });
        options.overlap = self.overlap.map(|other| Arc::unwrap_or_clone(other.0));
        options.readout = self.readout.map(ReadoutSource::load).transpose()?;
        Ok(options)
    }
}

/// The figures as JSON and as text. The page of `report` quotes the `call`.
#[pyfunction]
pub fn estimate(
    py: Python<'_>,
    data: Measurements,
    keywords: Keywords,
    report: Option<PathBuf>,
    call: String,
) -> PyResult<(String, String)> {
    let estimates = worker::run(py, move || {
        let estimates = rhofit::estimate(&data.0, &keywords.options(&data.0)?)?;
        report.map_or(Ok(()), |path| Report::of_estimates(&estimates, Some(&call)).write(path))?;
        Ok(estimates)
    })?;
    Ok((json(&estimates)?, estimates.to_string()))
}
