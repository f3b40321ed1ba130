//! Counts in bases other than X, Y and Z.

use rhofit::{Design, Measurements, Method, Preparation, Rank, Readout, State, WarningCode};

use crate::circuits::Circuit;
use crate::{assert_near, fit, lab, laboratory, warning};

#[test]
fn exact_probabilities_give_the_state_by_every_route() {
    let data = lab(3, Design::Settings(40), |lab| (lab.haar, lab.rank, lab.depolarizing) = (true, 2, 0.1));
    let (truth, target) = (data.truth().unwrap(), data.truth().unwrap().truncated(1).unwrap());
    for method in [Method::GaussNewton, Method::LinearInversion] {
        let found = fit(data.measurements(), |options| {
            (options.method, options.target) = (method, Some(target.clone()))
        });
        assert!(found.state().trace_distance(&truth).unwrap() < 1e-5 && found.summary().warnings.is_empty());
        assert_near(found.summary().fidelity_direct.unwrap(), truth.eigenvalues()[0], 1e-9);
    }
    let part = fit(&data.measurements().marginal(&[2, 0]).unwrap(), |_| ());
    assert!(part.state().trace_distance(&truth.reduced(&[0, 2]).unwrap()).unwrap() < 1e-4);
}

#[test]
fn the_direct_interval_covers_behind_readout_error() {
    let mut readout = Readout::default();
    (0..7).for_each(|qubit| readout.insert(qubit, 0.01, 0.03 + 0.01 * qubit as f64).unwrap());
    // Three qubits have an exact sum, and seven a sample.
    for (qubits, runs, least) in [(3, 60, 52), (7, 20, 17)] {
        let covers = |seed: &u64| {
            let data = lab(qubits, Design::Settings(60), |lab| {
                (lab.haar, lab.shots, lab.depolarizing, lab.readout, lab.seed) =
                    (true, Some(200), 0.2, Some(readout.clone()), *seed);
            });
            let truth = data.truth().unwrap();
            let found = fit(data.measurements(), |options| {
                (options.readout, options.target) = (Some(readout.clone()), truth.truncated(1).ok());
                (options.rank, options.max_iterations) = (Rank::Fixed(1), Some(1));
            });
            let [low, high] = found.summary().fidelity_interval.unwrap();
            (low..high).contains(&truth.eigenvalues()[0]) && high - low < 0.25
        };
        assert!((0..runs).filter(covers).count() >= least, "{qubits} qubits");
    }
}

#[test]
fn directions_that_are_no_fair_sample_give_no_direct_fidelity() {
    let parity_scan = (0..30)
        .map(|step| (vec![format!("t1.5707963267949p{}", 0.1 * f64::from(step)); 7].join(" "), Some(100)));
    let data =
        lab(7, Design::Listed(parity_scan.collect()), |lab| lab.state = Preparation::Given(State::ghz(7)));
    let found = fit(data.measurements(), |options| {
        (options.target, options.rank, options.max_iterations) =
            (Some(State::ghz(7)), Rank::Fixed(1), Some(3))
    });
    assert!(found.summary().fidelity_direct.is_none());
    assert!(warning(&found, WarningCode::Underdetermined).unwrap().contains("never measure Z"));
}

#[test]
fn random_directions_find_circuit_noise() {
    let prepared = Circuit::new("brickwork", 5, 1).run();
    let truth = prepared.truth().unwrap();
    let data = lab(5, Design::Settings(100), |lab| {
        (lab.haar, lab.shots, lab.state) = (true, Some(3000), Preparation::Given(truth.clone()))
    });
    let found = fit(data.measurements(), |_| ());
    assert!(found.summary().noise.is_some() && found.state().trace_distance(&truth).unwrap() < 0.09);
    assert_near(found.summary().purity, prepared.purity(), 0.025);
}

#[test]
fn ten_ions_give_their_direct_fidelities() {
    let Some(folder) = laboratory::folder() else { return };
    // A plain mean over the settings, with its standard error.
    for (time, mean, stderr) in [(0, 0.685, 0.064), (3, 0.679, 0.020), (5, 0.627, 0.017)] {
        let data = Measurements::read(folder.join(format!("ten_ions/{time}ms.npz"))).unwrap();
        let found = fit(&data, |options| {
            options.target = State::read(folder.join(format!("ten_ions/{time}ms.target.npy"))).ok();
            if time != 5 {
                (options.rank, options.max_iterations) = (Rank::Fixed(1), Some(1));
            }
        });
        let summary = found.summary();
        let ([low, high], direct) = (summary.fidelity_interval.unwrap(), summary.fidelity_direct.unwrap());
        assert!(low < mean + 2.0 * stderr && high > mean - 2.0 * stderr && data.settings() == 500);
        match time {
            // The target is a product state, so 1 less the sum of each ion's infidelity is a lower bound: 0.79.
            0 => assert!(direct > 0.79),
            3 => assert_near(direct, mean, stderr),
            _ => [direct, summary.fidelity.unwrap()]
                .into_iter()
                .zip([1e-3, 0.05])
                .for_each(|(found, within)| assert_near(found, mean, within)),
        }
    }
}
