//! From a lab's file to figures for a paper: `cargo run --example pipeline COUNTS.csv STATE.h5`

use rhofit::{Measurements, Options, State, reconstruct};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = std::env::args_os().skip(1);
    let (input, output) = paths.next().zip(paths.next()).ok_or("name the counts and the output")?;
    let data = Measurements::read(input)?;
    let mut options = Options::default();
    (options.target, options.bootstrap) = (Some(State::ghz(data.qubits())), 200);
    let fit = reconstruct(&data, &options)?;
    let found = fit.summary();
    found.warnings.iter().for_each(|warning| eprintln!("warning: {}", warning.message));
    if let (Some(fidelity), Some(interval)) = (found.fidelity_direct, found.fidelity_interval) {
        println!("GHZ fidelity {fidelity:.3}, 95% interval {interval:.3?}");
    }
    if let Some(interval) = found.bootstrap.as_ref().and_then(|intervals| intervals.purity) {
        println!("purity {:.3}, 95% interval {interval:.3?}", found.purity);
    }
    Ok(fit.write(output)?)
}
