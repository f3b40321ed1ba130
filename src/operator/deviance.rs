//! The multinomial log-likelihood, with a logarithm that vectorizes.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use pulp::{Arch, Simd, WithSimd};

/// Stands in for an expected count of zero, so that the loss is huge but finite.
const LEAST_EXPECTED: f64 = 1e-60;
/// The vectors that stay in the first-level cache from one loop to the next.
const RUN: usize = 128;

/// `Σ c·ln(c/μ)` over positive counts `c`. Each expected count `μ` becomes the derivative `−c/μ`.
pub(crate) fn half_deviance(counts: &[f64], expected: &mut [f64]) -> f64 {
    half_deviance_on(Arch::new(), counts, expected)
}

pub(super) fn half_deviance_on(arch: Arch, counts: &[f64], expected: &mut [f64]) -> f64 {
    struct Job<'a>(&'a [f64], &'a mut [f64]);
    impl WithSimd for Job<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let ((counts, last_counts), (expected, last)) =
                (S::as_simd_f64s(self.0), S::as_mut_simd_f64s(self.1));
            let mut sum = simd.splat_f64s(0.0);
            // Each loop waits on one division. In a single loop the processor would wait on both in a row.
            for (counts, expected) in counts.chunks(RUN).zip(expected.chunks_mut(RUN)) {
                for (&count, expected) in counts.iter().zip(&mut *expected) {
                    *expected = slope(simd, count, *expected);
                }
                for (&count, &slope) in counts.iter().zip(&*expected) {
                    sum = simd.mul_add_e_f64s(count, ln_of_negated(simd, slope), sum);
                }
            }
            if !last.is_empty() {
                // The lanes beyond the end have the count 0 and a finite logarithm.
                let count = simd.partial_load_f64s(last_counts);
                let slope = slope(simd, count, simd.partial_load_f64s(last));
                simd.partial_store_f64s(last, slope);
                sum = simd.mul_add_e_f64s(count, ln_of_negated(simd, slope), sum);
            }
            simd.reduce_sum_f64s(sum)
        }
    }
    arch.dispatch(Job(counts, expected))
}

#[inline(always)]
fn slope<S: Simd>(simd: S, count: S::f64s, expected: S::f64s) -> S::f64s {
    let least = simd.splat_f64s(LEAST_EXPECTED);
    simd.neg_f64s(
        simd.div_f64s(count, simd.select_f64s(simd.less_than_f64s(expected, least), least, expected)),
    )
}

/// `ln(−x)` of negative normal numbers, without branches or tables. A NaN stays one.
#[inline(always)]
fn ln_of_negated<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    // −x = m·2^e with m in [1/√2, √2). The exponent is read by placing it in the mantissa of 2^52.
    const TWO_52: f64 = (1u64 << 52) as f64;
    let (mut exponent, mut m) = (x, x);
    let lanes = |vector| bytemuck::cast_slice_mut::<S::f64s, u64>(std::slice::from_mut(vector));
    for (exponent, m) in lanes(&mut exponent).iter_mut().zip(lanes(&mut m)) {
        let shifted = m.wrapping_add((-1f64).to_bits() - FRAC_1_SQRT_2.to_bits());
        (*exponent, *m) =
            (TWO_52.to_bits() | shifted >> 52, (shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    }
    let (exponent, one) = (simd.sub_f64s(exponent, simd.splat_f64s(TWO_52 + 1023.0)), simd.splat_f64s(1.0));
    // ln m = 2·atanh s with |s| < 0.172, where ten terms reach the last digit.
    let s = simd.div_f64s(simd.sub_f64s(m, one), simd.add_f64s(m, one));
    let s2 = simd.mul_f64s(s, s);
    let (s4, mut even, mut odd) =
        (simd.mul_f64s(s2, s2), simd.splat_f64s(2.0 / 17.0), simd.splat_f64s(2.0 / 19.0));
    for power in [13.0, 9.0, 5.0, 1.0] {
        even = simd.mul_add_e_f64s(even, s4, simd.splat_f64s(2.0 / power));
        odd = simd.mul_add_e_f64s(odd, s4, simd.splat_f64s(2.0 / (power + 2.0)));
    }
    let whole = simd.mul_add_e_f64s(exponent, simd.splat_f64s(LN_2), simd.sub_f64s(x, x));
    simd.mul_add_e_f64s(s, simd.mul_add_e_f64s(s2, odd, even), whole)
}
