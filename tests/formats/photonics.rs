//! Projector counts, and the files of the Kwiat library.

use rhofit::{Circular, Effect, MeasurementsBuilder};

use super::*;

/// The rate of |1⟩⊗|+⟩⊗|+i⟩ behind a projector.
fn rate(label: &str) -> u32 {
    let factor = |(letter, [along, against]): (char, [char; 2])| {
        1 + u32::from(letter == along) - u32::from(letter == against)
    };
    label.chars().zip([['V', 'H'], ['D', 'A'], ['R', 'L']]).map(factor).product()
}

#[test]
fn unequal_times_and_either_circular_convention_give_the_state() {
    let table = |spell: fn(&str) -> String| {
        let row = |(at, label): (u32, &String)| {
            format!("{},{},{}\n", spell(label), 500 * rate(label) * (1 + at % 5), 1 + at % 5)
        };
        "projector,count,time\n".to_owned() + &(0..).zip(&words("HVDARL", 3)).map(row).collect::<String>()
    };
    assert_one_plus_i(fit(&read(table(str::to_owned))).state());
    let swapped = table(|label| label.replace('R', "l").replace('L', "r"));
    assert_one_plus_i(fit(&read_with(swapped, |options| options.circular = Circular::Minus)).state());
}

#[test]
fn a_tetrahedral_measurement_gives_the_state_and_survives_saving() {
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
        .map(|corner| corner.map(|x| x / 3f64.sqrt()));
    let mut builder = MeasurementsBuilder::new();
    for index in 0..64 {
        let [a, b, c] = [index / 16, index / 4 % 4, index % 4].map(|corner| corners[corner]);
        let count = 1e6 * (1.0 - a[2]) * (1.0 + b[0]) * (1.0 + c[1]);
        builder.add_projector(&[a, b, c].map(Effect::from_bloch_vector), count, 1.0).unwrap();
    }
    let (data, scratch) = (builder.build().unwrap(), Scratch::new());
    assert_fails(data.write(scratch.path("sic.csv")), &[".h5"]);
    data.write(scratch.path("sic.h5")).unwrap();
    assert_one_plus_i(fit(&Measurements::read(scratch.path("sic.h5")).unwrap()).state());
}

/// The fidelity with the result that the Kwiat library gave for the first of these files.
fn agreement(paths: &[PathBuf]) -> f64 {
    let theirs = sample("tests/formats/kwiat").join(paths[0].with_extension("npy").file_name().unwrap());
    let data = Measurements::read_all(paths, &ReadOptions::default()).unwrap();
    fit(&data).state().fidelity(&State::read(theirs).unwrap()).unwrap()
}

#[test]
fn drift_efficiencies_crosstalk_and_accidentals_are_modelled_as_the_library_does() {
    let paths = ["data", "conf"].map(|name| sample(&format!("data/frameworks/kwiat_{name}.txt")));
    assert!(agreement(&paths) > 0.9999, "{}", agreement(&paths));
    assert!(agreement(&paths[..1]) < 0.95);
    let data = Measurements::read_all(&[&paths[1], &paths[0]], &ReadOptions::default()).unwrap();
    let truth = State::read(sample("data/frameworks/kwiat.truth.npy")).unwrap();
    assert!(fit(&data).state().fidelity(&truth).unwrap() > 0.999);
}

#[test]
fn the_examples_of_the_library_agree_with_its_own_results() {
    let Some(folder) = laboratory::folder() else { return };
    let examples: [&[&str]; 6] = [
        &["1_qubit_example.json"],
        &["2n_detector_example.json"],
        &["bell_state_example.json"],
        &["crosstalk_inefficiency_example.json"],
        &["bell_psi_data.txt", "bell_psi_conf.txt"],
        &["pythoneval.txt"],
    ];
    for names in examples {
        let paths: Vec<_> = names.iter().map(|name| folder.join(format!("native/kwiat_{name}"))).collect();
        assert!(agreement(&paths) > 0.999, "{names:?}: {}", agreement(&paths));
    }
}

