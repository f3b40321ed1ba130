//! From the settings' shares of the fidelity to an estimate and its 95% interval.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::cluster::Peers;

/// The 97.5% point of the normal law.
const Z: f64 = 1.959_963_984_540_054;

/// A direct estimate. Neither it nor its interval is limited to the range of a fidelity.
pub(crate) struct Direct {
    pub value: f64,
    /// `None` where the data do not tell their noise.
    pub interval: Option<[f64; 2]>,
    /// Whether it rests on the settings being a uniformly random sample.
    pub sampled: bool,
}

/// What one setting or string adds to the fidelity.
#[derive(Clone, Copy, Default)]
pub(crate) struct Share {
    pub value: f64,
    /// What it would add if the state were the target.
    pub ideal: f64,
    /// The variance of `value` from its shots.
    pub variance: f64,
    /// The second and third cumulant, after adding a trace of every outcome.
    pub smoothed: [f64; 2],
}

impl Share {
    pub fn times(&self, factor: f64) -> Self {
        let ([second, third], square) = (self.smoothed, factor * factor);
        Self {
            value: factor * self.value,
            ideal: factor * self.ideal,
            variance: square * self.variance,
            smoothed: [square * second, square * factor * third],
        }
    }

    /// The shares of all processes.
    pub fn gather(peers: &Peers, own: Vec<Self>) -> Vec<Self> {
        let numbers = |Self { value, ideal, variance, smoothed: [second, third] }| {
            [value, ideal, variance, second, third]
        };
        let share = |[value, ideal, variance, second, third]: [f64; 5]| Self {
            value,
            ideal,
            variance,
            smoothed: [second, third],
        };
        peers.gather(own.into_iter().map(numbers).collect()).into_iter().map(share).collect()
    }
}

fn sum(shares: &[Share], part: impl Fn(&Share) -> f64) -> f64 {
    shares.iter().map(part).sum()
}

/// What the target itself would score.
pub(crate) fn ideal_of(shares: &[Share]) -> f64 {
    sum(shares, |share| share.ideal)
}

/// The score interval: those `F` within `quantile` of the estimate by their own standard deviation.
///
/// The variance changes with `F` at the rate κ₃/κ₂. Near fidelity 1 the errors are a few rare
/// events, and this gives Wilson's interval where a symmetric one would be too short.
fn score_interval(value: f64, variance: f64, shares: &[Share], quantile: f64) -> [f64; 2] {
    let [second, third] = [0, 1].map(|order| sum(shares, |share| share.smoothed[order]));
    let shift = if second > 0.0 { 0.5 * Z * Z * third / second } else { 0.0 };
    let reach = (shift * shift + quantile * quantile * variance).sqrt();
    [value + shift - reach, value + shift + reach]
}

impl Direct {
    /// `offset` plus the shares, which leave no string of the target out.
    pub(crate) fn of_all(offset: f64, shares: &[Share], has_noise: bool) -> Self {
        let value = offset + sum(shares, |share| share.value);
        let interval =
            has_noise.then(|| score_interval(value, sum(shares, |share| share.variance), shares, Z));
        Self { value, interval, sampled: false }
    }

    /// From a uniform sample of the settings, which is the share `drawn` of all of them.
    ///
    /// Dividing by what the target itself would score removes most of the spread between settings.
    pub(crate) fn of_sample(offset: f64, shares: &[Share], drawn: f64) -> Self {
        let stretch = (1.0 - offset) / ideal_of(shares);
        let stretched: Vec<Share> = shares.iter().map(|share| share.times(stretch)).collect();
        Self::with_sample(offset, &stretched, &stretched, drawn)
    }

    /// `offset` plus the shares, of which the parts `sample` stand for strings that were not measured.
    ///
    /// Their spread is found by the jackknife, and few dominant settings widen it by Student's law.
    pub(crate) fn with_sample(offset: f64, shares: &[Share], sample: &[Share], drawn: f64) -> Self {
        let ideal = ideal_of(sample);
        let ratio = sum(sample, |share| share.value) / ideal;
        let square = |share: &Share| {
            ((share.value - ratio * share.ideal) / (1.0 - share.ideal / ideal).max(0.01)).powi(2)
        };
        let (total, within) = (sum(sample, square), sum(sample, |share| share.variance));
        let variance = sum(shares, |share| share.variance) + (1.0 - drawn) * (total - within).max(0.0);
        // Normal residuals have (Σr²)²/Σr⁴ of a third of their number.
        let freedom =
            (3.0 * total * total / sum(sample, |share| square(share).powi(2))).min(sample.len() as f64 - 1.0);
        let quantile = match StudentsT::new(0.0, 1.0, freedom) {
            Ok(law) if freedom < 1e4 => law.inverse_cdf(0.975),
            _ => Z,
        };
        let value = offset + sum(shares, |share| share.value);
        Self { value, interval: Some(score_interval(value, variance, shares, quantile)), sampled: true }
    }
}
