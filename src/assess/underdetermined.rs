//! Whether the data leave the state open, and what to measure next.

use std::collections::HashSet;

use ndarray::Array2;

use crate::error::Result;
use crate::estimate::{Estimate, Method, Model, all_strings};
use crate::linalg::{self, C64};
use crate::measurement::Data;
use crate::operator::{pauli_coefficients, strings_with_flips};
use crate::pauli::Pauli;
use crate::solvers::Operator;
use crate::state::State;

/// The statistical infidelity beyond which a fit is mostly noise.
const MOSTLY_NOISE: f64 = 0.3;

/// The message of the warning, if one is due. `numbers` are those of the qubits, from the left.
pub(super) fn check(
    model: &Model,
    estimate: &Estimate,
    state: &State,
    numbers: &[usize],
) -> Result<Option<String>> {
    if let Some((letter, qubits)) = unmeasured_letter(model, numbers) {
        let (noun, list) = (if qubits.len() == 1 { "qubit" } else { "qubits" }, qubits.join(", "));
        return Ok(Some(format!(
            "The data never measure {letter} on {noun} {list}, so they leave the state open. Add settings with {letter} there."
        )));
    }
    if let Some(rival) = &estimate.rival {
        return Ok(Some(format!(
            "Another state fits the data as well, at fidelity {:.2} with this one. Measure {} to tell them apart.",
            rival.fidelity(state)?,
            best_separator(state, rival).label(model.qubits)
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
    if let Some(string) = leans_on_it.then(|| unmeasured_string(model)).transpose()?.flatten() {
        return Ok(Some(format!(
            "The data say nothing of some Pauli strings, and this estimate takes them to be zero. Measure more settings, such as {}.",
            string.label(model.qubits)
        )));
    }
    let infidelity = model.statistical_infidelity(&estimate.fit);
    Ok((infidelity > MOSTLY_NOISE && model.run.options.method != Method::LinearInversion).then(|| {
        format!(
            "The data are too noisy to fix a state of rank {}. Measure about {:.0} times as many shots.",
            state.rank(),
            infidelity / 0.05
        )
    }))
}

/// A letter that some qubits are never measured in, and their numbers.
fn unmeasured_letter(model: &Model, numbers: &[usize]) -> Option<(char, Vec<String>)> {
    let mut seen = [0u32; 3];
    let mut see = |Pauli { x, z }| seen = [seen[0] | x & !z, seen[1] | x & z, seen[2] | z & !x];
    match model.data {
        Data::Counts(counts) => counts.bases.iter().copied().for_each(see),
        Data::Expectations(expectations) => expectations.rows.iter().map(|row| row.string).for_each(see),
        Data::Projectors(projectors) => {
            for term in projectors.rows.iter().flat_map(|row| &row.terms) {
                for digit in 1..4 {
                    let digits = term
                        .effects
                        .iter()
                        .map(|effect| effect.coefficients[digit].abs() > 1e-9 * effect.coefficients[0]);
                    see(Pauli::from_digits(digits.map(|present| digit * usize::from(present))));
                }
            }
        }
    }
    let seen =
        model.run.peers.gather(vec![seen]).into_iter().fold([0; 3], |a, b| [0, 1, 2].map(|at| a[at] | b[at]));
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

/// A string that the data say nothing of, or for projectors the largest part of such a direction.
fn unmeasured_string(model: &Model) -> Result<Option<Pauli>> {
    let (qubits, n) = (model.qubits, model.n());
    let measured: HashSet<Pauli> = all_strings(model.data, model.run.peers).into_iter().collect();
    let is_new = |string: &Pauli| !measured.contains(string);
    Ok(match model.data {
        Data::Counts(_) => {
            (0..3u64.pow(qubits as u32)).map(|index| Pauli::nth_basis(index, qubits)).find(is_new)
        }
        Data::Expectations(_) => {
            (1..1 << (2 * qubits)).map(|index| Pauli::nth_string(index, qubits)).find(is_new)
        }
        Data::Projectors(_) if qubits > 6 => None,
        Data::Projectors(projectors) => {
            // What the data cannot recover of a random matrix lies in their blind spot.
            let factor = linalg::gaussian::<C64>(n, n, &mut crate::random::stream(0, "blind spot", 0));
            let (matrix, identity) = (factor.dot(&linalg::adjoint(&factor)), Array2::eye(n));
            let seen = model.adjoint_times(&model.apply_symmetric(&factor), &identity);
            let hidden = &matrix - model.solve_normal(&vec![1.0; projectors.rows.len()], &seen);
            let coefficients = crate::operator::by_polarization(&hidden, &identity, pauli_coefficients);
            let index = largest(&coefficients[1..]) + 1;
            (linalg::norm_squared(&hidden) > 1e-9 * linalg::norm_squared(&matrix))
                .then_some(Pauli { x: (index / n) as u32, z: (index % n) as u32 })
        }
    })
}

/// The place of the value of largest magnitude.
pub(super) fn largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0)
}

/// A basis that measures a string in which the two states differ most, among those that join their
/// largest amplitudes.
fn best_separator(a: &State, b: &State) -> Pauli {
    let weight = |j: usize| {
        [a, b].map(|state| state.factor().row(j).iter().map(C64::norm_sqr).sum::<f64>()).iter().sum::<f64>()
    };
    let weights: Vec<f64> = (0..a.dimension()).map(weight).collect();
    let mut indices: Vec<usize> = (0..a.dimension()).collect();
    indices.sort_by(|&i, &j| weights[j].total_cmp(&weights[i]));
    let best_with = |x: usize| {
        let [ours, theirs] = [a, b].map(|state| strings_with_flips(&state.factor(), x));
        let mut differences: Vec<f64> = ours.iter().zip(theirs).map(|(a, b)| a - b).collect();
        // The factors' traces may differ, but the states' do not.
        differences[0] *= f64::from(x != 0);
        let z = largest(&differences);
        (differences[z].abs(), Pauli { x: x as u32, z: z as u32 })
    };
    let candidates = indices.iter().take(16).map(|j| best_with(j ^ indices[0]));
    candidates.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1.as_basis(a.qubits())
}
