//! The files of `cases`, in the laboratory's data, each with its known fidelity or its refusal.

use crate::lab::{Lab, number};
use crate::laboratory;

/// The target is `bell` unless one is named.
const FIDELITIES: [(&str, f64); 28] = [
    ("rates_with_time.csv", 0.970),
    ("counts.csv --readout readout_percent.csv --target l2.truth.npy", 0.934),
    ("time_header.csv", 0.970),
    ("device_rates.json --readout device_rates.all.csv --device-qubits 3,4", 0.850),
    ("device_rates.json --readout device_rates.used.csv --device-qubits 3,4", 0.850),
    (
        "mit_indices12.json --readout mit_indices12.json --target mit_indices12.truth.npy --device-qubits 1,2",
        1.0,
    ),
    ("braketrev_noisy.json --readout braketrev_cal.json --target l2swap.truth.npy", 0.996),
    ("qiskit_sparse.csv --format qiskit --target q2.truth.npy", 1.0),
    ("cirq_neg.json --target l2.truth.npy", 1.0),
    ("label_order.json --format qiskit --target skew.npy --reverse-letters", 0.970),
    ("eig/X.csv eig/Y.csv eig/Z.csv --target R", 1.0),
    ("eig/X.json eig/Y.json eig/Z.json --target R", 1.0),
    ("percent.xlsx --target l2.truth.npy", 0.929),
    ("m_pd_split.json --target l2.truth.npy", 0.929),
    ("column_order.xlsx --target l2.truth.npy", 0.929),
    ("four_detectors.hv.csv", 0.970),
    ("four_detectors.csv", 0.970),
    ("four_detectors.json", 0.970),
    ("kw_web_both.txt --rank full --target kw.truth.npy", 1.0),
    ("kw_2det_renumbered.json --rank full --target kw.truth.npy", 1.0),
    ("counter_channels.csv --column count=C4", 0.970),
    ("wide_register.json --bits 1,3", 0.970),
    ("unlabelled_list.json --settings XYZ", 0.970),
    ("prerotations.csv", 0.970),
    ("ket_columns.csv", 0.970),
    ("dotted_conf.conf.txt dotted_conf.data.txt --target R", 0.7),
    ("sampler_v2.json", 1.0),
    ("qibocal.npz", 0.970),
];

const REFUSALS: [(&str, &str); 8] = [
    ("two_states.json", "--by state"),
    ("device_rates.json --readout device_rates.all.csv", "--device-qubits"),
    ("mit_indices12.json --readout mit_indices12.json", "--device-qubits"),
    ("formula_openpyxl.xlsx", "never calculated"),
    ("thousands_points.xlsx", "--decimal"),
    ("counter_channels.csv", "--column"),
    ("wide_register.json", "--bits"),
    ("unlabelled_list.json", "--settings"),
];

#[test]
fn each_case_gives_its_fidelity_or_names_the_option_that_settles_it() {
    let (Some(folder), lab) = (laboratory::folder(), Lab::new()) else { return };
    let run = |line: &str| {
        let target = if line.contains("--target") { "" } else { "--target bell" };
        lab.shell(&format!("cd '{}/cases'; rhofit reconstruct {line} {target} --json", folder.display()))
    };
    for (line, wanted) in FIDELITIES {
        let found = number(&run(line).json()["fidelity"]);
        assert!((found - wanted).abs() < 2e-3, "{line}: {found}");
    }
    for (line, option) in REFUSALS {
        let ended = run(line);
        assert!(ended.status == Some(2) && ended.stderr.contains(option), "{line}: {ended:?}");
    }
}
