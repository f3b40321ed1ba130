//! The standard operators.

/// The methods of an operator that works on whole matrices, given its `apply_dense` and `back`.
macro_rules! through_whole_matrices {
    () => {
        fn apply(&self, u: &ArrayRef2<T>, v: &ArrayRef2<T>) -> Vec<Self::Value> {
            self.apply_dense(&crate::linalg::dot_adjoint(u, v))
        }

        fn adjoint_times(&self, y: &[Self::Value], v: &ArrayRef2<T>) -> Array2<T> {
            crate::linalg::dot(&self.back(y), v)
        }

        fn adjoint_transposed_times(&self, y: &[Self::Value], u: &ArrayRef2<T>) -> Array2<T> {
            crate::linalg::adjoint_dot(&self.back(y), u)
        }

        fn hermitian_adjoint_times(&self, y: &[Self::Value], v: &ArrayRef2<T>) -> Array2<T> {
            crate::solvers::matrix::hermitian_times(&self.back(y), v)
        }

        fn adjoint_dense(&self, y: &[Self::Value]) -> Option<Array2<T>> {
            Some(self.back(y))
        }
    };
}

mod entries;
mod fourier;
mod identity;
mod sensing;

pub use entries::Entries;
pub use fourier::Fourier;
pub use identity::Identity;
pub use sensing::Sensing;

use crate::error::{Error, Result};

/// The number of entries of a matrix of this shape, which must have some.
fn entry_count((rows, columns): (usize, usize)) -> Result<usize> {
    match rows.checked_mul(columns) {
        Some(count) if count > 0 => Ok(count),
        _ => Err(Error::input(format!("a matrix of {rows}×{columns} is empty or too large"))),
    }
}
