//! The Gauss-Newton preconditioner of a symmetric factor.

use ndarray::{Array2, ArrayRef2};

use crate::error::Result;
use crate::linalg::{
    Scalar, add_scaled, adjoint, adjoint_dot, column_norms_squared, dot, eigh, inner, scale_columns,
};

/// The map `g ↦ (I − ½P)·g·W/L`, with `W = (UᴴU + δ)⁻¹` and `P = U·W·Uᴴ`.
pub(super) struct Metric<'a, T> {
    u: &'a ArrayRef2<T>,
    inverse_gram: Array2<T>,
    curvature: f64,
    /// Where steps must keep the trace, the image of `U`, after its product with `U`.
    radial: Option<(f64, Array2<T>)>,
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
        let with_spectrum =
            |spectrum: &[f64]| scale_columns(vectors.clone(), spectrum).dot(&adjoint(&vectors));
        let radial = hold_trace.then(|| {
            let of_u = |(value, weight): (&f64, &f64)| weight * (1.0 - 0.5 * value * weight) / curvature;
            let radial = dot(u, &with_spectrum(&Vec::from_iter(values.iter().zip(&weights).map(of_u))));
            (inner(u, &radial), radial)
        });
        Ok(Self { u, inverse_gram: with_spectrum(&weights), curvature, radial })
    }

    pub fn apply(&self, gradient: &ArrayRef2<T>) -> Array2<T> {
        let mut step = dot(gradient, &self.inverse_gram.mapv(|entry| entry.div_real(self.curvature)));
        let inside = dot(self.u, &self.inverse_gram.dot(&adjoint_dot(self.u, &step)));
        add_scaled(&mut step, -0.5, &inside);
        if let Some((length, radial)) = &self.radial {
            let excess = inner(self.u, &step) / length;
            add_scaled(&mut step, -excess, radial);
        }
        step
    }
}
