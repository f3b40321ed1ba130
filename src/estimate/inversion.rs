//! Linear inversion, projected to the nearest physical state.

use ndarray::{Array2, s};

use super::Model;
use crate::error::Result;
use crate::limits;
use crate::linalg::{self, C64};

/// A factor of the state nearest, in the Frobenius norm, to the unconstrained linear estimate.
pub(super) fn linear_inversion(model: &Model) -> Result<Array2<C64>> {
    let (weights, vectors) = spectrum(model)?;
    let roots: Vec<f64> =
        weights.iter().take_while(|&&weight| weight > 0.0).map(|weight| weight.sqrt()).collect();
    Ok(linalg::scale_columns(vectors.slice(s![.., ..roots.len()]).as_standard_layout().into_owned(), &roots))
}

/// The linear estimate's eigenvectors, with descending eigenvalues that were all lowered by one amount, so
/// that the positive ones sum to 1.
pub(super) fn spectrum(model: &Model) -> Result<(Vec<f64>, Array2<C64>)> {
    limits::check_dense(model.qubits())?;
    limits::check_memory("linear inversion", 120.0 * (model.n() * model.n()) as f64)?;
    model.run.count_pass();
    let (values, vectors) = linalg::eigh(&model.data.inverted(&model.setup())?)?;
    let shift = |first: usize| (values[first..].iter().sum::<f64>() - 1.0) / (values.len() - first) as f64;
    let shift =
        shift((0..values.len()).find(|&first| values[first] > shift(first)).unwrap_or(values.len() - 1));
    Ok((values.iter().rev().map(|value| value - shift).collect(), vectors.slice_move(s![.., ..;-1])))
}
