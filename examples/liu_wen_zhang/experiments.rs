//! The accuracy and the rate of the two spectral solvers, at any size.

use std::ops::ControlFlow;

use ndarray_linalg::{Eigh, JobSvd, SVDDC, UPLO};
use rhofit::Result;
use rhofit::lowrank::{Iteration, Scalar, Slrpgn, TruncatedSvd};
use rhofit::ndarray::{Array2, ShapeBuilder, s};

use crate::common::{adjoint, gaussian, norm, seeded, with_spectrum};

/// Tran-Dinh's test matrix: `rank` singular values `i^−0.01`, plus Gaussian noise of `noise` times its norm.
pub fn clustered<T: Scalar>(n: usize, rank: usize, noise: f64, hermitian: bool) -> Array2<T> {
    let mut rng = seeded(4);
    let values: Vec<f64> = (1..=rank).map(|index| (index as f64).powf(-0.01)).collect();
    let signal = with_spectrum::<T>((n, n), &values, hermitian, &mut rng);
    let mut extra = gaussian::<T>(n, n, &mut rng);
    if hermitian {
        extra = &extra + &adjoint(&extra);
    }
    let weight = T::from_real(noise * norm(&signal) / norm(&extra));
    signal + extra * weight
}

/// The largest error in a value, and the sine of the largest angle to LAPACK's subspace or more,
/// for SLRPGN and for the truncated SVD.
pub fn against_lapack<T: Scalar>(n: usize, rank: usize) -> Result<[[f64; 2]; 2]> {
    let compare = |values: &[f64], vectors: &Array2<T>, exact_values: Vec<f64>, exact: Array2<T>| {
        let errors = values.iter().zip(exact_values).map(|(found, exact)| (found - exact).abs());
        [errors.fold(0.0, f64::max), norm(&(vectors - exact.dot(&adjoint(&exact).dot(vectors))))]
    };
    // This `eigh` conjugates the eigenvectors of a row-major matrix.
    let mut hermitian = Array2::zeros((n, n).f());
    hermitian.assign(&clustered::<T>(n, rank, 0.1, true));
    let (values, vectors) = hermitian.eigh(UPLO::Lower).expect("LAPACK converges");
    let (found, _) = Slrpgn::default().solve(&hermitian, rank, &mut ())?;
    let descending = values.iter().rev().copied().collect();
    let eigen =
        compare(&found.values, &found.vectors, descending, vectors.slice(s![.., n - rank..]).to_owned());

    let general = clustered::<T>(n, rank, 0.1, false);
    let (left, values, _) = general.svddc(JobSvd::Some).expect("LAPACK converges");
    let left = left.expect("vectors were asked for").slice(s![.., ..rank]).to_owned();
    let (found, _) = TruncatedSvd::default().solve(&general, rank, &mut ())?;
    Ok([eigen, compare(found.values(), found.left(), values.to_vec(), left)])
}

/// The factor by which the last six iterations each shrank the residual, for SLRPGN and for the
/// truncated SVD, on a matrix with `λ_{k+1}/λ_k = ratio`.
pub fn rates<T: Scalar>(n: usize, rank: usize, ratio: f64) -> Result<[f64; 2]> {
    let value = |index: usize| match index.checked_sub(rank) {
        None => 1.3_f64.powi((rank - 1 - index) as i32),
        Some(beyond) => ratio * 0.7_f64.powi(beyond as i32),
    };
    let matrix = with_spectrum::<T>((n, n), &(0..n).map(value).collect::<Vec<_>>(), true, &mut seeded(5));
    let mut residuals = Vec::new();
    let mut record = |iteration: &Iteration| {
        residuals.extend(iteration.relative_residual);
        ControlFlow::Continue(())
    };
    let first = Slrpgn::default().solve(&matrix, rank, &mut record)?.1.last.count;
    TruncatedSvd::default().solve(&matrix, rank, &mut record)?;
    Ok([first, residuals.len() - 1].map(|last| (residuals[last] / residuals[last - 6]).powf(1.0 / 6.0)))
}
