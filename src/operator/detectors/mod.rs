//! Measurements of a state of any dimension, as the rates `tr(Eρ)` of positive operators.

mod quadratures;
mod sites;
#[cfg(test)]
mod tests;

use std::panic::{RefUnwindSafe, UnwindSafe};

use ndarray::{Array1, Array2, ArrayRef2, Axis, aview1};

use super::{Kernel, Partial, Pass, Sweep};
use crate::linalg::{self, C64};

pub(crate) use quadratures::{Quadratures, Spectrum};
pub(crate) use sites::{Sites, along};

pub(crate) trait Detector: Send + Sync + RefUnwindSafe + UnwindSafe {
    fn dimension(&self) -> usize;

    /// `tr(E·UUᴴ)` of each row.
    fn rates(&self, u: &ArrayRef2<C64>) -> Vec<f64>;

    /// `Σ y·E·U`.
    fn adjoint(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64>;

    /// `tr(E)/n` of each row.
    fn white_rates(&self) -> Vec<f64> {
        self.rates(&(Array2::eye(self.dimension()) / (self.dimension() as f64).sqrt()))
    }

    /// The rough cycles of the rates and the adjoint.
    fn cost(&self, rank: usize) -> f64;

    /// Each operator as a row of [`unfolded`] entries.
    fn operators(&self) -> Array2<f64> {
        let n = self.dimension();
        let rates = |i: usize, j: usize, weight: C64| {
            let entry = |(row, _)| weight * f64::from(row == j) + f64::from(row == i);
            Array1::from(self.rates(&Array2::from_shape_fn((n, 1), entry)))
        };
        let diagonal: Vec<_> = (0..n).map(|i| rates(i, i, C64::ZERO)).collect();
        let mut rows = Array2::zeros((diagonal[0].len(), n * n));
        for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
            let [real, imaginary] =
                [C64::ONE, -C64::I].map(|weight| 0.5 * (rates(i, j, weight) - &diagonal[i] - &diagonal[j]));
            rows.column_mut(i * n + j).assign(&(&real + &imaginary));
            rows.column_mut(j * n + i).assign(&(real - imaginary));
        }
        rows
    }
}

/// A Hermitian matrix as the real `Re H + Im H`, which keeps inner products.
pub(crate) fn unfolded(matrix: &ArrayRef2<C64>) -> Array1<f64> {
    matrix.iter().map(|entry| entry.re + entry.im).collect()
}

pub(crate) fn folded(entries: &[f64]) -> Array2<C64> {
    let n = entries.len().isqrt();
    Array2::from_shape_fn((n, n), |(i, j)| {
        0.5 * C64::new(entries[i * n + j] + entries[j * n + i], entries[i * n + j] - entries[j * n + i])
    })
}

/// Operators of rank 1, as a bra in each row.
pub(crate) struct Bras(pub Array2<C64>);

impl Detector for Bras {
    fn dimension(&self) -> usize {
        self.0.ncols()
    }

    fn rates(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        linalg::column_norms_squared(&linalg::dot(&self.0, u).t())
    }

    fn adjoint(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let weighted = linalg::scale_columns(linalg::dot(&self.0, u).reversed_axes(), y);
        linalg::adjoint_dot(&self.0, &weighted.t())
    }

    fn cost(&self, rank: usize) -> f64 {
        (self.0.len() * (2 + rank)) as f64 * 2.0
    }
}

/// Any operators, each [`unfolded`] into a row.
pub(crate) struct Operators(pub Array2<f64>);

impl Detector for Operators {
    fn dimension(&self) -> usize {
        self.0.ncols().isqrt()
    }

    fn rates(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        linalg::dot(&self.0, &unfolded(&linalg::dot_adjoint(u, u)).insert_axis(Axis(1))).into_iter().collect()
    }

    fn adjoint(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let sum = linalg::dot(&self.0.t(), &aview1(y).insert_axis(Axis(1)));
        linalg::dot(&folded(&Vec::from_iter(sum)), u)
    }

    fn cost(&self, _: usize) -> f64 {
        2.0 * self.0.len() as f64
    }

    fn operators(&self) -> Array2<f64> {
        self.0.clone()
    }
}

/// A detector with its rates under white noise.
pub(crate) struct Detected {
    pub detector: Box<dyn Detector>,
    pub white: Vec<f64>,
}

impl Detected {
    pub fn new(detector: impl Detector + 'static) -> Self {
        Self { white: detector.white_rates(), detector: Box::new(detector) }
    }

    /// Of `UUᴴ + white·I/n`.
    pub fn rates(&self, u: &ArrayRef2<C64>, white: f64) -> Vec<f64> {
        let mut rates = self.detector.rates(u);
        rates.iter_mut().zip(&self.white).for_each(|(rate, own)| *rate += white * own);
        rates
    }
}

impl Kernel for &Detected {
    fn rows(&self) -> usize {
        self.white.len()
    }

    /// The loss has the whole curvature.
    fn gain(&self) -> f64 {
        1.0
    }

    fn cost(&self, rank: usize) -> f64 {
        self.detector.cost(rank) + 20.0 * self.rows() as f64
    }

    /// The loss gets all rows at once.
    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let mut values = if sweep.measures() { self.rates(u, white) } else { vec![0.0; self.rows()] };
        let mut partial = Partial::default();
        partial.exchange(sweep, 0, &mut values);
        let mut pass = Pass { values: partial.values, loss: partial.loss, ..Pass::default() };
        if sweep.has_gradient() {
            pass.white_slope = aview1(&values).dot(&aview1(&self.white));
            pass.gradient = self.detector.adjoint(&values, u);
        }
        pass
    }
}
