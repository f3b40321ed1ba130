//! Whether the fitted state explains the data to within their noise.
//!
//! The statistic's mean and variance under the fitted state are known cell by cell, however few the
//! counts. Fitting lowers it by about the number of parameters. Where that figure is not exact
//! enough, refits of simulated data measure it. A fit is poor only if no higher rank passes either.

use statrs::distribution::{ContinuousCDF, Gamma, Normal};

use super::resample::on_resamples;
use super::{GoodnessOfFit, Summary, WarningCode};
use crate::error::Result;
use crate::estimate::{Estimate, Model, Rank};
use crate::linalg;
use crate::measurement::{Comparison, Misreading};
use crate::operator::white_noise_of;

/// The p-value below which a fit is poor.
pub(crate) const POOR: f64 = 0.003;
/// The cycles that the refits may take together, about 40 passes each.
const BUDGET: f64 = 3e9;
/// Above these cycles a pass, so few refits suffice if they leave this p-value.
const DEAR: f64 = 2e6;
const FEW: usize = 2;
const CLEAR: f64 = 0.15;

/// The statistic, and what chance would make of it.
struct Test {
    result: GoodnessOfFit,
    mean: f64,
    deviation: f64,
}

impl Test {
    fn fails(&self) -> bool {
        self.result.p_value < POOR
    }

    /// In standard deviations.
    fn excess(&self) -> f64 {
        (self.result.statistic - self.mean) / self.deviation
    }
}

/// Adds the test to the summary, with a warning if it fails. `comparison` is that of the returned fit.
pub(super) fn add(
    summary: &mut Summary,
    model: &Model,
    estimate: &Estimate,
    comparison: &Comparison,
    misreading: &Misreading,
) -> Result<()> {
    let at_optimum = estimate.optimum.as_ref().map(|optimum| model.compare(optimum));
    let comparison = at_optimum.as_ref().unwrap_or(comparison);
    let found = test(model, estimate, comparison, misreading)?;
    summary.goodness_of_fit = Some(found.result);
    if !found.fails() {
        return Ok(());
    }
    let misfit = format!(
        "the misfit is {:.0} where chance would give {:.0} ± {:.0}",
        found.result.statistic, found.mean, found.deviation
    );
    let is_free = !matches!(model.run.options.rank, Rank::Fixed(_));
    let tried = if is_free { highest_failing_rank(model, estimate, &found, misreading)? } else { Some(0) };
    let Some(tried) = tried else {
        summary.notes.push(format!(
            "The fitted state leaves out weak noise that the data resolve: {misfit}. A state of higher rank explains \
             them, so the measurements are not in doubt. Quote the direct estimates."
        ));
        return Ok(());
    };
    let cause = match tried {
        0 => "The rank may be too low, or the state drifted".into(),
        rank if rank == model.n() => "A higher rank does not help, so the state may have drifted".into(),
        rank => {
            format!("No rank up to {rank} does, so the noise may be richer than that, or the state drifted")
        }
    };
    let worst = worst(model, comparison).join(", ");
    let message = format!(
        "The state does not explain the data: {misfit}. The worst settings are {worst}. {cause}, or the measurements are not the ones named."
    );
    summary.warn(WarningCode::PoorFit, Some(message));
    Ok(())
}

/// The highest rank that was tried, unless one passes. The search ends when columns stop bringing the misfit down.
fn highest_failing_rank(
    model: &Model,
    estimate: &Estimate,
    first: &Test,
    misreading: &Misreading,
) -> Result<Option<usize>> {
    let (mut fit, mut excess) = (estimate.fit.clone(), first.excess());
    while let Some(wider) = model.much_wider(&fit)? {
        let (wider, terms) = (Estimate::new(wider.clone()), wider.terms);
        let model = model.under(terms.as_ref())?;
        let found = test(&model, &wider, &model.compare(&wider.fit.factor), misreading)?;
        if !found.fails() || found.excess() > 0.75 * excess {
            return Ok(found.fails().then(|| wider.fit.rank()));
        }
        (fit, excess) = (wider.fit, found.excess());
    }
    Ok(Some(fit.rank()))
}

