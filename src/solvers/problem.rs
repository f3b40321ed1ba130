//! What a solver is given: an operator and a loss.

use ndarray::{Array2, ArrayRef2};

use crate::error::{Error, Result};
use crate::linalg::{Scalar, norm_squared, svd};

/// A linear map `A` from matrices to measurements, applied to factors and never to their product.
///
/// `A*` is its adjoint in the real inner products: `Re⟨A(X), y⟩ = Re tr(Xᴴ A*(y))`.
pub trait Operator<T: Scalar>: Sync {
    /// The type of one measurement.
    type Value: Scalar;

    /// The rows and columns of the matrices that it measures.
    fn shape(&self) -> (usize, usize);

    /// The number of measurements.
    fn measurements(&self) -> usize;

    /// `A(UVᴴ)`.
    fn apply(&self, u: &ArrayRef2<T>, v: &ArrayRef2<T>) -> Vec<Self::Value>;

    /// `A*(y)·V`.
    fn adjoint_times(&self, y: &[Self::Value], v: &ArrayRef2<T>) -> Array2<T>;

    /// `A*(y)ᴴ·U`.
    fn adjoint_transposed_times(&self, y: &[Self::Value], u: &ArrayRef2<T>) -> Array2<T>;

    /// The typical `‖A(X)‖² / ‖X‖²` on matrices of low rank, which sets the length of a step.
    ///
    /// The worst case `‖A‖²` can be far larger, and steps scaled by it stall.
    fn gain(&self) -> f64;

    /// `A(UUᴴ)`.
    fn apply_symmetric(&self, u: &ArrayRef2<T>) -> Vec<Self::Value> {
        self.apply(u, u)
    }

    /// The Hermitian part of `A*(y)`, times `V`.
    fn hermitian_adjoint_times(&self, y: &[Self::Value], v: &ArrayRef2<T>) -> Array2<T> {
        (self.adjoint_times(y, v) + self.adjoint_transposed_times(y, v)) * T::from_real(0.5)
    }

    /// `A(X)` of a matrix held entry by entry.
    fn apply_dense(&self, x: &ArrayRef2<T>) -> Vec<Self::Value> {
        self.apply(x, &Array2::eye(x.ncols()))
    }

    /// `A*(y)` itself, from an operator that has to form it anyway. Solvers then form it only once.
    fn adjoint_dense(&self, _y: &[Self::Value]) -> Option<Array2<T>> {
        None
    }
}

/// A sum `φ` of one term for each measurement. It holds the data.
pub trait Loss<V: Scalar>: Sync {
    /// The number of measurements.
    fn measurements(&self) -> usize;

    /// Sums the terms of the measurements from `first` on, and replaces each of their predicted
    /// `values` by the term's gradient.
    ///
    /// Taking any run of measurements lets a kernel fuse the loss into its own sweep.
    fn evaluate(&self, first: usize, values: &mut [V]) -> f64;

    /// The typical second derivative of a term.
    fn curvature(&self) -> f64;

    /// The misfit relative to the size of the data, where the loss's `value` determines it.
    fn relative_residual(&self, _value: f64) -> Option<f64> {
        None
    }

    /// Replaces all `values` by the `w` that minimizes `step·φ(w) + ½‖w − values‖²`.
    ///
    /// A loss that has no such map leaves them alone and returns `false`.
    fn prox(&self, _step: f64, _values: &mut [V]) -> bool {
        false
    }

    /// Whether the gradient is continuous. Solvers that follow it refuse a loss where it is not.
    fn is_smooth(&self) -> bool {
        true
    }
}

/// A smooth function `f` of `X = UUᴴ`.
///
/// [`Problem`] makes one of any operator and loss. Implement it to fuse the two into one sweep.
pub trait Objective<T: Scalar> {
    /// The rows of `U`, or `None` if the objective's parts do not fit together.
    fn dimension(&self) -> Option<usize>;

    /// `f(UUᴴ)` and `G·U`, where the Hermitian matrix `G` is the gradient of `f` in `X`.
    fn evaluate(&self, u: &ArrayRef2<T>) -> (f64, Array2<T>);

    /// `L` in the model `f(X + Δ) ≈ f(X) + ⟨G, Δ⟩ + ½·L·‖Δ‖²`.
    fn curvature(&self) -> f64;

    /// As [`Loss::relative_residual`].
    fn relative_residual(&self, value: f64) -> Option<f64>;
}

/// The function `X ↦ φ(A(X))`.
#[derive(Debug)]
pub struct Problem<'a, A: ?Sized, L: ?Sized> {
    pub(crate) operator: &'a A,
    pub(crate) loss: &'a L,
}

impl<'a, A: ?Sized, L: ?Sized> Problem<'a, A, L> {
    /// Joins an operator and a loss.
    pub fn new(operator: &'a A, loss: &'a L) -> Self {
        Self { operator, loss }
    }

    pub(super) fn check_sizes<T: Scalar>(&self) -> Result<()>
    where
        A: Operator<T>,
        L: Loss<A::Value>,
    {
        let (made, held) = (self.operator.measurements(), self.loss.measurements());
        if made != held {
            return Err(Error::input(format!(
                "the operator makes {made} measurements, and the loss holds {held}"
            )));
        }
        if !(self.operator.gain() * self.loss.curvature()).is_normal() {
            return Err(Error::input("the operator's gain or the loss's curvature is zero or not finite"));
        }
        Ok(())
    }
}

impl<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized> Objective<T> for Problem<'_, A, L> {
    fn dimension(&self) -> Option<usize> {
        let (rows, columns) = self.operator.shape();
        (rows == columns && self.operator.measurements() == self.loss.measurements()).then_some(rows)
    }

    fn evaluate(&self, u: &ArrayRef2<T>) -> (f64, Array2<T>) {
        let mut values = self.operator.apply_symmetric(u);
        let value = self.loss.evaluate(0, &mut values);
        (value, self.operator.hermitian_adjoint_times(&values, u))
    }

    fn curvature(&self) -> f64 {
        self.operator.gain() * self.loss.curvature()
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        self.loss.relative_residual(value)
    }
}

/// Refuses a start from which no symmetric solver can move.
pub(super) fn check_start<T: Scalar>(
    objective: &(impl Objective<T> + ?Sized),
    start: &ArrayRef2<T>,
) -> Result<()> {
    if objective.dimension() != Some(start.nrows()) {
        return Err(Error::input("the start, the operator and the loss do not agree in size"));
    }
    if !norm_squared(start).is_normal() {
        return Err(Error::input("the start is zero or not finite"));
    }
    Ok(())
}

/// Refuses a start with dependent columns, which would stay dependent and end at a saddle.
pub(super) fn check_full_rank<T: Scalar>(start: &ArrayRef2<T>) -> Result<()> {
    let values = svd(start)?.1;
    if values.len() < start.ncols() || values[values.len() - 1] <= 1e-14 * values[0] {
        return Err(Error::input("the columns of the start are linearly dependent")
            .with_hint("use fewer columns, or a spectral start"));
    }
    Ok(())
}
