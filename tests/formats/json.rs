//! JSON in the shapes that scripts give it.

use rhofit::{Format, QubitOrder};

use super::*;

const COUNTS: &str = "basis,outcome,count\nXZ,01,3\nXZ,10,1\nYY,00,4\n";

#[test]
fn counts_may_take_many_shapes() {
    let shapes = [
        r#"{"XZ": {"01": 3, "10": 1}, "YY": {"00": 4}}"#,
        r#"{"XZ": {"01": 1, "10": 1, "01": 1}, "yy": {"00": 4.0}, "XZ": {"01": 1}}"#,
        r#"{"backend": "lab", "shots": 4, "counts": {"XZ": {"01": 0.75, "10": 0.25}, "YY": {"00": 1}}}"#,
        r#"{"metadata": {"day": 3}, "XZ": {"1": 3, "2": 1}, "YY": {"0": 4}}"#,
        r#"{"date": "today", "tomography": {"XZ": {"01": 3, "10": 1}, "YY": {"00": 4}}}"#,
        r#"{"XZ": [0, 3, 1, 0], "YY": [4, 0, 0, 0]}"#,
        r#"{"XZ": ["01", "10", "01", "01"], "YY": [[0, 0], [0, 0], [0, 0], [0, 0]]}"#,
        r#"{"XZ": {"counts": {"01": 3, "10": 1}, "shots": 4}, "YY": {"counts": {"00": 4}}}"#,
        r#"[{"basis": "XZ", "counts": {"01": 3, "10": 1}}, {"setting": ["Y", "Y"], "counts": {"00": 4}}]"#,
        r#"[["XZ", {"01": 3, "10": 1}], ["YY", {"00": 4}]]"#,
        r#"{"basis": ["XZ", "XZ", "YY"], "outcome": ["01", "10", "00"], "count": [3, 1, 4]}"#,
        r#"{"basis": ["XZ", "YY"], "counts": [{"01": 3, "10": 1}, {"00": 4}]}"#,
        "{\"basis\": \"XZ\", \"outcome\": \"01\", \"count\": 3}\n{\"count\": 1, \"basis\": \"XZ\", \"outcome\": \"10\"}\n\
         {\"basis\": \"YY\", \"outcome\": \"00\", \"count\": 4}\n",
        "# printed by Python\n{('X', 'Z'): Counter({(0, 1): np.int64(3), (1, 0): 1}), 'YY': {'00': 4,},}",
    ];
    for shape in shapes {
        assert_eq!(csv(&read(shape)), COUNTS, "{shape}");
    }
}

#[test]
fn values_are_expectations_or_projector_counts() {
    assert_eq!(csv(&read(r#"{"XZ": -0.25, "IY": 0.5}"#)), "pauli,value\nXZ,-0.25\nIY,0.5\n");
    assert_eq!(csv(&read(r#"{"shots": 90, "XZ": -0.25}"#)), "pauli,value,shots\nXZ,-0.25,90\n");
    for shape in [
        r#"{"XZ": {"value": -0.25, "stderr": 0.01}}"#,
        r#"[{"pauli": "XZ", "value": -0.25, "stderr": 0.01}]"#,
    ] {
        assert_eq!(csv(&read(shape)), "pauli,value,stderr\nXZ,-0.25,0.01\n");
    }
    assert_eq!(csv(&read(r#"{"HD": 170, "RV": 3}"#)), "projector,count,time\nHD,170,1\nRV,3,1\n");
}

#[test]
fn the_keys_of_qiskit_set_its_order_which_survives_saving() {
    let scratch = Scratch::new();
    for shape in [
        r#"{"XZ": {"0x1": 3, "0x2": 1}, "YY": {"0x0": 4}}"#,
        r#"{"XZ": {"0 1": 3, "1 0": 1}, "YY": {"0 0": 4}}"#,
    ] {
        let data = read(shape);
        assert_eq!(csv(&data), format!("# qubit_order: right-first\n{COUNTS}"));
        assert!(
            csv(&read_with(shape, |options| options.keep = Some(vec![0]))).ends_with("Y,0,4\nZ,0,1\nZ,1,3\n")
        );
        assert_eq!(csv(&read_with(shape, |options| options.format = Some(Format::Json))), COUNTS);
        for name in ["saved.h5", "saved.csv"] {
            data.write(scratch.path(name)).unwrap();
            assert_eq!(Measurements::read(scratch.path(name)).unwrap().qubit_order(), QubitOrder::RightFirst);
            fit(&data).write(scratch.path(name)).unwrap();
            assert_eq!(State::read(scratch.path(name)).unwrap().qubit_order(), QubitOrder::RightFirst);
        }
    }
}

#[test]
fn a_record_names_its_classical_bits() {
    let record = |key: &str, rest: &str| {
        format!(r#"[{{"counts": {{"{key}": 5}}, "metadata": {{"m_idx": [0, 1, 2], {rest}}}}}]"#)
    };
    for key in ["100 000000000000000110", "0x100006"] {
        assert!(csv(&read(record(key, r#""clbits": [20, 0, 2]"#))).ends_with("YXZ,101,5\n"));
    }
    assert_refused(record("110", r#""clbits": [20, 0, 2]"#), &["clbits"]);
    let [first, second] =
        ["[0, 0, 0]", "[1, 2, 3]"].map(|input| record("110", &format!(r#""p_idx": {input}"#)));
    let process = csv(&read(format!("{},{}", &first[..first.len() - 1], &second[1..])));
    assert!(process.contains("HHH,YXZ,110,5\n") && process.contains("RDV,YXZ,110,5\n"), "{process}");
}

#[test]
fn a_fault_is_named_with_its_place() {
    let faults = [
        (r#""XQ": {"01": 3}}"#, "unknown letter 'Q'"),
        (r#""XY": {"01": NaN}}"#, "finite number"),
        (r#""XY": {"01": null}}"#, "found null"),
        (r#""XY": {"011": 3}}"#, "3 bits"),
        (r#""XY": {"01": 1 000}}"#, "a comma"),
        (r#""XY": 0.5}"#, "counts by outcome"),
        (r#""XY": [1, 2, 3]}"#, "one count for each outcome"),
        (r#""XY": {"01": 3"#, "cut off"),
    ];
    for (line, cause) in faults {
        assert_refused(format!("{{\"XZ\": {{\"00\": 1}},\n{line}"), &["run line 2 column", cause]);
    }
    assert_refused(r#"{"00": 5, "11": 7}"#, &["which basis"]);
    assert_refused(r#"{"X": [0.4, 0.01]}"#, &["stderr"]);
    assert_refused(r#"[{"pauli": "X", "value": 0.1}, {"pauli": "Z"}]"#, &["record 2", "missing"]);
}
