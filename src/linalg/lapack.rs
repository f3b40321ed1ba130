//! Foreign calls that `ndarray-linalg` does not offer.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};
use std::sync::Once;

use ndarray::{Array2, ArrayRef2, ShapeBuilder};

use super::{C64, failed};
use crate::error::{Error, Result};

/// The entries of a matrix: `f64` or `Complex64`. It cannot be implemented for other types.
pub trait Scalar:
    ndarray_linalg::Lapack<Real = f64> + ndarray::ScalarOperand + bytemuck::Pod + Send + Sync + Sealed
{
}

impl Scalar for f64 {}
impl Scalar for C64 {}

pub trait Sealed {}
impl Sealed for f64 {}
impl Sealed for C64 {}

unsafe extern "C" {
    // Takes a plain number and has no precondition.
    safe fn openblas_set_num_threads(threads: c_int);
}

/// Keeps OpenBLAS's threads from competing with rayon's, and its sums in one order.
pub(crate) fn use_one_blas_thread() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

/// A column-major copy for LAPACK, which may loop forever on a NaN.
pub(super) fn prepare<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array2<T>> {
    use_one_blas_thread();
    if a.is_empty() || a.iter().any(|entry| !entry.square().is_finite()) {
        return Err(Error::numerical("a matrix is empty or holds a number that is not finite"));
    }
    let mut copy = Array2::zeros(a.dim().f());
    copy.assign(a);
    Ok(copy)
}

/// Ascending eigenvalues and their eigenvectors (columns) of a Hermitian matrix.
///
/// This is the divide-and-conquer routine: at n = 1024 it takes a tenth of the time of the one in
/// `ndarray-linalg`, which also conjugates the eigenvectors of a row-major matrix.
pub(crate) fn eigh<T: Scalar>(a: &ArrayRef2<T>) -> Result<(Vec<f64>, Array2<T>)> {
    assert_eq!(a.nrows(), a.ncols(), "a Hermitian matrix is square");
    let mut vectors = prepare(a)?;
    let size = a.nrows();
    let mut values = vec![0.0; size];
    // LAPACK's least workspaces, the first with room for its blocked reductions.
    let real_length = 1 + 70 * size + 2 * size * size;
    let complex_length = 66 * size + size * size;
    let length = |count: usize| {
        c_int::try_from(count).map_err(|_| failed("eigendecomposition", "the matrix is too large"))
    };
    let (n, reals, complexes) = (length(size)?, length(real_length)?, length(complex_length)?);
    let integers = 3 + 5 * n;
    let mut real_work = vec![0.0; real_length];
    let mut integer_work = vec![0; integers as usize];
    let (job, triangle, mut info) = (b'V' as c_char, b'L' as c_char, 0);
    let matrix = vectors.as_mut_ptr();
    if size_of::<T>() == size_of::<f64>() {
        // SAFETY: `T` is `f64`, the matrix is n×n and contiguous, and each workspace has the
        // length passed beside it.
        unsafe {
            lapack_sys::dsyevd_(
                &job,
                &triangle,
                &n,
                matrix.cast(),
                &n,
                values.as_mut_ptr(),
                real_work.as_mut_ptr(),
                &reals,
                integer_work.as_mut_ptr(),
                &integers,
                &mut info,
            );
        }
    } else {
        let mut work = vec![C64::ZERO; complex_length];
        // SAFETY: as above, with `T` being `Complex64`, which has LAPACK's layout.
        unsafe {
            lapack_sys::zheevd_(
                &job,
                &triangle,
                &n,
                matrix.cast(),
                &n,
                values.as_mut_ptr(),
                work.as_mut_ptr().cast(),
                &complexes,
                real_work.as_mut_ptr(),
                &reals,
                integer_work.as_mut_ptr(),
                &integers,
                &mut info,
            );
        }
    }
    match info {
        0 => Ok((values, vectors)),
        code => Err(failed("eigendecomposition", format!("LAPACK status {code}"))),
    }
}
