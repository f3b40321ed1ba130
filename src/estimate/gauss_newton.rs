//! The default route: start, fit, choose the rank, look for rivals, and settle the white noise.

use ndarray::Array2;

use super::model::Terms;
use super::noise::Chooser;
use super::run::STAGE;
use super::{Estimate, Fit, Model, Precision, Rank};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::white_noise_of;
use crate::solvers::{Objective, Stop, Trace};

/// Below this many cycles a pass, the last digits cost nothing that anyone would notice.
const CHEAP_PASS: f64 = 1e5;

/// `rank` is `None` where the data are to choose it.
pub(super) fn estimate(model: &Model, rank: Option<usize>) -> Result<Estimate> {
    let mut notes = Vec::new();
    let mut white = None;
    let chooser = Chooser::new(model, rank.is_none());
    let chosen = match chooser.resumed(rank, &mut notes)? {
        Some(fit) => fit,
        None => match first_fit(model, rank, &mut white)? {
            exact if linalg::norm_squared(&exact.factor) == 0.0 => return Ok(Estimate::new(exact)),
            first => chooser.choose(first, &mut notes)?,
        },
    };
    let (fit, rival) = chooser.restarted(chosen, &mut notes)?;
    notes.dedup();
    let suffices = |white: &Fit| model.criterion(white.value, 0) < model.criterion(fit.value, fit.rank());
    if let Some(white) =
        white.filter(|white| rank.is_none() && fit.terms.is_none() && fit.stop.converged() && suffices(white))
    {
        let note = "The data do not stand out from their own scatter, so white noise alone was chosen. \
                    --rank full gives the state that is closest to them.";
        let notes = if model.knows_noise() { Vec::new() } else { vec![note.into()] };
        return Ok(Estimate { notes, ..Estimate::new(white) });
    }
    notes.extend(chooser.why_unbudgeted(&fit));
    let estimate = match fit.terms {
        Some(_) => chooser.finished(fit)?,
        None => model.with_held_out_noise(finished(model, fit)?)?,
    };
    Ok(Estimate { rival, notes: [notes, estimate.notes].concat(), ..estimate })
}

/// The fit at the first rank. `white` learns of white noise alone, where that was tried.
fn first_fit(model: &Model, rank: Option<usize>, white: &mut Option<Fit>) -> Result<Fit> {
    let (n, options) = (model.n(), model.run.options);
    Ok(match &model.start() {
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
        None if rank == Some(n) => model.full_fit(Precision::EXACT, STAGE)?,
        None => {
            let (start, value) = model.spectral_start(rank.unwrap_or(1))?;
            *white = options.white_noise.then(|| model.white_fit(value, rank.unwrap_or(1)));
            match white.take_if(|white| white.stop == Stop::Residual) {
                Some(exact) => exact,
                None => model.refine_from_afar(start, Precision::STATISTICAL, STAGE)?,
            }
        }
    })
}

/// The same choices on resampled data, from the factor and any noise terms that the real data gave.
pub(crate) fn refit(model: &Model, start: &Array2<C64>, terms: Option<&Terms>) -> Result<Fit> {
    if let Some(terms) = terms {
        let chooser = Chooser::new(model, model.run.options.rank == Rank::Auto);
        let near = model.under(Some(terms))?.refine_near(start)?.factor;
        return Ok(chooser.finished(chooser.continued(near, terms, &mut Vec::new())?)?.fit);
    }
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
        for _ in 0..if full && model.thinned(&fit.factor).is_none() { 5 } else { 0 } {
            let least_gain = 10.0 * stopping.decrease * fit.value;
            let Some(wider) =
                model.widened(&fit.factor, 1, least_gain)?.filter(|_| fit.stop == Stop::Stationary)
            else {
                break;
            };
            fit = model.refine(linalg::orthogonal_factor(&wider)?, Precision::EXACT, STAGE)?.after(&fit);
        }
    }
    // Rounding stalls a fit to nearly exact counts. No loss is below 0, so nothing that matters is left to gain.
    if fit.stop == Stop::Stalled && model.knows_noise() && fit.value < 1e-4 * model.parameters(rank) {
        fit.stop = Stop::Stationary;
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
