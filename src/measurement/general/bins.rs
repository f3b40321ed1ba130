//! Cells of phase and quadrature, as operators on a mode.

use ndarray::{Array1, Array2, s};

use crate::linalg::C64;
use crate::mode::integrals;
use crate::operator::Spectrum;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bins {
    pub efficiency: f64,
    /// So many cells of this width lie around 0. The outermost reach to infinity.
    pub cells: usize,
    pub width: f64,
    /// For each group of phases, the mean of `e^(idθ)` for d = 0, 1, …
    pub moments: Vec<Vec<C64>>,
}

impl Bins {
    pub fn centre(&self, cell: usize) -> f64 {
        (cell as f64 + 0.5 - 0.5 * self.cells as f64) * self.width
    }

    pub fn operators(&self, levels: usize) -> Array2<f64> {
        let spectrum = Spectrum::new(levels, self.efficiency);
        let mut ends = Vec::from_iter((0..=self.cells).map(|cell| self.centre(cell) - 0.5 * self.width));
        (ends[0], ends[self.cells]) = (-1e3, 1e3);
        let below = integrals(&ends, spectrum.terms());
        let waves =
            |moments: &Vec<C64>| moments.iter().flat_map(|z| [z.im, z.re]).skip(1).collect::<Array1<f64>>();
        let cells = &below.slice(s![1.., ..]) - &below.slice(s![..-1, ..]);
        spectrum.operators(&cells, &Vec::from_iter(self.moments.iter().map(waves)))
    }
}
