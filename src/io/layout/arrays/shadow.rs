//! PennyLane's classical shadows: for each shot and wire, a bit and a recipe of 0, 1 or 2 for X, Y or Z.

use crate::error::{Error, Result};
use crate::io::ReadOptions;
use crate::io::container::literal::Node;
use crate::io::container::npy::Npy;
use crate::io::words::labels::recipe_letter;
use crate::limits;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;

/// Whether this is the array of shape (2, shots, wires) that `qml.classical_shadow` returns.
pub(crate) fn is_stacked(array: &Npy) -> bool {
    matches!(array.shape[..], [2, _, _])
}

pub(crate) fn from_stacked(both: &Npy, options: &ReadOptions) -> Result<Measurements> {
    let entry = |shot, wire| [0, 1].map(|part| both.get(&[part, shot, wire]).re);
    read(both.shape[1], both.shape[2], entry, options)
}

/// From two arrays with their names. Where those do not tell, the recipes are the one with a 2.
pub(crate) fn from_pair(mut pair: [(&str, &Npy); 2], options: &ReadOptions) -> Result<Measurements> {
    let shape = &pair[0].1.shape;
    let (&[shots, wires], true) = (&shape[..], *shape == pair[1].1.shape) else {
        return Err(Error::input(format!(
            "bits and recipes need one shape (shots, wires), not {shape:?} and {:?}",
            pair[1].1.shape
        )));
    };
    let has_two =
        |array: &Npy| (0..shots).any(|shot| (0..wires).any(|wire| array.get(&[shot, wire]).re == 2.0));
    let is_recipes = match pair.map(|(name, _)| name.to_lowercase().contains("recipe")) {
        [first, second] if first != second => [first, second],
        _ => pair.map(|(_, array)| has_two(array)),
    };
    if is_recipes[0] == is_recipes[1] {
        return Err(Error::input("it is not clear which array has the bits and which the recipes")
            .with_hint("call them bits and recipes"));
    }
    if is_recipes[0] {
        pair.reverse();
    }
    read(shots, wires, |shot, wire| pair.map(|(_, array)| array.get(&[shot, wire]).re), options)
}

pub(crate) fn from_lists(bits: &Node, recipes: &Node, options: &ReadOptions) -> Result<Measurements> {
    let wires = bits.list()?.first().map_or(Ok(&[][..]), Node::list)?.len();
    let shots = bits.list()?.len();
    let numbers = |rows: &Node| {
        if rows.list()?.len() != shots {
            return Err(rows.expected(&format!("{shots} shots")));
        }
        rows.each(|row| {
            if row.list()?.len() == wires {
                row.each(Node::number)
            } else {
                Err(row.expected(&format!("{wires} wires")))
            }
        })
    };
    let both = [numbers(bits)?, numbers(recipes)?];
    read(shots, wires, |shot, wire| [0, 1].map(|part| both[part][shot][wire]), options)
}

/// `entry` gives the bit and the recipe of a shot and a wire.
fn read(
    shots: usize,
    wires: usize,
    entry: impl Fn(usize, usize) -> [f64; 2],
    options: &ReadOptions,
) -> Result<Measurements> {
    limits::check_memory(
        "the shadow",
        24.0 * shots as f64 + 200.0 * (shots as f64).min(3f64.powi(wires.min(30) as i32)),
    )?;
    let mut builder = options.builder(QubitOrder::LeftFirst);
    let (mut basis, mut outcome) = (String::new(), String::new());
    for shot in 0..shots {
        basis.clear();
        outcome.clear();
        let mut add = || {
            for wire in 0..wires {
                let [bit, recipe] = entry(shot, wire);
                if bit != 0.0 && bit != 1.0 {
                    return Err(Error::input(format!("the bit {bit} is not 0 or 1")));
                }
                basis.push(recipe_letter(recipe)?);
                outcome.push(if bit == 0.0 { '0' } else { '1' });
            }
            builder.add_count(&basis, &outcome, 1.0)
        };
        add().map_err(|error| error.at(format!("shot {shot}")))?;
    }
    builder.build()
}
