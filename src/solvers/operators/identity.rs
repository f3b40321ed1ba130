//! The operator that measures every entry.

use ndarray::{Array2, ArrayRef2};

use super::entry_count;
use crate::error::Result;
use crate::linalg::Scalar;
use crate::solvers::Operator;

/// Measures every entry of the matrix, row by row.
#[derive(Clone, Copy, Debug)]
pub struct Identity {
    shape: (usize, usize),
}

impl Identity {
    /// The operator for matrices of this `shape`.
    ///
    /// # Errors
    /// If the shape has no entries.
    pub fn new(shape: (usize, usize)) -> Result<Self> {
        entry_count(shape).map(|_| Self { shape })
    }

    fn back<T: Scalar>(&self, y: &[T]) -> Array2<T> {
        Array2::from_shape_vec(self.shape, y.to_vec()).expect("one value for each measurement")
    }
}

impl<T: Scalar> Operator<T> for Identity {
    type Value = T;

    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn measurements(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    fn gain(&self) -> f64 {
        1.0
    }

    fn apply_dense(&self, x: &ArrayRef2<T>) -> Vec<T> {
        x.as_slice().map_or_else(|| x.iter().copied().collect(), <[T]>::to_vec)
    }

    through_whole_matrices!();
}