#[test]
fn the_json_of_the_library_has_accidentals_unless_its_conf_says_no() {
    let json = r#"{"n_qubits": 2, "n_detectors_per_qubit": 1, "coincidence_window": [5],
        "measurement_states": {"H": [1, 0], "R": [1, "1j"]},
        "data": [{"basis": ["H", "R"], "integration_time": 2, "counts": [200000, 40000, 70]}]}"#;
    assert_eq!(csv(&read(json)), "projector,count,time,background\nHR,70,2,20\n");
    let scratch = Scratch::new();
    let paths = [
        scratch.file("run.json", json),
        scratch.file("conf.toml", "method = \"MLE\"\ndo_accidental_correction = false\n"),
    ];
    assert_eq!(
        csv(&Measurements::read_all(&paths, &ReadOptions::default()).unwrap()),
        "projector,count,time\nHR,70,2\n"
    );
}

#[test]
fn text_files_are_parsed_and_never_run() {
    assert_eq!(
        csv(&read("tomo_input = np.array([[1. +0.j 0 9 0.7 0. + 0.7j]])")),
        "projector,count,time\nR,9,1\n"
    );
    assert_refused("tomo_input = np.array([[1, 0, print(9), 1, 0]])", &["line 1 column 31", "never run"]);
    assert_refused("tomo_input = [[1, 0, 9, 1, 0]]\nconf['NQubits'] = 2", &["5 numbers", "NQubits"]);
    assert_refused("conf['NQubits'] = 2", &["data file"]);
}

/// One qubit of the Bloch vector (0.2, 0.4, 0.6), whose ports see 10% and 4% of the other.
#[test]
fn crosstalk_follows_each_settings_first_record_and_a_dotted_conf() {
    let pairs = [("H", "V", 0.6), ("D", "A", 0.2), ("R", "L", 0.4)];
    let counts = |mean: f64| {
        let (first, second) = (5e5 * (1.0 + mean), 5e5 * (1.0 - mean));
        [0.9 * first + 0.1 * second, 0.04 * first + 0.96 * second]
    };
    let assert_state = |data: Measurements| {
        let found = fit(&data);
        for (pauli, wanted) in [("X", 0.2), ("Y", 0.4), ("Z", 0.6)] {
            assert_near(found.state().expectation(pauli).unwrap(), wanted, 1e-3);
        }
    };
    for detectors in [[0, 1], [1, 0]] {
        let records = pairs.map(|(first, second, mean)| {
            let record = |name, at: usize| {
                let (count, detector) = (counts(mean)[at], detectors[at]);
                format!(r#"{{"basis": ["{name}"], "counts": [{count}], "detectors_used": [{detector}]}}"#)
            };
            format!("{}, {}", record(first, 0), record(second, 1))
        });
        assert_state(read(format!(
            r#"{{"n_qubits": 1, "n_detectors_per_qubit": 2, "crosstalk": [[[0.9, 0.1], [0.04, 0.96]]], "data": [{}],
            "measurement_states": {{"H": [1, 0], "V": [0, 1], "D": [1, 1], "A": [1, -1], "R": [1, "1j"], "L": [1, "-1j"]}}}}"#,
            records.join(", ")
        )));
    }
    let rows = [("1,0", 0.6), ("0.70711,0.70711", 0.2), ("0.70711,0.70711i", 0.4)]
        .map(|(ket, mean)| format!("[1,0,0,{},{},{ket}]", counts(mean)[0], counts(mean)[1]));
    assert_state(read(format!(
        "tomo_input=[{}];\nconf.NQubits=1;\nconf.NDetectors=2;\nconf.Crosstalk=[[0.9,0.1],[0.04,0.96]];",
        rows.join(",")
    )));
}

#[test]
fn a_ket_may_be_complex_amplitudes_of_polarizations() {
    let scratch = Scratch::new();
    let table = "state,amplitude\n|VVV>,0.5i\nVHH,0.5\nVHV,(0+0.5j)\nVVH,0.5+0i\n";
    assert_one_plus_i(&State::read(scratch.file("ket.csv", table)).unwrap());
    let remarked = table.replace('\n', ",remark\n");
    assert_one_plus_i(&State::read(scratch.file("ket.csv", remarked)).unwrap());
    assert_fails(State::read(scratch.file("ket.csv", table.replace("VHV", "VDV"))), &["line 4", "H and V"]);
}

#[test]
fn projectors_under_input_stay_a_state_beside_a_column_called_a() {
    let data = read("input,count,A\nH,900,5\nV,100,5\nD,500,5\nR,520,5\n");
    assert_eq!((data.qubits(), data.settings(), data.shots()), (1, 4, Some(2020.0)));
}
