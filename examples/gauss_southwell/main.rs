//! Reruns the experiments of "Gauss-Southwell type descent methods for low-rank matrix optimization".
//!
//! `cargo run --release --example gauss_southwell`

#[path = "../common/mod.rs"]
mod common;
mod experiments;

use experiments::{MAX_ITERATIONS, iterations};
use rhofit::lowrank::Step;

fn main() -> rhofit::Result<()> {
    println!("Median iterations of 11 problems, 15×15 at rank 3 ({MAX_ITERATIONS} means not converged)");
    println!("paper: as the least singular value falls, Riemannian stays level and balanced grows");
    for least in [1.0, 1e-1, 1e-2, 1e-3] {
        let [balanced, riemannian] = iterations(15, least, Step::Exact, 11)?;
        println!("  least singular value {least:5}: balanced {balanced:5}, Riemannian {riemannian:4}");
    }
    println!("paper: the fixed step is slowest, Armijo fastest, and balanced slower with each");
    // The largest weight is 1 and the mean 0.39, so this fixed step is 1/‖Hessian‖.
    for step in [Step::Fixed(0.39), Step::Exact, Step::Armijo] {
        let [balanced, riemannian] = iterations(15, 0.1, step, 11)?;
        println!("  {:26}: balanced {balanced:5}, Riemannian {riemannian:4}", format!("{step:?}"));
    }
    Ok(())
}
