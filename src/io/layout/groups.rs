//! The groups that the values of a column or key make.

use std::collections::HashMap;

use super::{Phase, Reading, Stored};
use crate::error::Result;
use crate::measurement::Measurements;

/// Items by the name of their group, in the order in which the groups first appear.
pub(crate) struct Grouping<T> {
    pub groups: Vec<(String, Vec<T>)>,
    places: HashMap<String, usize>,
}

impl<T> Default for Grouping<T> {
    fn default() -> Self {
        Self { groups: Vec::new(), places: HashMap::new() }
    }
}

impl<T> Grouping<T> {
    pub fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    pub fn add(&mut self, name: &str, item: T) {
        if !self.has(name) {
            self.places.insert(name.into(), self.groups.len());
            self.groups.push((name.into(), Vec::new()));
        }
        self.groups[self.places[name]].1.push(item);
    }
}

/// Reads each group. One that fails does not stop the others.
pub(super) fn read_each<P>(
    reading: &Reading,
    groups: &[(String, P)],
    read: impl Fn(&P) -> Result<Measurements>,
) -> Stored {
    let read = |(name, part): &&(String, P)| (name.clone(), read(part));
    Stored::Groups(reading.within(Phase::Group, || reading.settle(groups.iter(), read)))
}
