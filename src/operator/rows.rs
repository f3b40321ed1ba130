//! All strings of one x mask at once, for a factor under a channel: `O(n·(q + r))` a mask.
//!
//! No channel here changes a string's x mask, so these rows are independent.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::Arch;

use super::butterfly::walsh_hadamard_on;
use super::fade::Fade;
use super::simd::{Aligned, parity_sign};
use super::sweep::sum_over;
use crate::channel::Channel;
use crate::linalg::{C64, vectorized};

pub(super) const LANES: usize = 8;

/// Multiplies the strings with the mask `x` by their [`sign`](super::coefficients::sign).
pub(super) fn apply_signs(x: usize, row: &mut [f64]) {
    let by_turns: [[f64; LANES]; 4] = std::array::from_fn(|turns| {
        std::array::from_fn(|lane| parity_sign((turns + (x & lane).count_ones() as usize) & 3))
    });
    let (blocks, short) = row.as_chunks_mut::<LANES>();
    for (block, values) in blocks.iter_mut().enumerate() {
        let signs = &by_turns[((x / LANES) & block).count_ones() as usize & 3];
        values.iter_mut().zip(signs).for_each(|(value, sign)| *value *= sign);
    }
    short.iter_mut().zip(by_turns[0]).for_each(|(value, sign)| *value *= sign);
}

/// The real and the imaginary parts of some rows of a column.
type Block = [[f64; LANES]; 2];

/// A factor as `[column][block]`, with zero rows added to fill a block.
pub(super) struct Blocks {
    arch: Arch,
    rows: usize,
    entries: Aligned,
}

/// Calls `$function::<FLIP>` for the lane bits of a mask, so that the exchange of lanes is one shuffle.
macro_rules! for_flip {
    ($x:expr, $function:ident $arguments:tt) => {
        match $x % LANES {
            0 => $function::<0> $arguments,
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            _ => $function::<7> $arguments,
        }
    };
}

impl Blocks {
    pub fn new(arch: Arch, u: &ArrayRef2<C64>) -> Self {
        let (rows, blocks) = (u.nrows(), u.nrows().div_ceil(LANES));
        let mut entries = Aligned::zeros(2 * LANES * blocks * u.ncols());
        for ((row, column), entry) in u.indexed_iter() {
            let block = &mut entries.cast_mut::<Block>()[column * blocks + row / LANES];
            (block[0][row % LANES], block[1][row % LANES]) = (entry.re, entry.im);
        }
        Self { arch, rows, entries }
    }

    /// The numbers of a gradient.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Room for a row. Only its first `n` numbers count.
    pub fn room(&self) -> Aligned {
        Aligned::zeros(self.rows.max(LANES))
    }

    /// `tr(P·UUᴴ)` by `z`, without the signs of Y, which no channel here mixes.
    pub fn measure<'r>(&self, x: usize, room: &'r mut Aligned) -> &'r mut [f64] {
        room.fill(0.0);
        let row = room.cast_mut::<[f64; LANES]>();
        for column in self.entries.cast::<Block>().chunks_exact(row.len()) {
            vectorized(
                self.arch,
                #[inline(always)]
                || for_flip!(x, products(column, x / LANES, row)),
            );
        }
        walsh_hadamard_on(self.arch, &mut room[..self.rows]);
        &mut room[..self.rows]
    }

    /// Adds the adjoint of [`Self::measure`] at the weights in `room` to `gradient`.
    pub fn add_adjoint(&self, x: usize, room: &mut Aligned, gradient: &mut Aligned) {
        walsh_hadamard_on(self.arch, &mut room[..self.rows]);
        let row = room.cast::<[f64; LANES]>();
        let columns = self.entries.cast::<Block>().chunks_exact(row.len());
        for (column, sums) in columns.zip(gradient.cast_mut::<Block>().chunks_exact_mut(row.len())) {
            vectorized(
                self.arch,
                #[inline(always)]
                || for_flip!(x, weighted_partners(column, x / LANES, row, sums)),
            );
        }
    }

    pub fn unpack(&self, gradient: &Aligned) -> Array2<C64> {
        let (blocks, height) = (gradient.cast::<Block>(), self.rows.div_ceil(LANES));
        Array2::from_shape_fn((self.rows, blocks.len() / height), |(row, column)| {
            let [re, im] = blocks[column * height + row / LANES].map(|part| part[row % LANES]);
            C64::new(re, im)
        })
    }
}

