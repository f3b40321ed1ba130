//! Fits the rates and the core in turn: a Newton step on the rates, then Gauss-Newton on the core.

use ndarray::Array2;
use rayon::prelude::*;

use super::parabola::{Parabola, Price};
use super::sources::{Source, Sources};
use crate::error::{Error, Result};
use crate::estimate::model::{Support, Terms};
use crate::estimate::refine::Bar;
use crate::estimate::{Fit, Model, Precision};
use crate::linalg::{self, C64};
use crate::operator::white_noise_of;
use crate::solvers::{Stop, Trace};
use crate::state::Likeness;

const STAGE: &str = "fitting the noise";
/// The rows behind the curvature in the rates.
pub(super) const ROWS: f64 = 4e4;
/// Those of the first look at the noise, which every fit pays for.
const GLANCE: f64 = 6e3;
/// Sources may enter in this many rounds. Later ones only settle the rates.
const OPEN_ROUNDS: usize = 8;
const MOST_ROUNDS: usize = 60;

/// A fit with the rate of each source.
pub(super) struct Rated {
    pub fit: Fit,
    pub rates: Vec<f64>,
    /// Whether no step on the rates is left to take.
    pub is_settled: bool,
}

impl Rated {
    pub fn new(fit: Fit, rates: Vec<f64>) -> Self {
        Self { fit, rates, is_settled: false }
    }

    pub fn support(&self) -> Option<Support> {
        self.fit.terms.as_ref()?.support.clone()
    }
}

/// The sources that have a rate.
pub(super) fn count_of(rates: &[f64]) -> usize {
    rates.iter().filter(|&&rate| rate > 0.0).count()
}

pub(super) struct Fitter<'a> {
    /// Without noise terms.
    pub model: &'a Model<'a>,
    pub sources: Sources,
    pub price: Price,
}

