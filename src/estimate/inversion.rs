//! Linear inversion, projected to the nearest physical state.

use ndarray::{Array2, s};

use super::Model;
use crate::error::Result;
use crate::limits;
use crate::linalg::{self, C64};

/// A factor of the state nearest, in the Frobenius norm, to the unconstrained linear estimate.
pub(super) fn linear_inversion(model: &Model) -> Result<Array2<C64>> {
    limits::check_dense(model.qubits())?;
    limits::check_memory("linear inversion", 120.0 * (model.n() * model.n()) as f64)?;
    model.run.count_pass();
    nearest_state(&model.data.inverted(&model.setup())?)
}

/// Lowers all eigenvalues by one amount and drops the negative ones, so that the rest sum to 1.
fn nearest_state(matrix: &Array2<C64>) -> Result<Array2<C64>> {
    let (values, vectors) = linalg::eigh(matrix)?;
    let shift = |first: usize| (values[first..].iter().sum::<f64>() - 1.0) / (values.len() - first) as f64;
    let first = (0..values.len()).find(|&first| values[first] > shift(first)).unwrap_or(values.len() - 1);
    let shift = shift(first);
    let weights: Vec<f64> = values[first..].iter().map(|value| (value - shift).sqrt()).collect();
    Ok(linalg::scale_columns(vectors.slice(s![.., first..]).to_owned(), &weights))
}
