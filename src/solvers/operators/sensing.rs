//! An operator given as a dense or sparse matrix.

use ndarray::{Array2, ArrayRef2, Axis, aview1};

use super::entry_count;
use crate::error::{Error, Result};
use crate::linalg::{Scalar, gaussian, is_complex, norm_squared};
use crate::random::stream;
use crate::solvers::{Matrix, Operator};

/// Measures `M·x`, where `x` is the unknown matrix read row by row and `M` is dense or sparse.
#[derive(Clone, Debug)]
pub struct Sensing<M> {
    matrix: M,
    shape: (usize, usize),
    gain: f64,
}

impl<M> Sensing<M> {
    /// The operator for matrices of this `shape`. Each row of `matrix` is one measurement.
    ///
    /// # Errors
    /// Unless `matrix` has a column for each entry, is finite and is not zero.
    pub fn new<T: Scalar>(shape: (usize, usize), matrix: M) -> Result<Self>
    where
        M: Matrix<T>,
    {
        let (count, (rows, columns)) = (entry_count(shape)?, matrix.size());
        if columns != count || rows == 0 {
            return Err(Error::input(format!(
                "the sensing matrix is {rows}×{columns}, and needs rows of {count} entries"
            )));
        }
        // ‖Mᴴy‖² for random y estimates ‖M‖², and the gain is that over the dimension seen.
        let probes = gaussian::<T>(rows, 16, &mut stream(0, "sensing", 0));
        let images = matrix.adjoint_times(&probes);
        let size = norm_squared(&images) / norm_squared(&probes) * rows as f64;
        if !size.is_normal() {
            return Err(Error::input("the sensing matrix is zero or not finite"));
        }
        let image = Array2::from_shape_fn(shape, |(row, column)| images[[row * shape.1 + column, 0]]);
        let sees_only_symmetric = !is_complex::<T>()
            && shape.0 == shape.1
            && norm_squared(&(&image - &image.t())) <= 1e-20 * norm_squared(&image);
        let dimension = if sees_only_symmetric { (count + shape.0) / 2 } else { count };
        Ok(Self { matrix, shape, gain: size / dimension as f64 })
    }

    fn back<T: Scalar>(&self, y: &[T]) -> Array2<T>
    where
        M: Matrix<T>,
    {
        let entries = self.matrix.adjoint_times(&aview1(y).insert_axis(Axis(1)));
        entries.into_shape_clone(self.shape).expect("one value an entry")
    }
}

impl<T: Scalar, M: Matrix<T>> Operator<T> for Sensing<M> {
    type Value = T;

    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn measurements(&self) -> usize {
        self.matrix.size().0
    }

    fn gain(&self) -> f64 {
        self.gain
    }

    fn apply_dense(&self, x: &ArrayRef2<T>) -> Vec<T> {
        self.matrix.times(&x.flatten().insert_axis(Axis(1))).into_iter().collect()
    }

    through_whole_matrices!();
}
