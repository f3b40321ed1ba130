//! The lowest eigenpairs of a Hermitian matrix that is known only by its products.

use ndarray::{Array2, ArrayRef2, s};

use super::{Scalar, add_scaled, adjoint_dot, column_norms_squared, dot, eigh, norm_squared, scale_columns};
use crate::error::{Error, Result};

/// When block Lanczos stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Krylov {
    /// The most products with the matrix.
    pub steps: usize,
    /// The wanted `‖Av − λv‖`, as a share of the largest `|λ|` seen.
    pub tolerance: f64,
    /// A Ritz value that is low enough, since the lowest eigenvalue is lower still.
    pub enough: f64,
}

impl Krylov {
    pub const fn new(steps: usize, tolerance: f64) -> Self {
        Self { steps, tolerance, enough: f64::NEG_INFINITY }
    }
}

/// Ritz pairs, by ascending value.
pub(crate) struct Eigenpairs<T> {
    pub values: Vec<f64>,
    pub vectors: Array2<T>,
    /// The largest `‖Av − λv‖`: each value is this close to an eigenvalue.
    pub residual: f64,
}

/// As many of the lowest eigenpairs as `start` has columns, by block Lanczos.
///
/// Fewer come back only if `start` lies in an invariant subspace of lower dimension.
pub(crate) fn lowest_eigenpairs<T: Scalar>(
    mut times: impl FnMut(&ArrayRef2<T>) -> Array2<T>,
    start: &ArrayRef2<T>,
    limits: Krylov,
) -> Result<Eigenpairs<T>> {
    let (dimension, wanted) = start.dim();
    let mut blocks = vec![orthonormal(start, norm_squared(start))?];
    if blocks[0].ncols() == 0 {
        return Err(Error::numerical("an eigenvector search started from zero"));
    }
    let mut projected = Array2::<T>::zeros((0, 0));
    loop {
        let newest = &blocks[blocks.len() - 1];
        let (old, size) = (projected.nrows(), projected.nrows() + newest.ncols());
        let mut grown = Array2::zeros((size, size));
        grown.slice_mut(s![..old, ..old]).assign(&projected);
        projected = grown;

        let mut rest = times(newest);
        let magnitude = norm_squared(&rest);
        // The second round of Gram-Schmidt removes the rounding of the first.
        for _ in 0..2 {
            let mut row = 0;
            for block in &blocks {
                let overlap = adjoint_dot(block, &rest);
                add_scaled(&mut rest, -1.0, &dot(block, &overlap));
                // `eigh` reads the lower triangle.
                projected
                    .slice_mut(s![old.., row..row + block.ncols()])
                    .zip_mut_with(&overlap.t(), |entry, overlap| *entry += overlap.conj());
                row += block.ncols();
            }
        }

        let (mut values, mixing) = eigh(&projected)?;
        let spread = values[0].abs().max(values[size - 1].abs());
        let found = wanted.min(size);
        let residuals = column_norms_squared(&dot(&rest, &mixing.slice(s![old.., ..found])));
        let residual = residuals.into_iter().fold(0.0, f64::max).sqrt();
        let next = orthonormal(&rest, magnitude)?;
        let exhausted = next.ncols() == 0 || size >= dimension;
        let is_found = residual <= limits.tolerance * spread || values[0] <= limits.enough;
        if exhausted || blocks.len() >= limits.steps || is_found {
            let mut vectors = Array2::zeros((dimension, found));
            let mut row = 0;
            for block in &blocks {
                add_scaled(
                    &mut vectors,
                    1.0,
                    &dot(block, &mixing.slice(s![row..row + block.ncols(), ..found])),
                );
                row += block.ncols();
            }
            values.truncate(found);
            return Ok(Eigenpairs { values, vectors, residual });
        }
        blocks.push(next);
    }
}

/// An orthonormal basis of `block`, less the directions that are rounding beside `magnitude`.
fn orthonormal<T: Scalar>(block: &ArrayRef2<T>, magnitude: f64) -> Result<Array2<T>> {
    let (values, vectors) = eigh(&adjoint_dot(block, block))?;
    let floor = (1e-24 * magnitude).max(1e-10 * values[values.len() - 1]);
    let first = values.partition_point(|&value| value <= floor);
    let weights: Vec<f64> = values[first..].iter().map(|value| value.sqrt().recip()).collect();
    Ok(dot(block, &scale_columns(vectors.slice(s![.., first..]).to_owned(), &weights)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{C64, adjoint, gaussian};
    use crate::random::stream;

    #[test]
    fn agrees_with_lapack() {
        for (dimension, wanted) in [(1, 1), (2, 1), (5, 2), (40, 1), (40, 3)] {
            let mut rng = stream(3, "test", dimension);
            let a = gaussian::<C64>(dimension, dimension, &mut rng);
            let a = &a + &adjoint(&a);
            let start = gaussian(dimension, wanted, &mut rng);
            let limits = Krylov::new(100, 1e-10);
            let pairs = lowest_eigenpairs(|block| a.dot(block), &start, limits).unwrap();
            let exact = eigh(&a).unwrap().0;
            assert!((0..wanted).all(|i| (pairs.values[i] - exact[i]).abs() < 1e-8));
            let defect = a.dot(&pairs.vectors) - scale_columns(pairs.vectors, &pairs.values);
            assert!(norm_squared(&defect) < 1e-12);
        }
    }
}
