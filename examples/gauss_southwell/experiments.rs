//! A strongly convex quadratic whose minimizer has low rank and a chosen least singular value.

use rhofit::Result;
use rhofit::lowrank::{Factors, Gauge, GaussSouthwell, Operator, Problem, Sensing, Squared, Step};

use crate::common::{log_spaced, median, random_factors, seeded, stopping, with_spectrum};

pub const MAX_ITERATIONS: usize = 20_000;

/// The median iterations of the balanced and the Riemannian method to a relative residual of 1e-6.
///
/// The unknown is n×n of rank 3, with singular values from 1 down to `least`. The Hessian has
/// random eigenvectors and condition number 10.
pub fn iterations(n: usize, least: f64, step: Step, trials: u64) -> Result<[usize; 2]> {
    const RANK: usize = 3;
    let mut counts = [Vec::new(), Vec::new()];
    for seed in 0..trials {
        let mut rng = seeded(seed);
        let rotation = random_factors::<f64>((n * n, n * n), n * n, &mut rng).left().clone();
        let operator = Sensing::new((n, n), rotation)?;
        let truth = with_spectrum((n, n), &log_spaced(RANK, least), false, &mut rng);
        let loss = Squared::weighted(operator.apply_dense(&truth), log_spaced(n * n, 0.1))?;
        let bases = random_factors::<f64>((n, n), RANK, &mut rng);
        for (gauge, counts) in [Gauge::Balanced, Gauge::Riemannian].into_iter().zip(&mut counts) {
            let mut solver = GaussSouthwell::default();
            (solver.gauge, solver.step, solver.stopping) = (gauge, step, stopping(1e-6, MAX_ITERATIONS));
            let start = Factors::new(bases.left(), bases.right())?;
            let (_, report) = solver.solve(&Problem::new(&operator, &loss), start, &mut ())?;
            counts.push(if report.stop.converged() { report.last.count } else { MAX_ITERATIONS });
        }
    }
    Ok(counts.map(median))
}
