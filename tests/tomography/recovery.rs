//! Simulated states, found again by each route.

use std::ops::ControlFlow;

use rhofit::ndarray::Array2;
use rhofit::num_complex::Complex64;
use rhofit::{Design, Effect, Loss, MeasurementsBuilder, Method, Preparation, Rank, State, WarningCode};

use crate::{assert_near, fit, full_rank, lab, warning};

#[test]
fn the_papers_problem_is_solved_in_few_iterations() {
    for noise in [0.0, 0.01] {
        let lab = lab(10, Design::AutoPaulis, |lab| lab.depolarizing = noise);
        assert_eq!(lab.measurements().settings(), 14_196);
        for (method, most) in [(Method::GaussNewton, 20), (Method::GaussNewtonPlain, 40)] {
            let found = fit(lab.measurements(), |options| options.method = method);
            let summary = found.summary();
            assert!(summary.iterations.unwrap() <= most && summary.relative_residual.unwrap() <= 1e-6);
            assert!(summary.rank == 1 && summary.warnings.is_empty());
            assert_near(found.state().fidelity(&lab.truth().unwrap()).unwrap(), 1.0, 1e-8);
            assert_near(summary.white_noise, noise, 1e-5);
        }
    }
}

#[test]
fn frank_wolfe_reaches_the_papers_stop_and_sooner_with_a_line_search() {
    let lab = lab(6, Design::AutoPaulis, |_| ());
    let iterations = [Method::FrankWolfe, Method::FrankWolfeLineSearch].map(|method| {
        let found = fit(lab.measurements(), |options| options.method = method);
        assert!(found.summary().relative_residual.unwrap() <= 1e-3 * 2f64.sqrt());
        assert_near(found.state().fidelity(&lab.truth().unwrap()).unwrap(), 1.0, 0.01);
        found.summary().iterations.unwrap()
    });
    assert!(iterations[1] < iterations[0]);
}

/// A state of rank 3 whose eigenvalues span a factor of 100.
fn ill_conditioned(qubits: usize) -> State {
    let mut factor = lab(qubits, Design::Paulis(1), |lab| lab.rank = 3).truth().unwrap().factor().to_owned();
    for (mut column, weight) in factor.columns_mut().into_iter().zip([100.0, 10.0, 1.0]) {
        let norm: f64 = column.iter().map(Complex64::norm_sqr).sum();
        column *= Complex64::from((weight / 111.0 / norm).sqrt());
    }
    State::from_factor(&factor, 0.0).unwrap()
}

#[test]
fn structured_states_are_recovered_with_their_rank() {
    let w = Preparation::Given(State::named("w", 8).unwrap());
    for (state, rank) in [(w, 1), (Preparation::Product, 1), (Preparation::Given(ill_conditioned(8)), 3)] {
        let lab = lab(8, Design::AutoPaulis, |lab| lab.state = state);
        let found = fit(lab.measurements(), |_| ());
        assert_eq!(found.state().rank(), rank);
        assert_near(found.state().trace_distance(&lab.truth().unwrap()).unwrap(), 0.0, 1e-4);
    }
}

#[test]
fn counts_come_close_to_the_bound_for_pure_states() {
    let lab = lab(10, Design::Settings(30), |lab| lab.shots = Some(4000));
    let leading = fit(lab.measurements(), |_| ()).state().truncated(1).unwrap();
    assert!(1.0 - leading.fidelity(&lab.truth().unwrap()).unwrap() <= 1.5 * 1023.0 / 120_000.0);
}

#[test]
fn exact_probabilities_give_the_state_by_every_loss_and_by_inversion() {
    let lab = lab(3, Design::AllSettings, |lab| (lab.rank, lab.local_depolarizing) = (2, 0.1));
    for (method, loss) in [
        (Method::GaussNewton, Loss::Likelihood),
        (Method::GaussNewton, Loss::LeastSquares),
        (Method::LinearInversion, Loss::Auto),
    ] {
        let found = fit(lab.measurements(), |options| (options.method, options.loss) = (method, loss));
        assert_near(found.state().trace_distance(&lab.truth().unwrap()).unwrap(), 0.0, 1e-4);
    }
}

#[test]
fn tetrahedral_effects_of_unequal_times_give_the_state() {
    let truth = lab(2, Design::Paulis(1), |lab| lab.rank = 2).truth().unwrap();
    let third = 3f64.sqrt().recip();
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
        .map(|corner: [f64; 3]| corner.map(|part| part * third));
    let mut builder = MeasurementsBuilder::new();
    for (row, (a, b)) in corners.iter().flat_map(|a| corners.iter().map(move |b| (a, b))).enumerate() {
        let parts = |[x, y, z]: [f64; 3]| [('I', 1.0), ('X', x), ('Y', y), ('Z', z)];
        let term = |(p, s), (q, t): (char, f64)| s * t * truth.expectation(&format!("{p}{q}")).unwrap() / 4.0;
        let rate: f64 = parts(*a)
            .into_iter()
            .flat_map(|ours: (char, f64)| parts(*b).map(|theirs| term(ours, theirs)))
            .sum();
        let time = 1.0 + row as f64;
        let effects = [a, b].map(|corner| Effect::from_bloch_vector(*corner));
        builder.add_projector(&effects, 3e9 * time * rate, time).unwrap();
    }
    let found = fit(&builder.build().unwrap(), |_| ());
    assert_near(found.state().trace_distance(&truth).unwrap(), 0.0, 1e-4);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    for (design, shots) in [(Design::AutoPaulis, 2000), (Design::Settings(60), 1000)] {
        let lab = lab(9, design, |lab| (lab.shots, lab.depolarizing) = (Some(shots), 0.05));
        let [one, three] = [1, 3].map(|threads| {
            fit(lab.measurements(), |options| options.threads = Some(threads)).state().factor().to_owned()
        });
        let difference: Array2<Complex64> = one - three;
        assert!(difference.iter().all(|entry| entry.norm() < 1e-9));
    }
}

#[test]
fn the_optimality_gap_bounds_what_full_rank_gains() {
    let lab = lab(3, Design::AllSettings, |lab| (lab.rank, lab.shots) = (3, Some(500)));
    let full = full_rank(lab.measurements());
    assert_near(full.summary().optimality_gap.unwrap(), 0.0, 0.05);
    for rank in 1..=3 {
        let low = fit(lab.measurements(), |options| options.rank = Rank::Fixed(rank));
        let gain = low.history().last().unwrap() - full.history().last().unwrap();
        assert!(gain > 0.0 && gain <= low.summary().optimality_gap.unwrap());
    }
}

#[test]
fn passes_in_single_precision_cost_no_digits() {
    let lab = lab(11, Design::AutoPaulis, |lab| lab.depolarizing = 0.01);
    let found = fit(lab.measurements(), |options| options.tolerance = Some(1e-12));
    assert!(found.summary().relative_residual.unwrap() <= 1e-12);
    assert_near(found.summary().white_noise, 0.01, 1e-11);
}

#[test]
fn an_interrupted_fit_says_so_and_resumes() {
    let lab = lab(7, Design::AutoPaulis, |_| ());
    let early = fit(lab.measurements(), |options| {
        options.on_progress(|progress| match progress.done {
            ..6 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
    });
    assert!(early.interrupted() && warning(&early, WarningCode::NotConverged).is_some());
    let resumed = fit(lab.measurements(), |options| options.start = Some(early.state().clone()));
    assert!(resumed.summary().iterations < fit(lab.measurements(), |_| ()).summary().iterations);
    assert_near(resumed.state().fidelity(&lab.truth().unwrap()).unwrap(), 1.0, 1e-6);
}
