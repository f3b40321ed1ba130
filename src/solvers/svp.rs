//! Singular value projection, after Jain, Meka and Dhillon.

use ndarray::{Array2, ArrayRef2};

use super::control::{Observer, Report, Stop, Stopping, iterate};
use super::descent::{check_smooth, descend};
use super::factors::{Factors, check_rank};
use super::line_search::Step;
use super::matrix::Adjoint;
use super::problem::{Loss, Objective, Operator, Problem, check_start};
use super::symmetric::Trace;
use super::tangent::Tangent;
use crate::error::Result;
use crate::linalg::{self, Krylov, Scalar};
use crate::random::stream;

/// Singular value projection (SVP): a gradient step on `X`, then truncation to its rank.
///
/// The truncation searches a subspace grown from the present factors, so `X` is never formed.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SingularValueProjection {
    /// The multiple of `G/L` in the gradient step.
    pub step: Step,
    /// When to stop.
    pub stopping: Stopping,
}

impl SingularValueProjection {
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
        let (rows, columns) = (start.left.nrows(), start.right.nrows());
        let spare = (rows.min(columns) - start.values.len()).min(4);
        let mut rng = stream(0, "svp", 0);
        descend(problem, start, self.stopping, observer, |site| {
            let probes = linalg::gaussian(columns, spare, &mut rng);
            site.project(self.step, &linalg::side_by_side(&site.factors.right, &probes), 2)
        })
    }

    /// Minimizes over `X = UUᴴ` from the factor `start`, keeping the largest positive eigenvalues.
    ///
    /// # Errors
    /// If the start is zero or of the wrong shape, or the loss is not smooth or not finite there.
    pub fn solve_symmetric<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        mut start: Array2<T>,
        trace: Trace,
        observer: &mut dyn Observer,
    ) -> Result<(Array2<T>, Report)> {
        self.step.check()?;
        check_smooth(problem.loss.is_smooth())?;
        check_start(problem, &start)?;
        check_rank(start.ncols(), problem.operator.shape())?;
        trace.project(&mut start);
        let curvature = problem.curvature();
        // The basis keeps the directions whose eigenvalue is cut to zero, so that they can return.
        let visit = |u: Array2<T>, basis: Array2<T>| {
            let mut slopes = problem.operator.apply_symmetric(&u);
            (problem.loss.evaluate(0, &mut slopes), Some((u, basis, slopes)))
        };
        let basis = linalg::orthonormalize(&start)?.0;
        let relative = |value| problem.loss.relative_residual(value);
        let first = visit(start.clone(), basis);
        let (end, report) = iterate(self.stopping, observer, relative, first, |value, point| {
            let Some((u, basis, slopes)) = point else { return Ok(Err(Stop::Diverged)) };
            let gradient = Adjoint::new(problem.operator, slopes);
            let trial = |length: f64| match truncate(u, basis, trace, |v| {
                gradient.hermitian_times(v) * T::from_real(length / curvature)
            }) {
                Ok((u, basis)) => visit(u, basis),
                Err(_) => (f64::NAN, None),
            };
            let promise = Tangent::new(u, gradient.hermitian_times(u), curvature, trace)?.promise;
            let negligible = self.stopping.decrease * value.abs();
            if promise > negligible {
                return Ok(self.step.take(value, -promise, trial));
            }
            // The gradient in `U` is blind to a column of zeros, which a projection can still fill.
            let next = Step::Armijo.take(value, -4.0 * negligible, trial);
            Ok(next.ok().filter(|next| next.0 < value - negligible).ok_or(Stop::Stationary))
        })?;
        Ok((end.map_or(start, |(u, ..)| u), report))
    }
}

/// The factor nearest to `UUᴴ − S` that obeys `trace`, and its eigenvectors. `step` multiplies by `S`.
fn truncate<T: Scalar>(
    u: &ArrayRef2<T>,
    basis: &ArrayRef2<T>,
    trace: Trace,
    step: impl Fn(&ArrayRef2<T>) -> Array2<T>,
) -> Result<(Array2<T>, Array2<T>)> {
    let negated = |v: &ArrayRef2<T>| step(v) - linalg::dot(u, &linalg::adjoint_dot(u, v));
    let pairs = linalg::lowest_eigenpairs(negated, basis, Krylov::new(3, 0.0))?;
    // On the simplex all eigenvalues drop by one level: the largest of (partial sum − bound)/count.
    let level = |bound: f64| {
        let mut sum = -bound;
        pairs.values.iter().enumerate().fold(f64::NEG_INFINITY, |level, (index, value)| {
            sum -= value;
            level.max(sum / (index + 1) as f64)
        })
    };
    let level = match trace {
        Trace::Free => 0.0,
        Trace::AtMost(bound) => level(bound).max(0.0),
        Trace::Exactly(bound) => level(bound),
    };
    let roots: Vec<f64> = pairs.values.iter().map(|value| (-value - level).max(0.0).sqrt()).collect();
    match roots[0] > 0.0 {
        true => Ok((linalg::scale_columns(pairs.vectors.clone(), &roots), pairs.vectors)),
        false => Err(crate::Error::numerical("no eigenvalue is positive")),
    }
}
