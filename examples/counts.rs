//! Noisy circuits of 10 to 13 qubits from counts, beside the truth and beside white noise alone.
//!
//! `cargo run --release --example counts`

#[path = "common/circuits.rs"]
mod circuits;

use circuits::Circuit;
use rhofit::{Noise, Options, Rank, Result, reconstruct};

fn main() -> Result<()> {
    println!(
        "| Circuit | Settings × shots | Seconds | Fidelity: true, fitted, white | Purity: true, fitted, white |"
    );
    println!("|{}", " --- |".repeat(5));
    for (name, qubits, shots) in [
        ("brickwork", 10, 1000),
        ("cluster", 11, 2000),
        ("brickwork", 12, 4000),
        ("cluster", 13, 8000),
        ("brickwork", 13, 8000),
    ] {
        let lab = Circuit::new(name, qubits, 0).run();
        let data = lab.counts(500, shots, 0)?;
        let mut options = Options::default();
        options.target = Some(lab.target()?);
        let fitted = reconstruct(&data, &options)?.summary().clone();
        (options.noise, options.rank) = (Some(Noise::White), Rank::Fixed(1));
        let white = reconstruct(&data, &options)?.summary().clone();
        let [ours, theirs] = [&fitted, &white].map(|found| found.fidelity.unwrap_or(f64::NAN));
        println!(
            "| {name}, {qubits} qubits | 500 × {shots} | {:.1} | {:.3}, {ours:.3}, {theirs:.3} | {:.3}, {:.3}, {:.3} |",
            fitted.seconds.unwrap_or_default(),
            lab.fidelity,
            lab.purity(),
            fitted.purity,
            white.purity
        );
    }
    Ok(())
}
