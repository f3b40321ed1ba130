//! The Walsh-Hadamard transform, up to three index bits in each pass over memory.

use pulp::{Arch, Simd, WithSimd};

use super::real::{Real, lanes};
use super::simd::{flip_lanes, from_lanes, parity_sign, unrolled};

/// `(a, b) ← (a + b, a − b)` along the lowest `BITS` index bits of eight vectors.
#[inline(always)]
pub(super) fn butterflies<R: Real, S: Simd, const BITS: usize>(simd: S, vectors: &mut [R::Vector<S>; 8]) {
    unrolled!(bit in [0, 1, 2] => {
        unrolled!(low < 8 => if bit < BITS && low < 1 << BITS && low & 1 << bit == 0 {
            let (a, b) = (vectors[low], vectors[low | 1 << bit]);
            (vectors[low], vectors[low | 1 << bit]) = (R::add(simd, a, b), R::sub(simd, a, b));
        });
    });
}

/// The same along those bits of `mask` that number lanes.
#[inline(always)]
pub(super) fn lane_butterflies<R: Real, S: Simd, const COUNT: usize>(
    simd: S,
    vectors: &mut [R::Vector<S>; 8],
    mask: usize,
) {
    #[inline(always)]
    fn along<R: Real, S: Simd, const FLIP: usize, const COUNT: usize>(
        simd: S,
        vectors: &mut [R::Vector<S>; 8],
        mask: usize,
    ) {
        if FLIP < lanes::<R, S>() && mask & FLIP != 0 {
            let signs = from_lanes::<R, S>(|lane| parity_sign(lane & FLIP));
            unrolled!(v < 8 => if v < COUNT {
                vectors[v] = R::mul_add(simd, signs, vectors[v], flip_lanes::<R, S, FLIP>(vectors[v]));
            });
        }
    }
    along::<R, S, 1, COUNT>(simd, vectors, mask);
    along::<R, S, 2, COUNT>(simd, vectors, mask);
    along::<R, S, 4, COUNT>(simd, vectors, mask);
    along::<R, S, 8, COUNT>(simd, vectors, mask);
}

/// Up to three index bits, which one pass over memory transforms in registers.
#[derive(Clone, Copy)]
pub(super) struct Radix {
    pub mask: usize,
    /// Every value of the bits, ascending.
    pub offsets: [usize; 8],
}

impl Radix {
    /// The highest three bits of `mask`.
    #[inline(always)]
    pub fn top_of(mut mask: usize) -> Self {
        while mask.count_ones() > 3 {
            mask &= mask - 1;
        }
        let mut offsets = [0; 8];
        for index in 1..8 {
            offsets[index] = ((offsets[index - 1] | !mask).wrapping_add(1)) & mask;
        }
        Self { mask, offsets }
    }

    /// The next index after `base` that has none of the bits.
    #[inline(always)]
    pub fn next_base(&self, base: usize) -> usize {
        ((base | self.mask) + 1) & !self.mask
    }
}

/// Calls `$function::<$($real,)? S, BITS, 2^BITS>` for the number of bits in a [`Radix`].
macro_rules! for_radix {
    ($radix:expr, $function:ident $(<$real:ty>)? ($($argument:expr),*)) => {
        match $radix.mask.count_ones() {
            0 => $function::<$($real,)? S, 0, 1>($($argument),*),
            1 => $function::<$($real,)? S, 1, 2>($($argument),*),
            2 => $function::<$($real,)? S, 2, 4>($($argument),*),
            _ => $function::<$($real,)? S, 3, 8>($($argument),*),
        }
    };
}
pub(super) use for_radix;

/// One pass: the butterflies of `radix` between vectors, and those of `lane_mask` within them.
#[inline(always)]
#[allow(unsafe_code)]
fn pass<R: Real, S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    data: &mut [R::Vector<S>],
    radix: &Radix,
    lane_mask: usize,
) {
    assert!(data.len().is_power_of_two() && radix.mask < data.len());
    let mut base = 0;
    while base < data.len() {
        let mut vectors = [R::default().splat(simd); 8];
        // SAFETY: the length is a power of two above both `base` and every offset, so also above
        // their union. Checking each index would take as long as the arithmetic.
        unrolled!(v < 8 => if v < COUNT { vectors[v] = unsafe { *data.get_unchecked(base | radix.offsets[v]) } });
        butterflies::<R, S, BITS>(simd, &mut vectors);
        lane_butterflies::<R, S, COUNT>(simd, &mut vectors, lane_mask);
        // SAFETY: the same indices.
        unrolled!(v < 8 => if v < COUNT { unsafe { *data.get_unchecked_mut(base | radix.offsets[v]) = vectors[v] } });
        base = radix.next_base(base);
    }
}

/// The unnormalized transform along the vector bits in `mask` and the lane bits in `lane_mask`.
#[inline(always)]
pub(super) fn transform<R: Real, S: Simd>(
    simd: S,
    data: &mut [R::Vector<S>],
    mut mask: usize,
    mut lane_mask: usize,
) {
    while mask != 0 || lane_mask != 0 {
        let radix = Radix::top_of(mask);
        for_radix!(radix, pass<R>(simd, data, &radix, lane_mask));
        (mask, lane_mask) = (mask ^ radix.mask, 0);
    }
}

/// `data[k] ← Σ_j (−1)^(j·k)·data[j]`, for a length that is a power of two.
pub(crate) fn walsh_hadamard(data: &mut [f64]) {
    walsh_hadamard_on(Arch::new(), data);
}

pub(super) fn walsh_hadamard_on(arch: Arch, data: &mut [f64]) {
    struct Job<'a>(&'a mut [f64]);
    impl WithSimd for Job<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            match S::as_mut_simd_f64s(self.0) {
                ([], short) => (0..short.len().ilog2())
                    .for_each(|bit| mix_pairs(short, 1 << bit, [[1.0, 1.0], [1.0, -1.0]])),
                (vectors, _) => transform::<f64, S>(simd, vectors, vectors.len() - 1, S::F64_LANES - 1),
            }
        }
    }
    arch.dispatch(Job(data));
}

/// Applies a matrix to each pair of entries that lie `stride` apart.
#[inline(always)]
pub(super) fn mix_pairs(data: &mut [f64], stride: usize, [upper, lower]: [[f64; 2]; 2]) {
    for pairs in data.chunks_exact_mut(2 * stride) {
        let (zeros, ones) = pairs.split_at_mut(stride);
        for (a, b) in zeros.iter_mut().zip(ones) {
            (*a, *b) = (upper[0] * *a + upper[1] * *b, lower[0] * *a + lower[1] * *b);
        }
    }
}
