//! Measurements and states in arrays, of whichever container.

mod around;
pub(super) mod chain;
mod confusion;
mod counts;
mod named;
mod shadow;
pub(super) mod sites;
mod state;
pub(super) mod unitaries;

use std::collections::HashSet;

use super::groups::read_each;
use super::{Reading, Stored, Wanted, kwiat};
use crate::error::{Error, Result, listing, quoted};
use crate::io::Format;
use crate::io::container::array::Array;
use crate::io::words::heading::Heading;
use crate::io::words::names::{self, Names};
use crate::pauli::QubitOrder;
use around::{Around, account, is_split, learn, unused};
pub(crate) use confusion::readout;

/// What the arrays hold, and its format, which is that of their container unless they are a framework's.
pub(crate) fn read(
    arrays: &[Array],
    format: Format,
    conf: Option<&kwiat::Conf>,
    reading: &Reading,
) -> Result<(Stored, Format)> {
    if reading.array.is_none() {
        if let Some(chain) = chain::read(arrays)? {
            return Ok((Stored::State(chain), format));
        } else if let Some(data) = sites::read(arrays, reading, QubitOrder::LeftFirst, None)? {
            return Ok((Stored::Measurements(data), format));
        } else if called(arrays, "unitaries").is_some() {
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
    let names: HashSet<&str> = chosen.iter().map(|array| array.name.as_str()).collect();
    let around = Around::new(arrays.iter().filter(|array| !names.contains(array.name.as_str())));
    if is_split(arrays, reading) {
        let groups: Vec<_> =
            chosen.into_iter().map(|array| (around.group(array, &array.name, reading), array)).collect();
        let read =
            |array: &&Array| counts::read(array, &around.of(array, reading), reading)?.into_measurements();
        return Ok((read_each(reading, &groups, read), format));
    }
    let (array, others) = (chosen[0], around.of(chosen[0], reading));
    let has_column = array.axes().len() == 1 && others.iter().any(|other| other.axes() == array.axes());
    let has_labels = reading.settings.is_some() || around::labels(&others).is_some() || has_column;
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
    if chosen.len() == 1 || !chosen.is_empty() && is_split(arrays, reading) {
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
