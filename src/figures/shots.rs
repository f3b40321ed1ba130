//! Counts of any width, with their readout error and what is known of how their settings were chosen.

use std::collections::HashSet;
use std::sync::OnceLock;

use crate::measurement::sampling::{FEWEST, looks_isotropic};
use crate::measurement::{Counts, Groups, Misreading, Record, chosen_bases};
use crate::pauli::Pauli;
use crate::register::Register;
use crate::state::State;

pub(super) struct Shots<'a> {
    pub register: &'a Register,
    pub misreading: &'a Misreading<'a>,
    /// The same rows, if they have few enough qubits.
    pub narrow: Option<&'a Counts>,
    /// False for probabilities.
    pub has_shots: bool,
    /// False for processed counts too.
    pub has_noise: bool,
    /// The settings that a plan chose, and did not draw.
    pub planned: Vec<Pauli>,
    wide: Option<&'a Record>,
    /// Of the narrow rows.
    record: OnceLock<Record>,
    has_gaps: OnceLock<bool>,
    is_isotropic: OnceLock<bool>,
}

impl<'a> Shots<'a> {
    fn new(has_shots: bool, counts: &[f64], register: &'a Register, misreading: &'a Misreading<'a>) -> Self {
        let (planned, record, has_gaps, is_isotropic) = Default::default();
        let has_noise = has_shots && counts.iter().all(|&count| count >= 0.0);
        Self {
            register,
            misreading,
            narrow: None,
            wide: None,
            has_shots,
            has_noise,
            planned,
            record,
            has_gaps,
            is_isotropic,
        }
    }

    pub fn of_counts(counts: &'a Counts, register: &'a Register, misreading: &'a Misreading<'a>) -> Self {
        let has_gaps =
            counts.bases.iter().any(|basis| (basis.support().count_ones() as usize) < register.len());
        let all = Self::new(counts.has_shots(), &counts.counts, register, misreading);
        Self { narrow: Some(counts), has_gaps: has_gaps.into(), ..all }
    }

    pub fn of_record(record: &'a Record, register: &'a Register, misreading: &'a Misreading<'a>) -> Self {
        Self { wide: Some(record), ..Self::new(record.has_shots(), &record.counts, register, misreading) }
    }

    pub fn record(&self) -> &Record {
        let of_counts =
            || Record::of(self.narrow.expect("wide counts come as a record"), self.register.len());
        self.wide.unwrap_or_else(|| self.record.get_or_init(of_counts))
    }

    pub fn has_gaps(&self) -> bool {
        *self.has_gaps.get_or_init(|| self.record().has_gaps())
    }

    /// The qubits that must be read to undo the readout error of these.
    pub fn groups(&self, places: &[usize]) -> Groups {
        self.misreading.groups(places, self.misreading.is_given() && !self.has_gaps())
    }

    /// Whether the settings pass as uniformly random directions.
    pub fn is_isotropic(&self) -> bool {
        let record = self.record();
        let passes = |places: &[usize]| {
            let settings = (0..record.settings()).step_by(record.settings().div_ceil(4000) | 1);
            let directions = settings
                .flat_map(|setting| places.iter().map(move |&place| record.direction(setting, place)));
            looks_isotropic(&directions.collect::<Vec<_>>(), places.len())
        };
        let all = Vec::from_iter(0..record.qubits);
        *self.is_isotropic.get_or_init(|| record.settings() >= FEWEST && all.chunks(16).all(passes))
    }

    /// Looks for the settings of a plan: for the target, or without one for the states that have a name.
    pub fn find_plan(&mut self, target: Option<&State>) {
        let qubits = self.register.len();
        let could_be_plan = |counts: &&Counts| {
            (FEWEST as f64..3f64.powi(qubits as i32).min(3000.0)).contains(&(counts.bases.len() as f64))
        };
        let Some(counts) = self.narrow.filter(could_be_plan) else { return };
        let measured: HashSet<Pauli> = counts.letters().collect();
        let named = ["ghz", "cluster", "w"].into_iter().filter(|_| qubits <= 16 && target.is_none());
        let targets =
            target.cloned().into_iter().chain(named.filter_map(|name| State::named(name, qubits).ok()));
        let mut plans = targets.map(|target| chosen_bases(&target));
        // A few settings may be among random ones by chance, and leaving those out would bias the rest.
        let is_unlikely = |chosen: &Vec<Pauli>| {
            (measured.len() as f64 / 3f64.powi(qubits as i32)).powi(chosen.len() as i32) < 0.01
        };
        self.planned = plans
            .find(|chosen| is_unlikely(chosen) && chosen.iter().all(|basis| measured.contains(basis)))
            .unwrap_or_default();
    }
}
