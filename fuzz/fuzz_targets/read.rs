//! Feeds bytes to the readers: `cargo +nightly fuzz run read CORPUS data data/frameworks tests/formats/seeds`.
//!
//! The content chooses the parser, as it does for users. To stay with one parser, start from its
//! samples and set `FORMAT` to a name that `--format` takes.
#![no_main]

use std::io::{Cursor, Write};

use rhofit::{Bases, Decimal, Design, Measurements, Outcomes, ReadOptions, Readout, Series, State};

fn check(data: &Measurements) {
    assert!((1..=4096).contains(&data.qubits()) && data.settings() > 0);
    assert!(data.shots().is_none_or(f64::is_finite) && data.qubit_numbers().len() == data.qubits());
}

/// A workbook with this XML, since no damage to an archive gets past its checksums.
fn workbook(content: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    archive.start_file("content.xml", stored)?;
    archive.write_all(content)?;
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let packed = bytes.starts_with(b"<").then(|| workbook(bytes).expect("an archive"));
    let bytes = packed.as_deref().unwrap_or(bytes);
    let mut options = ReadOptions::default();
    options.format = std::env::var("FORMAT").ok().map(|name| name.parse().expect("a format"));
    // The length picks an option, so that the samples are seeds as they stand.
    match bytes.len() % 32 {
        0 | 1 => options.keep = Some(vec![0]),
        2 => options.decimal = Some(Decimal::Comma),
        3 => options.outcomes = Some(Outcomes::Integers),
        4 => options.outcomes = Some(Outcomes::Bits),
        5..=7 => {
            let file = tempfile::NamedTempFile::new().expect("a temporary file");
            std::fs::write(&file, bytes).expect("a temporary file");
            let _ = (Readout::read(&file), Design::read(&file), Bases::read(&file), State::read(&file));
        }
        8 | 9 => options.bases.insert(Bases::default()).insert("a", [1.0, 2.0, 2.0]).expect("a direction"),
        10..=12 => options.settings = Some("XYZ".into()),
        13 => (options.settings, options.array) = (Some("HVDARL".into()), Some("counts".into())),
        14 => options.bits = Some(vec![1, 0]),
        15 => (options.reverse_letters, options.shots) = (true, Some(100)),
        16 => (options.device_qubits, options.keep) = (Some(vec![7, 3]), Some(vec![3])),
        17 => options.column = vec![("count".into(), "3".into()), ("ignore".into(), "delay".into())],
        at @ 18..=25 => {
            let by = ["delay", "delay", "key", "index", "array", "sheet", "bit0", "qubits"][at - 18];
            options.by = Some(by.into());
            for series in Series::from_bytes("run", bytes, &options).iter() {
                series.groups().iter().flat_map(|group| &group.1).for_each(check);
            }
            return;
        }
        26 => options.dims = Some(vec![3, 2]),
        _ => {}
    }
    Measurements::from_bytes("XZ.json", bytes, &options).iter().for_each(check);
});
