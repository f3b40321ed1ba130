//! Small data with an answer in closed form, each of a kind that tomography tools get wrong.

use rhofit::{
    AnalyzeOptions, Design, Loss, Measurements, MeasurementsBuilder, Preparation, Readout, State,
    Uncertainty, WarningCode, analyze,
};

use crate::{assert_near, fit, full_rank, lab, warning};

fn counts(rows: &[(&str, &str, f64)]) -> Measurements {
    let mut builder = MeasurementsBuilder::new();
    rows.iter().for_each(|(basis, outcome, count)| builder.add_count(basis, outcome, *count).unwrap());
    builder.build().unwrap()
}

/// Counts in all bases that are exactly `shots` times the probabilities of a product of 0s and 1s.
fn exact_counts(bits: &str, shots: f64) -> Measurements {
    let mut builder = MeasurementsBuilder::new();
    for basis in ["XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"] {
        for outcome in ["00", "01", "10", "11"] {
            let letters = basis.chars().zip(outcome.chars().zip(bits.chars()));
            let chance =
                letters.map(|(letter, (seen, bit))| if letter == 'Z' { f64::from(seen == bit) } else { 0.5 });
            builder.add_count(basis, outcome, shots * chance.product::<f64>()).unwrap();
        }
    }
    builder.build().unwrap()
}

#[test]
fn impossible_counts_give_a_pure_state_and_a_poor_fit() {
    let data = counts(&[("X", "0", 100.0), ("Y", "0", 100.0), ("Z", "0", 100.0)]);
    for found in [fit(&data, |_| ()), full_rank(&data)] {
        let vector = found.summary().bloch_vectors[0];
        vector.into_iter().for_each(|part| assert_near(part, 3f64.sqrt().recip(), 1e-4));
        assert!(vector.iter().map(|part| part * part).sum::<f64>() <= 1.0 + 1e-12);
        assert!(warning(&found, WarningCode::PoorFit).is_some());
    }
}

#[test]
fn a_letter_that_is_never_measured_is_named() {
    let data = counts(&[("X", "0", 70.0), ("X", "1", 30.0), ("Z", "0", 80.0), ("Z", "1", 20.0)]);
    let found = fit(&data, |_| ());
    assert!(warning(&found, WarningCode::Underdetermined).unwrap().contains("never measure Y"));
    assert_near(found.state().expectation("Z").unwrap(), 0.6, 1e-3);
}

#[test]
fn two_pooled_product_states_are_a_mixture_without_entanglement() {
    let found = fit(&exact_counts("00", 1000.0).pooled(exact_counts("11", 1000.0)).unwrap(), |_| ());
    assert_eq!(found.summary().eigenvalues.len(), 2);
    found.summary().eigenvalues.iter().for_each(|&value| assert_near(value, 0.5, 1e-4));
    assert_near(found.summary().concurrence.unwrap(), 0.0, 1e-4);
}

#[test]
fn the_maximally_mixed_state_gives_no_warning() {
    for (design, shots) in [
        (Design::AllSettings, None),
        (Design::AllSettings, Some(1000)),
        (Design::Paulis(63), None),
        (Design::Paulis(63), Some(1000)),
    ] {
        let lab = lab(3, design, |lab| (lab.depolarizing, lab.shots) = (1.0, shots));
        let found = fit(lab.measurements(), |options| options.target = Some(State::ghz(3)));
        assert_near(found.summary().purity, 0.125, 1e-9);
        assert_near(found.summary().entropy, 3.0, 1e-9);
        assert!(found.summary().warnings.is_empty(), "{:?}", found.summary().warnings);
        assert!(found.summary().relative_residual.unwrap().is_finite());
    }
}

#[test]
fn half_of_a_bell_state_is_one_bit() {
    let bell = State::named("bell", 2).unwrap();
    let lab = lab(2, Design::AllSettings, |lab| lab.state = Preparation::Given(bell.clone()));
    assert_near(fit(&lab.measurements().marginal(&[0]).unwrap(), |_| ()).summary().entropy, 1.0, 1e-9);
    let mut options = AnalyzeOptions::default();
    options.keep = Some(vec![0]);
    assert_near(analyze(&bell, &options).unwrap().entanglement_entropy.unwrap(), 1.0, 1e-12);
}

#[test]
fn a_target_in_another_convention_keeps_its_low_fidelity_and_the_change_is_named() {
    let state = Preparation::Given(State::named("1+R", 3).unwrap());
    let lab = lab(3, Design::AllSettings, |lab| (lab.state, lab.shots) = (state, Some(1000)));
    for (target, fidelity, change) in [
        ("R+1", 0.25, Some("order reversed")),
        ("1+L", 0.0, Some("conjugate")),
        ("1-R", 0.0, None),
        ("1+R", 1.0, None),
    ] {
        let found = fit(lab.measurements(), |options| options.target = State::named(target, 3).ok());
        assert_near(found.summary().fidelity.unwrap(), fidelity, 0.02);
        let message = warning(&found, WarningCode::TargetConvention);
        assert_eq!(message.map(|message| message.contains(change.unwrap())), change.map(|_| true));
    }
}

