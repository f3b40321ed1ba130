//! Spectral starts: the leading part of the gradient at zero, which is `A*(b)` for least squares.

use ndarray::Array2;

use super::factors::{Factors, check_rank};
use super::line_search::Step;
use super::matrix::Adjoint;
use super::problem::{Loss, Operator, Problem};
use crate::error::{Error, Result};
use crate::linalg::{Krylov, Scalar, gaussian, lowest_eigenpairs, scale, scale_columns};
use crate::random::stream;

impl<A: ?Sized, L: ?Sized> Problem<'_, A, L> {
    /// A start for the solvers of `UVᴴ`: the leading singular triplets of the gradient at zero,
    /// scaled to fit the data best.
    ///
    /// # Errors
    /// If the sizes or the rank do not fit, or that gradient is zero or not finite.
    pub fn spectral_start<T: Scalar>(&self, rank: usize) -> Result<Factors<T>>
    where
        A: Operator<T>,
        L: Loss<A::Value>,
    {
        let (value, downhill) = self.downhill_from_zero(rank)?;
        let (rows, columns) = self.operator.shape();
        let probes = gaussian(columns, (rank + 4).min(rows).min(columns), &mut stream(0, "start", 0));
        let mut start = Factors::sketch(&Adjoint::new(self.operator, &downhill), &probes, 4)?.truncated(rank);
        let measured = self.operator.apply(&start.weighted(&start.left, 1.0), &start.right);
        let length = self.best_length(value, &start.values, &measured)?;
        start.values.iter_mut().for_each(|value| *value *= length);
        Ok(start)
    }

    /// A start for the solvers of `UUᴴ`, after Zheng and Lafferty: the same from the leading eigenpairs.
    ///
    /// # Errors
    /// As [`Problem::spectral_start`], and if the matrix is not square.
    pub fn symmetric_spectral_start<T: Scalar>(&self, rank: usize) -> Result<Array2<T>>
    where
        A: Operator<T>,
        L: Loss<A::Value>,
    {
        let (value, downhill) = self.downhill_from_zero(rank)?;
        let (rows, columns) = self.operator.shape();
        if rows != columns {
            return Err(Error::input(format!("a matrix of {rows}×{columns} cannot be Hermitian")));
        }
        let downhill = Adjoint::new(self.operator, &downhill);
        let probes = gaussian(rows, rank, &mut stream(0, "start", 0));
        let limits = Krylov::new(20, 1e-2);
        let pairs = lowest_eigenpairs(|v| -downhill.hermitian_times(v), &probes, limits)?;
        // A column that is zero would stay zero, so eigenvalues of the wrong sign keep a small weight.
        let weights: Vec<f64> = pairs.values.iter().map(|value| -value.min(1e-3 * pairs.values[0])).collect();
        let roots: Vec<f64> = weights.iter().map(|weight| weight.max(0.0).sqrt()).collect();
        let mut start = scale_columns(pairs.vectors, &roots);
        let length = self.best_length(value, &weights, &self.operator.apply_symmetric(&start))?;
        scale(&mut start, length.sqrt());
        Ok(start)
    }

    /// The loss at zero, and minus its gradient there.
    fn downhill_from_zero<T: Scalar>(&self, rank: usize) -> Result<(f64, Vec<A::Value>)>
    where
        A: Operator<T>,
        L: Loss<A::Value>,
    {
        self.check_sizes()?;
        check_rank(rank, self.operator.shape())?;
        let mut gradient = vec![<A::Value as bytemuck::Zeroable>::zeroed(); self.loss.measurements()];
        let value = self.loss.evaluate(0, &mut gradient);
        Ok((value, gradient.into_iter().map(|slope| -slope).collect()))
    }

    /// The best multiple of a matrix with these singular `values`, which is `measured` so.
    fn best_length<T: Scalar>(&self, at_zero: f64, values: &[f64], measured: &[A::Value]) -> Result<f64>
    where
        A: Operator<T>,
        L: Loss<A::Value>,
    {
        let unit = (self.operator.gain() * self.loss.curvature()).recip();
        let slope = -unit * values.iter().map(|value| value * value).sum::<f64>();
        let trial = |step: f64| {
            let length = <A::Value as ndarray_linalg::Scalar>::from_real(unit * step);
            let mut scaled: Vec<_> = measured.iter().map(|&value| value * length).collect();
            (self.loss.evaluate(0, &mut scaled), unit * step)
        };
        match Step::Exact.take(at_zero, slope, trial) {
            Ok((_, length)) => Ok(length),
            Err(_) => Err(Error::input("there is no spectral start: the zero matrix fits these data best")),
        }
    }
}
