//! Counts behind any operators on a state of any dimension, as a kind of data.
//!
//! The rows of a setting share an unknown intensity. Where their operators sum to the identity, that is a multinomial.

mod bins;
mod frame;
mod local;
mod loss;
mod scheme;

use std::sync::Arc;

use ndarray::ArrayRef2;
use rand::Rng as _;
use rand_distr::StandardNormal;

use super::Data;
use super::kind::{
    Census, Direct, Kind, Misfit, Moments, Nature, Parts, Question, Residual, SPARSE, Setup, Tally, deviance,
    stride, whole,
};
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::mode::check_efficiency;
use crate::operator::{Apparatus, white_noise_of};
use crate::random::{Rng, binomial, multinomial, stream};
use frame::Frame;

pub(crate) use bins::Bins;
pub(crate) use local::{Local, Misread};
pub(crate) use scheme::{Effects, Scheme};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct General {
    pub scheme: Arc<Scheme>,
    /// One for each row, zeros too.
    pub counts: Vec<f64>,
    /// Otherwise they are only in proportion to the chances.
    pub has_shots: bool,
}

impl General {
    pub fn new(scheme: Scheme, counts: Vec<f64>) -> Result<Self> {
        let is_counted =
            counts.iter().any(|&count| count > 1.02) || counts.iter().all(|count| count.fract() == 0.0);
        let data = Self { scheme: Arc::new(scheme), counts, has_shots: is_counted };
        let empty = data.totals().position(|total| !(1e-100..1e100).contains(&total));
        match empty {
            Some(setting) => {
                Err(Error::input(format!("the setting {} has no counts", data.label(setting, 0)))
                    .with_hint("leave it out"))
            }
            None => Ok(data),
        }
    }

    /// From each point's `α`, its mean parity, and the shots behind that if they are known.
    pub fn of_parities(points: Vec<C64>, parities: &[f64], shots: Option<&[f64]>) -> Result<Self> {
        let counts = parities.iter().enumerate().flat_map(|(at, parity)| {
            [1.0 + parity, 1.0 - parity]
                .map(|twice| super::snapped(0.5 * twice * shots.map_or(1.0, |shots| shots[at])))
        });
        let starts = (0..=points.len()).map(|point| 2 * point).collect();
        let data = Self::new(
            Scheme::new(vec![2], Effects::Parities(points, 1.0), starts, Vec::new()),
            counts.collect(),
        )?;
        Ok(Self { has_shots: shots.is_some(), ..data })
    }

    /// The same parities, as read by a detector that scales each mean by `contrast`.
    pub fn with_contrast(mut self, contrast: f64) -> Result<Self> {
        check_efficiency(contrast)?;
        if let Effects::Parities(points, _) = &self.scheme.effects {
            let effects = Effects::Parities(points.clone(), contrast);
            self.scheme =
                Scheme::new(self.scheme.dims.clone(), effects, self.scheme.starts.clone(), Vec::new()).into();
        }
        Ok(self)
    }

    pub fn settings(&self) -> impl Iterator<Item = &[f64]> {
        self.scheme.settings().map(|rows| &self.counts[rows])
    }

    pub fn totals(&self) -> impl Iterator<Item = f64> {
        self.settings().map(|counts| counts.iter().sum())
    }

    pub fn under(&self, scheme: Scheme) -> Self {
        Self { scheme: Arc::new(scheme), ..self.clone() }
    }

    /// The counts that the state of `u` predicts.
    fn expected(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let mut rates = self.scheme.detected().rates(u, white_noise_of(u));
        for (rows, total) in self.scheme.settings().zip(self.totals()) {
            let sum: f64 = rates[rows.clone()].iter().sum();
            rates[rows].iter_mut().for_each(|rate| *rate = total * rate.max(0.0) / sum);
        }
        rates
    }

    /// As many shots in each setting, from the state of `u`.
    pub fn drawn(&self, u: &ArrayRef2<C64>, rng: Option<&mut Rng>) -> Self {
        let mut counts = self.expected(u);
        if let Some(rng) = rng {
            let settings = self.scheme.settings().zip(self.totals());
            settings.for_each(|(rows, total)| multinomial(&mut counts[rows], whole(total), rng));
        }
        Self { counts, ..self.clone() }
    }

    /// The displacements of parities, each with its mean and its shots.
    pub fn parities(&self) -> Option<impl Iterator<Item = (C64, f64, f64)>> {
        let Effects::Parities(points, _) = &self.scheme.effects else { return None };
        let pairs = points.iter().zip(self.counts.chunks(2));
        Some(pairs.map(|(&alpha, own)| (alpha, (own[0] - own[1]) / (own[0] + own[1]), own[0] + own[1])))
    }
}

impl Kind for General {
    fn nature(&self) -> Nature {
        let (name, units) = match self.scheme.effects {
            Effects::Local(_) => ("counts", "settings"),
            Effects::Parities(..) => ("parity", "points"),
            _ => ("operators", "settings"),
        };
        Nature {
            name,
            units,
            has_likelihood: self.has_shots || name != "parity",
            has_intensity: !self.scheme.is_whole(),
            takes_readout: false,
            takes_noise: false,
            has_strings: false,
        }
    }

    fn dimension(&self, _: usize) -> usize {
        self.scheme.dimension()
    }

    fn units(&self) -> usize {
        self.scheme.starts.len() - 1
    }

