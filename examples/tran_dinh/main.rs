//! Reruns experiments from Tran-Dinh, "Extended Gauss-Newton and ADMM-Gauss-Newton algorithms for
//! low-rank matrix optimization". The example `liu_wen_zhang` has its truncated SVD.
//!
//! `cargo run --release --example tran_dinh [alternation|completion|scaling|robust]`

#[path = "../common/mod.rs"]
mod common;
mod experiments;

use experiments::{Recovery, against_alternation, completion, robust_recovery};

fn main() -> rhofit::Result<()> {
    let chosen = std::env::args().nth(1);
    let wanted = |part: &str| chosen.as_deref().is_none_or(|chosen| chosen == part);
    if wanted("alternation") {
        println!("Full-step Gauss-Newton against alternating minimization, 512×512 at rank 32");
        println!("paper: Gauss-Newton converges linearly, and alternating minimization levels off");
        for ratio in [0.5, 2.0] {
            let reports = against_alternation(512, 32, ratio, 600)?;
            for (name, report) in ["Gauss-Newton", "alternating"].into_iter().zip(reports) {
                let (count, residual) =
                    (report.last.count, report.last.relative_residual.unwrap_or(f64::NAN));
                println!("  l = {ratio}·r(m+n), {name:12}: residual {residual:.1e} after {count} iterations");
            }
        }
    }
    if wanted("completion") {
        println!("Completion of 1000×2000 from half its entries");
        for (rank, paper) in [
            (10, ["15.9 iterations, residual 4.2e-5", "30.0 iterations, residual 8.3e-5"]),
            (50, ["20.8 iterations, residual 6.9e-5", "37.6 iterations, residual 9.6e-5"]),
        ] {
            for (name, paper) in ["Gauss-Newton", "ADMM-GN"].into_iter().zip(paper) {
                let run = completion((1000, 2000), rank, 1_000_000, name == "ADMM-GN")?;
                println!("  rank {rank}, {name:12}: {}; paper: {paper}", describe(&run));
            }
        }
    }
    if wanted("scaling") {
        println!("Completion at rank 2 by Gauss-Newton: the cost follows the entries, not the matrix");
        for (side, known) in [(2_000, 1_000_000), (8_000, 1_000_000), (8_000, 4_000_000), (32_000, 4_000_000)]
        {
            let run = completion((side, side), 2, known, false)?;
            let each = 1e3 * run.seconds / run.report.last.count as f64;
            println!("  {side}×{side}, {known} entries: {}, {each:.0} ms an iteration", describe(&run));
        }
    }
    if wanted("robust") {
        println!("Robust recovery of 500×400 at rank 5 (the paper uses videos, whose truth is unknown)");
        for share in [0.05, 0.2] {
            println!(
                "  {}% wild entries: {}",
                100.0 * share,
                describe(&robust_recovery((500, 400), 5, share)?)
            );
        }
    }
    Ok(())
}

fn describe(Recovery { report, error, seconds }: &Recovery) -> String {
    let residual = report.last.relative_residual.unwrap_or(f64::NAN);
    let (count, stop) = (report.last.count, report.stop);
    format!("{count} iterations ({stop:?}), residual {residual:.1e}, error {error:.1e}, {seconds:.2} s")
}
