//! A real 2×2 matrix along each of some index bits, up to three bits in each pass over memory.

use std::borrow::Borrow;

use pulp::{Arch, Simd, WithSimd};

use super::Confusion;
use super::butterfly::{Radix, for_radix, mix_pairs};
use super::simd::{flip_lanes, from_lanes, unrolled};
use crate::limits::MAX_QUBITS;

type Matrix = [[f64; 2]; 2];

/// A Kronecker product of matrices, with the identity on the other bits.
#[derive(Clone, Default)]
pub(crate) struct Mixing {
    mask: usize,
    matrices: [Matrix; MAX_QUBITS],
    /// Those of several bits.
    groups: Vec<Confusion>,
}

impl FromIterator<(usize, Matrix)> for Mixing {
    /// From bits with their matrices.
    fn from_iter<I: IntoIterator<Item = (usize, Matrix)>>(matrices: I) -> Self {
        let mut mixing = Self::default();
        for (bit, matrix) in matrices {
            (mixing.mask, mixing.matrices[bit]) = (mixing.mask | 1 << bit, matrix);
        }
        mixing
    }
}

impl<C: Borrow<Confusion>> Extend<C> for Mixing {
    fn extend<I: IntoIterator<Item = C>>(&mut self, groups: I) {
        for group in groups {
            let group = group.borrow();
            match group.bits[..] {
                [bit] => {
                    self.mask |= 1 << bit;
                    self.matrices[bit] = [0, 1].map(|row| [0, 1].map(|column| group.matrix[[row, column]]));
                }
                _ => self.groups.push(group.clone()),
            }
        }
    }
}

impl Mixing {
    pub fn of(groups: impl IntoIterator<Item = impl Borrow<Confusion>>) -> Self {
        let mut mixing = Self::default();
        mixing.extend(groups);
        mixing
    }

    pub fn transposed(&self) -> Self {
        let groups = self.groups.iter().map(Confusion::transposed).collect();
        Self { mask: self.mask, matrices: self.matrices.map(|[[a, b], [c, d]]| [[a, c], [b, d]]), groups }
    }

    /// Applies it to `data`, whose length is a power of two above every bit.
    pub fn apply(&self, data: &mut [f64]) {
        self.apply_on(Arch::new(), data);
    }

    pub(super) fn apply_on(&self, arch: Arch, data: &mut [f64]) {
        struct Job<'a>(&'a Mixing, &'a mut [f64]);
        impl WithSimd for Job<'_> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let Self(mixing, data) = self;
                match S::as_mut_simd_f64s(data) {
                    ([], short) => (0..short.len().ilog2() as usize)
                        .filter(|bit| mixing.mask >> bit & 1 == 1)
                        .for_each(|bit| mix_pairs(short, 1 << bit, mixing.matrices[bit])),
                    (vectors, _) => mixing.apply_to_vectors(simd, vectors, 0),
                }
            }
        }
        self.groups.iter().for_each(|group| group.apply(data));
        if self.mask != 0 {
            arch.dispatch(Job(self, data));
        }
    }

    /// Applies the matrices of single bits. The lowest `skipped` bits of a vector's number are no index bits.
    #[inline(always)]
    pub(super) fn apply_to_vectors<S: Simd>(&self, simd: S, data: &mut [S::f64s], skipped: usize) {
        let lane_bits = S::F64_LANES.ilog2() as usize;
        let (mut mask, mut lane_mask) = ((self.mask >> lane_bits) << skipped, self.mask % S::F64_LANES);
        while mask != 0 || lane_mask != 0 {
            let radix = Radix::top_of(mask);
            let between = [1, 2, 4].map(|v| match radix.offsets[v].checked_ilog2() {
                Some(bit) => self.matrices[bit as usize - skipped + lane_bits],
                None => Matrix::default(),
            });
            for_radix!(radix, pass(simd, data, &radix, &between, &self.matrices, lane_mask));
            (mask, lane_mask) = (mask ^ radix.mask, 0);
        }
    }
}

/// One pass: the matrices `between` vectors along the bits of `radix`, and those of `lane_mask` within them.
#[inline(always)]
fn pass<S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    data: &mut [S::f64s],
    radix: &Radix,
    between: &[Matrix; 3],
    within: &[Matrix],
    lane_mask: usize,
) {
    let zero = simd.splat_f64s(0.0);
    let mut lanes = [[zero; 2]; 3];
    unrolled!(bit in [0, 1, 2] => if lane_mask >> bit & 1 == 1 {
        let entry = |lane: usize, other: usize| within[bit][lane >> bit & 1][lane >> bit & 1 ^ other];
        lanes[bit] = [from_lanes::<f64, S>(|lane| entry(lane, 0)), from_lanes::<f64, S>(|lane| entry(lane, 1))];
    });
    let mut base = 0;
    while base < data.len() {
        let mut vectors = [zero; 8];
        unrolled!(v < 8 => if v < COUNT { vectors[v] = data[base | radix.offsets[v]] });
        unrolled!(bit in [0, 1, 2] => if bit < BITS {
            let [[a, b], [c, d]] = between[bit];
            let (a, b, c, d) = (simd.splat_f64s(a), simd.splat_f64s(b), simd.splat_f64s(c), simd.splat_f64s(d));
            unrolled!(low < 8 => if low < COUNT && low & 1 << bit == 0 {
                let (first, second) = (vectors[low], vectors[low | 1 << bit]);
                vectors[low] = simd.mul_add_e_f64s(a, first, simd.mul_f64s(b, second));
                vectors[low | 1 << bit] = simd.mul_add_e_f64s(c, first, simd.mul_f64s(d, second));
            });
        });
        along_lanes::<S, 1, COUNT>(simd, &mut vectors, lanes[0], lane_mask);
        along_lanes::<S, 2, COUNT>(simd, &mut vectors, lanes[1], lane_mask);
        along_lanes::<S, 4, COUNT>(simd, &mut vectors, lanes[2], lane_mask);
        unrolled!(v < 8 => if v < COUNT { data[base | radix.offsets[v]] = vectors[v] });
        base = radix.next_base(base);
    }
}

#[inline(always)]
fn along_lanes<S: Simd, const FLIP: usize, const COUNT: usize>(
    simd: S,
    vectors: &mut [S::f64s; 8],
    [own, other]: [S::f64s; 2],
    mask: usize,
) {
    if FLIP < S::F64_LANES && mask & FLIP != 0 {
        unrolled!(v < 8 => if v < COUNT {
            let crossed = simd.mul_f64s(other, flip_lanes::<f64, S, FLIP>(vectors[v]));
            vectors[v] = simd.mul_add_e_f64s(own, vectors[v], crossed);
        });
    }
}
