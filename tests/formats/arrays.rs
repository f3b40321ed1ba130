//! States and shadows in NumPy's arrays and in tables.

use super::*;

fn npy(kind: &str, by_column: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if by_column { "True" } else { "False" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), &Vec::from_iter(data)].concat()
}

fn state(content: impl AsRef<[u8]>) -> rhofit::Result<State> {
    State::read(Scratch::new().file("state", content))
}

#[test]
fn a_matrix_may_have_either_layout_and_byte_order() {
    let rows = [0.5, 0.0, 0.0, -0.5, 0.0, 0.5, 0.5, 0.0];
    let arrays = [
        (npy("<c16", false, "(2, 2)", rows.map(f64::to_le_bytes).concat()), 1.0),
        (npy(">c8", false, "(2, 2)", rows.map(|part| (part as f32).to_be_bytes()).concat()), 1.0),
        (npy("<c16", true, "(2, 2)", rows.map(f64::to_le_bytes).concat()), -1.0),
    ];
    for (array, y) in arrays {
        assert_near(state(array).unwrap().expectation("Y").unwrap(), y, 1e-12);
    }
}

#[test]
fn a_ket_may_be_a_vector_a_row_or_a_column() {
    for shape in ["(4,)", "(1, 4)", "(4, 1)"] {
        assert_eq!(state(npy("|i1", false, shape, [0, 255, 0, 0])).unwrap().expectation("IZ").unwrap(), -1.0);
    }
    assert_eq!(state(npy("|u1", false, "(3,)", [1, 0, 0])).unwrap().dims(), [3]);
}

#[test]
fn arrays_that_are_no_state_are_refused() {
    assert_fails(state(npy("|u1", false, "(1,)", [1])), &["not a ket"]);
    assert_fails(state(npy("|u1", false, "(2,)", [1, 1])), &["not normalized"]);
    assert_fails(state(npy("|u1", false, "(1099511627776,)", [1, 0])), &["cut off"]);
    assert_fails(state(npy("|O", false, "(2,)", [1, 0])), &["type"]);
    assert_fails(state(exact_csv()), &["measurements, not a state"]);
    assert_refused(npy("|u1", false, "(2,)", [1, 0]), &["a state, not measurements"]);
}

#[test]
fn tables_hold_kets_and_matrices() {
    for table in [
        "index,re,im\n4,0.5,0\n5,0,0.5\n6,0.5,0\n7,0,0.5\n",
        "state;Real;Imag\n100;0,5;0\n101;0;0,5\n110;0,5;0\n111;0;0,5\n",
    ] {
        assert_one_plus_i(&state(table).unwrap());
    }
    let matrix = state("row,col,re,im\n0,0,0.5,0\n0,1,0,-0.3\n1,0,0,0.3\n1,1,0.5,0\n").unwrap();
    assert_near(matrix.expectation("Y").unwrap(), 0.6, 1e-12);
    assert_fails(state("row,col,re,im\n0,0,0.5,0\n0,1,0.3,0\n1,1,0.5,0\n"), &["Hermitian"]);
    assert_fails(state("index,re,im\n1,0.5,0\n2,0.5,0\n3,0.5,0\n4,0.5,0\n"), &["from 0"]);
}

#[test]
fn bits_and_recipes_may_be_two_files_or_lists() {
    let (scratch, wanted) = (Scratch::new(), "basis,outcome,count\nXZ,01,1\nYY,10,1\n");
    let bits = scratch.file("a.npy", npy("|b1", false, "(2, 2)", [0, 1, 1, 0]));
    let recipes = scratch.file("b.npy", npy("|i1", false, "(2, 2)", [0, 2, 1, 1]));
    for paths in [[&bits, &recipes], [&recipes, &bits]] {
        assert_eq!(csv(&Measurements::read_all(&paths, &ReadOptions::default()).unwrap()), wanted);
    }
    assert_eq!(csv(&read(r#"{"bits": [[0, 1], [1, 0]], "recipes": [[0, 2], [1, 1]]}"#)), wanted);
    assert_refused(npy("|i1", false, "(2, 2, 1)", [0, 1, 2, 3]), &["shot 1", "recipe 3"]);
}
