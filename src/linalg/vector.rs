//! Arithmetic entry by entry. Threads share long arrays, in pieces that depend on the length alone.

use ndarray::{Array2, ArrayRef2, Zip, aview1};
use pulp::Arch;
use rayon::prelude::*;

use super::Scalar;

/// The entries of a piece.
const PIECE: usize = 1 << 15;

/// Runs an `#[inline(always)]` closure, compiled for these instructions.
///
/// Given to `dispatch` directly, one that could be called twice goes through a shim that is compiled without them.
#[inline(always)]
pub(crate) fn vectorized<R>(arch: Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(work)
}

/// The sum of `each` over the pieces of two arrays.
fn reduce<T: Sync, S: Send + std::iter::Sum>(a: &[T], b: &[T], each: impl Fn(&[T], &[T]) -> S + Sync) -> S {
    if a.len() <= PIECE {
        return each(a, b);
    }
    let parts: Vec<S> = a.par_chunks(PIECE).zip(b.par_chunks(PIECE)).map(|(a, b)| each(a, b)).collect();
    parts.into_iter().sum()
}

/// `each(piece, start)` for the pieces of an array.
fn update<T: Send>(entries: &mut [T], each: impl Fn(&mut [T], usize) + Sync) {
    if entries.len() <= PIECE {
        return each(entries, 0);
    }
    entries.par_chunks_mut(PIECE).enumerate().for_each(|(number, piece)| each(piece, number * PIECE));
}

/// `Σ conj(a)·b` over all entries.
pub(super) fn overlap<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> T {
    let piece = |a: &[T], b: &[T]| {
        let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [T::zero(); 4]);
        for (a, b) in a.iter().zip(b) {
            (0..4).for_each(|lane| sums[lane] += a[lane].conj() * b[lane]);
        }
        sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a.conj() * *b)).sum::<T>()
    };
    match (a.as_slice(), b.as_slice()) {
        (Some(a), Some(b)) => reduce(a, b, piece),
        _ => Zip::from(a).and(b).fold(T::zero(), |sum, a, b| sum + a.conj() * *b),
    }
}

/// The real inner product `Re tr(AᴴB)`.
pub(crate) fn inner<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> f64 {
    super::use_one_blas_thread();
    let reals =
        |a: &[T], b: &[T]| aview1(bytemuck::cast_slice::<T, f64>(a)).dot(&aview1(bytemuck::cast_slice(b)));
    match (a.as_slice(), b.as_slice()) {
        (Some(a), Some(b)) => reduce(a, b, reals),
        _ => overlap(a, b).re(),
    }
}

/// `‖A‖²`, in the Frobenius norm.
pub(crate) fn norm_squared<T: Scalar>(a: &ArrayRef2<T>) -> f64 {
    inner(a, a)
}

/// `A ← A + weight·B`.
pub(crate) fn add_scaled<T: Scalar>(a: &mut ArrayRef2<T>, weight: f64, b: &ArrayRef2<T>) {
    let same_shape = a.dim() == b.dim();
    match (a.as_slice_mut(), b.as_slice().filter(|_| same_shape)) {
        (Some(a), Some(b)) => update(a, |a, first| {
            let (a, b) = (bytemuck::cast_slice_mut::<T, f64>(a), bytemuck::cast_slice::<T, f64>(&b[first..]));
            vectorized(
                Arch::new(),
                #[inline(always)]
                move || a.iter_mut().zip(b).for_each(|(a, b)| *a += weight * b),
            );
        }),
        _ => a.zip_mut_with(b, |a, b| *a += b.mul_real(weight)),
    }
}

/// `A ← weight·A`.
pub(crate) fn scale<T: Scalar>(a: &mut ArrayRef2<T>, weight: f64) {
    match a.as_slice_mut() {
        Some(a) => update(a, |a, _| a.iter_mut().for_each(|entry| *entry = entry.mul_real(weight))),
        None => a.mapv_inplace(|entry| entry.mul_real(weight)),
    }
}

/// `each(a, b)` for the entries of two matrices of one shape.
pub(super) fn zip_map<T: Scalar>(
    a: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
    each: impl Fn(T, T) -> T + Sync,
) -> Array2<T> {
    match (a.as_slice(), b.as_slice()) {
        (Some(first), Some(second)) if a.len() > PIECE => {
            let entries =
                first.par_iter().zip(second).with_min_len(PIECE).map(|(a, b)| each(*a, *b)).collect();
            Array2::from_shape_vec(a.dim(), entries).expect("one entry for each place")
        }
        _ => Zip::from(a).and(b).map_collect(|a, b| each(*a, *b)),
    }
}

/// `A + weight·B`.
pub(crate) fn sum_of<T: Scalar>(a: &ArrayRef2<T>, weight: f64, b: &ArrayRef2<T>) -> Array2<T> {
    zip_map(a, b, |a, b| a + b.mul_real(weight))
}
