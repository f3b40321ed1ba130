//! Conjugate gradients for the convex subproblems of other solvers.

use ndarray::{Array2, ArrayRef2};

use super::line_search::Step;
use super::problem::Loss;
use crate::linalg::{Scalar, add_scaled, inner, norm_squared, sum_of};

const MAX_ITERATIONS: usize = 200;

/// `min φ(offset + B(x)) + ½·ridge·‖x‖²` for a linear map `B`.
pub(super) struct Subproblem<'a, L: ?Sized> {
    pub loss: &'a L,
    /// The natural length of a step along the gradient of `φ`.
    pub unit: f64,
    pub ridge: f64,
    /// The factor by which the gradient must shrink.
    pub tolerance: f64,
}

impl<L: ?Sized> Subproblem<'_, L> {
    /// Polak-Ribière with exact steps, which for a squared loss is the linear method.
    pub fn minimize<T: Scalar, V: Scalar>(
        &self,
        mut x: Array2<T>,
        offset: Option<&[V]>,
        apply: impl Fn(&ArrayRef2<T>) -> Vec<V>,
        adjoint: impl Fn(&[V]) -> Array2<T>,
    ) -> Array2<T>
    where
        L: Loss<V>,
    {
        let mut predicted = apply(&x);
        if let Some(offset) = offset {
            predicted = sum(&predicted, 1.0, offset);
        }
        let mut slopes = predicted.clone();
        let mut value = self.loss.evaluate(0, &mut slopes) + 0.5 * self.ridge * norm_squared(&x);
        let mut gradient = sum_of(&adjoint(&slopes), self.ridge, &x);
        let mut direction = -gradient.clone();
        let enough = self.tolerance.powi(2) * norm_squared(&gradient);
        let unit = self.unit / (1.0 + self.unit * self.ridge);
        for _ in 0..MAX_ITERATIONS {
            let change = apply(&direction);
            let (size, overlap, reach) = (norm_squared(&x), inner(&x, &direction), norm_squared(&direction));
            let trial = |step: f64| {
                let length = unit * step;
                let mut slopes = sum(&predicted, length, &change);
                let penalty = 0.5 * self.ridge * (size + length * (2.0 * overlap + length * reach));
                (self.loss.evaluate(0, &mut slopes) + penalty, (length, slopes))
            };
            let slope = unit * inner(&gradient, &direction);
            let Ok((reached, (length, slopes))) = Step::Exact.take(value, slope, trial) else { break };
            add_scaled(&mut x, length, &direction);
            (value, predicted) = (reached, sum(&predicted, length, &change));
            let next = sum_of(&adjoint(&slopes), self.ridge, &x);
            if norm_squared(&next) <= enough {
                break;
            }
            let memory = (norm_squared(&next) - inner(&next, &gradient)) / norm_squared(&gradient);
            direction = sum_of(&-next.clone(), memory.max(0.0), &direction);
            gradient = next;
        }
        x
    }
}

/// `a + weight·b`.
pub(super) fn sum<V: Scalar>(a: &[V], weight: f64, b: &[V]) -> Vec<V> {
    a.iter().zip(b).map(|(&a, b)| a + b.mul_real(weight)).collect()
}
