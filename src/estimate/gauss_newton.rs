//! The default route: start, fit, choose the rank, look for rivals, and settle the white noise.

use ndarray::Array2;

use super::methods::STAGE;
use super::{Estimate, Fit, Model, Precision, Rank};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::white_noise_of;
use crate::solvers::{Objective, Stop, Trace};

/// Below this many cycles a pass, the last digits cost nothing that anyone would notice.
const CHEAP_PASS: f64 = 1e5;

/// `rank` is `None` where the data are to choose it.
pub(super) fn estimate(model: &Model, rank: Option<usize>) -> Result<Estimate> {
    let (n, options) = (model.n(), model.run.options);
    let mut notes = Vec::new();
    let mut white = None;
    let mut fit = match &options.start {
        Some(state) => {
            let start = model.resumed(state, rank.unwrap_or(state.rank()))?;
            match model.refine(start.clone(), Precision::STATISTICAL, STAGE)? {
                // A start that rules out an observed outcome stands against a wall of the likelihood.
                fit if fit.stop == Stop::Stalled => {
                    model.refine_from_afar(start, Precision::STATISTICAL, STAGE)?
                }
                fit => fit,
            }
        }
        None if rank == Some(n) => model.refine(Array2::eye(n), Precision::EXACT, STAGE)?,
        None => {
            let (start, value) = model.spectral_start(rank.unwrap_or(1))?;
            white = options.white_noise.then(|| model.white_fit(value, rank.unwrap_or(1)));
            match white.take_if(|white| white.stop == Stop::Residual) {
                Some(exact) => return Ok(Estimate::new(exact)),
                None => model.refine_from_afar(start, Precision::STATISTICAL, STAGE)?,
            }
        }
    };
    let mut choose_rank = |fit| if rank.is_none() { model.choose_rank(fit, &mut notes) } else { Ok(fit) };
    fit = choose_rank(fit)?;
    let mut probe = model.probe(&fit)?;
    if let Some(better) = probe.better.take() {
        // The first fit was caught in a local minimum, so its rank and its rivals mean little.
        fit = choose_rank(better)?;
        probe = model.probe(&fit)?;
        fit = probe.better.take().unwrap_or(fit);
    }
    let suffices = |white: &Fit| model.criterion(white.value, 0) < model.criterion(fit.value, fit.rank());
    if let Some(white) = white.filter(|white| rank.is_none() && fit.stop.converged() && suffices(white)) {
        return Ok(Estimate::new(white));
    }
    notes.dedup();
    let estimate = model.with_held_out_noise(finished(model, fit)?)?;
    Ok(Estimate { rival: probe.rival, notes: [notes, estimate.notes].concat(), ..estimate })
}

/// The same choices on resampled data, from the factor that the real data gave.
pub(crate) fn refit(model: &Model, start: &Array2<C64>) -> Result<Fit> {
    let mut fit = model.refine_near(start)?;
    if model.run.options.rank == Rank::Auto {
        fit = model.choose_rank(fit, &mut Vec::new())?;
    }
    Ok(model.with_held_out_noise(fit)?.fit)
}

/// The last digits, where they matter or cost little.
fn finished(model: &Model, mut fit: Fit) -> Result<Fit> {
    let (rank, full) = (fit.rank(), fit.rank() == model.n());
    let stopping = model.stopping(rank, Precision::EXACT);
    if fit.stop == Stop::Stationary && (full || model.cost(rank) < CHEAP_PASS) {
        let unpolished = !full || model.run.options.start.is_some();
        if unpolished {
            let polished = model.refine(fit.factor.clone(), Precision::EXACT, STAGE)?;
            fit = if full || polished.stop.converged() { polished.after(&fit) } else { fit };
        }
        // A column that shrank to nothing too early cannot grow back; the certificate finds its direction.
        for _ in 0..if full { 5 } else { 0 } {
            let least_gain = 10.0 * stopping.decrease * fit.value;
            let Some(wider) =
                model.widened(&fit.factor, 1, least_gain)?.filter(|_| fit.stop == Stop::Stationary)
            else {
                break;
            };
            fit = model.refine(linalg::orthogonal_factor(&wider)?, Precision::EXACT, STAGE)?.after(&fit);
        }
    }
    // White noise as small as the tolerance is an error of the fit, if the data can be met without it.
    if fit.stop == Stop::Residual && (1e-12..10.0 * stopping.residual).contains(&white_noise_of(&fit.factor))
    {
        let noiseless =
            model.refine_within(fit.factor.clone(), Trace::Exactly(1.0), Precision::ROUGH, STAGE)?;
        if model.relative_residual(noiseless.value).is_some_and(|residual| residual <= stopping.residual) {
            fit = noiseless.after(&fit);
        }
    }
    Ok(fit)
}
