//! The optimality gap: how much better any state of any rank could fit.

use crate::error::Result;
use crate::estimate::{Fit, Model};
use crate::linalg::Krylov;
use crate::solvers::{Objective, Stop};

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
    // A slope beyond the loss itself changes nothing, unless it has to judge the rank.
    let is_capped = model.knows_noise() && !model.data.nature().has_intensity;
    let limits =
        Krylov { enough: if is_capped { -value } else { f64::NEG_INFINITY }, ..Krylov::new(steps, 3e-3) };
    let descent = model.descent_to_any_state(&fit.factor, limits)?;
    let slope = descent.gains[0].max(0.0);
    // With an unknown intensity the loss is convex in intensity times ρ.
    let gap = (slope + descent.uncertainty) * model.data.intensity_ratio(&model.setup(), &fit.factor)?;
    let column = model.dispersion(value, fit.rank()) * 2.0 * model.n() as f64;
    let rank_too_low =
        fit.rank() + 1 < model.n() && slope * slope / (2.0 * model.curvature()) > 10.0 * column;
    Ok(Certificate { gap: if gap < value { gap } else { value }, rank_too_low })
}
