//! Counts in bases that are named for their directions, or spelled by their angles.

use rhofit::Bases;

use super::*;

const NAMES: &str = "name,x,y,z\nA,0.6,0,0.8\nup,0,-3,4\n2,-1,0,0\n";
const DIRECTIONS: [(&str, [f64; 3]); 4] =
    [("A", [0.6, 0.0, 0.8]), ("up", [0.0, -0.6, 0.8]), ("2", [-1.0, 0.0, 0.0]), ("Y", [0.0, 1.0, 0.0])];

/// Of a product of two qubits with these Bloch vectors.
const VECTORS: [[f64; 3]; 2] = [[0.48, 0.6, 0.64], [0.0, -0.8, -0.6]];

/// Each pair of names, with its counts by outcome.
fn settings() -> impl Iterator<Item = ([&'static str; 2], [f64; 4])> {
    let chance = |qubit: usize, direction: [f64; 3], bit: usize| {
        let along: f64 = VECTORS[qubit].iter().zip(direction).map(|(a, b)| a * b).sum();
        0.5 + 0.5 * along * [1.0, -1.0][bit]
    };
    let pairs = DIRECTIONS.into_iter().flat_map(|first| DIRECTIONS.map(|second| (first, second)));
    pairs.map(move |(a, b)| {
        (
            [a.0, b.0],
            [0, 1, 2, 3]
                .map(|outcome| (1e6 * chance(0, a.1, outcome / 2) * chance(1, b.1, outcome % 2)).round()),
        )
    })
}

fn bases(content: &str) -> rhofit::Result<Bases> {
    Bases::read(Scratch::new().file("bases.csv", content))
}

fn named(content: &str) -> rhofit::Result<Measurements> {
    Measurements::from_bytes("run", content.as_bytes(), &options(|options| options.bases = bases(NAMES).ok()))
}

fn long(header: &str, row: impl Fn([&str; 2], usize, f64) -> String) -> String {
    let rows =
        settings().flat_map(|(names, counts)| (0..4).map(move |outcome| (names, outcome, counts[outcome])));
    rows.fold(format!("{header}\n"), |table, (names, outcome, count)| {
        table + &row(names, outcome, count) + "\n"
    })
}

#[track_caller]
fn assert_vectors(data: &Measurements) {
    let found = fit(data).state().bloch_vectors();
    found
        .as_flattened()
        .iter()
        .zip(VECTORS.as_flattened())
        .for_each(|(&found, &wanted)| assert_near(found, wanted, 1e-3));
}

#[test]
fn every_layout_of_counts_takes_names() {
    let by_setting = |header: &str, row: &dyn Fn(String, [f64; 4]) -> String| {
        settings().fold(format!("{header}\n"), |table, (names, counts)| {
            table + &row(names.join(" "), counts) + "\n"
        })
    };
    for table in [
        long("basis,outcome,count", |[a, b], outcome, count| format!("{a} {b},{outcome:02b},{count}")),
        long("basis;outcome;count", |[a, b], outcome, count| format!("('{a}', '{b}');{outcome};{count}")),
        long("basis_0,basis_1,outcome,count", |[a, b], outcome, count| {
            format!("{a},{b},{outcome:02b},{count}")
        }),
        by_setting("basis,00,01,10,11", &|basis, [a, b, c, d]| format!("{basis},{a},{b},{c},{d}")),
        by_setting("basis,counts", &|basis, [a, b, c, d]| {
            format!("{basis},\"{{'00': {a}, '01': {b}, '10': {c}, '11': {d}}}\"")
        }),
    ] {
        assert_vectors(&named(&table).unwrap());
    }
}

#[test]
fn written_files_need_no_names() {
    let table =
        long("basis,outcome,count", |[a, b], outcome, count| format!("{a} {b},{outcome:02b},{count}"))
            + "I A,00,26\nI A,01,74\n";
    let (data, scratch) = (named(&table).unwrap(), Scratch::new());
    for name in ["counts.csv", "counts.h5"] {
        data.write(scratch.path(name)).unwrap();
        let again = Measurements::read(scratch.path(name)).unwrap();
        assert_eq!(csv(&again), csv(&data));
        assert_vectors(&again);
    }
}

#[test]
fn a_letter_may_be_given_its_true_direction() {
    let options = options(|options| options.bases = bases("name,x,y,z\nX,0,0,1\n").ok());
    let data = Measurements::from_bytes("run", b"basis,outcome,count\nXY,01,5\n", &options).unwrap();
    assert_eq!(csv(&data), "basis,outcome,count\nZY,01,5\n");
}

#[test]
fn faults_are_named_with_their_place() {
    assert_fails(bases("name,x,y,z\na,1,0,0\nb,0,0,0\n"), &["line 3", "\"b\"", "zero length"]);
    assert_fails(bases("name,x,y,z\na,1,0,0\na,0,1,0\n"), &["line 3", "twice"]);
    assert_fails(bases("name,x,y,z\nA,1,nan,0\n"), &["line 2"]);
    assert_fails(named("basis,outcome,count\nA up,00,4\nA down,00,4\n"), &["line 3", "\"down\""]);
    assert_fails(
        named("basis,outcome,count\nA up,00,4\nA up 2,000,4\n"),
        &["line 3", "\"A up 2\" is for 3 qubits"],
    );
    assert_fails(named("pauli,value\nXX,0.5\n"), &["--bases applies to counts"]);
    assert_refused("basis,outcome,count\nA up,00,4\n", &["line 2"]);
}
