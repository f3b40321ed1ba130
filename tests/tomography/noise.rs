//! Noise terms: on circuits that a separate simulator runs, and where they must not be chosen.

use std::ops::ControlFlow;

use rhofit::{
    Design, ErrorBudget, ErrorKind, Measurements, Method, Noise, Options, Preparation, Rank, Readout,
    Reconstruction, State, WarningCode,
};

use crate::circuits::Circuit;
use crate::{assert_near, fit, lab, warning};

fn budget(fit: &Reconstruction) -> &ErrorBudget {
    fit.summary().noise.as_ref().expect("noise terms")
}

fn distance(fit: &Reconstruction, truth: &State) -> f64 {
    fit.state().trace_distance(truth).unwrap()
}

fn local_noise() -> rhofit::Simulation {
    lab(4, Design::AllSettings, |lab| (lab.shots, lab.local_depolarizing) = (Some(2000), 0.04))
}

#[test]
fn circuits_come_out_near_the_truth_in_any_order_of_the_qubits() {
    for (circuit, most) in [
        (Circuit::new("ghz", 5, 1), 0.04),
        (Circuit::new("cluster", 6, 2).shuffled(), 0.06),
        (Circuit::new("brickwork", 6, 3).shuffled(), 0.11),
    ] {
        let prepared = circuit.run();
        let (data, truth) = (prepared.counts(243, 1000, 0).unwrap(), prepared.truth().unwrap());
        let found = fit(&data, |_| ());
        let white = fit(&data, |options| options.rank = Rank::Fixed(1));
        assert!(
            distance(&found, &truth) < f64::min(most, 0.7 * distance(&white, &truth)),
            "{}",
            circuit.name
        );
        assert_near(found.state().fidelity(&prepared.target().unwrap()).unwrap(), prepared.fidelity, 0.015);
        assert_near(found.summary().purity, prepared.purity(), 0.025);
        assert_near(found.summary().entropy, truth.entropy(), 0.2);
        assert!(white.summary().noise.is_none());

        // What a program for white noise builds is the noisy state too.
        let rebuilt = State::from_factor(&found.state().factor(), found.summary().white_noise).unwrap();
        assert!(distance(&found, &rebuilt) < 1e-3 && rebuilt.rank() == found.summary().eigenvalues.len());
    }
}

#[test]
fn expectations_get_noise_terms_too() {
    let mut circuit = Circuit::new("brickwork", 5, 4);
    circuit.damping = 0.02;
    let prepared = circuit.run();
    let truth = prepared.truth().unwrap();
    let data = prepared.expectations(800, 5000, 0).unwrap();
    let (found, white) = (fit(&data, |_| ()), fit(&data, |options| options.rank = Rank::Fixed(1)));
    assert!(distance(&found, &truth) < 0.85 * distance(&white, &truth));
    assert!(budget(&found).damping.iter().sum::<f64>() > 0.1);
}

#[test]
fn shadows_get_noise_terms_too() {
    let data = lab(7, Design::AllSettings, |lab| (lab.shots, lab.local_depolarizing) = (Some(8), 0.06));
    let found = fit(data.measurements(), |_| ());
    assert_near(found.summary().purity, data.truth().unwrap().purity(), 0.025);
    assert_near(budget(&found).by_qubit.iter().sum::<f64>(), 7.0 * 0.045, 0.04);
}

#[test]
fn a_bad_qubit_and_a_bad_pair_come_first() {
    let mut circuit = Circuit::new("brickwork", 6, 5).shuffled();
    let (mut other, line) = (circuit.clone(), circuit.line.clone());
    (circuit.dephasing[2], other.gate_errors[3]) = (0.03, 0.08);
    let [qubit, pair] =
        [circuit, other].map(|circuit| fit(&circuit.run().counts(200, 1000, 0).unwrap(), |_| ()));
    let by_qubit = &budget(&qubit).by_qubit;
    assert!(by_qubit.iter().all(|&chance| chance <= by_qubit[line[2]]), "{by_qubit:?}");
    assert_eq!(budget(&pair).by_pair[0].qubits, [line[3].min(line[4]), line[3].max(line[4])]);
    assert!(budget(&pair).terms.is_sorted_by(|a, b| a.probability >= b.probability));
}

#[test]
fn known_rates_are_found_behind_readout_error() {
    let mut readout = Readout::default();
    (0..4).for_each(|qubit| readout.insert(qubit, 0.01, 0.02 + 0.02 * qubit as f64).unwrap());
    let data = lab(4, Design::AllSettings, |lab| {
        (lab.shots, lab.local_depolarizing, lab.readout) = (Some(5000), 0.04, Some(readout.clone()));
    });
    let found = fit(data.measurements(), |options| options.readout = Some(readout));
    budget(&found).by_qubit.iter().for_each(|&chance| assert_near(chance, 0.03, 0.004));
    assert!(distance(&found, &data.truth().unwrap()) < 0.015 && found.summary().warnings.is_empty());
}

