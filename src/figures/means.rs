//! The mean of a sum of terms, from counts.
//!
//! Each term is a regression of the settings' mean readings on what they see of it. Where some settings
//! measure it outright, that is their plain mean, and holds however the settings were chosen.

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::shots::Shots;
use super::{Found, Term};
use crate::basis::{Direction, digit_of};
use crate::linalg;
use crate::measurement::{Direct, Replicate, Share, Z, masks_of, score_interval, student_for};

/// The most letters of a string that is solved for among all those on its qubits.
const MOST_SOLVED: usize = 5;

struct Regression {
    settings: Vec<u32>,
    shots: Array1<f64>,
    /// What each setting sees of each unknown.
    seen: Array2<f64>,
    /// `seen·G⁺`, for the normal matrix `G`.
    duals: Array2<f64>,
    /// The unknown that is the term.
    wanted: usize,
    /// Whether the other unknowns were left out, since random directions average them away.
    is_sampled: bool,
}

/// A term's mean, with the amount by which each row that has a say moves it.
struct Reading {
    value: f64,
    steps: Vec<(u32, f64)>,
    trace: Share,
    /// Where a calibration has replicates.
    tally: Tally,
    is_sampled: bool,
}

/// Some rows, each with the weight of all that it stands for.
type Tally = (Vec<u32>, Vec<f64>);

/// A residual lacks the share of its variance by which its own shots drew the fit. A lone shot has none.
fn residual(value: f64, predicted: f64, leverage: f64) -> f64 {
    if leverage < 1.0 - 1e-6 { (value - predicted) / (1.0 - leverage).sqrt() } else { value.abs().max(1.0) }
}

/// Half a shot of each extreme reading, which need not have occurred.
fn trace(term: &Term, weight: f64, mean: f64) -> Share {
    let extremes = [if term.is_parity() { -1.0 } else { 0.0 }, 1.0];
    extremes.into_iter().map(|end| Share::of_trace(0.5, weight * (end - mean.clamp(-1.0, 1.0)))).sum()
}

