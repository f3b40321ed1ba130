//! Measurements and states in arrays, of whichever container.

mod confusion;
mod counts;
mod named;
mod shadow;
mod state;
pub(super) mod unitaries;

use super::facts::is_list_of_outcomes;
use super::groups::read_each;
use super::mixture::Unused;
use super::{Reading, Stored, Wanted, kwiat};
use crate::error::{Error, Result, listing, quoted};
use crate::io::Format;
use crate::io::container::array::Array;
use crate::io::words::heading::Heading;
use crate::io::words::names::{self, Names};
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;
pub(crate) use confusion::readout;

/// What the arrays hold, and its format, which is that of their container unless they are a framework's.
pub(crate) fn read(
    arrays: &[Array],
    format: Format,
    conf: Option<&kwiat::Conf>,
    reading: &Reading,
) -> Result<(Stored, Format)> {
    if reading.array.is_none() {
        if called(arrays, "unitaries").is_some() {
            let data = unitaries::read(arrays, reading.builder(QubitOrder::LeftFirst, None))?;
            return Ok((Stored::Measurements(data), format));
        } else if let Some(data) = shadow::read(arrays, reading)? {
            return Ok((Stored::Measurements(data), Format::Pennylane));
        }
    }
    let is_one = reading.array.as_ref().is_some_and(|asked| arrays.iter().any(|array| array.name == *asked));
    let may_be_named = !is_one && reading.settings.is_none() && reading.wanted != Wanted::State;
    if let Some((stored, is_qibocal)) =
        may_be_named.then(|| named::read(arrays, reading)).transpose()?.flatten()
    {
        return Ok((stored, if is_qibocal { Format::Qibocal } else { format }));
    }
    let chosen = choose(arrays, reading)?;
    learn(&beside(arrays, chosen[0]), reading);
    if reading.is_by("array") {
        let groups: Vec<_> = chosen.into_iter().map(|array| (array.name.clone(), array)).collect();
        let read = |array: &&Array| {
            reading.facts.take();
            learn(&beside(arrays, array), reading);
            counts::read(array, &beside(arrays, array), reading)?.into_measurements()
        };
        return Ok((read_each(reading, &groups, read), format));
    }
    let array = chosen[0];
    let others = beside(arrays, array);
    let has_column = array.axes().len() == 1 && others.iter().any(|other| other.axes() == array.axes());
    let has_labels = reading.settings.is_some() || counts::labels(&others).is_some() || has_column;
    if reading.wanted == Wanted::State
        || !has_labels
            && state::is_shaped(array)
            && (others.iter().all(|other| other.is_attribute()) || reading.wanted == Wanted::Either)
    {
        return Ok((state::read(array, &others, reading)?, format));
    }
    if !has_labels && array.shape.len() == 2 {
        let entries = array.entries()?;
        if kwiat::is_matrix(&entries) {
            let mut data = kwiat::from_matrix(&entries, conf, reading)?;
            data.ignored.extend(
                others
                    .iter()
                    .filter(|other| other.leaf().starts_with("intensit") || other.name.starts_with("conf"))
                    .map(|other| unused(other).warning("may describe the experiment")),
            );
            return Ok((Stored::Measurements(data), Format::Kwiat));
        }
    }
    let found = |error: Error| {
        error.or_hint(|| format!("the arrays are {}; name that of the counts with --array", listing(arrays)))
    };
    Ok((counts::read(array, &others, reading).map_err(found)?, format))
}

fn called<'s, 'a>(arrays: &'s [Array<'a>], name: &str) -> Option<&'s Array<'a>> {
    arrays.iter().find(|array| array.leaf().eq_ignore_ascii_case(name))
}

fn is_named(array: &Array, names: Names) -> bool {
    Heading::new(array.leaf()).is(names)
}

/// The other arrays in its group, and in the groups around that.
fn beside<'s, 'a>(arrays: &'s [Array<'a>], array: &Array) -> Vec<&'s Array<'a>> {
    let is_around = |other: &&Array| {
        let owner = &other.name[..other.name.len() - other.leaf().len()];
        let is_within = match owner.strip_suffix('@') {
            Some(dataset) if !dataset.is_empty() && !dataset.ends_with('/') => dataset == array.name,
            group => array.name.starts_with(group.unwrap_or(owner)),
        };
        other.name != array.name && is_within
    };
    arrays.iter().filter(is_around).collect()
}

/// Whether it lists the qubits or the outcomes.
fn is_fact(array: &Array) -> bool {
    is_named(array, names::QUBITS) || array.is_text && is_list_of_outcomes(&Heading::new(array.leaf()))
}

