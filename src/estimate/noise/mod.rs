//! The choice between white noise, more rank and noise terms.

mod openness;
mod pairs;
mod parabola;
mod rates;
mod sources;
mod support;

use ndarray::{Array2, s};

use super::model::Terms;
use super::rivals::Probe;
use super::{Estimate, Fit, Model, Noise, Precision};
use crate::channel::Pair;
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;
use crate::solvers::Stop;
use crate::state::{Noisy, State};
use parabola::Price;
use rates::{Fitter, Rated};
use sources::Sources;

pub(crate) use openness::OPEN_BY;
pub(crate) use pairs::pairs_of;

/// Up to this many qubits the rank is chosen to its end, even where noise terms promise more.
const SMALL: usize = 5;

/// The most times that the rank of a core is chosen.
const ROUNDS: usize = 4;

/// The share of a column's gain that terms must promise to be tried. The promise understates a single large error.
const CLOSE: f64 = 0.25;

/// What a source must gain. Akaike's 1 would keep one in thirteen that is only noise.
const SOURCE_PRICE: f64 = 1.5;

/// Whether two cores are far closer than any rival has to be, whatever their norms.
fn are_one_core(a: &Array2<C64>, b: &Array2<C64>) -> bool {
    let product = |a: &Array2<C64>, b: &Array2<C64>| linalg::norm_squared(&linalg::adjoint_dot(a, b));
    product(a, b) > 0.995 * (product(a, a) * product(b, b)).sqrt()
}

/// Takes a first fit to the model that the data support.
pub(super) struct Chooser<'a> {
    /// Without noise terms.
    model: &'a Model<'a>,
    /// `None` where there are to be no terms.
    pairs: Option<&'a [Pair]>,
    is_rank_free: bool,
}

impl<'a> Chooser<'a> {
    pub fn new(model: &'a Model<'a>, is_rank_free: bool) -> Self {
        // Without a known noise, nothing says what a term must gain to be believed.
        let pairs = model
            .run
            .pairs
            .as_deref()
            .filter(|_| model.knows_noise() || model.run.options.noise() != Noise::Auto);
        Self { model, pairs, is_rank_free }
    }

