//! Runs every check of a fit, and gathers the results into its summary.

use ndarray::Axis;

use super::analyze::describe;
use super::{Input, Summary, WarningCode, bootstrap, certificate, goodness, underdetermined};
use crate::error::Result;
use crate::estimate::{Estimate, Fit, Loss, Method, Model, Noise, Progress, Rank};
use crate::measurement::{Comparison, Direct, Measurements, Question, Residual, UNUSED_CALIBRATION};
use crate::solvers::Stop;
use crate::state::State;

/// The findings about a fit, and a sample of its residuals.
pub(crate) fn assess(
    data: &Measurements,
    model: &Model,
    estimate: &Estimate,
    state: &State,
) -> Result<(Summary, Vec<Residual>)> {
    let (options, peers, fit) = (model.run.options, model.run.peers, &estimate.fit);
    let _ = model.run.tell(Progress {
        stage: "checking the fit",
        rank: fit.rank(),
        done: 0,
        total: None,
        loss: None,
    });
    let mut summary = describe(state, options.target.as_ref(), &options.paulis)?;
    if let Some(budget) = &mut summary.noise {
        budget.model = if options.noise() == Noise::Auto { budget.model } else { options.noise() };
        if options.readout.is_none() {
            summary.notes.push("No readout error was given, so any is part of the fitted noise.".into());
        }
    }
    summary.input = Some(Input {
        kind: data.data.nature().name,
        settings: peers.before_and_total(data.settings()).1,
        shots: Some(peers.sum(data.shots().unwrap_or(f64::NAN))).filter(|shots| !shots.is_nan()),
        qubit_numbers: data.qubit_numbers().into(),
        sources: data.sources.clone(),
    });
    summary.method = Some(options.method);
    summary.loss = Some(model.kind);
    summary.iterations = Some(fit.iterations);
    for repair in peers.gather_texts(&data.repairs) {
        summary.warn(WarningCode::InputRepaired, Some(repair));
    }
    for unused in data.ignored.iter().filter(|text| options.readout.is_none() || *text != UNUSED_CALIBRATION)
    {
        summary.warn(WarningCode::InputIgnored, Some(unused.clone()));
    }

    let comparison = model.compare(&fit.factor);
    summary.relative_residual = Some(comparison.relative_residual);
    if !model.run.interrupted() {
        check_fit(&mut summary, model, estimate, &comparison)?;
        check_letters(&mut summary, model);
        summary.warn(
            WarningCode::Underdetermined,
            underdetermined::check(model, estimate, data.qubit_numbers())?,
        );
        if let Some(target) = &options.target {
            check_fidelity(&mut summary, model, fit, target);
        }
        if options.bootstrap > 0 {
            resample(&mut summary, model, fit, state)?;
        }
    }
    // An interruption between two fits leaves a fit that converged, but not the result asked for.
    let stop = if model.run.interrupted() { Stop::Interrupted } else { fit.stop };
    summary.converged = Some(stop.converged());
    summary.warn(WarningCode::NotConverged, why_not_converged(stop));
    Ok((summary, comparison.sample))
}

fn why_not_converged(stop: Stop) -> Option<String> {
    let reason = match stop {
        _ if stop.converged() => return None,
        Stop::Interrupted => {
            "The run was interrupted, so this is the state so far and its checks are incomplete. Resume with --start."
        }
        Stop::MaxIterations => {
            "The fit ran out of iterations. Raise --max-iterations, or resume with --start."
        }
        _ => {
            "The fit could make no more progress, but it is not known to be at a minimum. Try another --seed or --method."
        }
    };
    Some(reason.into())
}

fn check_fit(
    summary: &mut Summary,
    model: &Model,
    estimate: &Estimate,
    comparison: &Comparison,
) -> Result<()> {
    let fit = &estimate.fit;
    let certificate = certificate::certify(model, fit)?;
    summary.optimality_gap = Some(certificate.gap);
    let is_optimum = fit.stop.converged() && model.run.options.method != Method::LinearInversion;
    if model.knows_noise() && is_optimum {
        let (goodness, warning) = goodness::test(model, estimate, comparison)?;
        summary.goodness_of_fit = Some(goodness);
        summary.warn(WarningCode::PoorFit, warning);
    } else if is_optimum && fit.stop != Stop::Residual {
        let reason = match model.census.has_noise {
            true => "it needs the likelihood as the loss",
            false => "the data do not say how noisy they are",
        };
        summary.notes.push(format!("The goodness of fit is not tested: {reason}."));
        let message = || {
            format!(
                "A higher rank would fit the data far better than rank {}. Use --rank auto or full.",
                fit.rank()
            )
        };
        summary.warn(WarningCode::PoorFit, certificate.rank_too_low.then(message));
    }
    Ok(())
}