#[test]
fn ghz_is_right_where_its_coherence_is_seen_and_open_elsewhere() {
    let prepared = Circuit::new("ghz", 7, 0).run();
    // As a plan has them: random settings, and some in X and Y alone.
    let word = |letters: &[u8], index: usize| {
        (0..7).map(|place| char::from(letters[index / letters.len().pow(place) % letters.len()])).collect()
    };
    let bases =
        (0..100).map(|k| word(b"XYZ", 1013 * k + 7 * k * k)).chain((0..24).map(|k| word(b"XY", 37 * k)));
    let mut settings: Vec<(String, u64)> = bases.map(|basis| (basis, 200)).collect();
    let found = fit(&prepared.counts_in(&settings, 0).unwrap(), |_| ());
    assert!(distance(&found, &prepared.truth().unwrap()) < 0.06 && found.summary().warnings.is_empty());
    assert_near(found.summary().purity, prepared.purity(), 0.025);

    // A Z does the same on any qubit, so none is singled out.
    let phase_flips: Vec<String> =
        (0..7).map(|place| format!("{}Z{}", "I".repeat(place), "I".repeat(6 - place))).collect();
    assert!(budget(&found).alike.iter().any(|group| phase_flips.iter().all(|flip| group.contains(flip))));
    assert!(budget(&found).terms.iter().all(|term| term.probability < 0.03));
    assert!(found.summary().to_string().contains("Z0 = Z1"));

    // An odd number of Ys reads the sine of the phase, which dephasing leaves at zero.
    settings.retain(|(basis, _)| basis.contains('Z') || basis.matches('Y').count() % 2 == 1);
    let blind = fit(&prepared.counts_in(&settings, 0).unwrap(), |_| ());
    assert!(warning(&blind, WarningCode::Underdetermined).is_some());
}

#[test]
fn white_noise_and_exact_data_get_no_terms() {
    let ghz = Preparation::Given(State::ghz(6));
    for seed in 0..4 {
        for data in [
            lab(3, Design::AllSettings, |lab| {
                (lab.shots, lab.depolarizing, lab.seed) = (Some(300), 0.1, seed)
            }),
            lab(5, Design::AutoPaulis, |lab| (lab.depolarizing, lab.seed) = (0.1, seed)),
            lab(5, Design::Settings(60), |lab| (lab.shots, lab.rank, lab.seed) = (Some(500), 2, seed)),
            lab(6, Design::Settings(60), |lab| {
                (lab.shots, lab.depolarizing, lab.state, lab.seed) = (Some(60), 0.1, ghz.clone(), seed)
            }),
        ] {
            let [auto, white] = [None, Some(Noise::White)]
                .map(|noise| fit(data.measurements(), |options| options.noise = noise));
            assert!(auto.summary().noise.is_none() && auto.state().factor() == white.state().factor());
        }
    }
}

#[test]
fn exact_data_are_met_where_terms_are_asked_for() {
    for (design, strength) in
        [(Design::AllSettings, 0.05), (Design::Paulis(200), 0.05), (Design::AllSettings, 0.0)]
    {
        let data = lab(4, design, |lab| lab.local_depolarizing = strength);
        let found = fit(data.measurements(), |options| options.noise = Some(Noise::Local));
        assert!(distance(&found, &data.truth().unwrap()) < 1e-4 && found.summary().warnings.is_empty());
        budget(&found).by_qubit.iter().for_each(|&chance| assert_near(chance, 0.75 * strength, 1e-3));
    }
}

#[test]
fn the_options_limit_the_terms() {
    let data = Circuit::new("brickwork", 5, 6).run().counts(243, 2000, 0).unwrap();
    let local = fit(&data, |options| (options.noise, options.rank) = (Some(Noise::Local), Rank::Fixed(2)));
    assert!(
        budget(&local).by_pair.is_empty()
            && (budget(&local).model, budget(&local).core_rank) == (Noise::Local, 2)
    );
    let coupled = fit(&data, |options| {
        (options.noise, options.coupling, options.white_noise) =
            (Some(Noise::Pairs), Some(vec![(2, 1)]), false)
    });
    assert!(
        matches!(budget(&coupled).by_pair[..], [ref only] if only.qubits == [1, 2])
            && budget(&coupled).white == 0.0
    );

    let refusal = |data: &Measurements, change: &dyn Fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        let error = rhofit::reconstruct(data, &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        error.to_string()
    };
    assert!(refusal(&data, &|options| options.coupling = Some(vec![(0, 5)])).contains("no qubit 5"));
    assert!(refusal(&data, &|options| options.coupling = Some(vec![(1, 1)])).contains("two different"));
    assert!(
        refusal(&data, &|options| (options.coupling, options.rank) = (Some(vec![(0, 1)]), Rank::Fixed(1)))
            .contains("white")
    );
    assert!(
        refusal(&data, &|options| (options.noise, options.method) = (Some(Noise::Local), Method::Svp))
            .contains("Gauss-Newton")
    );
    let photons = Measurements::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/photons2.csv")).unwrap();
    assert!(refusal(&photons, &|options| options.noise = Some(Noise::Pairs)).contains("projectors"));
}