    fn shots(&self) -> Option<f64> {
        self.has_shots.then(|| self.counts.iter().sum())
    }

    fn label(&self, unit: usize, _: usize) -> String {
        self.scheme.name(unit)
    }

    fn has_negative(&self) -> bool {
        self.counts.iter().any(|&count| count < 0.0)
    }

    fn census(&self, _: usize, peers: &Peers) -> Census {
        let (independent, has_noise) =
            (self.counts.len() - self.units(), self.has_shots && !self.has_negative());
        Census::new(peers, self.units(), independent as f64, has_noise, |_| self.scheme.is_complete())
    }

    fn marginal(&self, places: &[usize], _: usize) -> Result<Data> {
        let Effects::Local(local) = &self.scheme.effects else { return Err(self.nature().indivisible()) };
        local.narrowed(self, places).map(Data::General)
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::General(other) = other else { return None };
        let scheme = self.scheme.joined(&other.scheme).filter(|_| self.has_shots == other.has_shots)?;
        Some(Ok(Data::General(Self {
            counts: [&self.counts[..], &other.counts].concat(),
            ..self.under(scheme)
        })))
    }

    fn parts<'a>(&'a self, _: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
        self.scheme.check_memory()?;
        Ok((Box::new(self.scheme.detected()), Box::new(loss::BySetting { data: self, likelihood })))
    }

    fn halves(&self, setup: &Setup, seed: u64) -> Option<[Data; 2]> {
        let are_whole = self.counts.iter().all(|count| count.fract() == 0.0);
        self.shots().filter(|&shots| are_whole && shots < 30.0 * setup.census.independent)?;
        let rng = &mut stream(seed, "halves", 0);
        let first: Vec<f64> =
            self.counts.iter().map(|&count| binomial(count as u64, 0.5, rng) as f64).collect();
        let second = self.counts.iter().zip(&first).map(|(count, first)| count - first).collect();
        Some([first, second].map(|counts| Data::General(Self { counts, ..self.clone() })))
    }

    fn best_mixture(&self, setup: &Setup, pure: Vec<f64>, white: &dyn Fn() -> Vec<f64>) -> f64 {
        loss::best_mixture(setup.loss, &pure, &white())
    }

    fn compare(&self, _: &Setup, u: &ArrayRef2<C64>) -> Tally {
        let (all, stride, mut tally) = (self.expected(u), stride(self.counts.len()), Tally::default());
        for ((setting, rows), total) in self.scheme.settings().enumerate().zip(self.totals()) {
            let pairs = || rows.clone().map(|row| (self.counts[row], all[row]));
            let sum =
                |term: &dyn Fn(f64, f64) -> f64| pairs().map(|(count, mean)| term(count, mean)).sum::<f64>();
            let Moments { mean, variance, .. } = Moments::of(pairs().map(|pair| pair.1)).given_total(total);
            let residual = |row: usize| Residual {
                label: self.scheme.row_name(setting, row),
                measured: self.counts[row],
                predicted: all[row],
                stderr: self.has_shots.then(|| (all[row] * (1.0 - all[row] / total)).max(0.0).sqrt()),
            };
            let sums = [
                sum(&|_, mean| f64::from(mean < SPARSE)),
                rows.len() as f64,
                sum(&|count, mean| ((count - mean) / total).powi(2)),
                sum(&|count, _| (count / total).powi(2)),
            ];
            let sample = rows.clone().filter(|row| row % stride == 0).map(residual);
            tally.add(Misfit { statistic: sum(&deviance), mean, variance }, sums, sample);
        }
        tally
    }

    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, scatter: f64, rng: &mut Rng) -> Result<Data> {
        if setup.census.has_noise {
            return Ok(Data::General(self.drawn(u, Some(rng))));
        }
        let mut data = self.drawn(u, None);
        for (rows, total) in self.scheme.settings().zip(self.totals()) {
            let deviation = scatter * (total / rows.len() as f64).sqrt();
            let noise: Vec<f64> =
                rows.clone().map(|_| deviation * rng.sample::<f64, _>(StandardNormal)).collect();
            let mean = noise.iter().sum::<f64>() / noise.len() as f64;
            data.counts[rows].iter_mut().zip(noise).for_each(|(count, noise)| *count += noise - mean);
        }
        Ok(Data::General(data))
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        let scatter = (!setup.census.has_noise).then_some(question.scatter);
        let found = match (&self.scheme.effects, self.scheme.is_mode()) {
            (_, true) => frame::of_mode(self, question.ket, scatter),
            (Effects::Local(local), _) if !self.scheme.is_complete() => {
                frame::fidelity(self, question.ket, scatter)
                    .or_else(|_| local.sampled_fidelity(self, question.ket))
            }
            _ => frame::fidelity(self, question.ket, scatter),
        }?;
        let has_interval = setup.census.has_noise || !setup.likelihood && question.shows_scatter;
        Ok(Direct { interval: found.interval.filter(|_| has_interval), ..found })
    }

    fn intensity_ratio(&self, _: &Setup, _: &ArrayRef2<C64>) -> Result<f64> {
        Ok(if self.scheme.is_whole() { 1.0 } else { f64::INFINITY })
    }

    fn direct_purity(&self) -> Option<Direct> {
        let is_apt =
            self.has_shots && !self.has_negative() && self.scheme.is_whole() && self.scheme.is_complete();
        is_apt.then(|| Frame::new(self, None))??.purity()
    }
}
