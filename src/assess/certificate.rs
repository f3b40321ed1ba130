//! The optimality gap: how much better any state of any rank could fit.

use ndarray::Array2;

use crate::error::Result;
use crate::estimate::{Fit, Loss, Model};
use crate::linalg::{self, Krylov};
use crate::measurement::Data;
use crate::solvers::{Objective, Operator, Stop};

/// What convexity says of a fit.
pub(super) struct Certificate {
    pub gap: f64,
    /// Whether one more column would gain far more than it could from noise.
    pub rank_too_low: bool,
}

/// The loss is convex in `ρ`, so with its gradient `G` it can fall by at most `tr(Gρ) − λ_min(G)`.
/// Nor can it fall below zero, which settles exact fits without a pass.
pub(super) fn certify(model: &Model, fit: &Fit) -> Result<Certificate> {
    let value = fit.value.max(0.0);
    if fit.stop == Stop::Residual || model.run.interrupted() {
        return Ok(Certificate { gap: value, rank_too_low: false });
    }
    let steps = if model.cost(1) < 1e8 { 40 } else { 16 };
    let descent = model.descent(&fit.factor, 1, Krylov { steps, tolerance: 3e-3 })?;
    let slope = descent.gains[0].max(0.0);
    let gap = (slope + descent.uncertainty) * intensity_ratio(model, fit)?;
    let column = model.dispersion(value, fit.rank()) * 2.0 * model.n() as f64;
    let rank_too_low =
        fit.rank() + 1 < model.n() && slope * slope / (2.0 * model.curvature()) > 10.0 * column;
    Ok(Certificate { gap: if gap < value { gap } else { value }, rank_too_low })
}

/// For projectors the loss is convex in intensity times `ρ`, so the bound grows by the most that the
/// best intensity can exceed this one: `tr(Sρ)/λ_min(S)` for the sum `S` of the effects.
fn intensity_ratio(model: &Model, fit: &Fit) -> Result<f64> {
    let Data::Projectors(projectors) = model.data else { return Ok(1.0) };
    if model.qubits > 8 || model.kind != Loss::Likelihood {
        return Ok(f64::INFINITY);
    }
    let sum = model.adjoint_times(&vec![1.0; projectors.rows.len()], &Array2::eye(model.n()));
    let rates = model.predict(&fit.factor);
    let signal = model
        .expected_counts(projectors, &rates)
        .into_iter()
        .zip(&projectors.rows)
        .map(|(mean, row)| mean - row.background);
    // No intensity at its optimum predicts more signal than there are counts.
    let headroom = projectors.rows.iter().map(|row| row.count).sum::<f64>() / signal.sum::<f64>();
    Ok(headroom * rates.iter().sum::<f64>() / linalg::eigh(&sum)?.0[0].max(0.0))
}