impl Fitter<'_> {
    pub fn terms(&self, rates: &[f64], support: Option<Support>) -> Terms {
        Terms { channel: self.sources.channel(rates), parameters: count_of(rates), support }
    }

    /// The best core under these rates.
    pub fn refined(&self, core: Array2<C64>, rates: Vec<f64>, support: Option<Support>) -> Result<Rated> {
        let fit = self.model.under(Some(&self.terms(&rates, support)))?.refine(
            core,
            Precision::STATISTICAL,
            STAGE,
        )?;
        Ok(Rated::new(fit, rates))
    }

    /// Most of what the `core` leaves of the trace as noise on every qubit.
    pub fn guess(&self, mut core: Array2<C64>, support: Option<Support>) -> Result<Rated> {
        let mut rates = vec![0.0; self.sources.list.len()];
        core = self.model.under(Some(&self.terms(&rates, support.clone())))?.confined(core);
        let lost = (1.0 - linalg::norm_squared(&core)).clamp(0.01, 0.95);
        Trace::Exactly(1.0 - 0.2 * lost).project(&mut core);
        rates[Sources::EVERY_QUBIT] = -((1.0 - lost) / (1.0 - 0.2 * lost)).ln();
        self.refined(core, rates, support)
    }

    /// The best of the sources gains this much by chance in about one of a thousand experiments.
    pub fn beyond_chance(&self) -> f64 {
        (self.sources.list.len() as f64).ln() + 4.0
    }

    /// The best core in white noise alone, near that of `fit`.
    pub fn without_terms(&self, fit: &Fit, support: Option<Support>) -> Result<Fit> {
        let mut core = fit.factor.clone();
        Trace::AtMost(0.8).project(&mut core);
        Ok(self.refined(core, vec![0.0; self.sources.list.len()], support)?.fit)
    }

    /// Whether a fit owes its gain to the terms, and not to the few rows of its core alone.
    pub fn needs_terms(&self, fit: &Fit) -> Result<bool> {
        let Some(Terms { parameters: parameters @ 1.., support, .. }) = &fit.terms else { return Ok(false) };
        if support.is_none() || self.model.run.interrupted() {
            return Ok(true);
        }
        let without = self.without_terms(fit, support.clone())?;
        Ok(without.value - fit.value > self.beyond_chance() + self.price.each * *parameters as f64)
    }

    /// What the sources would take off the criterion of a plain fit, if that is more than chance gives.
    pub fn promise(&self, fit: &Fit) -> Result<f64> {
        let count = self.sources.list.len();
        if fit.stop != Stop::Stationary || self.model.run.interrupted() {
            return Ok(0.0);
        }
        let parabola =
            self.parabola(self.confined(fit)?.as_ref().unwrap_or(fit), &vec![0.0; count], GLANCE)?;
        let price = Price { each: self.beyond_chance(), pair: 0.0 };
        let goal =
            parabola.lowest(price, |at| self.is_free_white(at), |at| at < count || self.is_free_white(at));
        Ok(if count_of(&goal[..count]) == 0 {
            0.0
        } else {
            parabola.gain(&goal) - self.price.total(&self.sources, &goal)
        })
    }

    /// The loss about a fit under these rates, with about `rows` rows behind its curvature.
    pub fn parabola(&self, fit: &Fit, rates: &[f64], rows: f64) -> Result<Parabola<'_>> {
        let sensitivity = self.model.under(Some(&self.terms(rates, None)))?.sensitivity(
            &fit.factor,
            &self.sources.dials,
            rows,
        );
        let sensitivity =
            sensitivity.filter(|sum| (sum.curvature.sum() + sum.slopes.iter().sum::<f64>()).is_finite());
        let sensitivity =
            sensitivity.ok_or_else(|| Error::numerical("the loss has no derivative in the noise"))?;
        let at = rates.iter().copied().chain([white_noise_of(&fit.factor)]).collect();
        Ok(Parabola::new(&self.sources, at, &sensitivity, self.dispersion(fit)))
    }

    pub fn dispersion(&self, fit: &Fit) -> f64 {
        self.model.dispersion(fit.value, fit.rank()).max(1e-18)
    }

    /// Whether a variable of a [`Parabola`] is the white noise, and the options allow that.
    pub fn is_free_white(&self, at: usize) -> bool {
        at == self.sources.list.len() && self.model.run.options.white_noise
    }

    /// Whether each source changes the core by more than the core's own error.
    ///
    /// One that does not would take a huge rate, only to dephase amplitudes that were fitted to noise.
    fn seen(&self, fit: &Fit) -> Result<Vec<bool>> {
        let likeness = Likeness::new(&fit.factor);
        let error = self.model.under(fit.terms.as_ref())?.statistical_infidelity(fit);
        let is_seen = |source: &Source| match source.terms[..] {
            [term] => !likeness.keeps(
                term,
                (1.0 - 6.0 * error).clamp(0.7, if source.group.is_some() { 0.85 } else { 0.995 }),
            ),
            _ => true,
        };
        Ok(self.sources.list.par_iter().map(is_seen).collect())
    }

    /// Half of Akaike's criterion, with the price of any sources and of choosing a support.
    pub fn criterion(&self, fit: &Fit) -> Result<f64> {
        let model = self.model.under(fit.terms.as_ref())?;
        let (rows, n) = (model.used_rows() as f64, model.n() as f64);
        let beyond = (self.price.each - 1.0) * fit.terms.as_ref().map_or(0, |terms| terms.parameters) as f64;
        Ok(model.criterion(fit.value, fit.rank()) + beyond + rows * (n / rows).ln())
    }

    /// Takes steps until they gain no more. From a `guess`, the first step chooses its sources anew.
    pub fn settled(&self, best: Rated, guess: bool) -> Result<Rated> {
        if best.is_settled { Ok(best) } else { self.stepped(best, guess, 0.0) }
    }

    /// The same before the core changes again. Where passes are dear, it leaves gains that are small beside a column's price.
    pub fn roughly_settled(&self, best: Rated, guess: bool) -> Result<Rated> {
        let slack = match self.model.under(best.fit.terms.as_ref())? {
            model if model.is_dear(best.fit.rank()) => (0.04 * model.used_rows() as f64).min(20.0),
            _ => 0.0,
        };
        self.stepped(best, guess, slack)
    }

    fn stepped(&self, mut best: Rated, guess: bool, slack: f64) -> Result<Rated> {
        let finished = |best: Rated| -> Result<Rated> {
            let (terms, is_settled) = (best.fit.terms.clone(), slack == 0.0);
            let fit = if is_settled {
                self.model.under(terms.as_ref())?.concluded(best.fit, STAGE)?
            } else {
                best.fit
            };
            Ok(Rated { fit, is_settled, ..best })
        };
        let white = self.sources.list.len();
        for round in 0..MOST_ROUNDS {
            if matches!(best.fit.stop, Stop::Interrupted | Stop::Residual) {
                return Ok(best);
            }
            let parabola = self.parabola(&best.fit, &best.rates, ROWS)?;
            let is_seen = self.seen(&best.fit)?;
            let has_rate = |at: usize| at < white && best.rates[at] > 0.0 && is_seen[at];
            let goal = parabola.lowest(
                self.price,
                |at| self.is_free_white(at) || has_rate(at) && !(guess && round == 0),
                |at| {
                    self.is_free_white(at) || has_rate(at) || at < white && is_seen[at] && round < OPEN_ROUNDS
                },
            );
            let price = |rates: &[f64]| self.price.total(&self.sources, rates);
            let promise = parabola.gain(&goal) + price(&best.rates) - price(&goal);
            // What is left then moves the rates by a small part of their error.
            let enough = 0.05 + 0.005 * count_of(&goal[..white]) as f64;
            if promise < enough + slack {
                return finished(best);
            }
            let score = |rated: &Rated| rated.fit.value / self.dispersion(&best.fit) + price(&rated.rates);
            let mut next = None;
            for step in [1.0, 0.4, 0.1] {
                let mut point: Vec<f64> =
                    parabola.at.iter().zip(&goal).map(|(from, to)| (1.0 - step) * from + step * to).collect();
                let mut core = best.fit.factor.clone();
                Trace::Exactly(1.0 - point.pop().unwrap_or(0.0)).project(&mut core);
                // After a long step another will follow, and the core can wait for that.
                let value = (score(&best) - price(&point)) * self.dispersion(&best.fit);
                let (terms, bar) = (self.terms(&point, best.support()), Bar { value, slack: 0.03 * promise });
                let trial = Rated::new(self.model.under(Some(&terms))?.try_for(bar, core, STAGE)?, point);
                if score(&trial) < score(&best) || self.model.run.interrupted() {
                    next = Some(trial).filter(|trial| score(trial) < score(&best));
                    break;
                }
            }
            let Some(next) = next else { return finished(best) };
            best = Rated { fit: next.fit.after(&best.fit), ..next };
        }
        best.fit.stop = Stop::MaxIterations;
        Ok(best)
    }

    /// Shares the rate of each lone term evenly among the shortest that act alike on the core.
    ///
    /// The fit picked one of them by chance, and the budget would blame that qubit alone.
    pub fn evened(&self, best: Rated) -> Result<Rated> {
        let (likeness, list) = (Likeness::new(&best.fit.factor), &self.sources.list);
        let is_open = |pair: Option<usize>| {
            list.iter().zip(&best.rates).any(|(source, &rate)| source.group == pair && rate > 0.0)
        };
        let lone: Vec<usize> = (0..list.len())
            .filter(|&at| list[at].terms.len() == 1 && (list[at].group.is_none() || is_open(list[at].group)))
            .collect();
        let mut rates = best.rates.clone();
        for &at in lone.iter().filter(|&&at| best.rates[at] > 0.0) {
            let mut alike: Vec<usize> = lone
                .iter()
                .copied()
                .filter(|&other| likeness.holds(list[at].terms[0], list[other].terms[0]))
                .collect();
            if alike.iter().any(|&other| list[other].group.is_none()) {
                alike.retain(|&other| list[other].group.is_none());
            }
            rates[at] -= best.rates[at];
            alike.iter().for_each(|&other| rates[other] += best.rates[at] / alike.len() as f64);
        }
        if rates == best.rates {
            return Ok(best);
        }
        let terms = Terms { parameters: count_of(&best.rates), ..self.terms(&rates, best.support()) };
        let fit =
            self.model.under(Some(&terms))?.refine(best.fit.factor.clone(), Precision::STATISTICAL, STAGE)?;
        // Terms that are only nearly alike can be told apart, given enough shots.
        let is_as_good = fit.value - best.fit.value < self.dispersion(&fit) * (4.0 + terms.parameters as f64);
        Ok(if is_as_good && fit.stop.converged() { Rated::new(fit.after(&best.fit), rates) } else { best })
    }
}
