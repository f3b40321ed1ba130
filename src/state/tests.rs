use super::*;
use crate::linalg::{adjoint, eigh, gaussian, norm_squared, scale_columns};
use crate::random::stream;

fn random_state(qubits: usize, rank: usize, noise: f64, seed: u64) -> State {
    let factor = gaussian::<C64>(1 << qubits, rank, &mut stream(seed, "test", 0));
    State::normalized(&factor, noise * norm_squared(&factor)).unwrap()
}

fn dense_root(matrix: &Array2<C64>) -> Array2<C64> {
    let (values, vectors) = eigh(matrix).unwrap();
    let roots: Vec<f64> = values.iter().map(|value| value.max(0.0).sqrt()).collect();
    scale_columns(vectors.clone(), &roots).dot(&adjoint(&vectors))
}

#[test]
fn distances_agree_with_the_dense_definitions() {
    for (seed, (rank, noise, other_rank, other_noise)) in
        [(1, 0.0, 2, 0.3), (2, 0.1, 3, 0.2), (8, 0.0, 8, 0.0), (2, 0.0, 3, 0.0), (1, 0.5, 1, 0.1)]
            .into_iter()
            .enumerate()
    {
        let a = random_state(3, rank, noise, seed as u64);
        let b = random_state(3, other_rank, other_noise, 100 + seed as u64);
        let (dense_a, dense_b) = (a.density_matrix().unwrap(), b.density_matrix().unwrap());
        let root = dense_root(&dense_a);
        let fidelity = dense_root(&root.dot(&dense_b).dot(&root)).diag().sum().re.powi(2);
        assert!((a.fidelity(&b).unwrap() - fidelity).abs() < 1e-6);
        let distance: f64 = eigh(&(&dense_a - &dense_b)).unwrap().0.iter().map(|v| v.abs() / 2.0).sum();
        assert!((a.trace_distance(&b).unwrap() - distance).abs() < 1e-12);
        assert!((a.purity() - norm_squared(&dense_a)).abs() < 1e-12);
        assert!(State::from_density_matrix(&dense_a).unwrap().trace_distance(&a).unwrap() < 1e-12);
    }
}

#[test]
fn a_rank_deficient_state_has_fidelity_one_with_itself() {
    for seed in 0..20 {
        let state = random_state(3, 1 + seed as usize % 4, 0.0, seed);
        let fidelity = state.fidelity(&state).unwrap();
        assert!(fidelity <= 1.0 && fidelity > 1.0 - 1e-13);
    }
}

#[test]
fn a_product_label_follows_the_conventions() {
    let state = State::named("1+R", 3).unwrap();
    for (label, value) in [("ZII", -1.0), ("IXI", 1.0), ("IIY", 1.0), ("ZXY", -1.0), ("XII", 0.0)] {
        assert!((state.expectation(label).unwrap() - value).abs() < 1e-12, "{label}");
    }
    assert!((state.bloch_vectors()[0][2] + 1.0).abs() < 1e-12);
    let qiskit = state.with_qubit_order(QubitOrder::RightFirst);
    assert!((qiskit.bloch_vectors()[0][1] - 1.0).abs() < 1e-12);
    assert!((qiskit.reduced(&[0]).unwrap().expectation("Y").unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn a_reduced_state_keeps_its_expectations() {
    let state = random_state(4, 2, 0.2, 7);
    let reduced = state.reduced(&[3, 1]).unwrap();
    for (part, whole) in [("XY", "IXIY"), ("ZI", "IZII"), ("YZ", "IYIZ")] {
        assert!((reduced.expectation(part).unwrap() - state.expectation(whole).unwrap()).abs() < 1e-12);
    }
    assert!(state.reduced(&[4]).is_err() && state.reduced(&[1, 1]).is_err());
}

#[test]
fn entanglement_matches_closed_forms() {
    // A Werner state of weight p has concurrence (3p − 1)/2 and half that negativity.
    let singlet = State::named("psi-", 2).unwrap();
    let werner = State::from_factor(&(&singlet.factor() * 0.8f64.sqrt()), 0.2).unwrap();
    assert!((werner.concurrence().unwrap() - 0.7).abs() < 1e-12);
    assert!((werner.negativity(&[0]).unwrap() - 0.35).abs() < 1e-12);
    let pure = random_state(2, 1, 0.0, 9);
    let ket = pure.ket().unwrap();
    assert!((pure.concurrence().unwrap() - 2.0 * (ket[0] * ket[3] - ket[1] * ket[2]).norm()).abs() < 1e-12);
    let cluster = State::named("cluster", 4).unwrap();
    assert!((cluster.expectation("ZXZI").unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn the_maximally_mixed_state_is_well_defined() {
    let mixed = State::from_factor(&Array2::zeros((4, 1)), 1.0).unwrap();
    assert_eq!((mixed.purity(), mixed.entropy(), mixed.concurrence().unwrap()), (0.25, 2.0, 0.0));
    assert!((mixed.fidelity(&mixed).unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn unphysical_states_are_refused() {
    let diagonal = |a: f64, b: f64| Array2::from_diag(&ndarray::arr1(&[C64::from(a), C64::from(b)]));
    assert!(State::from_density_matrix(&diagonal(1.02, -0.02)).is_err());
    assert!(State::from_density_matrix(&diagonal(1.0, 1.0)).is_err());
    assert!(State::from_density_matrix(&diagonal(f64::NAN, 1.0)).is_err());
    assert!(State::from_ket(&ndarray::arr1(&[C64::ONE; 3])).is_err());
}

#[test]
fn haar_is_not_taken_for_a_product_label() {
    assert!(State::named("haar", 4).is_err() && State::named("HAAR", 4).is_ok());
}
