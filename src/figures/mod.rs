//! Figures without a fit: means of observables, purities, overlaps and bounds on a fidelity.
//!
//! Each is a [`Direct`] estimate, or else the reason why the data give none, as a clause for a note.

mod aim;
mod cat;
mod coefficients;
mod floor;
mod inversion;
mod means;
mod pairs;
mod purity;
mod shadows;
mod shots;
mod spread;
mod stabilizers;
mod term;
mod witness;

use rayon::prelude::*;

use crate::measurement::{Data, Direct, Held, Misreading};
use crate::register::Register;
use coefficients::Coefficients;
use shots::Shots;

pub(crate) use aim::Aim;
pub(crate) use term::Term;
pub(crate) use witness::Witnessed;

pub(crate) type Found<T = Direct> = Result<T, String>;

/// The data of one experiment, ready for questions.
pub(crate) struct Evidence<'a> {
    register: &'a Register,
    source: Source<'a>,
}

enum Source<'a> {
    Shots(Shots<'a>),
    /// Expectations, or projector counts that were turned into them.
    Coefficients(Found<Coefficients>),
}

impl<'a> Evidence<'a> {
    pub fn new(held: &'a Held, register: &'a Register, misreading: &'a Misreading<'a>) -> Self {
        match held {
            Held::Narrow(data) => Self::of(data, register, misreading),
            Held::Wide(record) => {
                Self { register, source: Source::Shots(Shots::of_record(record, register, misreading)) }
            }
        }
    }

    pub fn of(data: &'a Data, register: &'a Register, misreading: &'a Misreading<'a>) -> Self {
        let source = match data {
            Data::Counts(counts) => Source::Shots(Shots::of_counts(counts, register, misreading)),
            Data::Expectations(rows) => Source::Coefficients(Ok(Coefficients::of_expectations(rows))),
            Data::Projectors(rows) => Source::Coefficients(inversion::of_projectors(rows, register.len())),
            _ => Source::Coefficients(Err("the data are not of Pauli strings".into())),
        };
        Self { register, source }
    }

    /// Keeps the settings that a plan chose for this target out of any random sample.
    pub fn with_plan_for(mut self, aim: Option<&Aim>) -> Self {
        if let Source::Shots(shots) = &mut self.source {
            shots.find_plan(aim.and_then(|aim| aim.state.as_ref()));
        }
        self
    }

    /// The mean of a sum of terms.
    pub fn mean(&self, terms: &[Term]) -> Found {
        match &self.source {
            Source::Shots(shots) => shots.mean(terms),
            Source::Coefficients(known) => known.as_ref()?.mean(terms, self.register),
        }
    }

    /// The mean of each term alone.
    pub fn means(&self, terms: &[Term]) -> Vec<Found> {
        terms.par_iter().map(|term| self.mean(std::slice::from_ref(term))).collect()
    }

    /// How many shots of the term alone would tell as much as the data do: 0 if they do not measure it.
    pub fn shots_behind(&self, term: &Term) -> f64 {
        match &self.source {
            _ if term.factors.is_empty() => f64::INFINITY,
            Source::Shots(shots) => shots.shots_behind(term),
            Source::Coefficients(known) => {
                known.as_ref().map_or(0.0, |known| known.shots_behind(term, self.register))
            }
        }
    }

    /// `tr ρ²` of the qubits at these ascending places.
    pub fn purity(&self, places: &[usize]) -> Found {
        match &self.source {
            Source::Shots(shots) => shots.product(None, places),
            Source::Coefficients(known) => known.as_ref()?.product(None, places, self.register.len()),
        }
    }

    /// `tr ρσ` with another experiment on the same qubits.
    pub fn overlap(&self, other: &Self) -> Found {
        let places = Vec::from_iter(0..self.register.len());
        match (&self.source, &other.source) {
            (Source::Shots(ours), Source::Shots(theirs)) => ours.product(Some(theirs), &places),
            (Source::Coefficients(ours), Source::Coefficients(theirs)) => {
                ours.as_ref()?.product(Some(theirs.as_ref()?), &places, places.len())
            }
            _ => Err("only one of the two experiments has counts in bases".into()),
        }
    }
}
