//! One mode of light in its lowest photon numbers: wave functions, displaced parity and loss.
//!
//! The vacuum has the variance ½, and `α = (x + ip)/√2`.

use std::f64::consts::{PI, SQRT_2};

use ndarray::{Array2, Array3, s};
use statrs::function::erf::erfc;

use crate::error::{Error, Result};
use crate::linalg::{self, C64};

pub(crate) const MAX_LEVELS: usize = 100;

/// Refuses a detector's efficiency, or a parity's contrast, that no fit could undo.
pub(crate) fn check_efficiency(efficiency: f64) -> Result<()> {
    if !(0.01..=1.0).contains(&efficiency) {
        return Err(Error::input(format!("the efficiency {efficiency} is not between 0.01 and 1")));
    }
    Ok(())
}

/// Makes a function that fills a row with `ψ₀(x), ψ₁(x), …`, up to so many.
pub(crate) fn wave_functions(count: usize) -> impl Fn(f64, &mut [f64]) + Sync {
    let step = |n: usize| [(2.0 / (n + 1) as f64).sqrt(), (n as f64 / (n + 1) as f64).sqrt()];
    let (steps, height) = (Vec::from_iter((0..count).map(step)), PI.powf(-0.25));
    move |x, row| {
        let (mut before, mut own) = (0.0, height * (-0.5 * x * x).exp());
        for (entry, [up, down]) in row.iter_mut().zip(&steps) {
            (*entry, before, own) = (own, own, up * x * own - down * before);
        }
    }
}

/// `∫ψₖ(√2·t)·dt` up to each of the `ends`, from `ψₖ′ = √(k/2)·ψₖ₋₁ − √((k + 1)/2)·ψₖ₊₁`.
pub(crate) fn integrals(ends: &[f64], terms: usize) -> Array2<f64> {
    let (mut table, mut functions, fill) =
        (Array2::zeros((ends.len(), terms)), vec![0.0; terms], wave_functions(terms));
    for (mut row, &end) in table.rows_mut().into_iter().zip(ends) {
        fill(SQRT_2 * end, &mut functions);
        row[0] = 0.5 * PI.powf(0.25) * erfc(-end);
        for k in 1..terms {
            let earlier = k.checked_sub(2).map_or(0.0, |earlier| row[earlier]);
            row[k] = (((k - 1) as f64).sqrt() * earlier - functions[k - 1]) / (k as f64).sqrt();
        }
    }
    table
}

/// `A` in `ψₘ(x)·ψₙ(x) = Σ A[m, n, k]·ψₖ(√2·x)`, as a detector of this efficiency sees the two levels.
pub(crate) fn products(levels: usize, efficiency: f64) -> Array3<f64> {
    // The trapezoid rule is exact to rounding beyond the integrand's highest frequency.
    let (edge, terms) = ((2.0 * levels as f64).sqrt(), 2 * levels - 1);
    let (step, fill) = (2.0 * PI / (4.0 * edge + 16.0), wave_functions(terms));
    let points = 2 * ((edge + 6.0) / step) as usize + 1;
    let [plain, narrow] = [1.0, SQRT_2].map(|scale| {
        let mut table = Array2::zeros((points, terms));
        for (at, mut row) in table.rows_mut().into_iter().enumerate() {
            fill(scale * step * (at as f64 - (points / 2) as f64), row.as_slice_mut().expect("it is a row"));
        }
        table
    });
    let pairs = Array2::from_shape_fn((levels * levels, points), |(pair, at)| {
        SQRT_2 * step * plain[[at, pair / levels]] * plain[[at, pair % levels]]
    });
    let ideal = linalg::dot(&pairs, &narrow);
    // The amplitude with which each level loses so many photons.
    let mut chances = Array2::<f64>::eye(levels) * 0.0;
    chances[[0, 0]] = 1.0;
    for (level, lost) in (1..levels).flat_map(|level| (0..=level).map(move |lost| (level, lost))) {
        let fewer = lost.checked_sub(1).map_or(0.0, |fewer| chances[[level - 1, fewer]]);
        chances[[level, lost]] = efficiency * chances[[level - 1, lost]] + (1.0 - efficiency) * fewer;
    }
    let mut seen = Array3::zeros((levels, levels, terms));
    for (m, n) in (0..levels).flat_map(|m| (0..levels).map(move |n| (m, n))) {
        for lost in 0..=m.min(n) {
            // The product has the degree m + n, and rounding beyond that would swamp the far tails.
            let (weight, degree) = ((chances[[m, lost]] * chances[[n, lost]]).sqrt(), m + n - 2 * lost);
            let own = ideal.slice(s![(m - lost) * levels + n - lost, ..=degree]);
            seen.slice_mut(s![m, n, ..=degree]).scaled_add(weight, &own);
        }
    }
    seen
}

/// The exact entries of `D(α)·(−1)^N·D(α)†` among these levels, by the recurrence of Laguerre's polynomials.
pub(crate) fn displaced_parity(alpha: C64, levels: usize) -> Array2<C64> {
    let (size, mut matrix) = (4.0 * alpha.norm_sqr(), Array2::zeros((levels, levels)));
    let mut first = C64::from((-0.5 * size).exp());
    for gap in 0..levels {
        let (mut before, mut own) = (C64::ZERO, first);
        for n in 0..levels - gap {
            (matrix[[n + gap, n]], matrix[[n, n + gap]]) = (own, own.conj());
            let next = own * (size - (2 * n + 1 + gap) as f64) - before * ((n * (n + gap)) as f64).sqrt();
            (before, own) = (own, next / (((n + 1) * (n + 1 + gap)) as f64).sqrt());
        }
        first *= 2.0 * alpha / ((gap + 1) as f64).sqrt();
    }
    matrix
}
