//! Reduced states, and the measures of entanglement.

use ndarray::Array2;

use super::{Chain, State};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::pauli::select_bits;
use crate::register::Register;

impl State {
    /// The state of the qubits in `keep`, with the others traced out.
    ///
    /// The kept qubits stay in the register's order, and are numbered from 0 again unless they
    /// have [numbers](Self::qubit_numbers) of their own. For a pure state, the
    /// result's [`entropy`](Self::entropy) is the entanglement entropy of the cut.
    ///
    /// # Errors
    /// If a qubit does not exist or is named twice.
    pub fn reduced(&self, keep: &[usize]) -> Result<Self> {
        let part = self.part(keep)?;
        Ok(if self.register.stated().is_some() { part } else { part.with_qubit_order(self.register.order) })
    }

    /// The same, but the qubits keep their numbers in any case.
    pub(crate) fn part(&self, keep: &[usize]) -> Result<Self> {
        let places = self.register.places(keep)?;
        let form = match self.register.is_of_qubits() {
            true => self.form.reduced(&places)?,
            false => Box::new(self.form.leading().partial_trace(&self.dims(), &places)?),
        };
        Ok(Self { form: form.into(), register: self.register.alone().part(&places) })
    }

    /// As a target or a start for the qubits of `register`.
    ///
    /// A state of more qubits is reduced to those, if some were left out of the data. Where both name the
    /// same qubits, they are matched by their numbers.
    pub(crate) fn matched_to(&self, register: &Register) -> Result<Self> {
        if !(self.register.is_of_qubits() && register.entire().is_of_qubits()) {
            return self.matched_by_levels(register);
        }
        let (own, wanted) = (self.register.numbers(), register.numbers());
        let has_all = wanted.iter().all(|number| own.contains(number));
        let by_number = self.register.stated().is_some() && register.stated().is_some() && has_all;
        let state = match register.stated() {
            Some(_) if own.len() > wanted.len() && by_number => self.part(wanted)?,
            Some(_) if own.len() > wanted.len() && own.len() == register.whole().len() => {
                self.clone().on(&register.entire()).part(wanted)?
            }
            Some(_) if own.len() > wanted.len() && wanted.iter().all(|&number| number < own.len()) => {
                self.clone().with_qubit_order(register.order).part(wanted)?
            }
            _ => self.clone(),
        };
        let own = state.register.numbers();
        let places: Vec<usize> = own.iter().filter_map(|a| wanted.iter().position(|b| a == b)).collect();
        if places.is_sorted() || !(by_number || own.len() < self.qubits()) {
            return Ok(state);
        }
        if let Some(chain) = state.as_form::<Chain>() {
            return state.chain_on(chain, register);
        }
        let factor = state.factor();
        let entry = |(row, column)| factor[[select_bits(row as u32, &places, own.len()) as usize, column]];
        Ok(Self::normalized(&Array2::from_shape_fn(factor.dim(), entry), state.white_noise())?.on(register))
    }

    /// Wootters' concurrence.
    ///
    /// # Errors
    /// Unless the state has two qubits.
    pub fn concurrence(&self) -> Result<f64> {
        if self.dims() != [2, 2] {
            return Err(Error::input(format!("concurrence needs 2 qubits, not {}", self.register.size())));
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
        let places = self.register.places(part)?;
        let matrix = self.density_matrix()?;
        let (dims, mut own) = (self.dims(), vec![0; matrix.nrows()]);
        for &place in &places {
            let stride: usize = dims[place + 1..].iter().product();
            own.iter_mut().enumerate().for_each(|(index, own)| *own += index / stride % dims[place] * stride);
        }
        limits::check_memory("the negativity", 64.0 * matrix.len() as f64)?;
        let transposed = Array2::from_shape_fn(matrix.dim(), |(row, column)| {
            matrix[[row - own[row] + own[column], column - own[column] + own[row]]]
        });
        Ok(linalg::eigh(&transposed)?.0.iter().map(|value| (-value).max(0.0)).sum())
    }
}
