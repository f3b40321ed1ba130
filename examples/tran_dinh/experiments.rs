//! The experiments of sections 6.2, 6.5 and 6.6, at any size.

use rand::Rng as _;
use rand::seq::index::sample;
use rhofit::Result;
use rhofit::lowrank::{
    AdmmGaussNewton, AlternatingMinimization, Entries, Fourier, GaussNewton, Operator, Problem, Report,
    Squared, Step, recover_robustly,
};
use rhofit::ndarray::{Array1, Array2, Axis, aview1};

use crate::common::{random_factors, relative_error, seeded, stopping, timed};

/// Full-step Gauss-Newton and alternating minimization on `ratio·rank·2n` Fourier coefficients of an
/// n×n matrix, from one random start. Both take the paper's `L = ‖A‖² = 1`.
pub fn against_alternation(n: usize, rank: usize, ratio: f64, iterations: usize) -> Result<[Report; 2]> {
    let mut rng = seeded(1);
    let count = (ratio * (2 * n * rank) as f64) as usize;
    let operator = Fourier::new((n, n), sample(&mut rng, n * n, count).into_vec())?;
    let [truth, start] =
        [(); 2].map(|()| random_factors::<rhofit::num_complex::Complex64>((n, n), rank, &mut rng));
    let loss = Squared::new(operator.apply_dense(&truth.to_dense()))?;
    let problem = Problem::new(&operator, &loss);
    let (step, stopping) = (Step::Fixed(count as f64 / (n * n) as f64), stopping(1e-10, iterations));

    let (mut gauss_newton, mut alternating) = (GaussNewton::default(), AlternatingMinimization::default());
    (gauss_newton.step, gauss_newton.stopping) = (step, stopping);
    (alternating.step, alternating.stopping) = (step, stopping);
    Ok([
        gauss_newton.solve(&problem, start.clone(), &mut ())?.1,
        alternating.solve(&problem, start, &mut ())?.1,
    ])
}

/// How one solver did.
pub struct Recovery {
    pub report: Report,
    /// The relative error in entries drawn from the whole matrix, seen or not.
    pub error: f64,
    pub seconds: f64,
}

/// Gauss-Newton or ADMM-GN on `known` entries of a product of factors with entries from 1 to 5, to
/// a relative residual of 5e-5. Nothing here holds the whole matrix.
pub fn completion(shape: (usize, usize), rank: usize, known: usize, by_admm: bool) -> Result<Recovery> {
    let mut rng = seeded(2);
    let [u, v] = [shape.0, shape.1]
        .map(|rows| Array2::from_shape_simple_fn((rows, rank), || f64::from(rng.random_range(1..=5))));
    let mut draw = |count: usize| {
        let mut places = sample(&mut rng, shape.0 * shape.1, count).into_vec();
        places.sort_unstable();
        Entries::new(shape, places.into_iter().map(|place| (place / shape.1, place % shape.1)))
    };
    let (operator, check) = (draw(known)?, draw(known / 10)?);
    let loss = Squared::new(operator.apply(&u, &v))?;
    let problem = Problem::new(&operator, &loss);

    let (mut gauss_newton, mut admm) = (GaussNewton::default(), AdmmGaussNewton::default());
    (gauss_newton.stopping, admm.stopping) = (stopping(5e-5, 100), stopping(5e-5, 100));
    let (run, seconds) = timed(|| match by_admm {
        true => admm.solve(&problem, problem.spectral_start(rank)?, &mut ()),
        false => gauss_newton.solve(&problem, problem.spectral_start(rank)?, &mut ()),
    });
    let (x, report) = run?;
    let sampled = |u: &Array2<f64>, v: &Array2<f64>| Array1::from(check.apply(u, v)).insert_axis(Axis(1));
    let found = sampled(&(x.left() * &aview1(x.values())), x.right());
    Ok(Recovery { report, error: relative_error(&found, &sampled(&u, &v)), seconds })
}

/// Robust recovery of a matrix in which a `share` of the entries are replaced by wild values.
pub fn robust_recovery(shape: (usize, usize), rank: usize, share: f64) -> Result<Recovery> {
    let mut rng = seeded(3);
    let truth = random_factors::<f64>(shape, rank, &mut rng).to_dense();
    let seen = truth.mapv(|entry| if rng.random_bool(share) { rng.random_range(-50.0..50.0) } else { entry });
    let (run, seconds) = timed(|| recover_robustly(&seen, rank, stopping(1e-6, 1000)));
    run.map(|(x, report)| Recovery { report, error: relative_error(&x.to_dense(), &truth), seconds })
}
