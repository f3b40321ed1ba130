//! What every form of state answers.

use std::any::Any;
use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use ndarray::{Array2, ArrayRef2};

use super::Factor;
use crate::error::Result;
use crate::linalg::C64;
use crate::pauli::Pauli;

/// A way to hold a density matrix: its parameters, and the figures that follow from them.
pub(crate) trait Form: Any + Debug + Send + Sync + RefUnwindSafe {
    fn qubits(&self) -> usize {
        self.leading().qubits()
    }

    /// The leading eigenvectors, with the rest as white noise. Files and the public interface show this.
    ///
    /// A long chain has none.
    fn leading(&self) -> &Factor;

    /// The state by its eigenvectors, for a comparison with a mixed state of this `rank`.
    fn spectrum(&self, rank: usize) -> Result<Cow<'_, Factor>>;

    fn purity(&self) -> f64;

    /// In bits.
    fn entropy(&self) -> f64;

    /// `tr(Pρ)`, for a string other than the identity.
    fn expectation(&self, string: Pauli) -> f64;

    /// `⟨ψ|ρ|ψ⟩`, for a column `ψ` of norm 1.
    fn weight_of(&self, ket: &ArrayRef2<C64>) -> f64;

    /// The `n × n` matrix, if there is memory for it.
    fn matrix(&self) -> Result<Array2<C64>>;

    /// The state of the qubits at these ascending places from the left.
    fn reduced(&self, places: &[usize]) -> Result<Box<dyn Form>>;

    /// What a file holds beside the leading part, by name. [`State::restored`](super::State::restored) reads it.
    fn parameters(&self) -> Vec<(&'static str, Parameter<'_>)> {
        Vec::new()
    }
}

/// One stored array of a form.
pub(crate) enum Parameter<'a> {
    /// With a row for each index of the state.
    Columns(&'a Array2<C64>),
    Numbers(Vec<f64>),
    Strings(Vec<Pauli>),
}

/// A file's arrays by name, each as one kind of [`Parameter`].
pub(crate) trait Store {
    fn has(&self, name: &str) -> bool;
    fn columns(&self, name: &'static str) -> Result<Array2<C64>>;
    fn numbers(&self, name: &'static str) -> Result<Vec<f64>>;
    fn strings(&self, name: &'static str) -> Result<Vec<Pauli>>;
}
