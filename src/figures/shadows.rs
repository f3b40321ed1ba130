//! The purity from one shot a setting, in random directions.
//!
//! A shot's *shadow* is `⊗(I + 3·s·n·σ)/2` for its signs `s` and directions `n`. Its mean is the state, so
//! the purity is the mean of `tr(shadow·shadow)` over pairs of different shots.

use ndarray::{Array2, Axis};

use super::spread::slope_of_squares;
use crate::linalg;
use crate::measurement::{Counts, Direct, Share, Z, score_interval};
use crate::operator::Confusion;

/// The mean square of the product of two random shadows, for each qubit.
pub(super) const PRODUCT_SQUARE: f64 = 7.0;

/// The Pauli coefficients of the shadows of these settings on the `asked` bits of some groups, a row each.
fn coefficients(counts: &Counts, settings: &[usize], inverses: &[Confusion], asked: u32) -> Array2<f64> {
    let kron = |left: &[f64], right: &[f64]| {
        left.iter().flat_map(|a| right.iter().map(move |b| a * b)).collect::<Vec<_>>()
    };
    let shadow = |&setting: &usize| {
        let (basis, outcome) = (&counts.bases[setting], counts.outcomes[counts.starts[setting]]);
        let of_group = |inverse: &Confusion| {
            let chances = inverse.matrix.column(inverse.index(|bit| outcome >> bit & 1 == 1));
            let of_truth = |(truth, &chance): (usize, &f64)| {
                let own = inverse.bits.iter().enumerate().filter(|(_, bit)| asked >> **bit & 1 == 1);
                own.fold(vec![chance], |all, (at, &bit)| {
                    let [x, y, z] =
                        basis.direction(bit).map(|part| if truth >> at & 1 == 0 { 3.0 } else { -3.0 } * part);
                    kron(&all, &[1.0, x, y, z])
                })
            };
            let add = |sum: Vec<f64>, more: Vec<f64>| sum.iter().zip(more).map(|(a, b)| a + b).collect();
            chances
                .iter()
                .enumerate()
                .filter(|entry| *entry.1 != 0.0)
                .map(of_truth)
                .reduce(add)
                .unwrap_or_default()
        };
        inverses.iter().fold(vec![1.0], |all, inverse| kron(&all, &of_group(inverse)))
    };
    let entries: Vec<f64> = settings.iter().flat_map(shadow).collect();
    Array2::from_shape_vec((settings.len(), entries.len() / settings.len()), entries)
        .expect("rows of one length")
}

/// From these settings of one shot each.
pub(super) fn purity(counts: &Counts, settings: &[usize], inverses: &[Confusion], asked: u32) -> Direct {
    // A shadow is the product of its halves, so the sum of all is one product of matrices.
    let (left, right) = inverses.split_at(inverses.len() / 2);
    let halves = |some: &[usize]| [left, right].map(|half| coefficients(counts, some, half, asked));
    let sums = settings.chunks(1024).map(halves).map(|[left, right]| linalg::adjoint_dot(&left, &right));
    let total = sums.reduce(|total, more| total + more).unwrap_or_default();

    let (shots, n) = (settings.len() as f64, 2f64.powi(asked.count_ones() as i32));
    let (mut with_others, mut with_itself) = (Vec::with_capacity(settings.len()), 0.0);
    for [left, right] in settings.chunks(1024).map(halves) {
        let own = left.pow2().sum_axis(Axis(1)) * right.pow2().sum_axis(Axis(1));
        with_itself += own.sum() / (shots * n);
        with_others
            .extend(((linalg::dot(&left, &total) * right).sum_axis(Axis(1)) - own) / ((shots - 1.0) * n));
    }
    let value = with_others.iter().sum::<f64>() / shots;
    let seen: Share =
        with_others.iter().map(|mean| Share::of_events(1.0, 2.0 * (mean - value) / shots)).sum();
    // The shots show the linear part of the variance together with twice the quadratic part.
    let quadratic = 2.0 * PRODUCT_SQUARE.powi(asked.count_ones() as i32) / (shots * shots);
    let variance = (seen.variance - quadratic).max(quadratic);
    let slope = seen.slope() + slope_of_squares(variance, value - 1.0 / n, with_itself / shots);
    Direct { value, interval: Some(score_interval(value, variance, slope, Z)), sampled: true }
}