    /// With these `long` terms among its sources, unless the options say which qubits may share noise.
    fn fitter(&self, mut long: Vec<Pauli>) -> Fitter<'a> {
        let (model, options, pairs) = (self.model, self.model.run.options, self.pairs.unwrap_or_default());
        long.retain(|_| options.noise() == Noise::Auto && options.coupling.is_none());
        let sources =
            Sources::new(model.qubits(), pairs, long, model.run.peers.all(model.data.sees_letters()));
        // Among many pairs, some gain by chance.
        let pair = if options.coupling.is_some() { 0.0 } else { (pairs.len().max(1) as f64).ln() };
        Fitter { model, sources, price: Price { each: SOURCE_PRICE, pair } }
    }

    fn fitter_of(&self, terms: &Terms) -> Fitter<'a> {
        self.fitter(terms.channel.long().iter().map(|term| term.0).collect())
    }

    /// The rank, and any noise terms.
    pub fn choose(&self, fit: Fit, notes: &mut Vec<String>) -> Result<Fit> {
        let model = self.model;
        if self.pairs.is_none() || model.run.interrupted() {
            let fit = if self.is_rank_free { model.choose_rank(fit, notes)? } else { fit };
            if self.pairs.is_none() && model.run.pairs.is_some() && fit.stop == Stop::Stationary {
                notes.push("Noise terms were not tried: the loss does not say what is chance. --noise local or pairs fits them anyway.".into());
            }
            return Ok(fit);
        }
        if model.run.options.noise() != Noise::Auto {
            return self.with_terms(&fit, notes);
        }
        let (fitter, mut promising, mut came_close) = (self.fitter(Vec::new()), None, false);
        let (plain, is_cut_short) = match self.is_rank_free {
            true => model.choose_rank_unless(fit, notes, |fit, gain| {
                if promising.is_none() && fit.rank().is_power_of_two() {
                    let promise = fitter.promise(fit)?;
                    came_close |= promise > CLOSE * gain;
                    promising = (promise > gain).then(|| fit.clone());
                }
                Ok(promising.is_some() && model.qubits() > SMALL)
            })?,
            false => (fit, false),
        };
        let is_long_shot = promising.is_none() && fitter.promise(&plain)? <= 0.0;
        if is_long_shot && !came_close {
            return Ok(plain);
        }
        let noisy = self.with_terms(promising.as_ref().unwrap_or(&plain), notes)?;
        let margin = if is_long_shot { fitter.beyond_chance() } else { 0.0 };
        if fitter.criterion(&noisy)? + margin < fitter.criterion(&plain)? && fitter.needs_terms(&noisy)? {
            return Ok(noisy);
        }
        if is_cut_short { model.choose_rank(plain, notes) } else { Ok(plain) }
    }

    /// The note on a fit whose mixing is not all in its noise terms. A small state needs none.
    pub fn why_unbudgeted(&self, fit: &Fit) -> Option<String> {
        let is_apt = self.pairs.is_some() && self.is_rank_free && fit.rank() > 1 && fit.stop.converged();
        match fit.terms {
            Some(_) if is_apt => Some(format!(
                "The core has rank {}. The error budget leaves out the mixing that it holds.",
                fit.rank()
            )),
            None if is_apt && self.model.qubits() > 2 => Some(
                "There is no error budget: errors on qubits and pairs explain the mixing no better than a higher rank. --noise pairs fits them anyway.".into(),
            ),
            _ => None,
        }
    }

    /// The fit from the start that was given, if that has noise terms and this fit may have them too.
    pub fn resumed(&self, rank: Option<usize>, notes: &mut Vec<String>) -> Result<Option<Fit>> {
        let start = self.model.run.options.start.as_ref().and_then(|start| start.as_form::<Noisy>());
        let Some(Noisy { core, channel, .. }) = start.filter(|_| self.pairs.is_some()) else {
            return Ok(None);
        };
        let factor = self.model.resumed(&State::of(core.clone()), rank.unwrap_or(core.columns.ncols()))?;
        let terms =
            Terms { channel: channel.clone(), parameters: 0, support: support::used_rows(&core.columns) };
        self.continued(factor, &terms, notes).map(Some)
    }

    /// The fit from a core and terms that are close already.
    pub fn continued(&self, core: Array2<C64>, terms: &Terms, notes: &mut Vec<String>) -> Result<Fit> {
        let fitter = self.fitter_of(terms);
        let first = fitter.refined(core, fitter.sources.rates_of(&terms.channel), terms.support.clone())?;
        self.completed(&fitter, fitter.settled(first, false)?, notes)
    }

    /// A core and its noise terms, from a plain fit.
    fn with_terms(&self, plain: &Fit, notes: &mut Vec<String>) -> Result<Fit> {
        let (fitter, guess) = self.guess(plain)?;
        Ok(self.completed(&fitter, fitter.roughly_settled(guess, true)?, notes)?.after(plain))
    }

    /// The core of a plain fit under the same noise on every qubit, and the sources that may refine that.
    fn guess(&self, plain: &Fit) -> Result<(Fitter<'a>, Rated)> {
        let core = self.large_columns(&plain.factor)?;
        let support = support::dominant_rows(&core);
        let fitter = self.fitter(
            support.as_ref().map_or(Vec::new(), |support| support::long_flips(&plain.factor, support)),
        );
        let guess = fitter.with_evident_rows(fitter.guess(core, support)?, plain)?;
        Ok((fitter, guess))
    }

    /// Chooses the rows and the rank of the core.
    fn completed(&self, fitter: &Fitter, first: Rated, notes: &mut Vec<String>) -> Result<Fit> {
        let mut rated = fitter.widened(first)?;
        // A column and the terms compete for the same misfit, so each change of rank refits the terms.
        for round in 0..if self.is_rank_free { ROUNDS } else { 0 } {
            let terms = rated.fit.terms.clone();
            let model = self.model.under(terms.as_ref())?;
            // After a column that barely paid, the next one needs the new terms first.
            let can_wait = model.is_dear(rated.fit.rank()) && round + 1 < ROUNDS;
            let barely_paid = |_: &Fit, gain| Ok(can_wait && gain < 2.0 * model.used_rows() as f64);
            let (fit, _) = model.raise_rank_unless(rated.fit.clone(), notes, barely_paid)?;
            if fit.rank() == rated.fit.rank() {
                break;
            }
            rated = fitter.widened(fitter.roughly_settled(Rated::new(fit, rated.rates), false)?)?;
        }
        rated = fitter.settled(rated, false)?;
        if self.is_rank_free && rated.fit.rank() > 1 {
            let fit = self.model.under(rated.fit.terms.as_ref())?.pruned(rated.fit.clone())?;
            if fit.rank() < rated.fit.rank() {
                rated = fitter.widened(fitter.roughly_settled(Rated::new(fit, rated.rates), false)?)?;
                rated = fitter.settled(rated, false)?;
            }
        }
        Ok(if self.model.run.interrupted() { rated } else { fitter.evened(rated)? }.fit)
    }

    /// The columns of a factor that are too large to be noise, or all where the rank is given.
    fn large_columns(&self, factor: &Array2<C64>) -> Result<Array2<C64>> {
        let factor = linalg::orthogonal_factor(factor)?;
        let weights = linalg::column_norms_squared(&factor);
        let rank =
            weights.iter().filter(|&&weight| !self.is_rank_free || weight >= 0.35 * weights[0]).count();
        Ok(factor.slice(s![.., ..rank]).to_owned())
    }

    /// The best fit after restarts, and a clearly different core that fits as well.
    pub fn restarted(&self, mut fit: Fit, notes: &mut Vec<String>) -> Result<(Fit, Option<State>)> {
        let model = self.model;
        if fit.terms.is_none() {
            let probe = model.probe(&fit)?;
            let Some(better) = probe.better else { return Ok((fit, probe.rival)) };
            // The first fit was caught in a local minimum, so its rank and its rivals mean little.
            fit = self.choose(better, notes)?;
        }
        if fit.terms.is_none() {
            let probe = model.probe(&fit)?;
            return Ok((probe.better.unwrap_or(fit), probe.rival));
        }
        if !fit.stop.converged() || model.census.is_complete {
            return Ok((fit, None));
        }
        // The search leaves the terms out, which makes it cheap. What it finds then gets terms of its own.
        let plain =
            model.refine_from_afar(self.large_columns(&fit.factor)?, Precision::STATISTICAL, "refitting")?;
        let Probe { better, rival } = model.probe(&plain)?;
        let rival = rival.map(|rival| Fit::direct(rival.factor().to_owned(), plain.value, Stop::Stationary));
        let (fitter, mut best, mut others) = (self.fitter(Vec::new()), fit, Vec::new());
        for found in [rival.is_some().then_some(plain), better, rival].iter().flatten() {
            let (its_fitter, guess) = self.guess(found)?;
            // What set it apart was noise that a plain core had taken up.
            if guess.fit.stop.converged() && are_one_core(&guess.fit.factor, &best.factor) {
                continue;
            }
            let mut other =
                self.completed(&its_fitter, its_fitter.roughly_settled(guess, true)?, notes)?.after(found);
            if other.stop.converged() && fitter.criterion(&other)? < fitter.criterion(&best)? - 1.0 {
                std::mem::swap(&mut best, &mut other);
            }
            others.push(other);
        }
        let terms = best.terms.clone();
        let noisy = model.under(terms.as_ref())?;
        let enough = fitter.criterion(&best)? + noisy.slack(&best) / fitter.dispersion(&best);
        others.retain(|other| {
            other.stop.converged() && fitter.criterion(other).is_ok_and(|criterion| criterion < enough)
        });
        let rival = noisy.farthest(&best, &others)?;
        Ok((best, rival))
    }

    /// Checks that the data fix the noise terms of a fit, and that its core has not absorbed noise.
    pub fn finished(&self, fit: Fit) -> Result<Estimate> {
        let (Some(terms), Stop::Stationary) = (fit.terms.clone(), fit.stop) else {
            return Ok(Estimate::new(fit));
        };
        let fitter = self.fitter_of(&terms);
        let rated = Rated::new(fit, fitter.sources.rates_of(&terms.channel));
        let open = openness::check(&fitter, &rated)?;
        Ok(Estimate { open, ..self.model.under(Some(&terms))?.with_held_out_noise(rated.fit)? })
    }
}
