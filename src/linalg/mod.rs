//! The dense routines, and the only door to LAPACK.

mod krylov;
mod lapack;
mod product;
mod vector;

use ndarray::{Array2, ArrayRef2, Axis, s};
use ndarray_linalg::{Inverse, QR};
use rand::Rng;
use rand_distr::StandardNormal;

use crate::error::{Error, Result};

pub(crate) use krylov::{Krylov, lowest_eigenpairs};
pub use lapack::Scalar;
use lapack::use_one_blas_thread;
pub(crate) use lapack::{claim_workspace, eigh, svd};
pub(crate) use product::{adjoint_dot, dot, dot_adjoint};
pub(crate) use vector::{add_scaled, inner, norm_squared, scale, sum_of, vectorized};

pub(crate) type C64 = num_complex::Complex64;

/// Whether `T` is `Complex64`.
pub(crate) const fn is_complex<T: Scalar>() -> bool {
    size_of::<T>() == size_of::<C64>()
}

/// `Aᴴ`.
pub(crate) fn adjoint<T: Scalar>(a: &ArrayRef2<T>) -> Array2<T> {
    a.t().mapv(|entry| entry.conj())
}

/// `A·diag(weights)`.
pub(crate) fn scale_columns<T: Scalar>(mut a: Array2<T>, weights: &[f64]) -> Array2<T> {
    if a.is_standard_layout() && a.ncols() >= 4 {
        for mut row in a.rows_mut() {
            row.iter_mut().zip(weights).for_each(|(entry, &weight)| *entry = entry.mul_real(weight));
        }
    } else {
        for (mut column, &weight) in a.columns_mut().into_iter().zip(weights) {
            column.mapv_inplace(|entry| entry.mul_real(weight));
        }
    }
    a
}

/// The squared norm of each column.
pub(crate) fn column_norms_squared<T: Scalar>(a: &ArrayRef2<T>) -> Vec<f64> {
    match a.ncols() {
        1 => vec![norm_squared(a)],
        _ => a.columns().into_iter().map(|column| column.iter().map(|entry| entry.square()).sum()).collect(),
    }
}

/// The place of the value of largest magnitude.
pub(crate) fn largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0)
}

/// `[A B]`, row-major.
pub(crate) fn side_by_side<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    let mut joined = Array2::zeros((a.nrows(), a.ncols() + b.ncols()));
    let (mut left, mut right) = joined.view_mut().split_at(Axis(1), a.ncols());
    left.assign(a);
    right.assign(b);
    joined
}

/// A matrix of independent normal entries, of variance 1 in each real part.
pub(crate) fn gaussian<T: Scalar>(rows: usize, columns: usize, rng: &mut impl Rng) -> Array2<T> {
    let mut entries = vec![T::zero(); rows * columns];
    bytemuck::cast_slice_mut::<T, f64>(&mut entries).fill_with(|| rng.sample(StandardNormal));
    Array2::from_shape_vec((rows, columns), entries).expect("one entry for each place")
}

/// The thin factors `(Q, R)` of `A = QR`.
pub(crate) fn qr<T: Scalar>(a: &ArrayRef2<T>) -> Result<(Array2<T>, Array2<T>)> {
    lapack::prepare(a)?.qr().map_err(|error| failed("QR factorization", error))
}

/// `A⁻¹`.
pub(crate) fn inverse(a: &ArrayRef2<f64>) -> Result<Array2<f64>> {
    lapack::prepare(a)?.inv().map_err(|error| failed("inversion", error))
}

/// `G⁺` of a positive semidefinite matrix, and its null space as orthonormal columns.
pub(crate) fn pseudoinverse(gram: &ArrayRef2<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
    let (values, vectors) = eigh(gram)?;
    let null = values.partition_point(|&value| value <= 1e-11 * values[values.len() - 1].max(0.0));
    let weights: Vec<f64> =
        (0..values.len()).map(|at| if at < null { 0.0 } else { values[at].recip() }).collect();
    let inverse = dot_adjoint(&scale_columns(vectors.clone(), &weights), &vectors);
    Ok((inverse, vectors.slice_move(s![.., ..null])))
}

/// `A = QR` with orthonormal columns in `Q` even where `A` lacks rank. `R` need not be triangular.
pub(crate) fn orthonormalize<T: Scalar>(a: &ArrayRef2<T>) -> Result<(Array2<T>, Array2<T>)> {
    // Through the Gram matrix it is all products, but `Q` is orthonormal only to ε·cond(AᴴA).
    let (values, vectors) = eigh(&adjoint_dot(a, a))?;
    if values[0] <= 1e-3 * values[values.len() - 1] || !values[0].is_normal() {
        let (q, r) = qr(a)?;
        return Ok((q.as_standard_layout().into_owned(), r));
    }
    let scaled = |power: f64| {
        scale_columns(vectors.clone(), &values.iter().map(|value| value.powf(power)).collect::<Vec<_>>())
    };
    Ok((dot(a, &scaled(-0.5)), adjoint(&scaled(0.5))))
}

/// A factor of `AAᴴ` whose columns are orthogonal, by descending norm, and no more than its rows.
pub(crate) fn orthogonal_factor<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array2<T>> {
    if a.ncols() == 1 {
        return Ok(a.to_owned());
    }
    let (left, values, _) = if a.ncols() > 2 * a.nrows() {
        // A = RᴴQᴴ, and Qᴴ drops out of AAᴴ.
        svd(&adjoint(&qr(&adjoint(a))?.1))?
    } else {
        svd(a)?
    };
    Ok(scale_columns(left, &values.to_vec()).as_standard_layout().into_owned())
}

fn failed(routine: &str, cause: impl std::fmt::Display) -> Error {
    Error::numerical(format!("the {routine} failed: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    fn distance(a: &Array2<C64>, b: &Array2<C64>) -> f64 {
        norm_squared(&(a - b)).sqrt()
    }

    #[test]
    fn eigh_rebuilds_a_complex_matrix_in_either_layout() {
        let a = gaussian::<C64>(7, 7, &mut stream(1, "test", 0));
        let hermitian = &a + &adjoint(&a);
        for matrix in [hermitian.as_standard_layout().into_owned(), adjoint(&hermitian)] {
            let (values, vectors) = eigh(&matrix).unwrap();
            let rebuilt = scale_columns(vectors.clone(), &values).dot(&adjoint(&vectors));
            assert!(distance(&rebuilt, &hermitian) < 1e-12);
            assert!(values.is_sorted());
        }
    }

    #[test]
    fn factorizations_rebuild_every_shape() {
        for (rows, columns) in [(1, 1), (6, 1), (1, 6), (6, 3), (3, 6), (2, 9), (5, 5)] {
            let a = gaussian::<C64>(rows, columns, &mut stream(2, "test", rows));
            let (q, r) = qr(&a).unwrap();
            assert!(distance(&q.dot(&r), &a) < 1e-12);
            let (left, values, right) = svd(&a).unwrap();
            assert!(distance(&scale_columns(left, &values.to_vec()).dot(&right), &a) < 1e-12);
            let factor = orthogonal_factor(&a).unwrap();
            assert!(distance(&factor.dot(&adjoint(&factor)), &a.dot(&adjoint(&a))) < 1e-12);
        }
    }

    #[test]
    fn a_nan_is_an_error() {
        let a = Array2::from_elem((2, 2), f64::NAN);
        assert!(eigh(&a).is_err() && svd(&a).is_err() && qr(&a).is_err());
    }
}
