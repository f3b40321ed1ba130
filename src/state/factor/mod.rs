//! The plain form: a thin factor in white noise.

mod distance;

use std::borrow::Cow;

use ndarray::{Array2, ArrayRef2, s};

use super::Form;
use crate::error::{Error, Result};
use crate::linalg::{self, C64};
use crate::pauli::Pauli;
use crate::{limits, qudit};

/// `ρ = UUᴴ + w·I/n` of trace 1. The columns of `U` are orthogonal, by descending norm.
#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub columns: Array2<C64>,
    pub white_noise: f64,
}

impl Factor {
    /// `UUᴴ + w·I/n` divided by its trace.
    pub fn normalized(factor: &ArrayRef2<C64>, white_noise: f64) -> Result<Self> {
        linalg::claim_workspace()?;
        let trace = linalg::norm_squared(factor) + white_noise;
        if !trace.is_normal() {
            return Err(Error::numerical(format!("a state has the trace {trace}")));
        }
        Ok(Self::of_orthogonal(linalg::orthogonal_factor(factor)?, white_noise, trace))
    }

    /// From descending eigenvalues with their eigenvectors. What they leave of the trace is spread evenly.
    pub fn of_eigenvectors(vectors: &ArrayRef2<C64>, values: &[f64]) -> Self {
        let n = vectors.nrows();
        let floor_after =
            |kept: usize| (1.0 - values[..kept].iter().sum::<f64>()).max(0.0) / (n - kept) as f64;
        let kept = (2..=values.len().min(n - 1))
            .rev()
            .find(|&kept| values[kept - 1] > floor_after(kept) + 1e-15)
            .unwrap_or(1);
        let floor = floor_after(kept);
        let weights: Vec<f64> = values[..kept].iter().map(|value| (value - floor).max(0.0).sqrt()).collect();
        let factor =
            linalg::scale_columns(vectors.slice(s![.., ..kept]).as_standard_layout().into_owned(), &weights);
        let (white_noise, rest) = (floor * n as f64, linalg::norm_squared(&factor));
        Self::of_orthogonal(factor, white_noise, white_noise + rest)
    }

    fn of_orthogonal(mut factor: Array2<C64>, white_noise: f64, trace: f64) -> Self {
        for mut column in factor.columns_mut() {
            // The first large entry is made real. The largest could be a tie that rounding decides.
            let peak = column.iter().map(C64::norm_sqr).fold(0.0, f64::max);
            let anchor = column.iter().find(|entry| entry.norm_sqr() > 0.7 * peak);
            let phase = anchor.map_or(C64::ONE, |entry| entry.conj() / entry.norm());
            column *= phase / trace.sqrt();
        }
        Self { columns: factor, white_noise: white_noise / trace }
    }

    pub fn qubits(&self) -> usize {
        self.columns.nrows().ilog2() as usize
    }

    /// `w/n`, the eigenvalue outside the columns.
    pub fn floor(&self) -> f64 {
        self.white_noise / self.columns.nrows() as f64
    }

    /// Those of the columns, descending.
    pub fn eigenvalues(&self) -> Vec<f64> {
        let mut values = linalg::column_norms_squared(&self.columns);
        values.iter_mut().for_each(|value| *value = (*value + self.floor()).min(1.0));
        // Equal eigenvalues may differ in their last digit.
        values.sort_by(|a, b| b.total_cmp(a));
        values
    }

    /// `Σ term(λ)` over all `n` eigenvalues.
    fn spectral_sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        let rest = (self.columns.nrows() - self.columns.ncols()) as f64;
        self.eigenvalues().into_iter().map(&term).sum::<f64>() + rest * term(self.floor())
    }

    /// The state of the sites at these ascending places from the left, without null columns.
    pub fn partial_trace(&self, dims: &[usize], kept: &[usize]) -> Result<Self> {
        let (size, rank) = (kept.iter().map(|&place| dims[place]).product::<usize>(), self.columns.ncols());
        let traced: Vec<usize> = (0..dims.len()).filter(|place| !kept.contains(place)).collect();
        limits::check_memory("the reduced state", 112.0 * self.columns.len() as f64)?;
        // Each value of the traced digits gives the reduced factor `rank` more columns.
        let mut factor = Array2::zeros((size, self.columns.len() / size));
        let [own, rest] = [kept, &traced].map(|places| qudit::indices_within(dims, places));
        for ((j, column), &entry) in self.columns.indexed_iter() {
            factor[[own[j], rest[j] * rank + column]] = entry;
        }
        let mut reduced = Self::normalized(&factor, self.white_noise)?;
        let norms = linalg::column_norms_squared(&reduced.columns);
        let used = norms.iter().filter(|&&norm| norm > 1e-24).count().max(1);
        reduced.columns = reduced.columns.slice(s![.., ..used]).to_owned();
        Ok(reduced)
    }
}

impl Form for Factor {
    fn leading(&self) -> &Factor {
        self
    }

    fn spectrum(&self, _: usize) -> Result<Cow<'_, Factor>> {
        Ok(Cow::Borrowed(self))
    }

    fn purity(&self) -> f64 {
        self.spectral_sum(|value| value * value)
    }

    fn entropy(&self) -> f64 {
        self.spectral_sum(|value| if value > 0.0 { value * value.recip().log2() } else { 0.0 })
    }

    fn expectation(&self, string: Pauli) -> f64 {
        let term = |((j, column), entry): ((usize, usize), &C64)| {
            (self.columns[[j ^ string.x as usize, column]].conj() * string.phase(j) * entry).re
        };
        self.columns.indexed_iter().map(term).sum()
    }

    fn weight_of(&self, ket: &ArrayRef2<C64>) -> f64 {
        linalg::norm_squared(&linalg::adjoint_dot(&self.columns, ket)) + self.floor()
    }

    fn matrix(&self) -> Result<Array2<C64>> {
        limits::check_memory("the density matrix", 16.0 * (self.columns.nrows() as f64).powi(2))?;
        Ok(with_floor(&self.columns, self.floor()))
    }

    fn reduced(&self, places: &[usize]) -> Result<Box<dyn Form>> {
        Ok(Box::new(self.partial_trace(&vec![2; self.qubits()], places)?))
    }
}

/// `UUᴴ + floor·I`.
fn with_floor(factor: &ArrayRef2<C64>, floor: f64) -> Array2<C64> {
    let mut matrix = factor.dot(&linalg::adjoint(factor));
    matrix.diag_mut().mapv_inplace(|entry| C64::from(entry.re + floor));
    matrix
}
