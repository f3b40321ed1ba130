//! The figures that need no fit, beside those of the fitted state.

use super::fidelity::{Means, confined, impossibility};
use super::{Summary, WarningCode};
use crate::estimate::{Fit, Model, Rank};
use crate::figures::{Aim, Evidence};
use crate::measurement::{Direct, Misreading};
use crate::register::Register;
use crate::solvers::Stop;

/// The most rows that processes send each other.
const MOST_GATHERED: f64 = 2e7;

const QUOTE: &str = "Quote the direct estimate and its interval";
const SYSTEMATIC: &str = "Systematic errors may have moved either figure, so give both";

pub(super) fn check(
    summary: &mut Summary,
    model: &Model,
    fit: &Fit,
    register: &Register,
    misreading: &Misreading,
) {
    let (peers, aim) = (model.run.peers, model.run.options.target.clone().map(Aim::of));
    let is_telling = model.census.has_noise || model.census.is_complete;
    let gathered =
        (is_telling && !peers.is_alone() && peers.sum(model.loss.measurements() as f64) < MOST_GATHERED)
            .then(|| model.data.gathered(model.qubits(), peers).ok())
            .flatten();
    let data = gathered.as_ref().or(Some(model.data).filter(|_| is_telling && peers.is_alone()));
    let evidence = data.map(|data| Evidence::of(data, register, misreading).with_plan_for(aim.as_ref()));
    let (slack, is_suspect) = doubts(summary, model, fit);
    if let Some(aim) = &aim {
        let scatter = scatter(model, fit);
        let found =
            Means { model: Ok(model), scatter, evidence: evidence.as_ref(), misreading }.fidelity(aim);
        let entanglement = found.bounds.and_then(|_| found.entanglement(aim));
        summary.notes.extend(found.notes.into_iter().chain(entanglement));
        summary.fidelity_bounds = found.bounds;
        found.direct.into_iter().for_each(|direct| add_fidelity(summary, direct, slack, is_suspect));
    }
    match evidence.as_ref().map(|evidence| evidence.purity(&Vec::from_iter(0..model.qubits()))) {
        Some(Ok(direct)) => add_purity(summary, direct, 2.0 * slack, is_suspect),
        Some(Err(reason)) => {
            summary.notes.push(format!("There is no direct estimate of the purity: {reason}."))
        }
        None if is_telling => {
            summary.notes.push(
                "The data are too many to gather for the direct purity; `rhofit estimate` gives it.".into(),
            );
        }
        None => {}
    }
    note_suspicion(summary, is_suspect);
}

/// The same for sites of more levels, any operators, a mode and a process, whose kinds give the estimates themselves.
pub(super) fn check_without_strings(
    summary: &mut Summary,
    model: &Model,
    fit: &Fit,
    misreading: &Misreading,
) {
    let (slack, is_suspect) = doubts(summary, model, fit);
    if let Some(aim) = model.run.options.target.clone().map(Aim::of) {
        let found = Means { model: Ok(model), scatter: scatter(model, fit), evidence: None, misreading }
            .fidelity(&aim);
        summary.notes.extend(found.notes);
        found.direct.into_iter().for_each(|direct| add_fidelity(summary, direct, slack, is_suspect));
    }
    model
        .data
        .direct_purity()
        .into_iter()
        .for_each(|direct| add_purity(summary, direct, 2.0 * slack, is_suspect));
    note_suspicion(summary, is_suspect);
}

/// How far an exact fit's figures may be off, and whether the data are suspect.
fn doubts(summary: &Summary, model: &Model, fit: &Fit) -> (f64, bool) {
    let slack = 1e-4 + 2.0 * summary.relative_residual.filter(|_| fit.stop == Stop::Residual).unwrap_or(0.0);
    // The rank was free to grow, so the misfit is more likely in the data than in the model.
    (slack, !matches!(model.run.options.rank, Rank::Fixed(_)) && summary.warns(WarningCode::PoorFit))
}

/// As [`Means::scatter`]. A saturated fit has no residual to tell the noise.
fn scatter(model: &Model, fit: &Fit) -> (f64, bool) {
    let shows_scatter = model.census.independent > 1.1 * model.parameters(fit.rank())
        || fit.stop == Stop::Residual && fit.rank() == 1 && model.qubits() > 1;
    (model.dispersion(fit.value, fit.rank()), shows_scatter)
}

fn note_suspicion(summary: &mut Summary, is_suspect: bool) {
    if is_suspect
        && summary.fidelity_interval.or(summary.purity_interval).or(summary.fidelity_bounds).is_some()
    {
        summary.notes.push(
            "Each interval covers statistical error alone, and the poor fit suggests a systematic one too."
                .into(),
        );
    }
}

fn add_fidelity(summary: &mut Summary, direct: Direct, slack: f64, is_suspect: bool) {
    (summary.fidelity_direct, summary.fidelity_interval) = (Some(direct.value), direct.interval);
    let (value, fitted) = (direct.value, summary.fidelity.unwrap_or(direct.value));
    summary.warn(WarningCode::ModelBias, direct.excludes(fitted, slack).then(|| {
        let cause = if fitted > value { "The model flatters the state, as a low rank does" } else { "The fitted state is worse than the one in the lab, as with few shots or a poor fit" };
        let advice = if is_suspect && fitted < value { SYSTEMATIC } else { QUOTE };
        format!("The fitted state has fidelity {fitted:.4}, but the direct estimate is {value:.4}. {cause}. {advice}.")
    }));
}

fn add_purity(summary: &mut Summary, direct: Direct, slack: f64, is_suspect: bool) {
    let range = [summary.dims.iter().map(|&levels| (levels as f64).recip()).product(), 1.0];
    if let Some(note) = impossibility(direct, range, "the purity") {
        return summary.notes.push(note);
    }
    let direct = confined(direct, range, "the direct estimate of the purity", &mut summary.notes);
    (summary.purity_direct, summary.purity_interval) = (Some(direct.value), direct.interval);
    if direct.sampled {
        summary.notes.push(
            "The direct estimate of the purity takes the settings to be a uniformly random sample.".into(),
        );
    }
    let (value, fitted) = (direct.value, summary.purity);
    let advice = match () {
        () if is_suspect => SYSTEMATIC,
        () if direct.sampled => {
            "Quote the direct estimate and its interval, but only if the settings were drawn at random"
        }
        () => QUOTE,
    };
    summary.warn(
        WarningCode::ModelBias,
        direct.excludes(fitted, slack).then(|| {
            format!(
                "The fitted state has purity {fitted:.4}, but the direct estimate is {value:.4}. {advice}."
            )
        }),
    );
}
