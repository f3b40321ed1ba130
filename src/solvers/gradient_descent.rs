//! Gradient descent on a symmetric factor, after Zheng and Lafferty.

use ndarray::Array2;

use super::control::{Observer, Report, Stop, Stopping, iterate};
use super::line_search::Step;
use super::problem::{Objective, check_start};
use super::symmetric::Trace;
use super::tangent::Tangent;
use crate::error::Result;
use crate::linalg::{Scalar, norm_squared};

/// Gradient descent for `min f(UUᴴ)`: `U ← U − μ·G·U/(L·‖U₀‖²)`.
///
/// Start it from [`Problem::symmetric_spectral_start`](super::Problem::symmetric_spectral_start).
/// Its iterations grow with the ratio of the largest eigenvalue to the least.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GradientDescent {
    /// The choice of `2μ`. The paper's method is a fixed step.
    pub step: Step,
    /// The constraint on the trace.
    pub trace: Trace,
    /// When to stop.
    pub stopping: Stopping,
}

impl Default for GradientDescent {
    fn default() -> Self {
        Self { step: Step::Armijo, trace: Trace::Free, stopping: Stopping::default() }
    }
}

impl GradientDescent {
    /// Minimizes from `start`, whose columns set the rank.
    ///
    /// # Errors
    /// If the start is of the wrong shape or lacks rank, or the loss there is not finite.
    pub fn solve<T: Scalar>(
        &self,
        objective: &(impl Objective<T> + ?Sized),
        mut start: Array2<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Array2<T>, Report)> {
        self.step.check()?;
        check_start(objective, &start)?;
        super::problem::check_full_rank(&start)?;
        self.trace.project(&mut start);
        let unit = 0.5 / (objective.curvature() * norm_squared(&start));
        let visit = |u: Array2<T>| {
            let (value, gradient) = objective.evaluate(&u);
            (value, (u, gradient))
        };
        let relative = |value| objective.relative_residual(value);
        let ((u, _), report) =
            iterate(self.stopping, observer, relative, visit(start), |value, (u, gradient)| {
                let tangent = Tangent::new(u, gradient.clone(), objective.curvature(), self.trace)?;
                if tangent.promise <= self.stopping.decrease * value.abs() {
                    return Ok(Err(Stop::Stationary));
                }
                let slope = -2.0 * unit * norm_squared(&tangent.gradient);
                Ok(self
                    .step
                    .take(value, slope, |length| visit(tangent.retreat(length * unit, &tangent.gradient))))
            })?;
        Ok((u, report))
    }
}
