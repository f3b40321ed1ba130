//! All `4^q` Pauli coefficients of a dense matrix, by one Walsh-Hadamard transform for each `x`.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::Arch;
use rayon::prelude::*;

use super::butterfly::{walsh_hadamard, walsh_hadamard_on};
use super::fade::Fade;
use super::rows::{Blocks, LANES, apply_signs, row_cost};
use super::simd::{Aligned, parity_sign};
use super::sweep::{Partial, Sweep, sum_over};
use crate::channel::Channel;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;

/// The coefficients that are worth handing to a thread.
const PART: usize = 1 << 13;

/// (+, −, −, +) by `|x∧z|` mod 4.
pub(super) fn sign(x: usize, z: usize) -> f64 {
    parity_sign((x & z).count_ones() as usize & 3)
}

/// Up to this rank the rows come from the factor itself. Above it, a matrix product is faster.
const THIN: usize = 12;

/// `each(x, row, fade, room)` for the rows of all `4^q` coefficients, in parallel.
fn for_rows(
    arch: Arch,
    coefficients: &mut [f64],
    channel: Option<&Channel>,
    each: impl Fn(usize, &mut [f64], Option<&Fade>, &mut Aligned) + Sync,
) {
    let n = coefficients.len().isqrt();
    let rows = (PART / n).max(16);
    let part = |(number, part): (usize, &mut [f64])| {
        let (mut fade, mut room) =
            (channel.map(|channel| Fade::new(arch, channel)), Aligned::zeros(n.max(LANES)));
        for (x, row) in (number * rows..).zip(part.chunks_exact_mut(n)) {
            fade.iter_mut().for_each(|fade| fade.set_row(x));
            each(x, row, fade.as_ref(), &mut room);
        }
    };
    match n <= rows {
        true => part((0, coefficients)),
        false => coefficients.par_chunks_mut(rows * n).enumerate().for_each(part),
    }
}

/// `tr(P·UUᴴ)` for every string, at the index `x·n + z`.
pub(crate) fn pauli_coefficients(u: &ArrayRef2<C64>) -> Vec<f64> {
    faded_coefficients(Arch::new(), u, None)
}

/// The same of `Λ(UUᴴ)`.
pub(super) fn faded_coefficients(arch: Arch, u: &ArrayRef2<C64>, channel: Option<&Channel>) -> Vec<f64> {
    let blocks = (u.ncols() <= THIN).then(|| Blocks::new(arch, u));
    let matrix = if blocks.is_some() { Array2::default((0, 0)) } else { linalg::dot_adjoint(u, u) };
    let mut coefficients = vec![0.0; u.nrows().pow(2)];
    for_rows(arch, &mut coefficients, channel, |x, row, fade, room| {
        match &blocks {
            Some(blocks) => row.copy_from_slice(blocks.measure(x, room)),
            None => fill_row(row, |j| matrix[[j, j ^ x]]),
        }
        fade.iter().for_each(|fade| fade.forward(row, 1.0));
        apply_signs(x, row);
    });
    coefficients
}

/// `G·U`, where `G` is the [`adjoint_matrix`].
pub(super) fn adjoint_times(
    arch: Arch,
    weights: &mut [f64],
    channel: Option<&Channel>,
    u: &ArrayRef2<C64>,
) -> Array2<C64> {
    if u.ncols() > THIN {
        return linalg::dot(&adjoint_matrix(arch, weights, channel), u);
    }
    let n = u.nrows();
    let blocks = Blocks::new(arch, u);
    let part = |masks: Range<usize>| {
        let (mut partial, mut room) = (Partial::new(Sweep::Adjoint(&[]), blocks.len()), blocks.room());
        let mut fade = channel.map(|channel| Fade::new(arch, channel));
        for x in masks {
            room[..n].copy_from_slice(&weights[x * n..][..n]);
            if let Some(fade) = &mut fade {
                fade.set_row(x);
                fade.backward(&mut room[..n], 1.0);
            }
            apply_signs(x, &mut room[..n]);
            blocks.add_adjoint(x, &mut room, &mut partial.gradient);
        }
        partial
    };
    let cost = n as f64 * row_cost(n.ilog2() as usize, u.ncols());
    blocks.unpack(&sum_over(0..n, cost, blocks.len() as f64, &part, &Partial::followed_by).gradient)
}

/// `tr(P·UUᴴ)` for the strings with the mask `x`, by `z`.
pub(crate) fn strings_with_flips(u: &ArrayRef2<C64>, x: usize) -> Vec<f64> {
    let mut row = vec![0.0; u.nrows()];
    fill_row(&mut row, |j| (0..u.ncols()).map(|column| u[[j, column]] * u[[j ^ x, column]].conj()).sum());
    apply_signs(x, &mut row);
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
fn fill_row(row: &mut [f64], entry: impl Fn(usize) -> C64) {
    for (j, slot) in row.iter_mut().enumerate() {
        let entry = entry(j);
        *slot = entry.re + entry.im;
    }
    walsh_hadamard(row);
}

/// `Σ_P coefficient_P·P`: the adjoint of [`pauli_coefficients`].
pub(crate) fn matrix_of_coefficients(coefficients: &[f64]) -> Array2<C64> {
    adjoint_matrix(Arch::new(), &mut coefficients.to_vec(), None)
}

/// The adjoint of [`faded_coefficients`] at these weights, which are spent.
pub(super) fn adjoint_matrix(arch: Arch, weights: &mut [f64], channel: Option<&Channel>) -> Array2<C64> {
    let n = weights.len().isqrt();
    for_rows(arch, weights, channel, |x, row, fade, _| {
        fade.iter().for_each(|fade| fade.backward(row, 1.0));
        apply_signs(x, row);
        walsh_hadamard_on(arch, row);
    });
    // A tile of the matrix reads from as few rows as it has.
    let (mut entries, side) = (vec![C64::ZERO; n * n], n.min(LANES));
    let fill = |(band, entries): (usize, &mut [C64])| {
        for first in (0..n).step_by(side) {
            for (j, row) in (band * side..).zip(entries.chunks_exact_mut(n)) {
                for (k, entry) in (first..).zip(&mut row[first..][..side]) {
                    let (own, other) = (weights[(j ^ k) * n + j], weights[(j ^ k) * n + k]);
                    *entry = C64::new(own + other, own - other) * 0.5;
                }
            }
        }
    };
    match n * n <= PART {
        true => entries.chunks_mut(side * n).enumerate().for_each(fill),
        false => entries.par_chunks_mut(side * n).enumerate().for_each(fill),
    }
    Array2::from_shape_vec((n, n), entries).expect("a square")
}

/// The index `x·n + z` of the string that `basis` measures on each subset of the qubits.
///
/// The Walsh-Hadamard transform of the basis's probabilities gives their expectations in this order.
pub(crate) fn strings_of_basis(basis: Pauli, qubits: usize) -> impl Iterator<Item = usize> {
    let letters = (basis.x as usize) << qubits | basis.z as usize;
    (0..1usize << qubits).map(move |subset| letters & (subset << qubits | subset))
}