/// Adds the real plus the imaginary part of `U[j]·conj(U[j⊕x])`.
#[inline(always)]
fn products<const FLIP: usize>(column: &[Block], far: usize, row: &mut [[f64; LANES]]) {
    for (at, (sums, [ar, ai])) in row.iter_mut().zip(column).enumerate() {
        let [br, bi] = &column[at ^ far];
        for lane in 0..LANES {
            sums[lane] += br[lane ^ FLIP] * (ar[lane] + ai[lane]) + bi[lane ^ FLIP] * (ai[lane] - ar[lane]);
        }
    }
}

#[inline(always)]
fn weighted_partners<const FLIP: usize>(
    column: &[Block],
    far: usize,
    row: &[[f64; LANES]],
    sums: &mut [Block],
) {
    for (at, ([re, im], own)) in sums.iter_mut().zip(row).enumerate() {
        let ([br, bi], other) = (&column[at ^ far], &row[at ^ far]);
        for lane in 0..LANES {
            let (even, odd) =
                (0.5 * (own[lane] + other[lane ^ FLIP]), 0.5 * (own[lane] - other[lane ^ FLIP]));
            re[lane] += even * br[lane ^ FLIP] - odd * bi[lane ^ FLIP];
            im[lane] += even * bi[lane ^ FLIP] + odd * br[lane ^ FLIP];
        }
    }
}

/// The rough cycles of finding one row and fading it.
pub(super) fn row_cost(qubits: usize, rank: usize) -> f64 {
    500.0 + (1u64 << qubits) as f64 * (2.0 + rank as f64 + 0.2 * qubits as f64)
}

/// `Λ(UUᴴ)` for a channel `Λ`, one x mask at a time.
pub(crate) struct FadedRows<'a> {
    blocks: Blocks,
    channel: &'a Channel,
    cost: f64,
}

impl<'a> FadedRows<'a> {
    pub fn new(u: &ArrayRef2<C64>, channel: &'a Channel) -> Self {
        Self { blocks: Blocks::new(Arch::new(), u), channel, cost: row_cost(channel.qubits(), u.ncols()) }
    }

    /// `each(x, row, room)` for the masks, in parallel. The rows lack their signs, and `room` holds another.
    fn map<T: Send>(
        &self,
        masks: &[usize],
        each: impl Fn(usize, &[f64], &mut Aligned) -> T + Sync,
    ) -> Vec<T> {
        let part = |numbers: Range<usize>| {
            let (mut fade, mut room, mut other) =
                (Fade::new(self.blocks.arch, self.channel), self.blocks.room(), self.blocks.room());
            let one = |&x: &usize| {
                let row = self.blocks.measure(x, &mut room);
                fade.set_row(x);
                fade.forward(row, 1.0);
                each(x, row, &mut other)
            };
            masks[numbers].iter().map(one).collect::<Vec<T>>()
        };
        let join = |mut first: Vec<T>, second| {
            first.extend(second);
            first
        };
        sum_over(0..masks.len(), self.cost * masks.len() as f64, self.blocks.rows as f64, &part, &join)
    }

    /// The expectations of the strings of each of these masks in turn, by `z`.
    pub fn coefficients(&self, masks: &[usize]) -> Vec<f64> {
        let signed = |x, row: &[f64], _: &mut Aligned| {
            let mut row = row.to_vec();
            apply_signs(x, &mut row);
            row
        };
        self.map(masks, signed).concat()
    }

    /// Each mask's share of `tr(Λ(UUᴴ)·VVᴴ)`, or without a `V` of `tr Λ(UUᴴ)²`.
    pub fn overlaps(&self, masks: &[usize], v: Option<&ArrayRef2<C64>>) -> Vec<f64> {
        let other = v.map(|v| Blocks::new(self.blocks.arch, v));
        self.map(masks, |x, row, room| {
            let theirs = other.as_ref().map_or(row, |other| other.measure(x, room));
            ndarray::aview1(row).dot(&ndarray::aview1(theirs)) / row.len() as f64
        })
    }
}
