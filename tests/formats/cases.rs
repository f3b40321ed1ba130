//! Small inputs of the kinds that go wrong in tomography tools.

use rhofit::Outcomes;

use super::*;

fn index(bits: &str) -> u32 {
    u32::from_str_radix(bits, 2).unwrap()
}

#[test]
fn exact_counts_give_their_state() {
    let data = read(exact_csv());
    assert_eq!(csv(&data), exact_csv());
    assert_one_plus_i(fit(&data).state());
}

#[test]
fn repeated_rows_are_added_and_fractions_are_weights() {
    let data = read("basis,outcome,count\nZ,0,10\nX,1,2.5\nZ,0,5\nX,0,7\n");
    assert_eq!(csv(&data), "basis,outcome,count\nX,0,7\nX,1,2.5\nZ,0,15\n");
}

#[test]
fn a_setting_without_shots_is_left_out_with_a_warning() {
    for content in
        ["basis,outcome,count\nZ,0,10\nX,0,0\nY,1,4\n", r#"{"Z": {"0": 10}, "X": {}, "Y": {"1": 4}}"#]
    {
        assert_eq!(read(content).settings(), 2);
        assert!(repairs(&read(content)).contains("setting X has no shots"));
    }
}

#[test]
fn an_identity_in_a_basis_sums_its_qubit_out() {
    assert_eq!(
        csv(&read("basis,outcome,count\nXI,00,1\nXI,01,2\nXI,11,4\n")),
        "basis,outcome,count\nXI,00,3\nXI,10,4\n"
    );
}

#[test]
fn expectations_may_pass_one_by_their_error_but_are_not_percentages() {
    assert_eq!(read("pauli,value,stderr\nZ,1.01,0.005\n").settings(), 1);
    assert_refused("pauli,value\nX,37\nZ,-52\n", &["run line 2", "percentage or a count"]);
}

#[test]
fn the_identity_checks_the_normalization() {
    assert_eq!(read("pauli,value\nII,1\nXZ,0.5\n").settings(), 1);
    assert_refused("pauli,value\nII,0.25\nXZ,0.1\n", &["line 2", "not normalized"]);
}

#[test]
fn outcomes_are_decided_for_the_whole_column() {
    let spellings: [fn(&str) -> String; 6] = [
        |bits| bits.parse::<u32>().unwrap().to_string(),
        |bits| index(bits).to_string(),
        |bits| format!("{:#x}", index(bits)),
        |bits| format!("{:#b}", index(bits)),
        |bits| bits.replace('0', "+").replace('1', "-"),
        |bits| bits.replace('1', " -1").replace('0', " +1"),
    ];
    for spell in spellings {
        let rows = exact_rows(|basis, bits, count| format!("{basis},{},{count}\n", spell(bits)));
        assert_eq!(csv(&read(format!("basis,outcome,count\n{rows}"))), exact_csv());
    }
    let lost = read("basis,outcome,count\nXYZ,0,1\nXYZ,1,2\nXYZ,10,3\nXYZ,11,4\n");
    assert_eq!(csv(&lost), "basis,outcome,count\nXYZ,000,1\nXYZ,001,2\nXYZ,010,3\nXYZ,011,4\n");
    assert!(repairs(&lost).contains("leading zeros"));
}

#[test]
fn ambiguous_outcomes_name_the_option_that_settles_them() {
    let table = "basis,outcome,count\nZZZZ,1,5\nZZZZ,10,7\n";
    assert_refused(table, &["\"10\"", "--outcomes"]);
    for (outcomes, bits) in [(Outcomes::Bits, "0010,7"), (Outcomes::Integers, "1010,7")] {
        assert!(csv(&read_with(table, |options| options.outcomes = Some(outcomes))).contains(bits));
    }
}

#[test]
fn probabilities_with_shots_are_counts() {
    let rows =
        exact_rows(|basis, bits, count| format!("{basis},{bits},{},8000\n", f64::from(count) / 8000.0));
    for name in ["probability", "count", "frequency"] {
        assert_eq!(csv(&read(format!("basis,outcome,{name},shots\n{rows}"))), exact_csv());
    }
    assert_eq!(read(format!("basis,outcome,probability,remark\n{rows}")).shots(), None);
}

#[test]
fn a_fault_is_named_with_its_file_and_line() {
    let faults = [
        ("XZ,01,NaN\n", "not a finite number"),
        ("XQ,01,5\n", "unknown letter 'Q'"),
        ("XZY,010,5\n", "is for 3 qubits"),
        ("XZ,011,5\n", "has 3 bits"),
        ("XZ,0a,5\n", "not a bit"),
        ("XZ,01,\n", "missing"),
        ("XZ,01,1,234\n", "4 cells"),
        ("XZ,0", "cut off"),
        ("X", "cut off"),
    ];
    for (row, cause) in faults {
        assert_refused(format!("basis,outcome,count\nXZ,00,3\n{row}"), &["run line 3", cause]);
    }
    assert_refused("", &["run line 1", "empty"]);
    assert_refused("basis,outcome,count\n", &["run line 1", "no rows"]);
}

#[test]
fn a_file_cut_within_its_last_number_is_flagged() {
    let whole = exact_csv();
    assert!(repairs(&read(&whole[..whole.len() - 2])).contains("cut off"));
    assert_eq!(repairs(&read(whole.trim_end())), "");
}

#[test]
fn three_of_a_hundred_qubits_are_kept() {
    let wide =
        |three: &str, fill: &str| format!("{0}{1}{0}{2}{3}", fill.repeat(48), &three[..1], &three[1..], fill);
    let rows = exact_rows(|basis, bits, count| format!("{},{},{count}\n", wide(basis, "Y"), wide(bits, "1")));
    let table = format!("basis,outcome,count\n{rows}");
    let mut options = rhofit::Options::default();
    options.model = rhofit::Ansatz::Factor;
    assert_fails(rhofit::reconstruct(&read(&table), &options), &["100 qubits", "--keep"]);
    let kept = read_with(&table, |options| options.keep = Some(vec![97, 48, 98]));
    assert_eq!(csv(&kept), format!("# qubit_numbers: 48 97 98\n{}", exact_csv()));
    let from_right = read_with(&table, |options| {
        (options.format, options.keep) = (Some(rhofit::Format::Qiskit), Some(vec![1, 2, 51]))
    });
    assert!(csv(&from_right).ends_with(&exact_csv()));
}

#[test]
fn files_are_pooled_unless_they_differ_in_kind() {
    let scratch = Scratch::new();
    let of_basis = |basis: &String| {
        let counts: Vec<String> =
            words("01", 3).iter().map(|bits| format!("{bits:?}: {}", exact_count(basis, bits))).collect();
        scratch.file(&format!("run_{basis}.json"), format!("{{{}}}", counts.join(", ")))
    };
    let mut paths: Vec<_> = words("XYZ", 3).iter().map(of_basis).collect();
    assert_eq!(csv(&Measurements::read_all(&paths, &ReadOptions::default()).unwrap()), exact_csv());
    paths.push(scratch.file("values.csv", "pauli,value\nXYZ,0.5\n"));
    assert_fails(
        Measurements::read_all(&paths, &ReadOptions::default()),
        &["values.csv", "cannot be pooled"],
    );
}
