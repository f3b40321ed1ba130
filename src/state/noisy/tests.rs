//! The noisy form against a slow twin that applies each Kraus operator to the dense matrix.

use rand::Rng as _;

use super::*;
use crate::channel::chance_of;
use crate::linalg::{adjoint, gaussian, norm_squared};
use crate::random::{Rng, stream};
use crate::state::State;

/// Terms on each qubit and on far pairs, and damping. With `any_letters` the pairs are lopsided and
/// there are long terms; otherwise they are depolarized.
pub(crate) fn random_channel(qubits: usize, strength: f64, any_letters: bool, rng: &mut Rng) -> Channel {
    let mut terms: Vec<(Pauli, f64)> =
        Pauli::single_letters(qubits).map(|term| (term, rng.random_range(0.0..strength))).collect();
    for (high, low) in (1..qubits).map(|high| (high, high / 3)) {
        let shared = rng.random_range(0.0..strength / 3.0);
        for digits in 1..16 {
            let term = Pauli::letter(digits / 4, high).times(Pauli::letter(digits % 4, low));
            terms.push((term, if any_letters { rng.random_range(0.0..strength / 3.0) } else { shared }));
        }
    }
    for _ in 0..if any_letters { 3 } else { 0 } {
        terms.push((Pauli::from_digits((0..qubits).map(|_| rng.random_range(0..4))), strength));
    }
    Channel::new(
        terms,
        (0..qubits).map(|bit| if bit == 1 { 0.0 } else { rng.random_range(0.0..2.0 * strength) }).collect(),
    )
}

/// `Λ(ρ)`, one operator at a time.
pub(crate) fn twin(channel: &Channel, mut matrix: Array2<C64>) -> Array2<C64> {
    for &(term, rate) in channel.terms() {
        let (chance, x) = (chance_of(rate), term.x as usize);
        matrix = Array2::from_shape_fn(matrix.dim(), |(j, k)| {
            let struck = term.phase(j ^ x) * matrix[[j ^ x, k ^ x]] * term.phase(k ^ x).conj();
            matrix[[j, k]] * (1.0 - chance) + struck * chance
        });
    }
    for (bit, &chance) in channel.damping().iter().enumerate() {
        let (mask, kept) = (1 << bit, [1.0, (1.0 - chance).sqrt()]);
        matrix = Array2::from_shape_fn(matrix.dim(), |(j, k)| {
            let decayed = if (j | k) & mask == 0 { matrix[[j | mask, k | mask]] * chance } else { C64::ZERO };
            matrix[[j, k]] * kept[j >> bit & 1] * kept[k >> bit & 1] + decayed
        });
    }
    matrix
}

fn random_noisy(qubits: usize, rank: usize, strength: f64) -> (Noisy, Array2<C64>) {
    let rng = &mut stream(qubits as u64, "noisy", rank);
    let columns = gaussian::<C64>(1 << qubits, rank, rng);
    let core = Factor::normalized(&columns, 0.1 * norm_squared(&columns)).unwrap();
    let channel = random_channel(qubits, strength, true, rng);
    let dense = twin(&channel, core.columns.dot(&adjoint(&core.columns)))
        + Array2::<C64>::eye(1 << qubits) * core.floor();
    (Noisy::new(core, channel).unwrap(), dense)
}

#[test]
fn every_figure_equals_that_of_the_dense_twin() {
    for (qubits, rank) in [(1, 1), (2, 1), (3, 2), (6, 1)] {
        let (noisy, dense) = random_noisy(qubits, rank, 0.02);
        let (ours, theirs) = (State::of(noisy), State::from_density_matrix(&dense).unwrap());
        assert!(norm_squared(&(ours.density_matrix().unwrap() - &dense)) < 1e-26);
        let rng = &mut stream(0, "others", qubits);
        let [ket, mixed] =
            [1, 2].map(|rank| State::normalized(&gaussian(1 << qubits, rank, rng), 0.0).unwrap());
        let strings: Vec<Pauli> =
            (0..30).map(|_| Pauli::from_digits((0..qubits).map(|_| rng.random_range(0..4)))).collect();
        let figures = |state: &State| {
            let part = state.reduced(&[0, qubits - 1][..qubits.min(2)]).unwrap();
            let compared = [&ket, &mixed]
                .map(|other| [state.fidelity(other).unwrap(), state.trace_distance(other).unwrap()]);
            let own = [state.purity(), state.entropy(), part.entropy(), part.bloch_vectors()[0][1]];
            Vec::from_iter(
                own.into_iter()
                    .chain(compared.concat())
                    .chain(strings.iter().map(|&string| state.expectation_of(string))),
            )
        };
        figures(&ours)
            .into_iter()
            .zip(figures(&theirs))
            .for_each(|(a, b)| assert!((a - b).abs() < 1e-9, "{a} {b} at {qubits}"));
        assert!(ours.leading().trace_distance(&theirs).unwrap() < 1e-3);
        let by_definition = linalg::eigh(&(&dense - ket.density_matrix().unwrap())).unwrap().0;
        assert!((ours.trace_distance(&ket).unwrap() + by_definition[0]).abs() < 1e-9);
    }
}

#[test]
fn the_routes_for_large_states_come_near_the_exact_ones() {
    let (noisy, _) = random_noisy(8, 1, 0.004);
    let (exact, leading) =
        (noisy.whole.as_ref().unwrap(), ensemble::leading(&noisy.core, &noisy.channel).unwrap());
    assert!(exact.eigenvalues()[0] < 0.8);
    exact
        .eigenvalues()
        .iter()
        .zip(leading.eigenvalues())
        .take(20)
        .for_each(|(a, b)| assert!((a - b).abs() < 2e-3, "{a} {b}"));
    assert!(leading.trace_distance(exact).unwrap() < 0.02);
    for bound in [leading.entropy() + 0.01, ensemble::entropy_of_errors(&noisy.core, &noisy.channel)] {
        assert!(bound > exact.entropy());
    }

    let sum = |masks: &[usize], weights: Vec<f64>| {
        noisy.rows().overlaps(masks, None).iter().zip(weights).map(|(a, b)| a * b).sum::<f64>()
    };
    let (masks, weights) = sampled_masks(&noisy.core.columns, 64);
    assert!(
        masks.len() <= 65
            && (sum(&masks, weights) / sum(&Vec::from_iter(0..256), vec![1.0; 256]) - 1.0).abs() < 0.02
    );
}
