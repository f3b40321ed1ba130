//! The data beside a state's predictions, one setting at a time.

use ndarray::ArrayRef2;

use super::Residual;
use super::poisson::{Moments, deviance};
use crate::estimate::{Model, white_noise_of};
use crate::linalg::C64;
use crate::lowrank::Operator;
use crate::measurement::{Counts, Data, Expectations, Projectors, Uncertainty};
use crate::operator::{Distributions, PauliOperator, half_deviance};
use crate::pauli::{Pauli, outcome_label};

/// About how many residuals a result keeps.
const SAMPLE: usize = 2000;
/// Below this expected count a cell does not follow the χ² law.
const SPARSE: f64 = 5.0;

/// One setting's share of the test statistic, and what chance alone would make of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Misfit {
    pub statistic: f64,
    pub mean: f64,
    pub variance: f64,
}

#[derive(Default)]
pub(super) struct Comparison {
    /// By setting, string or projector.
    pub misfits: Vec<Misfit>,
    /// The share of the cells that do not follow the χ² law.
    pub sparse_share: f64,
    /// `‖A(ρ) − b‖/‖b‖`, over frequencies for counts.
    pub relative_residual: f64,
    pub sample: Vec<Residual>,
}

impl Comparison {
    /// Of the state `UUᴴ + (1 − ‖U‖²)·I/n`.
    pub fn new(model: &Model, u: &ArrayRef2<C64>) -> Self {
        model.run.count_pass();
        match model.data {
            Data::Counts(counts) => of_counts(model, counts, u),
            Data::Expectations(expectations) => of_expectations(expectations, model.qubits, u),
            Data::Projectors(projectors) => {
                of_projectors(projectors, &model.expected_counts(projectors, &model.predict(u)))
            }
        }
    }

    pub fn total(&self) -> Misfit {
        let sum = |part: fn(&Misfit) -> f64| self.misfits.iter().map(part).sum();
        Misfit {
            statistic: sum(|one| one.statistic),
            mean: sum(|one| one.mean),
            variance: sum(|one| one.variance),
        }
    }
}

/// The name of a setting, string or projector.
pub(super) fn label(model: &Model, number: usize) -> String {
    match model.data {
        Data::Counts(counts) => counts.bases[number].label(model.qubits),
        Data::Expectations(expectations) => expectations.rows[number].string.label(model.qubits),
        Data::Projectors(projectors) => projectors.rows[number].label.clone(),
    }
}

/// `√(misfit/size)`, or the misfit's own root where the data are all zero.
fn relative(misfit: f64, size: f64) -> f64 {
    (misfit / if size > 0.0 { size } else { 1.0 }).sqrt()
}

/// The step of an even sample. It is odd, so that it does not always meet the same outcome bits.
fn stride(cells: usize) -> usize {
    if cells <= SAMPLE { 1 } else { cells.div_ceil(SAMPLE) | 1 }
}

fn of_counts(model: &Model, counts: &Counts, u: &ArrayRef2<C64>) -> Comparison {
    let (qubits, n) = (model.qubits, model.n());
    let (stride, has_shots) = (stride(counts.bases.len() * n), counts.has_shots());
    let each = |number: usize, probabilities: &mut [f64]| {
        let (basis, shots, rows) = (counts.bases[number], counts.shots[number], counts.rows(number));
        let (outcomes, observed) = (&counts.outcomes[rows.clone()], &counts.counts[rows]);
        let moments = Moments::of(probabilities.iter().map(|p| shots * p)).given_total(shots);
        let sparse = probabilities.iter().filter(|&&p| shots * p < SPARSE).count();
        let mut expected: Vec<f64> =
            outcomes.iter().map(|&outcome| shots * probabilities[outcome as usize]).collect();
        let statistic = 2.0 * half_deviance(observed, &mut expected);

        let sampled = ((number * n).next_multiple_of(stride) - number * n..n).step_by(stride);
        let residual = |outcome: usize| Residual {
            label: format!("{} {}", basis.label(qubits), outcome_label(outcome as u32, qubits)),
            measured: outcomes.binary_search(&(outcome as u32)).map_or(0.0, |row| observed[row]),
            predicted: shots * probabilities[outcome],
            stderr: has_shots
                .then(|| (shots * probabilities[outcome] * (1.0 - probabilities[outcome])).max(0.0).sqrt()),
        };
        let sample: Vec<Residual> =
            sampled.filter(|&outcome| outcome as u32 & !basis.support() == 0).map(residual).collect();

        counts.observed(number).for_each(|(outcome, count)| probabilities[outcome as usize] -= count / shots);
        let squares = |values: &[f64]| ndarray::aview1(values).dot(&ndarray::aview1(values));
        let sums = [sparse as f64, squares(probabilities), squares(observed) / (shots * shots)];
        (Misfit { statistic, mean: moments.mean, variance: moments.variance }, sums, sample)
    };
    let mut comparison = Comparison::default();
    let mut totals = [0.0; 3];
    for (misfit, sums, sample) in
        Distributions::new(qubits, model.confusion).map(&counts.bases, u, white_noise_of(u), each)
    {
        comparison.misfits.push(misfit);
        comparison.sample.extend(sample);
        totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
    }
    comparison.sparse_share = totals[0] / (counts.bases.len() * n) as f64;
    comparison.relative_residual = relative(totals[1], totals[2]);
    comparison
}

