//! The probabilities of a Pauli basis, by rotating the factor: `O(n·q·r)` a basis.
//!
//! A Y is the phase `−i` on its bit followed by an X, and the phases commute to the front. What
//! remains is a real Walsh-Hadamard transform along the bits that are not Z. It runs depth first,
//! so a leaf is rotated, measured, weighted and rotated back while it is in the first-level cache.

use ndarray::{Array2, ArrayRef2};
use pulp::{Simd, WithSimd};

use super::butterfly::{Radix, butterflies, for_radix, transform};
use super::simd::{Aligned, from_lanes, unrolled};
use crate::linalg::C64;
use crate::pauli::Pauli;

/// The entries of a leaf.
const LEAF: usize = 1024;

/// A vector of real parts and one of imaginary parts.
pub(super) type Complex<S> = [<S as Simd>::f64s; 2];

/// A factor as `[column][vector]` of [`Complex`], with zero rows added to fill a vector.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    lanes: usize,
    pub rows: usize,
    rank: usize,
}

impl Layout {
    pub fn new(lanes: usize, rows: usize, rank: usize) -> Self {
        Self { lanes, rows: rows.max(lanes), rank }
    }

    fn real_place(self, row: usize, column: usize) -> usize {
        2 * (column * self.rows + row) - (row & (self.lanes - 1))
    }

    pub fn pack(self, u: &ArrayRef2<C64>) -> Aligned {
        let mut packed = Aligned::zeros(2 * self.rows * self.rank);
        let slots = &mut *packed;
        for (column, entries) in u.columns().into_iter().enumerate() {
            for (row, entry) in entries.iter().enumerate() {
                let real = self.real_place(row, column);
                (slots[real], slots[real + self.lanes]) = (entry.re, entry.im);
            }
        }
        packed
    }

    pub fn unpack(self, packed: &[f64], rows: usize) -> Array2<C64> {
        Array2::from_shape_fn((rows, self.rank), |(row, column)| {
            let real = self.real_place(row, column);
            C64::new(packed[real], packed[real + self.lanes])
        })
    }
}

/// Takes the probabilities of the outcomes from a first one on, and leaves their weights.
pub(super) type Visit<'a> = &'a mut dyn FnMut(usize, &mut [f64]);

/// The factor in its layout, and room to work on it.
pub(super) struct Buffers<'a> {
    pub layout: Layout,
    pub factor: &'a Aligned,
    pub work: &'a mut Aligned,
    pub probabilities: &'a mut Aligned,
    pub gradient: &'a mut Aligned,
}

/// One basis: probabilities to `visit`, and `Σ_j weight_j·|j⟩⟨j|·U` onto `gradient` unless that is empty.
pub(super) struct Job<'a> {
    pub basis: Pauli,
    pub buffers: Buffers<'a>,
    /// Whether `visit` needs all outcomes at once.
    pub whole: bool,
    pub visit: Visit<'a>,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { basis, buffers: Buffers { layout, factor, work, probabilities, gradient }, whole, visit } =
            self;
        let lanes = S::F64_LANES;
        let (vectors, leaf) = (layout.rows / lanes, layout.rows.min(LEAF) / lanes);
        let (mask, lane_mask) = (basis.x as usize / lanes, basis.x as usize % lanes);
        let normalization = simd.splat_f64s(0.5f64.powi(basis.x.count_ones() as i32));
        let phases = Phases::<S>::new(basis);
        // The first pass reads the factor and the last adds to the gradient, which spares two copies.
        let outer = Radix::top_of(if vectors > leaf { mask & !(leaf - 1) } else { mask });
        let tree = Tree { vectors, leaf, mask: mask ^ outer.mask, lane_mask };
        let work = work.cast_mut::<Complex<S>>();
        let backward = !gradient.is_empty();

        for (source, target) in
            factor.cast::<Complex<S>>().chunks_exact(vectors).zip(work.chunks_exact_mut(vectors))
        {
            for_radix!(outer, enter(simd, source, target, &outer, &phases));
        }
        for first in (0..vectors).step_by(leaf) {
            tree.step(simd, work, first, first);
            let share = &mut probabilities.cast_mut::<S::f64s>()[if whole { first } else { 0 }..][..leaf];
            share.fill(simd.splat_f64s(0.0));
            for column in work.chunks_exact(vectors) {
                for (sum, &[re, im]) in share.iter_mut().zip(&column[first..]) {
                    let square = simd.mul_add_e_f64s(re, re, simd.mul_f64s(im, im));
                    *sum = simd.mul_add_e_f64s(square, normalization, *sum);
                }
            }
            if !whole {
                visit(first * lanes, bytemuck::cast_slice_mut(share));
                if backward {
                    tree.weigh_and_return(simd, work, first, share, normalization);
                }
            }
        }
        if whole {
            visit(0, probabilities);
            for first in (0..vectors).step_by(leaf).filter(|_| backward) {
                tree.weigh_and_return(
                    simd,
                    work,
                    first,
                    &probabilities.cast()[first..][..leaf],
                    normalization,
                );
            }
        }
        for (source, target) in
            work.chunks_exact(vectors).zip(gradient.cast_mut::<Complex<S>>().chunks_exact_mut(vectors))
        {
            for_radix!(outer, leave(simd, source, target, &outer, &phases));
        }
    }
}

