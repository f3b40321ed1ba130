//! Inputs over a limit, and outputs that fail.

use std::io::Write;

use super::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

#[test]
fn a_small_file_may_not_expand_without_bound() {
    // Members of a gzip file follow each other, so these expand to 16 GiB.
    assert_refused(gzip(&b"XZ,01,5\n".repeat(1 << 17)).repeat(1 << 14), &["expand over the limit"]);
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&vec![b' '; 65 << 20]).unwrap();
    assert_refused(archive.finish().unwrap().into_inner(), &["expand over the limit"]);
}

#[test]
fn lines_nesting_and_qubits_have_limits() {
    assert_refused(
        [b"basis,outcome,count\n", &vec![b'X'; (64 << 20) + 1][..]].concat(),
        &["line 2", "64 MiB"],
    );
    let nested = |depth: usize| {
        format!("{{\"Z\": {{\"0\": 1}}, \"remarks\": {}{}}}", "[".repeat(depth - 1), "]".repeat(depth - 1))
    };
    assert_eq!(read(nested(64)).settings(), 1);
    assert_refused(nested(65), &["64 levels"]);
    assert_refused(format!("tomo_input = {}", "np.array(".repeat(100_000)), &["line 1"]);
    assert_refused(format!("pauli,value\n{},0.5\n", "X".repeat(31)), &["31 qubits", "limit of 30"]);
    let scratch = Scratch::new();
    assert_fails(State::read(scratch.file("ket.csv", "index,re,im\n2147483647,1,0\n")), &["limit of 30"]);
    assert_fails(State::read(scratch.file("rho.csv", "row,col,re,im\n16383,16383,1,0\n")), &["limit of 13"]);
}

#[test]
fn a_refused_output_leaves_the_old_file_and_nothing_else() {
    let scratch = Scratch::new();
    let old = scratch.file("state.csv", "old");
    let mixed = State::from_factor(&(&State::ghz(14).factor() * 0.5f64.sqrt()), 0.5).unwrap();
    assert_fails(mixed.write(&old), &["limit of 13", ".h5"]);
    assert_fails(mixed.write(scratch.path("state.txt")), &[".npy"]);
    assert_eq!(mixed.write(scratch.path("absent/state.h5")).unwrap_err().kind(), rhofit::ErrorKind::System);
    assert_eq!(std::fs::read_to_string(old).unwrap(), "old");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn no_text_of_an_input_reaches_a_table() {
    let json = r#"{"n_qubits": 1, "measurement_states": {"=1+1": [1, 0]}, "data": [{"basis": ["=1+1"], "counts": [5]}]}"#;
    assert_eq!(csv(&read(json)), "projector,count,time\nH,5,1\n");
    assert_eq!(csv(&read("=A1\nbasis,outcome,count,=B1\nZ,+,5,@SUM(A1)\n")), "basis,outcome,count\nZ,0,5\n");
}
