//! The data beside a state's predictions, one setting at a time.

use ndarray::ArrayRef2;

use super::Residual;
use super::poisson::{Moments, deviance};
use crate::estimate::{Model, white_noise_of};
use crate::linalg::C64;
use crate::measurement::{Counts, Data, Expectations, Projectors, Uncertainty};
use crate::operator::{Distributions, PauliOperator, half_deviance};
use crate::pauli::{Pauli, outcome_label};
use crate::solvers::Operator;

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

/// A [`Comparison`] of one process's share, before the ratios are taken.
#[derive(Default)]
struct Tally {
    misfits: Vec<Misfit>,
    sample: Vec<Residual>,
    /// The sparse cells and all cells, then the squares of the residuals and of the data.
    sums: [f64; 4],
}

pub(super) struct Comparison {
    /// By setting, string or projector of this process.
    pub misfits: Vec<Misfit>,
    pub total: Misfit,
    /// The share of the cells that do not follow the χ² law.
    pub sparse_share: f64,
    /// `‖A(ρ) − b‖/‖b‖`, over frequencies for counts.
    pub relative_residual: f64,
    pub sample: Vec<Residual>,
}

impl Tally {
    fn add(&mut self, misfit: Misfit, sums: [f64; 4], sample: impl IntoIterator<Item = Residual>) {
        self.misfits.push(misfit);
        self.sums.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        self.sample.extend(sample);
    }
}

impl Comparison {
    /// Of the state `UUᴴ + (1 − ‖U‖²)·I/n`.
    pub fn new(model: &Model, u: &ArrayRef2<C64>) -> Self {
        model.run.count_pass();
        let Tally { misfits, sample, sums } = match model.data {
            Data::Counts(counts) => of_counts(model, counts, u),
            Data::Expectations(expectations) => of_expectations(expectations, model.qubits, u),
            Data::Projectors(projectors) => {
                of_projectors(projectors, &model.expected_counts(projectors, &model.predict(u)))
            }
        };
        let sum = |part: fn(&Misfit) -> f64| misfits.iter().map(part).sum();
        let [statistic, mean, variance] =
            model.run.peers.sums([sum(|one| one.statistic), sum(|one| one.mean), sum(|one| one.variance)]);
        let [sparse, cells, squares, size] = model.run.peers.sums(sums);
        // Where the data are all zero, the residual stands alone.
        let relative_residual = (squares / if size > 0.0 { size } else { 1.0 }).sqrt();
        Self {
            misfits,
            total: Misfit { statistic, mean, variance },
            sparse_share: sparse / cells,
            relative_residual,
            sample,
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

/// The step of an even sample. It is odd, so that it does not always meet the same outcome bits.
fn stride(cells: usize) -> usize {
    if cells <= SAMPLE { 1 } else { cells.div_ceil(SAMPLE) | 1 }
}

fn of_counts(model: &Model, counts: &Counts, u: &ArrayRef2<C64>) -> Tally {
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
        let sums = [sparse as f64, n as f64, squares(probabilities), squares(observed) / (shots * shots)];
        (Misfit { statistic, mean: moments.mean, variance: moments.variance }, sums, sample)
    };
    let mut tally = Tally::default();
    for (misfit, sums, sample) in
        Distributions::new(qubits, model.confusion).map(&counts.bases, u, white_noise_of(u), each)
    {
        tally.add(misfit, sums, sample);
    }
    tally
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

fn of_expectations(expectations: &Expectations, qubits: usize, u: &ArrayRef2<C64>) -> Tally {
    let (mut tally, stride) = (Tally::default(), stride(expectations.rows.len()));
    let pairs = expectations.rows.iter().zip(predicted_expectations(expectations, qubits, u));
    for (number, (row, predicted)) in pairs.enumerate() {
        let square = (row.value - predicted).powi(2);
        let (variance, excess_kurtosis, is_sparse) = match row.uncertainty {
            Uncertainty::Unknown => (None, 0.0, false),
            Uncertainty::Stderr(stderr) => (Some(stderr * stderr), 0.0, false),
            Uncertainty::Shots(shots) => {
                // A prediction of ±1 must still allow for one shot the other way.
                let spread = (1.0 - predicted * predicted).max(4.0 / (shots + 4.0));
                (Some(spread / shots), (4.0 / spread - 6.0) / shots.max(1.0), shots * spread < 4.0 * SPARSE)
            }
        };
        let misfit = Misfit {
            statistic: square / variance.unwrap_or(1.0),
            mean: 1.0,
            variance: 2.0 + excess_kurtosis,
        };
        let sample = (number % stride == 0).then(|| Residual {
            label: row.string.label(qubits),
            measured: row.value,
            predicted,
            stderr: variance.map(f64::sqrt),
        });
        tally.add(misfit, [is_sparse.into(), 1.0, square, row.value * row.value], sample);
    }
    tally
}

fn of_projectors(projectors: &Projectors, expected: &[f64]) -> Tally {
    let (mut tally, stride) = (Tally::default(), stride(expected.len()));
    for (number, (row, &mean)) in projectors.rows.iter().zip(expected).enumerate() {
        let moments = Moments::of([mean]);
        let misfit =
            Misfit { statistic: deviance(row.count, mean), mean: moments.mean, variance: moments.variance };
        let sample = (number % stride == 0).then(|| Residual {
            label: row.label.clone(),
            measured: row.count,
            predicted: mean,
            stderr: Some(mean.sqrt()),
        });
        tally.add(
            misfit,
            [(mean < SPARSE).into(), 1.0, (row.count - mean).powi(2), row.count.powi(2)],
            sample,
        );
    }
    tally
}
