//! PennyLane's classical shadows: for each shot and wire, a bit and a recipe of 0, 1 or 2 for X, Y or Z.

use super::called;
use super::counts::bit_of;
use crate::error::{Error, Result};
use crate::io::container::array::{Array, Entries};
use crate::io::layout::{Reading, Wanted, counter};
use crate::io::words::labels::recipe_letter;
use crate::limits;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;

/// The shadow, if the arrays are one: named so, a pair of one shape, or of the shape (2, shots, wires).
pub(super) fn read(arrays: &[Array], reading: &Reading) -> Result<Option<Measurements>> {
    let is_unlabelled = reading.settings.is_none() && reading.by.is_none() && reading.wanted != Wanted::State;
    let (pair, is_named) = match (called(arrays, "bits").zip(called(arrays, "recipes")), arrays) {
        (Some((bits, recipes)), _) => ([bits, recipes], true),
        (_, [first, second]) if is_unlabelled && first.shape.len() == 2 && first.shape == second.shape => {
            ([first, second], false)
        }
        (_, [both]) if is_unlabelled && matches!(both.shape[..], [2, _, _]) => {
            let entries = both.entries()?;
            let entry = |shot, wire| [0, 1].map(|part| entries.get(&[part, shot, wire]).re);
            return counts(both.shape[1], both.shape[2], entry, reading).map(Some);
        }
        _ => return Ok(None),
    };
    let (&[shots, wires], true) = (&pair[0].shape[..], pair[0].shape == pair[1].shape) else {
        return Err(Error::input(format!(
            "bits and recipes need one shape of shots × wires, unlike {} and {}",
            pair[0], pair[1]
        )));
    };
    let mut entries = [pair[0].entries()?, pair[1].entries()?];
    let largest = |entries: &Entries| (0..entries.len()).map(|at| entries.number(at).re).fold(0.0, f64::max);
    // Where the names do not tell, the recipes are the one with a 2.
    let is_recipes = match pair.map(|array| array.name.to_lowercase().contains("recipe")) {
        _ if is_named => [false, true],
        [first, second] if first != second => [first, second],
        _ => match [largest(&entries[0]), largest(&entries[1])] {
            [2.0, 0.0 | 1.0] => [true, false],
            [0.0 | 1.0, 2.0] => [false, true],
            _ => return Ok(None),
        },
    };
    if is_recipes[0] {
        entries.reverse();
    }
    counts(shots, wires, |shot, wire| [0, 1].map(|part| entries[part].get(&[shot, wire]).re), reading)
        .map(Some)
}

/// `entry` gives the bit and the recipe of a shot and a wire.
fn counts(
    shots: usize,
    wires: usize,
    entry: impl Fn(usize, usize) -> [f64; 2],
    reading: &Reading,
) -> Result<Measurements> {
    limits::check_memory(
        "the shadow",
        24.0 * shots as f64 + 200.0 * (shots as f64).min(3f64.powi(wires.min(30) as i32)),
    )?;
    counter::count(reading, QubitOrder::LeftFirst, None, |add| {
        let (mut basis, mut outcome) = (String::new(), String::new());
        let mut add_shot = |shot| {
            basis.clear();
            outcome.clear();
            for [bit, recipe] in (0..wires).map(|wire| entry(shot, wire)) {
                outcome.push(bit_of(bit)?);
                basis.push(recipe_letter(recipe)?);
            }
            add(&basis, &outcome, 1.0)
        };
        (0..shots).try_for_each(|shot| add_shot(shot).map_err(|error| error.at(format!("shot {shot}"))))
    })
}
