//! What bases of any directions measure, solved for each subset of a few qubits.
//!
//! On a subset, a setting measures the product of its directions, a vector of 3^k Pauli coefficients.
//! The sum `G` of their outer products, weighted by shots, is the normal matrix of least squares.

use ndarray::{Array1, Array2, Axis};

use super::Counts;
use super::compare::parities;
use crate::basis::Basis;
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::measurement::kind::{Setup, matrix_of_means};
use crate::pauli::Pauli;

/// The most qubits: the largest `G` has 3^q rows.
pub(super) const MOST_QUBITS: usize = 6;

/// For each subset, the eigenvalues and eigenvectors of `G`.
pub(super) struct Frames {
    qubits: usize,
    spectra: Vec<(Vec<f64>, Array2<f64>)>,
}

fn bits_of(subset: usize) -> impl Iterator<Item = usize> {
    (0..MOST_QUBITS).filter(move |bit| subset >> bit & 1 == 1)
}

/// The coefficients of what `basis` measures on `subset`, in the order of [`strings_on`].
pub(super) fn product_on(basis: &Basis, subset: usize) -> Array1<f64> {
    let times = |product: Vec<f64>, bit| {
        let direction = basis.direction(bit);
        product.iter().flat_map(|a| direction.map(|b| a * b)).collect()
    };
    bits_of(subset).fold(vec![1.0], times).into()
}

/// The strings that act on exactly these bits.
fn strings_on(subset: usize) -> Vec<Pauli> {
    bits_of(subset).fold(vec![Pauli::IDENTITY], |strings, bit| {
        let with = |string: &Pauli| [1, 2, 3].map(|digit| string.times(Pauli::letter(digit, bit)));
        strings.iter().flat_map(with).collect()
    })
}

impl Frames {
    pub fn new(counts: &Counts, setup: &Setup) -> Result<Self> {
        let spectrum = |subset: usize| {
            let size = 3usize.pow(subset.count_ones());
            let mut gram = Array2::zeros((size, size));
            for (bases, shots) in counts.bases.chunks(1024).zip(counts.shots.chunks(1024)) {
                let mut rows = Array2::zeros((bases.len(), size));
                for ((mut row, basis), shots) in rows.axis_iter_mut(Axis(0)).zip(bases).zip(shots) {
                    row.scaled_add(shots.sqrt(), &product_on(basis, subset));
                }
                gram += &linalg::adjoint_dot(&rows, &rows);
            }
            setup.peers.all_reduce(gram.as_slice_mut().expect("a new matrix is contiguous"));
            linalg::eigh(&gram)
        };
        let spectra = (0..setup.apparatus.n()).map(spectrum).collect::<Result<_>>()?;
        Ok(Self { qubits: setup.apparatus.qubits, spectra })
    }

    /// How many directions on a subset the data do not see. They come first.
    fn unseen(&self, subset: usize) -> usize {
        let values = &self.spectra[subset].0;
        values.partition_point(|&value| value <= 1e-11 * values[values.len() - 1].max(0.0))
    }

    /// `G⁺·right`, and the squared part of `right` that `G` does not reach.
    fn solve(&self, subset: usize, right: &Array1<f64>) -> (Array1<f64>, f64) {
        let ((values, vectors), unseen) = (&self.spectra[subset], self.unseen(subset));
        let mut parts = vectors.t().dot(right);
        let missed = parts.iter().take(unseen).map(|part| part * part).sum();
        parts
            .indexed_iter_mut()
            .for_each(|(at, part)| *part = if at < unseen { 0.0 } else { *part / values[at] });
        (vectors.dot(&parts), missed)
    }

    /// For each subset, `G⁺` times these coefficients by `x·n + z`, if the settings can measure them all.
    pub fn duals(&self, coefficients: &[f64]) -> Option<Vec<Array1<f64>>> {
        let dual = |subset: usize| {
            let wanted =
                strings_on(subset).iter().map(|string| coefficients[string.place(self.qubits)]).collect();
            Some(self.solve(subset, &wanted)).filter(|(_, missed)| *missed < 1e-9).map(|(dual, _)| dual)
        };
        (0..self.spectra.len()).map(dual).collect()
    }

    /// The largest part of a direction that the data do not see.
    pub fn blind_spot(&self) -> Option<Pauli> {
        let subset = (1..self.spectra.len()).find(|&subset| self.unseen(subset) > 0)?;
        Some(strings_on(subset)[linalg::largest(&self.spectra[subset].1.column(0).to_vec())])
    }

    /// The matrix of least squares, which is zero where the data do not see it.
    pub fn inverted(&self, counts: &Counts, setup: &Setup) -> Array2<C64> {
        let (n, unmixing) = (setup.apparatus.n(), setup.apparatus.unmixing());
        let mut cells = vec![0.0; n];
        let mut sums: Vec<Array1<f64>> =
            self.spectra.iter().map(|(values, _)| Array1::zeros(values.len())).collect();
        for (number, basis) in counts.bases.iter().enumerate() {
            parities(counts, number, &unmixing(basis.support()), &mut cells);
            for (subset, &parity) in cells.iter().enumerate() {
                sums[subset].scaled_add(parity, &product_on(basis, subset));
            }
        }
        let mut means = vec![0.0; n * n];
        for (subset, sum) in sums.iter().enumerate() {
            let pairs = strings_on(subset).into_iter().zip(self.solve(subset, sum).0);
            pairs.for_each(|(string, mean)| means[string.place(self.qubits)] = mean);
        }
        matrix_of_means(means, vec![1.0; n * n])
    }
}
