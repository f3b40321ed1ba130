//! Pure states of 10 to 13 qubits from counts, against the bound `(n − 1)/N` for `N` shots.
//!
//! `cargo run --release --example counts`

use rhofit::{Design, Options, Result, SimulateOptions, reconstruct, simulate};

fn main() -> Result<()> {
    println!("| Qubits | Settings × shots | Passes | Seconds | Infidelity | Over the bound |");
    println!("|{}", " --- |".repeat(6));
    for (qubits, settings, shots) in [(10, 30, 4000), (11, 40, 7000), (12, 50, 12_000), (13, 60, 20_000)] {
        let mut experiment = SimulateOptions::new(qubits, Design::Settings(settings));
        experiment.shots = Some(shots);
        let lab = simulate(&experiment)?;
        let fit = reconstruct(lab.measurements(), &Options::default())?;
        let infidelity = 1.0 - fit.state().truncated(1)?.fidelity(&lab.truth()?)?;
        let bound = f64::from((1 << qubits) - 1) / (settings as f64 * shots as f64);
        println!(
            "| {qubits} | {settings} × {shots} | {} | {:.2} | {infidelity:.4} | {:.2} |",
            fit.summary().passes.unwrap_or_default(),
            fit.summary().seconds.unwrap_or_default(),
            infidelity / bound
        );
    }
    Ok(())
}
