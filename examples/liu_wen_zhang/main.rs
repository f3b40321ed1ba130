//! Checks the claims of Liu, Wen and Zhang, "An efficient Gauss-Newton algorithm for symmetric
//! low-rank product matrix approximations", and the same for Tran-Dinh's truncated SVD.
//!
//! `cargo run --release --example liu_wen_zhang [FOLDER [NOISE]]`
//!
//! With a folder it only times the two solvers, and leaves there what `against_scipy.py` needs.

#[path = "../common/mod.rs"]
mod common;
mod experiments;

use std::error::Error;
use std::path::Path;

use common::timed;
use experiments::{against_lapack, clustered, rates};
use rhofit::lowrank::{Slrpgn, TruncatedSvd};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().nth(1);
    let noise = std::env::args().nth(2).map_or(Ok(0.1), |text| text.parse())?;
    if folder.is_none() {
        println!("Against LAPACK at n = 1000, rank 50");
        for (name, [value, angle]) in
            ["SLRPGN", "truncated SVD"].into_iter().zip(against_lapack::<f64>(1000, 50)?)
        {
            println!("  {name:13}: values within {value:.1e}, subspace within {angle:.1e}");
        }
        println!("The rate at n = 300, rank 10");
        for ratio in [0.2, 0.5, 0.8, 0.95] {
            let [eigen, singular] = rates::<f64>(300, 10, ratio)?;
            println!("  SLRPGN {eigen:.4}, truncated SVD {singular:.4}; paper: λ(k+1)/λ(k) = {ratio}");
        }
    }

    println!("Time at n = 4000, rank 200, noise {noise} (papers: faster than Lanczos at a rank of 5%)");
    for (name, hermitian) in [("eigsh", true), ("svds", false)] {
        let matrix = clustered::<f64>(4000, 200, noise, hermitian);
        let (run, seconds) = timed(|| match hermitian {
            true => {
                Slrpgn::default().solve(&matrix, 200, &mut ()).map(|(found, report)| (found.values, report))
            }
            false => TruncatedSvd::default()
                .solve(&matrix, 200, &mut ())
                .map(|(x, report)| (x.values().to_vec(), report)),
        });
        let (values, report) = run?;
        let (count, residual) = (report.last.count, report.last.relative_residual.unwrap_or(f64::NAN));
        let solver = if hermitian { "SLRPGN" } else { "truncated SVD" };
        println!("  {solver:13}: {seconds:.2} s, {count} iterations, residual {residual:.1e}");
        if let Some(folder) = &folder {
            let numbers: Vec<f64> = matrix.iter().copied().chain(values).collect();
            std::fs::write(Path::new(folder).join(format!("{name}.f64")), bytemuck::cast_slice(&numbers))?;
        }
    }
    Ok(())
}
