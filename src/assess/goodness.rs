//! Whether the fitted state explains the data to within their noise.
//!
//! The statistic's mean and variance under the fitted state are known cell by cell, however few the
//! counts. Fitting lowers it by about the number of parameters. Where that figure is not exact
//! enough, refits of simulated data measure it.

use statrs::distribution::{ContinuousCDF, Gamma, Normal};

use super::GoodnessOfFit;
use super::resample::on_resamples;
use crate::error::Result;
use crate::estimate::{Estimate, Model};
use crate::linalg;
use crate::measurement::Comparison;
use crate::operator::white_noise_of;

/// The p-value below which a fit is poor.
const POOR: f64 = 0.003;
/// The cycles that the refits may take together, about 40 passes each.
const BUDGET: f64 = 3e9;

/// The test, and if it fails the message of the warning. `comparison` is that of the returned fit.
pub(super) fn test(
    model: &Model,
    estimate: &Estimate,
    comparison: &Comparison,
) -> Result<(GoodnessOfFit, Option<String>)> {
    let at_optimum = estimate.optimum.as_ref().map(|optimum| model.compare(optimum));
    let comparison = at_optimum.as_ref().unwrap_or(comparison);
    let factor = estimate.optimum.as_ref().unwrap_or(&estimate.fit.factor);
    let total = comparison.total;
    let used = linalg::column_norms_squared(&linalg::orthogonal_factor(factor)?)
        .iter()
        .filter(|&&weight| weight > 1e-5)
        .count();
    let mut lowered = model.parameters(used).min(total.mean);
    let mut variance = total.variance;

    // Sparse cells and eigenvalues at zero both spoil the count of parameters.
    let at_boundary = used < factor.ncols() || white_noise_of(factor) == 0.0;
    let doubt = lowered * (0.5 * comparison.sparse_share + 0.3 * f64::from(at_boundary));
    let spread = variance.sqrt();
    let hopeless = total.statistic > total.mean + lowered + 30.0 + 10.0 * spread;
    let mut added = 0.0;
    if doubt > 0.15 * spread && !hopeless {
        let count = ((BUDGET / (40.0 * model.cost(factor.ncols()))) as usize).clamp(1, 24);
        let shortfall = |model: &Model| {
            let total = model.compare(&model.refine_near(factor)?.factor).total;
            Ok(total.mean - total.statistic)
        };
        let shortfalls: Vec<f64> =
            on_resamples(model, &estimate.fit, count, "calibrating the test of fit", shortfall)
                .into_iter()
                .flatten()
                .collect();
        if !shortfalls.is_empty() {
            // The refits hold any noise terms fixed.
            let terms = model.terms.map_or(0, |terms| terms.parameters) as f64;
            lowered = terms + shortfalls.iter().sum::<f64>() / shortfalls.len() as f64;
            added = (shortfalls.len() as f64).recip();
        }
    }
    // As with χ², the parameters take their share of the variance too.
    let mean = (total.mean - lowered).max(0.5);
    variance = (variance * (mean / total.mean).min(1.0)).max(1.0) * (1.0 + added);
    // The refits simulate the fitted state, whose sparse cells are not quite the true state's.
    variance += (0.03 * lowered * comparison.sparse_share).powi(2);
    let statistic = total.statistic.max(0.0);
    let p_value = upper_tail(statistic, mean, variance);
    let dof = (model.census.independent - model.parameters(factor.ncols())).max(0.0) as u64;
    let warning = (p_value < POOR).then(|| {
        let lack = match model.apparatus.channel {
            Some(_) => "Some noise may be beyond the terms, as errors that gates have spread over many qubits are",
            None => "The rank may be too low",
        };
        format!(
            "The state does not explain the data: the misfit is {statistic:.0} where chance would give {mean:.0} ± {:.0}. \
             The worst settings are {}. {lack}, or the state drifted, or the measurements are not the ones named.",
            variance.sqrt(),
            worst(model, comparison).join(", ")
        )
    });
    Ok((GoodnessOfFit { statistic, dof, p_value }, warning))
}

/// Of the gamma law with these moments, which is χ² where that holds.
fn upper_tail(statistic: f64, mean: f64, variance: f64) -> f64 {
    let shape = mean * mean / variance;
    match Gamma::new(shape, mean / variance) {
        Ok(gamma) if shape < 1e4 => gamma.sf(statistic),
        // Wilson and Hilferty's cube root, where the series of the gamma law grows long.
        _ => Normal::standard()
            .sf(((statistic / mean).cbrt() - 1.0 + 1.0 / (9.0 * shape)) * 3.0 * shape.sqrt()),
    }
}

/// The names of the settings that exceed their expected misfit by the most standard deviations.
fn worst(model: &Model, comparison: &Comparison) -> Vec<String> {
    let scores =
        comparison.misfits.iter().map(|one| (one.statistic - one.mean) / one.variance.max(1.0).sqrt());
    let mut ranked: Vec<(usize, f64)> = scores.enumerate().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked.truncate(3);
    let labels: Vec<String> =
        ranked.iter().map(|&(number, _)| model.data.label(number, model.qubits())).collect();
    let scores = model.run.peers.gather(ranked.iter().map(|&(_, score)| score).collect());
    let mut all: Vec<(f64, String)> = scores.into_iter().zip(model.run.peers.gather_texts(&labels)).collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    all.into_iter().take(3).map(|(_, label)| label).collect()
}
