//! Cores with few amplitudes, as GHZ, W and product states have.
//!
//! A free core takes up such a state's noise: each stray shot gets an amplitude of its own, and the
//! state comes out too pure. So the rows of the core are chosen by the data too, where few stand out.

use std::collections::HashSet;

use ndarray::{Array2, ArrayRef2};

use super::rates::{Fitter, Rated};
use crate::channel::is_long;
use crate::error::Result;
use crate::estimate::Fit;
use crate::estimate::model::Support;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;
use crate::solvers::Objective;

/// The most times that rows are added.
const ROUNDS: usize = 6;

fn row_weights(u: &ArrayRef2<C64>) -> Vec<f64> {
    linalg::column_norms_squared(&u.t())
}

/// The rows that dominate a factor, if they are few and hold most of it.
///
/// A smaller row may be an error that a plain fit could only take for an amplitude, so it has to earn its place.
pub(super) fn dominant_rows(factor: &Array2<C64>) -> Option<Support> {
    let weights = row_weights(factor);
    let least = 0.1 * weights[linalg::largest(&weights)];
    let kept: Vec<f64> = weights.iter().copied().filter(|&weight| weight > least).collect();
    let is_sparse =
        4 * kept.len() <= weights.len() && kept.iter().sum::<f64>() > 0.6 * weights.iter().sum::<f64>();
    is_sparse.then(|| weights.iter().map(|&weight| weight > least).collect())
}

/// The rows that a core was confined to, if it was.
pub(super) fn used_rows(core: &Array2<C64>) -> Option<Support> {
    Some(row_weights(core).iter().map(|&weight| weight > 1e-24).collect::<Support>())
        .filter(|support| support.contains(&false))
}

/// Long terms that would lead from the support to the largest other rows of a plain fit.
///
/// An error in the middle of a ladder of CX gates ends as a flip of all later qubits.
pub(super) fn long_flips(plain: &Array2<C64>, support: &[bool]) -> Vec<Pauli> {
    let (weights, qubits) = (row_weights(plain), support.len().ilog2() as usize);
    let (inside, mut outside): (Vec<usize>, Vec<usize>) = (0..support.len()).partition(|&row| support[row]);
    outside.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let shortest =
        |row: &usize| inside.iter().map(|used| (used ^ row) as u32).min_by_key(|x| (x.count_ones(), *x));
    let mut masks: Vec<u32> = outside
        .iter()
        .take(8 * qubits)
        .filter_map(shortest)
        .filter(|&x| is_long(Pauli { x, z: 0 }))
        .collect();
    let mut seen = HashSet::new();
    masks.retain(|&x| seen.insert(x));
    // The flip may bring a sign with it.
    masks
        .into_iter()
        .take(2 * qubits)
        .flat_map(|x| [0, x & x.wrapping_neg()].map(|z| Pauli { x, z }))
        .collect()
}

impl Fitter<'_> {
    /// A plain fit within its dominant rows, if the others may be no more than absorbed noise.
    ///
    /// Such rows hide real terms, and make others seem to gain.
    pub fn confined(&self, plain: &Fit) -> Result<Option<Fit>> {
        let error = self.model.statistical_infidelity(plain);
        let Some(support) = dominant_rows(&plain.factor).filter(|_| error > 5e-4) else { return Ok(None) };
        let outside: f64 =
            row_weights(&plain.factor).iter().zip(&*support).filter(|row| !row.1).map(|row| row.0).sum();
        // More than a fit takes up from noise is part of the state.
        if outside > (40.0 * error).min(0.25) {
            return Ok(None);
        }
        self.without_terms(plain, Some(support)).map(Some)
    }

    /// The fit with the rows whose gradient pays for them, if there are any and they do pay.
    fn with_more_rows(&self, best: &Rated) -> Result<Option<Rated>> {
        let Some(support) = best.support().filter(|_| !self.model.run.interrupted()) else { return Ok(None) };
        let terms = self.terms(&best.rates, None);
        let pulls = row_weights(&self.model.under(Some(&terms))?.evaluate(&best.fit.factor).1);
        // A row gains about its squared gradient over the curvature.
        let price = (self.model.n() as f64).ln() + 2.0 * best.fit.rank() as f64;
        let pays = |pull: f64| pull > 0.5 * price * self.dispersion(&best.fit) * self.model.curvature();
        let wider: Support =
            support.iter().zip(pulls).map(|(&is_used, pull)| is_used || pays(pull)).collect();
        if wider == support {
            return Ok(None);
        }
        let trial = self.refined(best.fit.factor.clone(), best.rates.clone(), Some(wider))?;
        let is_better = self.criterion(&trial.fit)? < self.criterion(&best.fit)?;
        Ok(is_better.then(|| Rated::new(trial.fit.after(&best.fit), trial.rates)))
    }

    /// The fit in all rows, if that is better.
    fn freed(&self, best: &Rated) -> Result<Option<Rated>> {
        if best.support().is_none() || self.model.run.interrupted() {
            return Ok(None);
        }
        let free = self.refined(best.fit.factor.clone(), best.rates.clone(), None)?;
        let is_better = self.criterion(&free.fit)? < self.criterion(&best.fit)?;
        Ok(is_better.then(|| Rated::new(free.fit.after(&best.fit), free.rates)))
    }

    /// Adds rows to a first guess that lacks more of the `plain` fit than noise terms could make up for.
    ///
    /// Rates that were fitted without those rows would only be thrown away.
    pub fn with_evident_rows(&self, mut guess: Rated, plain: &Fit) -> Result<Rated> {
        // A core that lacks the weight δ loses about δ·L.
        let lacks_rows = |guess: &Rated| guess.fit.value - plain.value > 0.03 * self.model.curvature();
        while let Some(wider) = if lacks_rows(&guess) { self.with_more_rows(&guess)? } else { None } {
            guess = wider;
            // With so many, the state is not one of few amplitudes after all.
            if 4 * self.model.under(guess.fit.terms.as_ref())?.used_rows() > self.model.n().max(32) {
                guess = self.freed(&guess)?.unwrap_or(guess);
            }
        }
        Ok(guess)
    }

    /// Adds the rows that pay for themselves, or frees all if that is better.
    pub fn widened(&self, mut best: Rated) -> Result<Rated> {
        for _ in 0..ROUNDS {
            let Some(wider) = self.with_more_rows(&best)? else { break };
            best = self.roughly_settled(wider, false)?;
        }
        self.freed(&best)?.map_or(Ok(best), |free| self.roughly_settled(free, true))
    }
}
