//! The probabilities of a Pauli basis, by rotating the factor: `O(n·q·r)` a basis.
//!
//! A Y is the phase `−i` on its bit followed by an X, and the phases commute to the front. What
//! remains is a real Walsh-Hadamard transform along the bits that are not Z. It runs depth first,
//! so a leaf is rotated, measured, weighted and rotated back while it is in the first-level cache.

use bytemuck::{cast_slice, cast_slice_mut};
use ndarray::{Array2, ArrayRef2};
use pulp::{Simd, WithSimd};

use super::butterfly::{Radix, butterflies, for_radix, transform};
use super::real::{Real, lanes};
use super::simd::{Aligned, from_lanes, unrolled};
use crate::linalg::C64;
use crate::pauli::Pauli;

/// The entries of a leaf.
pub(super) const LEAF: usize = 1024;

/// A vector of real parts and one of imaginary parts.
pub(super) type Complex<S, R = f64> = [<R as Real>::Vector<S>; 2];

#[inline(always)]
pub(super) fn product<R: Real, S: Simd>(
    simd: S,
    [a, b]: Complex<S, R>,
    [c, d]: Complex<S, R>,
) -> Complex<S, R> {
    [R::mul_sub(simd, b, d, R::mul(simd, a, c)), R::mul_add(simd, a, d, R::mul(simd, b, c))]
}

/// A factor as `[column][vector]` of [`Complex`], with zero rows added to fill a vector.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub lanes: usize,
    pub rows: usize,
    pub rank: usize,
}

impl Layout {
    pub fn new(lanes: usize, rows: usize, rank: usize) -> Self {
        Self { lanes, rows: rows.max(lanes), rank }
    }

    fn real_place(self, row: usize, column: usize) -> usize {
        2 * (column * self.rows + row) - (row & (self.lanes - 1))
    }

    pub fn pack<R: Real>(self, u: &ArrayRef2<C64>) -> Aligned {
        let mut packed = Aligned::zeros_of::<R>(2 * self.rows * self.rank);
        let slots = packed.cast_mut();
        for (column, entries) in u.columns().into_iter().enumerate() {
            for (row, entry) in entries.iter().enumerate() {
                let real = self.real_place(row, column);
                (slots[real], slots[real + self.lanes]) = (R::rounded(entry.re), R::rounded(entry.im));
            }
        }
        packed
    }

    pub fn unpack<R: Real>(self, packed: &[R], rows: usize) -> Array2<C64> {
        Array2::from_shape_fn((rows, self.rank), |(row, column)| {
            let real = self.real_place(row, column);
            C64::new(packed[real].into(), packed[real + self.lanes].into())
        })
    }
}

/// Takes the probabilities of the outcomes from a first one on, and leaves their weights.
pub(super) type Visit<'a, R = f64> = &'a mut dyn FnMut(usize, &mut [R]);

/// The factor in its layout, and room to work on it.
pub(super) struct Buffers<'a, R = f64> {
    pub layout: Layout,
    pub factor: &'a [R],
    pub work: &'a mut Aligned,
    pub probabilities: &'a mut Aligned,
    pub gradient: &'a mut [R],
}

/// One basis: probabilities to `visit`, and `Σ_j weight_j·|j⟩⟨j|·U` onto `gradient` unless that is empty.
pub(super) struct Job<'a, R> {
    pub basis: Pauli,
    pub buffers: Buffers<'a, R>,
    /// The rows from one column of the factor and the gradient to the next.
    pub stride: usize,
    /// What every probability is multiplied by.
    pub scale: f64,
    /// Whether `visit` needs all outcomes at once.
    pub whole: bool,
    pub visit: Visit<'a, R>,
}

