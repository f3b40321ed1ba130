//! Files that releases wrote, which every later release must read. They are never written anew.

use rhofit::QubitOrder;

use super::*;

fn stored(name: &str) -> PathBuf {
    sample(&format!("tests/formats/stored/0.1/{name}"))
}

#[test]
fn measurements_keep_their_values() {
    let contents = [
        (
            "counts",
            "# qubit_order: right-first\n# qubit_numbers: 7 2\nbasis,outcome,count\nXZ,01,30\nXZ,10,12\nYI,10,5\n",
        ),
        ("weights", "basis,outcome,count\nZ,0,10.5\nZ,1,-0.25\n"),
        ("exact", "pauli,value\nXIZ,-0.031\nYYI,0.5\n"),
        ("stderr", "pauli,value,stderr\nXIZ,-0.031,0.007\n"),
        ("shots", "pauli,value,shots\nXIZ,-0.031,2000\n"),
        ("projectors", "projector,count,time,background\nHD,17238,1,0\nRV,310,2.5,4\n"),
    ];
    for (name, content) in contents {
        assert_eq!(csv(&Measurements::read(stored(&format!("{name}.h5"))).unwrap()), content);
        assert_eq!(csv(&read(content)), content);
    }
}

#[test]
fn crosstalk_keeps_its_terms() {
    let truth = State::read(sample("data/frameworks/kwiat.truth.npy")).unwrap();
    assert!(
        fit(&Measurements::read(stored("crosstalk.h5")).unwrap()).state().fidelity(&truth).unwrap() > 0.999
    );
}

#[test]
fn states_keep_their_values() {
    for name in ["ket.h5", "ket.npy", "ket.csv"] {
        assert_one_plus_i(&State::read(stored(name)).unwrap());
    }
    for name in ["fit.h5", "matrix.npy", "matrix.csv"] {
        let state = State::read(stored(name)).unwrap();
        for (pauli, value) in [("ZI", -0.8), ("IY", 0.8), ("ZY", -0.8), ("YZ", 0.0)] {
            assert_near(state.expectation(pauli).unwrap(), value, 1e-5);
        }
    }
    let fit = State::read(stored("fit.h5")).unwrap();
    assert_near(fit.white_noise(), 0.2, 1e-5);
    assert_eq!((fit.rank(), fit.qubit_order()), (1, QubitOrder::RightFirst));
}

#[test]
fn counts_in_other_bases_keep_their_values() {
    let stored = Measurements::read(sample("tests/formats/stored/noise_and_bases/turned.h5")).unwrap();
    assert_eq!(csv(&stored), "basis,outcome,count\nYI,10,5\nt0.5p2 Z,01,30\nt0.5p2 Z,10,12\n");
}

#[test]
fn a_noisy_state_keeps_its_values_and_its_terms() {
    let state = State::read(sample("tests/formats/stored/noise_and_bases/noisy.h5")).unwrap();
    // NumPy's, from the dataset `factor` alone.
    for (pauli, value) in [("ZII", 0.342098), ("IZI", 0.346501), ("XXZ", 0.583987), ("XYZ", 0.001173)] {
        assert_near(state.expectation(pauli).unwrap(), value, 1e-5);
    }
    let budget = rhofit::analyze(&state, &Default::default()).unwrap().noise.unwrap();
    assert_eq!((budget.terms.len(), &*budget.terms[0].pauli), (7, "IZI"));
    assert_near(budget.terms[0].probability, 0.020931, 1e-6);
    assert_near(budget.damping[2], 0.028198, 1e-6);
}
