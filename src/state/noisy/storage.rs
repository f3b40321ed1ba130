//! The noisy factor in a file.

use super::Noisy;
use crate::channel::{Channel, chance_of, rate_of};
use crate::error::{Error, Result};
use crate::linalg;
use crate::state::{Factor, Parameter, Store};

const CORE: &str = "core";
const TERMS: &str = "noise_pauli";
const CHANCES: &str = "noise_probability";
const DAMPING: &str = "noise_damping";

impl Noisy {
    pub(super) fn stored(&self) -> Vec<(&'static str, Parameter<'_>)> {
        let (terms, chances) =
            self.channel.terms().iter().map(|&(term, rate)| (term, chance_of(rate))).unzip();
        vec![
            (CORE, Parameter::Columns(&self.core.columns)),
            (TERMS, Parameter::Strings(terms)),
            (CHANCES, Parameter::Numbers(chances)),
            (DAMPING, Parameter::Numbers(self.channel.damping().iter().rev().copied().collect())),
        ]
    }

    /// The one in this file, if it has any.
    pub fn restored(store: &dyn Store) -> Result<Option<Self>> {
        if !store.has(TERMS) {
            return Ok(None);
        }
        let (core, terms, chances, mut damping) =
            (store.columns(CORE)?, store.strings(TERMS)?, store.numbers(CHANCES)?, store.numbers(DAMPING)?);
        let refuse = |name: &str, cause: &str| Err(Error::input(format!("the dataset {name} {cause}")));
        let weight = linalg::norm_squared(&core);
        if !(1e-12..=1.0 + 1e-6).contains(&weight) {
            return refuse(CORE, "must have squares that sum to more than 0 and at most 1");
        } else if chances.len() != terms.len() || !chances.iter().all(|chance| (0.0..0.5).contains(chance)) {
            return refuse(CHANCES, "must hold a number from 0 to below 0.5 for each string");
        } else if damping.len() != core.nrows().ilog2() as usize
            || !damping.iter().all(|chance| (0.0..1.0).contains(chance))
        {
            return refuse(DAMPING, "must hold a number from 0 to below 1 for each qubit");
        }
        damping.reverse();
        let channel = Channel::new(terms.into_iter().zip(chances.into_iter().map(rate_of)), damping);
        Self::new(Factor::normalized(&core, crate::operator::white_noise_of(&core))?, channel).map(Some)
    }
}
