//! The correlations between pairs of qubits, from the factor.

use ndarray::Array2;

use crate::state::State;

/// `⟨σσ⟩ − ⟨σ⟩⟨σ⟩` for σ = X, Y, Z on each pair of places from the left. The diagonal is zero.
pub(super) fn connected(state: &State) -> Array2<[f64; 3]> {
    let qubits = state.qubits();
    let vectors = state.bloch_vectors();
    let numbers = state.qubit_order().numbers(qubits);
    let mut table = Array2::from_elem((qubits, qubits), [0.0; 3]);
    for left in 0..qubits {
        for right in left + 1..qubits {
            let joint = joint(state, 1 << (qubits - 1 - left), 1 << (qubits - 1 - right));
            let entry = [0, 1, 2].map(|i| joint[i] - vectors[numbers[left]][i] * vectors[numbers[right]][i]);
            (table[[left, right]], table[[right, left]]) = (entry, entry);
        }
    }
    table
}

/// `⟨XX⟩`, `⟨YY⟩` and `⟨ZZ⟩` on the index bits `high` and `low`, in one sweep. White noise adds nothing.
fn joint(state: &State, high: usize, low: usize) -> [f64; 3] {
    let open_bit = |index: usize, bit: usize| (index & !(bit - 1)) << 1 | index & (bit - 1);
    let (mut even, mut odd, mut parity) = (0.0, 0.0, 0.0);
    for column in state.factor().columns() {
        for rest in 0..column.len() / 4 {
            let j = open_bit(open_bit(rest, low), high);
            let [a, b, c, d] = [j, j | low, j | high, j | high | low].map(|index| column[index]);
            even += (a.conj() * d).re;
            odd += (b.conj() * c).re;
            parity += a.norm_sqr() - b.norm_sqr() - c.norm_sqr() + d.norm_sqr();
        }
    }
    [2.0 * (odd + even), 2.0 * (odd - even), parity]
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
