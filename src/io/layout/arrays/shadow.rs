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

/// Takes the bits and the recipes of one shot.
type Add<'a> = dyn FnMut(&[u8], &[u8]) -> Result<()> + 'a;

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
            return counts([(&entries, Some(0)), (&entries, Some(1))], reading).map(Some);
        }
        _ => return Ok(None),
    };
    let (&[_, _], true) = (&pair[0].shape[..], pair[0].shape == pair[1].shape) else {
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
    counts(entries.each_ref().map(|entries| (entries, None)), reading).map(Some)
}

/// From the bits and the recipes, each an array of shots × wires or one such part of an array.
fn counts(parts: [(&Entries, Option<usize>); 2], reading: &Reading) -> Result<Measurements> {
    let (shots, wires) =
        (parts[0].0.shape[parts[0].0.shape.len() - 2], parts[0].0.shape[parts[0].0.shape.len() - 1]);
    limits::check_memory(
        "the shadow",
        match reading.keep.as_ref().map_or(wires, Vec::len) {
            kept @ ..=limits::MAX_QUBITS => {
                16.0 * shots as f64 + 44.0 * (shots as f64).min(3f64.powi(kept as i32))
            }
            kept => shots as f64 * (60.0 + 48.0 * kept.div_ceil(64) as f64),
        },
    )?;
    let each = |add: &mut Add| {
        let mut rows = [vec![0; wires], vec![0; wires]];
        let mut add_shot = |shot: usize| {
            for (kind, ((entries, part), row)) in parts.iter().zip(&mut rows).enumerate() {
                let index = &[part.unwrap_or(0), shot][usize::from(part.is_none())..];
                entries.small_row(index, row);
                if let Some(wire) = row.iter().position(|&code| usize::from(code) > 1 + kind) {
                    let entry = entries.get(&[index, &[wire]].concat());
                    [bit_of, recipe_letter][kind](if entry.im == 0.0 { entry.re } else { f64::NAN })?;
                }
            }
            add(&rows[0], &rows[1])
        };
        (0..shots).try_for_each(|shot| add_shot(shot).map_err(|error| error.at(format!("shot {shot}"))))
    };
    // Only these options need the shots as labels.
    if reading.bits.is_some() || reading.by.is_some() || reading.bases.is_some() || reading.reverse_letters {
        let label = |codes: &[u8], marks: &[u8]| {
            codes.iter().map(|&code| char::from(marks[usize::from(code)])).collect::<String>()
        };
        return counter::count(reading, QubitOrder::LeftFirst, None, |add| {
            each(&mut |bits, recipes| add(&label(recipes, b"XYZ"), &label(bits, b"01"), 1.0))
        });
    }
    let mut builder = reading.builder(QubitOrder::LeftFirst, None);
    each(&mut |bits, recipes| {
        let setting = builder.setting_of_digits("", wires, |wire| usize::from(recipes[wire]) + 1)?;
        builder.add_outcome(setting, |wire| bits[wire] == 1, 1.0)
    })?;
    builder.build()
}
