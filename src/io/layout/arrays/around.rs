//! The arrays around that of the data: what they state, and whether they could matter unused.

use std::collections::HashMap;

use super::is_named;
use crate::error::{listing, quoted};
use crate::io::container::array::Array;
use crate::io::layout::Reading;
use crate::io::layout::facts::is_list_of_outcomes;
use crate::io::layout::mixture::Unused;
use crate::io::words::heading::Heading;
use crate::io::words::names;
use crate::io::words::settings::is_setting;
use crate::measurement::Measurements;

/// Arrays by the group or dataset that has them.
pub(super) struct Around<'s, 'a>(HashMap<&'s str, Vec<&'s Array<'a>>>);

impl<'s, 'a> Around<'s, 'a> {
    pub fn new(arrays: impl Iterator<Item = &'s Array<'a>>) -> Self {
        let mut all = HashMap::<_, Vec<_>>::new();
        arrays.for_each(|array| all.entry(array.owner()).or_default().push(array));
        Self(all)
    }

    /// Its attributes, then what its group has, and so on outwards.
    fn outwards(&self, array: &Array) -> impl Iterator<Item = &'s Array<'a>> {
        let outer = |path: &&'_ str| (!path.is_empty()).then(|| path.rfind('/').unwrap_or(0));
        let ends = std::iter::successors(Some(array.name.len()), move |&end| outer(&&array.name[..end]));
        ends.filter_map(|end| self.0.get(&array.name[..end])).flatten().copied()
    }

    /// The same, whose facts hold from here on.
    pub fn of(&self, array: &Array, reading: &Reading) -> Vec<&'s Array<'a>> {
        let all: Vec<_> = self.outwards(array).collect();
        reading.facts.take();
        learn(&all, reading);
        all
    }

    /// The value beside it that `--by` names, or else its `name`.
    pub fn group(&self, array: &Array, name: &str, reading: &Reading) -> String {
        let value = self.outwards(array).find(|other| is_value_of_by(other, reading));
        value.and_then(|value| value.entries().ok()).map_or(name.into(), |value| value.text(0))
    }
}

fn is_value_of_by(array: &Array, reading: &Reading) -> bool {
    array.axes().is_empty() && reading.is_by(array.leaf())
}

/// Whether each array of data is a group of `--by`.
pub(super) fn is_split(arrays: &[Array], reading: &Reading) -> bool {
    reading.is_by("array") || arrays.iter().any(|array| is_value_of_by(array, reading))
}

/// The array of strings that are settings: the one named so, or else the only one.
pub(super) fn labels<'s, 'a>(others: &[&'s Array<'a>]) -> Option<&'s Array<'a>> {
    let mut texts: Vec<&Array> =
        others.iter().copied().filter(|other| other.is_text && !other.axes().is_empty()).collect();
    if let Some(named) = texts.iter().find(|other| is_named(other, names::BASIS)) {
        return Some(named);
    }
    texts.retain(|other| other.entries().is_ok_and(|entries| is_setting(&entries.text(0))));
    texts.pop().filter(|_| texts.is_empty())
}

/// Whether it lists the qubits or the outcomes.
fn is_fact(array: &Array) -> bool {
    is_named(array, names::QUBITS) || array.is_text && is_list_of_outcomes(&Heading::new(array.leaf()))
}

/// Takes the facts that small arrays state. The first has the last word.
pub(super) fn learn(arrays: &[&Array], reading: &Reading) {
    for array in arrays.iter().rev().filter(|array| is_fact(array) || array.axes().is_empty()) {
        let is_small = array.axes().len() < 2 && array.axes().iter().all(|&length| length <= 4096);
        let Some(entries) = is_small.then(|| array.entries().ok()).flatten() else { continue };
        let texts: Vec<String> = (0..entries.len()).map(|at| entries.text(at)).collect();
        reading.facts.borrow_mut().learn(&array.title(), &texts.join(" "));
    }
}

pub(super) fn unused<'s>(array: &'s Array) -> Unused<'s> {
    Unused { noun: "array", name: &array.name, is_firm: false }
}

/// Says which arrays were not used.
pub(super) fn account(data: &mut Measurements, others: &[&Array], reading: &Reading) {
    let others: Vec<_> = others
        .iter()
        .filter(|other| !is_fact(other))
        .filter(|other| !reading.passes_over(other.leaf()) && !reading.passes_over(&other.name))
        .collect();
    if !others.is_empty() && !reading.is_by("array") {
        data.notes
            .push(format!("arrays not used: {}", listing(others.iter().map(|other| quoted(&other.name)))));
    }
    let are_projectors = data.nature().has_intensity;
    for other in others.into_iter().take(64) {
        let heading = Heading::new(other.leaf());
        let why = match other.axes().len() {
            0 => None,
            _ if are_projectors && heading.likeness() == Some(names::TIME) => Some("may hold exposures"),
            _ if heading.is_herald() => {
                Some("may tell good shots apart, as a further bit under --by bit2 would")
            }
            1 if labels(&[other]).is_some() && reading.settings.is_some() => {
                Some("may name other bases than --settings")
            }
            _ => None,
        };
        data.ignored.extend(unused(other).doubt(false, false).or(why.map(|why| unused(other).warning(why))));
    }
}
