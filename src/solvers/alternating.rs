//! Methods that solve for one factor and then for the other.

use ndarray::{Array2, ArrayRef2};

use super::conjugate::Subproblem;
use super::control::{Observer, Report, Stop, Stopping};
use super::descent::descend;
use super::factors::Factors;
use super::line_search::Step;
use super::matrix::{Adjoint, Matrix};
use super::problem::{Loss, Operator, Problem};
use crate::error::Result;
use crate::linalg::{Scalar, adjoint, dot, orthonormalize};

/// Alternating minimization of the surrogate `‖UVᴴ − (X − G/L)‖`, first in `U` and then in `V`.
///
/// This is the method that Tran-Dinh sets against Gauss-Newton. An iteration needs one gradient.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct AlternatingMinimization {
    /// The multiple of `G/L` in the surrogate.
    pub step: Step,
    /// When to stop.
    pub stopping: Stopping,
}

impl AlternatingMinimization {
    /// Minimizes from `start`, which sets the rank.
    ///
    /// # Errors
    /// As [`GaussNewton::solve`](super::GaussNewton::solve).
    pub fn solve<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        start: Factors<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        self.step.check()?;
        descend(problem, start, self.stopping, observer, |site| {
            site.project(self.step, &site.factors.right, 1)
        })
    }
}

/// Alternating least squares: minimizes the loss itself in `U` and then in `V`.
///
/// From [`Problem::spectral_start`] it is AltMinSense. Each half is solved by conjugate gradients
/// with the other factor orthonormal, so any smooth loss will do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AlternatingLeastSquares {
    /// The factor by which each half must shrink its gradient.
    pub inner_tolerance: f64,
    /// When to stop.
    pub stopping: Stopping,
}

impl Default for AlternatingLeastSquares {
    fn default() -> Self {
        Self { inner_tolerance: 1e-2, stopping: Stopping::default() }
    }
}

impl AlternatingLeastSquares {
    /// Minimizes from `start`, which sets the rank.
    ///
    /// # Errors
    /// As [`GaussNewton::solve`](super::GaussNewton::solve).
    pub fn solve<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        start: Factors<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        descend(problem, start, self.stopping, observer, |site| {
            let sweep = |_| self.sweep(problem, site.factors, site.unit);
            let next = site.search(Step::Fixed(1.0), -site.promise, sweep)?;
            if next.0 < site.value { Ok(next) } else { Err(Stop::Stalled) }
        })
    }

    fn sweep<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        &Problem { operator, loss }: &Problem<A, L>,
        x: &Factors<T>,
        unit: f64,
    ) -> Result<(Array2<T>, Array2<T>)> {
        let half = Subproblem { loss, unit, ridge: 0.0, tolerance: self.inner_tolerance };
        let u = half.minimize(
            x.weighted(&x.left, 1.0),
            None,
            |u: &ArrayRef2<T>| operator.apply(u, &x.right),
            |y| Adjoint::new(operator, y).times(&x.right),
        );
        let (u, core) = orthonormalize(&u)?;
        let v = half.minimize(
            dot(&x.right, &adjoint(&core)),
            None,
            |v: &ArrayRef2<T>| operator.apply(&u, v),
            |y| Adjoint::new(operator, y).adjoint_times(&u),
        );
        Ok((u, v))
    }
}
