//! Intervals from refitting simulated data.

use ndarray::Array2;

use super::resample::on_resamples;
use super::{Bootstrap, Summary};
use crate::error::{Error, Result};
use crate::estimate::{Fit, Loss, Method, Model, Precision, refit};
use crate::measurement::Misreading;
use crate::state::State;

/// The fewest refits whose range says anything about a 95% interval.
const FEWEST: usize = 10;

/// Beyond this dimension, a fit of full rank is mostly noise in its small eigenvalues, and so are its resamples.
const MOST_LEVELS: usize = 9;

/// Adds the intervals to the summary, or says why there are none.
pub(super) fn add(
    summary: &mut Summary,
    model: &Model,
    fit: &Fit,
    state: &State,
    misreading: &Misreading,
) -> Result<()> {
    let has_residual =
        !model.data.nature().has_likelihood && model.census.independent > model.parameters(fit.rank());
    let can_be_simulated = model.census.has_noise || has_residual;
    let is_refittable = matches!(model.run.options.method, Method::GaussNewton | Method::GaussNewtonPlain)
        && model.run.options.loss != Loss::L1;
    if !(can_be_simulated && is_refittable) {
        let reason = if can_be_simulated {
            "it needs the Gauss-Newton method and a smooth loss"
        } else {
            "the data do not say how noisy they are"
        };
        summary.notes.push(format!("There is no bootstrap: {reason}."));
        return Ok(());
    }
    let is_open = || !model.has_strings() || model.data.unmeasured_string(&model.setup()).is_some();
    let is_mode = state.register().is_mode();
    if !is_mode && (model.n() > MOST_LEVELS || !model.census.is_complete && is_open()) {
        summary.notes.push(format!(
            "There are no bootstrap intervals: beyond complete data of 3 qubits or {MOST_LEVELS} levels the resamples share the \
             fit's error, and their intervals miss too often. Quote the direct purity and its interval, where there is one{}.",
            if model.has_strings() { ", and take the Rényi-2 entropy and expectations from `rhofit estimate`" } else { "" }
        ));
        summary.bootstrap = Some(Bootstrap::default());
        return Ok(());
    }
    let mut result = bootstrap(model, fit, state, misreading)?;
    if model.n() > 4 {
        // Here the resamples miss small eigenvalues already, which the direct purity does not.
        let both = result
            .purity
            .zip(summary.purity_interval)
            .map(|(own, direct)| [own[0].min(direct[0]), own[1].max(direct[1])]);
        result.purity = if is_mode { result.purity } else { both };
        result.entropy = None;
        let instead =
            if model.has_strings() { " `rhofit estimate` gives the Rényi-2 entropy with one." } else { "" };
        summary.notes.push(format!("The entropy has no interval, which would miss too often.{instead}"));
    }
    if result.failed > 0 {
        summary.notes.push(format!(
            "{} of {} resamples failed, and the bootstrap intervals leave them out.",
            result.failed, result.resamples
        ));
    }
    if result.resamples - result.failed < 100 {
        summary.notes.push(
            "Bootstrap intervals need at least 10 resamples, and are rough with fewer than 100.".into(),
        );
    }
    summary.bootstrap = Some(result);
    Ok(())
}

fn bootstrap(model: &Model, fit: &Fit, state: &State, misreading: &Misreading) -> Result<Bootstrap> {
    let labels = &model.run.options.paulis;
    let is_pair = state.dims() == [2, 2];
    let register = state.register();
    let figures = |state: &State| -> Result<Vec<f64>> {
        let state = &state.clone().on(register);
        let concurrence = if is_pair { state.concurrence() } else { Ok(0.0) };
        let expectations = labels.iter().map(|label| state.expectation(label));
        [Ok(state.purity()), Ok(state.entropy()), concurrence].into_iter().chain(expectations).collect()
    };
    // Resamples of the full-rank fit show what a lower rank leaves out.
    let plain = model.under(None)?;
    let (drawn, source) = match model.knows_noise() && fit.rank() < model.n() {
        true => (&plain, &plain.refine(Array2::eye(model.n()), Precision::STATISTICAL, "bootstrap")?),
        false => (model, fit),
    };
    let results =
        on_resamples(drawn, source, misreading, 0..model.run.options.bootstrap, "bootstrap", |model| {
            match refit(&model.under(None)?, &fit.factor, fit.terms.as_ref())? {
                refit if refit.stop.converged() => figures(&refit.state()?),
                _ => Err(Error::numerical("a resample did not converge")),
            }
        });
    let resamples = results.len();
    let samples: Vec<Vec<f64>> = results.into_iter().flatten().collect();
    let (estimates, truths) = (figures(state)?, figures(&source.state()?)?);
    let interval = |index: usize, range: [f64; 2]| {
        let errors = samples.iter().map(|sample| sample[index] - truths[index]).collect();
        (samples.len() >= FEWEST).then(|| interval(estimates[index], errors, range))
    };
    let expectations =
        labels.iter().zip(3..).map(|(label, index)| Some((label.clone(), interval(index, [-1.0, 1.0])?)));
    // A mode's data leave weak mixing open, so its purity may be as low as the full-rank fit allows.
    let (floor, lower) = (
        (model.n() as f64).recip(),
        if register.is_mode() { (estimates[0] - truths[0]).max(0.0) } else { 0.0 },
    );
    Ok(Bootstrap {
        resamples,
        failed: resamples - samples.len(),
        purity: interval(0, [floor, 1.0]).map(|[low, high]| [(low - lower).max(floor), high]),
        entropy: interval(1, [0.0, (model.n() as f64).log2()]),
        concurrence: interval(2, [0.0, 1.0]).filter(|_| is_pair),
        expectations: expectations.collect::<Option<_>>().filter(|_| !labels.is_empty()),
    })
}

/// The span of the percentile interval and its mirror image about the estimate.
///
/// The percentile interval doubles the estimator's bias and the mirror image undoes it, but near a
/// pure state each fails where the other holds.
fn interval(estimate: f64, mut errors: Vec<f64>, [least, most]: [f64; 2]) -> [f64; 2] {
    errors.sort_by(f64::total_cmp);
    let quantile = |share: f64| {
        let place = (share * (errors.len() + 1) as f64 - 1.0).clamp(0.0, (errors.len() - 1) as f64);
        let (below, above) = (errors[place.floor() as usize], errors[place.ceil() as usize]);
        below + place.fract() * (above - below)
    };
    let reach = quantile(0.025).abs().max(quantile(0.975).abs());
    [(estimate - reach).max(least), (estimate + reach).min(most)]
}
