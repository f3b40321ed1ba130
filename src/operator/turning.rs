//! The probabilities of any single-qubit bases, by rotating the factor: `O(n·q·r)` a basis.
//!
//! Each qubit's rotation is a phase and then a real matrix. The phases commute to the front, and
//! the matrices then act on real and imaginary parts alike.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::mixing::Mixing;
use super::rotation::{Buffers, Complex, Visit, product};
use super::simd::{Aligned, from_lanes};
use crate::basis::Rotation;
use crate::linalg::C64;

/// As [`rotation::Job`](super::rotation::Job), with all outcomes visited at once.
///
/// Without a gradient, the rotated factor is left in the work buffer.
pub(super) struct Job<'a> {
    /// By index bit.
    pub rotations: &'a [Rotation],
    /// Room for one column.
    pub phases: &'a mut Aligned,
    pub buffers: Buffers<'a>,
    pub visit: Visit<'a>,
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { rotations, phases, buffers: Buffers { factor, work, probabilities, gradient, .. }, visit } =
            self;
        let (phases, work) = (phases.cast_mut::<Complex<S>>(), work.cast_mut::<Complex<S>>());
        let vectors = phases.len();
        fill_phases(simd, rotations, phases);
        let matrices = rotations.iter().map(|turn| [[turn.cos, turn.sin], [-turn.sin, turn.cos]]);
        let mixing: Mixing = matrices.enumerate().collect();

        let sums = probabilities.cast_mut::<S::f64s>();
        sums.fill(simd.splat_f64s(0.0));
        for (source, column) in
            cast_slice::<f64, Complex<S>>(factor).chunks_exact(vectors).zip(work.chunks_exact_mut(vectors))
        {
            for ((entry, &source), &phase) in column.iter_mut().zip(source).zip(&*phases) {
                *entry = product::<f64, S>(simd, source, phase);
            }
            // The lowest vector bit tells real from imaginary parts.
            mixing.apply_to_vectors(simd, column.as_flattened_mut(), 1);
            for (sum, &[re, im]) in sums.iter_mut().zip(&*column) {
                *sum = simd.mul_add_e_f64s(re, re, simd.mul_add_e_f64s(im, im, *sum));
            }
        }
        visit(0, probabilities);

        let (back, weights) = (mixing.transposed(), probabilities.cast::<S::f64s>());
        for (column, sums) in work
            .chunks_exact_mut(vectors)
            .zip(cast_slice_mut::<f64, Complex<S>>(gradient).chunks_exact_mut(vectors))
        {
            for (entry, &weight) in column.iter_mut().zip(weights) {
                *entry = [simd.mul_f64s(entry[0], weight), simd.mul_f64s(entry[1], weight)];
            }
            back.apply_to_vectors(simd, column.as_flattened_mut(), 1);
            for ((sum, &[a, b]), &[c, d]) in sums.iter_mut().zip(&*column).zip(&*phases) {
                sum[0] = simd.mul_add_e_f64s(a, c, simd.mul_add_e_f64s(b, d, sum[0]));
                sum[1] = simd.mul_add_e_f64s(b, c, simd.negate_mul_add_e_f64s(a, d, sum[1]));
            }
        }
    }
}

/// For each index the product of the phases of its bits. Each bit doubles the table.
#[inline(always)]
fn fill_phases<S: Simd>(simd: S, rotations: &[Rotation], phases: &mut [Complex<S>]) {
    let (within, between) = rotations.split_at(rotations.len().min(S::F64_LANES.ilog2() as usize));
    let of_lane = |lane: usize| -> C64 {
        within
            .iter()
            .enumerate()
            .filter(|(bit, _)| lane >> bit & 1 == 1)
            .map(|(_, turn)| turn.phase)
            .product()
    };
    phases[0] =
        [from_lanes::<f64, S>(|lane| of_lane(lane).re), from_lanes::<f64, S>(|lane| of_lane(lane).im)];
    for (bit, turn) in between.iter().enumerate() {
        let phase = [simd.splat_f64s(turn.phase.re), simd.splat_f64s(turn.phase.im)];
        let (known, new) = phases[..2 << bit].split_at_mut(1 << bit);
        for (new, &known) in new.iter_mut().zip(&*known) {
            *new = product::<f64, S>(simd, known, phase);
        }
    }
}
