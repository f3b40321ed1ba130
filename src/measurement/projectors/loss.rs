//! The losses of projector counts, at the intensity that suits a state best.

use super::{Projector, Projectors};
use crate::error::Result;
use crate::measurement::kind::{Noise, Reading, check_mean_count, quantile, relative_misfit};
use crate::solvers::Loss;

/// Counts of mean `intensity·rate + background`, at the intensity that suits the rates best.
pub(super) struct UnknownIntensity<'a> {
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
                (true, count) => {
                    // Near its count, the plain logarithm would lose a billion counts' misfit to rounding.
                    let excess = (mean - count) / count;
                    let log = if excess > -0.5 { excess.ln_1p() } else { (mean / count).ln() };
                    (count * (excess - log), 1.0 - count / mean)
                }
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

/// The rows, for the ℓ1 fit.
pub(super) fn readings(projectors: &Projectors) -> Result<Vec<Reading>> {
    let (rows, has_shots) = (&projectors.rows, projectors.has_shots());
    let mean = rows.iter().map(|row| row.count.abs()).sum::<f64>() / rows.len() as f64;
    check_mean_count(has_shots, mean)?;
    let upper = quantile(rows.iter().map(|row| row.count).collect(), 0.75);
    let typical = if upper > 0.0 { upper.min(mean) } else { mean };
    let reading = |(unit, row): (usize, &Projector)| Reading {
        unit,
        outcome: None,
        value: row.count - row.background,
        weight: row.white_rate().sqrt().recip(),
        noise: Noise::poisson(has_shots, typical, row.background),
    };
    Ok(rows.iter().enumerate().map(reading).collect())
}
