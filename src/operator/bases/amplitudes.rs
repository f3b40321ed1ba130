//! Counts of few shots a basis, through the factor: an observed outcome needs one amplitude of each column.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use super::Cells;
use crate::basis::{Basis, Rotation};
use crate::linalg::C64;
use crate::operator::rotation::{Complex, product};
use crate::operator::simd::{Aligned, from_lanes};
use crate::operator::{Partial, Sweep};

/// The entries of the bras that are kept from a batch's values to its adjoint.
const KEPT: usize = 1 << 11;

/// Some bases under one prefix, whose rotation the factor has had.
pub(super) struct Amplitudes<'a> {
    pub cells: &'a Cells<'a>,
    pub numbers: Range<usize>,
    /// The lowest bits, which are left to contract.
    pub bits: usize,
    pub factor: &'a [f64],
    /// What the rotation left out of each probability.
    pub scale: f64,
    pub white: f64,
    pub sweep: Sweep<'a>,
    pub partial: &'a mut Partial,
    pub gradient: &'a mut [f64],
}

impl WithSimd for Amplitudes<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { cells, numbers, bits, factor, scale, white, sweep, partial, gradient } = self;
        let (factor, gradient) =
            (cast_slice::<f64, Complex<S>>(factor), cast_slice_mut::<f64, Complex<S>>(gradient));
        let n = 1usize << cells.distributions.qubits;
        let (height, length, batch) = (n / S::F64_LANES, (1 << bits) / S::F64_LANES, (KEPT >> bits).max(1));
        let (rank, floor) = (factor.len() / height, white / n as f64);
        let (mut bras, mut amplitudes) = (Aligned::zeros((2 * batch) << bits), vec![C64::ZERO; batch * rank]);
        let (bras, mut values) = (bras.cast_mut::<Complex<S>>(), Vec::with_capacity(batch));
        let (mut all, mut rows) = (cells.rows_of(numbers), Vec::with_capacity(batch));
        loop {
            rows.clear();
            rows.extend(all.by_ref().take(batch));
            let Some(&(first, _)) = rows.first() else { return };
            let start = |row: usize| (cells.outcomes[row] as usize >> bits) * length;
            values.clear();
            for ((&(row, number), bra), amplitudes) in
                rows.iter().zip(bras.chunks_exact_mut(length)).zip(amplitudes.chunks_exact_mut(rank))
            {
                fill_bra(simd, &cells.bases[number], cells.outcomes[row] as usize, bra);
                let mut chance = floor;
                for (amplitude, column) in amplitudes.iter_mut().zip(factor.chunks_exact(height)) {
                    let mut sum = [simd.splat_f64s(0.0); 2];
                    for (&entry, &bra) in column[start(row)..].iter().zip(&*bra) {
                        let [re, im] = product::<f64, S>(simd, entry, bra);
                        sum = [simd.add_f64s(sum[0], re), simd.add_f64s(sum[1], im)];
                    }
                    *amplitude = C64::new(simd.reduce_sum_f64s(sum[0]), simd.reduce_sum_f64s(sum[1]));
                    chance += scale * amplitude.norm_sqr();
                }
                values.push(cells.shots[number] * chance);
            }
            partial.exchange(sweep, first, &mut values);
            let each = rows.iter().zip(bras.chunks_exact(length)).zip(amplitudes.chunks_exact(rank));
            for (((&(row, number), bra), amplitudes), value) in each.zip(&values) {
                let weight = cells.shots[number] * value;
                partial.white_slope += if sweep.has_gradient() { weight / n as f64 } else { 0.0 };
                for (amplitude, column) in amplitudes.iter().zip(gradient.chunks_exact_mut(height)) {
                    let [c, d] = splat(simd, amplitude * (weight * scale));
                    for (sum, &[a, b]) in column[start(row)..].iter_mut().zip(bra) {
                        sum[0] = simd.mul_add_e_f64s(a, c, simd.mul_add_e_f64s(b, d, sum[0]));
                        sum[1] = simd.mul_add_e_f64s(a, d, simd.negate_mul_add_e_f64s(b, c, sum[1]));
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn splat<S: Simd>(simd: S, number: C64) -> Complex<S> {
    [simd.splat_f64s(number.re), simd.splat_f64s(number.im)]
}

/// The bra of an outcome on one bit.
#[inline(always)]
fn bra_of(basis: &Basis, outcome: usize, bit: usize) -> [C64; 2] {
    const H: C64 = C64::new(std::f64::consts::FRAC_1_SQRT_2, 0.0);
    const fn of_phase(re: f64, im: f64) -> [[C64; 2]; 2] {
        [[H, C64::new(re * H.re, im * H.re)], [H, C64::new(-re * H.re, -im * H.re)]]
    }
    const Z: [[C64; 2]; 2] = [[C64::ONE, C64::ZERO], [C64::ZERO, C64::ONE]];
    static OF_LETTERS: [[[C64; 2]; 2]; 4] = [Z, of_phase(1.0, 0.0), of_phase(0.0, -1.0), Z];
    match basis.pauli() {
        Some(letters) => OF_LETTERS[letters.digit(bit)][outcome >> bit & 1],
        None => Rotation::of(basis.direction(bit)).matrix()[outcome >> bit & 1],
    }
}

/// The Kronecker product of those of the lowest bits. Each bit doubles it.
#[inline(always)]
fn fill_bra<S: Simd>(simd: S, basis: &Basis, outcome: usize, bra: &mut [Complex<S>]) {
    let lane_bits = S::F64_LANES.ilog2() as usize;
    bra[0] = splat(simd, C64::ONE);
    for bit in 0..lane_bits {
        let pair = bra_of(basis, outcome, bit);
        let lanes = [
            from_lanes::<f64, S>(|lane| pair[lane >> bit & 1].re),
            from_lanes::<f64, S>(|lane| pair[lane >> bit & 1].im),
        ];
        bra[0] = if bit == 0 { lanes } else { product::<f64, S>(simd, bra[0], lanes) };
    }
    for bit in 0..bra.len().ilog2() as usize {
        let ([zero, one], (known, new)) =
            (bra_of(basis, outcome, lane_bits + bit), bra.split_at_mut(1 << bit));
        let (zero, one) = (splat(simd, zero), splat(simd, one));
        for (known, new) in known.iter_mut().zip(new) {
            (*known, *new) = (product::<f64, S>(simd, *known, zero), product::<f64, S>(simd, *known, one));
        }
    }
}
