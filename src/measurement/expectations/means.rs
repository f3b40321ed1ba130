//! Each string's mean over its rows, with its noise.

use std::collections::HashMap;

use super::{Expectation, Uncertainty};
use crate::measurement::kind::Share;
use crate::pauli::Pauli;

/// For each string in the order of its first row: that row, and the mean. `scatter` is the variance of a row
/// that does not state it.
pub(crate) fn means_of(rows: &[Expectation], scatter: f64) -> Vec<(usize, Share)> {
    let mut place_of: HashMap<Pauli, usize> = HashMap::with_capacity(rows.len());
    let mut sums: Vec<(usize, Share)> = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        let (precision, variance, smoothed) = match row.uncertainty {
            Uncertainty::Unknown => (1.0, scatter, [scatter, 0.0]),
            Uncertainty::Stderr(stderr) => (stderr.powi(-2), stderr * stderr, [stderr * stderr, 0.0]),
            Uncertainty::Shots(shots) => {
                let value = row.value.clamp(-1.0, 1.0);
                let smoothed = value * shots / (shots + (rows.len() as f64).recip());
                let spread = (1.0 - smoothed * smoothed) / shots;
                let variance = if shots >= 2.0 { (1.0 - value * value) / (shots - 1.0) } else { 1.0 };
                (shots, variance, [spread, -2.0 * smoothed * spread / shots])
            }
        };
        let place = *place_of.entry(row.string).or_insert(sums.len());
        if place == sums.len() {
            sums.push((number, Share::default()));
        }
        sums[place].1 += Share { value: row.value, ideal: 1.0, variance, smoothed }.times(precision);
    }
    sums.into_iter().map(|(first, sum)| (first, sum.times(sum.ideal.recip()))).collect()
}