fn dot(a: Direction, b: Direction) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Shots<'_> {
    /// The settings that measure the term, in a record of letters.
    fn with_letters(&self, term: &Term) -> Option<Vec<u32>> {
        let mut masks = vec![[0; 2]; self.register.len().div_ceil(64)];
        for factor in &term.factors {
            let ([x, z], word) =
                (masks_of(digit_of(&factor.along)?, factor.place), &mut masks[factor.place / 64]);
            *word = [word[0] | x, word[1] | z];
        }
        Some(self.record().with_letters(&masks))
    }

    /// Adds up the `weight` of the shots of these settings that read the same on the term's qubits, if those are few.
    fn tally(&self, term: &Term, settings: &[u32], weight: impl Fn(usize) -> f64) -> Tally {
        let (record, places) = (self.record(), self.groups(&term.places()).places);
        let mut cells = vec![(0, 0.0); if places.len() <= 10 { 1 << places.len() } else { 0 }];
        for (at, &setting) in settings.iter().enumerate() {
            for row in record.rows(setting as usize) {
                let amount = weight(at) * record.counts[row];
                if places.len() > 10 {
                    cells.push((row as u32, amount));
                } else {
                    let cell = &mut cells[places
                        .iter()
                        .fold(0, |bits, &place| bits << 1 | usize::from(record.is_one(row, place)))];
                    *cell = (row as u32, cell.1 + amount);
                }
            }
        }
        cells.into_iter().filter(|cell| cell.1 != 0.0).unzip()
    }

    fn sum(&self, term: &Term, (rows, weights): &Tally, replicate: Replicate) -> f64 {
        self.values(term, rows, replicate).iter().zip(weights).map(|(value, weight)| value * weight).sum()
    }

    /// The mean of one term in a record of letters, which needs no more than a tally.
    fn of_single(&self, term: &Term) -> Option<Direct> {
        let tally = self.tally(term, &self.with_letters(term)?, |_| 1.0);
        let shots = Some(tally.1.iter().sum::<f64>()).filter(|&shots| shots > 0.0)?;
        let (mean, weight) = (self.sum(term, &tally, None) / shots, term.coefficient / shots);
        let events = self.values(term, &tally.0, None).into_iter().zip(&tally.1);
        let events = events
            .map(|(value, &count)| Share::of_events(count, weight * residual(value, mean, shots.recip())));
        let noise: Share = events.chain([trace(term, weight, mean)]).sum();
        let direct = Direct::of_all(term.coefficient * mean, &[noise], self.has_noise);
        Some(self.misreading.widened(direct, |replicate| weight * self.sum(term, &tally, replicate)))
    }

    fn regression(&self, term: &Term) -> Option<Regression> {
        let record = self.record();
        if !record.is_turned() {
            let settings = self.with_letters(term)?;
            return self.on_one(vec![1.0; settings.len()], settings, false);
        }
        let all = Vec::from_iter(0..record.settings() as u32);
        let cosines = |setting: u32| {
            term.factors
                .iter()
                .map(move |factor| dot(factor.along, record.direction(setting as usize, factor.place)))
        };
        // Against its direction a sign is only reversed, but a projector is another one.
        let is_parity = term.is_parity();
        let is_along = |cosine: f64| if is_parity { cosine.abs() } else { cosine } > 1.0 - 1e-12;
        let along: Vec<u32> = all.iter().copied().filter(|&setting| cosines(setting).all(is_along)).collect();
        let seen = |settings: &[u32]| settings.iter().map(|&setting| cosines(setting).product()).collect();
        let Some(digits) = term.digits().filter(|_| is_parity && along.is_empty()) else {
            return self.on_one(seen(&along), along, false);
        };
        // Solving removes the spread between settings, which is little beside that of single shots.
        let is_worth_solving = record.counts.iter().sum::<f64>() >= 2.0 * all.len() as f64
            && 3.0 * 3f64.powi(digits.len() as i32) <= all.len() as f64;
        let solved = digits.len() <= MOST_SOLVED && (is_worth_solving || !self.is_isotropic());
        let solved = solved.then(|| self.on_all_strings(term, &digits, all.clone())).flatten();
        solved.or_else(|| self.is_isotropic().then(|| self.on_one(seen(&all), all, true)).flatten())
    }

    fn shots_of(&self, settings: &[u32]) -> Array1<f64> {
        let record = self.record();
        settings.iter().map(|&setting| record.shots(setting as usize)).collect()
    }

    fn on_one(&self, seen: Vec<f64>, settings: Vec<u32>, is_sampled: bool) -> Option<Regression> {
        let (shots, seen) = (self.shots_of(&settings), Array1::from(seen));
        let size = Some((&seen * &seen * &shots).sum()).filter(|&size| size > 1e-200)?;
        let seen = seen.insert_axis(Axis(1));
        Some(Regression { settings, shots, duals: &seen / size, seen, wanted: 0, is_sampled })
    }

    fn on_all_strings(&self, term: &Term, digits: &[usize], settings: Vec<u32>) -> Option<Regression> {
        let (shots, size) = (self.shots_of(&settings), 3usize.pow(digits.len() as u32));
        let mut seen = Array2::zeros((settings.len(), size));
        for (setting, mut row) in seen.rows_mut().into_iter().enumerate() {
            let directions = term.factors.iter().map(|factor| self.record().direction(setting, factor.place));
            let times =
                |all: Vec<f64>, axis: Direction| all.iter().flat_map(|a| axis.map(|b| a * b)).collect();
            row.assign(&ndarray::aview1(&directions.fold(vec![1.0], times)));
        }
        let wanted = digits.iter().fold(0, |index, digit| 3 * index + digit - 1);
        let gram = linalg::adjoint_dot(&seen, &(&seen * &shots.view().insert_axis(Axis(1))));
        let (inverse, unseen) = linalg::pseudoinverse(&gram).ok()?;
        let is_seen = unseen.row(wanted).iter().all(|part| part.abs() < 1e-6);
        is_seen.then(|| Regression {
            settings,
            shots,
            duals: seen.dot(&inverse),
            seen,
            wanted,
            is_sampled: false,
        })
    }

    pub fn shots_behind(&self, term: &Term) -> f64 {
        let variance = |found: Regression| (found.duals.column(found.wanted).pow2() * found.shots).sum();
        self.regression(term).map_or(0.0, |found| variance(found).recip())
    }

    /// What the term reads in each of these rows, less readout error.
    fn values(&self, term: &Term, rows: &[u32], replicate: Replicate) -> Vec<f64> {
        let (record, groups) = (self.record(), self.groups(&term.places()));
        let place = |bit: usize| groups.places[groups.places.len() - 1 - bit];
        let mut values = vec![1.0; rows.len()];
        for inverse in self.misreading.inverses(&groups, replicate) {
            let places: Vec<usize> = inverse.bits.iter().map(|&bit| place(bit)).collect();
            let ideal = |index: usize| -> f64 {
                let factor = |place| term.factors.binary_search_by_key(place, |factor| factor.place).ok();
                let own = places.iter().enumerate().filter_map(|(at, place)| Some((at, factor(place)?)));
                own.map(|(at, factor)| term.factors[factor].values[index >> at & 1]).product()
            };
            let table = Array1::from_shape_fn(inverse.matrix.nrows(), ideal).dot(&inverse.matrix).to_vec();
            for (value, &row) in values.iter_mut().zip(rows) {
                let with =
                    |index, &place: &usize| index << 1 | usize::from(record.is_one(row as usize, place));
                *value *= table[places.iter().rev().fold(0, with)];
            }
        }
        values
    }

    fn reading(&self, term: &Term) -> Found<Reading> {
        let record = self.record();
        let Regression { settings, shots, seen, duals, wanted, is_sampled } =
            self.regression(term).ok_or_else(|| term.unmeasured(self.register))?;
        let (mut rows, mut owners) = (Vec::with_capacity(settings.len()), Vec::with_capacity(settings.len()));
        for (at, &setting) in settings.iter().enumerate() {
            for row in record.rows(setting as usize) {
                rows.push(row as u32);
                owners.push(at);
            }
        }
        let (values, mut sums) = (self.values(term, &rows, None), Array1::zeros(settings.len()));
        for ((&row, &at), value) in rows.iter().zip(&owners).zip(&values) {
            sums[at] += record.counts[row as usize] * value;
        }
        let solution: Array1<f64> = duals.columns().into_iter().map(|dual| dual.dot(&sums)).collect();
        let (mut predicted, mut leverage) =
            (Array1::<f64>::zeros(sums.len()), Array1::<f64>::zeros(sums.len()));
        for ((seen, dual), &unknown) in seen.columns().into_iter().zip(duals.columns()).zip(&solution) {
            predicted.scaled_add(unknown, &seen);
            leverage += &(&seen * &dual);
        }
        let weights = &duals.column(wanted) * term.coefficient;
        let step = |((&row, &at), &value): ((&u32, &usize), &f64)| {
            (
                row,
                weights[at]
                    * residual(value, predicted[at], leverage[at] * if is_sampled { shots[at] } else { 1.0 }),
            )
        };
        let typical = term.coefficient.signum() * ((weights.pow2() * &shots).sum() / shots.sum()).sqrt();
        Ok(Reading {
            value: term.coefficient * solution[wanted],
            steps: rows.iter().zip(&owners).zip(&values).map(step).collect(),
            trace: trace(term, typical, solution[wanted]),
            tally: self.tally(term, if self.misreading.replicates() > 0 { &settings } else { &[] }, |at| {
                weights[at]
            }),
            is_sampled,
        })
    }

    pub fn mean(&self, terms: &[Term]) -> Found {
        if let ([term], false) =
            (terms, self.record().is_turned() || terms.iter().any(|term| term.factors.is_empty()))
        {
            return self.of_single(term).ok_or_else(|| term.unmeasured(self.register));
        }
        let (constants, terms): (Vec<&Term>, Vec<&Term>) =
            terms.iter().partition(|term| term.factors.is_empty());
        let (record, constant) = (self.record(), constants.iter().map(|term| term.coefficient).sum::<f64>());
        let (mut value, mut noise, mut sampled) = (constant, Share::default(), false);
        // Terms that share a shot are correlated, so their steps are added before they are squared.
        let (mut steps, mut tallies) = (vec![0.0; record.counts.len()], Vec::new());
        for some in terms.chunks(32) {
            let readings: Vec<Found<Reading>> = some.par_iter().map(|term| self.reading(term)).collect();
            for reading in readings {
                let reading = reading?;
                (value, sampled) = (value + reading.value, sampled || reading.is_sampled);
                noise.smoothed = [0, 1]
                    .map(|order| noise.smoothed[order] + reading.trace.smoothed[order] / terms.len() as f64);
                reading.steps.iter().for_each(|&(row, step)| steps[row as usize] += step);
                tallies.push(reading.tally);
            }
        }
        let quantile = if sampled {
            let of_setting =
                |setting| record.rows(setting).map(|row| record.counts[row] * steps[row]).sum::<f64>();
            let squares: Vec<f64> =
                (0..record.settings()).map(|setting| of_setting(setting).powi(2)).collect();
            noise = Share { variance: squares.iter().sum(), ..Share::default() };
            student_for(&squares)
        } else {
            noise +=
                record.counts.iter().zip(&steps).map(|(&count, &step)| Share::of_events(count, step)).sum();
            Z
        };
        let interval = self.has_noise.then(|| score_interval(value, noise.variance, noise.slope(), quantile));
        Ok(self.misreading.widened(Direct { value, interval, sampled }, |replicate| {
            let sums = terms.par_iter().zip(&tallies).map(|(term, tally)| self.sum(term, tally, replicate));
            constant + sums.collect::<Vec<_>>().iter().sum::<f64>()
        }))
    }
}