#[test]
fn settings_are_weighted_by_their_shots() {
    // ZZ and ZX both measure Z on the first qubit, and disagree.
    let data =
        counts(&[("ZZ", "00", 45_000.0), ("ZZ", "10", 5000.0), ("ZX", "00", 25.0), ("ZX", "11", 25.0)]);
    let found = full_rank(&data.marginal(&[0]).unwrap());
    assert_near(found.state().expectation("Z").unwrap(), 40_000.0 / 50_050.0, 1e-5);
    assert_near(full_rank(&data).state().expectation("ZI").unwrap(), 40_000.0 / 50_050.0, 1e-4);
}

#[test]
fn negative_counts_are_fitted_by_least_squares_with_a_note() {
    let rows = [
        ("X", "0", 52.0),
        ("X", "1", 48.0),
        ("Y", "0", 50.0),
        ("Y", "1", 50.0),
        ("Z", "0", 102.0),
        ("Z", "1", -2.0),
    ];
    let found = fit(&counts(&rows), |_| ());
    assert_eq!(found.summary().loss, Some(Loss::LeastSquares));
    assert!(found.summary().notes.iter().any(|note| note.contains("negative")));
    assert_near(found.state().expectation("Z").unwrap(), 1.04 / 1.04f64.hypot(0.04), 1e-4);
}

#[test]
fn expectations_are_weighted_by_their_errors() {
    let mut builder = MeasurementsBuilder::new();
    for (string, value, stderr) in [("X", 0.2, 0.01), ("X", 0.3, 0.02), ("Y", -0.4, 0.01), ("Z", 0.5, 0.01)] {
        builder.add_expectation(string, value, Uncertainty::Stderr(stderr)).unwrap();
    }
    let found = fit(&builder.build().unwrap(), |_| ());
    assert_near(found.state().expectation("X").unwrap(), 0.22, 1e-5);
    assert_near(found.summary().goodness_of_fit.unwrap().statistic, 20.0, 1e-3);
}

#[test]
fn readout_error_in_the_model_gives_the_state_before_it() {
    let mut readout = Readout::default();
    for (qubit, (up, down)) in [(0.02, 0.08), (0.05, 0.05), (0.07, 0.01)].into_iter().enumerate() {
        readout.insert(qubit, up, down).unwrap();
    }
    let lab = lab(3, Design::AllSettings, |lab| {
        (lab.depolarizing, lab.shots, lab.readout) = (0.08, Some(20_000), Some(readout.clone()));
    });
    let target = lab.truth().unwrap().truncated(1).ok();
    let [with, without] = [Some(readout), None].map(|readout| {
        fit(lab.measurements(), |options| (options.readout, options.target) = (readout, target.clone()))
    });
    assert_near(with.summary().fidelity.unwrap(), 0.93, 0.005);
    assert_near(with.summary().fidelity_direct.unwrap(), 0.93, 0.005);
    assert!(with.summary().warnings.is_empty() && without.summary().fidelity.unwrap() < 0.85);
}

#[test]
fn chosen_settings_give_no_interval_and_say_why() {
    // Every pattern of three letters, twice over.
    let pattern = |index: usize| [9, 3, 1, 9, 3, 1].map(|place| ["X", "Y", "Z"][index / place % 3]).concat();
    let lab = lab(6, Design::Listed((0..27).map(|index| (pattern(index), Some(1000))).collect()), |_| ());
    let found = fit(lab.measurements(), |options| options.target = lab.truth().ok());
    assert_eq!(found.summary().fidelity_interval, None);
    assert!(found.summary().notes.iter().any(|note| note.contains("no direct estimate")));
}

#[test]
fn a_start_that_rules_out_an_observed_outcome_still_converges() {
    let lab = lab(3, Design::AllSettings, |lab| lab.shots = Some(2000));
    let found = fit(lab.measurements(), |options| options.start = Some(State::ghz(3)));
    assert_eq!(found.summary().converged, Some(true));
    assert_near(found.state().fidelity(&lab.truth().unwrap()).unwrap(), 1.0, 0.005);
}

#[test]
fn the_letters_of_a_basis_may_stand_apart() {
    let data = counts(&[("X Z", "01", 30.0), ("XZ", "10", 70.0)]);
    assert_eq!((data.qubits(), data.settings(), data.shots()), (2, 1, Some(100.0)));
    assert!(MeasurementsBuilder::new().add_count(" ", "", 1.0).is_err());
}

#[test]
fn a_state_as_the_target_of_a_gate_warns_and_nan_is_no_gate() {
    let (data, mut options) = (Measurements::read("data/gate2.csv").unwrap(), rhofit::Options::default());
    options.target = Some(State::ghz(4));
    let found = rhofit::process(&data, &options).unwrap();
    assert!(warning(&found, WarningCode::TargetConvention).unwrap().contains("does not preserve the trace"));
    let unknown = rhofit::ndarray::Array2::from_elem((2, 2), f64::NAN.into());
    assert!(rhofit::Process::from_matrix(&unknown).unwrap_err().to_string().contains("not finite"));
}
