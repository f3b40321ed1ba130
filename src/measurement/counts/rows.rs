//! Counts of outcomes in single-qubit bases.

use std::collections::HashMap;
use std::ops::Range;

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::operator::{Cells, Distributions};
use crate::pauli::{Pauli, select_bits};

/// One basis and what it gave, in any order and with repeats.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub basis: Basis,
    pub outcomes: Vec<u32>,
    pub counts: Vec<f64>,
}

impl Setting {
    pub fn empty(basis: Basis) -> Self {
        Self { basis, outcomes: Vec::new(), counts: Vec::new() }
    }
}

/// Counts as compressed rows.
///
/// Bases are distinct: those of letters alphabetical, and then the others as they came. A basis's
/// outcomes ascend, have bit 0 under an I, and have finite counts that are not zero. Each basis has a
/// positive total.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Counts {
    pub bases: Vec<Basis>,
    /// The total of each basis.
    pub shots: Vec<f64>,
    /// Where each basis's rows start, and then their number.
    pub starts: Vec<usize>,
    pub outcomes: Vec<u32>,
    pub counts: Vec<f64>,
}

impl Counts {
    /// Adds up repeats. Also returns the bases left out for want of shots.
    pub fn new(mut settings: Vec<Setting>) -> Result<(Self, Vec<Basis>)> {
        let mut first_place = HashMap::new();
        for (place, setting) in
            (1 << 63..).zip(&settings).filter(|(_, setting)| setting.basis.pauli().is_none())
        {
            first_place.entry(setting.basis.clone()).or_insert(place);
        }
        settings.sort_by_key(|setting| {
            setting.basis.pauli().map_or_else(|| first_place[&setting.basis], Pauli::index)
        });
        let rows = settings.iter().map(|setting| setting.counts.len()).sum();
        let (mut all, mut left_out, mut rows) =
            (Self::with_room(settings.len(), rows), Vec::new(), Vec::new());
        let mut settings = settings.into_iter().peekable();
        while let Some(Setting { basis, outcomes, counts }) = settings.next() {
            rows.extend(outcomes.into_iter().zip(counts));
            if settings.peek().is_none_or(|next| next.basis != basis) {
                left_out.extend(all.push(basis, &mut rows)?);
            }
        }
        Ok((all.finished()?, left_out))
    }

    /// Empty, until bases are pushed in their order.
    pub(super) fn with_room(settings: usize, rows: usize) -> Self {
        let mut starts = Vec::with_capacity(settings + 1);
        starts.push(0);
        let (bases, shots) = (Vec::with_capacity(settings), Vec::with_capacity(settings));
        Self { bases, shots, starts, outcomes: Vec::with_capacity(rows), counts: Vec::with_capacity(rows) }
    }

    pub(super) fn finished(self) -> Result<Self> {
        if self.bases.is_empty() { Err(Error::input("no setting has any shots")) } else { Ok(self) }
    }

    /// From rows as a file stores them, without a copy if they are in order already.
    ///
    /// `starts` must ascend from 0 to the number of rows, and the counts must be finite.
    pub fn from_rows(
        bases: Vec<Basis>,
        starts: Vec<usize>,
        outcomes: Vec<u32>,
        counts: Vec<f64>,
    ) -> Result<(Self, Vec<Basis>)> {
        let shots = starts.windows(2).map(|ends| counts[ends[0]..ends[1]].iter().sum()).collect();
        let all = Self { bases, shots, starts, outcomes, counts };
        let in_order = |(index, basis): (usize, &Basis)| {
            let outcomes = &all.outcomes[all.rows(index)];
            basis.support() != 0
                && (f64::MIN_POSITIVE..=1e100).contains(&all.shots[index])
                && outcomes.is_sorted_by(|a, b| a < b)
                && outcomes.iter().fold(0, |bits, outcome| bits | outcome) & !basis.support() == 0
        };
        if !all.bases.is_empty()
            && all
                .bases
                .is_sorted_by(|a, b| a.pauli().zip(b.pauli()).is_some_and(|(a, b)| a.index() < b.index()))
            && all.bases.iter().enumerate().all(in_order)
            && !all.counts.contains(&0.0)
        {
            return Ok((all, Vec::new()));
        }
        let settings = all.settings().collect();
        drop(all);
        Self::new(settings)
    }

