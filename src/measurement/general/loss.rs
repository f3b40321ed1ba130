//! The losses of counts whose settings each have the intensity that gives their total.

use super::General;
use crate::measurement::kind::relative_misfit;
use crate::solvers::Loss;

pub(super) struct BySetting<'a> {
    pub data: &'a General,
    /// Or else least squares, with the weight of one over the setting's mean count.
    pub likelihood: bool,
}

impl Loss<f64> for BySetting<'_> {
    fn measurements(&self) -> usize {
        self.data.counts.len()
    }

    /// Needs all rows at once.
    fn evaluate(&self, _: usize, rates: &mut [f64]) -> f64 {
        let of_setting = |rows: std::ops::Range<usize>| {
            let (counts, rates) = (&self.data.counts[rows.clone()], &mut rates[rows]);
            let (total, sum) = (counts.iter().sum::<f64>(), rates.iter().sum::<f64>().max(1e-60));
            let (intensity, weight, mut value, mut along) =
                (total / sum, counts.len() as f64 / total, 0.0, 0.0);
            for (rate, &count) in rates.iter_mut().zip(counts).filter(|_| total > 0.0) {
                let mean = intensity * *rate;
                let (term, slope) = match (self.likelihood, count) {
                    (false, _) => (0.5 * weight * (mean - count).powi(2), weight * (mean - count)),
                    (true, 0.0) => (0.0, 0.0),
                    (true, _) => (count * (count / mean.max(1e-60)).ln(), -count / mean.max(1e-60)),
                };
                (value, along, *rate) = (value + term, along + slope * *rate / sum, slope);
            }
            rates.iter_mut().for_each(|slope| *slope = intensity * (*slope - along));
            value
        };
        self.data.scheme.settings().map(of_setting).sum()
    }

    /// The Fisher information of N shots is about N in every direction.
    fn curvature(&self) -> f64 {
        self.data.counts.iter().sum()
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some(relative_misfit(value, self.curvature()))
    }
}

/// The `v` between 0 and 1 of least loss for `(1 − v)·pure + v·white`, by bisection of the slope.
pub(super) fn best_mixture(loss: &dyn Loss<f64>, pure: &[f64], white: &[f64]) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..16 {
        let middle = 0.5 * (low + high);
        let changes = || white.iter().zip(pure).map(|(white, pure)| white - pure);
        let mut slopes: Vec<f64> =
            pure.iter().zip(changes()).map(|(pure, change)| pure + middle * change).collect();
        loss.evaluate(0, &mut slopes);
        let slope: f64 = slopes.iter().zip(changes()).map(|(slope, change)| slope * change).sum();
        *(if slope < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
