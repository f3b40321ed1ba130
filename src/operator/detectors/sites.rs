//! A basis on each of some sites. The factor is turned one site at a time, for a few settings side by side.

use std::array::from_fn;
use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::Arch;

use super::Detector;
use crate::linalg::{C64, vectorized};
use crate::operator::sum_over;

const LANES: usize = 4;

/// The real and the imaginary part of a number in each of the settings.
type Lanes = [[f64; LANES]; 2];

/// The rows are each setting's outcomes in turn.
pub(crate) struct Sites {
    dims: Vec<usize>,
    settings: usize,
    /// For each block of settings and each site, the entries of the unitary.
    blocks: Vec<Vec<Vec<Lanes>>>,
    /// For each site `[read][prepared]`, or nothing.
    confusion: Vec<Array2<f64>>,
}

/// Applies a matrix to the digit at this place of every index.
pub(crate) fn along(values: &mut [f64], dims: &[usize], place: usize, matrix: &ArrayRef2<f64>) {
    let (levels, stride) = (dims[place], dims[place + 1..].iter().product::<usize>());
    let mut old = vec![0.0; levels * stride];
    for block in values.chunks_exact_mut(levels * stride) {
        old.copy_from_slice(block);
        block.fill(0.0);
        for (new, row) in block.chunks_exact_mut(stride).zip(matrix.rows()) {
            for (old, weight) in old.chunks_exact(stride).zip(row) {
                new.iter_mut().zip(old).for_each(|(new, old)| *new += weight * old);
            }
        }
    }
}

/// Applies a unitary, or its inverse, to the leading digit, and makes that the last one.
#[inline(always)]
fn turn<const INVERSE: bool>(matrix: &[Lanes], levels: usize, old: &[Lanes], new: &mut [Lanes]) {
    let stride = old.len() / levels;
    for (rest, new) in new.chunks_exact_mut(levels).enumerate() {
        for (row, new) in new.iter_mut().enumerate() {
            let [mut real, mut imaginary] = [[0.0; LANES]; 2];
            for column in 0..levels {
                let [a, b] = matrix[if INVERSE { column * levels + row } else { row * levels + column }];
                let ([x, y], sign) = (old[column * stride + rest], if INVERSE { -1.0 } else { 1.0 });
                for lane in 0..LANES {
                    real[lane] += a[lane] * x[lane] - sign * b[lane] * y[lane];
                    imaginary[lane] += a[lane] * y[lane] + sign * b[lane] * x[lane];
                }
            }
            *new = [real, imaginary];
        }
    }
}

impl Sites {
    /// `unitary(setting, place)` is what is applied before the level is read.
    pub fn new<'a>(
        dims: &[usize],
        settings: usize,
        unitary: impl Fn(usize, usize) -> &'a Array2<C64>,
        confusion: Vec<Array2<f64>>,
    ) -> Self {
        let block = |first: usize| {
            let site = |(place, &levels): (usize, &usize)| {
                let own: [_; LANES] = from_fn(|lane| unitary((first + lane).min(settings - 1), place));
                let entry = |at: usize| own.map(|matrix| matrix[[at / levels, at % levels]]);
                (0..levels * levels).map(entry).map(|all| [all.map(|z| z.re), all.map(|z| z.im)]).collect()
            };
            dims.iter().enumerate().map(site).collect()
        };
        Self {
            dims: dims.into(),
            settings,
            blocks: (0..settings).step_by(LANES).map(block).collect(),
            confusion,
        }
    }

    /// Turns the first of the two, with the other as room.
    fn turn_all<const INVERSE: bool>(&self, block: usize, [own, spare]: &mut [Vec<Lanes>; 2]) {
        vectorized(
            Arch::new(),
            #[inline(always)]
            || {
                for (matrix, &levels) in self.blocks[block].iter().zip(&self.dims) {
                    // A known size lets the compiler unroll the loops.
                    match levels {
                        2 => turn::<INVERSE>(matrix, 2, own, spare),
                        3 => turn::<INVERSE>(matrix, 3, own, spare),
                        _ => turn::<INVERSE>(matrix, levels, own, spare),
                    }
                    std::mem::swap(own, spare);
                }
            },
        );
    }

    /// Calls `each(rows, column, amplitudes)` for every block of settings and column of `u`.
    fn visit(
        &self,
        blocks: Range<usize>,
        u: &ArrayRef2<C64>,
        mut each: impl FnMut(usize, usize, &mut [Vec<Lanes>; 2]),
    ) {
        let mut room = [0; 2].map(|_| vec![Lanes::default(); u.nrows()]);
        for (block, column) in blocks.flat_map(|block| (0..u.ncols()).map(move |column| (block, column))) {
            room[0]
                .iter_mut()
                .zip(u.column(column))
                .for_each(|(own, z)| *own = [[z.re; LANES], [z.im; LANES]]);
            self.turn_all::<false>(block, &mut room);
            each(block, column, &mut room);
        }
    }

    fn confuse(&self, values: &mut [f64]) {
        (0..).zip(&self.confusion).for_each(|(place, matrix)| along(values, &self.dims, place, matrix));
    }
}

