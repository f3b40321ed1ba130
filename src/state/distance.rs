//! Fidelity and trace distance.

use super::State;
use crate::error::{Error, Result};

impl State {
    /// The squared Uhlmann fidelity `(tr √(√ρ σ √ρ))²`, which is `⟨ψ|ρ|ψ⟩` for a pure `σ`.
    ///
    /// # Errors
    /// If the states differ in their number of qubits.
    pub fn fidelity(&self, other: &Self) -> Result<f64> {
        self.check_same_size(other)?;
        let fidelity = match (self.is_ket(), other.is_ket()) {
            (_, true) => self.form.weight_of(&other.factor()),
            (true, _) => other.form.weight_of(&self.factor()),
            _ => self.form.spectrum(other.rank())?.fidelity(&*other.form.spectrum(self.rank())?)?,
        };
        Ok(fidelity.min(1.0))
    }

    /// `½‖ρ − σ‖₁`.
    ///
    /// # Errors
    /// If the states differ in their number of qubits.
    pub fn trace_distance(&self, other: &Self) -> Result<f64> {
        self.check_same_size(other)?;
        self.form.spectrum(other.rank())?.trace_distance(&*other.form.spectrum(self.rank())?)
    }

    fn is_ket(&self) -> bool {
        self.rank() == 1 && self.white_noise() == 0.0 && self.purity() > 1.0 - 1e-9
    }

    pub(crate) fn check_same_size(&self, other: &Self) -> Result<()> {
        if self.qubits() == other.qubits() {
            return Ok(());
        }
        Err(Error::input(format!(
            "a state of {} qubits cannot be compared with one of {}",
            self.qubits(),
            other.qubits()
        )))
    }
}
