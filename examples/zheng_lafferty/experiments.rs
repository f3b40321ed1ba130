//! Recovery of a positive matrix from its overlaps with symmetric Gaussian matrices.

use rayon::prelude::*;
use rhofit::Result;
use rhofit::lowrank::{
    GradientDescent, NuclearNorm, Operator, Problem, Sensing, SingularValueProjection, Squared, Trace,
};
use rhofit::ndarray::Array2;

use crate::common::{gaussian, relative_error, seeded, stopping};

pub const METHODS: [&str; 3] = ["gradient descent", "SVP", "nuclear norm"];

/// How many of `trials` problems each of the [`METHODS`] solves to a relative error of 1e-5.
pub fn successes(n: usize, rank: usize, measurements: usize, trials: u64) -> Result<[usize; 3]> {
    let all = (0..trials).into_par_iter().map(|seed| errors(n, rank, measurements, seed));
    let all = all.collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|method| all.iter().filter(|errors| errors[method] < 1e-5).count()))
}

fn errors(n: usize, rank: usize, measurements: usize, seed: u64) -> Result<[f64; 3]> {
    let mut rng = seeded(seed);
    let factor = gaussian::<f64>(n, rank, &mut rng);
    let truth = factor.dot(&factor.t());
    let raw = gaussian::<f64>(measurements, n * n, &mut rng);
    let symmetric =
        Array2::from_shape_fn(raw.dim(), |(row, at)| raw[[row, at]] + raw[[row, at % n * n + at / n]]);
    let operator = Sensing::new((n, n), symmetric)?;
    let loss = Squared::new(operator.apply_dense(&truth))?;
    let problem = Problem::new(&operator, &loss);

    let (mut descent, mut projection) = (GradientDescent::default(), SingularValueProjection::default());
    let mut convex = NuclearNorm::default();
    (descent.stopping, projection.stopping) = (stopping(1e-7, 3000), stopping(1e-7, 3000));
    convex.stopping = stopping(1e-7, 500);
    let start = problem.symmetric_spectral_start(rank)?;
    let square = |u: Array2<f64>| u.dot(&u.t());
    let found = [
        square(descent.solve(&problem, start.clone(), &mut ())?.0),
        square(projection.solve_symmetric(&problem, start, Trace::Free, &mut ())?.0),
        convex.solve(&problem, &mut ())?.0.to_dense(),
    ];
    Ok(found.map(|found| relative_error(&found, &truth)))
}
