//! An array for each setting, named for it: `XZ`, `run/XZ/counts`, or as Qibocal has it `[3, 7, "X", "Z"]`.

use std::collections::HashMap;

use serde_json::Value;

use super::counts::bit_of;
use super::{Around, account, is_named, is_split};
use crate::error::{Error, Result, listing, quoted};
use crate::io::container::array::Array;
use crate::io::layout::groups::read_each;
use crate::io::layout::{Grouping, Reading, Stored, counter};
use crate::io::words::labels::{basis_in, is_pauli};
use crate::io::words::names::{self, Names};
use crate::io::words::number::as_counts;
use crate::pauli::QubitOrder;

/// Qibocal's fields: the counts of a pair, and the share of ones of a single qubit.
const COUNTS: &str = "frequencies";
const ONES: &str = "excited_state_rate";

struct Setting<'s, 'a> {
    array: &'s Array<'a>,
    basis: String,
    shots: Option<&'s Array<'a>>,
    /// Qibocal's names of the qubits.
    qubits: Vec<Value>,
}

/// The counts, if the arrays are named so, and whether they are Qibocal's.
pub(super) fn read(arrays: &[Array], reading: &Reading) -> Result<Option<(Stored, bool)>> {
    let (bases, shots, mut all) =
        (by_owner(arrays, names::BASIS), by_owner(arrays, names::SHOTS), Grouping::default());
    for (group, setting) in
        arrays.iter().filter_map(|array| qibocal(array).or_else(|| own(array, &bases, &shots)))
    {
        all.add(&group, setting);
    }
    let is_qibocal = all.groups.iter().any(|group| !group.1[0].qubits.is_empty());
    // Arrays called x and y are likelier something else.
    all.groups.retain(|(name, settings)| {
        let is_asked = reading.array.as_ref().is_none_or(|asked| name.contains(asked.as_str()));
        is_qibocal || settings.len() > 2 && is_asked
    });
    let is_other = |other: &&Array| own(other, &bases, &shots).is_none();
    let around =
        Around::new(arrays.iter().filter(|_| !is_qibocal && !all.groups.is_empty()).filter(is_other));
    all.groups.iter_mut().for_each(|(name, settings)| *name = around.group(settings[0].array, name, reading));
    let read = |settings: &Vec<Setting>| {
        let numbers =
            settings[0].qubits.iter().map(|qubit| Some(qubit.as_u64()? as usize)).collect::<Option<Vec<_>>>();
        let mut others = around.of(settings[0].array, reading);
        let rows = |add: &mut counter::Add| {
            settings
                .iter()
                .try_for_each(|setting| setting.add_to(add, reading).map_err(|error| setting.array.at(error)))
        };
        let mut data = counter::count(reading, QubitOrder::LeftFirst, numbers.filter(|_| is_qibocal), rows)?;
        others.retain(|other| !is_named(other, names::BASIS) && !is_named(other, names::SHOTS));
        account(&mut data, &others, reading);
        Ok(data)
    };
    let by = if is_qibocal { "qubits" } else { "array" };
    let stored = match &all.groups[..] {
        [] => return Ok(None),
        groups if reading.is_by(by) || is_split(arrays, reading) => read_each(reading, groups, read),
        [(_, settings)] => Stored::Measurements(read(settings)?),
        groups => {
            let (names, noun) =
                (listing(groups.iter().map(|group| quoted(&group.0))), by.trim_end_matches('s'));
            let choice = if is_qibocal { "" } else { ", or give a part of one's name to --array" };
            return Err(Error::input(format!("there is an experiment for each of the {noun}s {names}"))
                .with_hint(format!("fit each with --by {by}{choice}")));
        }
    };
    reading.apply("--array");
    Ok(Some((stored, is_qibocal)))
}

type Owners<'s, 'a> = HashMap<&'s str, &'s Array<'a>>;

