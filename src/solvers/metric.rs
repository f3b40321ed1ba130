//! The Gauss-Newton preconditioner of a symmetric factor.

use ndarray::{Array2, ArrayRef2};

use crate::error::Result;
use crate::linalg::{
    Scalar, add_scaled, adjoint, adjoint_dot, column_norms_squared, dot, eigh, inner, scale, scale_columns,
};

/// The map `g ↦ (I − ½P)·g·W/L`, with `W = (UᴴU + δ)⁻¹` and `P = U·W·Uᴴ`.
pub(super) struct Metric<'a, T> {
    u: &'a ArrayRef2<T>,
    inverse_gram: Array2<T>,
    curvature: f64,
    /// The image of `U`, where steps must keep the trace.
    radial: Option<Array2<T>>,
}

impl<'a, T: Scalar> Metric<'a, T> {
    pub fn new(
        u: &'a ArrayRef2<T>,
        gradient: &ArrayRef2<T>,
        curvature: f64,
        hold_trace: bool,
    ) -> Result<Self> {
        let (values, vectors) = eigh(&adjoint_dot(u, u))?;
        let pulls = column_norms_squared(&dot(gradient, &vectors));
        let floor = 1e-14 * values[values.len() - 1];
        // Along a column `q` of weight λ the loss curves by L·λ + ⟨q|G|q⟩. Damping by δ = ‖Gq‖/L
        // keeps the step finite where a column is on its way to zero.
        let weight = |(value, pull): (&f64, f64)| {
            let value = value.max(floor);
            (value + (pull / value).sqrt() / curvature).recip()
        };
        let weights: Vec<f64> = values.iter().zip(pulls).map(weight).collect();
        let inverse_gram = scale_columns(vectors.clone(), &weights).dot(&adjoint(&vectors));
        let mut metric = Self { u, inverse_gram, curvature, radial: None };
        metric.radial = hold_trace.then(|| metric.apply(u));
        Ok(metric)
    }

    pub fn apply(&self, gradient: &ArrayRef2<T>) -> Array2<T> {
        let mut step = dot(gradient, &self.inverse_gram);
        let inside = dot(self.u, &self.inverse_gram.dot(&adjoint_dot(self.u, &step)));
        add_scaled(&mut step, -0.5, &inside);
        scale(&mut step, self.curvature.recip());
        if let Some(radial) = &self.radial {
            let excess = inner(self.u, &step) / inner(self.u, radial);
            add_scaled(&mut step, -excess, radial);
        }
        step
    }
}
