//! What can be said of a state without its data.

use super::{ChainFigures, ErrorBudget, ModeFigures, Summary, WarningCode, convention};
use crate::error::Result;
use crate::estimate::Ansatz;
use crate::state::{Chain, Noisy, State};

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
    let part = options.keep.as_ref().map_or(Ok(state.clone()), |keep| state.part(keep))?;
    let target = options.target.as_ref().map(|target| target.matched_to(part.register())).transpose()?;
    let mut summary = describe(&part, target.as_ref(), &options.paulis)?;
    let Some(keep) = &options.keep else { return Ok(summary) };
    summary.notes.extend(state.register().counting_note(keep));
    summary.entanglement_entropy = (state.purity() > 1.0 - 1e-6).then_some(summary.entropy);
    if summary.entanglement_entropy.is_none() {
        summary
            .notes
            .push("The whole state is mixed, so the entropy of a part does not measure entanglement.".into());
    }
    Ok(summary)
}

pub(crate) fn describe(state: &State, target: Option<&State>, paulis: &[String]) -> Result<Summary> {
    let (qubits, numbers) = (state.qubits(), state.qubit_numbers());
    let expectations = paulis.iter().map(|label| Ok((label.clone(), state.expectation(label)?)));
    let negativities =
        state.register().ascending().into_iter().map(|place| state.negativity(&[numbers[place]]));
    let (register, populations) = (state.register(), state.populations());
    let chain = state.as_form::<Chain>();
    let mut summary = Summary {
        model: Some(if chain.is_some() { Ansatz::Chain } else { Ansatz::Factor }),
        bond: chain.map(|chain| chain.tensors.bond()),
        qubits: if register.is_of_qubits() { qubits } else { 0 },
        dims: state.dims(),
        size: register.size(),
        leakage: (!register.is_of_qubits() && !register.is_mode())
            .then(|| populations.iter().map(|own| own[2..].iter().sum::<f64>() + 0.0).collect()),
        populations,
        mode: register.is_mode().then(|| ModeFigures::of(state)).transpose()?,
        qubit_numbers: numbers.into(),
        rank: state.rank(),
        white_noise: state.white_noise(),
        eigenvalues: state.eigenvalues(),
        purity: state.purity(),
        entropy: state.entropy(),
        concurrence: (state.dims() == [2, 2]).then(|| state.concurrence()).transpose()?,
        // Each takes a dense eigendecomposition.
        negativities: (qubits > 1 && state.dimension() <= if register.is_of_qubits() { 64 } else { 256 })
            .then(|| negativities.collect())
            .transpose()?,
        bloch_vectors: state.bloch_vectors(),
        expectations: (!paulis.is_empty()).then(|| expectations.collect()).transpose()?,
        fidelity: target.map(|target| state.fidelity(target)).transpose()?,
        trace_distance: target
            .filter(|_| state.rank() > 0)
            .map(|target| state.trace_distance(target))
            .transpose()?,
        ..Summary::default()
    };
    summary.chain = chain.map(|chain| ChainFigures::of(chain, numbers, target)).transpose()?;
    if let Some(noisy) = state.as_form::<Noisy>() {
        summary.noise = Some(ErrorBudget::of(noisy, numbers));
        summary.entropy_is_bound = noisy.is_too_large_to_decompose();
        summary.notes.extend(approximations(noisy, target));
    }
    if let Some((target, fidelity)) = target.zip(summary.fidelity) {
        summary.warn(
            WarningCode::TargetConvention,
            convention::check(
                &if chain.is_some() { state.clone() } else { state.leading() },
                target,
                fidelity,
                qubits,
            )?,
        );
    }
    Ok(summary)
}

/// Which figures of a large noisy state are not exact.
fn approximations(noisy: &Noisy, target: Option<&State>) -> impl Iterator<Item = String> {
    let is_mixed = |target: &State| target.ket().is_none() && noisy.is_rough_beside(target.rank());
    [
        (noisy.is_too_large_to_decompose(), "The state is too large to decompose: its smaller eigenvalues are taken as even, so the entropy is an upper bound and a trace distance is rough."),
        (noisy.is_sampled(), "Purity and fidelity are summed over a sample of the Pauli strings, to about 1%."),
        (target.is_some_and(is_mixed), "The fidelity and the trace distance with a mixed target are those of the leading eigenvectors, with the rest as white noise."),
    ]
    .into_iter()
    .filter(|&(holds, _)| holds)
    .map(|(_, note)| note.into())
}
