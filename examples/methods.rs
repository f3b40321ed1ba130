//! Every method on one problem of 10 qubits, and the loss `l1` on data with glitches.
//!
//! `cargo run --release --example methods`

#[path = "common/mod.rs"]
mod common;
#[path = "common/glitches.rs"]
mod glitches;

use rhofit::{Design, Loss, Method, Options, Rank, Result, SimulateOptions, reconstruct, simulate};

fn main() -> Result<()> {
    let lab = simulate(&SimulateOptions::new(10, Design::AutoPaulis))?;
    println!("{} exact expectations of a random pure state of 10 qubits\n", lab.measurements().settings());
    println!("| Method | Iterations | Passes | Seconds | Residual | Infidelity |\n|{}", " --- |".repeat(6));
    for method in [
        Method::GaussNewton,
        Method::GaussNewtonPlain,
        Method::GradientDescent,
        Method::Svp,
        Method::Admm,
        Method::FrankWolfeLineSearch,
        Method::FrankWolfe,
        Method::LinearInversion,
    ] {
        let mut options = Options::default();
        options.method = method;
        let fit = reconstruct(lab.measurements(), &options)?;
        let found = fit.summary();
        println!(
            "| `{method}` | {} | {} | {:.3} | {:.0e} | {:.0e} |",
            found.iterations.unwrap_or_default(),
            found.passes.unwrap_or_default(),
            found.seconds.unwrap_or_default(),
            found.relative_residual.unwrap_or_default(),
            1.0 - fit.state().fidelity(&lab.truth()?)?,
        );
    }

    let truth = simulate(&SimulateOptions::new(8, Design::AutoPaulis))?.truth()?;
    let count = (4.0 * 256.0 * 256_f64.ln()).ceil() as usize;
    let (data, wild) = glitches::glitched(&truth, count, 0.0, 0.05, 1)?;
    println!(
        "\n{count} exact expectations of 8 qubits at rank 1, {} replaced by random values\n",
        wild.len()
    );
    println!("| Loss | Fidelity | Glitches found | Sound rows lost | Seconds |\n|{}", " --- |".repeat(5));
    for loss in [Loss::LeastSquares, Loss::L1] {
        let mut options = Options::default();
        (options.loss, options.rank) = (loss, Rank::Fixed(1));
        let fit = reconstruct(&data, &options)?;
        let outliers = fit.summary().outliers.as_deref().unwrap_or_default();
        let found = outliers.iter().filter(|outlier| wild.contains(&outlier.label)).count();
        let (fidelity, seconds) = (fit.state().fidelity(&truth)?, fit.summary().seconds.unwrap_or_default());
        println!("| `{loss}` | {fidelity:.6} | {found} | {} | {seconds:.2} |", outliers.len() - found);
    }
    Ok(())
}
