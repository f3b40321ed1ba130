//! The baseline methods and the loss `l1`, through `reconstruct`.

#[path = "../../examples/common/glitches.rs"]
mod glitches;

use std::collections::BTreeSet;

use glitches::glitched;
use rand::Rng as _;
use rand_distr::Poisson;
use rhofit::lowrank::{AdmmGaussNewton, PauliOperator, Problem, Squared, Trace};
use rhofit::ndarray::{Array1, Array2, linalg::kron};
use rhofit::*;

use crate::C64;
use crate::common::{adjoint, gaussian, norm, seeded};

const BASELINES: [Method; 3] = [Method::GradientDescent, Method::Svp, Method::Admm];

fn random_state(qubits: usize, rank: usize, white: f64) -> State {
    let factor = gaussian::<C64>(1 << qubits, rank, &mut seeded(7));
    State::from_factor(&(&factor * ((1.0 - white).sqrt() / norm(&factor))), white).unwrap()
}

fn fit(data: &Measurements, change: impl FnOnce(&mut Options)) -> Reconstruction {
    let mut options = Options::default();
    change(&mut options);
    reconstruct(data, &options).unwrap()
}

fn measured(state: &State, design: Design, shots: Option<u64>) -> Measurements {
    let mut lab = SimulateOptions::new(state.qubits(), design);
    (lab.state, lab.shots) = (Preparation::Given(state.clone()), shots);
    simulate(&lab).unwrap().measurements().clone()
}

fn outliers(fit: &Reconstruction) -> BTreeSet<String> {
    fit.summary().outliers.iter().flatten().map(|outlier| outlier.label.clone()).collect()
}

fn warnings(fit: &Reconstruction) -> Vec<WarningCode> {
    fit.summary().warnings.iter().map(|warning| warning.code).collect()
}

/// Poisson counts of mean `shots·probability` for every basis and outcome, as counts or as projectors.
/// The rows in `bursts` get `shots` more.
fn counted(state: &State, shots: f64, as_projectors: bool, bursts: &[usize]) -> Measurements {
    let (qubits, rho, mut rng) = (state.qubits(), state.density_matrix().unwrap(), seeded(8));
    let mut builder = MeasurementsBuilder::new();
    for row in 0..6_usize.pow(qubits as u32) {
        let digits = || (0..qubits as u32).rev().map(|place| row / 6_usize.pow(place) % 6);
        let ket = |digit: usize| match [C64::ONE, -C64::ONE, C64::I, -C64::I].get(digit) {
            Some(phase) => [C64::ONE, *phase].map(|entry| entry / 2_f64.sqrt()),
            None => [4, 5].map(|own| f64::from(digit == own).into()),
        };
        let column = |digit| Array1::from(ket(digit).to_vec()).into_shape_clone((2, 1)).unwrap();
        let whole = digits().fold(Array2::ones((1, 1)), |whole, digit| kron(&whole, &column(digit)));
        let mean = shots * adjoint(&whole).dot(&rho).dot(&whole)[[0, 0]].re;
        let count =
            rng.sample(Poisson::new(mean.max(1e-9)).unwrap()) + shots * f64::from(bursts.contains(&row));
        let label = |letters: &[u8; 6]| digits().map(|digit| char::from(letters[digit])).collect::<String>();
        let effects: Vec<Effect> = digits().map(|digit| Effect::from_ket(ket(digit))).collect();
        match as_projectors {
            true => builder.add_projector(&effects, count, 1.0).unwrap(),
            false => builder.add_count(&label(b"XXYYZZ"), &label(b"010101"), count).unwrap(),
        }
    }
    builder.build().unwrap()
}

#[test]
fn the_pauli_operator_serves_the_solvers() {
    let truth = random_state(2, 1, 0.0);
    let labels = ["XI", "YI", "ZI", "IX", "IY", "IZ", "XX", "XY", "YZ", "ZX", "ZZ", "YY"];
    let operator = PauliOperator::new(&labels).unwrap();
    let loss = Squared::new(labels.map(|label| truth.expectation(label).unwrap()).to_vec()).unwrap();
    let problem = Problem::new(&operator, &loss);
    let start = problem.symmetric_spectral_start(1).unwrap();
    let (u, _) = AdmmGaussNewton::default().solve_symmetric(&problem, start, Trace::Free, &mut ()).unwrap();
    assert!(State::from_factor(&u, 0.0).unwrap().trace_distance(&truth).unwrap() < 1e-5);
}

#[test]
fn the_baselines_recover_exact_data_and_its_rank() {
    for (rank, white) in [(1, 0.0), (1, 0.1), (2, 0.05)] {
        let truth = random_state(5, rank, white);
        let data = measured(&truth, Design::Paulis(500), None);
        for method in BASELINES {
            let found = fit(&data, |options| options.method = method);
            assert_eq!((found.state().rank(), warnings(&found)), (rank, vec![]), "{method}");
            assert!(found.state().trace_distance(&truth).unwrap() < 1e-4, "{method}");
        }
    }
}

