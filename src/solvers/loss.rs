//! The standard losses: squared, weighted, Huber and ℓ1.

use super::problem::Loss;
use crate::error::{Error, Result};
use crate::linalg::Scalar;

/// Least squares: `½ Σ w·|v − b|²`, for data `b` and weights `w`.
///
/// Its relative residual is `‖v − b‖/‖b‖` in the weighted norm, or `‖v − b‖` if all data are zero.
#[derive(Clone, Debug)]
pub struct Squared<V> {
    data: Vec<V>,
    weights: Option<Vec<f64>>,
    mean_weight: f64,
    /// `‖b‖²` in the weighted norm.
    size: f64,
}

impl<V: Scalar> Squared<V> {
    /// The loss with all weights 1.
    ///
    /// # Errors
    /// If there are no data, or one is not finite.
    pub fn new(data: Vec<V>) -> Result<Self> {
        check_data(&data)?;
        let size = data.iter().map(|datum| datum.square()).sum();
        Ok(Self { data, weights: None, mean_weight: 1.0, size: nonzero_or(size, 1.0)? })
    }

    /// The loss with one weight for each datum, such as its inverse variance.
    ///
    /// # Errors
    /// As [`Squared::new`], and unless the weights match the data in number, are finite and not
    /// negative, and are not all zero.
    pub fn weighted(data: Vec<V>, weights: Vec<f64>) -> Result<Self> {
        check_data(&data)?;
        let mean_weight = mean_weight(&weights, data.len())?;
        let size = data.iter().zip(&weights).map(|(datum, weight)| weight * datum.square()).sum();
        Ok(Self { data, weights: Some(weights), mean_weight, size: nonzero_or(size, mean_weight)? })
    }
}

impl<V: Scalar> Loss<V> for Squared<V> {
    fn measurements(&self) -> usize {
        self.data.len()
    }

    fn evaluate(&self, first: usize, values: &mut [V]) -> f64 {
        let data = &self.data[first..][..values.len()];
        let twice = match &self.weights {
            None => sum_terms(values, |index, value| {
                *value -= data[index];
                value.square()
            }),
            Some(weights) => {
                let weights = &weights[first..][..values.len()];
                sum_terms(values, |index, value| {
                    let misfit = *value - data[index];
                    *value = misfit.mul_real(weights[index]);
                    weights[index] * misfit.square()
                })
            }
        };
        0.5 * twice
    }

    fn curvature(&self) -> f64 {
        self.mean_weight
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some((2.0 * value / self.size).sqrt())
    }

    fn prox(&self, step: f64, values: &mut [V]) -> bool {
        for (index, (value, &datum)) in values.iter_mut().zip(&self.data).enumerate() {
            let weight = self.weights.as_ref().map_or(1.0, |weights| weights[index]);
            *value = datum + (*value - datum).div_real(1.0 + step * weight);
        }
        true
    }
}

/// Huber's loss: `½|r|²` for a misfit `r = v − b` up to the threshold `δ`, and `δ·(|r| − ½δ)` beyond.
///
/// It is smooth, and an outlier pulls no harder than a misfit of `δ`. Its relative residual is the
/// root of the loss over the loss at `v = 0`.
#[derive(Clone, Debug)]
pub struct Huber<V> {
    data: Vec<V>,
    threshold: f64,
    at_zero: f64,
}

impl<V: Scalar> Huber<V> {
    /// The loss with the threshold `δ`, which is best near the noise of a sound datum.
    ///
    /// # Errors
    /// If there are no data, one is not finite, or the threshold is not a positive number.
    pub fn new(data: Vec<V>, threshold: f64) -> Result<Self> {
        check_data(&data)?;
        if !(threshold.is_finite() && threshold > 0.0) {
            return Err(Error::input(format!("Huber's threshold must be positive, and is {threshold}")));
        }
        let at_zero = data.iter().map(|&datum| huber(datum, threshold).0).sum();
        Ok(Self { data, threshold, at_zero: nonzero_or(at_zero, 0.5)? })
    }
}

/// The term and its gradient.
fn huber<V: Scalar>(misfit: V, threshold: f64) -> (f64, V) {
    match misfit.square().sqrt() {
        size if size <= threshold => (0.5 * size * size, misfit),
        size => (threshold * (size - 0.5 * threshold), misfit.mul_real(threshold / size)),
    }
}

impl<V: Scalar> Loss<V> for Huber<V> {
    fn measurements(&self) -> usize {
        self.data.len()
    }

    fn evaluate(&self, first: usize, values: &mut [V]) -> f64 {
        let data = &self.data[first..][..values.len()];
        sum_terms(values, |index, value| {
            let term;
            (term, *value) = huber(*value - data[index], self.threshold);
            term
        })
    }