/// Takes the facts that small arrays state.
fn learn(arrays: &[&Array], reading: &Reading) {
    for array in arrays.iter().filter(|array| is_fact(array) || array.axes().is_empty()) {
        let is_small = array.axes().len() < 2 && array.axes().iter().all(|&length| length <= 4096);
        let Some(entries) = is_small.then(|| array.entries().ok()).flatten() else { continue };
        let texts: Vec<String> = (0..entries.len()).map(|at| entries.text(at)).collect();
        reading.facts.borrow_mut().learn(&array.title(), &texts.join(" "));
    }
}

/// The array that is asked for or evident, or for `--by array` all that could be.
fn choose<'s, 'a>(arrays: &'s [Array<'a>], reading: &Reading) -> Result<Vec<&'s Array<'a>>> {
    const STATES: Names = &["rho", "state", "psi", "ket", "target", "densitymatrix"];
    let is_apt = |array: &&Array| {
        reading.array.is_some()
            || !array.is_attribute() && !arrays.iter().take(256).any(|real| state::are_parts(real, array))
    };
    let apt: Vec<&Array> = arrays.iter().filter(is_apt).collect();
    let among =
        |test: &dyn Fn(&Array) -> bool| apt.iter().copied().filter(|array| test(array)).collect::<Vec<_>>();
    let is_table = |array: &Array| !array.is_text && !array.axes().is_empty() && !reading.is_by(array.leaf());
    let is_like = |array: &Array, names| {
        is_table(array) && (is_named(array, names) || Heading::new(array.leaf()).likeness() == Some(names))
    };
    let choices = match (&reading.array, reading.wanted) {
        (Some(name), _) => {
            reading.apply("--array");
            vec![
                among(&|array| {
                    array.name == name.trim_start_matches('/').replace('.', "/") || array.name == *name
                }),
                among(&|array| array.leaf() == name),
            ]
        }
        _ if apt.len() == 1 => vec![among(&|_| true)],
        (None, Wanted::State) => {
            vec![among(&|array| state::is_shaped(array) && is_named(array, STATES)), among(&state::is_shaped)]
        }
        (None, _) => {
            let amounts = [&["tomoinput"][..], names::COUNT, names::PROBABILITY, names::VALUE];
            let by_name = amounts.into_iter().map(|names| among(&|array| is_like(array, names)));
            by_name
                .chain([among(&|array| is_table(array) && array.axes().len() > 1), among(&is_table)])
                .collect()
        }
    };
    let chosen = choices.into_iter().find(|chosen| !chosen.is_empty()).unwrap_or_default();
    if chosen.len() == 1 || !chosen.is_empty() && reading.is_by("array") {
        return Ok(chosen);
    }
    let (cause, hint) = match (&reading.array, reading.wanted) {
        (Some(name), _) if chosen.is_empty() => {
            (format!("no array is called {}", quoted(name)), "give one of those names to --array")
        }
        (_, Wanted::State) => (
            "it is not clear which array is the state".into(),
            "save it alone, with rhofit convert --array NAME",
        ),
        _ => (
            "it is not clear which array holds the counts".into(),
            "name it with --array, or fit each with --by array",
        ),
    };
    let cause = if apt.is_empty() {
        "the file holds no arrays".into()
    } else {
        format!("{cause}; there are {}", listing(&apt))
    };
    Err(Error::input(cause).with_hint(hint))
}

fn unused<'s>(array: &'s Array) -> Unused<'s> {
    Unused { noun: "array", name: &array.name, is_firm: false }
}

/// Says which arrays were not used.
fn account(data: &mut Measurements, others: &[&Array], reading: &Reading) {
    let others: Vec<_> = others
        .iter()
        .filter(|other| !is_fact(other))
        .filter(|other| !reading.passes_over(other.leaf()) && !reading.passes_over(&other.name))
        .collect();
    if !others.is_empty() && !reading.is_by("array") {
        data.notes
            .push(format!("arrays not used: {}", listing(others.iter().map(|other| quoted(&other.name)))));
    }
    let are_projectors = data.data.nature().has_intensity;
    for other in others.into_iter().take(64) {
        let heading = Heading::new(other.leaf());
        let why = match other.axes().len() {
            0 => None,
            _ if are_projectors && heading.likeness() == Some(names::TIME) => Some("may hold exposures"),
            _ if heading.is_herald() => {
                Some("may tell good shots apart, as a further bit under --by bit2 would")
            }
            1 if counts::labels(&[other]).is_some() && reading.settings.is_some() => {
                Some("may name other bases than --settings")
            }
            _ => None,
        };
        data.ignored.extend(unused(other).doubt(false, false).or(why.map(|why| unused(other).warning(why))));
    }
}
