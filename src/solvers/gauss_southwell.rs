//! Block descent with the Gauss-Southwell rule, after Olikier, Uschmajew and Vandereycken.

use super::control::{Observer, Report, Stopping};
use super::descent::descend;
use super::factors::Factors;
use super::line_search::Step;
use super::problem::{Loss, Operator, Problem};
use crate::error::Result;
use crate::linalg::{Scalar, norm_squared, sum_of};

/// How `X` is split into factors before one of them takes a gradient step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gauge {
    /// The resting factor is orthonormal. Progress does not depend on the least singular value.
    #[default]
    Riemannian,
    /// `UᴴU = VᴴV`. The iterations grow with the ratio of the largest singular value to the least.
    Balanced,
}

/// Gauss-Southwell descent: a gradient step in the one factor whose partial gradient is larger.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct GaussSouthwell {
    /// The version.
    pub gauge: Gauge,
    /// The step, in units of `1/L` if Riemannian and of `1/(L·σ₁)` if balanced.
    pub step: Step,
    /// When to stop.
    pub stopping: Stopping,
}

impl GaussSouthwell {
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
        // The resting factor carries this power of the singular values.
        let power = if self.gauge == Gauge::Balanced { 0.5 } else { 0.0 };
        descend(problem, start, self.stopping, observer, |site| {
            let x = site.factors;
            let (left, right) =
                (x.weighted(&site.left_partial, power), x.weighted(&site.right_partial, power));
            let move_left = norm_squared(&left) >= norm_squared(&right);
            let (moving, resting, partial) =
                if move_left { (&x.left, &x.right, left) } else { (&x.right, &x.left, right) };
            let (moving, resting) = (x.weighted(moving, 1.0 - power), x.weighted(resting, power));
            let unit = site.unit / x.values[0].powf(2.0 * power);
            site.search(self.step, -unit * norm_squared(&partial), |length| {
                let moved = sum_of(&moving, -length * unit, &partial);
                Ok(if move_left { (moved, resting.clone()) } else { (resting.clone(), moved) })
            })
        })
    }
}
