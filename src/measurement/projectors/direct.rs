//! The direct fidelity from projector counts: the ratio of two weighted sums of them.

use ndarray::{Array2, ArrayRef2};

use super::Projectors;
use crate::linalg::{self, C64};
use crate::measurement::kind::{Direct, Setup, Share};
use crate::operator::solve_normal;

/// The weights come from dense matrices.
const MOST_QUBITS: usize = 6;

pub(super) fn estimate(
    setup: &Setup,
    projectors: &Projectors,
    ket: &ArrayRef2<C64>,
) -> Result<Direct, String> {
    if setup.apparatus.qubits > MOST_QUBITS {
        return Err(format!("projector counts give one for up to {MOST_QUBITS} qubits"));
    }
    let identity = Array2::eye(setup.apparatus.n());
    let precisions: Vec<f64> = projectors.rows.iter().map(|row| row.white_rate().recip()).collect();
    // The weights of least variance on white noise whose sum of effects is `matrix`.
    let weights_for = |matrix: &Array2<C64>| {
        let mut weights = setup.operator.apply(&solve_normal(setup.operator, &precisions, matrix), &identity);
        weights.iter_mut().zip(&precisions).for_each(|(weight, precision)| *weight *= precision);
        let defect = linalg::norm_squared(&(setup.operator.adjoint_times(&weights, &identity) - matrix));
        (defect < 1e-10)
            .then_some(weights)
            .ok_or("no sum of these projectors gives the target and the intensity")
    };
    let (of_target, of_intensity) = (weights_for(&ket.dot(&linalg::adjoint(ket)))?, weights_for(&identity)?);
    let total = |weights: &[f64]| {
        projectors
            .rows
            .iter()
            .zip(weights)
            .map(|(row, weight)| weight * (row.count - row.background))
            .sum::<f64>()
    };
    let intensity = Some(total(&of_intensity))
        .filter(|&intensity| intensity > 0.0)
        .ok_or("the counts give no positive intensity")?;
    let value = total(&of_target) / intensity;
    let share = |index: usize| {
        let slope = (of_target[index] - value * of_intensity[index]) / intensity;
        let count = projectors.rows[index].count;
        let mut share = Share::of_events(count, slope);
        share += Share::of_trace((projectors.rows.len() as f64).recip(), slope);
        share
    };
    let shares: Vec<Share> = (0..projectors.rows.len()).map(share).collect();
    Ok(Direct::of_all(value, &shares, setup.census.has_noise))
}
