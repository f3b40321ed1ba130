//! Fidelity and trace distance, computed in the span of the two factors.

use ndarray::{Array2, Axis};

use super::{Factor, with_floor};
use crate::error::Result;
use crate::linalg::{self, C64};

impl Factor {
    /// `(tr √(√ρ σ √ρ))²`.
    pub fn fidelity(&self, other: &Self) -> Result<f64> {
        let (ours, theirs) = self.in_joint_span(other)?;
        let outside = (self.columns.nrows() - ours.nrows()) as f64;
        let product = square_root(ours, self.floor()).dot(&square_root(theirs, other.floor()));
        let root = linalg::svd(&product)?.1.sum() + outside * (self.floor() * other.floor()).sqrt();
        Ok(root * root)
    }

    /// `½‖ρ − σ‖₁`.
    pub fn trace_distance(&self, other: &Self) -> Result<f64> {
        for (wide, ket) in [(self, other), (other, self)] {
            if wide.columns.ncols() > 32 && ket.columns.ncols() == 1 && ket.white_noise == 0.0 {
                return Ok(wide.distance_from_ket(&ket.columns));
            }
        }
        let (ours, theirs) = self.in_joint_span(other)?;
        let outside = (self.columns.nrows() - ours.nrows()) as f64;
        let difference = with_floor(&ours, self.floor()) - with_floor(&theirs, other.floor());
        let inside: f64 = linalg::eigh(&difference)?.0.iter().map(|value| value.abs()).sum();
        Ok((0.5 * (inside + outside * (self.floor() - other.floor()).abs())).min(1.0))
    }

    /// `|ψ⟩⟨ψ| − ρ` has one positive eigenvalue `t`, the distance, and `⟨ψ|(ρ + t)⁻¹|ψ⟩ = 1`.
    fn distance_from_ket(&self, ket: &Array2<C64>) -> f64 {
        let (norms, overlaps) =
            (linalg::column_norms_squared(&self.columns), linalg::adjoint_dot(&self.columns, ket));
        let pairs = norms.iter().zip(&overlaps).filter(|(norm, _)| **norm > 0.0);
        let mut parts: Vec<(f64, f64)> =
            pairs.map(|(&norm, overlap)| (norm, overlap.norm_sqr() / norm)).collect();
        parts.push((0.0, (1.0 - parts.iter().map(|part| part.1).sum::<f64>()).max(0.0)));
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            let sum: f64 = parts.iter().map(|(norm, weight)| weight / (norm + self.floor() + middle)).sum();
            *(if sum > 1.0 { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// Both factors in an orthonormal basis of their span. Outside it both states are white.
    fn in_joint_span(&self, other: &Self) -> Result<(Array2<C64>, Array2<C64>)> {
        let (_, coordinates) = linalg::qr(&linalg::side_by_side(&self.columns, &other.columns))?;
        let (ours, theirs) = coordinates.view().split_at(Axis(1), self.columns.ncols());
        Ok((ours.to_owned(), theirs.to_owned()))
    }
}

/// `√(UUᴴ + floor·I)` for orthogonal columns, which are its eigenvectors.
///
/// An eigendecomposition would turn rounding of 1e-16 in a zero eigenvalue into 1e-8.
fn square_root(factor: Array2<C64>, floor: f64) -> Array2<C64> {
    let weight = |norm: f64| match (norm + floor).sqrt() + floor.sqrt() {
        0.0 => 0.0,
        sum => sum.sqrt().recip(),
    };
    let weights: Vec<f64> = linalg::column_norms_squared(&factor).into_iter().map(weight).collect();
    with_floor(&linalg::scale_columns(factor, &weights), floor.sqrt())
}