impl<R: Real> WithSimd for Job<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            basis,
            buffers: Buffers { layout, factor, work, probabilities, gradient },
            stride,
            scale,
            whole,
            visit,
        } = self;
        let lanes = self::lanes::<R, S>();
        let (vectors, leaf) = (layout.rows / lanes, layout.rows.min(LEAF) / lanes);
        let (mask, lane_mask) = (basis.x as usize / lanes, basis.x as usize % lanes);
        let normalization = R::rounded(scale * 0.5f64.powi(basis.x.count_ones() as i32)).splat(simd);
        let phases = Phases::<S, R>::new(basis);
        // The first pass reads the factor and the last adds to the gradient, which spares two copies.
        let outer = Radix::top_of(if vectors > leaf { mask & !(leaf - 1) } else { mask });
        let tree = Tree { vectors, leaf, mask: mask ^ outer.mask, lane_mask };
        let work = work.cast_mut::<Complex<S, R>>();
        let backward = !gradient.is_empty();

        for (source, target) in
            cast_slice::<R, Complex<S, R>>(factor).chunks(stride / lanes).zip(work.chunks_exact_mut(vectors))
        {
            for_radix!(outer, enter<R>(simd, &source[..vectors], target, &outer, &phases));
        }
        for first in (0..vectors).step_by(leaf) {
            tree.step::<R, S>(simd, work, first, first);
            let share =
                &mut probabilities.cast_mut::<R::Vector<S>>()[if whole { first } else { 0 }..][..leaf];
            share.fill(R::default().splat(simd));
            for column in work.chunks_exact(vectors) {
                for (sum, &[re, im]) in share.iter_mut().zip(&column[first..]) {
                    let square = R::mul_add(simd, re, re, R::mul(simd, im, im));
                    *sum = R::mul_add(simd, square, normalization, *sum);
                }
            }
            if !whole {
                visit(first * lanes, cast_slice_mut(share));
                if backward {
                    tree.weigh_and_return::<R, S>(simd, work, first, share, normalization);
                }
            }
        }
        if whole {
            visit(0, probabilities.cast_mut());
            for first in (0..vectors).step_by(leaf).filter(|_| backward) {
                tree.weigh_and_return::<R, S>(
                    simd,
                    work,
                    first,
                    &probabilities.cast()[first..][..leaf],
                    normalization,
                );
            }
        }
        for (source, target) in work
            .chunks_exact(vectors)
            .zip(cast_slice_mut::<R, Complex<S, R>>(gradient).chunks_mut(stride / lanes))
        {
            for_radix!(outer, leave<R>(simd, source, target, &outer, &phases));
        }
    }
}

/// Rotates columns of so many `rows` by `letters` above the lane bits, without the normalization.
pub(super) struct Forth<'a, R> {
    pub letters: Pauli,
    pub rows: usize,
    pub source: &'a [R],
    pub target: &'a mut [R],
}

impl<R: Real> WithSimd for Forth<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (vectors, mask) = (self.rows / lanes::<R, S>(), self.letters.x as usize / lanes::<R, S>());
        let (outer, phases) = (Radix::top_of(mask), Phases::<S, R>::new(self.letters));
        let sources = cast_slice::<R, Complex<S, R>>(self.source).chunks_exact(vectors);
        for (source, target) in sources.zip(cast_slice_mut(self.target).chunks_exact_mut(vectors)) {
            for_radix!(outer, enter<R>(simd, source, target, &outer, &phases));
            transform::<R, S>(simd, target.as_flattened_mut(), (mask ^ outer.mask) << 1, 0);
        }
    }
}

/// Adds the adjoint of [`Forth`] to the target. The source is spent.
pub(super) struct Back<'a, R> {
    pub letters: Pauli,
    pub rows: usize,
    pub source: &'a mut [R],
    pub target: &'a mut [R],
}

