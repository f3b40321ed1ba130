//! Moments of the deviance `d = 2·(c·ln(c/λ) − c + λ)` of a Poisson count `c`, at any mean `λ`.

use std::array::from_fn;
use std::sync::LazyLock;

use pulp::Arch;

use crate::linalg::vectorized;

/// Sums over cells.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub mean: f64,
    pub variance: f64,
    /// `cov(d, c)`.
    linear: f64,
    /// `cov(d, (c − λ)² − c)`.
    quadratic: f64,
}

/// The table has 16 steps an octave, so the top bits of a number are its index.
const STEP_BITS: u32 = 48;
const LOWEST: f64 = 1.0 / (1u64 << 40) as f64;
const HIGHEST: f64 = 64.0;

/// For each step, the intercepts and slopes of the lines through its ends.
static TABLE: LazyLock<Vec<[[f64; 4]; 2]>> = LazyLock::new(|| {
    let steps = LOWEST.to_bits() >> STEP_BITS..=HIGHEST.to_bits() >> STEP_BITS;
    let ends: Vec<_> =
        steps.map(|step| f64::from_bits(step << STEP_BITS)).map(|at| (at, by_series(at))).collect();
    let line = |ends: &[(f64, [f64; 4])]| {
        let slope: [f64; 4] = from_fn(|i| (ends[1].1[i] - ends[0].1[i]) / (ends[1].0 - ends[0].0));
        [from_fn(|i| ends[0].1[i] - ends[0].0 * slope[i]), slope]
    };
    ends.windows(2).map(line).collect()
});

pub(crate) fn deviance(count: f64, mean: f64) -> f64 {
    2.0 * (mean - count + if count > 0.0 { count * (count / mean.max(1e-60)).ln() } else { 0.0 })
}

fn by_series(lambda: f64) -> [f64; 4] {
    let (mut chance, mut sums) = ((-lambda).exp(), [0.0; 4]);
    for count in (0..(4.0 + lambda + 9.0 * lambda.sqrt()) as u32).map(f64::from) {
        let (d, excess) = (deviance(count, lambda), count - lambda);
        sums.iter_mut()
            .zip([1.0, d, excess, excess * excess - count])
            .for_each(|(sum, term)| *sum += chance * d * term);
        chance *= lambda / (count + 1.0);
    }
    [sums[0], sums[1] - sums[0] * sums[0], sums[2], sums[3]]
}

impl Moments {
    /// Of independent cells with these means.
    pub fn of(means: impl IntoIterator<Item = f64>) -> Self {
        let (table, mut sums) = (&**TABLE, [[0.0; 4]; 2]);
        vectorized(
            Arch::new(),
            #[inline(always)]
            || {
                for lambda in means {
                    let offset = lambda.to_bits().wrapping_sub(LOWEST.to_bits());
                    let cell = match table.get((offset >> STEP_BITS) as usize) {
                        Some([base, slope]) => from_fn(|i| base[i] + lambda * slope[i]),
                        None if lambda >= HIGHEST => {
                            let correction = 1.0 / (6.0 * lambda);
                            [1.0 + correction, 2.0 + 4.0 * correction, -correction, 2.0 * lambda]
                        }
                        None => [0.0; 4],
                    };
                    // Two sums in turn, so that neither waits for its last term.
                    sums = [sums[1], from_fn(|i| sums[0][i] + cell[i])];
                }
            },
        );
        let sums: [f64; 4] = from_fn(|i| sums[0][i] + sums[1][i]);
        let [mean, variance, linear, quadratic] = sums;
        Self { mean, variance, linear, quadratic }
    }

    /// Given that the counts add up to `shots`, which makes them multinomial: the first terms of
    /// the expansion in the total.
    pub fn given_total(self, shots: f64) -> Self {
        let lost = self.quadratic / (2.0 * shots);
        let variance = self.variance - self.linear * self.linear / shots - 2.0 * lost * lost;
        Self { mean: (self.mean - lost).max(0.0), variance: variance.max(0.0), ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_counts_follow_the_chi_squared_law() {
        let moments = Moments::of([5000.0, 3000.0, 2000.0]).given_total(1e4);
        assert!((moments.mean - 2.0).abs() < 1e-3 && (moments.variance - 4.0).abs() < 1e-2);
    }

    #[test]
    fn one_shot_has_the_moments_of_its_surprise() {
        let weights: Vec<f64> = (1..=200).map(f64::from).collect();
        let chances = || weights.iter().map(|weight| weight / 20_100.0);
        let mean: f64 = chances().map(|p| -2.0 * p * p.ln()).sum();
        let variance: f64 = chances().map(|p| p * (-2.0 * p.ln() - mean).powi(2)).sum();
        let moments = Moments::of(chances()).given_total(1.0);
        assert!((moments.mean - mean).abs() < 2e-3 && (moments.variance / variance - 1.0).abs() < 0.1);
    }
}
