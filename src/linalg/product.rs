//! Matrix products, shared among threads in blocks that depend on the shapes alone.

use ndarray::linalg::{general_mat_mul, general_mat_vec_mul};
use ndarray::{Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::vector::{overlap, zip_map};
use super::{Scalar, is_complex, use_one_blas_thread};

/// `AB`.
pub(crate) fn dot<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    if b.dim() == (1, 1) && a.ncols() == 1 {
        let factor = b[[0, 0]];
        return zip_map(a, a, |entry, _| entry * factor);
    }
    use_one_blas_thread();
    let (rows, inner, columns) = (a.nrows(), a.ncols(), b.ncols());
    let mut product = Array2::zeros((rows, columns));
    let longest = rows.max(columns).max(inner / 8);
    let blocks = block_count(longest, (rows * inner * columns) << (2 * usize::from(is_complex::<T>())));
    if blocks <= 1 {
        multiply(a.view(), b.view(), product.view_mut());
    } else if rows == longest {
        let size = block_size(rows, blocks);
        let parts = a.axis_chunks_iter(Axis(0), size).zip(product.axis_chunks_iter_mut(Axis(0), size));
        parts.collect::<Vec<_>>().into_par_iter().for_each(|(a, part)| multiply(a, b.view(), part));
    } else if columns == longest {
        let size = block_size(columns, blocks);
        let parts = b.axis_chunks_iter(Axis(1), size).zip(product.axis_chunks_iter_mut(Axis(1), size));
        parts.collect::<Vec<_>>().into_par_iter().for_each(|(b, part)| multiply(a.view(), b, part));
    } else {
        let size = block_size(inner, blocks);
        let parts: Vec<_> =
            a.axis_chunks_iter(Axis(1), size).zip(b.axis_chunks_iter(Axis(0), size)).collect();
        let term = |(a, b)| {
            let mut term = Array2::zeros((rows, columns));
            multiply(a, b, term.view_mut());
            term
        };
        parts.into_par_iter().map(term).collect::<Vec<_>>().iter().for_each(|term| product += term);
    }
    product
}

/// `AᴴB`.
pub(crate) fn adjoint_dot<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    if a.ncols() == 1 && b.ncols() == 1 {
        Array2::from_elem((1, 1), overlap(a, b))
    } else if !is_complex::<T>() {
        dot(&a.t(), b)
    } else if a.len() <= b.len() {
        dot(&a.mapv(|entry| entry.conj()).t(), b)
    } else {
        dot(&a.t(), &b.mapv(|entry| entry.conj())).mapv_into(|entry| entry.conj())
    }
}

/// `ABᴴ`.
pub(crate) fn dot_adjoint<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    dot(a, &b.mapv(|entry| entry.conj()).t())
}

/// Blocks of about a million multiplications or more. Each repacks the other matrix, so they stay long.
fn block_count(length: usize, multiplications: usize) -> usize {
    let count = (multiplications >> 20).min((length / 256).max((length / 64).min(4)));
    // A power of two divides evenly among the usual numbers of cores.
    count.checked_ilog2().map_or(0, |exponent| 1 << exponent)
}

fn block_size(length: usize, blocks: usize) -> usize {
    length.div_ceil(blocks).next_multiple_of(4)
}

fn multiply<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>, mut product: ArrayViewMut2<T>) {
    // ndarray gives a product of a matrix and a vector to BLAS only for real numbers.
    if b.ncols() == 1 && !is_complex::<T>() {
        general_mat_vec_mul(T::one(), &a, &b.column(0), T::zero(), &mut product.column_mut(0));
    } else {
        general_mat_mul(T::one(), &a, &b, T::zero(), &mut product);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{C64, adjoint, gaussian, norm_squared};
    use crate::random::stream;

    fn check<T: Scalar>() {
        let mut rng = stream(4, "test", 0);
        let pools =
            [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        let shapes =
            [(1, 1, 1), (5, 1, 1), (3, 0, 2), (9, 7, 1), (701, 90, 70), (70, 90, 701), (30, 5003, 31)];
        for (rows, inner, columns) in shapes {
            let (a, b) = (gaussian::<T>(rows, inner, &mut rng), gaussian::<T>(inner, columns, &mut rng));
            let products = || [dot(&a, &b), adjoint_dot(&adjoint(&a), &b), dot_adjoint(&a, &adjoint(&b))];
            let [alone, shared] = [0, 1].map(|pool| pools[pool].install(products));
            assert_eq!(alone, shared);
            assert!(alone.iter().all(|product| norm_squared(&(product - a.dot(&b))) < 1e-18));
        }
    }

    #[test]
    fn blocks_give_the_plain_product_at_any_thread_count() {
        check::<f64>();
        check::<C64>();
    }
}
