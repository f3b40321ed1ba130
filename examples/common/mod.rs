//! Random problems for the experiments of the papers.
#![allow(dead_code, reason = "each example uses a part")]

use std::time::Instant;

use rand::{Rng as _, SeedableRng};
use rand_distr::StandardNormal;
use rhofit::lowrank::{Factors, Scalar, Stopping};
use rhofit::ndarray::{Array2, Axis};

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// Independent normal entries, real or complex.
pub fn gaussian<T: Scalar>(rows: usize, columns: usize, rng: &mut Rng) -> Array2<T> {
    let mut entries = vec![T::zero(); rows * columns];
    bytemuck::cast_slice_mut::<T, f64>(&mut entries).fill_with(|| rng.sample(StandardNormal));
    Array2::from_shape_vec((rows, columns), entries).expect("one entry for each place")
}

/// Gaussian factors.
pub fn random_factors<T: Scalar>(shape: (usize, usize), rank: usize, rng: &mut Rng) -> Factors<T> {
    Factors::new(&gaussian(shape.0, rank, rng), &gaussian(shape.1, rank, rng)).expect("a rank that fits")
}

/// A random matrix with these singular values. If `hermitian`, they are its eigenvalues.
pub fn with_spectrum<T: Scalar>(
    shape: (usize, usize),
    values: &[f64],
    hermitian: bool,
    rng: &mut Rng,
) -> Array2<T> {
    let bases = random_factors::<T>(shape, values.len(), rng);
    let mut scaled = bases.left().clone();
    for (mut column, &value) in scaled.axis_iter_mut(Axis(1)).zip(values) {
        column *= T::from_real(value);
    }
    scaled.dot(&adjoint(if hermitian { bases.left() } else { bases.right() }))
}

/// `count` values from 1 down to `least`, evenly spaced in the logarithm.
pub fn log_spaced(count: usize, least: f64) -> Vec<f64> {
    (0..count).map(|index| least.powf(index as f64 / (count - 1) as f64)).collect()
}

pub fn adjoint<T: Scalar>(a: &Array2<T>) -> Array2<T> {
    a.t().mapv(|entry| entry.conj())
}

pub fn norm<T: Scalar>(a: &Array2<T>) -> f64 {
    a.iter().map(|entry| entry.square()).sum::<f64>().sqrt()
}

pub fn relative_error<T: Scalar>(found: &Array2<T>, truth: &Array2<T>) -> f64 {
    norm(&(found - truth)) / norm(truth)
}

pub fn stopping(residual: f64, max_iterations: usize) -> Stopping {
    let mut stopping = Stopping::default();
    (stopping.residual, stopping.max_iterations) = (residual, max_iterations);
    stopping
}

/// The result of `work`, and the seconds that it took.
pub fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

pub fn median(mut counts: Vec<usize>) -> usize {
    counts.sort_unstable();
    counts[counts.len() / 2]
}
