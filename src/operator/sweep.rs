//! One sweep over the data, as a sum over blocks that threads divide in a fixed order.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use rayon::prelude::*;

use super::sensitivity::{Inquiry, Sensitivity};
use super::simd::Aligned;
use crate::linalg::{C64, norm_squared};
use crate::solvers::Loss;

/// What a sweep computes.
#[derive(Clone, Copy)]
pub(crate) enum Sweep<'a> {
    /// The values `A(ρ)`.
    Forward,
    /// `A*(y)·U` for these `y`.
    Adjoint(&'a [f64]),
    /// The loss and `A*(∇φ)·U`, in one visit to each block.
    Fused(&'a dyn Loss<f64>),
}

impl Sweep<'_> {
    pub fn measures(self) -> bool {
        !matches!(self, Self::Adjoint(_))
    }

    pub fn has_gradient(self) -> bool {
        !matches!(self, Self::Forward)
    }
}

/// The results of a sweep. Those that it was not asked for are zero or empty.
#[derive(Default)]
pub(crate) struct Pass {
    pub values: Vec<f64>,
    pub loss: f64,
    /// `G·U`, where `G` is `A*(y)` or `A*(∇φ)`.
    pub gradient: Array2<C64>,
    /// `tr(G)/n`: the derivative in the white noise.
    pub white_slope: f64,
}

impl Pass {
    pub fn is_finite(&self) -> bool {
        (self.loss + norm_squared(&self.gradient)).is_finite()
    }
}

/// A linear map `A` from Hermitian matrices to real values.
pub(crate) trait Kernel: Sync {
    /// The number of values.
    fn rows(&self) -> usize;

    /// As [`Operator::gain`](crate::lowrank::Operator::gain).
    fn gain(&self) -> f64;

    /// The rough number of processor cycles of a fused sweep, for budgets that are the same everywhere.
    fn cost(&self, rank: usize) -> f64;

    /// Sweeps at `ρ = UUᴴ + white·I/n`.
    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass;

    /// Whether [`rough_sweep`](Self::rough_sweep) trades digits for time.
    fn has_rough_sweep(&self) -> bool {
        false
    }

    /// A sweep that is good to about seven digits or more.
    fn rough_sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.sweep(u, white, sweep)
    }

    /// `A*(y)` less its trace, if forming it costs less than a few sweeps.
    fn adjoint_matrix(&self, _y: &[f64]) -> Option<Array2<C64>> {
        None
    }

    /// How the loss answers to the noise, from a kernel that has a channel.
    fn sensitivity(&self, _u: &ArrayRef2<C64>, _white: f64, _inquiry: Inquiry) -> Option<Sensitivity> {
        None
    }
}

/// The share of a [`Pass`] from some blocks, with the gradient in a kernel's own layout.
#[derive(Default)]
pub(crate) struct Partial {
    pub values: Vec<f64>,
    pub loss: f64,
    pub white_slope: f64,
    pub(super) gradient: Aligned,
}

impl Partial {
    pub fn new(sweep: Sweep, gradient_len: usize) -> Self {
        Self {
            gradient: Aligned::zeros(if sweep.has_gradient() { gradient_len } else { 0 }),
            ..Self::default()
        }
    }

    /// Takes the values of the rows from `first` on, and leaves their weights for the adjoint.
    pub fn exchange(&mut self, sweep: Sweep, first: usize, values: &mut [f64]) {
        match sweep {
            Sweep::Forward => self.values.extend_from_slice(values),
            Sweep::Adjoint(y) => values.copy_from_slice(&y[first..first + values.len()]),
            Sweep::Fused(loss) => self.loss += loss.evaluate(first, values),
        }
    }

    pub fn followed_by(mut self, next: Self) -> Self {
        let add = |(sums, parts): (&mut [f64], &[f64])| {
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part)
        };
        self.values.extend(next.values);
        self.loss += next.loss;
        self.white_slope += next.white_slope;
        let parts = next.gradient.chunks(1 << 16);
        if parts.len() > 4 {
            self.gradient.par_chunks_mut(1 << 16).zip(next.gradient.par_chunks(1 << 16)).for_each(add);
        } else {
            self.gradient.chunks_mut(1 << 16).zip(parts).for_each(add);
        }
        self
    }

    /// `unpack` turns the gradient into a matrix, if there is one.
    pub(super) fn finish(mut self, unpack: impl FnOnce(&mut Aligned) -> Array2<C64>) -> Pass {
        let gradient =
            if self.gradient.is_empty() { Array2::default((0, 0)) } else { unpack(&mut self.gradient) };
        Pass { values: self.values, loss: self.loss, gradient, white_slope: self.white_slope }
    }
}

/// Joins `part` over the halves of the halves of `blocks`, in parallel.
///
/// The division depends on the work alone, so every thread count adds in the same order. `cost` is
/// that of all the blocks, and `overhead` that of starting and joining one part, in cycles.
pub(crate) fn sum_over<T: Send>(
    blocks: Range<usize>,
    cost: f64,
    overhead: f64,
    part: &(impl Fn(Range<usize>) -> T + Sync),
    join: &(impl Fn(T, T) -> T + Sync),
) -> T {
    /// Handing work to another thread takes about this many cycles.
    const HANDOVER: f64 = 4e3;
    /// The least work of a part, as a multiple of its overhead.
    const WORTH: f64 = 25.0;
    if blocks.len() < 2 || cost / 2.0 < WORTH * (overhead + HANDOVER) {
        return part(blocks);
    }
    let middle = blocks.start + blocks.len() / 2;
    // The growing overhead ends the halving near 64 parts, except for very long sweeps.
    let half = |half| sum_over(half, cost / 2.0, 2.0 * overhead + HANDOVER, part, join);
    let (first, second) = rayon::join(|| half(blocks.start..middle), || half(middle..blocks.end));
    join(first, second)
}
