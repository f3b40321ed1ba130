//! Results that each framework's own simulator made, against its own state vector.

use rhofit::{QubitOrder, Readout};

use super::*;

fn framework(name: &str) -> PathBuf {
    sample(&format!("data/frameworks/{name}"))
}

fn fidelity(fit: &Reconstruction, name: &str) -> f64 {
    fit.state().fidelity(&State::read(framework(&format!("{name}.truth.npy"))).unwrap()).unwrap()
}

#[test]
fn each_framework_gives_its_own_state() {
    let samples = [
        ("qiskit", "counts.json", 2700.0),
        ("qiskit", "result.json.gz", 2700.0),
        ("qiskit", "experiments.json", 2700.0),
        ("pennylane", "shadow.npy", 3000.0),
        ("pennylane", "shadow.npz", 3000.0),
        ("cirq", "by_label.json.gz", 2700.0),
        ("cirq", "by_key.json", 2700.0),
        ("braket", "tasks.json.gz", 2700.0),
        ("braket", "counts.json", 2700.0),
    ];
    for (name, file, shots) in samples {
        let data = Measurements::read(framework(&format!("{name}_{file}"))).unwrap();
        let fit = fit_with(&data, |options| options.rank = Rank::Fixed(1));
        // The statistical error is about 7/2700. A wrong order or sign gives less than 0.7.
        assert!(fidelity(&fit, name) > 0.98, "{name}_{file}: {}", fidelity(&fit, name));
        assert_eq!((data.settings(), data.shots()), (27, Some(shots)));
        assert_eq!(data.qubit_order() == QubitOrder::RightFirst, name == "qiskit");
        assert_eq!(fit.summary().input.as_ref().unwrap().sources[0].format, name);
    }
}

#[test]
fn mitigated_records_hold_their_own_calibration() {
    let path = framework("qiskit_mitigated.json");
    let data = Measurements::read(&path).unwrap();
    assert!(fidelity(&fit(&data), "qiskit") < 0.8);
    assert!(
        fidelity(&fit_with(&data, |options| options.readout = Some(Readout::read(&path).unwrap())), "qiskit")
            > 0.98
    );
}

#[test]
fn a_result_is_not_read_under_the_wrong_basis_or_none() {
    let braket = |label: &str, types: &str| {
        format!(
            r#"{{"{label}": {{"measuredQubits": [3, 7], "measurements": [[0, 1]], "resultTypes": [{types}]}}}}"#
        )
    };
    let observed = r#"{"type": {"observable": ["y", "x"], "targets": [7, 3]}}"#;
    assert_eq!(csv(&read(braket("XY", observed))), "# qubit_numbers: 3 7\nbasis,outcome,count\nXY,01,1\n");
    assert_refused(braket("YX", observed), &["\"YX\" measures \"XY\""]);
    assert_refused(braket("result", ""), &["which basis"]);
    assert_refused(braket("XYZ", ""), &["2 qubits measured"]);
}
