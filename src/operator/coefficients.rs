//! All `4^q` Pauli coefficients of a dense matrix, by one Walsh-Hadamard transform for each `x`.

use ndarray::{Array2, ArrayRef2};

use super::butterfly::walsh_hadamard;
use super::simd::parity_sign;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;

/// (+, −, −, +) by `|x∧z|` mod 4.
pub(super) fn sign(x: usize, z: usize) -> f64 {
    parity_sign((x & z).count_ones() as usize & 3)
}

/// `tr(P·UUᴴ)` for every string, at the index `x·n + z`.
pub(crate) fn pauli_coefficients(u: &ArrayRef2<C64>) -> Vec<f64> {
    let matrix = linalg::dot(u, &linalg::adjoint(u));
    let mut coefficients = vec![0.0; matrix.len()];
    for (x, row) in coefficients.chunks_exact_mut(u.nrows()).enumerate() {
        fill_row(row, x, |j| matrix[[j, j ^ x]]);
    }
    coefficients
}

/// `tr(P·UUᴴ)` for the strings with the mask `x`, by `z`.
pub(crate) fn strings_with_flips(u: &ArrayRef2<C64>, x: usize) -> Vec<f64> {
    let mut row = vec![0.0; u.nrows()];
    fill_row(&mut row, x, |j| (0..u.ncols()).map(|column| u[[j, column]] * u[[j ^ x, column]].conj()).sum());
    row
}

/// The string of the largest score, among those that join the row of the largest weight to the next ones.
///
/// `scores(x)` gives those of the strings with the mask `x`, by `z`.
pub(crate) fn telling_string(weights: &[f64], scores: impl Fn(usize) -> Vec<f64>) -> Pauli {
    let mut rows: Vec<usize> = (0..weights.len()).collect();
    rows.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let best_with = |x: usize| {
        let scores = scores(x);
        let z = linalg::largest(&scores);
        (scores[z].abs(), Pauli { x: x as u32, z: z as u32 })
    };
    rows.iter()
        .take(16)
        .map(|row| best_with(row ^ rows[0]))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default()
        .1
}

/// `entry(j)` is `ρ[j, j⊕x]`. Its real part is even under `j → j⊕x` and its imaginary part odd, so
/// one transform of their sum serves both.
fn fill_row(row: &mut [f64], x: usize, entry: impl Fn(usize) -> C64) {
    for (j, slot) in row.iter_mut().enumerate() {
        let entry = entry(j);
        *slot = entry.re + entry.im;
    }
    walsh_hadamard(row);
    row.iter_mut().enumerate().for_each(|(z, value)| *value *= sign(x, z));
}

/// `Σ_P coefficient_P·P`: the adjoint of [`pauli_coefficients`].
pub(crate) fn matrix_of_coefficients(coefficients: &[f64]) -> Array2<C64> {
    let dimension = coefficients.len().isqrt();
    let mut matrix = Array2::zeros((dimension, dimension));
    let mut sums = vec![0.0; dimension];
    for (x, row) in coefficients.chunks_exact(dimension).enumerate() {
        sums.iter_mut().zip(row).enumerate().for_each(|(z, (sum, value))| *sum = sign(x, z) * value);
        walsh_hadamard(&mut sums);
        for j in 0..dimension {
            matrix[[j, j ^ x]] = C64::new(sums[j] + sums[j ^ x], sums[j] - sums[j ^ x]) * 0.5;
        }
    }
    matrix
}

/// The index `x·n + z` of the string that `basis` measures on each subset of the qubits.
///
/// The Walsh-Hadamard transform of the basis's probabilities gives their expectations in this order.
pub(crate) fn strings_of_basis(basis: Pauli, qubits: usize) -> impl Iterator<Item = usize> {
    let letters = (basis.x as usize) << qubits | basis.z as usize;
    (0..1usize << qubits).map(move |subset| letters & (subset << qubits | subset))
}
