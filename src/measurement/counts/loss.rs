//! The losses of counts. Each is half a deviance or half a χ², so its unit is the nat.

use super::Counts;
use crate::cluster::Peers;
use crate::error::Result;
use crate::limits;
use crate::measurement::kind::{Noise, Parts, Reading, check_mean_count, median, relative_misfit};
use crate::operator::{Cells, Distributions, Kernel, half_deviance, sum_over};
use crate::solvers::{Loss, Squared};

/// `Σ c·ln(c/μ)` over the observed outcomes. The others enter through the trace being 1.
struct Multinomial<'a> {
    counts: &'a [f64],
    shots: f64,
    curvature: f64,
}

impl Loss<f64> for Multinomial<'_> {
    fn measurements(&self) -> usize {
        self.counts.len()
    }

    fn evaluate(&self, first: usize, values: &mut [f64]) -> f64 {
        half_deviance(&self.counts[first..first + values.len()], values)
    }

    fn curvature(&self) -> f64 {
        self.curvature
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some(relative_misfit(value, self.shots))
    }

    /// The positive root of `w² − v·w − step·c`, in the form that does not cancel.
    fn prox(&self, step: f64, values: &mut [f64]) -> bool {
        for (value, count) in values.iter_mut().zip(self.counts) {
            let larger = 0.5 * (value.abs() + (*value * *value + 4.0 * step * count).sqrt());
            *value = if *value >= 0.0 { larger } else { step * count / larger };
        }
        true
    }
}

pub(super) fn by_likelihood<'a>(counts: &'a Counts, kernel: Cells<'a>) -> Parts<'a> {
    // The Fisher information of N shots is about N in every direction.
    let shots = counts.shots.iter().sum();
    let loss = Multinomial { counts: &counts.counts, shots, curvature: shots / kernel.gain() };
    (Box::new(kernel), Box::new(loss))
}

/// Least squares needs the absent outcomes as rows too. A setting's weights are one over its mean count.
pub(super) fn by_squares<'a>(
    counts: &'a Counts,
    distributions: Distributions<'a>,
    n: usize,
) -> Result<Parts<'a>> {
    limits::check_memory("least squares on every outcome", 44.0 * counts.bases.len() as f64 * n as f64)?;
    let (mut starts, mut outcomes, mut values, mut weights) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for number in 0..counts.bases.len() {
        for (outcome, count) in counts.with_absent(number, n) {
            outcomes.push(outcome);
            values.push(count);
        }
        weights.resize(outcomes.len(), (outcomes.len() - starts[number]) as f64 / counts.shots[number]);
        starts.push(outcomes.len());
    }
    let kernel = Cells { starts: starts.into(), outcomes: outcomes.into(), ..counts.cells(distributions) };
    Ok((Box::new(kernel), Box::new(Squared::weighted(values, weights)?)))
}

/// The rows of [`by_squares`], for the ℓ1 fit.
pub(super) fn readings(counts: &Counts, n: usize) -> Result<Vec<Reading>> {
    let outcomes = |unit: usize| f64::from(1u32 << counts.bases[unit].support().count_ones());
    let (units, has_shots) = (0..counts.bases.len(), counts.has_shots());
    check_mean_count(has_shots, median(units.clone().map(|unit| counts.shots[unit] / outcomes(unit))))?;
    // A burst of counts must not give its setting more say.
    let most = 4.0 * median(counts.shots.iter().copied());
    let mut readings = Vec::new();
    for unit in units {
        let shots = counts.shots[unit];
        let weight = (shots.min(most) * outcomes(unit)).sqrt() / shots;
        for (outcome, value) in counts.with_absent(unit, n) {
            let noise = Noise::poisson(has_shots, shots / outcomes(unit), 0.0);
            readings.push(Reading { unit, outcome: Some(outcome), value, weight, noise });
        }
    }
    Ok(readings)
}

/// The `v` of greatest likelihood where each outcome's chance is as `v + (1 − v)·ratio`.
pub(super) fn likeliest_mixture(counts: &Counts, ratios: &[f64], peers: &Peers) -> f64 {
    let (mut low, mut high, mut noise) = (0.0, 1.0, 0.05);
    // Newton's method on the concave log-likelihood, kept within a bracket.
    for _ in 0..40 {
        let part = |rows: std::ops::Range<usize>| {
            counts.counts[rows.clone()].iter().zip(&ratios[rows]).fold(
                [0.0; 2],
                |[slope, curvature], (count, ratio)| {
                    let score = (1.0 - ratio) / (noise + (1.0 - noise) * ratio);
                    [slope + count * score, curvature + count * score * score]
                },
            )
        };
        let join = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a + c, b + d];
        let [slope, curvature] =
            peers.sums(sum_over(0..ratios.len(), 5.0 * ratios.len() as f64, 0.0, &part, &join));
        *(if slope > 0.0 { &mut low } else { &mut high }) = noise;
        let next = Some(noise + slope / curvature)
            .filter(|next| (low..=high).contains(next))
            .unwrap_or(0.5 * (low + high));
        if (std::mem::replace(&mut noise, next) - next).abs() < 1e-7 {
            break;
        }
    }
    noise
}
