//! The vector kernel of the Pauli strings.
//!
//! For the strings of one `x`, let `g[j] = Σ_c U[j,c]·conj(U[j⊕x,c])`. Then `tr(Pρ)` is
//! `±Σ_j (−1)^(z·j)` of `Re g` for even `|x∧z|`, and of `Im g` for odd. As `g[j⊕x] = conj(g[j])`,
//! half of the `j` suffice.
//!
//! An index is (block, tile of 4, vector of 8, lane). The three vector bits get a Walsh-Hadamard
//! transform in registers, and each string finishes with a signed sum over the other bits.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::{Simd, WithSimd};

use super::butterfly::butterflies;
use super::simd::{Aligned, MAX_LANES, from_lanes, parity_sign, unrolled};
use super::strings::{Group, Strings};
use super::sweep::{Partial, Sweep};
use crate::linalg::C64;

const VECTORS: usize = 8;
const TILES: usize = 4;

/// The real, then the imaginary parts of one column's entries in a tile.
type Tile<S> = [[<S as Simd>::f64s; VECTORS]; 2];
/// A block's transformed tiles, as `[part·8 + vector][tile]`.
type Spectrum<S> = [[<S as Simd>::f64s; TILES]; 2 * VECTORS];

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

    pub fn pack(self, u: &ArrayRef2<C64>) -> Aligned {
        let mut packed = Aligned::zeros(2 * self.rows * self.rank);
        for ((row, column), entry) in u.indexed_iter() {
            let [real, imaginary] = self.places(row, column);
            (packed[real], packed[imaginary]) = (entry.re, entry.im);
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

/// A string's `z`, cut by the fields of an index.
struct Signs {
    slot: usize,
    lane: usize,
    block: usize,
    /// The signs of the two tile bits.
    tile: [f64; 2],
    /// (+, −, −, +) by `|x∧z|` mod 4.
    overall: f64,
}

impl Signs {
    #[inline(always)]
    fn new(x: usize, z: usize, lanes: usize) -> Self {
        let (turns, vector) = ((x & z).count_ones() as usize, z / lanes);
        Self {
            slot: (turns & 1) * VECTORS + vector % VECTORS,
            lane: z % lanes,
            block: vector / (VECTORS * TILES),
            tile: [parity_sign(vector & VECTORS), parity_sign(vector & (2 * VECTORS))],
            overall: parity_sign(turns & 3),
        }
    }
}

/// A sweep over some bundles.
pub(super) struct Job<'a> {
    pub strings: &'a Strings,
    pub layout: Layout,
    pub factor: &'a Aligned,
    pub white: f64,
    pub sweep: Sweep<'a>,
    pub bundles: Range<usize>,
}

impl WithSimd for Job<'_> {
    type Output = Partial;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Partial {
        let Self { strings, layout, factor, white, sweep, .. } = self;
        let lanes = S::F64_LANES;
        let lane_signs: [S::f64s; MAX_LANES] =
            std::array::from_fn(|z| from_lanes::<S>(|lane| parity_sign(z & lane)));
        let mut partial = Partial::new(sweep, factor.len());
        // The factor and its gradient with lanes exchanged by x, which spares the loops all shuffles.
        let mut flipped = Aligned::zeros(factor.len());
        let mut flipped_gradient = Aligned::zeros(partial.gradient.len());
        let (mut signs, mut values) = (Vec::new(), Vec::new());
        let mut storage = Aligned::zeros(2 * VECTORS * TILES * lanes);
        let spectrum = &mut storage.cast_mut::<Spectrum<S>>()[0];
        let bundles = &strings.bundles[self.bundles];
        let rows_of = |groups: &[Group]| groups[0].rows.start..groups[groups.len() - 1].rows.end;
        let most = bundles.iter().map(|bundle| rows_of(&strings.groups[bundle.clone()]).len()).max();
        let mut sums = Aligned::zeros(most.unwrap_or(0) * lanes);

        let flip_of = |bundle: &Range<usize>| strings.groups[bundle.start].x % lanes;
        for run in bundles.chunk_by(|a, b| flip_of(a) == flip_of(b)) {
            let flip = flip_of(&run[0]);
            flipped.iter_mut().enumerate().for_each(|(place, entry)| *entry = factor[place ^ flip]);
            for bundle in run {
                let groups = &strings.groups[bundle.clone()];
                let rows = rows_of(groups);
                signs.clear();
                for group in groups {
                    signs.extend(
                        strings.z[group.rows.clone()].iter().map(|&z| Signs::new(group.x, z as usize, lanes)),
                    );
                }
                let sums = &mut sums.cast_mut::<S::f64s>()[..rows.len()];
                let pairs = Pairs::<S> {
                    simd,
                    layout,
                    groups,
                    signs: &signs,
                    near: factor.cast(),
                    far: flipped.cast(),
                };
                // A block paired with itself holds both `j` and `j⊕x`; any other stands for its partner too.
                let multiplicity = if pairs.block_flip() == 0 { 1.0 } else { 2.0 };
                let identities = (0..groups[0].rows.len())
                    .filter(|row| groups[0].x == 0 && strings.z[rows.start + row] == 0);

                values.resize(rows.len(), 0.0);
                if sweep.measures() {
                    pairs.forward(spectrum, sums);
                    for ((value, sum), signs) in values.iter_mut().zip(&*sums).zip(&signs) {
                        let total =
                            simd.reduce_sum_f64s(simd.mul_f64s(*sum, lane_signs[signs.lane % MAX_LANES]));
                        *value = multiplicity * signs.overall * total;
                    }
                    identities.clone().for_each(|row| values[row] += white);
                }
                partial.exchange(sweep, rows.start, &mut values);
                if sweep.has_gradient() {
                    partial.white_slope += identities.map(|row| values[row]).sum::<f64>();
                    for ((value, sum), signs) in values.iter().zip(&mut *sums).zip(&signs) {
                        let weight = simd.splat_f64s(0.5 * multiplicity * signs.overall * value);
                        *sum = simd.mul_f64s(weight, lane_signs[signs.lane % MAX_LANES]);
                    }
                    pairs.backward(spectrum, sums, partial.gradient.cast_mut(), flipped_gradient.cast_mut());
                }
            }
            for (place, entry) in partial.gradient.iter_mut().enumerate() {
                *entry += std::mem::take(&mut flipped_gradient[place ^ flip]);
            }
        }
        partial
    }
}

