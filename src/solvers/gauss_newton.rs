//! Gauss-Newton for `min φ(A(UVᴴ))`: Tran-Dinh's Algorithm 1 and its full-step form.

use super::control::{Advance, Observer, Report, Stopping};
use super::descent::{Point, Site, descend};
use super::factors::Factors;
use super::line_search::Step;
use super::problem::{Loss, Operator, Problem};
use crate::error::Result;
use crate::linalg::{Scalar, dot, dot_adjoint, sum_of};

/// Gauss-Newton for `min φ(A(UVᴴ))`, which moves both factors at once.
///
/// With `Z = −G/L` the directions are `(I − ½P_U)·Z·V·(VᴴV)⁻¹` and `(I − ½P_V)·Zᴴ·U·(UᴴU)⁻¹`.
///
/// ```
/// use rhofit::lowrank::{GaussNewton, Identity, Problem, Squared};
///
/// let operator = Identity::new((2, 3))?;
/// let loss = Squared::new(vec![1.0, 2.0, 3.0, 2.0, 4.0, 6.5])?;
/// let problem = Problem::new(&operator, &loss);
/// let (x, report) = GaussNewton::default().solve(&problem, problem.spectral_start(1)?, &mut ())?;
/// assert!(report.stop.converged());
/// assert!((x.to_dense()[[1, 2]] - 6.5_f64).abs() < 0.1);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct GaussNewton {
    /// The line search. `Step::Fixed(1.0)` gives the full-step method.
    pub step: Step,
    /// When to stop.
    pub stopping: Stopping,
}

impl GaussNewton {
    /// Minimizes from `start`, which sets the rank.
    ///
    /// # Errors
    /// If the sizes do not agree, or the loss is not smooth or not finite at the start.
    pub fn solve<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        start: Factors<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        self.step.check()?;
        descend(problem, start, self.stopping, observer, |site| site.gauss_newton(self.step))
    }
}

impl<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized> Site<'_, T, A, L> {
    /// One step. It is the same for all factors of `X`, and with balanced ones the inverses are diagonal.
    pub fn gauss_newton(&self, step: Step) -> Advance<Point<T, A::Value>> {
        let x = self.factors;
        let (u, v) = (x.weighted(&x.left, 0.5), x.weighted(&x.right, 0.5));
        let uphill_u = x.weighted(&sum_of(&self.left_partial, -0.5, &dot(&x.left, &self.core)), -0.5);
        let uphill_v =
            x.weighted(&sum_of(&self.right_partial, -0.5, &dot_adjoint(&x.right, &self.core)), -0.5);
        self.search(step, -self.promise, |length| {
            Ok((sum_of(&u, -length * self.unit, &uphill_u), sum_of(&v, -length * self.unit, &uphill_v)))
        })
    }
}
