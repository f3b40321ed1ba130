//! `--loss l1`: a fit of least absolute residuals finds the glitches, and they are set aside.
//!
//! The rest is then fitted as any data are. That is more accurate than the ℓ1 fit itself, and keeps
//! the glitches out of the test of fit and the direct fidelity, which have no defence against them.

use std::collections::HashSet;

use ndarray::Array2;

use super::baselines::WithWhiteNoise;
use super::{Model, Precision, Rank};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64, Krylov};
use crate::measurement::{Data, Reading, Residual, median, quantile};
use crate::random::stream;
use crate::solvers::{AdmmGaussNewton, L1, Operator, Problem, Stop, Stopping, Trace};

const STAGE: &str = "looking for outliers";
/// The chance that sound data with normal noise lose a measurement.
const FALSE_ALARM: f64 = 0.01;
/// A misfit below this share of the data's size is the fit's own error.
const RESOLUTION: f64 = 1e-5;

/// What the ℓ1 fit made of the data.
pub(crate) struct Screening {
    /// The data without the outliers, if there are any.
    pub kept: Option<Data>,
    /// The worst first. A setting is listed once, by its worst outcome.
    pub outliers: Vec<Residual>,
    /// What was done, for a person.
    pub account: String,
    /// Why the outliers may be no glitches.
    pub doubt: Option<String>,
}

/// Finds the outliers. `model` is that of least squares.
pub(crate) fn screen(model: &Model) -> Result<Screening> {
    let nothing =
        |account: &str| Screening { kept: None, outliers: Vec::new(), account: account.into(), doubt: None };
    let white = WithWhiteNoise(model);
    let search = Search::new(model, &white)?;
    if !search.can_afford(1) {
        return Ok(nothing("The data are too few to tell an outlier from the state, so all were kept."));
    }
    let fit = search.best_fit()?;
    if model.run.interrupted() {
        return Ok(nothing("The search for outliers was interrupted, so all data were kept."));
    }
    let mut wild: Vec<usize> =
        (0..fit.scores.len()).filter(|&row| fit.scores[row] > search.threshold * fit.scale).collect();
    wild.sort_by(|&a, &b| fit.scores[b].total_cmp(&fit.scores[a]));
    let mut units = HashSet::new();
    wild.retain(|&row| units.insert(search.readings[row].unit));
    if wild.is_empty() {
        return Ok(nothing("The ℓ1 fit found no outlier, so all data were kept."));
    }

    let all = search.readings.iter().map(|reading| reading.unit + 1).max().unwrap_or(1);
    let noun = model.data.nature().units;
    let tally = format!("{} of the {all} {noun}", wild.len());
    if 2 * wild.len() > all {
        return Err(Error::input(format!("{tally} contradict the ℓ1 fit, which is too many for glitches"))
            .with_hint("check that the measurements are the ones named, or leave the loss to be chosen"));
    }
    let signal = search.share_of_signal(&fit, &units);
    let doubt = (signal > 0.15 + 2.0 * wild.len() as f64 / all as f64).then(|| {
        format!(
            "The outliers hold {:.0}% of what the state predicts, so they may be a part of the state that a low rank misses. Compare with a fit without --loss l1.",
            100.0 * signal
        )
    });
    let outlier = |&row: &usize| {
        let (reading, qubits) = (&search.readings[row], model.qubits());
        reading.beside(fit.predicted[row], model.data.label(reading.unit, qubits), qubits, search.knows_noise)
    };
    Ok(Screening {
        kept: Some(model.data.subset(&|unit| !units.contains(&unit))?),
        outliers: wild.iter().map(outlier).collect(),
        account: format!(
            "An ℓ1 fit set {tally} aside as outliers. The state and all figures are those of the others."
        ),
        doubt,
    })
}

/// One ℓ1 fit.
struct Candidate {
    factor: Array2<C64>,
    predicted: Vec<f64>,
    value: f64,
    is_exact: bool,
    scores: Vec<f64>,
    /// The standard deviation of the sound scores.
    scale: f64,
}

