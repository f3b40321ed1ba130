//! The direct fidelity from expectations.

use std::collections::HashMap;

use ndarray::ArrayRef2;

use super::compare::predicted;
use super::{Expectation, Expectations, Uncertainty};
use crate::basis::Basis;
use crate::linalg::C64;
use crate::measurement::kind::sampling::{self, Sensitivity};
use crate::measurement::kind::{Direct, Question, Setup, Share};
use crate::operator::Apparatus;
use crate::pauli::Pauli;

pub(super) fn estimate(setup: &Setup, data: &Expectations, question: &Question) -> Result<Direct, String> {
    let (n, &Question { target, ket, scatter, shows_scatter }) = (setup.apparatus.n() as f64, question);
    let precision = |row: &Expectation| match row.uncertainty {
        Uncertainty::Shots(shots) => shots,
        Uncertainty::Stderr(stderr) => stderr.powi(-2),
        Uncertainty::Unknown => 1.0,
    };
    let (rows, ideals) = gathered(setup, data, ket);
    // The rows of one string are averaged into one share.
    let mut place_of: HashMap<Pauli, usize> = HashMap::with_capacity(rows.len());
    let (mut strings, mut precisions) = (Vec::new(), Vec::new());
    let mut place = |row: &Expectation| {
        let place = *place_of.entry(row.string).or_insert(strings.len());
        if place == strings.len() {
            strings.push(row.string);
            precisions.push(0.0);
        }
        precisions[place] += precision(row);
        place
    };
    let places: Vec<usize> = rows.iter().map(&mut place).collect();
    let mut shares = vec![Share::default(); strings.len()];
    for ((row, t), place) in rows.iter().zip(ideals).zip(places) {
        let weight = t / n * precision(row) / precisions[place];
        let (variance, [second, third]) = match row.uncertainty {
            Uncertainty::Unknown => (scatter, [scatter, 0.0]),
            Uncertainty::Stderr(stderr) => (stderr * stderr, [stderr * stderr, 0.0]),
            Uncertainty::Shots(shots) => {
                let value = row.value.clamp(-1.0, 1.0);
                let smoothed = value * shots / (shots + (rows.len() as f64).recip());
                let spread = (1.0 - smoothed * smoothed) / shots;
                (
                    if shots >= 2.0 { (1.0 - value * value) / (shots - 1.0) } else { 1.0 },
                    [spread, -2.0 * smoothed * spread / shots],
                )
            }
        };
        let share = &mut shares[place];
        share.value += weight * row.value;
        share.ideal += weight * t;
        share.variance += weight * weight * variance;
        share.smoothed =
            [share.smoothed[0] + weight * weight * second, share.smoothed[1] + weight.powi(3) * third];
    }

    if shares.iter().map(|share| share.ideal).sum::<f64>() >= 1.0 - 1.0 / n - 1e-7 {
        return Ok(Direct::of_all(1.0 / n, &shares, setup.census.has_noise || shows_scatter));
    }
    let mut sensitivity = Sensitivity::new(setup.apparatus.qubits);
    strings.iter().zip(&shares).for_each(|(&string, share)| {
        sensitivity.add(|bit| Basis::Pauli(string).direction(bit), share.ideal, |_| share.ideal)
    });
    sampling::check(&strings, 0, &sensitivity, target)?;
    Ok(Direct::of_sample(1.0 / n, &shares, strings.len() as f64 / (n * n - 1.0)))
}

/// The rows of all processes, with the target's expectation for each.
fn gathered(setup: &Setup, data: &Expectations, ket: &ArrayRef2<C64>) -> (Vec<Expectation>, Vec<f64>) {
    let peers = setup.peers;
    let numbers = |row: &Expectation| match row.uncertainty {
        Uncertainty::Shots(size) | Uncertainty::Stderr(size) => [row.value, size],
        Uncertainty::Unknown => [row.value, 0.0],
    };
    let row = |(string, [value, size]): (Pauli, [f64; 2])| {
        let uncertainty = match data.rows[0].uncertainty {
            Uncertainty::Shots(_) => Uncertainty::Shots(size),
            Uncertainty::Stderr(_) => Uncertainty::Stderr(size),
            Uncertainty::Unknown => Uncertainty::Unknown,
        };
        Expectation { string, value, uncertainty }
    };
    let strings = peers.gather_strings(data.strings()).into_iter();
    let rows = strings.zip(peers.gather(data.rows.iter().map(numbers).collect())).map(row).collect();
    (rows, peers.gather(predicted(data, Apparatus::ideal(setup.apparatus.qubits), ket)))
}
