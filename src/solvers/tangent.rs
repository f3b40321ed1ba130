//! The first-order picture at a symmetric factor, for the solvers that share it.

use ndarray::{Array2, ArrayRef2};

use super::metric::Metric;
use super::symmetric::Trace;
use crate::error::{Error, Result};
use crate::linalg::{Scalar, add_scaled, inner, norm_squared, sum_of};

/// The directions of descent from `U` that a constraint on the trace allows.
pub(super) struct Tangent<'a, T> {
    u: &'a ArrayRef2<T>,
    trace: Trace,
    /// `G·U`, less its part along `U` where the constraint binds.
    pub gradient: Array2<T>,
    /// Minus the Gauss-Newton direction.
    pub newton: Array2<T>,
    /// How fast a Gauss-Newton step of 1 lowers the loss. It vanishes at a stationary point.
    pub promise: f64,
}

impl<'a, T: Scalar> Tangent<'a, T> {
    pub fn new(u: &'a ArrayRef2<T>, mut gradient: Array2<T>, curvature: f64, trace: Trace) -> Result<Self> {
        let outward = -inner(u, &gradient);
        let binds = matches!(trace, Trace::Exactly(_)) || (trace.is_reached(u) && outward > 0.0);
        if binds {
            add_scaled(&mut gradient, outward / norm_squared(u), u);
        }
        let mut newton = Metric::new(u, &gradient, curvature, binds)?.apply(&gradient);
        if !binds && trace.is_reached(u) && inner(u, &newton) < 0.0 {
            newton = Metric::new(u, &gradient, curvature, true)?.apply(&gradient);
        }
        let promise = 2.0 * inner(&gradient, &newton);
        match promise.is_finite() {
            true => Ok(Self { u, trace, gradient, newton, promise }),
            false => Err(Error::numerical("the factor has vanished, or its gradient is not finite")),
        }
    }

    /// `U − length·uphill`, scaled back to the constraint.
    pub fn retreat(&self, length: f64, uphill: &ArrayRef2<T>) -> Array2<T> {
        let mut u = sum_of(self.u, -length, uphill);
        self.trace.project(&mut u);
        u
    }
}