#[test]
fn the_baselines_reach_the_optimum_of_gauss_newton_on_noisy_data() {
    let truth = random_state(3, 2, 0.1);
    let strings = measured(&truth, Design::Paulis(63), Some(2000));
    for data in [strings, counted(&truth, 1000.0, false, &[]), counted(&truth, 1000.0, true, &[])] {
        for (rank, within) in [(Rank::Fixed(2), 5e-3), (Rank::Full, 1e-3)] {
            let best = fit(&data, |options| options.rank = rank);
            for method in BASELINES {
                let found = fit(&data, |options| (options.method, options.rank) = (method, rank));
                let distance = found.state().trace_distance(best.state()).unwrap();
                assert!(distance < within && warnings(&found).is_empty(), "{distance} {:?}", found.summary());
            }
        }
    }
}

#[test]
fn l1_lists_exactly_the_glitches_in_exact_data() {
    for (truth, count, rank) in [
        (random_state(8, 1, 0.0), 5679, Rank::Fixed(1)),
        (random_state(5, 2, 0.05), 900, Rank::Auto),
        (State::ghz(4), 255, Rank::Auto),
    ] {
        let (data, wild) = glitched(&truth, count, 0.0, 0.05, 1).unwrap();
        let found = fit(&data, |options| (options.loss, options.rank) = (Loss::L1, rank));
        assert!(found.state().trace_distance(&truth).unwrap() < 1e-4, "{:?}", found.summary().warnings);
        assert_eq!((outliers(&found), warnings(&found)), (wild, vec![WarningCode::InputRepaired]));
        assert_eq!(found.summary().loss, Some(Loss::L1));
        assert!(fit(&data, |options| options.rank = rank).state().fidelity(&truth).unwrap() < 0.99);
    }
}

#[test]
fn l1_keeps_sound_noisy_data() {
    for truth in [random_state(5, 1, 0.05), State::ghz(5), random_state(5, 1, 1.0)] {
        for share in [0.0, 0.05] {
            let (data, wild) = glitched(&truth, 1023, 0.01, share, 2).unwrap();
            let found = fit(&data, |options| options.loss = Loss::L1);
            // A random value falls within the noise of the true one a few times in a hundred.
            assert!(outliers(&found).is_subset(&wild) && 10 * outliers(&found).len() >= 8 * wild.len());
            assert!(found.state().trace_distance(&truth).unwrap() < 0.04);
        }
    }
}

#[test]
fn l1_does_not_take_a_second_eigenvector_for_glitches() {
    let mut factor = Array2::<C64>::zeros((16, 2));
    for (column, weight, sign) in [(0, 0.9_f64, 1.0), (1, 0.1, -1.0)] {
        (factor[[0, column]].re, factor[[15, column]].re) =
            ((weight / 2.0).sqrt(), sign * (weight / 2.0).sqrt());
    }
    let (data, _) = glitched(&State::from_factor(&factor, 0.0).unwrap(), 255, 0.005, 0.0, 3).unwrap();
    let found = fit(&data, |options| (options.loss, options.rank) = (Loss::L1, Rank::Fixed(1)));
    // One column and white noise do not have the purity of two either.
    assert_eq!(
        (outliers(&found).len(), warnings(&found)),
        (0, vec![WarningCode::PoorFit, WarningCode::ModelBias])
    );
}

#[test]
fn l1_keeps_the_few_strings_that_show_a_stabilizer_state() {
    let data = measured(&State::ghz(7), Design::AutoPaulis, None);
    assert!(outliers(&fit(&data, |options| options.loss = Loss::L1)).is_empty());
}

#[test]
fn l1_finds_bursts_of_counts() {
    let truth = random_state(3, 1, 0.05);
    for (as_projectors, labels) in [(false, ["XXZ 001", "YZY 001"]), (true, ["row 6", "row 100"])] {
        let robust = |bursts| fit(&counted(&truth, 2000.0, as_projectors, bursts), |o| o.loss = Loss::L1);
        let found = robust(&[5, 99]);
        assert_eq!(outliers(&found), labels.map(String::from).into());
        assert!(found.state().trace_distance(&truth).unwrap() < 0.03);
        assert_eq!(robust(&[]).summary().outliers.as_ref().map(Vec::len), Some(0));
    }
}

#[test]
fn l1_says_when_the_data_cannot_show_an_outlier() {
    let mut options = Options::default();
    options.loss = Loss::L1;
    let sparse = measured(&random_state(6, 1, 0.0), Design::Settings(20), Some(50));
    assert!(reconstruct(&sparse, &options).unwrap_err().to_string().contains("counts an outcome"));
    let one_qubit = measured(&random_state(1, 1, 0.1), Design::AllSettings, Some(500));
    let found = reconstruct(&one_qubit, &options).unwrap();
    assert!(found.summary().notes.iter().any(|note| note.contains("too few")));
}
