//! The instruction set, chosen at run time, and memory aligned for it.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use pulp::{Arch, Simd, WithSimd};

use super::real::{Real, lanes};

/// The most `f64` in a vector.
const MAX_LANES: usize = 8;

/// Every instruction set of this machine, the portable one included.
#[cfg(test)]
pub(super) fn every_arch() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

/// The numbers of `R` in a vector of `arch`.
pub(super) fn lanes_of<R: Real>(arch: Arch) -> usize {
    struct Lanes<R>(R);
    impl<R: Real> WithSimd for Lanes<R> {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            lanes::<R, S>()
        }
    }
    arch.dispatch(Lanes(R::default()))
}

/// Zeroed numbers that start on a cache line, so that no vector straddles two.
#[derive(Default)]
pub(super) struct Aligned {
    storage: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + MAX_LANES];
        let start = storage.as_ptr().align_offset(64).min(MAX_LANES);
        storage.truncate(start + len);
        Self { storage, start }
    }

    /// Room for an even number of `R`.
    pub fn zeros_of<R: Real>(len: usize) -> Self {
        Self::zeros(len * size_of::<R>() / size_of::<f64>())
    }

    #[inline(always)]
    pub fn cast<T: Pod>(&self) -> &[T] {
        bytemuck::cast_slice(self)
    }

    #[inline(always)]
    pub fn cast_mut<T: Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(self)
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}

/// The vector whose lane `l` is `entry(l)`.
#[inline(always)]
pub(super) fn from_lanes<R: Real, S: Simd>(entry: impl Fn(usize) -> f64) -> R::Vector<S> {
    let mut vector: R::Vector<S> = bytemuck::Zeroable::zeroed();
    let slots: &mut [R] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
    for (lane, slot) in slots.iter_mut().enumerate() {
        *slot = R::rounded(entry(lane));
    }
    vector
}

/// The vector whose lane `l` is lane `l ⊕ FLIP` of `vector`. It compiles to one shuffle.
#[inline(always)]
pub(super) fn flip_lanes<R: Real, S: Simd, const FLIP: usize>(vector: R::Vector<S>) -> R::Vector<S> {
    let mut flipped = vector;
    let source: &[R] = bytemuck::cast_slice(std::slice::from_ref(&vector));
    let target: &mut [R] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut flipped));
    for lane in 0..lanes::<R, S>() {
        target[lane] = source[(lane ^ FLIP) % lanes::<R, S>()];
    }
    flipped
}

/// `(−1)^|bits|`.
#[inline(always)]
pub(super) fn parity_sign(bits: usize) -> f64 {
    f64::parity_sign(bits)
}

/// Runs `$body` with `$index` bound to each of the constants, so that arrays stay in registers.
macro_rules! unrolled {
    ($index:ident < 8 => $body:expr) => { unrolled!($index in [0, 1, 2, 3, 4, 5, 6, 7] => $body) };
    ($index:ident in [$($value:literal),+] => $body:expr) => { $({ let $index: usize = $value; $body; })+ };
}
pub(super) use unrolled;
