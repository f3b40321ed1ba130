//! Linear inversion, projected to the nearest physical state.

use ndarray::{Array2, s};

use super::Model;
use super::losses::weight_of;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::measurement::{Confusion, Data, Projectors};
use crate::operator::{matrix_of_coefficients, mix_bit, strings_of_basis, walsh_hadamard};
use crate::solvers::Operator;

impl Model<'_> {
    /// A factor of the state nearest, in the Frobenius norm, to the unconstrained linear estimate.
    pub fn linear_inversion(&self) -> Result<Array2<C64>> {
        let n = self.n();
        limits::check_dense(self.qubits)?;
        limits::check_memory("linear inversion", 120.0 * (n * n) as f64)?;
        // Each string's mean over the data that measure it; one that none measures stays zero.
        let (mut sums, mut weights) = (vec![0.0; n * n], vec![0.0; n * n]);
        match self.data {
            Data::Projectors(projectors) => return nearest_state(&self.solve_for(projectors)?),
            Data::Expectations(expectations) => {
                for row in &expectations.rows {
                    let index = row.string.x as usize * n + row.string.z as usize;
                    sums[index] += weight_of(row) * row.value;
                    weights[index] += weight_of(row);
                }
            }
            Data::Counts(counts) => {
                for (number, &basis) in counts.bases.iter().enumerate() {
                    let mut cells = vec![0.0; n];
                    counts.observed(number).for_each(|(outcome, count)| cells[outcome as usize] = count);
                    for (bit, &matrix) in self.confusion.iter().enumerate() {
                        mix_bit(&mut cells, bit, inverse(matrix));
                    }
                    walsh_hadamard(&mut cells);
                    for (subset, string) in strings_of_basis(basis, self.qubits).enumerate() {
                        if subset as u32 & !basis.support() == 0 {
                            sums[string] += cells[subset];
                            weights[string] += counts.shots[number];
                        }
                    }
                }
            }
        }
        self.run.count_pass();
        (sums[0], weights[0]) = (1.0, 1.0);
        sums.iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| *sum = if weight > 0.0 { *sum / weight / n as f64 } else { 0.0 });
        nearest_state(&matrix_of_coefficients(&sums))
    }

    /// The least-squares solution of `A(X) = counts − background`, scaled to trace 1.
    fn solve_for(&self, projectors: &Projectors) -> Result<Array2<C64>> {
        let signal: Vec<f64> = projectors.rows.iter().map(|row| row.count - row.background).collect();
        let identity = Array2::eye(self.n());
        let weights = vec![1.0; signal.len()];
        let matrix = self.solve_normal(&weights, &self.adjoint_times(&signal, &identity));
        match matrix.diag().sum().re {
            trace if trace > 0.0 => Ok(matrix / trace),
            _ => Err(Error::input("linear inversion of these projectors gives no positive trace")
                .with_hint("use the default method")),
        }
    }

    /// The least `X` with `A*(weights·A(X)) = right`, by conjugate gradients on dense matrices.
    pub fn solve_normal(&self, weights: &[f64], right: &Array2<C64>) -> Array2<C64> {
        let identity = Array2::eye(self.n());
        let (mut solution, mut rest, mut direction) =
            (Array2::zeros(right.dim()), right.clone(), right.clone());
        let mut size = linalg::norm_squared(&rest);
        for _ in 0..(4 * right.len()).min(2000) {
            let mut values = self.apply(&direction, &identity);
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
            let image = self.adjoint_times(&values, &identity);
            let step = size / linalg::inner(&direction, &image);
            // A direction that the data do not see would send the step to infinity.
            if !(step.is_finite()
                && step * self.gain() * weights.iter().fold(f64::INFINITY, |a, &b| a.min(b)) < 1e12
                && step > 0.0)
            {
                break;
            }
            linalg::add_scaled(&mut solution, step, &direction);
            linalg::add_scaled(&mut rest, -step, &image);
            let earlier = std::mem::replace(&mut size, linalg::norm_squared(&rest));
            if size <= 1e-22 * linalg::norm_squared(right) {
                break;
            }
            direction = direction * (size / earlier) + &rest;
        }
        solution
    }
}

pub(crate) fn inverse([[a, b], [c, d]]: Confusion) -> Confusion {
    [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / (a * d - b * c)))
}

/// Lowers all eigenvalues by one amount and drops the negative ones, so that the rest sum to 1.
fn nearest_state(matrix: &Array2<C64>) -> Result<Array2<C64>> {
    let (values, vectors) = linalg::eigh(matrix)?;
    let shift = |first: usize| (values[first..].iter().sum::<f64>() - 1.0) / (values.len() - first) as f64;
    let first = (0..values.len()).find(|&first| values[first] > shift(first)).unwrap_or(values.len() - 1);
    let shift = shift(first);
    let weights: Vec<f64> = values[first..].iter().map(|value| (value - shift).sqrt()).collect();
    Ok(linalg::scale_columns(vectors.slice(s![.., first..]).to_owned(), &weights))
}
