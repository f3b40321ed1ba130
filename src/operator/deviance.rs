//! The multinomial log-likelihood, with a logarithm that vectorizes.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use pulp::{Arch, Simd, WithSimd};

/// Stands in for an expected count of zero, so that the loss is huge but finite.
const LEAST_EXPECTED: f64 = 1e-60;

/// `Σ c·ln(c/μ)` over positive counts `c`. Each expected count `μ` becomes the derivative `−c/μ`.
pub(crate) fn half_deviance(counts: &[f64], expected: &mut [f64]) -> f64 {
    half_deviance_on(Arch::new(), counts, expected)
}

pub(super) fn half_deviance_on(arch: Arch, counts: &[f64], expected: &mut [f64]) -> f64 {
    struct Job<'a>(&'a [f64], &'a mut [f64]);
    impl WithSimd for Job<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> f64 {
            // Summing apart from the map leaves that a plain loop, which the compiler vectorizes.
            let mut terms = [0.0; 256];
            let mut sums = [0.0; 8];
            for (counts, expected) in self.0.chunks(terms.len()).zip(self.1.chunks_mut(terms.len())) {
                for ((term, &count), expected) in terms.iter_mut().zip(counts).zip(expected) {
                    let ratio = count / if *expected < LEAST_EXPECTED { LEAST_EXPECTED } else { *expected };
                    (*term, *expected) = (count * ln(ratio), -ratio);
                }
                let (whole, rest) = terms[..counts.len()].as_chunks::<8>();
                whole.iter().for_each(|terms| sums = std::array::from_fn(|lane| sums[lane] + terms[lane]));
                sums[0] += rest.iter().sum::<f64>();
            }
            sums.iter().sum()
        }
    }
    arch.dispatch(Job(counts, expected))
}

/// `ln x` of a positive normal number, without branches or tables. A NaN stays one.
#[inline(always)]
fn ln(x: f64) -> f64 {
    // x = m·2^e with m in [1/√2, √2). The exponent is read by placing it in the mantissa of 2^52.
    const TWO_52: f64 = (1u64 << 52) as f64;
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(TWO_52.to_bits() | shifted >> 52) - (TWO_52 + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    // ln m = 2·atanh s with |s| < 0.172, where ten terms reach the last digit.
    let s = (m - 1.0) / (m + 1.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let even = 2.0 + s4 * (2.0 / 5.0 + s4 * (2.0 / 9.0 + s4 * (2.0 / 13.0 + s4 * (2.0 / 17.0))));
    let odd = 2.0 / 3.0 + s4 * (2.0 / 7.0 + s4 * (2.0 / 11.0 + s4 * (2.0 / 15.0 + s4 * (2.0 / 19.0))));
    exponent * LN_2 + s * (even + s2 * odd) + x * 0.0
}
