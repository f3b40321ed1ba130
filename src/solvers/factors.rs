//! A matrix of low rank, held as its singular value decomposition.

use ndarray::{Array2, ArrayRef2, s};

use super::matrix::Matrix;
use crate::error::{Error, Result};
use crate::linalg::{Scalar, adjoint, dot, dot_adjoint, orthonormalize, scale_columns, svd};

/// The matrix `X = U·diag(σ)·Vᴴ`, with orthonormal columns in `U` and `V`, and `σ` descending.
///
/// The solvers for `UVᴴ` start from one and return one.
#[derive(Clone, Debug)]
pub struct Factors<T> {
    pub(super) left: Array2<T>,
    pub(super) values: Vec<f64>,
    pub(super) right: Array2<T>,
}

impl<T: Scalar> Factors<T> {
    /// The decomposition of `u·vᴴ`.
    ///
    /// # Errors
    /// Unless both are finite and have the same number of columns, from 1 to their number of rows.
    pub fn new(u: &ArrayRef2<T>, v: &ArrayRef2<T>) -> Result<Self> {
        if u.ncols() != v.ncols() {
            return Err(Error::input(format!("the factors have {} and {} columns", u.ncols(), v.ncols())));
        }
        check_rank(u.ncols(), (u.nrows(), v.nrows()))?;
        let ((left, left_core), (right, right_core)) = (orthonormalize(u)?, orthonormalize(v)?);
        Self::of_core(&left, &dot_adjoint(&left_core, &right_core), &right)
    }

    /// The decomposition of `left·core·rightᴴ`, where `left` and `right` are orthonormal.
    pub(super) fn of_core(left: &ArrayRef2<T>, core: &ArrayRef2<T>, right: &ArrayRef2<T>) -> Result<Self> {
        let (u, values, v) = svd(core)?;
        Ok(Self { left: dot(left, &u), values: values.to_vec(), right: dot(right, &adjoint(&v)) })
    }

    /// The approximation of `matrix` after some `sweeps` of subspace iteration from `right`.
    pub(super) fn sketch(
        matrix: &(impl Matrix<T> + ?Sized),
        right: &ArrayRef2<T>,
        sweeps: usize,
    ) -> Result<Self> {
        let mut left = orthonormalize(&matrix.times(right))?.0;
        for _ in 1..sweeps {
            left = orthonormalize(&matrix.times(&orthonormalize(&matrix.adjoint_times(&left))?.0))?.0;
        }
        let (right, core) = orthonormalize(&matrix.adjoint_times(&left))?;
        Self::of_core(&left, &adjoint(&core), &right)
    }

    /// `U`, the left singular vectors.
    pub fn left(&self) -> &Array2<T> {
        &self.left
    }

    /// `σ`, the singular values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// `V`, the right singular vectors.
    pub fn right(&self) -> &Array2<T> {
        &self.right
    }

    /// One entry of the matrix, or `None` outside it.
    pub fn entry(&self, row: usize, column: usize) -> Option<T> {
        let term = |(k, &value)| (self.left[[row, k]] * self.right[[column, k]].conj()).mul_real(value);
        (row < self.left.nrows() && column < self.right.nrows())
            .then(|| self.values.iter().enumerate().map(term).sum())
    }

    /// The whole matrix.
    pub fn to_dense(&self) -> Array2<T> {
        dot_adjoint(&self.weighted(&self.left, 1.0), &self.right)
    }

    /// `block·diag(σ)^power`.
    pub(super) fn weighted(&self, block: &ArrayRef2<T>, power: f64) -> Array2<T> {
        scale_columns(
            block.to_owned(),
            &self.values.iter().map(|value| value.powf(power)).collect::<Vec<_>>(),
        )
    }

    /// The leading `rank` terms.
    pub(super) fn truncated(mut self, rank: usize) -> Self {
        let leading = |block: &Array2<T>| block.slice(s![.., ..rank]).as_standard_layout().into_owned();
        self.values.truncate(rank);
        Self { left: leading(&self.left), right: leading(&self.right), values: self.values }
    }

    /// Whether the least singular value is lost in the rounding of the largest.
    pub(super) fn lacks_rank(&self) -> bool {
        self.values.last().is_none_or(|&least| least <= 1e-14 * self.values[0])
    }
}

pub(super) fn check_rank(rank: usize, (rows, columns): (usize, usize)) -> Result<()> {
    match (1..=rows.min(columns)).contains(&rank) {
        true => Ok(()),
        false => {
            Err(Error::input(format!("a matrix of {rows}×{columns} cannot have factors of rank {rank}")))
        }
    }
}