/// The single values with one of these names, by the group or dataset that has them.
fn by_owner<'s, 'a>(arrays: &'s [Array<'a>], names: Names) -> Owners<'s, 'a> {
    let named = arrays.iter().filter(|array| array.axes().is_empty() && is_named(array, names));
    named.map(|array| (array.owner(), array)).filter(|pair| !pair.0.is_empty()).collect()
}

/// The setting that an array holds, and its name with a `*` for what tells the settings apart.
fn own<'s, 'a>(
    array: &'s Array<'a>,
    bases: &Owners,
    shots: &Owners<'s, 'a>,
) -> Option<(String, Setting<'s, 'a>)> {
    let (name, owners) = (array.name.as_str(), [array.name.as_str(), array.owner()]);
    let named = Some(array.leaf()).filter(|leaf| is_pauli(leaf)).or_else(|| basis_in(name));
    let (basis, group) = match named {
        _ if array.is_text || array.is_attribute() => return None,
        Some(basis) => {
            name.rsplit_once(basis).map(|(before, after)| (basis.into(), format!("{before}*{after}")))?
        }
        None => {
            let (owner, basis) = owners.iter().find_map(|owner| bases.get_key_value(owner))?;
            let start = owner.rfind('/').map_or(0, |slash| slash + 1);
            (basis.entries().ok()?.text(0), format!("{}*{}", &owner[..start], &name[owner.len()..]))
        }
    };
    let is_shaped = match array.axes()[..] {
        [outcomes] => outcomes as f64 == 2f64.powi(basis.len() as i32),
        [_, bits] => bits == basis.len(),
        _ => false,
    };
    let shots = owners.iter().find_map(|owner| shots.get(owner).copied());
    (is_shaped && is_pauli(&basis)).then_some((group, Setting { array, basis, shots, qubits: Vec::new() }))
}

fn qibocal<'s, 'a>(array: &'s Array<'a>) -> Option<(String, Setting<'s, 'a>)> {
    let (key, _) = array.name.rsplit_once('/').filter(|(_, field)| [COUNTS, ONES].contains(field))?;
    let mut qubits: Vec<Value> = serde_json::from_str(key).ok()?;
    let basis: String =
        qubits.split_off(qubits.len() / 2).iter().map(Value::as_str).collect::<Option<_>>()?;
    let name = |qubit: &Value| qubit.as_str().map_or_else(|| qubit.to_string(), String::from);
    let group = qubits.iter().map(name).collect::<Vec<_>>().join(" ");
    (is_pauli(&basis) && basis.len() == qubits.len())
        .then_some((group, Setting { array, basis, shots: None, qubits }))
}

impl Setting<'_, '_> {
    fn add_to(&self, add: &mut counter::Add, reading: &Reading) -> Result<()> {
        let (width, is_rate) = (self.basis.len(), self.array.leaf() == ONES);
        let size = self.array.shape.iter().map(|&length| length as f64).product::<f64>();
        let are_shots = self.qubits.is_empty() && self.array.axes().len() == 2;
        if !are_shots && size != if is_rate { 1.0 } else { 2f64.powi(width as i32) } {
            return Err(Error::input(format!("its {size} entries are not one count for each outcome")));
        }
        crate::limits::check_memory("the counts", 28.0 * size)?;
        let entries = self.array.entries()?;
        let numbers: Vec<f64> = (0..entries.len()).map(|at| entries.real(at)).collect::<Result<_>>()?;
        if is_rate {
            return add(&self.basis, "0", 1.0 - numbers[0]).and_then(|()| add(&self.basis, "1", numbers[0]));
        } else if are_shots {
            let bits = |shot: &[f64]| shot.iter().map(|&bit| bit_of(bit)).collect::<Result<String>>();
            return numbers.chunks(width).try_for_each(|shot| add(&self.basis, &bits(shot)?, 1.0));
        }
        let shots = self.shots.map(|shots| shots.entries()?.real(0)).transpose()?;
        as_counts(numbers, shots)?.into_iter().enumerate().try_for_each(|(at, count)| {
            let outcome = reading.facts.borrow().outcome(at, width);
            add(&self.basis, &outcome, count)
        })
    }
}
