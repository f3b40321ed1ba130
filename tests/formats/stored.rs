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

fn of_second_release(name: &str) -> PathBuf {
    sample(&format!("tests/formats/stored/0.2/{name}.h5"))
}

#[test]
fn measurements_of_any_dimension_and_of_a_process_keep_their_values() {
    for (name, content) in [
        ("homodyne", "# efficiency: 0.8\nphase (rad),quadrature\n0.5,-1.25\n2,0.75\n"),
        ("parity", "re,im,parity,shots\n0.5,-1,0.25,8\n0,0,-0.5,4\n"),
        ("inputs", "input,basis,outcome,count\nHR,XZ,01,30\nVD,YY,10,12\n"),
    ] {
        assert_eq!(csv(&Measurements::read(of_second_release(name)).unwrap()), content);
    }
    // Exact data of the state below.
    let truth = State::read(of_second_release("qudits")).unwrap();
    for name in ["local", "kets", "operators"] {
        let data = Measurements::read(of_second_release(name)).unwrap();
        assert!(data.dims() == [3, 2] && fit(&data).state().fidelity(&truth).unwrap() > 0.999, "{name}");
    }
}

#[test]
fn qudits_a_mode_a_chain_and_a_process_keep_their_values() {
    // 0.6·|01⟩ + 0.8i·|20⟩
    let qudits = State::read(of_second_release("qudits")).unwrap();
    assert_eq!(qudits.dims(), [3, 2]);
    assert_near(qudits.density_matrix().unwrap()[[4, 1]].im, 0.48, 1e-12);
    let mode = State::read(of_second_release("mode")).unwrap();
    assert_near(mode.fidelity(&State::named("coherent:1+0.5i", 1).unwrap()).unwrap(), 1.0, 1e-9);
    assert!(rhofit::analyze(&mode, &Default::default()).unwrap().mode.is_some());
    // 0.6·|00⟩ + 0.8i·|11⟩, and a third qubit that is 1 with the chance 0.1.
    let chain = State::read(of_second_release("chain")).unwrap();
    for (pauli, value) in [("XYI", 0.96), ("ZII", -0.28), ("IIZ", 0.8)] {
        assert_near(chain.expectation(pauli).unwrap(), value, 1e-12);
    }
    // The Kraus operator diag(1, 0.6i).
    let choi = rhofit::Process::read(of_second_release("process")).unwrap().choi().unwrap();
    assert_near(choi[[3, 0]].im, 0.6, 1e-12);
    assert_near(choi[[3, 3]].re, 0.36, 1e-12);
}
