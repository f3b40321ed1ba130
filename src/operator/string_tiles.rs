//! The vector kernel of the Pauli strings.
//!
//! For the strings of one `x`, let `g[j] = Σ_c U[j,c]·conj(U[j⊕x,c])`. Then `tr(Pρ)` is
//! `±Σ_j (−1)^(z·j)` of `Re g` for even `|x∧z|`, and of `Im g` for odd. As `g[j⊕x] = conj(g[j])`,
//! half of the `j` suffice.
//!
//! An index is (block, tile of 4, vector of 8, lane). The three vector bits get a Walsh-Hadamard
//! transform in registers, and each string finishes with a signed sum over the other bits.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use ndarray::{Array2, ArrayRef2};
use pulp::{Simd, WithSimd};

use super::butterfly::butterflies;
use super::real::{MOST_LANES, Real, lanes};
use super::simd::{Aligned, unrolled};
use super::strings::{Group, Strings};
use super::sweep::{Partial, Sweep};
use crate::linalg::C64;

const VECTORS: usize = 8;
const TILES: usize = 4;

/// The real, then the imaginary parts of one column's entries in a tile.
type Tile<R, S> = [[<R as Real>::Vector<S>; VECTORS]; 2];
/// A block's transformed tiles, as `[part·8 + vector][tile]`.
type Spectrum<R, S> = [[<R as Real>::Vector<S>; TILES]; 2 * VECTORS];

/// A factor as `[tile][column]` of [`Tile`], with zero rows added to fill a block.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    lanes: usize,
    rows: usize,
    rank: usize,
}

impl Layout {
    pub fn new(lanes: usize, qubits: usize, rank: usize) -> Self {
        Self { lanes, rows: (1 << qubits).max(lanes * VECTORS * TILES), rank }
    }

    /// The index bits of the tile and the vector.
    pub fn within_block(self) -> usize {
        (VECTORS * TILES - 1) * self.lanes
    }

    /// The places of an entry's two parts.
    fn places(self, row: usize, column: usize) -> [usize; 2] {
        let tile = VECTORS * self.lanes;
        let real = ((row & !(tile - 1)) * self.rank + column * tile) * 2 + (row & (tile - 1));
        [real, real + tile]
    }

    pub fn pack<R: Real>(self, u: &ArrayRef2<C64>) -> Aligned {
        let mut packed = Aligned::zeros_of::<R>(2 * self.rows * self.rank);
        let slots = packed.cast_mut();
        for ((row, column), entry) in u.indexed_iter() {
            let [real, imaginary] = self.places(row, column);
            (slots[real], slots[imaginary]) = (R::rounded(entry.re), R::rounded(entry.im));
        }
        packed
    }

    pub fn unpack(self, packed: &[f64], rows: usize) -> Array2<C64> {
        Array2::from_shape_fn((rows, self.rank), |(row, column)| {
            let [real, imaginary] = self.places(row, column);
            C64::new(packed[real], packed[imaginary])
        })
    }
}

/// A string's `z`, cut by the fields of an index. A bundle's must fit in the first-level cache.
struct Signs<R> {
    slot: u8,
    lane: u8,
    /// (+, −, −, +) by `|x∧z|` mod 4.
    overall: i8,
    block: u32,
    /// The signs of the two tile bits.
    tile: [R; 2],
}

impl<R: Real> Signs<R> {
    #[inline(always)]
    fn new(x: usize, z: usize, lanes: usize) -> Self {
        let (turns, vector) = ((x & z).count_ones() as usize, z / lanes);
        Self {
            slot: ((turns & 1) * VECTORS + vector % VECTORS) as u8,
            lane: (z % lanes) as u8,
            overall: [1, -1, -1, 1][turns & 3],
            block: (vector / (VECTORS * TILES)) as u32,
            tile: [R::parity_sign(vector & VECTORS), R::parity_sign(vector & (2 * VECTORS))],
        }
    }
}

