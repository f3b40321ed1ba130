//! The density of each homodyne sample.
//!
//! It is `Σ C[d, k]·f_d(θ)·ψₖ(√2·x)` over 2n − 1 sines and cosines and as many wave functions, so a pass costs the
//! same at any rank and any efficiency. Samples of one phase share the sum over `d`.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use ndarray::{Array1, Array2, Array3, ArrayRef2, ArrayView2, s};
use rayon::prelude::*;

use super::Detector;
use crate::linalg::{self, C64, vectorized};
use crate::mode::{products, wave_functions};
use crate::operator::sum_over;

/// The samples whose tables stay in cache together.
const BLOCK: usize = 256;

/// The map from a state to `C`.
pub(crate) struct Spectrum(Array3<f64>);

impl Spectrum {
    pub fn new(levels: usize, efficiency: f64) -> Self {
        Self(products(levels, efficiency))
    }

    pub fn levels(&self) -> usize {
        self.0.dim().0
    }

    pub fn terms(&self) -> usize {
        self.0.dim().2
    }

    /// `1, sin θ, cos θ, sin 2θ, …`.
    pub fn waves(&self, phase: f64) -> impl Iterator<Item = f64> + use<> {
        let step = C64::cis(phase);
        let powers = std::iter::successors(Some(C64::ONE), move |power| Some(power * step));
        powers.flat_map(|power| [power.im, power.re]).skip(1).take(self.terms())
    }

    pub fn of(&self, rho: &ArrayRef2<C64>) -> Array2<f64> {
        let mut spectrum = Array2::zeros((self.terms(), self.terms()));
        for ((m, n), entry) in rho.indexed_iter().filter(|((m, n), _)| m <= n) {
            let own = self.0.slice(s![m, n, ..]);
            spectrum.row_mut(2 * (n - m)).scaled_add(if m < n { 2.0 } else { 1.0 } * entry.re, &own);
            if m < n {
                spectrum.row_mut(2 * (n - m) - 1).scaled_add(-2.0 * entry.im, &own);
            }
        }
        spectrum
    }

    /// The operator whose rate is the sum of `C` times these weights.
    pub fn adjoint(&self, weights: &ArrayRef2<f64>) -> Array2<C64> {
        Array2::from_shape_fn((self.levels(), self.levels()), |(m, n)| {
            let part = |row: usize| weights.row(row).dot(&self.0.slice(s![m, n, ..]));
            let (row, sign) = (2 * m.abs_diff(n), if m > n { 1.0 } else { -1.0 });
            C64::new(part(row), if m == n { 0.0 } else { sign * part(row - 1) })
        })
    }

    /// The operators of the cells whose sums of wave functions are the rows of `cells`, at these mean `waves`.
    pub fn operators(&self, cells: &ArrayRef2<f64>, waves: &[Array1<f64>]) -> Array2<f64> {
        let n = self.levels();
        let plain = linalg::dot(cells, &self.0.to_shape((n * n, self.terms())).expect("whole rows").t());
        let mut rows = Array2::zeros((waves.len() * cells.nrows(), n * n));
        for (mut rows, waves) in rows.axis_chunks_iter_mut(ndarray::Axis(0), cells.nrows()).zip(waves) {
            let turn = |at: usize| match (2 * (at / n).abs_diff(at % n), at / n > at % n) {
                (0, _) => waves[0],
                (row, true) => waves[row] + waves[row - 1],
                (row, false) => waves[row] - waves[row - 1],
            };
            rows.assign(&(&plain * &Array1::from_shape_fn(n * n, turn)));
        }
        rows
    }
}

/// Some samples in a row.
struct Block {
    /// `ψₖ(√2·x)` of each.
    functions: Vec<f64>,
    /// The waves of each run of one phase, and its length.
    waves: Array2<f64>,
    runs: Vec<usize>,
}

pub(crate) struct Quadratures {
    spectrum: Spectrum,
    blocks: Vec<Block>,
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, last_a), (b, last_b), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    last_a.iter().zip(last_b).map(|(a, b)| a * b).sum::<f64>() + (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Quadratures {
    /// From each sample's phase and quadrature.
    pub fn new(spectrum: Spectrum, samples: &[[f64; 2]]) -> Self {
        let (terms, fill) = (spectrum.terms(), wave_functions(spectrum.terms()));
        let block = |samples: &[[f64; 2]]| {
            let mut functions = vec![0.0; samples.len() * terms];
            functions.chunks_mut(terms).zip(samples).for_each(|(row, [_, x])| fill(SQRT_2 * x, row));
            let runs = || samples.chunk_by(|a, b| a[0] == b[0]);
            let waves: Vec<f64> = runs().flat_map(|run| spectrum.waves(run[0][0])).collect();
            let waves = Array2::from_shape_vec((waves.len() / terms, terms), waves).expect("whole rows");
            Block { functions, waves, runs: runs().map(<[_]>::len).collect() }
        };
        Self { blocks: samples.par_chunks(BLOCK).map(block).collect(), spectrum }
    }
}

impl Detector for Quadratures {
    fn dimension(&self) -> usize {
        self.spectrum.levels()
    }

    fn rates(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let (spectrum, terms) = (self.spectrum.of(&linalg::dot_adjoint(u, u)), self.spectrum.terms());
        let rates = |block: &Block| {
            let (sums, mut rates) = (block.waves.dot(&spectrum), Vec::with_capacity(BLOCK));
            let (sums, mut rows) = (sums.as_slice().expect("it is new"), block.functions.chunks_exact(terms));
            vectorized(
                pulp::Arch::new(),
                #[inline(always)]
                || {
                    for (sums, &length) in sums.chunks_exact(terms).zip(&block.runs) {
                        for row in rows.by_ref().take(length) {
                            rates.push(dot(row, sums));
                        }
                    }
                },
            );
            rates
        };
        self.blocks.par_iter().map(rates).collect::<Vec<_>>().concat()
    }

    fn adjoint(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let terms = self.spectrum.terms();
        let part = |blocks: Range<usize>| {
            let (mut weights, mut sums) = (Array2::zeros((terms, terms)), Vec::new());
            for (block, y) in self.blocks[blocks.clone()].iter().zip(y[blocks.start * BLOCK..].chunks(BLOCK))
            {
                let mut rows = block.functions.chunks_exact(terms).zip(y);
                sums.clear();
                sums.resize(block.waves.len(), 0.0);
                vectorized(
                    pulp::Arch::new(),
                    #[inline(always)]
                    || {
                        for (sums, &length) in sums.chunks_exact_mut(terms).zip(&block.runs) {
                            for (row, y) in rows.by_ref().take(length) {
                                sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += y * entry);
                            }
                        }
                    },
                );
                let sums = ArrayView2::from_shape(block.waves.dim(), &sums).expect("whole rows");
                ndarray::linalg::general_mat_mul(1.0, &block.waves.t(), &sums, 1.0, &mut weights);
            }
            weights
        };
        let weights =
            sum_over(0..self.blocks.len(), self.cost(1), (terms * terms) as f64, &part, &|a, b| a + b);
        linalg::dot(&self.spectrum.adjoint(&weights), u)
    }

    fn cost(&self, _: usize) -> f64 {
        let of_block =
            |block: &Block| 2 * block.functions.len() + block.waves.len() * self.spectrum.terms() / 3;
        self.blocks.iter().map(of_block).sum::<usize>() as f64
    }
}
