//! Drawing shots.

use rand::Rng as _;
use rand_distr::{Binomial, Exp1};

use super::Rng;

/// Replaces the probabilities by the counts of `shots` draws.
pub(crate) fn multinomial(cells: &mut [f64], shots: u64, rng: &mut Rng) {
    let mut mass = ndarray::aview1(cells).sum();
    // The last possible outcome takes whatever rounding leaves over.
    let last = cells.iter().rposition(|&probability| probability > 0.0).unwrap_or(0);
    let mut left = shots;
    if shots as f64 > 12.0 * cells.len() as f64 {
        // Given the earlier outcomes, each count is binomial.
        for cell in &mut cells[..last] {
            let count = binomial(left, *cell / mass, rng);
            (mass, left, *cell) = (mass - *cell, left - count, count as f64);
        }
    } else {
        // Running sums of exponentials, divided by the last, are sorted uniform draws.
        let mut sum = 0.0;
        let points: Vec<f64> = (0..=shots)
            .map(|_| {
                sum += rng.sample::<f64, _>(Exp1);
                sum
            })
            .collect();
        let (stretch, mut edge, mut drawn) = (sum / mass, 0.0, 0);
        for cell in &mut cells[..last] {
            edge += *cell * stretch;
            if points[drawn] >= edge {
                *cell = 0.0;
                continue;
            }
            let count = points[drawn..shots as usize].iter().take_while(|&&point| point < edge).count();
            (drawn, *cell) = (drawn + count, count as f64);
        }
        left -= drawn as u64;
    }
    cells[last] = left as f64;
}

/// The successes in `trials`. The chance may be out of range by rounding.
pub(crate) fn binomial(trials: u64, chance: f64, rng: &mut Rng) -> u64 {
    if chance == 0.5 && trials <= 64 {
        // Coin tosses are the bits of one random word.
        return rng.random::<u64>().unbounded_shr(64 - trials as u32).count_ones().into();
    }
    Binomial::new(trials, chance.clamp(0.0, 1.0)).map_or(0, |distribution| rng.sample(distribution))
}

/// The mean of `shots` outcomes ±1 with this expectation.
pub(crate) fn draw_mean(expectation: f64, shots: u64, rng: &mut Rng) -> f64 {
    2.0 * binomial(shots, (1.0 + expectation) / 2.0, rng) as f64 / shots as f64 - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    #[test]
    fn both_ways_of_drawing_have_the_multinomial_moments() {
        let probabilities = [0.5, 0.0, 0.3, 0.15, 0.05, 0.0];
        for shots in [20, 500] {
            let (rng, draws) = (&mut stream(1, "test", 0), 4000);
            let mut squares = [0.0; 6];
            for _ in 0..draws {
                let mut counts = probabilities;
                multinomial(&mut counts, shots, rng);
                assert_eq!((counts.iter().sum::<f64>(), counts[1], counts[5]), (shots as f64, 0.0, 0.0));
                (0..6).for_each(|j| squares[j] += (counts[j] - shots as f64 * probabilities[j]).powi(2));
            }
            for j in [0, 2, 3, 4] {
                let variance = shots as f64 * probabilities[j] * (1.0 - probabilities[j]);
                assert!((squares[j] / f64::from(draws) / variance - 1.0).abs() < 0.1);
            }
        }
    }
}
