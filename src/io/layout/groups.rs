//! The groups that the values of a column or key make.

use std::collections::{HashMap, HashSet};

use super::{Phase, Reading, Stored};
use crate::error::{Error, Result, quoted};
use crate::io::Circular;
use crate::io::words::labels::is_minus;
use crate::measurement::{Data, Measurements, Probes};
use crate::state::State;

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

/// The data of a process, if these groups are several inputs of about so many `qubits`, which is 0 if unknown.
pub(super) fn of_inputs<P>(
    reading: &Reading,
    qubits: usize,
    groups: &[(String, P)],
    read: impl Fn(&P) -> Result<Measurements>,
) -> Result<Option<Measurements>> {
    let spelled = |name: &str| name.replace(is_minus, "-").replace([' ', '|', '⟩', '>', '⊗', '\''], "");
    let is_input = |name: String| State::is_label(&name) && [0, name.len()].contains(&qubits);
    if groups.len() < 2 || !groups.iter().any(|group| is_input(spelled(&group.0))) {
        return Ok(None);
    } else if reading.keep.is_some() {
        return Err(Error::input("--keep does not apply to the data of a process"));
    }
    let parts: Vec<Measurements> =
        reading.settle(groups.iter(), |group| read(&group.1)).into_iter().collect::<Result<_>>()?;
    // R is the same state in an input and in a projector.
    let sense = |letter: char| match (letter.to_ascii_uppercase(), reading.circular) {
        ('R', Circular::Minus) => 'L',
        ('L', Circular::Minus) => 'R',
        (same, _) => same,
    };
    let input = |(group, part): (&(String, P), &Measurements)| match part.register == parts[0].register {
        true => Ok((spelled(&group.0).chars().map(sense).collect(), part.data()?.clone())),
        false => Err(Error::input(format!("the input {} has other qubits than the first", quoted(&group.0)))),
    };
    let inputs: Vec<_> = groups.iter().zip(&parts).map(input).collect::<Result<_>>()?;
    let probes = Probes::new(parts[0].qubits(), inputs)?;
    let distinct = |of: fn(&Measurements) -> &Vec<String>| {
        let mut seen = HashSet::new();
        parts.iter().flat_map(of).filter(|text| seen.insert(*text)).take(20).cloned().collect()
    };
    Ok(Some(Measurements {
        notes: distinct(|part| &part.notes),
        repairs: distinct(|part| &part.repairs),
        ignored: distinct(|part| &part.ignored),
        ..Measurements::new(Data::Probes(probes), parts[0].register.clone())
    }))
}