/// Where the fit is poor, or is not exact and was not tested, looks for letters that run against the bits.
fn check_letters(summary: &mut Summary, model: &Model) {
    let is_poor = summary.warnings.iter().any(|warning| warning.code == WarningCode::PoorFit);
    let is_untested = summary.goodness_of_fit.is_none() && summary.relative_residual > Some(1e-3);
    if (is_poor || is_untested) && model.data.has_reversed_letters(model.qubits()) {
        // No change of the target, and no richer model, would mend that.
        summary
            .warnings
            .retain(|warning| ![WarningCode::TargetConvention, WarningCode::PoorFit].contains(&warning.code));
        let message = "No state gives these data: each bit follows the letter at the other end of its basis, and not \
                       its own. The letters seem to run against the bits; read the data with --reverse-letters, or \
                       without it if it was given.";
        summary.warn(WarningCode::PoorFit, Some(message.into()));
    }
}

/// The direct estimate of the fidelity, or the reason why there is none.
fn direct(model: &Model, fit: &Fit, target: &State) -> std::result::Result<Direct, String> {
    let ket = target.ket().ok_or("the target is not a pure state")?.insert_axis(Axis(1));
    model.run.count_pass();
    // A saturated fit has no residual to tell the noise.
    let shows_scatter = model.census.independent > 1.1 * model.parameters(fit.rank())
        || fit.stop == Stop::Residual && fit.rank() == 1 && model.qubits() > 1;
    let scatter = model.dispersion(fit.value, fit.rank());
    model.data.direct(&model.setup(), &Question { target, ket: &ket, scatter, shows_scatter })
}

fn check_fidelity(summary: &mut Summary, model: &Model, fit: &Fit, target: &State) {
    let direct = match direct(model, fit, target) {
        Ok(direct) => direct,
        Err(reason) => {
            return summary
                .notes
                .push(format!("There is no direct estimate of the fidelity, and so no interval: {reason}."));
        }
    };
    let value = direct.value.clamp(0.0, 1.0);
    summary.fidelity_direct = Some(value);
    if (value - direct.value).abs() > 1e-6 {
        summary.notes.push(format!(
            "Noise carried the direct estimate of the fidelity to {:.4}; it is given as {value}.",
            direct.value
        ));
    }
    if direct.sampled {
        summary.notes.push(
            "The direct estimate of the fidelity takes the settings to be a uniformly random sample.".into(),
        );
    }
    let Some([low, high]) = direct.interval else {
        return summary.notes.push(
            "The direct estimate of the fidelity has no interval: the data do not say how noisy they are."
                .into(),
        );
    };
    // An estimate outside the range moves back with its interval, which must not shrink to a point.
    let (below, above) = (direct.value - low, high - direct.value);
    summary.fidelity_interval = Some([(value - below).clamp(0.0, value), (value + above).clamp(value, 1.0)]);

    // The rank was free to grow, so the misfit is more likely in the data than in the model.
    let is_suspect = !matches!(model.run.options.rank, Rank::Fixed(_))
        && summary.warnings.iter().any(|warning| warning.code == WarningCode::PoorFit);
    if is_suspect {
        summary.notes.push(
            "The interval covers statistical error alone, and the poor fit suggests a systematic one too."
                .into(),
        );
    }

    // Three sigmas, so that chance alone seldom warns.
    let (fitted, slack) = (
        summary.fidelity.unwrap_or(value),
        1e-4 + 2.0 * summary.relative_residual.filter(|_| fit.stop == Stop::Residual).unwrap_or(0.0),
    );
    let is_biased = fitted < value - 1.55 * below - slack || fitted > value + 1.55 * above + slack;
    summary.warn(WarningCode::ModelBias, is_biased.then(|| {
        let cause = if fitted > value { "The model flatters the state, as a low rank does" } else { "The fitted state is worse than the one in the lab, as with few shots or a poor fit" };
        let advice = if is_suspect && fitted < value { "Systematic errors may have moved either figure, so give both" } else { "Quote the direct estimate and its interval" };
        format!("The fitted state has fidelity {fitted:.4}, but the direct estimate is {value:.4}. {cause}. {advice}.")
    }));
}

fn resample(summary: &mut Summary, model: &Model, fit: &Fit, state: &State) -> Result<()> {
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
    let result = bootstrap::bootstrap(model, fit, state)?;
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
    if fit.rank() + 1 < model.n() && (model.qubits() > 3 || !model.census.is_complete) {
        let terms = if fit.terms.is_some() { " under its noise terms" } else { "" };
        summary.notes.push(format!("The bootstrap intervals lean on the model of rank {}{terms}. Noise that it leaves out, because it is weak or of another kind, can put the true purity and entropy well outside them.", fit.rank()));
    }
    summary.bootstrap = Some(result);
    Ok(())
}
