//! The truncated singular value decomposition by Gauss-Newton: Tran-Dinh's scheme (6.7).

use ndarray::ArrayRef2;

use super::control::{Monitor, Observer, Report, Stopping};
use super::factors::{Factors, check_rank};
use super::matrix::Matrix;
use crate::error::{Error, Result};
use crate::linalg::{Scalar, adjoint_dot, column_norms_squared, dot, dot_adjoint, gaussian, scale_columns};
use crate::random::stream;

/// The leading singular triplets of a matrix `B`, by full Gauss-Newton steps on `‖UVᴴ − B‖` and
/// one Rayleigh-Ritz step at the end.
///
/// An iteration multiplies a block by `B` and one by `Bᴴ`, and shrinks the error by `σ_{k+1}/σ_k`.
/// It is fast where the spectrum has a gap after the `k` wanted values, and slow where it has none.
///
/// ```
/// use rhofit::lowrank::TruncatedSvd;
/// use rhofit::ndarray::array;
///
/// let (svd, report) = TruncatedSvd::default().solve(&array![[3.0, 0.0, 4.0], [0.0, 1.0, 0.0]], 1, &mut ())?;
/// assert!(report.stop.converged() && (svd.values()[0] - 5.0).abs() < 1e-12);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TruncatedSvd {
    /// When to stop. `residual` bounds `‖BV − UΣ‖` and `‖BᴴU − VΣ‖` in the Frobenius norm, as a
    /// share of `σ₁`, and is 1e-8 by default. `decrease` is not used.
    pub stopping: Stopping,
}

impl Default for TruncatedSvd {
    fn default() -> Self {
        Self { stopping: Stopping { residual: 1e-8, ..Stopping::default() } }
    }
}

impl TruncatedSvd {
    /// The best approximation of `matrix` that has this `rank`. The value observed is `‖X − B‖² − ‖B‖²`.
    ///
    /// # Errors
    /// If the rank does not fit the matrix, or the matrix is zero or not finite.
    pub fn solve<T: Scalar>(
        &self,
        matrix: &(impl Matrix<T> + ?Sized),
        rank: usize,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        check_rank(rank, matrix.size())?;
        let mut x = Factors::sketch(matrix, &gaussian(matrix.size().1, rank, &mut stream(0, "svd", 0)), 1)?;
        if x.values[0] == 0.0 {
            return Err(Error::input("the matrix is zero, so no singular vector leads"));
        }
        let mut monitor = Monitor::new(Stopping { decrease: f64::NAN, ..self.stopping }, observer);
        loop {
            let (image, coimage) = (matrix.times(&x.right), matrix.adjoint_times(&x.left));
            let core = adjoint_dot(&x.left, &image);
            let outside = image - dot(&x.left, &core);
            let residual = norm(&outside).max(norm(&(&coimage - dot_adjoint(&x.right, &core))));
            let largest = column_norms_squared(&core).into_iter().fold(0.0, f64::max).sqrt();
            if let Some(stop) = monitor.record(-norm(&core).powi(2), Some(residual / largest)) {
                return Ok((Factors::of_core(&x.left, &core, &x.right)?, monitor.report(stop)));
            }
            // V ← BᴴU and U ← U + (I − P_U)·B·V·Σ⁻¹. The floor serves a matrix of lower rank.
            let inverses: Vec<f64> =
                x.values.iter().map(|value| value.max(1e-14 * largest).recip()).collect();
            x = Factors::new(&(scale_columns(outside, &inverses) + &x.left), &coimage)?;
        }
    }
}

pub(super) fn norm<T: Scalar>(a: &ArrayRef2<T>) -> f64 {
    crate::linalg::norm_squared(a).sqrt()
}
