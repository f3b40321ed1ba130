//! Linear problems over dense matrices, for data that have no closed form.

use ndarray::Array2;

use crate::linalg::{self, C64};
use crate::solvers::Operator;

/// Measurements as a linear map `A`, summed over any processes that share them.
pub(crate) type Map<'a> = dyn Operator<C64, Value = f64> + 'a;

/// The least `X` with `A*(weights·A(X)) = right`, by conjugate gradients on dense matrices.
pub(crate) fn solve_normal(operator: &Map, weights: &[f64], right: &Array2<C64>) -> Array2<C64> {
    let identity = Array2::eye(operator.shape().0);
    let (mut solution, mut rest, mut direction) = (Array2::zeros(right.dim()), right.clone(), right.clone());
    let mut size = linalg::norm_squared(&rest);
    for _ in 0..(4 * right.len()).min(2000) {
        let mut values = operator.apply(&direction, &identity);
        values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
        let image = operator.adjoint_times(&values, &identity);
        let step = size / linalg::inner(&direction, &image);
        // A direction that the data do not see would send the step to infinity.
        if !(step.is_finite()
            && step * operator.gain() * weights.iter().fold(f64::INFINITY, |a, &b| a.min(b)) < 1e12
            && step > 0.0)
        {
            break;
        }
        linalg::add_scaled(&mut solution, step, &direction);
        linalg::add_scaled(&mut rest, -step, &image);
        let earlier = std::mem::replace(&mut size, linalg::norm_squared(&rest));
        if size <= 1e-22 * linalg::norm_squared(right) {
            break;
        }
        direction = direction * (size / earlier) + &rest;
    }
    solution
}
