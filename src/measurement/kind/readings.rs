//! The data as the ℓ1 fit sees them: one number for each row of the least-squares kernel.

use super::Residual;
use crate::error::{Error, Result};
use crate::pauli::outcome_label;

/// Below this mean count an outcome, the median of a count says little of its mean.
const LEAST_MEAN_COUNT: f64 = 3.0;

pub(crate) struct Reading {
    /// The string, setting or projector, which is kept or set aside as a whole.
    pub unit: usize,
    /// Which of its outcomes, where it has several.
    pub outcome: Option<u32>,
    /// What the kernel should give.
    pub value: f64,
    /// About one over its standard deviation, for the fit.
    pub weight: f64,
    pub noise: Noise,
}

/// How a misfit becomes a number of standard deviations.
pub(crate) enum Noise {
    /// The standard deviation is at most one over this.
    Even(f64),
    /// It goes with the root of the count. `offset` makes it level for small counts too.
    Poisson { offset: f64, typical: f64, background: f64 },
}

impl Reading {
    /// The misfit in standard deviations, or in a fixed multiple of them where the noise is unknown.
    pub fn score(&self, predicted: f64) -> f64 {
        match self.noise {
            Noise::Even(precision) => precision * (self.value - predicted).abs(),
            Noise::Poisson { offset, .. } => {
                let root = |count: f64| (count + offset).signum() * (count + offset).abs().sqrt();
                2.0 * (root(self.value) - root(predicted)).abs()
            }
        }
    }

    /// The reading as a person knows it. `label` is that of its unit.
    pub fn beside(&self, predicted: f64, label: String, qubits: usize, knows_noise: bool) -> Residual {
        let (background, stderr) = match self.noise {
            Noise::Even(precision) => (0.0, precision.recip()),
            Noise::Poisson { background, .. } => (background, (predicted + background).max(1.0).sqrt()),
        };
        Residual {
            label: match self.outcome {
                Some(outcome) => format!("{label} {}", outcome_label(outcome, qubits)),
                None => label,
            },
            measured: self.value + background,
            predicted: predicted + background,
            stderr: knows_noise.then_some(stderr),
        }
    }

    /// Whether its misfit tells the noise. That of an outcome which cannot occur is always zero.
    pub fn shows_noise(&self, predicted: f64) -> bool {
        !matches!(self.noise, Noise::Poisson { typical, .. } if predicted < 0.05 * typical)
    }
}

/// The middle value, or 0 of none.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(values.collect(), 0.5)
}

pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let place = (share * values.len() as f64) as usize;
    if place < values.len() { *values.select_nth_unstable_by(place, f64::total_cmp).1 } else { 0.0 }
}

impl Noise {
    /// Anscombe's 3/8 for counts, and for probabilities a share of the `typical` one.
    pub fn poisson(has_shots: bool, typical: f64, background: f64) -> Self {
        Self::Poisson {
            offset: background + if has_shots { 0.375 } else { 0.1 * typical },
            typical,
            background,
        }
    }
}

pub(crate) fn check_mean_count(has_shots: bool, mean: f64) -> Result<()> {
    if has_shots && mean < LEAST_MEAN_COUNT {
        return Err(Error::input(format!(
            "the loss l1 needs about {LEAST_MEAN_COUNT} counts an outcome or more, and these data have {mean:.2}"
        ))
        .with_hint("leave the loss to be chosen: the warning poor_fit then names the worst settings"));
    }
    Ok(())
}
