//! Counts beside a state's probabilities, and turned back into a matrix.

use ndarray::{Array2, ArrayRef2};

use super::Counts;
use crate::linalg::C64;
use crate::measurement::kind::{Misfit, Moments, Residual, SPARSE, Tally, matrix_of_means, stride};
use crate::operator::{
    Apparatus, Distributions, half_deviance, strings_of_basis, walsh_hadamard, white_noise_of,
};
use crate::pauli::outcome_label;

pub(super) fn tally(counts: &Counts, apparatus: Apparatus, u: &ArrayRef2<C64>) -> Tally {
    let (qubits, n) = (apparatus.qubits, apparatus.n());
    let (stride, has_shots) = (stride(counts.bases.len() * n), counts.has_shots());
    let each = |number: usize, probabilities: &mut [f64]| {
        let (basis, shots, rows) = (&counts.bases[number], counts.shots[number], counts.rows(number));
        let (outcomes, observed) = (&counts.outcomes[rows.clone()], &counts.counts[rows]);
        let moments = Moments::of(probabilities.iter().map(|p| shots * p)).given_total(shots);
        let sparse = probabilities.iter().filter(|&&p| shots * p < SPARSE).count();
        let mut expected: Vec<f64> =
            outcomes.iter().map(|&outcome| shots * probabilities[outcome as usize]).collect();
        let statistic = 2.0 * half_deviance(observed, &mut expected);

        let sampled = ((number * n).next_multiple_of(stride) - number * n..n).step_by(stride);
        let residual = |outcome: usize| Residual {
            label: format!("{} {}", basis.name(qubits), outcome_label(outcome as u32, qubits)),
            measured: outcomes.binary_search(&(outcome as u32)).map_or(0.0, |row| observed[row]),
            predicted: shots * probabilities[outcome],
            stderr: has_shots
                .then(|| (shots * probabilities[outcome] * (1.0 - probabilities[outcome])).max(0.0).sqrt()),
        };
        let sample: Vec<Residual> =
            sampled.filter(|&outcome| outcome as u32 & !basis.support() == 0).map(residual).collect();

        counts.observed(number).for_each(|(outcome, count)| probabilities[outcome as usize] -= count / shots);
        let squares = |values: &[f64]| ndarray::aview1(values).dot(&ndarray::aview1(values));
        let sums = [sparse as f64, n as f64, squares(probabilities), squares(observed) / (shots * shots)];
        (Misfit { statistic, mean: moments.mean, variance: moments.variance }, sums, sample)
    };
    let mut tally = Tally::default();
    for (misfit, sums, sample) in Distributions::new(apparatus).map(&counts.bases, u, white_noise_of(u), each)
    {
        tally.add(misfit, sums, sample);
    }
    tally
}

/// The sums of the signs of setting number `number` on each subset of the qubits, less readout error.
pub(super) fn parities(counts: &Counts, number: usize, apparatus: Apparatus) -> Vec<f64> {
    let mut cells = vec![0.0; apparatus.n()];
    counts.observed(number).for_each(|(outcome, count)| cells[outcome as usize] = count);
    apparatus.unmixing()(counts.bases[number].support()).apply(&mut cells);
    walsh_hadamard(&mut cells);
    cells
}

/// Each string's mean over the settings that measure it, which are all made of letters.
pub(super) fn inverted(counts: &Counts, apparatus: Apparatus) -> Array2<C64> {
    let n = apparatus.n();
    let (mut sums, mut weights) = (vec![0.0; n * n], vec![0.0; n * n]);
    for (number, basis) in counts.letters().enumerate() {
        let cells = parities(counts, number, apparatus);
        for (subset, string) in strings_of_basis(basis, apparatus.qubits).enumerate() {
            if subset as u32 & !basis.support() == 0 {
                sums[string] += cells[subset];
                weights[string] += counts.shots[number];
            }
        }
    }
    matrix_of_means(sums, weights)
}
