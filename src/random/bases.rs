//! Random settings.

use std::f64::consts::TAU;

use rand::Rng as _;
use rand::seq::index::sample;

use super::Rng;
use crate::basis::{Basis, Direction, at_angles};
use crate::pauli::Pauli;

/// Distinct bases drawn uniformly, in alphabetical order. `count` is at most `3^qubits`.
pub(crate) fn random_bases(qubits: usize, count: usize, rng: &mut Rng) -> Vec<Basis> {
    sorted_sample(3usize.pow(qubits as u32), count, rng)
        .map(|index| Basis::Pauli(Pauli::nth_basis(index, qubits)))
        .collect()
}

/// A uniformly random direction. Four decimals of each angle keep its label short.
pub(crate) fn haar_direction(rng: &mut Rng) -> Direction {
    let angles = [rng.random_range(-1.0..1.0f64).acos(), rng.random_range(0.0..TAU)];
    let [theta, phi] = angles.map(|angle| (angle * 1e4).round() / 1e4);
    at_angles(theta, phi)
}

/// Bases with such a direction for each qubit.
pub(crate) fn haar_bases(qubits: usize, count: usize, rng: &mut Rng) -> Vec<Basis> {
    (0..count)
        .map(|number| Basis::along((0..qubits).map(|_| haar_direction(rng)).collect(), &format!("#{number}")))
        .collect()
}

/// `count` distinct numbers below `population`, ascending.
pub(crate) fn sorted_sample(
    population: usize,
    count: usize,
    rng: &mut Rng,
) -> impl Iterator<Item = u64> + use<> {
    let mut indices = sample(rng, population, count).into_vec();
    indices.sort_unstable();
    indices.into_iter().map(|index| index as u64)
}
