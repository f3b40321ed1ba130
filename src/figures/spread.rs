//! From the estimates of single settings to `tr ρσ` and its interval.

use super::pairs::Paired;
use crate::measurement::{Direct, Share, Z, score_interval, student};

/// The mean square of the score of two random outcomes, for each qubit.
pub(super) const SCORE_SQUARE: f64 = 2.5;

/// The rate at which the variance of a sum of squares grows with it, where the `signal` stands above the least
/// value and noise would add `bias`. With the noise s² in each square, the variance is `s²·(4·signal + 2·bias)`.
pub(super) fn slope_of_squares(variance: f64, signal: f64, bias: f64) -> f64 {
    if bias > 0.0 { 4.0 * variance / (4.0 * signal.max(0.0) + 2.0 * bias) } else { 0.0 }
}

/// The score interval, given that no value has less variance than the `quadratic` part.
pub(super) fn interval_of_squares(value: f64, variance: f64, quadratic: f64, slope: f64) -> [f64; 2] {
    let [low, high] = score_interval(value, variance.max(quadratic), slope, Z);
    [low, high.max(value + Z * quadratic.max(0.0).sqrt())]
}

/// The variance that shots give the mean with these weights, and its slope.
fn shot_noise(settings: &[Paired], weights: &[f64], signal: f64) -> [f64; 2] {
    let (mut variance, mut bias, mut seen, mut trace) = (0.0, 0.0, Share::default(), Share::default());
    for (setting, &weight) in settings.iter().zip(weights) {
        variance += weight * weight * setting.variance.unwrap_or(0.0);
        bias += weight * setting.bias;
        seen += setting.linear[0].times(weight);
        trace += setting.linear[1].times(weight);
    }
    // The shots show the linear part of the variance together with twice the quadratic part.
    let variance = variance.max(0.5 * seen.variance);
    let real = if seen.variance > 0.0 { (2.0 * variance / seen.variance - 1.0).min(1.0) } else { 0.0 };
    let smoothed =
        [0, 1].map(|order| real * seen.smoothed[order] + trace.smoothed[order] / settings.len() as f64);
    [variance, Share { smoothed, ..seen }.slope() + slope_of_squares(variance, signal, bias)]
}

fn mean(settings: &[Paired], weights: &[f64]) -> f64 {
    settings.iter().zip(weights).map(|(setting, weight)| weight * setting.value).sum()
}

/// From all Pauli bases of so many qubits, each once.
pub(super) fn of_all(settings: &[Paired], qubits: usize) -> Direct {
    let weights = vec![(settings.len() as f64).recip(); settings.len()];
    let value = mean(settings, &weights);
    let [variance, slope] = shot_noise(settings, &weights, value - 0.5f64.powi(qubits as i32));
    let quadratic = settings.iter().map(|setting| setting.quadratic).sum::<f64>() * weights[0] * weights[0];
    Direct { value, interval: Some(interval_of_squares(value, variance, quadratic, slope)), sampled: false }
}

/// From a random sample of Pauli bases, or else of directions.
///
/// The settings' values have a long upper tail, which a sample underrates. So the upper end moves out with
/// their skew, and where they vary widely, by what a tail that was never drawn could hold. For a product state
/// the mean square of a value is 1.5^k in Pauli bases and 1.2^k in random directions.
/// The three constants were chosen for coverage on simulated states, and `make study` checks them.
pub(super) fn of_sample(settings: &[Paired], qubits: usize, is_turned: bool) -> Direct {
    const SKEW: f64 = 2.5;
    const UNSEEN: f64 = 4.0;
    const TAME: f64 = 0.9;
    let power = |base: f64| base.powi(qubits as i32);
    // These depend on the shots alone, which keeps the mean unbiased.
    let mut weights: Vec<f64> =
        settings.iter().map(|setting| (1.0 + power(2.0) / setting.pairs).recip()).collect();
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    let (value, count) =
        (mean(settings, &weights), weights.iter().map(|weight| weight * weight).sum::<f64>().recip());
    let weighted = || settings.iter().zip(&weights);
    let spread: Share = weighted()
        .map(|(one, weight)| Share::of_events((1.0 - weight).recip(), weight * (one.value - value)))
        .sum();

    // Rare pairs of near outcomes carry much of the shot noise, and need not have occurred.
    let flat: f64 = weighted().map(|(one, weight)| weight * weight * power(SCORE_SQUARE) / one.pairs).sum();
    let floor = if qubits >= 4 { 0.7 * flat } else { 0.0 };
    let ([within, slope], left) = match settings.iter().all(|setting| setting.variance.is_some()) {
        true => (
            shot_noise(settings, &weights, value - power(0.5)),
            if is_turned { 1.0 } else { 1.0 - count / power(3.0) },
        ),
        false => ([floor, 0.0], 1.0),
    };
    let between = (spread.variance - within).max(0.0);
    let variance = (within + left * between).max(floor);
    let relative = between * count / value.max(power(0.5)).powi(2);
    let heavy = ((relative - TAME) / (relative + 1.0)).max(0.0);
    let unseen = UNSEEN * heavy * left * power(if is_turned { 1.2 } else { 1.5 }) / count;
    let end = |share: f64, side: usize| {
        let slope = share * SKEW * left * spread.slope().max(0.0) + (1.0 - left) * slope;
        score_interval(value, variance, slope, student(count - 1.0))[side]
    };
    Direct {
        value,
        interval: Some([end(0.1, 0), value + (end(1.0, 1) - value).hypot(unseen)]),
        sampled: true,
    }
}
