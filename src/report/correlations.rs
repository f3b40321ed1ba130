//! The correlations between pairs of qubits.

use ndarray::Array2;

use crate::pauli::Pauli;
use crate::state::State;

/// `⟨σσ⟩ − ⟨σ⟩⟨σ⟩` for σ = X, Y, Z on each pair of places from the left. The diagonal is zero.
pub(super) fn connected(state: &State) -> Array2<[f64; 3]> {
    let qubits = state.qubits();
    let mut vectors = vec![[0.0; 3]; qubits];
    for (place, vector) in state.register().ascending().into_iter().zip(state.bloch_vectors()) {
        vectors[place] = vector;
    }
    let mut table = Array2::from_elem((qubits, qubits), [0.0; 3]);
    for left in 0..qubits {
        for right in left + 1..qubits {
            let on = |digit, place: usize| Pauli::letter(digit, qubits - 1 - place);
            let joint = [1, 2, 3].map(|digit| state.expectation_of(on(digit, left).times(on(digit, right))));
            let entry = [0, 1, 2].map(|i| joint[i] - vectors[left][i] * vectors[right][i]);
            (table[[left, right]], table[[right, left]]) = (entry, entry);
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::C64;
    use crate::pauli::QubitOrder;

    #[test]
    fn correlations_match_the_expectations_of_their_strings() {
        let entry =
            |(j, c): (usize, usize)| C64::from_polar(1.0 + (j % 5) as f64, (j * j + 3 * c * j) as f64);
        let state = State::normalized(&Array2::from_shape_fn((16, 2), entry), 40.0).unwrap();
        let table = connected(&state.clone().with_qubit_order(QubitOrder::RightFirst));
        for ((left, right), values) in table.indexed_iter().filter(|((left, right), _)| left != right) {
            for (letter, value) in "XYZ".chars().zip(values) {
                let on = |places: &[usize]| {
                    let label: String =
                        (0..4).map(|i| if places.contains(&i) { letter } else { 'I' }).collect();
                    state.expectation(&label).unwrap()
                };
                assert!((value - on(&[left, right]) + on(&[left]) * on(&[right])).abs() < 1e-12);
            }
        }
    }
}