    fn curvature(&self) -> f64 {
        1.0
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some((value / self.at_zero).sqrt())
    }

    fn prox(&self, step: f64, values: &mut [V]) -> bool {
        for (value, &datum) in values.iter_mut().zip(&self.data) {
            *value -= huber((*value - datum).div_real(1.0 + step), self.threshold).1.mul_real(step);
        }
        true
    }
}

/// Least absolute deviations: `Σ w·|v − b|`. It ignores a share of arbitrarily wrong data.
///
/// It is not smooth, so it belongs with the solvers that use its proximal map. Its relative
/// residual is `‖v − b‖₁/‖b‖₁`.
#[derive(Clone, Debug)]
pub struct L1<V> {
    data: Vec<V>,
    weights: Vec<f64>,
    mean_weight: f64,
    size: f64,
}

impl<V: Scalar> L1<V> {
    /// The loss with all weights 1.
    ///
    /// # Errors
    /// If there are no data, or one is not finite.
    pub fn new(data: Vec<V>) -> Result<Self> {
        let weights = vec![1.0; data.len()];
        Self::weighted(data, weights)
    }

    /// The loss with one weight for each datum, such as one over its standard error.
    ///
    /// # Errors
    /// As [`Squared::weighted`].
    pub fn weighted(data: Vec<V>, weights: Vec<f64>) -> Result<Self> {
        check_data(&data)?;
        let mean_weight = mean_weight(&weights, data.len())?;
        let size = data.iter().zip(&weights).map(|(datum, weight)| weight * datum.abs()).sum();
        Ok(Self { data, weights, mean_weight, size: nonzero_or(size, mean_weight)? })
    }
}

impl<V: Scalar> Loss<V> for L1<V> {
    fn measurements(&self) -> usize {
        self.data.len()
    }

    fn evaluate(&self, first: usize, values: &mut [V]) -> f64 {
        let data = &self.data[first..][..values.len()];
        sum_terms(values, |index, value| {
            let misfit = *value - data[index];
            let size = misfit.square().sqrt();
            *value = misfit.div_real(size.max(f64::MIN_POSITIVE)).mul_real(self.weights[first + index]);
            self.weights[first + index] * size
        })
    }

    /// That of the parabola which touches `|r|` at a misfit as large as the mean datum.
    fn curvature(&self) -> f64 {
        self.mean_weight.powi(2) * self.data.len() as f64 / self.size
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some(value / self.size)
    }

    fn prox(&self, step: f64, values: &mut [V]) -> bool {
        for ((value, &datum), weight) in values.iter_mut().zip(&self.data).zip(&self.weights) {
            *value -= huber(*value - datum, step * weight).1;
        }
        true
    }

    fn is_smooth(&self) -> bool {
        false
    }
}

/// Adds `term` over the values in interleaved partial sums, which the compiler can vectorize.
#[inline(always)]
fn sum_terms<V>(values: &mut [V], mut term: impl FnMut(usize, &mut V) -> f64) -> f64 {
    const LANES: usize = 4;
    let mut sums = [0.0; LANES];
    let (runs, rest) = values.as_chunks_mut::<LANES>();
    let whole = runs.len() * LANES;
    for (number, run) in runs.iter_mut().enumerate() {
        for lane in 0..LANES {
            sums[lane] += term(number * LANES + lane, &mut run[lane]);
        }
    }
    for (lane, value) in rest.iter_mut().enumerate() {
        sums[lane] += term(whole + lane, value);
    }
    sums.iter().sum()
}

fn check_data<V: Scalar>(data: &[V]) -> Result<()> {
    if data.is_empty() {
        return Err(Error::input("there are no data"));
    }
    match data.iter().position(|datum| !datum.square().is_finite()) {
        Some(index) => Err(Error::input(format!("datum {index} is not finite, or too large to square"))),
        None => Ok(()),
    }
}

/// The size of the data, or `fallback` if they are all zero.
fn nonzero_or(size: f64, fallback: f64) -> Result<f64> {
    match size {
        0.0 => Ok(fallback),
        _ if size.is_finite() => Ok(size),
        _ => Err(Error::input("the data are too large to add")),
    }
}

fn mean_weight(weights: &[f64], count: usize) -> Result<f64> {
    if weights.len() != count {
        return Err(Error::input(format!("there are {} weights for {} data", weights.len(), count)));
    }
    if let Some(index) = weights.iter().position(|weight| !(weight.is_finite() && *weight >= 0.0)) {
        return Err(Error::input(format!("weight {index} is negative or not finite")));
    }
    let mean_weight = weights.iter().sum::<f64>() / weights.len() as f64;
    if !mean_weight.is_normal() {
        return Err(Error::input("the weights are all zero, or too large to add"));
    }
    Ok(mean_weight)
}
