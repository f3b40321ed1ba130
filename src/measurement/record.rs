//! Counts of a register of any width, as words of bits. The place `p` from the left is bit `p % 64` of word `p / 64`.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use super::{Counts, Setting};
use crate::basis::{Basis, Direction, LETTERS, digit_of, label_along};
use crate::error::{Error, Result};
use crate::pauli::Pauli;

/// Distinct settings in the order in which they came, each with its rows. An outcome may stand on several.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub qubits: usize,
    /// For each setting and word, the masks x and z of its letters.
    letters: Vec<[u64; 2]>,
    /// For each setting and place, unless all are letters.
    directions: Vec<Direction>,
    /// Where each setting's rows start, and then their number.
    starts: Vec<usize>,
    outcomes: Vec<u64>,
    pub counts: Vec<f64>,
}

/// Takes the rows of a [`Record`] in any order.
#[derive(Debug)]
pub(crate) struct Recorder {
    pub record: Record,
    setting_of_row: Vec<u32>,
    by_hash: HashMap<u64, u32>,
}

/// The masks x and z of a digit 0 to 3 for I, X, Y, Z.
pub(crate) fn masks_of(digit: usize, place: usize) -> [u64; 2] {
    [(digit ^ digit >> 1) & 1, digit >> 1].map(|bit| (bit as u64) << (place % 64))
}

impl Recorder {
    pub fn new(qubits: usize) -> Self {
        let (letters, directions, outcomes, counts) = Default::default();
        let record = Record { qubits, letters, directions, starts: vec![0], outcomes, counts };
        Self { record, setting_of_row: Vec::new(), by_hash: HashMap::new() }
    }

    /// The number of the setting with a digit for each place.
    pub fn setting(&mut self, digit: impl Fn(usize) -> usize) -> usize {
        match self.record.is_turned() {
            true => self
                .setting_along(&Vec::from_iter((0..self.record.qubits).map(|place| LETTERS[digit(place)]))),
            false => self.added(digit),
        }
    }

    /// The same from a direction for each place.
    pub fn setting_along(&mut self, directions: &[Direction]) -> usize {
        let record = &mut self.record;
        if record.is_turned() || directions.iter().any(|direction| digit_of(direction).is_none()) {
            if !record.is_turned() {
                let places = 0..record.settings() * record.qubits;
                record.directions =
                    places.map(|at| record.direction(at / record.qubits, at % record.qubits)).collect();
            }
            let snapped =
                |direction: &Direction| digit_of(direction).map_or(*direction, |digit| LETTERS[digit]);
            record.directions.extend(directions.iter().map(snapped));
        }
        self.added(|place| digit_of(&directions[place]).unwrap_or(0))
    }

    /// Adds the letters of a setting, and takes it back if it is known.
    fn added(&mut self, digit: impl Fn(usize) -> usize) -> usize {
        let (number, record) = (self.record.settings(), &mut self.record);
        for word in 0..record.words() {
            let masks = record.places_of(word).map(|place| masks_of(digit(place), place));
            record.letters.push(masks.fold([0; 2], |[x, z], [more_x, more_z]| [x | more_x, z | more_z]));
        }
        let key = |setting: usize| {
            let directions = record.directions.chunks(record.qubits).nth(setting).unwrap_or_default();
            [bytemuck::cast_slice::<_, u64>(record.letters(setting)), bytemuck::cast_slice(directions)]
        };
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(key(number));
        let known = *self.by_hash.entry(hash).or_insert(number as u32) as usize;
        if known == number || key(known) != key(number) {
            record.starts.push(0);
            return number;
        }
        record.letters.truncate(number * record.words());
        record.directions.truncate(number * record.qubits);
        known
    }

    pub fn add(&mut self, setting: usize, is_one: impl Fn(usize) -> bool, count: f64) {
        if count == 0.0 {
            return;
        }
        let record = &mut self.record;
        for word in 0..record.words() {
            let bits = record.places_of(word).map(|place| u64::from(is_one(place)) << (place % 64));
            record.outcomes.push(bits.sum());
        }
        record.counts.push(count);
        record.starts[setting + 1] += 1;
        self.setting_of_row.push(setting as u32);
    }

