//! Rates behind products of single-qubit effects.

use ndarray::{Array2, ArrayRef2, Axis};

use super::{Effect, Projectors};
use crate::limits::MAX_DENSE_QUBITS;
use crate::linalg::{self, C64};
use crate::operator::{Kernel, Partial, Pass, Sweep, matrix_of_coefficients, pauli_coefficients, sum_over};
use crate::pauli::Pauli;

/// One product of effects in one row.
struct Product<'a> {
    row: usize,
    weight: f64,
    effects: &'a [Effect],
    /// The leading effects that it shares with the product before it.
    shared: usize,
}

/// `time·Σ weight·tr(E₁⊗…⊗E_q·ρ)` for each row.
pub(super) struct ProjectorRates<'a> {
    qubits: usize,
    /// Sorted by their effects, so that neighbours share work.
    products: Vec<Product<'a>>,
    white_rates: Vec<f64>,
    /// Set by the tests; otherwise the cost decides.
    through_matrix: Option<bool>,
}

impl<'a> ProjectorRates<'a> {
    pub fn new(qubits: usize, projectors: &'a Projectors) -> Self {
        let mut products = Vec::new();
        for (row, projector) in projectors.rows.iter().enumerate() {
            let terms = projector.terms.iter().filter(|term| term.weight > 0.0);
            products.extend(terms.map(|term| Product {
                row,
                weight: projector.time * term.weight,
                effects: &term.effects,
                shared: 0,
            }));
        }
        let bits = |effect: &Effect| effect.coefficients.map(f64::to_bits);
        products.sort_by(|a, b| a.effects.iter().map(bits).cmp(b.effects.iter().map(bits)));
        for index in 1..products.len() {
            let pairs = products[index].effects.iter().zip(products[index - 1].effects);
            products[index].shared = pairs.take_while(|(a, b)| a == b).count();
        }
        let white_rates = projectors.rows.iter().map(|row| row.white_rate()).collect();
        Self { qubits, products, white_rates, through_matrix: None }
    }

    /// The cycles of a sweep through the factor and through the matrix.
    fn costs(&self, rank: usize) -> [f64; 2] {
        let n = (1u64 << self.qubits) as f64;
        let factor = self.products.len() as f64 * (self.qubits * rank) as f64 * n * 12.0;
        let contractions: f64 =
            self.products.iter().map(|product| 4f64.powi((self.qubits - product.shared) as i32)).sum();
        let matrix = 2.0 * contractions + n * n * (50 + rank) as f64;
        [factor, if self.qubits <= MAX_DENSE_QUBITS { matrix } else { f64::INFINITY }]
    }

    fn rates_through_factor(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let part = |range: std::ops::Range<usize>| -> Vec<f64> {
            self.products[range].iter().map(|product| linalg::inner(u, &apply(product.effects, u))).collect()
        };
        sum_over(0..self.products.len(), self.costs(u.ncols())[0], 0.0, &part, &|a, b| [a, b].concat())
    }

    fn adjoint_through_factor(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let part = |range: std::ops::Range<usize>| {
            let mut sum = Array2::zeros(u.dim());
            for product in &self.products[range] {
                linalg::add_scaled(&mut sum, product.weight * y[product.row], &apply(product.effects, u));
            }
            sum
        };
        sum_over(0..self.products.len(), self.costs(u.ncols())[0], u.len() as f64, &part, &|a, b| a + b)
    }

    /// For each string in alphabetical order, its index `x·n + z`.
    fn alphabet(&self) -> impl Iterator<Item = usize> {
        let strings = (0..1u64 << (2 * self.qubits)).map(|index| Pauli::nth_string(index, self.qubits));
        strings.map(|string| string.place(self.qubits))
    }

    /// Level `k` holds Pauli coefficients of the qubits from `k` on.
    fn levels(&self) -> Vec<Vec<f64>> {
        (0..=self.qubits).map(|level| vec![0.0; 1 << (2 * (self.qubits - level))]).collect()
    }

    fn rates_through_matrix(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let (coefficients, mut levels) = (pauli_coefficients(u), self.levels());
        levels[0] = self.alphabet().map(|index| coefficients[index]).collect();
        let rate = |product: &Product| {
            for level in product.shared..self.qubits {
                let (above, below) = levels.split_at_mut(level + 1);
                below[0].fill(0.0);
                for (quarter, weight) in
                    above[level].chunks(below[0].len()).zip(product.effects[level].coefficients)
                {
                    below[0].iter_mut().zip(quarter).for_each(|(sum, value)| *sum += weight * value);
                }
            }
            levels[self.qubits][0]
        };
        self.products.iter().map(rate).collect()
    }

