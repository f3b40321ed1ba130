//! Single precision, for as long as a fit moves by far more than its rounding.

use std::cell::Cell;

use ndarray::{Array2, ArrayRef2};

use super::model::traceless;
use super::{Loss, Model};
use crate::linalg::C64;
use crate::operator::{Sweep, white_noise_of};
use crate::solvers::Objective;

/// Below this relative residual a rough loss is not trusted. Rounding alone leaves about a tenth of it.
const LEAST_RESIDUAL: f64 = 1e-6;
/// Every test of convergence asks for smaller changes of the loss than this share.
const LEAST_CHANGE: f64 = 1e-3;
/// Above this relative residual of counts, a fit ends long before it meets the rounding.
const NOISY: f64 = 0.03;

/// The model's loss: rough at first, and exact once the fit slows down or nears the data.
pub(super) struct RoughAtFirst<'a> {
    model: &'a Model<'a>,
    /// The last loss, until the time for exact passes has come.
    last: Cell<Option<f64>>,
}

impl<'a> RoughAtFirst<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, last: Cell::new(Some(f64::INFINITY)) }
    }
}

impl Objective<C64> for RoughAtFirst<'_> {
    fn dimension(&self) -> Option<usize> {
        self.model.dimension()
    }

    fn evaluate(&self, u: &ArrayRef2<C64>) -> (f64, Array2<C64>) {
        let Some(last) = self.last.get() else { return self.model.evaluate(u) };
        let pass = self.model.rough_sweep(u, white_noise_of(u), Sweep::Fused(&*self.model.loss));
        let residual = self.relative_residual(pass.loss).unwrap_or(0.0);
        let is_moving =
            residual > 4.0 * LEAST_RESIDUAL && (last - pass.loss).abs() > LEAST_CHANGE * pass.loss;
        let stays_rough = is_moving || self.model.kind == Loss::Likelihood && residual > NOISY;
        self.last.set(stays_rough.then_some(pass.loss));
        if residual > LEAST_RESIDUAL {
            (pass.loss, self.model.confined(traceless(pass, u)))
        } else {
            self.model.evaluate(u)
        }
    }

    fn curvature(&self) -> f64 {
        self.model.curvature()
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        self.model.relative_residual(value)
    }
}
