//! The likelihood of shots under a chain. A shot's chance is a product of vectors along it.
//!
//! Shots that saw the same effect on a qubit share its matrix, so they are multiplied together.

mod products;

use ndarray::{Array3, ArrayView3, s};
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::simd::{Aligned, lanes_of};
use crate::chain::Transfer;
use products::List;

/// The most shots of a [`Bundle`], each of which a byte can name.
pub(crate) const BUNDLE: usize = 256;
/// The vectors are scaled back to size at every so many qubits.
const RESCALED: usize = 4;

/// An effect on a qubit, as its weights of I, X, Y and Z.
pub(crate) type Effect = [f64; 4];

/// Some shots, each of which saw a weighted sum of a few effects on each qubit.
#[derive(Default)]
pub(crate) struct Bundle {
    /// How often each was seen.
    pub counts: Vec<f32>,
    /// For each qubit and effect in turn, the shots that have it.
    shots: Vec<u8>,
    /// Beside those, unless all are 1.
    weights: Vec<f32>,
    ends: Vec<u32>,
}

impl Bundle {
    /// `seen(place, shot)` gives the number of a shot's one effect, among so many.
    pub fn of_letters(
        counts: Vec<f32>,
        qubits: usize,
        effects: usize,
        seen: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let (mut shots, mut ends) = (Vec::with_capacity(qubits * counts.len()), vec![0]);
        let mut lists = vec![Vec::new(); effects];
        for place in 0..qubits {
            (0..counts.len()).for_each(|shot| lists[seen(place, shot)].push(shot as u8));
            for list in &mut lists {
                shots.append(list);
                ends.push(shots.len() as u32);
            }
        }
        Self { counts, shots, weights: Vec::new(), ends }
    }

    /// `seen(place, shot)` gives a shot's weights of four effects.
    pub fn of_weights(counts: Vec<f32>, qubits: usize, seen: impl Fn(usize, usize) -> Effect) -> Self {
        let mut bundle = Self { ends: vec![0], ..Self::default() };
        for place in 0..qubits {
            let all: Vec<Effect> = (0..counts.len()).map(|shot| seen(place, shot)).collect();
            for effect in 0..4 {
                bundle.shots.extend((0..counts.len()).map(|shot| shot as u8));
                bundle.weights.extend(all.iter().map(|weights| weights[effect] as f32));
                bundle.ends.push(bundle.shots.len() as u32);
            }
        }
        Self { counts, ..bundle }
    }

    fn list(&self, place: usize, effect: usize, effects: usize) -> List<'_> {
        let [start, end] = [0, 1].map(|side| self.ends[place * effects + effect + side] as usize);
        let weights = self.weights.get(start..end).unwrap_or_default();
        List { shots: &self.shots[start..end], weights, adds: !weights.is_empty() && effect > 0 }
    }
}

/// One qubit's matrix for each effect, in single precision and with rows of whole vectors.
struct Site {
    /// The squares of its two bonds, and then the right one itself.
    left: usize,
    right: usize,
    bond: usize,
    forward: Aligned,
    transposed: Aligned,
}

/// A chain, ready for shots.
pub(crate) struct ChainKernel<'a> {
    arch: Arch,
    lanes: usize,
    /// Each qubit's, and as many for each.
    effects: &'a [Vec<Effect>],
    sites: Vec<Site>,
}

/// What a sweep over a bundle gives.
pub(crate) struct Swept {
    /// The logarithm of each shot's product, which is its chance if the chain has trace 1.
    pub logs: Vec<f64>,
    /// The derivatives of their weighted sum in each site's matrices.
    slopes: Vec<Aligned>,
}

impl<'a> ChainKernel<'a> {
    pub fn new(transfers: &[Transfer], effects: &'a [Vec<Effect>]) -> Self {
        Self::for_arch(Arch::new(), transfers, effects)
    }

    fn for_arch(arch: Arch, transfers: &[Transfer], effects: &'a [Vec<Effect>]) -> Self {
        let lanes = lanes_of::<f32>(arch).max(4);
        let site = |(transfer, effects): (&Transfer, &Vec<Effect>)| {
            let (_, left, right) = transfer.dim();
            let combined = |maps: ArrayView3<f64>| {
                let (_, rows, columns) = maps.dim();
                let mut padded = Array3::<f32>::zeros((4, rows, columns.next_multiple_of(lanes)));
                padded
                    .slice_mut(s![.., .., ..columns])
                    .zip_mut_with(&maps, |entry, map| *entry = *map as f32);
                let (size, padded) = (padded.len() / 4, padded.into_raw_vec_and_offset().0);
                let mut matrices = Aligned::zeros_of::<f32>(effects.len() * size);
                for (matrix, effect) in matrices.cast_mut().chunks_mut(size).zip(effects) {
                    padded
                        .chunks(size)
                        .zip(effect)
                        .for_each(|(map, &weight)| add_scaled(matrix, weight, map));
                }
                matrices
            };
            Site {
                left,
                right,
                bond: right.isqrt(),
                forward: combined(transfer.view()),
                transposed: combined(transfer.view().permuted_axes([0, 2, 1])),
            }
        };
        Self { arch, lanes, effects, sites: transfers.par_iter().zip(effects).map(site).collect() }
    }