    fn adjoint_through_matrix(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        let mut levels = self.levels();
        for product in self.products.iter().rev() {
            levels[self.qubits][0] += product.weight * y[product.row];
            for level in (product.shared..self.qubits).rev() {
                let (above, below) = levels.split_at_mut(level + 1);
                for (quarter, weight) in
                    above[level].chunks_mut(below[0].len()).zip(product.effects[level].coefficients)
                {
                    quarter.iter_mut().zip(&below[0]).for_each(|(sum, value)| *sum += weight * value);
                }
                below[0].fill(0.0);
            }
        }
        let mut coefficients = vec![0.0; levels[0].len()];
        self.alphabet().zip(&levels[0]).for_each(|(index, &value)| coefficients[index] = value);
        linalg::dot(&matrix_of_coefficients(&coefficients), u)
    }
}

/// `E₁⊗…⊗E_q·U`.
fn apply(effects: &[Effect], u: &ArrayRef2<C64>) -> Array2<C64> {
    let mut product = u.as_standard_layout().into_owned();
    let mut half = product.len_of(Axis(0)) * product.len_of(Axis(1));
    let entries = product.as_slice_mut().expect("a standard layout is contiguous");
    for effect in effects {
        let [upper, lower] = effect.matrix();
        half /= 2;
        for pairs in entries.chunks_exact_mut(2 * half) {
            let (zeros, ones) = pairs.split_at_mut(half);
            for (a, b) in zeros.iter_mut().zip(ones) {
                (*a, *b) = (upper[0] * *a + upper[1] * *b, lower[0] * *a + lower[1] * *b);
            }
        }
    }
    product
}

impl Kernel for ProjectorRates<'_> {
    fn rows(&self) -> usize {
        self.white_rates.len()
    }

    fn gain(&self) -> f64 {
        self.white_rates.iter().map(|rate| rate * rate).sum()
    }

    fn cost(&self, rank: usize) -> f64 {
        let [factor, matrix] = self.costs(rank);
        factor.min(matrix) + 100.0 * self.rows() as f64
    }

    /// The loss gets all rows at once, because they share the intensity.
    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let [factor, matrix] = self.costs(u.ncols());
        let through_matrix = self.through_matrix.unwrap_or(matrix < factor);
        let mut values: Vec<f64> = self.white_rates.iter().map(|rate| white * rate).collect();
        if sweep.measures() {
            let rates =
                if through_matrix { self.rates_through_matrix(u) } else { self.rates_through_factor(u) };
            self.products
                .iter()
                .zip(rates)
                .for_each(|(product, rate)| values[product.row] += product.weight * rate);
        }
        let mut partial = Partial::default();
        partial.exchange(sweep, 0, &mut values);
        let mut pass = Pass { values: partial.values, loss: partial.loss, ..Pass::default() };
        if sweep.has_gradient() {
            pass.white_slope = values.iter().zip(&self.white_rates).map(|(weight, rate)| weight * rate).sum();
            pass.gradient = if through_matrix {
                self.adjoint_through_matrix(&values, u)
            } else {
                self.adjoint_through_factor(&values, u)
            };
        }
        pass
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng as _;

    use super::*;
    use crate::linalg::{adjoint, gaussian};
    use crate::measurement::{Projector, Term};
    use crate::operator::tests::{Matrix, Row, check};
    use crate::random::stream;

    #[test]
    fn projectors_match_their_twin_on_both_routes() {
        for qubits in 1..=5 {
            let rng = &mut stream(qubits as u64, "projectors", 0);
            let kets: Vec<Matrix> = (0..3).map(|_| gaussian::<C64>(2, 1, rng) * 0.5).collect();
            let (mut projectors, mut rows) = (Vec::new(), Vec::<Row>::new());
            for row in 0..20 {
                let (mut terms, mut twin, time) = (Vec::new(), Vec::new(), rng.random_range(0.5..2.0));
                for weight in [0.9, 0.1].into_iter().take(1 + row % 2) {
                    let chosen: Vec<&Matrix> = (0..qubits).map(|_| &kets[rng.random_range(0..3)]).collect();
                    let effects =
                        chosen.iter().map(|ket| Effect::from_ket([ket[[0, 0]], ket[[1, 0]]])).collect();
                    terms.push(Term { weight, effects });
                    twin.push((time * weight, chosen.iter().map(|ket| ket.dot(&adjoint(ket))).collect()));
                }
                projectors.push(Projector { terms, count: 1.0, time, background: 0.0, label: String::new() });
                rows.push(twin);
            }
            let projectors = Projectors { rows: projectors };
            let kernels = [false, true].map(|matrix| {
                let mut kernel = ProjectorRates::new(qubits, &projectors);
                kernel.through_matrix = Some(matrix);
                kernel
            });
            check(&[&kernels[0], &kernels[1]], &rows, qubits, 2, rng);
        }
    }
}