    /// Adds all the rows of a record, at these of its places.
    fn add_from(&mut self, other: &Record, places: &[usize]) {
        for setting in 0..other.settings() {
            let directions: Vec<_> = places.iter().map(|&place| other.direction(setting, place)).collect();
            let number = self.setting_along(&directions);
            other
                .rows(setting)
                .for_each(|row| self.add(number, |at| other.is_one(row, places[at]), other.counts[row]));
        }
    }

    pub fn finish(self) -> Result<Record> {
        let Self { mut record, setting_of_row, .. } = self;
        match record.counts.iter().sum::<f64>() {
            total if total > 0.0 && total <= 1e100 => {}
            0.0 => return Err(Error::input("no setting has any shots")),
            total => return Err(Error::input(format!("the counts add up to {total:e}"))),
        }
        (0..record.settings()).for_each(|setting| record.starts[setting + 1] += record.starts[setting]);
        if !setting_of_row.is_sorted() {
            let (mut order, mut next) = (vec![0; setting_of_row.len()], record.starts.clone());
            for (row, &setting) in setting_of_row.iter().enumerate() {
                order[next[setting as usize]] = row;
                next[setting as usize] += 1;
            }
            let words = record.words();
            record.outcomes =
                order.iter().flat_map(|row| &record.outcomes[row * words..][..words]).copied().collect();
            record.counts = order.iter().map(|&row| record.counts[row]).collect();
        }
        Ok(record)
    }
}

impl Record {
    /// The same settings and rows.
    pub fn of(counts: &Counts, qubits: usize) -> Self {
        let word = |bits: u32| u64::from(bits.reverse_bits() >> (32 - qubits));
        let letters = counts.bases.iter().map(|basis| basis.pauli().unwrap_or_default());
        let turned = counts.bases.iter().filter(|_| counts.is_turned());
        Self {
            qubits,
            letters: letters.map(|Pauli { x, z }| [x, z].map(word)).collect(),
            directions: turned.flat_map(|basis| (0..qubits).rev().map(|bit| basis.direction(bit))).collect(),
            starts: counts.starts.clone(),
            outcomes: counts.outcomes.iter().copied().map(word).collect(),
            counts: counts.counts.clone(),
        }
    }

    fn words(&self) -> usize {
        self.qubits.div_ceil(64)
    }

    fn places_of(&self, word: usize) -> Range<usize> {
        64 * word..self.qubits.min(64 * word + 64)
    }

