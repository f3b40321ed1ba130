//! Runs every check of a fit, and gathers the results into its summary.

use super::analyze::describe;
use super::{
    Input, Summary, Warning, WarningCode, bootstrap, certificate, direct, goodness, underdetermined,
};
use crate::error::Result;
use crate::estimate::{Estimate, Method, Model, Noise, Progress};
use crate::measurement::{Comparison, Measurements, Misreading, Residual, UNUSED_CALIBRATION};
use crate::solvers::Stop;
use crate::state::State;

/// The state of a fit, the findings about it, and a sample of its residuals.
pub(crate) fn assess(
    data: &Measurements,
    model: &Model,
    estimate: &Estimate,
    misreading: &Misreading,
) -> Result<(State, Summary, Vec<Residual>)> {
    let (options, peers, fit) = (model.run.options, model.run.peers, &estimate.fit);
    let _ = model.run.tell(Progress {
        stage: "checking the fit",
        rank: fit.rank(),
        done: 0,
        total: None,
        loss: None,
        is_chain: false,
    });
    let described = || -> Result<_> {
        let state = fit.state()?.on(&data.register);
        Ok((describe(&state, options.target.as_ref(), &options.paulis)?, state))
    };
    let checked = || -> Result<_> {
        let (mut checks, comparison) = (Summary::default(), model.compare(&fit.factor));
        let is_checked = !model.run.interrupted();
        if is_checked {
            check_fit(&mut checks, model, estimate, &comparison, misreading)?;
        }
        Ok((is_checked.then_some(checks), comparison))
    };
    // Decomposing the state takes one thread, so the others check meanwhile. Processes must keep one order.
    let (described, checked) =
        if peers.is_alone() { rayon::join(described, checked) } else { (described(), checked()) };
    let ((mut summary, state), (checks, comparison)) = (described?, checked?);
    if let Some(budget) = &mut summary.noise {
        budget.model = if options.noise() == Noise::Auto { budget.model } else { options.noise() };
        if options.readout.is_none() {
            summary.notes.push("No readout error was given, so any is part of the fitted noise.".into());
        }
    }
    summary.input = Some(Input::of(data, peers));
    summary.method = Some(options.method);
    summary.loss = Some(model.kind);
    summary.iterations = Some(fit.iterations);
    summary.notes.extend(misreading.notes());
    summary.warnings.extend(input_warnings(&peers.gather_texts(&data.repairs), &data.ignored, misreading));

    summary.relative_residual = Some(comparison.relative_residual);
    if let Some(checks) = checks {
        (summary.optimality_gap, summary.goodness_of_fit) = (checks.optimality_gap, checks.goodness_of_fit);
        summary.notes.extend(checks.notes);
        summary.warnings.extend(checks.warnings);
        check_letters(&mut summary, model);
        summary.warn(
            WarningCode::Underdetermined,
            underdetermined::check(model, estimate, data.qubit_numbers())?,
        );
        match model.has_strings() {
            true => direct::check(&mut summary, model, fit, &data.register, misreading),
            false => direct::check_without_strings(&mut summary, model, fit, misreading),
        }
        if options.bootstrap > 0 {
            bootstrap::add(&mut summary, model, fit, &state, misreading)?;
        }
    }
    // An interruption between two fits leaves a fit that converged, but not the result asked for.
    let stop = if model.run.interrupted() { Stop::Interrupted } else { fit.stop };
    summary.converged = Some(stop.converged());
    summary.warn(WarningCode::NotConverged, why_not_converged(stop));
    Ok((state, summary, comparison.sample))
}

/// What was changed in the input, and what of it and of its calibration was not used.
pub(crate) fn input_warnings(
    repairs: &[String],
    ignored: &[String],
    misreading: &Misreading,
) -> Vec<Warning> {
    let ignored =
        ignored.iter().filter(|text| !misreading.is_given() || *text != UNUSED_CALIBRATION).cloned();
    let repaired =
        repairs.iter().map(|message| Warning { code: WarningCode::InputRepaired, message: message.clone() });
    let ignored = ignored
        .chain(misreading.left_out())
        .map(|message| Warning { code: WarningCode::InputIgnored, message });
    repaired.chain(ignored).collect()
}

pub(crate) fn why_not_converged(stop: Stop) -> Option<String> {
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
    misreading: &Misreading,
) -> Result<()> {
    let fit = &estimate.fit;
    let certificate = certificate::certify(model, fit)?;
    summary.optimality_gap = Some(certificate.gap);
    let is_optimum = fit.stop.converged() && model.run.options.method != Method::LinearInversion;
    if model.knows_noise() && is_optimum {
        goodness::add(summary, model, estimate, comparison, misreading)?;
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
    let is_poor = summary.warns(WarningCode::PoorFit);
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
