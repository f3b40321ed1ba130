//! Feeds bytes to the readers: `cargo +nightly fuzz run read CORPUS data data/frameworks`.
//!
//! The content chooses the parser, as it does for users. To stay with one parser, start from its
//! samples and set `FORMAT` to a name that `--format` takes.
#![no_main]

use rhofit::{Bases, Decimal, Design, Measurements, Outcomes, ReadOptions, Readout};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = ReadOptions::default();
    options.format = std::env::var("FORMAT").ok().map(|name| name.parse().expect("a format"));
    // The length picks an option, so that the samples are seeds as they stand.
    match bytes.len() % 16 {
        0 | 1 => options.keep = Some(vec![0]),
        2 => options.decimal = Some(Decimal::Comma),
        3 => options.outcomes = Some(Outcomes::Integers),
        4 => options.outcomes = Some(Outcomes::Bits),
        5 | 6 => {
            let file = tempfile::NamedTempFile::new().expect("a temporary file");
            std::fs::write(&file, bytes).expect("a temporary file");
            let _ = (Readout::read(&file), Design::read(&file), Bases::read(&file));
        }
        7 | 8 => options.bases.insert(Bases::default()).insert("a", [1.0, 2.0, 2.0]).expect("a direction"),
        _ => {}
    }
    if let Ok(data) = Measurements::from_bytes("XZ.json", bytes, &options) {
        assert!((1..=30).contains(&data.qubits()) && data.settings() > 0);
        assert!(data.shots().is_none_or(f64::is_finite));
    }
});
