//! Table 1 of Tran-Dinh's "Extended Gauss-Newton and ADMM-Gauss-Newton algorithms for low-rank
//! matrix optimization", rerun beside the published figures.
//!
//! `cargo run --release --example table1 [-- --long]`
//!
//! Frank-Wolfe takes minutes from 11 qubits on, and runs there only with `--long`.

use rhofit::{Design, Method, Options, Result, SimulateOptions, reconstruct, simulate};

/// Iterations, seconds and relative residual.
type Published = (usize, f64, f64);

/// By qubits from 10 on: Algorithm 3, Frank-Wolfe, and Frank-Wolfe with a line search.
const NOISELESS: [[Published; 3]; 4] = [
    [(26, 12.25, 3.21e-6), (1707, 664.90, 1.65e-3), (322, 129.35, 1.62e-3)],
    [(25, 71.60, 2.64e-6), (1654, 2803.18, 1.61e-3), (370, 593.56, 1.54e-3)],
    [(25, 696.27, 1.78e-6), (1577, 17990.98, 1.56e-3), (254, 1741.19, 1.54e-3)],
    [(27, 1516.97, 1.73e-6), (648, 20574.13, 3.68e-3), (303, 9654.69, 1.52e-3)],
];
const DEPOLARIZED: [[Published; 3]; 4] = [
    [(24, 16.07, 8.99e-6), (1711, 692.16, 1.66e-3), (238, 78.22, 1.66e-3)],
    [(23, 94.98, 8.80e-6), (1663, 2683.90, 1.62e-3), (258, 423.27, 1.61e-3)],
    [(23, 589.73, 6.03e-6), (1585, 12146.01, 1.56e-3), (247, 1892.66, 1.56e-3)],
    [(24, 3684.57, 8.76e-6), (648, 20537.15, 3.70e-3), (292, 8691.90, 1.53e-3)],
];

fn main() -> Result<()> {
    let long = std::env::args().any(|argument| argument == "--long");
    println!(
        "| Qubits | Noise | Method | Iterations | Seconds | Residual | Infidelity | Noise found | Paper: iterations, seconds, residual |"
    );
    println!("|{}", " --- |".repeat(9));
    for (noise, table) in [(0.0, NOISELESS), (0.01, DEPOLARIZED)] {
        for (qubits, [plain, frank_wolfe, line_search]) in (10..).zip(table) {
            let mut experiment = SimulateOptions::new(qubits, Design::AutoPaulis);
            experiment.depolarizing = noise;
            let lab = simulate(&experiment)?;
            let methods = [
                (Method::GaussNewton, None),
                (Method::GaussNewtonPlain, Some(plain)),
                (Method::FrankWolfeLineSearch, Some(line_search)),
                (Method::FrankWolfe, Some(frank_wolfe)),
            ];
            for (method, published) in methods.into_iter().take(if long || qubits == 10 { 4 } else { 2 }) {
                let mut options = Options::default();
                options.method = method;
                let fit = reconstruct(lab.measurements(), &options)?;
                let found = fit.summary();
                let published = published.map(|(iterations, seconds, residual)| {
                    format!("{iterations}, {seconds:.0}, {residual:.1e}")
                });
                println!(
                    "| {qubits} | {noise} | {method} | {} | {:.3} | {:.1e} | {:.0e} | {:.6} | {} |",
                    found.iterations.unwrap_or_default(),
                    found.seconds.unwrap_or_default(),
                    found.relative_residual.unwrap_or_default(),
                    1.0 - fit.state().fidelity(&lab.truth()?)?,
                    found.white_noise,
                    published.unwrap_or_default()
                );
            }
        }
    }
    Ok(())
}
