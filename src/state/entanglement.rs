//! Reduced states, and the measures of entanglement.

use ndarray::Array2;

use super::State;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::pauli::places_of;

impl State {
    /// The state of the qubits in `keep`, with the others traced out.
    ///
    /// The kept qubits stay in the register's order, and are numbered from 0 again. For a pure
    /// state, the result's [`entropy`](Self::entropy) is the entanglement entropy of the cut.
    ///
    /// # Errors
    /// If a qubit does not exist or is named twice.
    pub fn reduced(&self, keep: &[usize]) -> Result<Self> {
        let kept = places_of(keep, &self.order.numbers(self.qubits()))?;
        Ok(Self { form: self.form.reduced(&kept)?.into(), order: self.order })
    }

    /// Wootters' concurrence.
    ///
    /// # Errors
    /// Unless the state has two qubits.
    pub fn concurrence(&self) -> Result<f64> {
        if self.qubits() != 2 {
            return Err(Error::input(format!("concurrence needs 2 qubits, not {}", self.qubits())));
        }
        // With ρ = WWᴴ, Wootters' λ are the singular values of Wᵀ(Y⊗Y)W.
        let state = self.form.spectrum(4)?;
        let whole = linalg::side_by_side(&state.columns, &(Array2::<C64>::eye(4) * state.floor().sqrt()));
        let flipped = Array2::from_shape_fn(whole.dim(), |(j, column)| {
            whole[[3 - j, column]] * if j == 0 || j == 3 { -1.0 } else { 1.0 }
        });
        let values = linalg::svd(&whole.t().dot(&flipped))?.1;
        Ok((2.0 * values[0] - values.sum()).clamp(0.0, 1.0))
    }

    /// The negativity `(‖ρ^Γ‖₁ − 1)/2` between the qubits in `part` and the others.
    ///
    /// # Errors
    /// If a qubit does not exist, or above 13 qubits: the partial transpose is a dense matrix.
    pub fn negativity(&self, part: &[usize]) -> Result<f64> {
        let places = places_of(part, &self.order.numbers(self.qubits()))?;
        let mask: usize = places.iter().map(|place| self.dimension() >> (place + 1)).sum();
        let matrix = self.density_matrix()?;
        limits::check_memory("the negativity", 64.0 * matrix.len() as f64)?;
        let transposed = Array2::from_shape_fn(matrix.dim(), |(row, column)| {
            let swapped = (row ^ column) & mask;
            matrix[[row ^ swapped, column ^ swapped]]
        });
        Ok(linalg::eigh(&transposed)?.0.iter().map(|value| (-value).max(0.0)).sum())
    }
}
