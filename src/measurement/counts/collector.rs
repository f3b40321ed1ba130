//! Takes counts in any order, at 16 bytes a row however many settings there are.

use std::collections::HashMap;

use super::Counts;
use crate::basis::Basis;
use crate::error::Result;
use crate::measurement::snapped;
use crate::pauli::Pauli;

/// Marks the key of a basis that is not made of letters. One that is has its alphabetical index.
const TURNED: u64 = 1 << 63;
/// Marks a count that stands in the list. A small whole one stands for itself.
const LISTED: u32 = 1 << 31;

#[derive(Debug, Default)]
pub(crate) struct Collector {
    /// The key, the outcome and the count, from the highest bits down.
    rows: Vec<u128>,
    listed: Vec<f64>,
    turned: Vec<Basis>,
    key_of: HashMap<Basis, u64>,
    /// What every count is to be multiplied by.
    pub scale: Option<f64>,
}

fn key(row: u128) -> u64 {
    (row >> 64) as u64
}

impl Collector {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The key of a basis. From now on it counts as mentioned, with or without shots.
    pub fn setting(&mut self, basis: Basis) -> u64 {
        let setting = match basis.pauli() {
            Some(letters) => letters.index(),
            None => *self.key_of.entry(basis).or_insert_with_key(|basis| {
                self.turned.push(basis.clone());
                TURNED | (self.turned.len() - 1) as u64
            }),
        };
        if self.rows.last().is_none_or(|&last| key(last) != setting) {
            self.rows.push(u128::from(setting) << 64);
        }
        setting
    }

    pub fn add(&mut self, setting: u64, outcome: u32, count: f64) {
        let mut code = count as u32;
        if code >= LISTED || f64::from(code) != count {
            code = LISTED | self.listed.len() as u32;
            self.listed.push(count);
        }
        let mention = u128::from(setting) << 64;
        self.rows.pop_if(|last| *last == mention);
        self.rows.push(mention | u128::from(outcome) << 32 | u128::from(code));
    }

    fn count(&self, row: u128) -> f64 {
        let code = row as u32;
        let count = if code < LISTED { code.into() } else { self.listed[(code - LISTED) as usize] };
        self.scale.map_or(count, |scale| snapped(count * scale))
    }

    /// Descending, so that the rows can be given up from the end.
    fn sort(&mut self) {
        self.rows.sort_unstable();
        self.rows.reverse();
    }

    /// Each setting's key and total.
    pub fn totals(&mut self) -> Vec<(u64, f64)> {
        self.sort();
        let settings = self.rows.chunk_by(|&a, &b| key(a) == key(b));
        settings.map(|rows| (key(rows[0]), rows.iter().map(|&row| self.count(row)).sum())).collect()
    }

    /// As [`Counts::new`].
    pub fn finish(mut self, qubits: usize) -> Result<(Counts, Vec<Basis>)> {
        self.sort();
        let settings = self.rows.chunk_by(|&a, &b| key(a) == key(b)).count();
        let (mut all, mut left_out, mut rows) =
            (Counts::with_room(settings, self.rows.len()), Vec::new(), Vec::new());
        while let Some(setting) = self.rows.last().copied().map(key) {
            while let Some(row) = self.rows.pop_if(|row| key(*row) == setting) {
                rows.push(((row >> 32) as u32, self.count(row)));
            }
            let basis = match setting.checked_sub(TURNED) {
                Some(place) => self.turned[place as usize].clone(),
                None => Basis::Pauli(Pauli::nth_string(setting, qubits)),
            };
            left_out.extend(all.push(basis, &mut rows)?);
            if self.rows.capacity() - self.rows.len() > 1 << 20 {
                self.rows.shrink_to_fit();
            }
        }
        Ok((all.finished()?, left_out))
    }
}
