//! Projector counts beside a state's rates.

use ndarray::ArrayRef2;

use super::Projectors;
use super::loss::UnknownIntensity;
use crate::linalg::C64;
use crate::measurement::kind::{Misfit, Moments, Residual, SPARSE, Setup, Tally, deviance, stride};
use crate::operator::white_noise_of;

/// Each row's rate at intensity 1.
pub(super) fn rates(projectors: &Projectors, setup: &Setup, u: &ArrayRef2<C64>) -> Vec<f64> {
    let (pure, white) = (setup.operator.apply_symmetric(u), white_noise_of(u));
    projectors.rows.iter().zip(pure).map(|(row, pure)| pure + white * row.white_rate()).collect()
}

/// The expected counts at these rates.
pub(super) fn expected(projectors: &Projectors, setup: &Setup, rates: &[f64]) -> Vec<f64> {
    let loss = UnknownIntensity { rows: &projectors.rows, poisson: setup.likelihood, curvature: 0.0 };
    let intensity = loss.intensity(rates);
    projectors.rows.iter().zip(rates).map(|(row, rate)| intensity * rate.max(0.0) + row.background).collect()
}

pub(super) fn tally(projectors: &Projectors, expected: &[f64]) -> Tally {
    let (mut tally, stride) = (Tally::default(), stride(expected.len()));
    for (number, (row, &mean)) in projectors.rows.iter().zip(expected).enumerate() {
        let moments = Moments::of([mean]);
        let misfit =
            Misfit { statistic: deviance(row.count, mean), mean: moments.mean, variance: moments.variance };
        let sample = (number % stride == 0).then(|| Residual {
            label: row.label.clone(),
            measured: row.count,
            predicted: mean,
            stderr: Some(mean.sqrt()),
        });
        tally.add(
            misfit,
            [(mean < SPARSE).into(), 1.0, (row.count - mean).powi(2), row.count.powi(2)],
            sample,
        );
    }
    tally
}