/// The butterflies that remain after the outer pass, as nested spans of vectors.
struct Tree {
    vectors: usize,
    leaf: usize,
    mask: usize,
    lane_mask: usize,
}

impl Tree {
    /// Transforms the leaf at `first`, and every span around it that has `edge` as an end.
    ///
    /// With `edge` the leaf's start that opens the spans that begin here, and with its end it closes
    /// those that finish. Butterflies along different bits commute, so their order is free.
    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, work: &mut [Complex<S>], first: usize, edge: usize) {
        let mut levels = [(0, 0, 0); 12];
        let (mut depth, mut above) = (0, self.mask & !(self.leaf - 1));
        while above != 0 {
            let (bits, span) = (Radix::top_of(above).mask, 2usize << above.ilog2());
            if edge.is_multiple_of(span) {
                levels[depth] = (span, bits, 0);
                depth += 1;
            }
            above ^= bits;
        }
        levels[depth] = (self.leaf, self.mask & (self.leaf - 1), self.lane_mask);
        let levels = &mut levels[..=depth];
        // A span's pass mixes its leaves, so it comes before their first visit and after their last.
        if edge != first {
            levels.reverse();
        }
        for column in work.chunks_exact_mut(self.vectors) {
            for &(span, bits, lane_mask) in &*levels {
                let data = bytemuck::cast_slice_mut(&mut column[first & !(span - 1)..][..span]);
                // The lowest vector bit now tells real from imaginary parts.
                transform(simd, data, bits << 1, lane_mask);
            }
        }
    }

    #[inline(always)]
    fn weigh_and_return<S: Simd>(
        &self,
        simd: S,
        work: &mut [Complex<S>],
        first: usize,
        weights: &[S::f64s],
        normalization: S::f64s,
    ) {
        for column in work.chunks_exact_mut(self.vectors) {
            for (entry, &weight) in column[first..].iter_mut().zip(weights) {
                let weight = simd.mul_f64s(weight, normalization);
                *entry = [simd.mul_f64s(entry[0], weight), simd.mul_f64s(entry[1], weight)];
            }
        }
        self.step(simd, work, first, first + self.leaf);
    }
}

/// `(−i)^|j ∧ y|` for the lanes of any vector.
struct Phases<S: Simd> {
    vector_mask: usize,
    by_turns: [Complex<S>; 4],
}

impl<S: Simd> Phases<S> {
    #[inline(always)]
    fn new(basis: Pauli) -> Self {
        let y = (basis.x & basis.z) as usize;
        let cosine = |turns: usize| {
            from_lanes::<S>(|lane| [1.0, 0.0, -1.0, 0.0][(turns + (lane & y).count_ones() as usize) % 4])
        };
        // −sin θ = cos(θ + π/2).
        let [c0, c1, c2, c3] = [cosine(0), cosine(1), cosine(2), cosine(3)];
        Self { vector_mask: y / S::F64_LANES, by_turns: [[c0, c1], [c1, c2], [c2, c3], [c3, c0]] }
    }

    #[inline(always)]
    fn at(&self, vector: usize) -> Complex<S> {
        self.by_turns[(vector & self.vector_mask).count_ones() as usize % 4]
    }
}

/// `target ← butterflies(phases·source)`.
#[inline(always)]
fn enter<S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    source: &[Complex<S>],
    target: &mut [Complex<S>],
    radix: &Radix,
    phases: &Phases<S>,
) {
    let mut base = 0;
    while base < source.len() {
        let [mut re, mut im] = [[simd.splat_f64s(0.0); 8]; 2];
        unrolled!(v < 8 => if v < COUNT {
            let index = base | radix.offsets[v];
            let ([a, b], [c, d]) = (source[index], phases.at(index));
            re[v] = simd.negate_mul_add_e_f64s(b, d, simd.mul_f64s(a, c));
            im[v] = simd.mul_add_e_f64s(a, d, simd.mul_f64s(b, c));
        });
        butterflies::<f64, S, BITS>(simd, &mut re);
        butterflies::<f64, S, BITS>(simd, &mut im);
        unrolled!(v < 8 => if v < COUNT { target[base | radix.offsets[v]] = [re[v], im[v]] });
        base = radix.next_base(base);
    }
}

/// `target ← target + conj(phases)·butterflies(source)`.
#[inline(always)]
fn leave<S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    source: &[Complex<S>],
    target: &mut [Complex<S>],
    radix: &Radix,
    phases: &Phases<S>,
) {
    let mut base = 0;
    while base < source.len() {
        let [mut re, mut im] = [[simd.splat_f64s(0.0); 8]; 2];
        unrolled!(v < 8 => if v < COUNT { [re[v], im[v]] = source[base | radix.offsets[v]] });
        butterflies::<f64, S, BITS>(simd, &mut re);
        butterflies::<f64, S, BITS>(simd, &mut im);
        unrolled!(v < 8 => if v < COUNT {
            let index = base | radix.offsets[v];
            let ([c, d], sum) = (phases.at(index), &mut target[index]);
            sum[0] = simd.mul_add_e_f64s(re[v], c, simd.mul_add_e_f64s(im[v], d, sum[0]));
            sum[1] = simd.mul_add_e_f64s(im[v], c, simd.negate_mul_add_e_f64s(re[v], d, sum[1]));
        });
        base = radix.next_base(base);
    }
}