impl<R: Real> WithSimd for Back<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (vectors, mask) = (self.rows / lanes::<R, S>(), self.letters.x as usize / lanes::<R, S>());
        let (outer, phases) = (Radix::top_of(mask), Phases::<S, R>::new(self.letters));
        let sources = cast_slice_mut::<R, Complex<S, R>>(self.source).chunks_exact_mut(vectors);
        for (source, target) in sources.zip(cast_slice_mut(self.target).chunks_exact_mut(vectors)) {
            transform::<R, S>(simd, source.as_flattened_mut(), (mask ^ outer.mask) << 1, 0);
            for_radix!(outer, leave<R>(simd, source, target, &outer, &phases));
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
    fn step<R: Real, S: Simd>(&self, simd: S, work: &mut [Complex<S, R>], first: usize, edge: usize) {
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
                let data = cast_slice_mut(&mut column[first & !(span - 1)..][..span]);
                // The lowest vector bit now tells real from imaginary parts.
                transform::<R, S>(simd, data, bits << 1, lane_mask);
            }
        }
    }

    #[inline(always)]
    fn weigh_and_return<R: Real, S: Simd>(
        &self,
        simd: S,
        work: &mut [Complex<S, R>],
        first: usize,
        weights: &[R::Vector<S>],
        normalization: R::Vector<S>,
    ) {
        for column in work.chunks_exact_mut(self.vectors) {
            for (entry, &weight) in column[first..].iter_mut().zip(weights) {
                let weight = R::mul(simd, weight, normalization);
                *entry = [R::mul(simd, entry[0], weight), R::mul(simd, entry[1], weight)];
            }
        }
        self.step::<R, S>(simd, work, first, first + self.leaf);
    }
}

/// `(−i)^|j ∧ y|` for the lanes of any vector.
struct Phases<S: Simd, R: Real> {
    vector_mask: usize,
    by_turns: [Complex<S, R>; 4],
}

impl<S: Simd, R: Real> Phases<S, R> {
    #[inline(always)]
    fn new(basis: Pauli) -> Self {
        let y = (basis.x & basis.z) as usize;
        let cosine = |turns: usize| {
            from_lanes::<R, S>(|lane| [1.0, 0.0, -1.0, 0.0][(turns + (lane & y).count_ones() as usize) % 4])
        };
        // −sin θ = cos(θ + π/2).
        let [c0, c1, c2, c3] = [cosine(0), cosine(1), cosine(2), cosine(3)];
        Self { vector_mask: y / lanes::<R, S>(), by_turns: [[c0, c1], [c1, c2], [c2, c3], [c3, c0]] }
    }

    #[inline(always)]
    fn at(&self, vector: usize) -> Complex<S, R> {
        self.by_turns[(vector & self.vector_mask).count_ones() as usize % 4]
    }
}

/// `target ← butterflies(phases·source)`.
#[inline(always)]
fn enter<R: Real, S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    source: &[Complex<S, R>],
    target: &mut [Complex<S, R>],
    radix: &Radix,
    phases: &Phases<S, R>,
) {
    let mut base = 0;
    while base < source.len() {
        let [mut re, mut im] = [[R::default().splat(simd); 8]; 2];
        unrolled!(v < 8 => if v < COUNT {
            let index = base | radix.offsets[v];
            [re[v], im[v]] = product::<R, S>(simd, source[index], phases.at(index));
        });
        butterflies::<R, S, BITS>(simd, &mut re);
        butterflies::<R, S, BITS>(simd, &mut im);
        unrolled!(v < 8 => if v < COUNT { target[base | radix.offsets[v]] = [re[v], im[v]] });
        base = radix.next_base(base);
    }
}

/// `target ← target + conj(phases)·butterflies(source)`.
#[inline(always)]
fn leave<R: Real, S: Simd, const BITS: usize, const COUNT: usize>(
    simd: S,
    source: &[Complex<S, R>],
    target: &mut [Complex<S, R>],
    radix: &Radix,
    phases: &Phases<S, R>,
) {
    let mut base = 0;
    while base < source.len() {
        let [mut re, mut im] = [[R::default().splat(simd); 8]; 2];
        unrolled!(v < 8 => if v < COUNT { [re[v], im[v]] = source[base | radix.offsets[v]] });
        butterflies::<R, S, BITS>(simd, &mut re);
        butterflies::<R, S, BITS>(simd, &mut im);
        unrolled!(v < 8 => if v < COUNT {
            let index = base | radix.offsets[v];
            let ([c, d], sum) = (phases.at(index), &mut target[index]);
            sum[0] = R::mul_add(simd, re[v], c, R::mul_add(simd, im[v], d, sum[0]));
            sum[1] = R::mul_add(simd, im[v], c, R::mul_sub(simd, re[v], d, sum[1]));
        });
        base = radix.next_base(base);
    }
}
