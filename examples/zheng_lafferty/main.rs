//! Reruns the phase transition of Zheng and Lafferty, "A convergent gradient descent algorithm for
//! rank minimization and semidefinite programming from random linear measurements".
//!
//! `cargo run --release --example zheng_lafferty`

#[path = "../common/mod.rs"]
mod common;
mod experiments;

use experiments::{METHODS, successes};

const SIZE: usize = 30;
const TRIALS: u64 = 20;

fn main() -> rhofit::Result<()> {
    println!("Recoveries of a {SIZE}×{SIZE} matrix in {TRIALS} trials, from m Gaussian measurements");
    println!("paper: gradient descent and SVP turn together, a little above the degrees of freedom");
    println!("       (about rank·n), and the nuclear norm turns later");
    for (rank, ratios) in [(1, [1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]), (2, [2.0, 2.5, 3.0, 3.5, 4.5, 5.5, 6.5])]
    {
        println!("rank {rank}, m/n{}", METHODS.map(|name| format!("{name:>18}")).concat());
        for ratio in ratios {
            let counts = successes(SIZE, rank, (ratio * SIZE as f64) as usize, TRIALS)?;
            println!("{ratio:11.1}{}", counts.map(|count| format!("{count:18}")).concat());
        }
    }
    Ok(())
}
