//! Reading and writing files, through the library.

mod arrays;
mod bases;
mod cases;
mod frameworks;
mod hdf5;
mod json;
#[path = "../common/laboratory.rs"]
mod laboratory;
mod limits;
mod photonics;
mod properties;
mod side_files;
mod stored;
mod tables;

use std::path::{Path, PathBuf};

use rhofit::{Measurements, Options, Rank, ReadOptions, Reconstruction, State, WarningCode, reconstruct};
use tempfile::TempDir;

/// A folder that lasts as long as a test.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// A file of the repository.
fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

#[track_caller]
fn read_with(content: impl AsRef<[u8]>, change: impl FnOnce(&mut ReadOptions)) -> Measurements {
    match Measurements::from_bytes("run", content.as_ref(), &options(change)) {
        Ok(data) => data,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(content.as_ref())),
    }
}

#[track_caller]
fn read(content: impl AsRef<[u8]>) -> Measurements {
    read_with(content, |_| {})
}

/// The data as the CSV that rhofit writes, by which two readings are compared.
fn csv(data: &Measurements) -> String {
    let scratch = Scratch::new();
    data.write(scratch.path("data.csv")).unwrap();
    std::fs::read_to_string(scratch.path("data.csv")).unwrap()
}

/// Asserts an error of input whose message or hint has all the `parts`.
#[track_caller]
fn assert_fails<T>(result: rhofit::Result<T>, parts: &[&str]) {
    let Err(error) = result else { panic!("there is no error with {parts:?}") };
    let message = format!("{error}\n{}", error.hint().unwrap_or_default());
    assert_eq!(error.kind(), rhofit::ErrorKind::Input, "{message}");
    assert!(parts.iter().all(|part| message.contains(part)), "{message}\nlacks one of {parts:?}");
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, parts: &[&str]) {
    assert_fails(Measurements::from_bytes("run", content.as_ref(), &ReadOptions::default()), parts);
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}

fn fit_with(data: &Measurements, change: impl FnOnce(&mut Options)) -> Reconstruction {
    let mut options = Options::default();
    options.rank = Rank::Full;
    change(&mut options);
    reconstruct(data, &options).unwrap()
}

fn fit(data: &Measurements) -> Reconstruction {
    fit_with(data, |_| {})
}

fn repairs(data: &Measurements) -> String {
    let warnings = fit(data).summary().warnings.clone();
    let repairs = warnings.into_iter().filter(|warning| warning.code == WarningCode::InputRepaired);
    repairs.map(|warning| warning.message).collect()
}

/// Asserts that the state is |1⟩⊗|+⟩⊗|+i⟩.
#[track_caller]
fn assert_one_plus_i(state: &State) {
    for (pauli, value) in [("ZII", -1.0), ("IXI", 1.0), ("IIY", 1.0)] {
        assert_near(state.expectation(pauli).unwrap(), value, 2e-3);
    }
}

/// All words of this length.
fn words(letters: &str, length: usize) -> Vec<String> {
    let longer = |words: Vec<String>, _| {
        words.iter().flat_map(|word| letters.chars().map(move |letter| format!("{word}{letter}"))).collect()
    };
    (0..length).fold(vec![String::new()], longer)
}

/// The exact counts of |1⟩⊗|+⟩⊗|+i⟩ in 8,000 shots a basis.
fn exact_count(basis: &str, outcome: &str) -> u32 {
    let sure = "ZXY".chars().zip("100".chars());
    let factor = |(seen, sure): ((char, char), (char, char))| {
        if seen.0 == sure.0 { 20 * u32::from(seen.1 == sure.1) } else { 10 }
    };
    basis.chars().zip(outcome.chars()).zip(sure).map(factor).product::<u32>()
}

/// Those counts, each as `row` writes it.
fn exact_rows(row: impl Fn(&str, &str, u32) -> String) -> String {
    let of_basis = |basis: &String| {
        words("01", 3).iter().map(|bits| row(basis, bits, exact_count(basis, bits))).collect::<String>()
    };
    words("XYZ", 3).iter().map(of_basis).collect()
}

fn exact_csv() -> String {
    "basis,outcome,count\n".to_owned()
        + &exact_rows(
            |basis, bits, count| if count > 0 { format!("{basis},{bits},{count}\n") } else { String::new() },
        )
}