    /// Takes all `rows` of the next basis, and hands that back if it has no shots.
    pub(super) fn push(&mut self, basis: Basis, rows: &mut Vec<(u32, f64)>) -> Result<Option<Basis>> {
        let (shots, support) = (rows.iter().map(|row| row.1).sum::<f64>(), basis.support());
        if !shots.is_finite() || shots > 1e100 {
            return Err(Error::input(format!("the counts of a setting add up to {shots:e}")));
        }
        if shots <= 0.0 || support == 0 {
            rows.clear();
            return Ok((shots <= 0.0).then_some(basis));
        }
        rows.iter_mut().for_each(|row| row.0 &= support);
        rows.sort_by_key(|row| row.0);
        for repeats in rows.chunk_by(|a, b| a.0 == b.0) {
            let count: f64 = repeats.iter().map(|row| row.1).sum();
            if count != 0.0 {
                self.outcomes.push(repeats[0].0);
                self.counts.push(count);
            }
        }
        rows.clear();
        self.bases.push(basis);
        self.shots.push(shots);
        self.starts.push(self.counts.len());
        Ok(None)
    }

    /// The rows of setting number `index`.
    pub fn rows(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    /// The outcomes of setting number `index`, each with its count.
    pub fn observed(&self, index: usize) -> impl Iterator<Item = (u32, f64)> + Clone + '_ {
        self.rows(index).map(|row| (self.outcomes[row], self.counts[row]))
    }

    /// The same with the outcomes that it could have given but did not, among `n`.
    pub fn with_absent(&self, index: usize, n: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        let (mut observed, support) = (self.observed(index).peekable(), self.bases[index].support());
        let possible = (0..n as u32).filter(move |outcome| outcome & !support == 0);
        possible
            .map(move |outcome| (outcome, observed.next_if(|row| row.0 == outcome).map_or(0.0, |row| row.1)))
    }

    /// The kernel of the rows.
    pub fn cells<'a>(&'a self, distributions: Distributions<'a>) -> Cells<'a> {
        let (starts, outcomes) = (self.starts[..].into(), self.outcomes[..].into());
        Cells { distributions, bases: &self.bases, shots: &self.shots, starts, outcomes }
    }

    pub fn setting(&self, index: usize) -> Setting {
        let rows = self.rows(index);
        Setting {
            basis: self.bases[index].clone(),
            outcomes: self.outcomes[rows.clone()].to_vec(),
            counts: self.counts[rows].to_vec(),
        }
    }

    fn settings(&self) -> impl Iterator<Item = Setting> + '_ {
        (0..self.bases.len()).map(|index| self.setting(index))
    }

    /// Whether any basis is not made of letters.
    pub fn is_turned(&self) -> bool {
        self.bases.last().is_some_and(|basis| basis.pauli().is_none())
    }

    /// The bases that are made of letters. They come first.
    pub fn letters(&self) -> impl Iterator<Item = Pauli> {
        self.bases.iter().map_while(Basis::pauli)
    }

    /// False for probabilities, whose noise the data do not tell.
    pub fn has_shots(&self) -> bool {
        let sum_to_one = self.shots.iter().all(|shots| (shots - 1.0).abs() < 0.02);
        !(sum_to_one && self.counts.iter().any(|count| count.fract() != 0.0))
    }

    pub(super) fn joined(&self, other: &Self) -> Result<Self> {
        if self.has_shots() != other.has_shots() {
            return Err(Error::input("probabilities cannot be pooled with counts")
                .with_hint("give the probabilities a shots column"));
        }
        let mut pooled = Self::new(self.settings().chain(other.settings()).collect())?.0;
        if !self.has_shots() {
            pooled.normalize();
        }
        Ok(pooled)
    }

    pub(super) fn narrowed(&self, places: &[usize], qubits: usize) -> Result<Self> {
        let select = |bits| select_bits(bits, places, qubits);
        let narrow = |setting: Setting| Setting {
            basis: setting.basis.narrowed(places, qubits),
            outcomes: setting.outcomes.into_iter().map(select).collect(),
            counts: setting.counts,
        };
        let mut marginal = Self::new(self.settings().map(narrow).collect())?.0;
        if !self.has_shots() {
            marginal.normalize();
        }
        Ok(marginal)
    }

    /// Averages probabilities that were added up, so that their sums do not pass for shots.
    pub fn normalize(&mut self) {
        for index in 0..self.bases.len() {
            let (rows, total) = (self.rows(index), std::mem::replace(&mut self.shots[index], 1.0));
            self.counts[rows].iter_mut().for_each(|count| *count /= total);
        }
    }
}