    pub fn sweep(&self, bundle: &Bundle, room: &mut Room, has_slopes: bool) -> Swept {
        self.arch.dispatch(Job { kernel: self, bundle, room, has_slopes })
    }

    /// The derivative in one qubit's [`Transfer`] of the weighted sum of all these logarithms.
    pub fn slopes(&self, all: &[Swept], place: usize) -> Transfer {
        let Site { left, right, .. } = self.sites[place];
        let wide = right.next_multiple_of(self.lanes);
        let mut sums = vec![0f32; 4 * left * wide];
        for swept in all {
            for (slopes, effect) in swept.slopes[place].cast().chunks(left * wide).zip(&self.effects[place]) {
                sums.chunks_mut(left * wide)
                    .zip(effect)
                    .for_each(|(sums, &weight)| add_scaled(sums, weight, slopes));
            }
        }
        let mut slopes = Vec::with_capacity(4 * left * right);
        sums.chunks(wide).for_each(|row| slopes.extend(row[..right].iter().map(|&sum| f64::from(sum))));
        Transfer::from_shape_vec((4, left, right), slopes).expect("four maps")
    }
}

fn add_scaled(sums: &mut [f32], weight: f64, terms: &[f32]) {
    if weight != 0.0 {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight as f32 * term);
    }
}

/// Room for the vectors of a sweep, which is used again because clearing it would take a sixth of the time.
#[derive(Default)]
pub(crate) struct Room(Aligned);

struct Job<'a> {
    kernel: &'a ChainKernel<'a>,
    bundle: &'a Bundle,
    room: &'a mut Room,
    has_slopes: bool,
}

impl WithSimd for Job<'_> {
    type Output = Swept;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Swept {
        let Self { kernel: ChainKernel { sites, effects, lanes, .. }, bundle, room: Room(room), has_slopes } =
            self;
        let (shots, effects) = (bundle.counts.len(), effects[0].len());
        let padded = |length: usize| length.next_multiple_of(*lanes);
        let is_rescaled = |place: usize| place % RESCALED == RESCALED - 1 || place + 1 == sites.len();
        let widest = shots * sites.iter().map(|site| padded(site.right)).max().unwrap_or(*lanes);
        let needed =
            2 * widest + shots * (lanes + sites.iter().map(|site| padded(site.right)).sum::<usize>());
        if room.cast::<f32>().len() < needed {
            *room = Aligned::zeros_of::<f32>(needed);
        }
        let (spare, vectors) = room.cast_mut::<f32>().split_at_mut(2 * widest);
        let (mut scales, mut logs, mut products, mut start) =
            (Vec::new(), vec![0.0; shots], vec![1.0f64; shots], 0);
        vectors[..shots * lanes].fill(1.0);
        for (place, site) in sites.iter().enumerate() {
            let (source, next) = vectors[start..].split_at_mut(shots * padded(site.left));
            let next = &mut next[..shots * padded(site.right)];
            start += source.len();
            for (number, matrix) in
                site.forward.cast().chunks_exact(site.left * padded(site.right)).enumerate()
            {
                products::rows(
                    simd,
                    bundle.list(place, number, effects),
                    source,
                    matrix,
                    site.left,
                    next,
                    shots,
                );
            }
            for (vector, product) in
                next.chunks_exact_mut(padded(site.right)).zip(&mut products).filter(|_| is_rescaled(place))
            {
                // The trace of a positive matrix bounds its entries.
                let trace = vector[..site.right].iter().step_by(site.bond + 1).sum::<f32>().max(1e-20);
                products::scale(simd, vector, trace.recip());
                scales.push(trace.recip());
                *product *= f64::from(trace);
            }
            if place % (8 * RESCALED) == 0 || place + 1 == sites.len() {
                logs.iter_mut()
                    .zip(&mut products)
                    .for_each(|(log, product)| *log += std::mem::replace(product, 1.0).ln());
            }
        }
        let ((mut after, mut earlier), mut slopes) = (spare.split_at_mut(widest), Vec::new());
        after.chunks_mut(*lanes).zip(&bundle.counts).for_each(|(vector, count)| vector.fill(*count));
        for (place, site) in sites.iter().enumerate().rev().filter(|_| has_slopes) {
            let (left, right) = (shots * padded(site.left), shots * padded(site.right));
            start -= left;
            if is_rescaled(place) {
                for (vector, scale) in
                    after.chunks_exact_mut(padded(site.right)).zip(scales.drain(scales.len() - shots..))
                {
                    products::scale(simd, vector, scale);
                }
            }
            let mut sums = Aligned::zeros(site.forward.len());
            let matrices = site.transposed.cast().chunks_exact(site.right * padded(site.left));
            for (number, (matrix, sums)) in
                matrices.zip(sums.cast_mut().chunks_exact_mut(site.left * padded(site.right))).enumerate()
            {
                let list = bundle.list(place, number, effects);
                products::outer(
                    simd,
                    list,
                    &vectors[start..][..left],
                    &after[..right],
                    site.left,
                    sums,
                    shots,
                );
                products::rows(simd, list, &after[..right], matrix, site.right, &mut earlier[..left], shots);
            }
            slopes.push(sums);
            (after, earlier) = (earlier, after);
        }
        slopes.reverse();
        Swept { logs, slopes }
    }
}

#[cfg(test)]
mod tests;
