//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod summary;

pub(crate) use analyze::describe;
pub use analyze::{AnalyzeOptions, analyze};
pub use summary::{Bootstrap, GoodnessOfFit, Input, Residual, Summary, Warning, WarningCode};

use crate::error::Result;
use crate::estimate::{Estimate, Model};
use crate::lowrank::Objective;
use crate::measurement::Measurements;
use crate::state::State;

/// The findings about a fit, and a sample of its residuals.
pub(crate) fn assess(
    data: &Measurements,
    model: &Model,
    estimate: &Estimate,
    state: &State,
) -> Result<(Summary, Vec<Residual>)> {
    let (options, fit) = (model.run.options, &estimate.fit);
    let mut summary = describe(state, options.target.as_ref(), &options.paulis)?;
    summary.input = Some(Input {
        kind: data.data.kind(),
        settings: data.settings(),
        shots: data.shots(),
        qubit_numbers: data.numbers.clone(),
        sources: data.sources.clone(),
    });
    summary.method = Some(options.method);
    summary.loss = Some(model.kind);
    summary.converged = Some(fit.stop.converged());
    summary.iterations = Some(fit.iterations);
    summary.relative_residual = model.relative_residual(fit.value);
    Ok((summary, Vec::new()))
}
