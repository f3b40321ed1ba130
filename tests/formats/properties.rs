//! Seeded properties: what is written reads back, and no bytes make a reader panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use rhofit::ndarray::Array2;
use rhofit::num_complex::Complex64;
use rhofit::{MeasurementsBuilder, QubitOrder, Uncertainty};

use super::*;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn order() -> impl Strategy<Value = QubitOrder> {
    select(vec![QubitOrder::LeftFirst, QubitOrder::RightFirst])
}

/// A label of `qubits` letters from the digits of `code`. Its first letter is not the first of `letters`.
fn label(letters: &str, qubits: usize, code: u64) -> String {
    let letter = |place: usize| {
        letters.as_bytes()[((code >> (2 * place)) as usize % letters.len()).max(usize::from(place == 0))]
    };
    (0..qubits).map(|place| char::from(letter(place))).collect()
}

fn amount() -> impl Strategy<Value = f64> {
    prop_oneof![(1..1000u32).prop_map(f64::from), Just(1.234), Just(5e12), 1e-9..1e4]
}

fn assert_round_trips(data: &Measurements) {
    let scratch = Scratch::new();
    for name in ["data.h5", "data.csv", "data.csv.gz"] {
        data.write(scratch.path(name)).unwrap();
        let back = Measurements::read(scratch.path(name)).unwrap();
        assert_eq!((csv(&back), back.qubit_order()), (csv(data), data.qubit_order()), "{name}");
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let files = ["data", "data/frameworks", "tests/formats/workbooks", "tests/formats/seeds"]
        .into_iter()
        .flat_map(|folder| sample(folder).read_dir().unwrap());
    let mut paths: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.is_file() && path.extension().unwrap() != "h5")
        .collect();
    paths.sort();
    paths.into_iter().map(|path| std::fs::read(path).unwrap()).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn counts_round_trip(qubits in 1..=30usize, order in order(), rows in vec((any::<u64>(), any::<u64>(), amount()), 1..30)) {
        let mut builder = MeasurementsBuilder::for_register(order, None);
        for (basis, outcome, count) in rows {
            let bits: String = (0..qubits).map(|bit| if outcome >> bit & 1 == 0 { '0' } else { '1' }).collect();
            builder.add_count(&label("IXYZ", qubits, basis), &bits, count).unwrap();
        }
        assert_round_trips(&builder.build().unwrap());
    }

    #[test]
    fn expectations_round_trip(qubits in 1..=30usize, order in order(), kind in 0..3usize, rows in vec((any::<u64>(), -1.0..1.0, amount()), 1..30)) {
        let mut builder = MeasurementsBuilder::for_register(order, None);
        for (string, value, size) in rows {
            let uncertainty = [Uncertainty::Unknown, Uncertainty::Stderr(size), Uncertainty::Shots(size)][kind];
            builder.add_expectation(&label("IXYZ", qubits, string), value, uncertainty).unwrap();
        }
        assert_round_trips(&builder.build().unwrap());
    }

    #[test]
    fn projectors_round_trip(qubits in 1..6usize, rows in vec((any::<u64>(), amount(), amount()), 1..30)) {
        let row = |(code, count, time): &(u64, f64, f64)| format!("{},{count},{time},{}\n", label("HVDARL", qubits, *code), count / 4.0);
        assert_round_trips(&read("projector,count,time,background\n".to_owned() + &rows.iter().map(row).collect::<String>()));
    }

    #[test]
    fn states_round_trip(qubits in 1..5usize, rank in 1..3usize, white in select(vec![0.0, 0.3]), order in order(), parts in vec(-1.0..1.0f64, 64)) {
        let entry = |(row, column): (usize, usize)| Complex64::new(parts[4 * row + column], parts[4 * row + column + 2]);
        let factor = Array2::from_shape_fn((1 << qubits, rank), entry);
        let scale = ((1.0 - white) / factor.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt();
        let (state, scratch) = (State::from_factor(&(factor * scale), white).unwrap().with_qubit_order(order), Scratch::new());
        for name in ["state.h5", "state.npy", "state.csv", "state.csv.gz"] {
            state.write(scratch.path(name)).unwrap();
            let back = State::read(scratch.path(name)).unwrap();
            let difference = back.density_matrix().unwrap() - state.density_matrix().unwrap();
            prop_assert!(difference.iter().all(|entry| entry.norm() < 1e-12), "{name}");
            prop_assert!(back.qubit_order() == order || name == "state.npy");
        }
    }
}

#[test]
fn no_damage_makes_a_reader_panic() {
    let seeds = seeds();
    let piece = prop_oneof![
        vec(any::<u8>(), 0..3),
        select(vec![",", "\n", "\"", "[", "}", " ", "-", "9999999999", "1e308", "é", "#", "0", "I"])
            .prop_map(|text| text.into()),
    ];
    let damage = (any::<Index>(), vec((any::<Index>(), 0..12usize, piece), 1..4), any::<Option<Index>>());
    proptest!(seeded(3000), |((seed, edits, end) in damage)| {
        let mut bytes = seed.get(&seeds).clone();
        for (at, length, piece) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + length), piece);
        }
        bytes.truncate(end.map_or(usize::MAX, |end| end.index(bytes.len() + 1)));
        match Measurements::from_bytes("run", &bytes, &ReadOptions::default()) {
            Ok(data) => prop_assert!(data.settings() > 0),
            Err(error) => prop_assert!(error.to_string().starts_with("run") && error.kind() == rhofit::ErrorKind::Input),
        }
    });
}