/// A sweep over some bundles.
pub(super) struct Job<'a, R> {
    pub strings: &'a Strings,
    pub layout: Layout,
    pub factor: &'a [R],
    pub white: f64,
    pub sweep: Sweep<'a>,
    pub bundles: Range<usize>,
}

impl<R: Real> WithSimd for Job<'_, R> {
    type Output = Partial;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Partial {
        let Self { strings, layout, factor, white, sweep, .. } = self;
        let lanes = lanes::<R, S>();
        let lane_signs: [R::Vector<S>; MOST_LANES] = std::array::from_fn(|z| {
            let signs: [R; MOST_LANES] = std::array::from_fn(|lane| R::parity_sign(z & lane));
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&signs[..lanes]))
        });
        let mut partial = Partial::new(sweep, factor.len());
        let bundles = &strings.bundles[self.bundles];
        let rows_of = |groups: &[Group]| groups[0].rows.start..groups[groups.len() - 1].rows.end;
        let most =
            bundles.iter().map(|bundle| rows_of(&strings.groups[bundle.clone()]).len()).max().unwrap_or(0);
        let (size, tile) = (partial.gradient.len(), 2 * VECTORS * lanes);
        let mut storage =
            [factor.len(), size, size, TILES * tile, 2 * most * lanes].map(Aligned::zeros_of::<R>);
        // The factor and its gradient with lanes exchanged by x spare the loops all shuffles.
        let [flipped, flipped_gradient, gradient, spectrum, sums] =
            storage.each_mut().map(Aligned::cast_mut::<R>);
        let spectrum = &mut cast_slice_mut::<R, Spectrum<R, S>>(spectrum)[0];
        let (mut signs, mut values) = (Vec::new(), Vec::new());
        // The start measures white noise alone.
        let is_zero = factor.iter().all(|&entry| entry.into() == 0.0);

        let flip_of = |bundle: &Range<usize>| strings.groups[bundle.start].x % lanes;
        for run in bundles.chunk_by(|a, b| flip_of(a) == flip_of(b)) {
            let flip = flip_of(&run[0]);
            for (flipped, vector) in flipped.chunks_exact_mut(lanes).zip(factor.chunks_exact(lanes)) {
                (0..lanes).for_each(|lane| flipped[lane] = vector[(lane ^ flip) % lanes]);
            }
            for bundle in run {
                let groups = &strings.groups[bundle.clone()];
                let rows = rows_of(groups);
                signs.clear();
                for group in groups {
                    signs.extend(
                        strings.z[group.rows.clone()].iter().map(|&z| Signs::new(group.x, z as usize, lanes)),
                    );
                }
                let sums = &mut cast_slice_mut::<R, R::Vector<S>>(sums)[..rows.len()];
                let pairs = Pairs::<R, S> {
                    simd,
                    layout,
                    groups,
                    signs: &signs,
                    near: cast_slice(factor),
                    far: cast_slice(flipped),
                };
                // A block paired with itself holds both `j` and `j⊕x`; any other stands for its partner too.
                let multiplicity = if pairs.block_flip() == 0 { 1.0 } else { 2.0 };
                let identities = (0..groups[0].rows.len())
                    .filter(|row| groups[0].x == 0 && strings.z[rows.start + row] == 0);

                values.resize(rows.len(), 0.0);
                if sweep.measures() {
                    sums.fill(R::default().splat(simd));
                    if !is_zero {
                        pairs.forward(spectrum, sums);
                    }
                    for ((value, sum), signs) in values.iter_mut().zip(&*sums).zip(&signs) {
                        let total = R::sum(
                            simd,
                            R::mul(simd, *sum, lane_signs[usize::from(signs.lane) % MOST_LANES]),
                        );
                        *value = multiplicity * f64::from(signs.overall) * total.into();
                    }
                    identities.clone().for_each(|row| values[row] += white);
                }
                partial.exchange(sweep, rows.start, &mut values);
                if sweep.has_gradient() {
                    partial.white_slope += identities.map(|row| values[row]).sum::<f64>();
                    for ((value, sum), signs) in values.iter().zip(&mut *sums).zip(&signs) {
                        let weight =
                            R::rounded(0.5 * multiplicity * f64::from(signs.overall) * value).splat(simd);
                        *sum = R::mul(simd, weight, lane_signs[usize::from(signs.lane) % MOST_LANES]);
                    }
                    pairs.backward(
                        spectrum,
                        sums,
                        cast_slice_mut(gradient),
                        cast_slice_mut(flipped_gradient),
                    );
                }
            }
            for (vector, flipped) in
                gradient.chunks_exact_mut(lanes).zip(flipped_gradient.chunks_exact_mut(lanes))
            {
                (0..lanes).for_each(|lane| vector[lane] += flipped[(lane ^ flip) % lanes]);
                flipped.fill(R::default());
            }
        }
        partial.gradient.iter_mut().zip(gradient).for_each(|(wide, entry)| *wide = (*entry).into());
        partial
    }
}

