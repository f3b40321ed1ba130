//! The convex relaxation of the rank, by ADMM.

use ndarray::{Array2, ArrayRef2};

use super::conjugate::Subproblem;
use super::control::{Monitor, Observer, Report, Stop, Stopping};
use super::descent::check_smooth;
use super::factors::Factors;
use super::matrix::Adjoint;
use super::problem::{Loss, Operator, Problem};
use crate::error::{Error, Result};
use crate::limits::check_memory;
use crate::linalg::{Scalar, adjoint, norm_squared, svd};

/// ADMM for `min φ(A(X)) + λ·‖X‖_*`, where the nuclear norm `‖X‖_*` sums the singular values.
///
/// It needs neither a rank nor a start, but it holds whole matrices and decomposes one in each
/// iteration, and it needs more measurements than the factored solvers.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NuclearNorm {
    /// `λ`. The default, 0, gives the matrix of least nuclear norm among those that fit best.
    pub weight: f64,
    /// When to stop. Many matrices may fit, so a fit alone does not end the run: `residual`
    /// bounds the relative change of the matrix and of the multiplier.
    pub stopping: Stopping,
}

impl NuclearNorm {
    /// Minimizes. The result has the rank that it turns out to need, which may be 0.
    ///
    /// # Errors
    /// If the sizes do not agree, `λ` is negative, the loss is not smooth or finite, the data are
    /// zero, or the matrices do not fit in memory.
    pub fn solve<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        let Problem { operator, loss } = *problem;
        check_smooth(loss.is_smooth())?;
        if !(self.weight.is_finite() && self.weight >= 0.0) {
            return Err(Error::input(format!("the nuclear norm's weight cannot be {}", self.weight)));
        }
        let shape = operator.shape();
        check_memory(
            "the nuclear-norm solver",
            16.0 * size_of::<T>() as f64 * shape.0 as f64 * shape.1 as f64,
        )?;
        // The penalty is λ/threshold. Any threshold leads to the same minimum.
        let threshold = 0.2 * problem.spectral_start(1)?.values[0];
        let unit = (operator.gain() * loss.curvature()).recip();
        let fit = Subproblem { loss, unit, ridge: self.weight / threshold, tolerance: 0.03 };
        let apply = |x: &ArrayRef2<T>| operator.apply_dense(x);

        let mut monitor =
            Monitor::new(Stopping { residual: f64::NAN, decrease: f64::NAN, ..self.stopping }, observer);
        let [mut x, mut multiplier, mut correction] = [(); 3].map(|()| Array2::<T>::zeros(shape));
        let mut factors = shrink(&x, threshold)?;
        let mut settled = false;
        let stop = loop {
            let misfit = loss.evaluate(0, &mut apply(&x));
            let value = misfit + self.weight * factors.values.iter().sum::<f64>();
            match monitor.record(value, loss.relative_residual(misfit)) {
                _ if settled => break Stop::Stationary,
                Some(stop) => break stop,
                None => {}
            }
            // The matrix that fits best while near X − multiplier is that plus the correction.
            let offset = apply(&(&x - &multiplier));
            correction =
                fit.minimize(correction, Some(&offset), apply, |y| Adjoint::new(operator, y).into_dense());
            let sum = &x + &correction;
            factors = shrink(&sum, threshold)?;
            let next = factors.to_dense();
            let next_multiplier = &sum - &next;
            let change = norm_squared(&(&next - &x)) + norm_squared(&(&next_multiplier - &multiplier));
            settled =
                change <= self.stopping.residual.powi(2) * norm_squared(&next).max(threshold * threshold);
            (x, multiplier) = (next, next_multiplier);
        };
        Ok((factors, monitor.report(stop)))
    }
}

/// The proximal map of the nuclear norm: each singular value less `threshold`, if any is left.
fn shrink<T: Scalar>(matrix: &ArrayRef2<T>, threshold: f64) -> Result<Factors<T>> {
    let (left, values, right) = svd(matrix)?;
    let values: Vec<f64> = values.iter().map(|value| value - threshold).collect();
    let rank = values.partition_point(|&value| value > 0.0);
    Ok(Factors { left, values, right: adjoint(&right) }.truncated(rank))
}
