//! Matrices that are known by their products.

use ndarray::{Array2, ArrayRef2};

use super::operators::Entries;
use super::problem::Operator;
use crate::error::{Error, Result};
use crate::linalg::{Scalar, adjoint_dot, dot};

/// A matrix `M` that can multiply a block of columns: an `Array2`, a [`Sparse`], or your own.
pub trait Matrix<T: Scalar>: Sync {
    /// Its rows and columns.
    fn size(&self) -> (usize, usize);

    /// `M·V`.
    fn times(&self, v: &ArrayRef2<T>) -> Array2<T>;

    /// `Mᴴ·U`.
    fn adjoint_times(&self, u: &ArrayRef2<T>) -> Array2<T>;
}

impl<T: Scalar> Matrix<T> for Array2<T> {
    fn size(&self) -> (usize, usize) {
        self.dim()
    }

    fn times(&self, v: &ArrayRef2<T>) -> Array2<T> {
        dot(self, v)
    }

    fn adjoint_times(&self, u: &ArrayRef2<T>) -> Array2<T> {
        adjoint_dot(self, u)
    }
}

/// A sparse matrix.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    pub(super) places: Entries,
    pub(super) values: Vec<T>,
}

impl<T: Scalar> Sparse<T> {
    /// The matrix of this `shape` with the given `(row, column, value)`. Values at one place add up.
    ///
    /// # Errors
    /// As [`Entries::new`], and if a value is not finite.
    pub fn new(shape: (usize, usize), entries: impl IntoIterator<Item = (usize, usize, T)>) -> Result<Self> {
        let mut values = Vec::new();
        let places = entries.into_iter().map(|(row, column, value)| {
            values.push(value);
            (row, column)
        });
        let places = Entries::new(shape, places)?;
        match values.iter().position(|value| !value.square().is_finite()) {
            Some(index) => Err(Error::input(format!("entry {index} is not finite"))),
            None => Ok(Self { places, values }),
        }
    }
}

impl<T: Scalar> Matrix<T> for Sparse<T> {
    fn size(&self) -> (usize, usize) {
        Operator::<T>::shape(&self.places)
    }

    fn times(&self, v: &ArrayRef2<T>) -> Array2<T> {
        self.places.adjoint_times(&self.values, v)
    }

    fn adjoint_times(&self, u: &ArrayRef2<T>) -> Array2<T> {
        self.places.adjoint_transposed_times(&self.values, u)
    }
}

/// The matrix `A*(y)`. With `y` the gradient of the loss, it is the gradient in `X`.
pub(super) struct Adjoint<'a, T: Scalar, A: Operator<T> + ?Sized> {
    operator: &'a A,
    y: &'a [A::Value],
    dense: Option<Array2<T>>,
}

impl<'a, T: Scalar, A: Operator<T> + ?Sized> Adjoint<'a, T, A> {
    pub fn new(operator: &'a A, y: &'a [A::Value]) -> Self {
        Self { operator, y, dense: operator.adjoint_dense(y) }
    }

    /// Its Hermitian part, times `V`.
    pub fn hermitian_times(&self, v: &ArrayRef2<T>) -> Array2<T> {
        match &self.dense {
            Some(dense) => hermitian_times(dense, v),
            None => self.operator.hermitian_adjoint_times(self.y, v),
        }
    }

    pub fn into_dense(self) -> Array2<T> {
        self.dense
            .unwrap_or_else(|| self.operator.adjoint_times(self.y, &Array2::eye(self.operator.shape().1)))
    }
}

impl<T: Scalar, A: Operator<T> + ?Sized> Matrix<T> for Adjoint<'_, T, A> {
    fn size(&self) -> (usize, usize) {
        self.operator.shape()
    }

    fn times(&self, v: &ArrayRef2<T>) -> Array2<T> {
        self.dense.as_ref().map_or_else(|| self.operator.adjoint_times(self.y, v), |dense| dot(dense, v))
    }

    fn adjoint_times(&self, u: &ArrayRef2<T>) -> Array2<T> {
        match &self.dense {
            Some(dense) => adjoint_dot(dense, u),
            None => self.operator.adjoint_transposed_times(self.y, u),
        }
    }
}

/// `½(M + Mᴴ)·V`.
pub(super) fn hermitian_times<T: Scalar>(matrix: &Array2<T>, v: &ArrayRef2<T>) -> Array2<T> {
    (dot(matrix, v) + adjoint_dot(matrix, v)) * T::from_real(0.5)
}
