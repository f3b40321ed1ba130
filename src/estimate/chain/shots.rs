//! Counts as single shots in a random order, which is how a chain is fitted and checked.

use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::basis::{LETTERS, digit_of};
use crate::chain::{Seen, effect_of_zero};
use crate::error::{Error, Result};
use crate::limits;
use crate::measurement::Record;
use crate::operator::{BUNDLE, Bundle, ChainEffect};
use crate::random::stream;

/// Beyond so many shots, equal ones are taken several at a time.
const MOST_APART: f64 = 2e6;

pub(crate) struct Shots<'a> {
    pub record: &'a Record,
    /// For each qubit `[read][prepared]`.
    readout: Vec<[[f64; 2]; 2]>,
    /// The setting, the row and the count.
    pub list: Vec<(u32, u32, f32)>,
}

impl<'a> Shots<'a> {
    /// With fewer, too few would be held out to choose anything.
    pub const FEWEST: usize = 4 * BUNDLE;

    pub fn new(record: &'a Record, readout: Vec<[[f64; 2]; 2]>, seed: u64) -> Result<Self> {
        if !record.has_shots() || record.counts.iter().any(|&count| count < 0.0) {
            return Err(Error::input(
                "a chain is fitted by likelihood, which needs counts of shots that are not negative",
            )
            .with_hint("give the raw counts, and --shots with probabilities"));
        }
        let total: f64 = record.counts.iter().sum();
        if total < Self::FEWEST as f64 {
            return Err(Error::input(format!(
                "a chain of {} qubits needs at least {} shots, and there are {total}",
                record.qubits,
                Self::FEWEST
            ))
            .with_hint("fit a few of the qubits with --keep, or use `rhofit estimate`"));
        }
        let piece = (total / MOST_APART).max(1.0);
        let each = 16.0 + record.qubits as f64 * if record.is_turned() { 20.2 } else { 1.2 };
        limits::check_memory("the shots", each * (total / piece + record.counts.len() as f64).min(total))?;
        let mut list = Vec::new();
        for (setting, row) in
            (0..record.settings()).flat_map(|setting| record.rows(setting).map(move |row| (setting, row)))
        {
            let pieces = (record.counts[row] / piece).ceil();
            list.extend(std::iter::repeat_n(
                (setting as u32, row as u32, (record.counts[row] / pieces / piece) as f32),
                pieces as usize,
            ));
        }
        list.shuffle(&mut stream(seed, "order of the shots", 0));
        Ok(Self { record, readout, list })
    }

    /// The effect of reading 0 along a direction.
    pub fn zero(&self, place: usize, direction: [f64; 3]) -> Seen {
        effect_of_zero(self.readout[place], direction)
    }

    /// Twice the effect of a bit, which keeps a product of many near 1.
    fn effect(&self, place: usize, direction: [f64; 3], is_one: bool) -> ChainEffect {
        match self.zero(place, direction) {
            whole if direction == LETTERS[0] => whole,
            [i, x, y, z] if is_one => [1.0 - i, -x, -y, -z].map(|weight| 2.0 * weight),
            zero => zero.map(|weight| 2.0 * weight),
        }
    }

    /// For each qubit the effects that the bundles name: 0 and 1 under X, Y and Z and then I, or else the four letters.
    pub fn effects(&self) -> Vec<Vec<ChainEffect>> {
        let count = if self.record.has_gaps() { 7 } else { 6 };
        let of_place = |place: usize| match self.record.is_turned() {
            true => (0..4).map(|letter| std::array::from_fn(|own| f64::from(own == letter))).collect(),
            false => (0..count)
                .map(|number| self.effect(place, LETTERS[(1 + number / 2) % 4], number % 2 == 1))
                .collect(),
        };
        (0..self.record.qubits).map(of_place).collect()
    }

    pub fn bundles(&self, effects: usize) -> Vec<Bundle> {
        let (record, qubits) = (self.record, self.record.qubits);
        let bundle = |shots: &[(u32, u32, f32)]| {
            let counts = shots.iter().map(|shot| shot.2).collect();
            let is_one = |place: usize, shot: usize| record.is_one(shots[shot].1 as usize, place);
            let number = |place, shot: usize| match record.digit(shots[shot].0 as usize, place) {
                0 => 6,
                digit => 2 * (digit - 1) + usize::from(is_one(place, shot)),
            };
            let weights = |place, shot: usize| {
                self.effect(place, record.direction(shots[shot].0 as usize, place), is_one(place, shot))
            };
            match record.is_turned() {
                true => Bundle::of_weights(counts, qubits, weights),
                false => Bundle::of_letters(counts, qubits, effects, number),
            }
        };
        self.list.par_chunks(BUNDLE).map(bundle).collect()
    }

    /// The letter nearest to the direction of a setting, and whether that points against it.
    pub fn nearest_letter(&self, setting: usize, place: usize) -> (usize, bool) {
        if !self.record.is_turned() {
            return (self.record.digit(setting, place), false);
        }
        let direction = self.record.direction(setting, place);
        let axis = crate::linalg::largest(&direction);
        (digit_of(&direction).unwrap_or(1 + axis), direction[axis] < 0.0)
    }
}