struct Search<'a> {
    model: &'a Model<'a>,
    operator: &'a dyn Operator<C64, Value = f64>,
    trace: Trace,
    readings: Vec<Reading>,
    knows_noise: bool,
    loss: L1<f64>,
    /// The standard deviations beyond which a score is an outlier.
    threshold: f64,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model<'a>, white: &'a WithWhiteNoise<'a>) -> Result<Self> {
        limits::check_memory("the ℓ1 fit", 200.0 * model.measurements() as f64)?;
        let (readings, knows_noise) = model.data.readings(model.qubits())?;
        let (values, weights) = readings.iter().map(|reading| (reading.value, reading.weight)).unzip();
        // The trace of a fit to projectors is their intensity.
        let (operator, trace): (&dyn Operator<C64, Value = f64>, _) = match model.data.nature().has_intensity
        {
            true => (model, Trace::Free),
            false => (white, Trace::AtMost(1.0)),
        };
        let threshold = (2.0 * (readings.len() as f64 / FALSE_ALARM).ln()).sqrt();
        Ok(Self {
            model,
            operator,
            trace,
            readings,
            knows_noise,
            loss: L1::weighted(values, weights)?,
            threshold,
        })
    }

    /// A fit with more parameters than half the data could follow the glitches.
    fn can_afford(&self, rank: usize) -> bool {
        rank <= self.model.n()
            && 2.0 * self.model.parameters(rank) <= self.model.census.independent
            && limits::check_memory("the fit", self.model.memory(rank)).is_ok()
    }

    /// The rank grows whatever the options say: what a low rank misses would pass for outliers.
    fn best_fit(&self) -> Result<Candidate> {
        let first = match self.model.run.options.rank {
            Rank::Fixed(rank) if rank > 0 && self.can_afford(rank) => rank,
            _ => 1,
        };
        let mut best =
            self.widened(&self.candidate(Array2::zeros((self.model.n(), 0)), 0.0, false), first)?;
        while !(best.is_exact || self.model.run.interrupted()) {
            let rank = best.factor.ncols();
            let Some(count) = (1..=rank.div_ceil(2)).rev().find(|count| self.can_afford(rank + count)) else {
                break;
            };
            match self.widened(&best, count)? {
                wider if self.criterion(&wider) < self.criterion(&best) => best = wider,
                _ => break,
            }
        }
        Ok(best)
    }

    /// Akaike's criterion for normal noise, where an outlier costs no more than the threshold.
    fn criterion(&self, fit: &Candidate) -> f64 {
        let term = |score: &f64| 0.5 * (score / fit.scale).min(self.threshold).powi(2) + fit.scale.ln();
        fit.scores.iter().map(term).sum::<f64>() + 1.2 * self.model.parameters(fit.factor.ncols())
    }

    /// The better of two fits with `count` more columns.
    ///
    /// Misfits clipped at their median point to the state past any glitches. But a state such as
    /// GHZ shows in a few large values alone, and only least squares finds that.
    fn widened(&self, from: &Candidate, count: usize) -> Result<Candidate> {
        let misfits = || {
            let pairs = self.readings.iter().zip(&from.predicted);
            pairs.map(|(reading, predicted)| reading.weight * (predicted - reading.value))
        };
        let start = |level: f64| {
            let slope = |(misfit, reading): (f64, &Reading)| reading.weight * misfit.clamp(-level, level);
            let slopes: Vec<f64> = misfits().zip(&self.readings).map(slope).collect();
            self.columns(from, &slopes, count).map(|columns| linalg::side_by_side(&from.factor, &columns))
        };
        let mut plain = start(f64::INFINITY)?;
        if self.trace != Trace::Free {
            let squares =
                self.model.refine_within(plain.clone(), self.trace, Precision::STATISTICAL, STAGE)?;
            // At a local minimum, the few values that show such a state would pass for outliers.
            let better = if from.factor.is_empty() { self.model.probe(&squares)?.better } else { None };
            let squares = better.unwrap_or(squares);
            // A trace of the start keeps the columns independent.
            plain = squares.factor + plain * 1e-8;
        }
        let plain = self.solve(plain)?;
        if plain.is_exact {
            return Ok(plain);
        }
        let clipped = self.solve(start(median(misfits().map(f64::abs)))?)?;
        Ok(if clipped.value <= plain.value { clipped } else { plain })
    }

    /// The lowest eigenvectors of `A*(slopes)`, each with the weight that least squares suggests.
    fn columns(&self, from: &Candidate, slopes: &[f64], count: usize) -> Result<Array2<C64>> {
        let (n, rank) = (self.model.n(), from.factor.ncols());
        let mut noise =
            linalg::gaussian(n, count, &mut stream(self.model.run.options.seed, "outliers", rank));
        let times = |v: &_| self.operator.hermitian_adjoint_times(slopes, v);
        let pairs = linalg::lowest_eigenpairs(times, &noise, Krylov::new(20, 0.02))?;
        let curvature = self.operator.gain() * median(self.readings.iter().map(|row| row.weight.powi(2)));
        let trace = linalg::norm_squared(&from.factor);
        let most = if rank > 0 { 0.3 * trace / count as f64 } else { f64::INFINITY };
        let weights: Vec<f64> =
            pairs.values.iter().map(|value| (-value / curvature).clamp(0.0, most)).collect();
        // The noise keeps the columns independent where no direction gains.
        Trace::Exactly(1e-8 * (trace + weights[0]).max(1e-8)).project(&mut noise);
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        Ok(noise + linalg::scale_columns(pairs.vectors, &roots))
    }

    fn solve(&self, start: Array2<C64>) -> Result<Candidate> {
        // A fit that stops early has a wider scale, and so sets aside less rather than more.
        let max_iterations = if self.knows_noise { 150 } else { 400 };
        let stopping = Stopping { residual: 0.1 * RESOLUTION, decrease: 1e-7, max_iterations };
        let solver = AdmmGaussNewton { stopping, ..AdmmGaussNewton::default() };
        let problem = Problem::new(self.operator, &self.loss);
        let fit = self.model.observed(STAGE, start.ncols(), |observer| {
            solver.solve_symmetric(&problem, start, self.trace, observer)
        })?;
        Ok(self.candidate(fit.factor, fit.value, fit.stop == Stop::Residual))
    }

    fn candidate(&self, factor: Array2<C64>, value: f64, is_exact: bool) -> Candidate {
        let predicted = match factor.ncols() {
            0 => self.at_zero(),
            _ => self.operator.apply_symmetric(&factor),
        };
        let pairs = || self.readings.iter().zip(predicted.iter().copied());
        let scores: Vec<f64> = pairs().map(|(reading, predicted)| reading.score(predicted)).collect();
        let noisy = pairs().zip(&scores).filter(|((reading, predicted), _)| reading.shows_noise(*predicted));
        // An ℓ1 fit meets as many data exactly as it has parameters. The median is that of the others.
        let met = (self.model.parameters(factor.ncols()) / self.model.census.independent).min(0.5);
        let spread = quantile(noisy.map(|(_, &score)| score).collect(), 0.5 + 0.5 * met) / 0.6745;
        let size = pairs().map(|(reading, _)| reading.score(0.0).powi(2)).sum::<f64>() / scores.len() as f64;
        let least = if self.knows_noise { 1.0 } else { (RESOLUTION * size.sqrt()).max(1e-12) };
        Candidate { factor, predicted, value, is_exact, scores, scale: spread.max(least) }
    }

    fn at_zero(&self) -> Vec<f64> {
        self.operator.apply_symmetric(&Array2::zeros((self.model.n(), 1)))
    }

    /// The share of `‖A(ρ) − A(0)‖²` in these `units`. Glitches fall anywhere, and hold their share by number.
    fn share_of_signal(&self, fit: &Candidate, units: &HashSet<usize>) -> f64 {
        let (mut inside, mut all) = (0.0, 0.0);
        for ((reading, predicted), zero) in self.readings.iter().zip(&fit.predicted).zip(self.at_zero()) {
            let signal = (reading.weight * (predicted - zero)).powi(2);
            inside += signal * f64::from(units.contains(&reading.unit));
            all += signal;
        }
        inside / all
    }
}
