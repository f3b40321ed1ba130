//! Fidelity and trace distance.

use super::{Chain, State};
use crate::error::{Error, Result};
use crate::limits;

impl State {
    /// The squared Uhlmann fidelity `(tr √(√ρ σ √ρ))²`, which is `⟨ψ|ρ|ψ⟩` for a pure `σ`.
    ///
    /// # Errors
    /// If the states differ in their number of qubits.
    pub fn fidelity(&self, other: &Self) -> Result<f64> {
        if let Some([ours, theirs]) = self.at_one_cut(other) {
            return ours.fidelity(&theirs);
        }
        self.check_same_size(other)?;
        if let Some((chain, theirs)) =
            [(self, other), (other, self)].into_iter().find_map(|(a, b)| Some((a.as_form::<Chain>()?, b)))
        {
            let is_pure = |chain: &Chain| chain.strings.overlap(&chain.strings) > 1.0 - 1e-9;
            match theirs.chained()?.as_ref().and_then(Self::as_form::<Chain>) {
                Some(theirs) if is_pure(theirs) || is_pure(chain) => {
                    return Ok(chain.strings.overlap(&theirs.strings).min(1.0));
                }
                None if theirs.is_ket() => limits::check_memory(
                    "the fidelity",
                    112.0 * (theirs.dimension() * chain.tensors.bond().pow(2)) as f64,
                )?,
                _ => return self.unchained()?.fidelity(&other.unchained()?),
            }
        }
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
        if let Some([ours, theirs]) = self.at_one_cut(other) {
            return ours.trace_distance(&theirs);
        }
        self.check_same_size(other)?;
        self.form.spectrum(other.rank())?.trace_distance(&*other.form.spectrum(self.rank())?)
    }

    /// Both with the levels of the larger, if either is a mode and they differ.
    fn at_one_cut(&self, other: &Self) -> Option<[Self; 2]> {
        let (n, has_mode) =
            (self.dimension().max(other.dimension()), self.register.is_mode() || other.register.is_mode());
        (has_mode && self.dimension() != other.dimension() && n <= 4096).then_some(())?;
        Some([self.cut_to(n, 0.0)?, other.cut_to(n, 0.0)?])
    }

    pub(super) fn is_ket(&self) -> bool {
        self.rank() == 1 && self.white_noise() == 0.0 && self.purity() > 1.0 - 1e-9
    }

    pub(crate) fn check_same_size(&self, other: &Self) -> Result<()> {
        let is_shapeless = |state: &Self| state.register.is_of_qubits() || state.qubits() == 1;
        let is_alike = self.dimension() == other.dimension() && self.dimension() < usize::MAX;
        if self.dims() == other.dims() || is_alike && (is_shapeless(self) || is_shapeless(other)) {
            return Ok(());
        }
        Err(Error::input(format!(
            "a state of {} cannot be compared with one of {}",
            self.register.size(),
            other.register.size()
        )))
    }
}
