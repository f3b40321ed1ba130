//! The two products of a chain's sweep, on tiles of four rows by two vectors.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::operator::simd::unrolled;

/// The shots that have one effect.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    pub shots: &'a [u8],
    /// Unless all are 1.
    pub weights: &'a [f32],
    /// Whether they were in an earlier list too.
    pub adds: bool,
}

#[inline(always)]
pub(super) fn scale<S: Simd>(simd: S, vector: &mut [f32], factor: f32) {
    for part in cast_slice_mut::<f32, S::f32s>(vector) {
        *part = simd.mul_f32s(*part, simd.splat_f32s(factor));
    }
}

/// `target[shot] = weight·source[shot]·matrix`. The matrix has `rows`, and the other two a row for each of `shots`.
#[inline(always)]
pub(super) fn rows<S: Simd>(
    simd: S,
    List { shots: list, weights, adds }: List,
    source: &[f32],
    matrix: &[f32],
    rows: usize,
    target: &mut [f32],
    shots: usize,
) {
    let (matrix, target) = (cast_slice::<f32, S::f32s>(matrix), cast_slice_mut::<f32, S::f32s>(target));
    let (stride, width) = (source.len() / shots, matrix.len() / rows);
    for (tile, shots) in list.chunks(4).enumerate() {
        let mut sources = [&source[..rows]; 4];
        unrolled!(at in [0, 1, 2, 3] => sources[at] = &source[usize::from(shots[at.min(shots.len() - 1)]) * stride..][..rows]);
        let mut first = 0;
        while first < width {
            let mut sums = [[simd.splat_f32s(0.0); 2]; 4];
            let has_second = first + 1 < width;
            if has_second {
                for (row, entries) in (0..rows).zip(matrix.chunks_exact(width)) {
                    let [a, b] = [entries[first], entries[first + 1]];
                    unrolled!(at in [0, 1, 2, 3] => {
                        let entry = simd.splat_f32s(sources[at][row]);
                        sums[at] = [simd.mul_add_e_f32s(entry, a, sums[at][0]), simd.mul_add_e_f32s(entry, b, sums[at][1])];
                    });
                }
            } else {
                for (row, entries) in (0..rows).zip(matrix.chunks_exact(width)) {
                    let a = entries[first];
                    unrolled!(at in [0, 1, 2, 3] => sums[at][0] = simd.mul_add_e_f32s(simd.splat_f32s(sources[at][row]), a, sums[at][0]));
                }
            }
            unrolled!(at in [0, 1, 2, 3] => if at < shots.len() {
                let (weight, start) = (simd.splat_f32s(*weights.get(4 * tile + at).unwrap_or(&1.0)), usize::from(shots[at]) * width + first);
                unrolled!(side in [0, 1] => if side == 0 || has_second {
                    let (slot, sum) = (&mut target[start + side], simd.mul_f32s(weight, sums[at][side]));
                    *slot = if adds { simd.add_f32s(*slot, sum) } else { sum };
                });
            });
            first += 2;
        }
    }
}

/// `matrix = Σ weight·left[shot]ᵀ·right[shot]`, likewise.
#[inline(always)]
pub(super) fn outer<S: Simd>(
    simd: S,
    List { shots: list, weights, .. }: List,
    left: &[f32],
    right: &[f32],
    rows: usize,
    matrix: &mut [f32],
    shots: usize,
) {
    let (matrix, right) = (cast_slice_mut::<f32, S::f32s>(matrix), cast_slice::<f32, S::f32s>(right));
    let (stride, width) = (left.len() / shots, matrix.len() / rows);
    for (row, first) in
        (0..rows).step_by(4).flat_map(|row| (0..width).step_by(2).map(move |first| (row, first)))
    {
        let (mut sums, second) = ([[simd.splat_f32s(0.0); 2]; 4], (first + 1).min(width - 1));
        for (number, &shot) in list.iter().enumerate() {
            let (entries, shot) = (&left[usize::from(shot) * stride + row..][..4], usize::from(shot));
            let [mut a, mut b] = [right[shot * width + first], right[shot * width + second]];
            if let Some(&weight) = weights.get(number) {
                (a, b) =
                    (simd.mul_f32s(a, simd.splat_f32s(weight)), simd.mul_f32s(b, simd.splat_f32s(weight)));
            }
            unrolled!(at in [0, 1, 2, 3] => {
                let entry = simd.splat_f32s(entries[at]);
                sums[at] = [simd.mul_add_e_f32s(entry, a, sums[at][0]), simd.mul_add_e_f32s(entry, b, sums[at][1])];
            });
        }
        unrolled!(at in [0, 1, 2, 3] => if row + at < rows {
            [matrix[(row + at) * width + first], matrix[(row + at) * width + second]] = sums[at];
        });
    }
}
