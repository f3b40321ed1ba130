//! Figures from estimates of Pauli expectations whose noise is known.

use std::collections::HashMap;

use ndarray::{Array1, Array2, Axis};

use super::spread::{interval_of_squares, slope_of_squares};
use super::{Found, Term};
use crate::linalg;
use crate::measurement::{Direct, Expectations, Share, means_of};
use crate::pauli::Pauli;
use crate::register::Register;

pub(super) struct Coefficients {
    /// Without the identity.
    pub strings: Vec<Pauli>,
    pub place_of: HashMap<Pauli, usize>,
    pub noise: Noise,
    pub has_noise: bool,
}

pub(super) enum Noise {
    /// Each string's mean.
    Independent(Vec<Share>),
    /// The strings are weighted sums of the same counts.
    Shared {
        values: Array1<f64>,
        /// How far one more count in each column moves the string of each row.
        steps: Array2<f64>,
        counts: Vec<f64>,
        /// The directions that the data do not see, as columns.
        unseen: Array2<f64>,
    },
}

impl Coefficients {
    pub fn new(strings: Vec<Pauli>, noise: Noise, has_noise: bool) -> Self {
        Self { place_of: strings.iter().copied().zip(0..).collect(), strings, noise, has_noise }
    }

    pub fn of_expectations(data: &Expectations) -> Self {
        let (strings, means) =
            means_of(&data.rows, 0.0).into_iter().map(|(row, mean)| (data.rows[row].string, mean)).unzip();
        Self::new(strings, Noise::Independent(means), data.has_errors())
    }

    /// The sum of the strings at some places with these weights, if the data fix it.
    fn sum(&self, weights: &[(usize, f64)]) -> Option<Share> {
        match &self.noise {
            Noise::Independent(means) => {
                Some(weights.iter().map(|&(at, weight)| means[at].times(weight)).sum())
            }
            Noise::Shared { values, steps, counts, unseen } => {
                let mut dense = Array1::<f64>::zeros(values.len());
                weights.iter().for_each(|&(at, weight)| dense[at] += weight);
                let missed: f64 = unseen.columns().into_iter().map(|column| column.dot(&dense).powi(2)).sum();
                let events = dense.dot(steps).into_iter().zip(counts).flat_map(|(step, &count)| {
                    [Share::of_events(count, step), Share::of_trace((counts.len() as f64).recip(), step)]
                });
                (missed <= 1e-10 * dense.dot(&dense))
                    .then(|| Share { value: dense.dot(values), ..events.sum() })
            }
        }
    }

    /// The value of the string at a place, and its variance, if the data fix it.
    fn single(&self, at: usize) -> Option<[f64; 2]> {
        match &self.noise {
            Noise::Independent(means) => Some([means[at].value, means[at].variance]),
            Noise::Shared { values, steps, counts, unseen } => {
                let variance =
                    steps.row(at).iter().zip(counts).map(|(step, count)| count * step * step).sum();
                unseen.row(at).iter().all(|part| part.abs() < 1e-5).then_some([values[at], variance])
            }
        }
    }

    /// `tr(ΣΣ')` for the covariances of the same strings here and in `other`, by their places in each.
    fn joint_noise(&self, other: &Self, places: &[[usize; 2]]) -> f64 {
        let covariance = |known: &Self, side: usize| {
            let Noise::Shared { steps, counts, .. } = &known.noise else { return None };
            let rows = steps.select(Axis(0), &places.iter().map(|at| at[side]).collect::<Vec<_>>());
            Some(linalg::dot_adjoint(&(&rows * &ndarray::aview1(counts)), &rows))
        };
        match covariance(self, 0).zip(covariance(other, 1)) {
            Some((ours, theirs)) => linalg::inner(&ours, &theirs),
            None => {
                places.iter().filter_map(|at| Some(self.single(at[0])?[1] * other.single(at[1])?[1])).sum()
            }
        }
    }

    fn place(&self, term: &Term, register: &Register) -> Option<usize> {
        self.place_of.get(&term.pauli(register.len())?).copied()
    }

    pub fn shots_behind(&self, term: &Term, register: &Register) -> f64 {
        let Some([value, variance]) = self.place(term, register).and_then(|at| self.single(at)) else {
            return 0.0;
        };
        let smoothed = self.place(term, register).and_then(|at| self.sum(&[(at, 1.0)])).unwrap_or_default();
        // A reading that never erred shows its shots in the step of one error.
        Some((1.0 - value * value) / variance)
            .filter(|shots| shots.is_finite() && *shots > 0.0)
            .unwrap_or(2.0 / smoothed.slope().abs())
    }

    pub fn mean(&self, terms: &[Term], register: &Register) -> Found {
        let (mut constant, mut weights) = (0.0, std::collections::BTreeMap::new());
        for term in terms {
            match self.place(term, register) {
                _ if term.factors.is_empty() => constant += term.coefficient,
                Some(at) => *weights.entry(at).or_default() += term.coefficient,
                None => return Err(term.unmeasured(register)),
            }
        }
        let sum = self.sum(&Vec::from_iter(weights)).ok_or("no sum of the measurements gives it")?;
        Ok(Direct::of_all(constant, &[sum], self.has_noise))
    }

    /// `tr ρσ = Σ⟨P⟩⟨P⟩'/n` of the qubits at these places, with itself unless there is an `other` experiment.
    pub fn product(&self, other: Option<&Self>, places: &[usize], qubits: usize) -> Found {
        let (theirs, n) = (other.unwrap_or(self), 2f64.powi(places.len() as i32));
        let mask: u32 = places.iter().map(|place| 1 << (qubits - 1 - place)).sum();
        let within = self.strings.iter().enumerate().filter(|(_, string)| string.support() & !mask == 0);
        let both = within.filter_map(|(ours, string)| {
            let at = [ours, *theirs.place_of.get(string)?];
            Some((at, [self.single(at[0])?, theirs.single(at[1])?]))
        });
        let (at, known): (Vec<[usize; 2]>, Vec<[[f64; 2]; 2]>) = both.unzip();
        // Strings are mostly chosen for being large, which no test could tell from a random sample.
        if (at.len() as f64) < n * n - 1.0 {
            return Err("the data leave out some of their Pauli strings".into());
        }

        // The square of an estimate exceeds that of its mean by its variance.
        let (step, is_own) = (n.recip(), f64::from(other.is_none()));
        let bias = is_own * step * known.iter().map(|both| both[0][1]).sum::<f64>();
        let signal = step * known.iter().map(|[ours, theirs]| ours[0] * theirs[0]).sum::<f64>() - bias;
        let linear = |data: &Self, side: usize| {
            let weights =
                at.iter().zip(&known).map(|(at, both)| (at[side], (1.0 + is_own) * step * both[1 - side][0]));
            data.sum(&weights.collect::<Vec<_>>()).unwrap_or_default()
        };
        let seen: Share = [linear(self, 0)].into_iter().chain(other.map(|other| linear(other, 1))).sum();
        // The data show the linear part of the variance together with twice the quadratic part.
        let quadratic = (1.0 + is_own) * step * step * self.joint_noise(theirs, &at);
        let (value, variance) = (1.0 / n + signal, (seen.variance - quadratic).max(quadratic));
        let slope = seen.slope() + slope_of_squares(variance, signal, bias);
        let interval = (self.has_noise && theirs.has_noise)
            .then(|| interval_of_squares(value, variance, quadratic, slope));
        Ok(Direct { value, interval, sampled: false })
    }
}
