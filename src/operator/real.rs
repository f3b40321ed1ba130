//! Single and double precision behind one set of vector operations.

use std::ops::AddAssign;

use bytemuck::Pod;
use pulp::Simd;

/// The most numbers of either precision in a vector.
pub(super) const MOST_LANES: usize = 16;

/// `f32` or `f64`.
pub(super) trait Real: Pod + Default + AddAssign + Into<f64> {
    type Vector<S: Simd>: Pod;

    fn rounded(value: f64) -> Self;
    fn splat<S: Simd>(self, simd: S) -> Self::Vector<S>;
    fn sum<S: Simd>(simd: S, a: Self::Vector<S>) -> Self;
    fn add<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn sub<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn mul<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `c + a·b`.
    fn mul_add<S: Simd>(
        simd: S,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S>;
    /// `c − a·b`.
    fn mul_sub<S: Simd>(
        simd: S,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S>;

    /// `(−1)^|bits|`.
    fn parity_sign(bits: usize) -> Self;
}

/// The numbers of `R` in a vector.
pub(super) const fn lanes<R: Real, S: Simd>() -> usize {
    size_of::<R::Vector<S>>() / size_of::<R>()
}

macro_rules! real {
    ($real:ty, $vector:ident, $splat:ident, $sum:ident, $($name:ident($($argument:ident),+) = $method:ident),+) => {
        impl Real for $real {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(self, simd: S) -> S::$vector {
                simd.$splat(self)
            }

            #[inline(always)]
            fn sum<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$sum(a)
            }

            #[inline(always)]
            fn parity_sign(bits: usize) -> Self {
                [1.0, -1.0][bits.count_ones() as usize & 1]
            }

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, $($argument: S::$vector),+) -> S::$vector {
                simd.$method($($argument),+)
            })+
        }
    };
}

real! {
    f32, f32s, splat_f32s, reduce_sum_f32s, add(a, b) = add_f32s, sub(a, b) = sub_f32s, mul(a, b) = mul_f32s,
    mul_add(a, b, c) = mul_add_e_f32s, mul_sub(a, b, c) = negate_mul_add_e_f32s
}
real! {
    f64, f64s, splat_f64s, reduce_sum_f64s, add(a, b) = add_f64s, sub(a, b) = sub_f64s, mul(a, b) = mul_f64s,
    mul_add(a, b, c) = mul_add_e_f64s, mul_sub(a, b, c) = negate_mul_add_e_f64s
}
