//! HDF5 as h5py writes it.

use super::*;

fn h5py(name: &str) -> PathBuf {
    sample(&format!("tests/formats/h5py/{name}.h5"))
}

#[test]
fn counts_may_have_any_layout_type_and_filter() {
    for name in ["matrix", "rows", "starts"] {
        assert_eq!(
            csv(&Measurements::read(h5py(name)).unwrap()),
            exact_csv().replace("00\n", "\n"),
            "{name}"
        );
    }
}

#[test]
fn expectations_projectors_and_states_keep_their_order_and_signs() {
    for name in ["expectations", "projectors"] {
        assert_one_plus_i(fit(&read(std::fs::read(h5py(name)).unwrap())).state());
    }
    assert_one_plus_i(&State::read(h5py("state")).unwrap());
}

#[test]
fn a_file_that_cannot_be_read_says_why() {
    assert_fails(State::read(h5py("newer")), &["format_version 99 is newer"]);
    assert_fails(State::read(h5py("misshapen")), &["shape", "3 qubits"]);
    assert_fails(Measurements::read(h5py("hollow")), &["expand over the limit"]);
    assert_refused(&std::fs::read(h5py("rows")).unwrap()[..5000], &["cut off"]);
}

#[test]
fn damage_to_the_layout_of_a_written_file_is_noticed() {
    let scratch = Scratch::new();
    read(exact_csv()).write(scratch.path("data.h5")).unwrap();
    let bytes = std::fs::read(scratch.path("data.h5")).unwrap();
    for (signature, offset) in [(b"OHDR", 30), (b"GCOL", 8), (b"GCOL", 24)] {
        let mut damaged = bytes.clone();
        damaged[bytes.windows(4).position(|four| four == signature).unwrap() + offset] ^= 0x80;
        assert_refused(damaged, &["damaged"]);
    }
}

#[test]
fn a_fit_records_how_it_was_made() {
    let scratch = Scratch::new();
    let fit = fit_with(&read("pauli,value\nZ,0.5\n"), |options| options.seed = 7);
    fit.write(scratch.path("state.h5")).unwrap();
    let file = ::hdf5::File::open(scratch.path("state.h5")).unwrap();
    let text =
        |name| file.attr(name).unwrap().read_raw::<::hdf5::types::VarLenUnicode>().unwrap()[0].to_string();
    let json = |name| serde_json::from_str::<serde_json::Value>(&text(name)).unwrap();
    assert_eq!(
        [text("input_name"), text("input_sha256")],
        ["run", "907b4bc1b442f8df2cf084878ffc32a79e4b061c8ba0afa63822d5ff1e1c38cc"]
    );
    assert_eq!((&json("options")["rank"], &json("summary")["qubits"]), (&"full".into(), &1.into()));
    assert_eq!(file.attr("seed").unwrap().read_scalar::<u64>().unwrap(), 7);
    assert_eq!(file.dataset("history").unwrap().read_raw::<f64>().unwrap(), fit.history());
}
