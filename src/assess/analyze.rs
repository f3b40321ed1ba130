//! What can be said of a state without its data.

use super::{Summary, WarningCode, convention};
use crate::error::Result;
use crate::state::State;

/// The most qubits whose negativities are reported unasked: each takes a dense eigendecomposition.
const MAX_NEGATIVITY_QUBITS: usize = 6;

/// What to report of a state.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// A state to compare with: of the kept qubits, or of all, which is then reduced likewise.
    pub target: Option<State>,
    /// Report on these qubits alone.
    pub keep: Option<Vec<usize>>,
    /// Pauli strings whose expectations to report, with one letter for each kept qubit.
    pub paulis: Vec<String>,
}

/// The spectrum, entanglement and fidelity of a state, computed from its factor.
///
/// # Errors
/// If the options name qubits that the state does not have.
pub fn analyze(state: &State, options: &AnalyzeOptions) -> Result<Summary> {
    let Some(keep) = &options.keep else {
        return describe(state, options.target.as_ref(), &options.paulis);
    };
    let target = match &options.target {
        Some(target) if target.qubits() == state.qubits() => {
            Some(target.clone().with_qubit_order(state.qubit_order()).reduced(keep)?)
        }
        other => other.clone(),
    };
    let mut summary = describe(&state.reduced(keep)?, target.as_ref(), &options.paulis)?;
    summary.entanglement_entropy = (state.purity() > 1.0 - 1e-6).then_some(summary.entropy);
    if summary.entanglement_entropy.is_none() {
        summary
            .notes
            .push("The whole state is mixed, so the entropy of a part does not measure entanglement.".into());
    }
    Ok(summary)
}

pub(super) fn describe(state: &State, target: Option<&State>, paulis: &[String]) -> Result<Summary> {
    let qubits = state.qubits();
    let expectations = paulis.iter().map(|label| Ok((label.clone(), state.expectation(label)?)));
    let negativities = (0..qubits).map(|qubit| state.negativity(&[qubit]));
    let mut summary = Summary {
        qubits,
        rank: state.rank(),
        white_noise: state.white_noise(),
        eigenvalues: state.eigenvalues(),
        purity: state.purity(),
        entropy: state.entropy(),
        concurrence: (qubits == 2).then(|| state.concurrence()).transpose()?,
        negativities: (2..=MAX_NEGATIVITY_QUBITS)
            .contains(&qubits)
            .then(|| negativities.collect())
            .transpose()?,
        bloch_vectors: state.bloch_vectors(),
        expectations: (!paulis.is_empty()).then(|| expectations.collect()).transpose()?,
        fidelity: target.map(|target| state.fidelity(target)).transpose()?,
        trace_distance: target.map(|target| state.trace_distance(target)).transpose()?,
        ..Summary::default()
    };
    if let Some((target, fidelity)) = target.zip(summary.fidelity) {
        summary.warn(WarningCode::TargetConvention, convention::check(state, target, fidelity)?);
    }
    Ok(summary)
}
