//! The data as the ℓ1 fit sees them: one number for each row of the least-squares kernel.

use crate::error::{Error, Result};
use crate::estimate::Model;
use crate::measurement::{Counts, Data, Expectation, Expectations, Projector, Projectors, Uncertainty};
use crate::operator::Strings;
use crate::pauli::{Pauli, outcome_label};

/// Below this mean count an outcome, the median of a count says little of its mean.
const LEAST_MEAN_COUNT: f64 = 3.0;

pub(super) struct Reading {
    /// The string, setting or projector, which is kept or set aside as a whole.
    pub unit: usize,
    outcome: u32,
    /// What the kernel should give.
    pub value: f64,
    /// About one over its standard deviation, for the fit.
    pub weight: f64,
    noise: Noise,
}

/// How a misfit becomes a number of standard deviations.
enum Noise {
    /// The standard deviation is at most one over this.
    Even(f64),
    /// It goes with the root of the count. `offset` makes it level for small counts too.
    Poisson { offset: f64, typical: f64 },
}

impl Reading {
    /// The misfit in standard deviations, or in a fixed multiple of them where the noise is unknown.
    pub fn score(&self, predicted: f64) -> f64 {
        match self.noise {
            Noise::Even(precision) => precision * (self.value - predicted).abs(),
            Noise::Poisson { offset, .. } => {
                let root = |count: f64| (count + offset).signum() * (count + offset).abs().sqrt();
                2.0 * (root(self.value) - root(predicted)).abs()
            }
        }
    }

    /// Whether its misfit tells the noise. That of an outcome which cannot occur is always zero.
    pub fn shows_noise(&self, predicted: f64) -> bool {
        !matches!(self.noise, Noise::Poisson { typical, .. } if predicted < 0.05 * typical)
    }
}

/// A measurement that the ℓ1 fit contradicts.
pub(crate) struct Outlier {
    pub label: String,
    pub measured: f64,
    pub predicted: f64,
    pub stderr: Option<f64>,
}

/// The readings, in the kernel's order, and whether their scores are in units of known noise.
pub(super) fn readings(model: &Model) -> Result<(Vec<Reading>, bool)> {
    Ok(match model.data {
        Data::Expectations(data) => (of_expectations(data, model.qubits), data.has_errors()),
        Data::Counts(counts) => (of_counts(counts, model.n())?, counts.has_shots()),
        Data::Projectors(projectors) => (of_projectors(projectors)?, projectors.has_shots()),
    })
}

/// The middle value, or 0 of none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(values.collect(), 0.5)
}

pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let place = (share * values.len() as f64) as usize;
    if place < values.len() { *values.select_nth_unstable_by(place, f64::total_cmp).1 } else { 0.0 }
}

/// One over the standard deviation. It does not depend on the value, which may be the glitch.
fn precision(row: &Expectation) -> f64 {
    match row.uncertainty {
        Uncertainty::Unknown => 1.0,
        Uncertainty::Stderr(stderr) => stderr.recip(),
        Uncertainty::Shots(shots) => shots.sqrt(),
    }
}

fn of_expectations(data: &Expectations, qubits: usize) -> Vec<Reading> {
    let strings: Vec<Pauli> = data.rows.iter().map(|row| row.string).collect();
    // A glitch may claim a tiny error too, and must not outvote the other rows with it.
    let most = 2.0 * median(data.rows.iter().map(precision));
    let reading = |unit: usize| {
        let (value, precision) = (data.rows[unit].value, precision(&data.rows[unit]));
        Reading { unit, outcome: 0, value, weight: precision.min(most), noise: Noise::Even(precision) }
    };
    Strings::new(qubits, &strings).1.into_iter().map(reading).collect()
}

/// Anscombe's 3/8 for counts, and for probabilities a share of the `typical` one.
fn poisson(has_shots: bool, typical: f64, background: f64) -> Noise {
    Noise::Poisson { offset: background + if has_shots { 0.375 } else { 0.1 * typical }, typical }
}