fn test(
    model: &Model,
    estimate: &Estimate,
    comparison: &Comparison,
    misreading: &Misreading,
) -> Result<Test> {
    let factor = estimate.optimum.as_ref().unwrap_or(&estimate.fit.factor);
    let total = comparison.total;
    let used = linalg::column_norms_squared(&linalg::orthogonal_factor(factor)?)
        .iter()
        .filter(|&&weight| weight > 1e-5)
        .count();
    let lowered = model.parameters(used).min(total.mean);
    let judged = |lowered: f64, added: f64, seen: f64| {
        // As with χ², the parameters take their share of the variance too.
        let mean = (total.mean - lowered).max(0.5);
        let variance = (total.variance * (mean / total.mean).min(1.0)).max(1.0).max(seen) * (1.0 + added)
            // The refits simulate the fitted state, whose sparse cells are not quite the true state's.
            + (0.03 * lowered * comparison.sparse_share).powi(2);
        let (statistic, dof) = (
            total.statistic.max(0.0),
            (model.census.independent - model.parameters(factor.ncols())).max(0.0) as u64,
        );
        Test {
            result: GoodnessOfFit { statistic, dof, p_value: upper_tail(statistic, mean, variance) },
            mean,
            deviation: variance.sqrt(),
        }
    };
    let counted = judged(lowered, 0.0, 0.0);

    // Sparse cells and eigenvalues at zero both spoil the count of parameters.
    let at_boundary = used < factor.ncols() || white_noise_of(factor) == 0.0;
    let doubt = lowered * (0.5 * comparison.sparse_share + 0.3 * f64::from(at_boundary));
    let (spread, is_calibrated) = (total.variance.sqrt(), misreading.replicates() > 0);
    let hopeless = !is_calibrated && total.statistic > total.mean + lowered + 30.0 + 10.0 * spread;
    // Incomplete data may not see some parameters at all, and a calibration adds a misfit of its own.
    let may_be_unjust =
        counted.result.p_value < 0.1 && (is_calibrated || !model.census.is_complete && lowered > spread);
    if hopeless || !(doubt > 0.15 * spread || may_be_unjust) {
        return Ok(counted);
    }
    let count = ((BUDGET / (40.0 * model.cost(factor.ncols()))) as usize)
        .clamp(if may_be_unjust && is_calibrated { 4 } else { 1 }, 24);
    let shortfall = |model: &Model| {
        let total = model.compare(&model.refine_near(factor)?.factor).total;
        Ok(total.mean - total.statistic)
    };
    // Where refits are dear, a few settle a fit that is far from doubt. Their own noise is part of the p-value.
    let first = if model.cost(factor.ncols()) > DEAR && !is_calibrated { count.min(FEW) } else { count };
    let (mut shortfalls, mut found) = (Vec::new(), counted);
    for numbers in [0..first, first..count] {
        let refits =
            on_resamples(model, &estimate.fit, misreading, numbers, "calibrating the test of fit", shortfall);
        shortfalls.extend(refits.into_iter().flatten());
        let shortfalls = ndarray::aview1(&shortfalls);
        let Some(shortfall) = shortfalls.mean() else { continue };
        // The refits hold any noise terms fixed.
        let terms = model.terms.map_or(0, |terms| terms.parameters) as f64;
        // The misfit of a calibration is that of a few rates, and so has a long tail.
        let seen = if is_calibrated { shortfalls.var(0.0) + 2.0 * shortfall.min(0.0).powi(2) } else { 0.0 };
        found = judged(terms + shortfall, (shortfalls.len() as f64).recip(), seen);
        if found.result.p_value > CLEAR {
            break;
        }
    }
    Ok(found)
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
