//! Writes the counts of a noisy circuit, for `make demo` and `make bench`.
//!
//! `cargo run --release --example circuit -- FOLDER ghz|cluster|brickwork QUBITS SETTINGS SHOTS [BAD_PAIR]`
//!
//! The folder gets `counts.h5`, the intended state `target.npy`, and up to 10 qubits the true state
//! `truth.h5`. The true fidelity and purity are printed as JSON. `BAD_PAIR` is the first qubit of a pair
//! whose gates fail four times as often. With one shot, the settings are drawn with repeats.

#[path = "common/circuits.rs"]
mod circuits;

use std::error::Error;
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, name, qubits, settings, shots, bad_pairs @ ..] = &arguments[..] else {
        return Err("give a folder, a circuit, and the numbers of qubits, settings and shots".into());
    };
    let (folder, qubits) = (Path::new(folder), qubits.parse()?);
    let mut circuit = circuits::Circuit::new(name, qubits, 0);
    for pair in bad_pairs {
        *circuit.gate_errors.get_mut(pair.parse::<usize>()?).ok_or("there is no such pair")? *= 4.0;
    }
    let prepared = circuit.run();
    let counts = match shots.parse()? {
        1 => prepared.shadow(settings.parse()?, 0),
        shots => prepared.counts(settings.parse()?, shots, 0),
    };
    counts?.write(folder.join("counts.h5"))?;
    prepared.target()?.write(folder.join("target.npy"))?;
    if qubits <= 10 {
        prepared.truth()?.write(folder.join("truth.h5"))?;
    }
    println!(r#"{{"fidelity": {:.4}, "purity": {:.4}}}"#, prepared.fidelity, prepared.purity());
    Ok(())
}
