//! The constraint on a channel's Choi matrix, `tr_out ρ ∝ I`, and the gates that have a name.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4};

use ndarray::{Array2, ArrayRef2, arr2};

use crate::error::Result;
use crate::linalg::{self, C64};

/// A factor of `d²` rows with a row for each of the `d` inputs instead, so that `tr_out UUᴴ = VVᴴ`.
pub(crate) fn by_input(u: &ArrayRef2<C64>) -> Array2<C64> {
    let d = u.nrows().isqrt();
    u.to_shape((d, d * u.ncols())).expect("whole rows").into_owned()
}

/// `(M ⊗ I)·U`.
pub(crate) fn on_input(matrix: &ArrayRef2<C64>, u: &ArrayRef2<C64>) -> Array2<C64> {
    linalg::dot(matrix, &by_input(u)).to_shape(u.dim()).expect("whole rows").into_owned()
}

/// The map `U ↦ (N ⊗ I)·U` onto the factors that preserve the trace, with `N = S^(−1/2)` and `S = tr_out UUᴴ·d/‖U‖²`.
pub(crate) struct Preserving {
    pub image: Array2<C64>,
    /// The eigenvectors of `S`, and the roots of its eigenvalues.
    vectors: Array2<C64>,
    roots: Vec<f64>,
    norm: f64,
}

impl Preserving {
    /// `None` for white noise alone.
    pub fn of(u: &ArrayRef2<C64>) -> Result<Option<Self>> {
        let (rows, norm) = (by_input(u), linalg::norm_squared(u));
        if norm == 0.0 {
            return Ok(None);
        }
        let (values, vectors) =
            linalg::eigh(&(linalg::dot_adjoint(&rows, &rows) * (rows.nrows() as f64 / norm)))?;
        let roots = values.iter().map(|value| value.max(1e-14).sqrt()).collect();
        let map = Self { image: Array2::default((0, 0)), vectors, roots, norm };
        Ok(Some(Self { image: on_input(&map.balance(), u), ..map }))
    }

    fn balance(&self) -> Array2<C64> {
        let inverses: Vec<f64> = self.roots.iter().map(|root| root.recip()).collect();
        linalg::dot_adjoint(&linalg::scale_columns(self.vectors.clone(), &inverses), &self.vectors)
    }

    /// `Λ` in the gradient `N·G·N + Λ ⊗ I` of a loss of the image, given `G` times the image.
    pub fn multiplier(&self, u: &ArrayRef2<C64>, gradient: &ArrayRef2<C64>) -> Array2<C64> {
        let (d, roots) = (self.roots.len(), &self.roots);
        let half = linalg::dot_adjoint(&by_input(gradient), &by_input(u));
        let turned = linalg::adjoint_dot(&self.vectors, &(linalg::adjoint(&half) + half).dot(&self.vectors));
        // The divided differences of the inverse root.
        let slopes = Array2::from_shape_fn((d, d), |(i, j)| {
            -turned[[i, j]] / (roots[i] * roots[j] * (roots[i] + roots[j]))
        });
        let along: f64 = slopes.diag().iter().zip(roots).map(|(slope, root)| slope.re * root * root).sum();
        let slopes = (slopes * d as f64 - Array2::<C64>::eye(d) * along) / self.norm;
        linalg::dot_adjoint(&self.vectors.dot(&slopes), &self.vectors)
    }

    /// That gradient times `u`.
    pub fn pulled_back(&self, u: &ArrayRef2<C64>, gradient: &ArrayRef2<C64>) -> Array2<C64> {
        on_input(&self.balance(), gradient) + on_input(&self.multiplier(u, gradient), u)
    }
}

pub(crate) const NAMES: &str =
    "identity, x, y, z, h, s, sdg, t, tdg, sx, swap, iswap, and any of them after a c for each control";

/// The unitary of a gate's name. A leading `c` is a control on the left, and `identity` has so many qubits.
pub(crate) fn named(name: &str, qubits: usize) -> Option<Array2<C64>> {
    let (zero, one, i) = (C64::ZERO, C64::ONE, C64::I);
    let phase = |phase: C64| arr2(&[[one, zero], [zero, phase]]);
    let exchange = |phase: C64| {
        Array2::from_shape_fn((4, 4), |at| match at {
            (0, 0) | (3, 3) => one,
            (1, 2) | (2, 1) => phase,
            _ => zero,
        })
    };
    Some(match name.to_ascii_lowercase().as_str() {
        "identity" | "id" | "i" => Array2::eye(1 << qubits),
        "x" | "not" => arr2(&[[zero, one], [one, zero]]),
        "y" => arr2(&[[zero, -i], [i, zero]]),
        "z" => phase(-one),
        "h" => arr2(&[[one, one], [one, -one]]) * FRAC_1_SQRT_2,
        "s" => phase(i),
        "sdg" => phase(-i),
        "t" => phase(C64::cis(FRAC_PI_4)),
        "tdg" => phase(C64::cis(-FRAC_PI_4)),
        "sx" => arr2(&[[one + i, one - i], [one - i, one + i]]) * 0.5,
        "swap" => exchange(one),
        "iswap" => exchange(i),
        "toffoli" => named("ccx", qubits)?,
        "fredkin" => named("cswap", qubits)?,
        name => {
            let inner = named(name.strip_prefix('c').filter(|rest| rest.len() < 10)?, 1)?;
            let mut whole = Array2::eye(2 * inner.nrows());
            whole.slice_mut(ndarray::s![inner.nrows().., inner.nrows()..]).assign(&inner);
            whole
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{gaussian, inner};
    use crate::random::stream;

    #[test]
    fn the_image_preserves_the_trace_and_its_gradient_is_that_of_finite_differences() {
        let rng = &mut stream(1, "gate", 0);
        let [u, step] = [0; 2].map(|_| gaussian::<C64>(9, 2, rng));
        let half = gaussian::<C64>(9, 9, rng);
        let (slope, map) = (linalg::adjoint(&half) + half, Preserving::of(&u).unwrap().unwrap());
        let loss = |u: Array2<C64>| {
            let image = Preserving::of(&u).unwrap().unwrap().image;
            inner(&image, &slope.dot(&image))
        };
        let rows = by_input(&map.image);
        let defect = linalg::dot_adjoint(&rows, &rows) - Array2::<C64>::eye(3) * (map.norm / 3.0);
        assert!(linalg::norm_squared(&defect) < 1e-20);
        let difference = (loss(&u + &step * 1e-6) - loss(&u - &step * 1e-6)) / 2e-6;
        assert!(
            (2.0 * inner(&map.pulled_back(&u, &slope.dot(&map.image)), &step) / difference - 1.0).abs()
                < 1e-6
        );
    }
}