/// The pairs of blocks `(j, j⊕x)` of one bundle.
struct Pairs<'a, R: Real, S: Simd> {
    simd: S,
    layout: Layout,
    groups: &'a [Group],
    signs: &'a [Signs<R>],
    near: &'a [Tile<R, S>],
    far: &'a [Tile<R, S>],
}

impl<R: Real, S: Simd> Pairs<'_, R, S> {
    const BLOCK: usize = lanes::<R, S>() * VECTORS * TILES;

    #[inline(always)]
    fn block_flip(&self) -> usize {
        self.groups[0].x / Self::BLOCK
    }

    /// One block of each pair.
    #[inline(always)]
    fn blocks(&self) -> impl Iterator<Item = usize> + use<R, S> {
        let flip = self.block_flip();
        (0..self.layout.rows / Self::BLOCK).filter(move |block| block ^ flip >= *block)
    }

    /// The columns of a tile, those of its partner under `group`, and the flip of the vector bits.
    #[inline(always)]
    fn partners(&self, group: &Group, tile: usize) -> (Range<usize>, Range<usize>, usize) {
        let (rank, flip) = (self.layout.rank, group.x / lanes::<R, S>());
        let partner = tile ^ (flip / VECTORS);
        (tile * rank..(tile + 1) * rank, partner * rank..(partner + 1) * rank, flip % VECTORS)
    }

    #[inline(always)]
    fn strings_of(&self, group: &Group) -> Range<usize> {
        let first = self.groups[0].rows.start;
        group.rows.start - first..group.rows.end - first
    }

    /// Adds to `sums` each string's sum over all index bits but the lanes.
    #[inline(always)]
    fn forward(&self, spectrum: &mut Spectrum<R, S>, sums: &mut [R::Vector<S>]) {
        let simd = self.simd;
        let zero = R::default().splat(simd);
        for block in self.blocks() {
            for group in self.groups {
                #[allow(clippy::needless_range_loop, reason = "the tile is the spectrum's second index")]
                for tile in 0..TILES {
                    let (near, far, flip) = self.partners(group, block * TILES + tile);
                    let (mut re, mut im) = ([zero; VECTORS], [zero; VECTORS]);
                    for (a, b) in self.near[near].iter().zip(&self.far[far]) {
                        unrolled!(v < 8 => {
                            let (br, bi) = (b[0][v ^ flip], b[1][v ^ flip]);
                            re[v] = R::mul_add(simd, a[0][v], br, R::mul_add(simd, a[1][v], bi, re[v]));
                            im[v] = R::mul_add(simd, a[1][v], br, R::mul_sub(simd, a[0][v], bi, im[v]));
                        });
                    }
                    butterflies::<R, S, 3>(simd, &mut re);
                    butterflies::<R, S, 3>(simd, &mut im);
                    unrolled!(v < 8 => (spectrum[v][tile], spectrum[VECTORS + v][tile]) = (re[v], im[v]));
                }
                let strings = self.strings_of(group);
                for (signs, sum) in self.signs[strings.clone()].iter().zip(&mut sums[strings]) {
                    let tiles = &spectrum[usize::from(signs.slot) % (2 * VECTORS)];
                    let (low, high) = (signs.tile[0].splat(simd), signs.tile[1].splat(simd));
                    let first = R::mul_add(simd, low, tiles[1], tiles[0]);
                    let second = R::mul_add(simd, low, tiles[3], tiles[2]);
                    let sign = R::parity_sign(signs.block as usize & block).splat(simd);
                    *sum = R::mul_add(simd, sign, R::mul_add(simd, high, second, first), *sum);
                }
            }
        }
    }

    /// The same steps reversed: adds `w[j]·U[j⊕x]` at `j` and `conj(w[j])·U[j]` at `j⊕x`.
    #[inline(always)]
    fn backward(
        &self,
        spectrum: &mut Spectrum<R, S>,
        weights: &[R::Vector<S>],
        near_sum: &mut [Tile<R, S>],
        far_sum: &mut [Tile<R, S>],
    ) {
        let simd = self.simd;
        let zero = R::default().splat(simd);
        *spectrum = [[zero; TILES]; 2 * VECTORS];
        for block in self.blocks() {
            for group in self.groups {
                let strings = self.strings_of(group);
                for (signs, &weight) in self.signs[strings.clone()].iter().zip(&weights[strings]) {
                    let tiles = &mut spectrum[usize::from(signs.slot) % (2 * VECTORS)];
                    let (low, high) = (signs.tile[0].splat(simd), signs.tile[1].splat(simd));
                    let first =
                        R::mul(simd, weight, R::parity_sign(signs.block as usize & block).splat(simd));
                    let second = R::mul(simd, high, first);
                    tiles[0] = R::add(simd, first, tiles[0]);
                    tiles[1] = R::mul_add(simd, low, first, tiles[1]);
                    tiles[2] = R::add(simd, second, tiles[2]);
                    tiles[3] = R::mul_add(simd, low, second, tiles[3]);
                }
                #[allow(clippy::needless_range_loop, reason = "the tile is the spectrum's second index")]
                for tile in 0..TILES {
                    let (mut re, mut im) = ([zero; VECTORS], [zero; VECTORS]);
                    unrolled!(v < 8 => {
                        re[v] = std::mem::replace(&mut spectrum[v][tile], zero);
                        im[v] = std::mem::replace(&mut spectrum[VECTORS + v][tile], zero);
                    });
                    butterflies::<R, S, 3>(simd, &mut re);
                    butterflies::<R, S, 3>(simd, &mut im);
                    let (near, far, flip) = self.partners(group, block * TILES + tile);
                    let factors = self.near[near.clone()].iter().zip(&self.far[far.clone()]);
                    for ((a, b), (at_a, at_b)) in
                        factors.zip(near_sum[near].iter_mut().zip(&mut far_sum[far]))
                    {
                        unrolled!(v < 8 => {
                            let (wr, wi, w) = (re[v], im[v], v ^ flip);
                            let (ar, ai, br, bi) = (a[0][v], a[1][v], b[0][w], b[1][w]);
                            at_a[0][v] = R::mul_add(simd, wr, br, R::mul_sub(simd, wi, bi, at_a[0][v]));
                            at_a[1][v] = R::mul_add(simd, wr, bi, R::mul_add(simd, wi, br, at_a[1][v]));
                            at_b[0][w] = R::mul_add(simd, wr, ar, R::mul_add(simd, wi, ai, at_b[0][w]));
                            at_b[1][w] = R::mul_add(simd, wr, ai, R::mul_sub(simd, wi, ar, at_b[1][w]));
                        });
                    }
                }
            }
        }
    }
}
