//! The fidelity from random Pauli bases, corrected for the strings that the sample happens to favour.
//!
//! Noise spares short strings, and a few settings hold most of the long ones, so a plain sample errs widely and
//! mostly upward. But the target tells how much of its score lies on each qubit and on each kind of letter.
//! Regressing the settings' scores on those parts weights the sample so that it has them right.

use ndarray::{Array1, Array2, Axis};

use super::interval::{Direct, Share, Z};
use crate::linalg;
use crate::pauli::Pauli;
use crate::state::State;

/// How firmly the slopes are drawn to zero: those of X or Y and of Z, and those of single qubits.
const RIDGES: [f64; 2] = [1e-3, 0.03];

/// From a uniform sample that is the share `drawn` of all bases. `on_bits` holds the part of each ideal share
/// that acts on each bit.
pub(crate) fn of_balanced(
    shares: &[Share],
    bases: &[Pauli],
    on_bits: &[Vec<f64>],
    target: &State,
    drawn: f64,
) -> Option<Direct> {
    let (qubits, offset) = (target.qubits(), 0.5f64.powi(target.qubits() as i32));
    // The strings that anticommute with an error E hold (1 − ⟨E⟩²)/2 of the target's score.
    let of_bit = |bit: usize| {
        let [x, y, z] =
            [1, 2, 3].map(|digit| 0.5 * (1.0 - target.expectation_of(Pauli::letter(digit, bit)).powi(2)));
        [z, 0.5 * (x + y - z)]
    };
    let parts = |on_bit: &dyn Fn(usize) -> [f64; 2]| {
        let by_letter = [0, 1].map(|kind| (0..qubits).map(|bit| on_bit(bit)[kind]).sum::<f64>());
        by_letter.into_iter().chain((0..qubits).map(|bit| on_bit(bit).iter().sum())).collect::<Array1<f64>>()
    };
    let typical = parts(&of_bit) / (1.0 - offset);
    let mut seen = Array2::zeros((shares.len(), qubits + 3));
    for (((mut row, share), basis), on_bit) in seen.rows_mut().into_iter().zip(shares).zip(bases).zip(on_bits)
    {
        let own = parts(&|bit| if basis.digit(bit) == 3 { [0.0, on_bit[bit]] } else { [on_bit[bit], 0.0] });
        row[0] = share.ideal;
        row.slice_mut(ndarray::s![1..]).assign(&(own - &typical * share.ideal));
    }
    let least = 1e-12 * seen.column(0).sum();
    let weighted = &seen / &seen.column(0).mapv(|ideal: f64| ideal.max(least)).insert_axis(Axis(1));
    let mut gram = linalg::adjoint_dot(&seen, &weighted);
    (1..qubits + 3).for_each(|at| gram[[at, at]] += RIDGES[usize::from(at > 2)] * gram[[0, 0]]);
    let duals = linalg::dot(&weighted, &linalg::inverse(&gram).ok()?);
    let slopes = shares.iter().map(|share| share.value).collect::<Array1<f64>>().dot(&duals);

    let (mut balanced, mut squares) = (Vec::new(), Vec::new());
    for ((share, seen), dual) in shares.iter().zip(seen.rows()).zip(duals.rows()) {
        let weight = (1.0 - offset) * dual[0];
        balanced.push(share.times(weight));
        squares
            .push((weight * (share.value - seen.dot(&slopes)) / (1.0 - seen.dot(&dual)).max(0.01)).powi(2));
    }
    Some(Direct::with_spread(offset, &balanced, &balanced, &squares, drawn, Z))
}
