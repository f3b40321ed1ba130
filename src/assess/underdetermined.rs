//! Whether the data leave the state open, and what to measure next.

use crate::error::Result;
use crate::estimate::{Estimate, Method, Model, OPEN_BY, Subject};
use crate::linalg::C64;
use crate::operator::{strings_with_flips, telling_string};
use crate::pauli::Pauli;
use crate::state::State;

/// The statistical infidelity beyond which a fit is mostly noise.
const MOSTLY_NOISE: f64 = 0.3;

/// The message of the warning, if one is due. `numbers` are those of the qubits, from the left.
pub(super) fn check(model: &Model, estimate: &Estimate, numbers: &[usize]) -> Result<Option<String>> {
    if let Some((letter, qubits)) = unmeasured_letter(model, numbers).filter(|_| model.has_strings()) {
        let (noun, list) = (if qubits.len() == 1 { "qubit" } else { "qubits" }, qubits.join(", "));
        return Ok(Some(format!(
            "The data never measure {letter} on {noun} {list}, so they leave the state open. Add settings with {letter} there."
        )));
    }
    let (state, noun) = (
        &estimate.fit.core()?,
        if matches!(model.run.subject, Subject::State | Subject::Mode) { "state" } else { "process" },
    );
    if let Some(string) = estimate.open {
        return Ok(Some(format!(
            "The data hardly see some errors of this state, so its fidelity is uncertain by over {OPEN_BY}. Measure more shots and settings, such as {} or those of `rhofit plan --target`.",
            string.as_basis(model.qubits()).label(model.qubits())
        )));
    }
    if let Some(rival) = &estimate.rival {
        let advice = model.has_strings().then(|| best_separator(state, rival).label(model.qubits()));
        return Ok(Some(format!(
            "Another {noun} fits the data as well, at fidelity {:.2} with this one. Measure {} to tell them apart.",
            rival.fidelity(state)?,
            advice.unwrap_or_else(|| format!("more {}", model.data.nature().units))
        )));
    }
    // ρ ± λ_min·P is a state too, and fits just as well if P is never measured. A low-rank model
    // assumes that its noise is white, so only where that is nearly all there is does this count.
    let is_general = state.rank() + 1 >= model.n();
    let white = if state.rank() == model.n() {
        model.n() as f64 * state.eigenvalues()[model.n() - 1]
    } else {
        state.white_noise()
    };
    let leans_on_it =
        model.run.options.method == Method::LinearInversion || white > if is_general { 0.3 } else { 0.9 };
    // Completeness is only worked out for a small system.
    let is_incomplete = !model.census.is_complete
        && (model.n() <= 32 || model.census.independent < model.parameters(model.n()));
    if leans_on_it && !model.data.nature().has_strings && is_incomplete {
        return Ok(Some(format!(
            "The operators that were measured do not fix a {noun} as mixed as this. Measure more {}.",
            model.data.nature().units
        )));
    }
    if let Some(string) = leans_on_it.then(|| model.data.unmeasured_string(&model.setup())).flatten() {
        return Ok(Some(format!(
            "The data say nothing of some Pauli strings, and this estimate takes them to be zero. Measure more settings, such as {}.",
            string.label(model.qubits())
        )));
    }
    let infidelity = model.statistical_infidelity(&estimate.fit);
    Ok((infidelity > MOSTLY_NOISE && model.run.options.method != Method::LinearInversion).then(|| {
        format!(
            "The data are too noisy to fix a {noun} of rank {}. Measure about {:.0} times as many shots.",
            state.rank(),
            infidelity / 0.05
        )
    }))
}

/// A letter that some qubits are never measured in, and their numbers.
fn unmeasured_letter(model: &Model, numbers: &[usize]) -> Option<(char, Vec<String>)> {
    let seen = model
        .run
        .peers
        .gather(vec![model.data.letters_seen(model.qubits())])
        .into_iter()
        .fold([0; 3], |a, b| [0, 1, 2].map(|at| a[at] | b[at]));
    ['X', 'Y', 'Z'].into_iter().zip(seen).find_map(|(letter, seen)| {
        let mut missing: Vec<usize> = (0..)
            .zip(numbers.iter().rev())
            .filter(|(bit, _)| seen >> bit & 1 == 0)
            .map(|(_, &number)| number)
            .collect();
        missing.sort_unstable();
        (!missing.is_empty()).then(|| (letter, missing.iter().map(usize::to_string).collect()))
    })
}

/// A basis that measures a string in which the two states differ most, among those that join their
/// largest amplitudes.
fn best_separator(a: &State, b: &State) -> Pauli {
    let weight = |j: usize| {
        [a, b].map(|state| state.factor().row(j).iter().map(C64::norm_sqr).sum::<f64>()).iter().sum::<f64>()
    };
    let weights: Vec<f64> = (0..a.dimension()).map(weight).collect();
    let differences = |x: usize| {
        let [ours, theirs] = [a, b].map(|state| strings_with_flips(&state.factor(), x));
        let mut differences: Vec<f64> = ours.iter().zip(theirs).map(|(a, b)| a - b).collect();
        // The factors' traces may differ, but the states' do not.
        differences[0] *= f64::from(x != 0);
        differences
    };
    telling_string(&weights, differences).as_basis(a.qubits())
}