impl Detector for Sites {
    fn dimension(&self) -> usize {
        self.dims.iter().product()
    }

    fn rates(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let n = u.nrows();
        let part = |blocks: Range<usize>| {
            let (first, mut rates) = (blocks.start, vec![0.0; blocks.len() * LANES * n]);
            self.visit(blocks, u, |block, _, [amplitudes, _]| {
                for (lane, rates) in
                    rates[(block - first) * LANES * n..].chunks_mut(n).take(LANES).enumerate()
                {
                    for (rate, [x, y]) in rates.iter_mut().zip(&*amplitudes) {
                        *rate += x[lane] * x[lane] + y[lane] * y[lane];
                    }
                }
            });
            self.confuse(&mut rates);
            vec![rates]
        };
        let join = |a: Vec<_>, b| a.into_iter().chain(b).collect();
        let mut rates = sum_over(0..self.blocks.len(), self.cost(u.ncols()), n as f64, &part, &join).concat();
        rates.truncate(self.settings * n);
        rates
    }

    fn adjoint(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let n = u.nrows();
        let part = |blocks: Range<usize>| {
            let mut weights = y[blocks.start * LANES * n..y.len().min(blocks.end * LANES * n)].to_vec();
            weights.resize(blocks.len() * LANES * n, 0.0);
            for (place, matrix) in self.confusion.iter().enumerate() {
                along(&mut weights, &self.dims, place, &matrix.t());
            }
            let (first, mut sum) = (blocks.start, Array2::<C64>::zeros(u.dim()));
            self.visit(blocks, u, |block, column, room| {
                for (outcome, amplitude) in room[0].iter_mut().enumerate() {
                    let own: [f64; LANES] =
                        from_fn(|lane| weights[((block - first) * LANES + lane) * n + outcome]);
                    *amplitude = amplitude.map(|part| from_fn(|lane| part[lane] * own[lane]));
                }
                self.turn_all::<true>(block, room);
                for (entry, [x, y]) in sum.column_mut(column).iter_mut().zip(&room[0]) {
                    *entry += C64::new(x.iter().sum(), y.iter().sum());
                }
            });
            sum
        };
        sum_over(0..self.blocks.len(), self.cost(u.ncols()), u.len() as f64, &part, &|a, b| a + b)
    }

    fn white_rates(&self) -> Vec<f64> {
        let mut rates = vec![(self.dimension() as f64).recip(); self.dimension()];
        self.confuse(&mut rates);
        rates.repeat(self.settings)
    }

    fn cost(&self, rank: usize) -> f64 {
        (2 * self.settings * self.dimension() * rank * self.dims.iter().sum::<usize>()) as f64
    }
}
