//! What every method returns.

use ndarray::Array2;

use super::Fit;
use crate::linalg::C64;
use crate::pauli::Pauli;
use crate::state::State;

/// A fit, and what was learned on the way to it.
pub(crate) struct Estimate {
    pub fit: Fit,
    /// The factor of least loss, where held-out shots moved the fit away from it.
    pub optimum: Option<Array2<C64>>,
    /// A clearly different state that fits as well.
    pub rival: Option<State>,
    /// A string that the data leave open under the noise terms.
    pub open: Option<Pauli>,
    pub notes: Vec<String>,
}

impl Estimate {
    pub fn new(fit: Fit) -> Self {
        Self { fit, optimum: None, rival: None, open: None, notes: Vec::new() }
    }
}
