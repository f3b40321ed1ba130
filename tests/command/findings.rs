//! What the commands find, through `--json`.

use serde_json::{Value, json};

use crate::lab::{Lab, number};

const STATE_KEYS: [&str; 7] =
    ["qubits", "rank", "white_noise", "eigenvalues", "purity", "entropy", "warnings"];
const RUN_KEYS: [&str; 9] = [
    "method",
    "loss",
    "converged",
    "iterations",
    "passes",
    "seconds",
    "relative_residual",
    "optimality_gap",
    "goodness_of_fit",
];
const ASKED_KEYS: [&str; 5] =
    ["fidelity", "fidelity_direct", "fidelity_interval", "concurrence", "expectations"];

#[test]
fn every_key_is_there_and_null_where_it_does_not_apply() {
    let lab = Lab::with_counts();
    let fit = lab.json("reconstruct counts.csv --target truth.h5 --pauli XY");
    for key in STATE_KEYS.iter().chain(&RUN_KEYS).chain(&ASKED_KEYS) {
        assert!(!fit[key].is_null(), "{key}");
    }
    assert_eq!([&fit["method"], &fit["loss"]], ["gauss-newton", "likelihood"]);
    assert!(["statistic", "dof", "p_value"].iter().all(|key| fit["goodness_of_fit"][key].is_number()));
    assert!(number(&fit["fidelity"]) > 0.99);

    lab.write("ket.csv", "index,re,im\n0,0.6,0\n7,0,0.8\n");
    let analysis = lab.json("analyze ket.csv");
    assert!(STATE_KEYS.iter().all(|key| !analysis[key].is_null()));
    for key in RUN_KEYS.iter().chain(&ASKED_KEYS) {
        assert_eq!(analysis.get(key), Some(&Value::Null), "{key}");
    }
    let reference = include_str!("../../docs/command.md");
    for key in fit.as_object().unwrap().keys() {
        assert!(reference.contains(&format!("`{key}`")), "docs/command.md lacks {key}");
    }
}

#[test]
fn labels_read_from_the_left_through_every_command() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 3 --state -1R --settings all -o exact.h5");
    lab.succeed("convert exact.h5 -o exact.csv");
    lab.succeed("reconstruct exact.csv -o state.h5");
    lab.succeed("convert state.h5 -o state.npy");
    let found = lab.json("analyze state.npy --pauli XII --pauli IZI,IIY --target -1R");
    for (string, value) in [("XII", -1.0), ("IZI", -1.0), ("IIY", 1.0)] {
        assert!((number(&found["expectations"][string]) - value).abs() < 1e-4, "{found}");
    }
    assert!(number(&found["fidelity"]) > 0.9999);
}

#[test]
fn a_target_may_be_of_the_kept_qubits_or_of_all() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 3 --state 1+R --settings all -o exact.csv --truth truth.h5");
    for source in ["reconstruct exact.csv", "analyze truth.h5"] {
        for target in ["1R", "1+R", "truth.h5"] {
            let found = lab.json(&format!("{source} --keep 0,2 --target {target}"));
            assert!(
                found["qubits"] == 2 && number(&found["fidelity"]) > 0.9999,
                "{source} {target}: {found}"
            );
        }
    }
}

#[test]
fn files_are_pooled_with_standard_input() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 2 --state 00 --settings all --shots 1e5 -o zeros.csv");
    lab.succeed("simulate --qubits 2 --state 11 --settings all --shots 1e5 -o ones.h5 --seed 1");
    let fit = lab.shell("cat ones.h5 | rhofit reconstruct zeros.csv - --json").json();
    assert_eq!(fit["input"]["shots"], 1.8e6);
    assert!((0..2).all(|index| (number(&fit["eigenvalues"][index]) - 0.5).abs() < 0.01), "{fit}");
}

#[test]
fn the_number_of_threads_does_not_change_the_result() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 7 --depolarizing 0.05 --settings 40 --shots 2000 -o data.h5");
    lab.succeed("reconstruct data.h5 --threads 1 -o one.h5");
    let other = lab.json("reconstruct data.h5 --threads 3 --target one.h5");
    assert!(number(&other["trace_distance"]) < 1e-9, "{other}");
}

#[test]
fn a_planned_experiment_reaches_about_the_wanted_infidelity() {
    let lab = Lab::new();
    let plan = lab.json("plan --qubits 3 --infidelity 0.004 --target w -o plan.csv --qasm circuits");
    lab.succeed("simulate --qubits 3 --state w --settings plan.csv -o data.csv");
    let fit = lab.json("reconstruct data.csv --target w");
    assert_eq!(number(&fit["input"]["shots"]), number(&plan["shots"]));
    assert_eq!(fit["input"]["settings"], json!(27));
    assert!(number(&fit["fidelity"]) > 0.98, "{fit}");
    assert_eq!(std::fs::read_dir(lab.path("circuits")).unwrap().count(), 27);
    assert!(lab.read("circuits/YZZ.qasm").contains("sdg q[0];\nh q[0];\nc[2] = measure q[0];"));
}

#[test]
fn ranges_and_numbered_strings_mean_the_same_in_every_command() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 4 --state 0-R1 --settings XYZ --shots 400 -o data.csv");
    let asked = "--keep 1-2 --pauli X1 --pauli Y2";
    let fit = lab.json(&format!("reconstruct data.csv --format qiskit --bootstrap 10 {asked}"));
    assert!(number(&fit["bootstrap"]["expectations"]["Y2"][1]).abs() < 0.1, "{fit}");
    lab.succeed("reconstruct data.csv -o state.h5");
    for found in
        [lab.json(&format!("analyze state.h5 {asked}")), lab.json(&format!("reconstruct data.csv {asked}"))]
    {
        assert!(number(&found["expectations"]["X1"]) < -0.98 && number(&found["expectations"]["Y2"]) > 0.98);
    }
    assert!(number(&lab.json(&format!("estimate data.csv {asked}"))["expectations"]["Y2"]["value"]) > 0.98);
}
