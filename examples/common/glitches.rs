//! Pauli expectations of which some are glitches.

use std::collections::BTreeSet;

use rand::Rng as _;
use rand::seq::index::sample;
use rand_distr::StandardNormal;
use rhofit::{Measurements, MeasurementsBuilder, Result, State, Uncertainty};

use crate::common::seeded;

/// The expectations of `count` random strings with normal `noise`, of which a `share` are replaced by
/// values from −1 to 1, and the labels of those.
pub fn glitched(
    state: &State,
    count: usize,
    noise: f64,
    share: f64,
    seed: u64,
) -> Result<(Measurements, BTreeSet<String>)> {
    let (qubits, mut rng) = (state.qubits(), seeded(seed));
    let (mut builder, mut wild) = (MeasurementsBuilder::new(), BTreeSet::new());
    let uncertainty = if noise > 0.0 { Uncertainty::Stderr(noise) } else { Uncertainty::Unknown };
    for (place, index) in sample(&mut rng, (1 << (2 * qubits)) - 1, count).into_iter().enumerate() {
        let letter = |qubit: usize| ['I', 'X', 'Y', 'Z'][((index + 1) >> (2 * qubit)) & 3];
        let label: String = (0..qubits).map(letter).collect();
        let mut value = state.expectation(&label)? + noise * rng.sample::<f64, _>(StandardNormal);
        if (place as f64) < share * count as f64 {
            value = rng.random_range(-1.0..1.0);
            wild.insert(label.clone());
        }
        builder.add_expectation(&label, value, uncertainty)?;
    }
    Ok((builder.build()?, wild))
}
