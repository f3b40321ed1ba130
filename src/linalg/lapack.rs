//! Foreign calls that `ndarray-linalg` does not offer, or not safely.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};
use std::sync::{Mutex, Once, PoisonError};

use ndarray::{Array1, Array2, ArrayRef2, ShapeBuilder};
use ndarray_linalg::{Cholesky, UPLO};

use super::{C64, failed};
use crate::error::{Error, Result};
use crate::limits;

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
pub(super) fn use_one_blas_thread() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

/// Has OpenBLAS map its buffer while there is known to be room. It keeps the buffer for later calls.
pub(crate) fn claim_workspace() -> Result<()> {
    static CLAIMED: Mutex<bool> = Mutex::new(false);
    use_one_blas_thread();
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    if !*claimed {
        limits::check_address_room()?;
        // Unlike a small product, a factorization always takes the buffer.
        *claimed = Array2::<f64>::eye(2).cholesky(UPLO::Lower).is_ok();
    }
    Ok(())
}

/// Column-major zeros, with a spare column behind them in memory.
///
/// The complex `gemv` of OpenBLAS 0.3.21 reads one entry past its vector. Where that is a row of a matrix,
/// the entry lies a whole column further on, and the read can crash.
fn padded<T: Scalar>(rows: usize, columns: usize) -> Array2<T> {
    let mut entries = vec![T::zero(); rows * (columns + 1)];
    entries.truncate(rows * columns);
    Array2::from_shape_vec((rows, columns).f(), entries).expect("whole columns")
}

/// A column-major copy for LAPACK, which may loop forever on a NaN.
pub(super) fn prepare<T: Scalar>(a: &ArrayRef2<T>) -> Result<Array2<T>> {
    claim_workspace()?;
    if a.is_empty() || a.iter().any(|entry| !entry.square().is_finite()) {
        return Err(Error::numerical("a matrix is empty or holds a number that is not finite"));
    }
    let mut copy = padded(a.nrows(), a.ncols());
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

/// The thin factors `(U, σ, Vᴴ)` of `A = U·diag(σ)·Vᴴ`, with `σ` descending.
///
/// `ndarray-linalg` has the same routine, but its arrays cannot be [`padded`].
pub(crate) fn svd<T: Scalar>(a: &ArrayRef2<T>) -> Result<(Array2<T>, Array1<f64>, Array2<T>)> {
    const ROUTINE: &str = "singular value decomposition";
    let mut matrix = prepare(a)?;
    let (rows, columns) = a.dim();
    let (thin, long) = (rows.min(columns), rows.max(columns));
    let (mut left, mut values, mut right) = (padded(rows, thin), Array1::zeros(thin), padded(thin, columns));
    let length =
        |count: usize| c_int::try_from(count).map_err(|_| failed(ROUTINE, "the matrix is too large"));
    let (m, n, k) = (length(rows)?, length(columns)?, length(thin)?);
    let is_real = size_of::<T>() == size_of::<f64>();
    let reals = if is_real { 0 } else { thin * (5 * thin + 5).max(2 * long + 2 * thin + 1) };
    let (mut real_work, mut integer_work) = (vec![0.0; reals], vec![0; 8 * thin]);
    let mut call = |work: &mut [T], works: c_int| {
        let (job, mut info) = (b'S' as c_char, 0);
        let [a, u, v]: [*mut T; 3] = [&mut matrix, &mut left, &mut right].map(|array| array.as_mut_ptr());
        let (s, work, integers) = (values.as_mut_ptr(), work.as_mut_ptr(), integer_work.as_mut_ptr());
        // SAFETY: `T` is `f64` or `Complex64`, which has LAPACK's layout. The matrices are contiguous and
        // m×n, m×k and k×n, `work` has `works` entries or more, and the other workspaces have LAPACK's least.
        unsafe {
            if is_real {
                let (a, u, v, work) = (a.cast(), u.cast(), v.cast(), work.cast());
                lapack_sys::dgesdd_(&job, &m, &n, a, &m, s, u, &m, v, &k, work, &works, integers, &mut info);
            } else {
                let (a, u, v, work, reals) =
                    (a.cast(), u.cast(), v.cast(), work.cast(), real_work.as_mut_ptr());
                lapack_sys::zgesdd_(
                    &job, &m, &n, a, &m, s, u, &m, v, &k, work, &works, reals, integers, &mut info,
                );
            }
        }
        if info == 0 { Ok(()) } else { Err(failed(ROUTINE, format!("LAPACK status {info}"))) }
    };
    // A length of −1 asks for the best one.
    let mut best = [T::zero()];
    call(&mut best, -1)?;
    let works = best[0].re() as usize;
    call(&mut vec![T::zero(); works + long], length(works)?)?;
    Ok((left, values, right))
}
