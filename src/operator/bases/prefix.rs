//! Bases that begin with the same letters share the rotation of those first qubits.
//!
//! What is left acts within blocks of the factor, which are small enough for a cache.

use std::ops::Range;

use ndarray::ArrayRef2;
use pulp::Arch;

use super::tree::letters_of;
use super::{Distributions, Visit};
use crate::basis::Basis;
use crate::linalg::{C64, vectorized};
use crate::operator::real::Real;
use crate::operator::rotation::{self, Buffers, LEAF, Layout};
use crate::operator::simd::{Aligned, lanes_of};
use crate::pauli::Pauli;

/// Takes some bases, the rotated factor, what its squares are to be multiplied by, and its gradient.
type Each<'a, R> = &'a mut dyn FnMut(Range<usize>, &[R], f64, &mut [R]);

/// A factor in its layout, and how many first qubits are rotated at a time.
pub(super) struct Prefixed {
    pub layout: Layout,
    pub factor: Aligned,
    pub depth: usize,
    /// Whether it is in single precision.
    pub is_rough: bool,
}

impl Prefixed {
    pub fn new<R: Real>(arch: Arch, u: &ArrayRef2<C64>, depth: usize) -> Self {
        let layout = Layout::new(lanes_of::<R>(arch), u.nrows(), u.ncols());
        Self { layout, factor: layout.pack::<R>(u), depth, is_rough: size_of::<R>() < size_of::<f64>() }
    }
}

impl Distributions<'_> {
    /// Visits each run of bases that begin alike, and adds what that leaves to `gradient` unless it is empty.
    pub(super) fn by_prefixes<R: Real>(
        &self,
        bases: &[Basis],
        numbers: Range<usize>,
        prefixed: &Prefixed,
        gradient: &mut [R],
        each: Each<R>,
    ) {
        let Prefixed { layout, factor, depth, .. } = prefixed;
        if *depth == 0 {
            return each(numbers, factor.cast(), 1.0, gradient);
        }
        let top = u32::MAX << (self.qubits - depth);
        let prefix = |basis: &Basis| Pauli { x: letters_of(basis).x & top, z: letters_of(basis).z & top };
        let (mut rotated, mut sums, mut first) =
            (Aligned::zeros(factor.len()), Aligned::zeros_of::<R>(gradient.len()), numbers.start);
        let (factor, rotated, sums, end) = (factor.cast(), rotated.cast_mut(), sums.cast_mut(), numbers.end);
        for alike in bases[numbers].chunk_by(|a, b| prefix(a) == prefix(b)) {
            let (letters, rows) = (prefix(&alike[0]), layout.rows);
            self.arch.dispatch(rotation::Forth { letters, rows, source: factor, target: &mut *rotated });
            each(first..first + alike.len(), rotated, 0.5f64.powi(letters.x.count_ones() as i32), sums);
            self.arch.dispatch(rotation::Back { letters, rows, source: &mut *sums, target: &mut *gradient });
            first += alike.len();
            if first < end {
                sums.fill(R::default());
            }
        }
    }

    /// As [`Self::walk`], but each block is visited by all bases of a prefix before the next block.
    pub(super) fn walk_blocks<R: Real>(
        &self,
        bases: &[Basis],
        numbers: Range<usize>,
        prefixed: &Prefixed,
        gradient: &mut [R],
        visit: Visit,
    ) {
        let (whole, size) = (prefixed.layout.rows, prefixed.layout.rows >> prefixed.depth);
        let layout = Layout { rows: size, ..prefixed.layout };
        let (mut work, mut probabilities) =
            (Aligned::zeros(prefixed.factor.len() >> prefixed.depth), Aligned::zeros_of::<R>(size));
        let mut wide = vec![0.0; size.min(LEAF)];
        self.by_prefixes(bases, numbers, prefixed, gradient, &mut |numbers, factor, scale, sums| {
            for (start, number) in
                (0..whole).step_by(size).flat_map(|start| numbers.clone().map(move |number| (start, number)))
            {
                let [x, z] = [letters_of(&bases[number]).x, letters_of(&bases[number]).z]
                    .map(|bits| bits % size as u32);
                let (factor, gradient) =
                    (&factor[2 * start..], sums.get_mut(2 * start..).unwrap_or_default());
                let buffers =
                    Buffers { layout, factor, work: &mut work, probabilities: &mut probabilities, gradient };
                let visit = &mut |first, share: &mut [R]| {
                    vectorized(
                        self.arch,
                        #[inline(always)]
                        || wide.iter_mut().zip(&*share).for_each(|(wide, entry)| *wide = (*entry).into()),
                    );
                    visit(number, start + first, &mut wide);
                    vectorized(
                        self.arch,
                        #[inline(always)]
                        || share.iter_mut().zip(&wide).for_each(|(entry, wide)| *entry = R::rounded(*wide)),
                    );
                };
                self.arch.dispatch(rotation::Job {
                    basis: Pauli { x, z },
                    buffers,
                    stride: whole,
                    scale,
                    whole: false,
                    visit,
                });
            }
        });
    }
}
