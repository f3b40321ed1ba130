//! Random settings.

use rand::seq::index::sample;

use super::Rng;
use crate::pauli::Pauli;

/// Distinct bases drawn uniformly, in alphabetical order. `count` is at most `3^qubits`.
pub(crate) fn random_bases(qubits: usize, count: usize, rng: &mut Rng) -> Vec<Pauli> {
    sorted_sample(3usize.pow(qubits as u32), count, rng)
        .map(|index| Pauli::nth_basis(index, qubits))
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
