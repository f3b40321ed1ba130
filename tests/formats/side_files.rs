//! Readout errors and lists of settings.

use rhofit::{Design, Readout};

use super::*;

fn readout(content: &str) -> rhofit::Result<Readout> {
    Readout::read(Scratch::new().file("readout", content))
}

fn rates(rates: &[[f64; 2]]) -> Readout {
    let mut readout = Readout::default();
    rates.iter().enumerate().for_each(|(qubit, &[up, down])| readout.insert(qubit, up, down).unwrap());
    readout
}

#[test]
fn rates_are_read_by_their_names() {
    let tables = [
        "qubit,p1_given_0,p0_given_1\n0,0.012,0.041\n",
        "P(0|1);P(1|0);Qubit\n0,041;0,012;q0\n",
        r#"[{"qubit": 0, "prob_meas1_prep0": 0.012, "prob_meas0_prep1": 0.041}]"#,
    ];
    for table in tables {
        assert_eq!(readout(table).unwrap(), rates(&[[0.012, 0.041]]));
    }
    assert_eq!(
        Readout::read(sample("tests/formats/workbooks/one_run.xlsx")).unwrap(),
        rates(&[[0.012, 0.041]])
    );
    assert_fails(readout("qubit,p1_given_0,p0_given_1\n0,1.2,4.1\n"), &["line 2", "percentages"]);
    assert_fails(readout("prepared,outcome,count\n00,00,9\n01,01,9\n"), &["qubit 0 is never prepared in 1"]);
}

#[test]
fn a_calibration_gives_the_rates_of_each_place_in_either_numbering() {
    let calibrations = [
        "prepared,outcome,count\n00,00,70\n00,10,20\n00,01,10\n11,11,65\n11,01,5\n11,10,30\n",
        r#"{"00": {"00": 70, "10": 20, "01": 10}, "11": {"0x3": 65, "0x1": 5, "0x2": 30}}"#,
    ];
    let counts = "basis,outcome,count\nZZ,00,400\nZZ,01,300\nZZ,10,200\nZZ,11,100\n";
    for (calibration, format) in calibrations.into_iter().zip([None, Some(rhofit::Format::Qiskit)]) {
        let data = read_with(counts, |options| options.format = format);
        let fit = fit_with(&data, |options| options.readout = Some(readout(calibration).unwrap()));
        // A share s of ones comes from the chance (s − up)/(1 − up − down).
        assert_near(fit.state().expectation("ZI").unwrap(), 1.0 - 2.0 * 0.1 / 0.75, 0.02);
        assert_near(fit.state().expectation("IZ").unwrap(), 1.0 - 2.0 * 0.3 / 0.6, 0.02);
    }
}

#[test]
fn settings_may_come_with_or_without_shots() {
    let design = |content: &str| Design::read(Scratch::new().file("settings", content));
    let lists = [
        ("basis,shots\nXZ,100\nyy,100\n", Some(100)),
        ("XZ\nYY\n", None),
        ("# plan\nbasis\nXZ\nYY", None),
        (r#"["XZ", "YY"]"#, None),
    ];
    for (list, shots) in lists {
        let Design::Listed(settings) = design(list).unwrap() else { panic!("{list}") };
        assert_eq!(settings, [("XZ".into(), shots), ("YY".into(), shots)]);
    }
    assert_fails(design("basis,shots\nXZ,100\nYY,1.5\n"), &["line 3", "whole number"]);
    assert_fails(design("XZ\nYYY\n"), &["line 2"]);
}
