//! Gauss-Newton for `min f(UUᴴ)`: Tran-Dinh's Algorithm 3, and its acceleration.

use ndarray::{Array2, ArrayRef2};

use super::control::{Monitor, Observer, Report, Stop, Stopping};
use super::lbfgs::Memory;
use super::line_search::{SUFFICIENT, backtrack_to};
use super::metric::Metric;
use super::problem::{Objective, check_start};
use crate::error::{Error, Result};
use crate::linalg::{Scalar, add_scaled, inner, norm_squared, scale, sum_of};

/// A constraint on `tr(UUᴴ)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Trace {
    /// None.
    Free,
    /// No more than this.
    AtMost(f64),
    /// Exactly this.
    Exactly(f64),
}

impl Trace {
    /// Scales `u` to the nearest factor that obeys the constraint.
    pub(crate) fn project<T: Scalar>(self, u: &mut ArrayRef2<T>) {
        let trace = norm_squared(u);
        match self {
            Self::AtMost(bound) if trace > bound => scale(u, (bound / trace).sqrt()),
            Self::Exactly(bound) if trace > 0.0 => scale(u, (bound / trace).sqrt()),
            _ => {}
        }
    }

    pub(super) fn is_reached<T: Scalar>(self, u: &ArrayRef2<T>) -> bool {
        match self {
            Self::Free => false,
            Self::AtMost(bound) => norm_squared(u) >= bound * (1.0 - 1e-12),
            Self::Exactly(_) => true,
        }
    }
}

/// Gauss-Newton with a line search for `min f(UUᴴ)`.
///
/// The direction is `(I − ½P)·Z·U·(UᴴU)⁻¹`, where `Z = −G/L` and `P` projects onto the columns of
/// `U`. The inverse Gram matrix makes progress independent of the smallest eigenvalue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SymmetricGaussNewton {
    /// The steps that L-BFGS remembers, with that direction as its preconditioner. 0 gives the
    /// plain method.
    pub memory: usize,
    /// The constraint on the trace.
    pub trace: Trace,
    /// When to stop.
    pub stopping: Stopping,
}

impl Default for SymmetricGaussNewton {
    fn default() -> Self {
        Self { memory: 10, trace: Trace::Free, stopping: Stopping::default() }
    }
}

/// A factor, with `f` and `G·U` there.
struct Point<T> {
    u: Array2<T>,
    value: f64,
    gradient: Array2<T>,
}

impl<T: Scalar> Point<T> {
    /// `G·U`, less its part along `U` if the trace is held.
    fn gradient(&self, hold_trace: bool) -> Array2<T> {
        let along = if hold_trace { inner(&self.u, &self.gradient) / norm_squared(&self.u) } else { 0.0 };
        sum_of(&self.gradient, -along, &self.u)
    }
}

impl SymmetricGaussNewton {
    /// Minimizes from `start`, whose columns set the rank.
    ///
    /// # Errors
    /// If the start is zero or of the wrong shape, or the loss there is not finite.
    pub fn solve<T: Scalar>(
        &self,
        objective: &(impl Objective<T> + ?Sized),
        start: Array2<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Array2<T>, Report)> {
        check_start(objective, &start)?;
        let visit = |mut u: Array2<T>, trace: Trace| {
            trace.project(&mut u);
            let (value, gradient) = objective.evaluate(&u);
            Point { u, value, gradient }
        };
        let mut point = visit(start, self.trace);
        if !(point.value + norm_squared(&point.gradient)).is_finite() {
            return Err(Error::numerical("the loss is not finite at the start"));
        }
        let mut monitor = Monitor::new(self.stopping, observer);
        let mut memory = Memory::new(self.memory);
        // The paper's constant. It rejects full steps that merely cross the valley, which halves
        // the plain method's iterations.
        let sufficient = if self.memory == 0 { 0.25 } else { SUFFICIENT };
        let stop = loop {
            if let Some(stop) = monitor.record(point.value, objective.relative_residual(point.value)) {
                break stop;
            }
            let step = loop {
                let Direction { step: direction, gradient, hold_trace } =
                    self.direction(&point, &memory, objective.curvature())?;
                let trace = if hold_trace { Trace::Exactly(norm_squared(&point.u)) } else { self.trace };
                let slope = 2.0 * inner(&gradient, &direction);
                let found = backtrack_to(sufficient, point.value, slope, |step| {
                    let next = visit(sum_of(&point.u, step, &direction), trace);
                    (next.value, next)
                });
                match found {
                    Some((_, next)) => {
                        let mut change = next.gradient(hold_trace);
                        add_scaled(&mut change, -1.0, &gradient);
                        memory.remember(sum_of(&next.u, -1.0, &point.u), change);
                        break Ok(next);
                    }
                    // A stale memory can mislead, so the plain direction has the last word.
                    None if memory.forget() => {}
                    None if monitor.is_negligible(slope) => break Err(Stop::Stationary),
                    None => break Err(Stop::Stalled),
                }
            };
            match step {
                Ok(next) => point = next,
                Err(stop) => break stop,
            }
        };
        Ok((point.u, monitor.report(stop)))
    }

    /// The direction of descent, which holds the trace if it would otherwise leave its bound.
    fn direction<T: Scalar>(
        &self,
        point: &Point<T>,
        memory: &Memory<T>,
        curvature: f64,
    ) -> Result<Direction<T>> {
        let at_bound = self.trace.is_reached(&point.u);
        let direction = |hold_trace: bool| {
            let gradient = point.gradient(hold_trace);
            let metric = Metric::new(&point.u, &gradient, curvature, hold_trace)?;
            Ok(Direction { step: memory.direction(&gradient, &metric), gradient, hold_trace })
        };
        if at_bound && (matches!(self.trace, Trace::Exactly(_)) || inner(&point.u, &point.gradient) < 0.0) {
            return direction(true);
        }
        let free = direction(false)?;
        if at_bound && inner(&point.u, &free.step) > 0.0 { direction(true) } else { Ok(free) }
    }
}

struct Direction<T> {
    step: Array2<T>,
    gradient: Array2<T>,
    hold_trace: bool,
}