/// The pairs of blocks `(j, j⊕x)` of one bundle.
struct Pairs<'a, S: Simd> {
    simd: S,
    layout: Layout,
    groups: &'a [Group],
    signs: &'a [Signs],
    near: &'a [Tile<S>],
    far: &'a [Tile<S>],
}

impl<S: Simd> Pairs<'_, S> {
    const BLOCK: usize = S::F64_LANES * VECTORS * TILES;

    #[inline(always)]
    fn block_flip(&self) -> usize {
        self.groups[0].x / Self::BLOCK
    }

    /// One block of each pair.
    #[inline(always)]
    fn blocks(&self) -> impl Iterator<Item = usize> + use<S> {
        let flip = self.block_flip();
        (0..self.layout.rows / Self::BLOCK).filter(move |block| block ^ flip >= *block)
    }

    /// The columns of a tile, those of its partner under `group`, and the flip of the vector bits.
    #[inline(always)]
    fn partners(&self, group: &Group, tile: usize) -> (Range<usize>, Range<usize>, usize) {
        let (rank, flip) = (self.layout.rank, group.x / S::F64_LANES);
        let partner = tile ^ (flip / VECTORS);
        (tile * rank..(tile + 1) * rank, partner * rank..(partner + 1) * rank, flip % VECTORS)
    }

    #[inline(always)]
    fn strings_of(&self, group: &Group) -> Range<usize> {
        let first = self.groups[0].rows.start;
        group.rows.start - first..group.rows.end - first
    }

    /// Leaves in `sums` each string's sum over all index bits but the lanes.
    #[inline(always)]
    fn forward(&self, spectrum: &mut Spectrum<S>, sums: &mut [S::f64s]) {
        let simd = self.simd;
        let zero = simd.splat_f64s(0.0);
        sums.fill(zero);
        for block in self.blocks() {
            for group in self.groups {
                for tile in 0..TILES {
                    let (near, far, flip) = self.partners(group, block * TILES + tile);
                    let (mut re, mut im) = ([zero; VECTORS], [zero; VECTORS]);
                    for (a, b) in self.near[near].iter().zip(&self.far[far]) {
                        unrolled!(v < 8 => {
                            let (br, bi) = (b[0][v ^ flip], b[1][v ^ flip]);
                            re[v] = simd.mul_add_e_f64s(a[0][v], br, simd.mul_add_e_f64s(a[1][v], bi, re[v]));
                            im[v] = simd.mul_add_e_f64s(a[1][v], br, simd.negate_mul_add_e_f64s(a[0][v], bi, im[v]));
                        });
                    }
                    butterflies::<S, 3>(simd, &mut re);
                    butterflies::<S, 3>(simd, &mut im);
                    unrolled!(v < 8 => (spectrum[v][tile], spectrum[VECTORS + v][tile]) = (re[v], im[v]));
                }
                let strings = self.strings_of(group);
                for (signs, sum) in self.signs[strings.clone()].iter().zip(&mut sums[strings]) {
                    let tiles = &spectrum[signs.slot % (2 * VECTORS)];
                    let (low, high) = (simd.splat_f64s(signs.tile[0]), simd.splat_f64s(signs.tile[1]));
                    let first = simd.mul_add_e_f64s(low, tiles[1], tiles[0]);
                    let second = simd.mul_add_e_f64s(low, tiles[3], tiles[2]);
                    let sign = simd.splat_f64s(parity_sign(signs.block & block));
                    *sum = simd.mul_add_e_f64s(sign, simd.mul_add_e_f64s(high, second, first), *sum);
                }
            }
        }
    }

    /// The same steps reversed: adds `w[j]·U[j⊕x]` at `j` and `conj(w[j])·U[j]` at `j⊕x`.
    #[inline(always)]
    fn backward(
        &self,
        spectrum: &mut Spectrum<S>,
        weights: &[S::f64s],
        near_sum: &mut [Tile<S>],
        far_sum: &mut [Tile<S>],
    ) {
        let simd = self.simd;
        let zero = simd.splat_f64s(0.0);
        *spectrum = [[zero; TILES]; 2 * VECTORS];
        for block in self.blocks() {
            for group in self.groups {
                let strings = self.strings_of(group);
                for (signs, &weight) in self.signs[strings.clone()].iter().zip(&weights[strings]) {
                    let tiles = &mut spectrum[signs.slot % (2 * VECTORS)];
                    let (low, high) = (simd.splat_f64s(signs.tile[0]), simd.splat_f64s(signs.tile[1]));
                    let first = simd.mul_f64s(weight, simd.splat_f64s(parity_sign(signs.block & block)));
                    let second = simd.mul_f64s(high, first);
                    tiles[0] = simd.add_f64s(first, tiles[0]);
                    tiles[1] = simd.mul_add_e_f64s(low, first, tiles[1]);
                    tiles[2] = simd.add_f64s(second, tiles[2]);
                    tiles[3] = simd.mul_add_e_f64s(low, second, tiles[3]);
                }
                for tile in 0..TILES {
                    let (mut re, mut im) = ([zero; VECTORS], [zero; VECTORS]);
                    unrolled!(v < 8 => {
                        re[v] = std::mem::replace(&mut spectrum[v][tile], zero);
                        im[v] = std::mem::replace(&mut spectrum[VECTORS + v][tile], zero);
                    });
                    butterflies::<S, 3>(simd, &mut re);
                    butterflies::<S, 3>(simd, &mut im);
                    let (near, far, flip) = self.partners(group, block * TILES + tile);
                    let factors = self.near[near.clone()].iter().zip(&self.far[far.clone()]);
                    for ((a, b), (at_a, at_b)) in
                        factors.zip(near_sum[near].iter_mut().zip(&mut far_sum[far]))
                    {
                        unrolled!(v < 8 => {
                            let (wr, wi, w) = (re[v], im[v], v ^ flip);
                            let (ar, ai, br, bi) = (a[0][v], a[1][v], b[0][w], b[1][w]);
                            at_a[0][v] = simd.mul_add_e_f64s(wr, br, simd.negate_mul_add_e_f64s(wi, bi, at_a[0][v]));
                            at_a[1][v] = simd.mul_add_e_f64s(wr, bi, simd.mul_add_e_f64s(wi, br, at_a[1][v]));
                            at_b[0][w] = simd.mul_add_e_f64s(wr, ar, simd.mul_add_e_f64s(wi, ai, at_b[0][w]));
                            at_b[1][w] = simd.mul_add_e_f64s(wr, ai, simd.negate_mul_add_e_f64s(wi, ar, at_b[1][w]));
                        });
                    }
                }
            }
        }
    }
}