/// `tr(P·UUᴴ)` for each row.
pub(super) fn predicted_expectations(
    expectations: &Expectations,
    qubits: usize,
    u: &ArrayRef2<C64>,
) -> Vec<f64> {
    let strings: Vec<Pauli> = expectations.rows.iter().map(|row| row.string).collect();
    PauliOperator::of_strings(qubits, &strings).apply_symmetric(u)
}

fn of_expectations(expectations: &Expectations, qubits: usize, u: &ArrayRef2<C64>) -> Comparison {
    let mut comparison = Comparison::default();
    let (stride, mut squares, mut size) = (stride(expectations.rows.len()), 0.0, 0.0);
    for (number, (row, predicted)) in
        expectations.rows.iter().zip(predicted_expectations(expectations, qubits, u)).enumerate()
    {
        let square = (row.value - predicted).powi(2);
        let (variance, excess_kurtosis) = match row.uncertainty {
            Uncertainty::Unknown => (None, 0.0),
            Uncertainty::Stderr(stderr) => (Some(stderr * stderr), 0.0),
            Uncertainty::Shots(shots) => {
                // A prediction of ±1 must still allow for one shot the other way.
                let spread = (1.0 - predicted * predicted).max(4.0 / (shots + 4.0));
                comparison.sparse_share +=
                    f64::from(shots * spread < 4.0 * SPARSE) / expectations.rows.len() as f64;
                (Some(spread / shots), (4.0 / spread - 6.0) / shots.max(1.0))
            }
        };
        comparison.misfits.push(Misfit {
            statistic: square / variance.unwrap_or(1.0),
            mean: 1.0,
            variance: 2.0 + excess_kurtosis,
        });
        if number % stride == 0 {
            let (label, stderr) = (row.string.label(qubits), variance.map(f64::sqrt));
            comparison.sample.push(Residual { label, measured: row.value, predicted, stderr });
        }
        (squares, size) = (squares + square, size + row.value * row.value);
    }
    Comparison { relative_residual: relative(squares, size), ..comparison }
}

fn of_projectors(projectors: &Projectors, expected: &[f64]) -> Comparison {
    let pairs = || projectors.rows.iter().zip(expected.iter().copied());
    let misfit = |(count, mean): (f64, f64)| {
        let moments = Moments::of([mean]);
        Misfit { statistic: deviance(count, mean), mean: moments.mean, variance: moments.variance }
    };
    let sample = pairs().step_by(stride(expected.len()));
    Comparison {
        misfits: pairs().map(|(row, mean)| misfit((row.count, mean))).collect(),
        sparse_share: expected.iter().filter(|&&mean| mean < SPARSE).count() as f64 / expected.len() as f64,
        relative_residual: relative(
            pairs().map(|(row, mean)| (row.count - mean).powi(2)).sum(),
            pairs().map(|(row, _)| row.count.powi(2)).sum(),
        ),
        sample: sample
            .map(|(row, mean)| Residual {
                label: row.label.clone(),
                measured: row.count,
                predicted: mean,
                stderr: Some(mean.sqrt()),
            })
            .collect(),
    }
}
