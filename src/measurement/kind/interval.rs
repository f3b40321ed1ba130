//! From the settings' shares of a figure to an estimate and its 95% interval.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::cluster::Peers;

/// The 97.5% point of the normal law.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// A direct estimate. Neither it nor its interval is limited to the range of its figure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Direct {
    pub value: f64,
    /// `None` where the data do not tell their noise.
    pub interval: Option<[f64; 2]>,
    /// Whether it rests on the settings being a uniformly random sample.
    pub sampled: bool,
}

/// What one setting or string adds to a figure.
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

impl std::ops::AddAssign for Share {
    fn add_assign(&mut self, other: Self) {
        (self.value, self.ideal) = (self.value + other.value, self.ideal + other.ideal);
        self.variance += other.variance;
        self.smoothed = [0, 1].map(|order| self.smoothed[order] + other.smoothed[order]);
    }
}

impl std::iter::Sum for Share {
    fn sum<I: Iterator<Item = Self>>(shares: I) -> Self {
        let mut total = Self::default();
        shares.for_each(|share| total += share);
        total
    }
}

impl Share {
    /// The noise of `count` events that each move the figure by `step`.
    pub fn of_events(count: f64, step: f64) -> Self {
        let variance = count * step * step;
        Self { variance, smoothed: [variance, variance * step], ..Self::default() }
    }

    /// The same of events that did not happen, but might.
    pub fn of_trace(count: f64, step: f64) -> Self {
        Self { variance: 0.0, ..Self::of_events(count, step) }
    }

    /// The rate κ₃/κ₂ at which the variance changes with the figure.
    pub fn slope(&self) -> f64 {
        if self.smoothed[0] > 0.0 { self.smoothed[1] / self.smoothed[0] } else { 0.0 }
    }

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
/// The variance changes with `F` at the rate `slope`. Near fidelity 1 the errors are a few rare
/// events, and this gives Wilson's interval where a symmetric one would be too short.
pub(crate) fn score_interval(value: f64, variance: f64, slope: f64, quantile: f64) -> [f64; 2] {
    let shift = 0.5 * Z * Z * slope;
    let reach = (shift * shift + quantile * quantile * variance).sqrt();
    [value + shift - reach, value + shift + reach]
}

/// The 97.5% point of Student's law.
pub(crate) fn student(freedom: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, freedom) {
        Ok(law) if freedom < 1e4 => law.inverse_cdf(0.975),
        _ => Z,
    }
}

/// The same for a variance that is the sum of these `squares` of residuals.
pub(crate) fn student_for(squares: &[f64]) -> f64 {
    // Normal residuals have (Σr²)²/Σr⁴ of a third of their number.
    let [second, fourth] = [1, 2].map(|power| squares.iter().map(|square| square.powi(power)).sum::<f64>());
    student((3.0 * second * second / fourth).min(squares.len() as f64 - 1.0))
}

impl Direct {
    /// `offset` plus the shares, which leave no string of the target out.
    pub(crate) fn of_all(offset: f64, shares: &[Share], has_noise: bool) -> Self {
        let all: Share = shares.iter().copied().sum();
        let value = offset + all.value;
        Self {
            value,
            interval: has_noise.then(|| score_interval(value, all.variance, all.slope(), Z)),
            sampled: false,
        }
    }

    /// With a further, independent error, which alone would give an interval of this `reach`.
    pub(crate) fn with_error(self, reach: f64) -> Self {
        let wider = |[low, high]: [f64; 2]| {
            [self.value - (self.value - low).hypot(reach), self.value + (high - self.value).hypot(reach)]
        };
        Self { interval: self.interval.map(wider), ..self }
    }

    /// Whether `other` is over three sigmas and the `slack` away, which chance alone seldom gives.
    pub(crate) fn excludes(&self, other: f64, slack: f64) -> bool {
        let ends = self.interval.map(|ends| ends.map(|end| self.value + 1.55 * (end - self.value)));
        ends.is_some_and(|[low, high]| other < low - slack || other > high + slack)
    }

    /// Within the range of its figure. An estimate outside moves back with its interval, which must not
    /// shrink to a point.
    pub(crate) fn within(self, [least, most]: [f64; 2]) -> Self {
        let value = self.value.clamp(least, most);
        let moved = |[low, high]: [f64; 2]| {
            [
                (value - (self.value - low)).clamp(least, value),
                (value + (high - self.value)).clamp(value, most),
            ]
        };
        Self { value, interval: self.interval.map(moved), ..self }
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
        let squares: Vec<f64> = sample.iter().map(square).collect();
        Self::with_spread(offset, shares, sample, &squares, drawn, student_for(&squares))
    }

    /// The same, from the `squares` of the changes that leaving out each of the sample would make.
    /// The noise of the shots takes the quantile `of_shots`.
    pub(super) fn with_spread(
        offset: f64,
        shares: &[Share],
        sample: &[Share],
        squares: &[f64],
        drawn: f64,
        of_shots: f64,
    ) -> Self {
        let all: Share = shares.iter().copied().sum();
        let between =
            (1.0 - drawn) * (squares.iter().sum::<f64>() - sum(sample, |share| share.variance)).max(0.0);
        let (value, variance) =
            (offset + all.value, all.variance + between * (student_for(squares) / of_shots).powi(2));
        Self { value, interval: Some(score_interval(value, variance, all.slope(), of_shots)), sampled: true }
    }
}
