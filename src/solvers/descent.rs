//! What the solvers for `UVᴴ` share: the loop, the partial gradients and the test of convergence.

use ndarray::{Array2, ArrayRef2};

use super::control::{Advance, Observer, Report, Stop, Stopping, iterate};
use super::factors::Factors;
use super::line_search::Step;
use super::matrix::{Adjoint, Matrix};
use super::problem::{Loss, Operator, Problem};
use crate::error::{Error, Result};
use crate::linalg::{Scalar, adjoint_dot, dot, norm_squared, sum_of};

/// An iterate, with the gradient of the loss at its measurements.
pub(super) struct Point<T, V> {
    pub factors: Factors<T>,
    pub gradient: Vec<V>,
}

/// All that a method needs to leave the iterate `X = U·diag(σ)·Vᴴ`, where the gradient is `G`.
pub(super) struct Site<'a, T: Scalar, A: Operator<T> + ?Sized, L: ?Sized> {
    pub problem: &'a Problem<'a, A, L>,
    pub factors: &'a Factors<T>,
    pub value: f64,
    gradient: Adjoint<'a, T, A>,
    /// `G·V`.
    pub left_partial: Array2<T>,
    /// `Gᴴ·U`.
    pub right_partial: Array2<T>,
    /// `Uᴴ·G·V`.
    pub core: Array2<T>,
    /// `1/L`, the natural length of a step along `−G`.
    pub unit: f64,
    /// `‖P(G)‖²/L`, with `P` the projector on the tangent space: how fast a step of 1 lowers the loss.
    pub promise: f64,
}

impl<'a, T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized> Site<'a, T, A, L> {
    pub fn new(
        problem: &'a Problem<'a, A, L>,
        factors: &'a Factors<T>,
        value: f64,
        gradient: &'a [A::Value],
    ) -> Self {
        let gradient = Adjoint::new(problem.operator, gradient);
        let (left_partial, right_partial) =
            (gradient.times(&factors.right), gradient.adjoint_times(&factors.left));
        let core = adjoint_dot(&factors.left, &left_partial);
        let unit = (problem.operator.gain() * problem.loss.curvature()).recip();
        let promise =
            unit * (norm_squared(&left_partial) + norm_squared(&right_partial) - norm_squared(&core));
        Self { problem, factors, value, gradient, left_partial, right_partial, core, unit, promise }
    }

    /// Steps along `curve`, which gives two factors for each length and descends at `slope`.
    pub fn search(
        &self,
        step: Step,
        slope: f64,
        mut curve: impl FnMut(f64) -> Result<(Array2<T>, Array2<T>)>,
    ) -> Advance<Point<T, A::Value>> {
        let trial = |length| {
            let Ok((u, v)) = curve(length) else { return (f64::NAN, None) };
            let mut gradient = self.problem.operator.apply(&u, &v);
            (self.problem.loss.evaluate(0, &mut gradient), Some((u, v, gradient)))
        };
        let (value, reached) = step.take(self.value, slope, trial)?;
        let (u, v, gradient) = reached.ok_or(Stop::Diverged)?;
        Ok((value, Point { factors: Factors::new(&u, &v).map_err(|_| Stop::Diverged)?, gradient }))
    }

    /// A gradient step on `X`, cut back to its rank by `sweeps` of subspace iteration from `right`.
    pub fn project(&self, step: Step, right: &ArrayRef2<T>, sweeps: usize) -> Advance<Point<T, A::Value>> {
        self.search(step, -self.promise, |length| {
            let moved = Moved { from: self.factors, by: &self.gradient, weight: -length * self.unit };
            let cut = Factors::sketch(&moved, right, sweeps)?.truncated(self.factors.values.len());
            Ok((cut.weighted(&cut.left, 1.0), cut.right))
        })
    }
}

/// Runs `method` from `start` until the data are fitted or the Riemannian gradient is negligible.
pub(super) fn descend<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
    problem: &Problem<A, L>,
    start: Factors<T>,
    stopping: Stopping,
    observer: &mut dyn Observer,
    mut method: impl FnMut(&Site<T, A, L>) -> Advance<Point<T, A::Value>>,
) -> Result<(Factors<T>, Report)> {
    check_smooth(problem.loss.is_smooth())?;
    let mut gradient = measure_start(problem, &start)?;
    let start = (problem.loss.evaluate(0, &mut gradient), Point { factors: start, gradient });
    let relative = |value| problem.loss.relative_residual(value);
    let (end, report) = iterate(stopping, observer, relative, start, |value, point| {
        if point.factors.lacks_rank() {
            return Ok(Err(Stop::RankDeficient));
        }
        let site = Site::new(problem, &point.factors, value, &point.gradient);
        Ok(if site.promise <= stopping.decrease * value.abs() {
            Err(Stop::Stationary)
        } else {
            method(&site)
        })
    })?;
    Ok((end.factors, report))
}

/// `A(start)`, if the sizes agree.
pub(super) fn measure_start<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
    problem: &Problem<A, L>,
    start: &Factors<T>,
) -> Result<Vec<A::Value>> {
    problem.check_sizes()?;
    let ((rows, columns), given) = (problem.operator.shape(), (start.left.nrows(), start.right.nrows()));
    if given != (rows, columns) {
        return Err(Error::input(format!(
            "the start is {}×{}, and the operator measures {rows}×{columns}",
            given.0, given.1
        )));
    }
    Ok(problem.operator.apply(&start.weighted(&start.left, 1.0), &start.right))
}

pub(super) fn check_smooth(smooth: bool) -> Result<()> {
    match smooth {
        true => Ok(()),
        false => Err(Error::input("this solver follows the gradient, and the loss is not smooth")
            .with_hint("use AdmmGaussNewton with the proximal update, or Huber's loss")),
    }
}

/// `from + weight·by`, never formed.
struct Moved<'a, T, M> {
    from: &'a Factors<T>,
    weight: f64,
    by: &'a M,
}

impl<T: Scalar, M: Matrix<T>> Matrix<T> for Moved<'_, T, M> {
    fn size(&self) -> (usize, usize) {
        self.by.size()
    }

    fn times(&self, v: &ArrayRef2<T>) -> Array2<T> {
        let Factors { left, right, .. } = self.from;
        sum_of(&dot(&self.from.weighted(left, 1.0), &adjoint_dot(right, v)), self.weight, &self.by.times(v))
    }

    fn adjoint_times(&self, u: &ArrayRef2<T>) -> Array2<T> {
        let Factors { left, right, .. } = self.from;
        let inside = dot(&self.from.weighted(right, 1.0), &adjoint_dot(left, u));
        sum_of(&inside, self.weight, &self.by.adjoint_times(u))
    }
}