fn check_mean_count(has_shots: bool, mean: f64) -> Result<()> {
    if has_shots && mean < LEAST_MEAN_COUNT {
        return Err(Error::input(format!(
            "the loss l1 needs about {LEAST_MEAN_COUNT} counts an outcome or more, and these data have {mean:.2}"
        ))
        .with_hint("leave the loss to be chosen: the warning poor_fit then names the worst settings"));
    }
    Ok(())
}

fn of_counts(counts: &Counts, n: usize) -> Result<Vec<Reading>> {
    let outcomes = |unit: usize| f64::from(1u32 << counts.bases[unit].support().count_ones());
    let (units, has_shots) = (0..counts.bases.len(), counts.has_shots());
    check_mean_count(has_shots, median(units.clone().map(|unit| counts.shots[unit] / outcomes(unit))))?;
    // A burst of counts must not give its setting more say.
    let most = 4.0 * median(counts.shots.iter().copied());
    let mut readings = Vec::new();
    for unit in units {
        let (shots, mut observed) = (counts.shots[unit], counts.observed(unit).peekable());
        let weight = (shots.min(most) * outcomes(unit)).sqrt() / shots;
        for outcome in (0..n as u32).filter(|outcome| outcome & !counts.bases[unit].support() == 0) {
            let value = observed.next_if(|row| row.0 == outcome).map_or(0.0, |row| row.1);
            let noise = poisson(has_shots, shots / outcomes(unit), 0.0);
            readings.push(Reading { unit, outcome, value, weight, noise });
        }
    }
    Ok(readings)
}

fn of_projectors(projectors: &Projectors) -> Result<Vec<Reading>> {
    let (rows, has_shots) = (&projectors.rows, projectors.has_shots());
    let mean = rows.iter().map(|row| row.count.abs()).sum::<f64>() / rows.len() as f64;
    check_mean_count(has_shots, mean)?;
    let upper = quantile(rows.iter().map(|row| row.count).collect(), 0.75);
    let typical = if upper > 0.0 { upper.min(mean) } else { mean };
    let reading = |(unit, row): (usize, &Projector)| Reading {
        unit,
        outcome: 0,
        value: row.count - row.background,
        weight: row.white_rate().sqrt().recip(),
        noise: poisson(has_shots, typical, row.background),
    };
    Ok(rows.iter().enumerate().map(reading).collect())
}

/// The reading as a person knows it.
pub(super) fn outlier(model: &Model, reading: &Reading, predicted: f64, knows_noise: bool) -> Outlier {
    let (unit, qubits) = (reading.unit, model.qubits);
    let (label, background) = match model.data {
        Data::Expectations(data) => (data.rows[unit].string.label(qubits), 0.0),
        Data::Counts(counts) => {
            (format!("{} {}", counts.bases[unit].label(qubits), outcome_label(reading.outcome, qubits)), 0.0)
        }
        Data::Projectors(projectors) => {
            (projectors.rows[unit].label.clone(), projectors.rows[unit].background)
        }
    };
    let (measured, predicted) = (reading.value + background, predicted + background);
    let stderr = match reading.noise {
        Noise::Even(precision) => precision.recip(),
        Noise::Poisson { .. } => predicted.max(1.0).sqrt(),
    };
    Outlier { label, measured, predicted, stderr: knows_noise.then_some(stderr) }
}

/// The data of the units for which `keep` holds.
pub(super) fn subset(data: &Data, keep: impl Fn(usize) -> bool) -> Result<Data> {
    let units = |count: usize| (0..count).filter(|&unit| keep(unit));
    Ok(match data {
        Data::Expectations(Expectations { rows }) => {
            Data::Expectations(Expectations { rows: units(rows.len()).map(|unit| rows[unit]).collect() })
        }
        Data::Projectors(Projectors { rows }) => {
            Data::Projectors(Projectors::new(units(rows.len()).map(|unit| rows[unit].clone()).collect())?)
        }
        Data::Counts(counts) => {
            Data::Counts(Counts::new(units(counts.bases.len()).map(|unit| counts.setting(unit)).collect())?.0)
        }
    })
}
