//! A quick version of the study behind docs/statistics.md.

#[path = "../../examples/study/experiments.rs"]
mod experiments;

use experiments::{Case, Outcome, fidelity_intervals, follow_plan, judged, mean, share};
use rhofit::{EstimateOptions, State, Target, WarningCode, estimate, simulate};

use crate::assert_near;

#[test]
fn fidelity_intervals_cover_and_are_no_wider_than_needed() {
    for (case, runs) in [
        (Case::counts("haar", 2, 0, 1000).at_fidelity(0.99), 400),
        (Case::counts("ghz", 3, 0, 200).at_fidelity(0.9), 400),
        (Case::counts("haar", 5, 60, 200).local(0.02), 200),
        (Case::counts("brickwork", 3, 40, 200).circuit().shuffled().haar_bases(), 200),
    ] {
        let [given, covers, width] = fidelity_intervals(&case.run(runs).unwrap());
        assert!(
            given > 0.99 && (0.92..=0.99).contains(&covers) && width <= 1.5,
            "{}: {covers} {width}",
            case.name
        );
    }
}

/// The share of so many runs that give the direct fidelity with a named state an interval, and how those are judged.
fn direct_intervals(state: &str, Case { mut lab, .. }: Case, count: u64) -> [f64; 3] {
    let target = State::named(state, lab.qubits).unwrap();
    let truth = simulate(&lab).unwrap().truth().unwrap().fidelity(&target).unwrap();
    let mut options = EstimateOptions::default();
    options.target = Some(Target::Named(state.into()));
    let run = |seed| {
        lab.seed = seed;
        let figure = estimate(simulate(&lab).unwrap().measurements(), &options).unwrap().fidelity?;
        Some((figure.interval?, figure.value?, truth))
    };
    let runs: Vec<_> = (0..count).filter_map(run).collect();
    let [covers, width] = judged(&runs);
    [runs.len() as f64 / count as f64, covers, width]
}

#[test]
fn random_settings_give_structured_states_a_fair_interval() {
    for state in ["ghz", "w"] {
        let [given, covers, width] =
            direct_intervals(state, Case::counts(state, 8, 100, 1000).local(0.02), 100);
        assert!(given > 0.8 && covers >= 0.92 && width <= 1.5, "{state}: {given} {covers} {width}");
    }
}

#[test]
fn two_settings_of_ghz_give_bounds_and_no_poor_fit() {
    let case = Case::chosen("ghz", 3, "two settings", vec!["XXX".into(), "ZZZ".into()], 2000).white(0.1);
    for run in case.run(60).unwrap() {
        let [low, high] = run.found.fidelity_bounds.unwrap();
        assert!(0.84 < low && low < 0.9125 && 0.9125 < high && !run.warns(WarningCode::PoorFit));
    }
}

#[test]
fn the_direct_purity_exposes_a_rank_that_is_too_low() {
    let mut case = Case::counts("haar", 3, 0, 1000).local(0.1);
    (case.options.rank, case.options.white_noise) = (rhofit::Rank::Fixed(1), false);
    let outcomes = case.run(40).unwrap();
    let purity = |run: &Outcome| {
        (run.found.purity_interval.unwrap(), run.found.purity_direct.unwrap(), run.truth.purity)
    };
    assert!(judged(&outcomes.iter().map(purity).collect::<Vec<_>>())[0] >= 0.88);
    let is_exposed = |run: &Outcome| {
        run.found.warnings.iter().any(|warning| warning.message.contains("has purity 1.0000"))
    };
    assert!(outcomes.iter().all(|run| is_exposed(run) && run.warns(WarningCode::PoorFit)));
}

#[test]
fn the_settings_that_a_plan_adds_do_not_bias_the_direct_fidelity() {
    for state in ["ghz", "cluster", "w"] {
        let case = Case::planned(state, 6).unwrap().local(0.05);
        let fitted = case.run(1).unwrap().remove(0);
        let alone = direct_intervals(state, case.clone(), 1);
        assert!(fidelity_intervals(&[fitted]).iter().zip(alone).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
        let [given, covers, _] = direct_intervals(state, case, 200);
        assert!(given == 1.0 && covers >= 0.9, "{state}: {given} {covers}");
    }
}

#[test]
fn correct_models_seldom_warn() {
    for case in [
        Case::counts("haar", 3, 0, 200).white(0.1),
        Case::counts("haar", 6, 60, 30).white(0.02),
        Case::strings("haar", 5, 1000).white(0.05),
    ] {
        let outcomes = case.run(100).unwrap();
        for code in [WarningCode::PoorFit, WarningCode::Underdetermined] {
            assert!(share(&outcomes, |outcome| outcome.warns(code)) <= 0.02, "{code} on {}", case.name);
        }
        // A calibrated p-value is uniform.
        assert_near(
            mean(outcomes.iter().map(|outcome| outcome.found.goodness_of_fit.unwrap().p_value)),
            0.5,
            0.15,
        );
    }
}

#[test]
fn ghz_under_few_settings_is_never_wrong_in_silence() {
    for case in [Case::counts("ghz", 4, 8, 1000).white(0.02), Case::counts("ghz", 6, 12, 1000)] {
        let outcomes = case.run(40).unwrap();
        assert!(share(&outcomes, |outcome| outcome.infidelity > 0.1) > 0.0);
        assert_eq!(share(&outcomes, |outcome| outcome.is_silently_wrong()), 0.0);
    }
}

#[test]
fn white_noise_is_found_with_many_shots_an_outcome_and_with_few() {
    let outcomes = Case::counts("haar", 5, 0, 1000).white(0.05).run(10).unwrap();
    assert!(outcomes.iter().all(|outcome| outcome.distance < 0.02));
    let outcomes = Case::counts("haar", 8, 30, 1000).white(0.02).run(20).unwrap();
    assert_near(mean(outcomes.iter().map(|outcome| outcome.found.white_noise)), 0.02, 0.005);
    // The fit alone gives 0.24.
    let outcomes = Case::strings("haar", 7, 500).white(0.3).run(20).unwrap();
    assert_near(mean(outcomes.iter().map(|outcome| outcome.found.white_noise)), 0.3, 0.03);
}

#[test]
fn bootstrap_intervals_cover_the_purity() {
    // The second state has eigenvalues too small to raise the rank.
    for mut case in [
        Case::counts("haar", 2, 0, 500).at_fidelity(0.9).full_rank(),
        Case::counts("haar", 3, 0, 200).local(0.05),
    ] {
        case.options.bootstrap = 100;
        let purity = |run: &Outcome| {
            (run.found.bootstrap.as_ref().unwrap().purity.unwrap(), run.found.purity, run.truth.purity)
        };
        let [covers, width] = judged(&case.run(40).unwrap().iter().map(purity).collect::<Vec<_>>());
        assert!(covers >= 0.88 && width < 1.5, "{}: {covers} {width}", case.name);
    }
}

#[test]
fn plans_predict_their_infidelity() {
    for (state, qubits) in [("haar", 3), ("ghz", 6)] {
        let (_, predicted, simulated) = follow_plan(state, qubits, 1, 0.01, 60).unwrap();
        assert_near(predicted, 0.01, 0.002);
        assert_near((simulated / predicted).ln(), 0.0, 1.5f64.ln());
    }
}
