//! Counts beside a state's probabilities, and turned back into a matrix.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};

use super::Counts;
use crate::linalg::C64;
use crate::measurement::kind::{Misfit, Moments, Residual, SPARSE, Tally, matrix_of_means, stride};
use crate::operator::{
    Apparatus, Distributions, Mixing, half_deviance, strings_of_basis, sum_over, walsh_hadamard,
    white_noise_of,
};
use crate::pauli::outcome_label;

pub(crate) fn tally(counts: &Counts, apparatus: Apparatus, u: &ArrayRef2<C64>) -> Tally {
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
pub(super) fn parities(counts: &Counts, number: usize, unmixing: &Mixing, cells: &mut [f64]) {
    cells.fill(0.0);
    counts.observed(number).for_each(|(outcome, count)| cells[outcome as usize] = count);
    unmixing.apply(cells);
    walsh_hadamard(cells);
}

/// Each string's mean over the settings that measure it, which are all made of letters.
pub(super) fn inverted(counts: &Counts, apparatus: Apparatus) -> Array2<C64> {
    let (n, unmixing) = (apparatus.n(), apparatus.unmixing());
    let part = |numbers: Range<usize>| {
        let (mut sums, mut cells) = (vec![[0.0; 2]; n * n], vec![0.0; n]);
        for (number, basis) in counts.letters().enumerate().take(numbers.end).skip(numbers.start) {
            parities(counts, number, &unmixing(basis.support()), &mut cells);
            for (subset, (string, cell)) in strings_of_basis(basis, apparatus.qubits).zip(&cells).enumerate()
            {
                if subset as u32 & !basis.support() == 0 {
                    sums[string] = [sums[string][0] + cell, sums[string][1] + counts.shots[number]];
                }
            }
        }
        sums
    };
    let join = |mut first: Vec<[f64; 2]>, second: Vec<[f64; 2]>| {
        first.as_flattened_mut().iter_mut().zip(second.as_flattened()).for_each(|(sum, part)| *sum += part);
        first
    };
    let sums = sum_over(
        0..counts.bases.len(),
        12.0 * (counts.bases.len() * n) as f64,
        4.0 * (n * n) as f64,
        &part,
        &join,
    );
    let (sums, weights) = sums.into_iter().map(|[sum, weight]| (sum, weight)).unzip();
    matrix_of_means(sums, weights)
}