    pub fn settings(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn rows(&self, setting: usize) -> Range<usize> {
        self.starts[setting]..self.starts[setting + 1]
    }

    pub fn shots(&self, setting: usize) -> f64 {
        self.counts[self.rows(setting)].iter().sum()
    }

    /// False for probabilities.
    pub fn has_shots(&self) -> bool {
        self.counts.iter().all(|count| count.fract() == 0.0) || self.counts.iter().any(|&count| count > 1.0)
    }

    /// Whether any direction is not that of a letter.
    pub fn is_turned(&self) -> bool {
        !self.directions.is_empty()
    }

    /// The masks of a setting, by word. They say nothing in a record that is turned.
    fn letters(&self, setting: usize) -> &[[u64; 2]] {
        &self.letters[setting * self.words()..][..self.words()]
    }

    /// The settings that have the letters of these `masks` wherever those have any, in a record of letters.
    pub fn with_letters(&self, masks: &[[u64; 2]]) -> Vec<u32> {
        let mut used = masks.iter().enumerate().filter(|(_, masks)| **masks != [0; 2]);
        let agrees = |own: &[u64; 2], [x, z]: [u64; 2]| (own[0] ^ x | own[1] ^ z) & (x | z) == 0;
        let (word, first) = used.next().unwrap_or((0, &[0; 2]));
        // Every setting is written and only a match moves on, since a branch here could not be predicted.
        let (mut found, mut block, words) = (Vec::new(), [0; 1024], self.words());
        for (start, settings) in (0u32..).step_by(block.len()).zip(self.letters.chunks(block.len() * words)) {
            let mut count = 0;
            for (setting, own) in (start..).zip(settings.chunks_exact(words)) {
                block[count % 1024] = setting;
                count += usize::from(agrees(&own[word], *first));
            }
            found.extend_from_slice(&block[..count]);
        }
        used.for_each(|(word, masks)| {
            found.retain(|&setting| agrees(&self.letters(setting as usize)[word], *masks))
        });
        found
    }

    pub fn direction(&self, setting: usize, place: usize) -> Direction {
        match self.is_turned() {
            true => self.directions[setting * self.qubits + place],
            false => LETTERS[self.digit(setting, place)],
        }
    }

    /// In a record of letters.
    pub fn digit(&self, setting: usize, place: usize) -> usize {
        let [x, z] = self.letters(setting)[place / 64].map(|mask| (mask >> (place % 64) & 1) as usize);
        z << 1 | x ^ z
    }

    /// Whether some setting leaves a qubit out.
    pub fn has_gaps(&self) -> bool {
        let letters = || self.letters.iter().map(|[x, z]| (x | z).count_ones() as usize).sum::<usize>();
        if self.is_turned() {
            self.directions.contains(&LETTERS[0])
        } else {
            letters() < self.settings() * self.qubits
        }
    }

    pub fn is_one(&self, row: usize, place: usize) -> bool {
        self.outcomes[row * self.words() + place / 64] >> (place % 64) & 1 == 1
    }

    /// As [`Basis::label`].
    pub fn label(&self, setting: usize) -> String {
        match self.is_turned() {
            true => label_along(&self.directions[setting * self.qubits..][..self.qubits]),
            false => (0..self.qubits).map(|place| char::from(b"IXYZ"[self.digit(setting, place)])).collect(),
        }
    }

    /// The outcome of a row, as the characters 0 and 1.
    pub fn bits(&self, row: usize) -> impl Iterator<Item = u8> {
        (0..self.qubits).map(move |place| b'0' + u8::from(self.is_one(row, place)))
    }

    /// The basis of a setting on at most 30 places. Those that are not `asked` count as Z.
    pub fn basis(&self, setting: usize, places: &[usize], asked: impl Fn(usize) -> bool) -> Basis {
        if !self.is_turned() {
            let digit = |&place: &usize| if asked(place) { self.digit(setting, place) } else { 3 };
            return Basis::Pauli(Pauli::from_digits(places.iter().map(digit)));
        }
        let direction =
            |&place: &usize| if asked(place) { self.direction(setting, place) } else { LETTERS[3] };
        Basis::along(places.iter().map(direction).collect(), &format!("#{setting}"))
    }

    /// The counts on at most 30 places, of the settings to which `basis` gives one.
    pub fn counts_on(&self, places: &[usize], basis: impl Fn(usize) -> Option<Basis>) -> Result<Counts> {
        let (mut settings, mut known) = (Vec::<Setting>::new(), HashMap::new());
        for (setting, basis) in (0..self.settings()).filter_map(|setting| Some((setting, basis(setting)?))) {
            let number = *known.entry(basis).or_insert_with_key(|basis| {
                settings.push(Setting::empty(basis.clone()));
                settings.len() - 1
            });
            let outcome =
                |row| places.iter().fold(0, |bits, &place| bits << 1 | u32::from(self.is_one(row, place)));
            settings[number].outcomes.extend(self.rows(setting).map(outcome));
            settings[number].counts.extend_from_slice(&self.counts[self.rows(setting)]);
        }
        let mut counts = Counts::new(settings)?.0;
        if !self.has_shots() {
            counts.normalize();
        }
        Ok(counts)
    }

    /// The record of the qubits at these places.
    pub fn narrowed(&self, places: &[usize]) -> Result<Self> {
        let mut part = Recorder::new(places.len());
        part.add_from(self, places);
        part.finish()
    }

    /// These rows and those of a record of the same qubits.
    pub fn joined(&self, other: &Self) -> Result<Self> {
        if self.has_shots() != other.has_shots() {
            return Err(Error::input("probabilities cannot be pooled with counts"));
        }
        let mut both = Recorder::new(self.qubits);
        [self, other].into_iter().for_each(|part| both.add_from(part, &Vec::from_iter(0..self.qubits)));
        both.finish()
    }
}
