//! The losses of counts. Each is half a deviance or half a χ², so its unit is the nat.

use crate::measurement::{Expectation, Projector, Uncertainty};
use crate::operator::half_deviance;
use crate::solvers::Loss;

/// `Σ c·ln(c/μ)` over the observed outcomes. The others enter through the trace being 1.
pub(super) struct Multinomial<'a> {
    pub counts: &'a [f64],
    pub shots: f64,
    pub curvature: f64,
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

/// The relative residual in the norm weighted by `1/μ`, in which the data have the length `√N`.
fn relative_misfit(half_deviance: f64, shots: f64) -> f64 {
    (2.0 * half_deviance.max(0.0) / shots).sqrt()
}

/// Counts of mean `intensity·rate + background`, at the intensity that suits the rates best.
pub(crate) struct UnknownIntensity<'a> {
    pub rows: &'a [Projector],
    /// Poisson likelihood, or else least squares.
    pub poisson: bool,
    pub curvature: f64,
}

impl UnknownIntensity<'_> {
    fn total(&self) -> f64 {
        self.rows.iter().map(|row| row.count.abs()).sum()
    }

    pub fn intensity(&self, rates: &[f64]) -> f64 {
        let sum = |term: &dyn Fn(&Projector, f64) -> f64| -> f64 {
            self.rows.iter().zip(rates).map(|(row, &rate)| term(row, rate.max(1e-60))).sum()
        };
        if !self.poisson {
            return (sum(&|row, rate| rate * (row.count - row.background)) / sum(&|_, rate| rate * rate))
                .max(0.0);
        }
        let exposure = sum(&|_, rate| rate);
        let mut intensity = self.total() / exposure;
        // Solves S(I) = Σ c·r/(I·r + b) = Σ r by Newton's method on 1/S, which is nearly linear.
        for _ in 0..50 {
            let share = |row: &Projector, rate: f64| rate / (intensity * rate + row.background);
            let score = sum(&|row, rate| row.count * share(row, rate));
            let slope = sum(&|row, rate| row.count * share(row, rate).powi(2));
            let next = (intensity + score * (score / exposure - 1.0) / slope).max(0.1 * intensity);
            if (std::mem::replace(&mut intensity, next) / next - 1.0).abs() < 1e-14 {
                break;
            }
        }
        intensity
    }
}

impl Loss<f64> for UnknownIntensity<'_> {
    fn measurements(&self) -> usize {
        self.rows.len()
    }

    /// Needs all rows at once. The intensity is at its optimum, so it adds nothing to the gradient.
    fn evaluate(&self, _: usize, rates: &mut [f64]) -> f64 {
        let (intensity, weight) = (self.intensity(rates), self.rows.len() as f64 / self.total());
        let term = |(row, rate): (&Projector, &mut f64)| {
            let mean = intensity * rate.max(1e-60) + row.background;
            let (value, slope) = match (self.poisson, row.count) {
                (false, count) => (0.5 * weight * (mean - count).powi(2), weight * (mean - count)),
                (true, 0.0) => (mean, 1.0),
                (true, count) => (mean - count + count * (count / mean).ln(), 1.0 - count / mean),
            };
            *rate = intensity * slope;
            value
        };
        self.rows.iter().zip(rates).map(term).sum()
    }

    fn curvature(&self) -> f64 {
        self.curvature
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some(relative_misfit(value, self.total()))
    }
}

/// One over the variance of an expectation.
pub(crate) fn weight_of(row: &Expectation) -> f64 {
    match row.uncertainty {
        Uncertainty::Unknown => 1.0,
        Uncertainty::Stderr(stderr) => stderr.powi(-2),
        Uncertainty::Shots(shots) => {
            // The variance is (1 − v²)/N. Putting in the measured v would favour the values that
            // noise has made larger, so this takes the least |v| within three Wilson sigmas.
            let (value, pull) = (row.value.abs().min(1.0), 9.0 / shots);
            let least = ((value - (pull * (1.0 - value * value + pull)).sqrt()) / (1.0 + pull)).max(0.0);
            shots / (1.0 - least * least).max(1.0 / shots.max(1.0))
        }
    }
}