#[test]
fn an_interrupted_fit_resumes_from_its_file() {
    let (data, folder) = (local_noise(), tempfile::tempdir().unwrap());
    let whole = fit(data.measurements(), |_| ());
    let stopped = fit(data.measurements(), |options| {
        options.on_progress(|progress| match progress.stage == "fitting the noise" && progress.done == 2 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
    });
    assert!(stopped.interrupted());
    for (earlier, name) in [(&stopped, "stopped.h5"), (&whole, "whole.h5")] {
        earlier.write(folder.path().join(name)).unwrap();
        let start = State::read(folder.path().join(name)).unwrap();
        assert!(distance(earlier, &start) < 1e-9);
        let resumed = fit(data.measurements(), |options| options.start = Some(start));
        assert!(distance(&resumed, whole.state()) < 0.005 && resumed.summary().converged == Some(true));
        assert!(earlier.interrupted() || 2 * resumed.history().len() < whole.history().len());
    }
}

#[test]
fn any_thread_count_works_under_terms_and_the_direct_purity_stands_in_for_the_bootstrap() {
    let data = local_noise();
    let [one, two] = [1, 2].map(|threads| {
        fit(data.measurements(), |options| (options.threads, options.bootstrap) = (Some(threads), 12))
    });
    assert_eq!(one.state().factor(), two.state().factor());
    assert_eq!(one.summary().purity_interval, two.summary().purity_interval);
    assert_eq!(one.summary().bootstrap.as_ref().unwrap().purity, None);
    assert!(one.summary().notes.iter().any(|note| note.contains("Quote the direct purity")));
    let [low, high] = one.summary().purity_interval.unwrap();
    assert!(high - low < 0.03);
    // Three sigmas, since this is a single run.
    assert_near(one.summary().purity_direct.unwrap(), data.truth().unwrap().purity(), 0.77 * (high - low));
}

#[test]
fn the_bootstrap_works_under_terms() {
    let data = lab(3, Design::AllSettings, |lab| (lab.shots, lab.local_depolarizing) = (Some(5000), 0.04));
    let found = fit(data.measurements(), |options| options.bootstrap = 12);
    let bootstrap = found.summary().bootstrap.as_ref().unwrap();
    let [low, high] = bootstrap.purity.unwrap();
    assert!(found.summary().noise.is_some() && bootstrap.entropy.is_none());
    assert!((low..high).contains(&data.truth().unwrap().purity()) && high - low < 0.03);
}

#[test]
fn two_large_errors_get_a_budget_though_a_few_columns_could_hold_them() {
    let ket = lab(4, Design::Paulis(1), |_| ()).truth().unwrap().factor().column(0).to_owned();
    // Z on qubit 0 with 6%, and X on qubits 2 and 3 with 4%.
    let entry = |(row, column): (usize, usize)| {
        let (is_turned, is_flipped) = (column & 1 == 1, column & 2 == 2);
        let chance = [0.94, 0.06][usize::from(is_turned)] * [0.96f64, 0.04][usize::from(is_flipped)];
        ket[if is_flipped { row ^ 3 } else { row }]
            * chance.sqrt()
            * if is_turned && row > 7 { -1.0 } else { 1.0 }
    };
    let truth = State::from_factor(&rhofit::ndarray::Array2::from_shape_fn((16, 4), entry), 0.0).unwrap();
    for shots in [500, 2000, 20_000] {
        let data = lab(4, Design::AllSettings, |lab| {
            (lab.state, lab.shots) = (Preparation::Given(truth.clone()), Some(shots))
        });
        let found = fit(data.measurements(), |_| ());
        let terms = &budget(&found).terms;
        assert_eq!([&terms[0].pauli, &terms[1].pauli], ["ZIII", "IIXX"]);
        assert_near(terms[0].probability, 0.06, 0.01);
    }
}

#[test]
fn mixing_that_is_no_error_on_qubits_says_why_it_has_no_budget() {
    let data = lab(4, Design::AllSettings, |lab| (lab.rank, lab.shots) = (2, Some(2000)));
    let found = fit(data.measurements(), |_| ());
    let says = |fit: &Reconstruction, text| fit.summary().notes.iter().any(|note| note.contains(text));
    assert!(found.summary().noise.is_none() && says(&found, "no error budget"));
    assert!(says(&fit(data.measurements(), |options| options.noise = Some(Noise::Pairs)), "core has rank 2"));
}
