//! An array for each setting, named for it: `XZ`, or as Qibocal has it `[3, 7, "X", "Z"]`.

use serde_json::Value;

use crate::error::{Error, Result, listing, quoted};
use crate::io::container::array::Array;
use crate::io::layout::groups::read_each;
use crate::io::layout::{Grouping, Reading, Stored, counter};
use crate::io::words::labels::is_pauli;
use crate::pauli::QubitOrder;

/// Qibocal's fields: the counts of a pair, and the share of ones of a single qubit.
const COUNTS: &str = "frequencies";
const ONES: &str = "excited_state_rate";

struct Setting<'s, 'a> {
    array: &'s Array<'a>,
    basis: String,
    qubits: Vec<Value>,
}

/// The counts, if the arrays are named so, and whether they are Qibocal's.
pub(super) fn read(arrays: &[Array], reading: &Reading) -> Result<Option<(Stored, bool)>> {
    let mut all = Grouping::default();
    for setting in arrays.iter().filter_map(setting_of) {
        let name = |qubit: &Value| qubit.as_str().map_or_else(|| qubit.to_string(), String::from);
        all.add(&setting.qubits.iter().map(name).collect::<Vec<_>>().join(" "), setting);
    }
    let is_qibocal = all.groups.iter().any(|group| !group.0.is_empty());
    let read = |settings: &Vec<Setting>| {
        let numbers =
            settings[0].qubits.iter().map(|qubit| Some(qubit.as_u64()? as usize)).collect::<Option<Vec<_>>>();
        let rows = |add: &mut counter::Add| {
            settings
                .iter()
                .try_for_each(|setting| setting.add_to(add).map_err(|error| setting.array.at(error)))
        };
        counter::count(reading, QubitOrder::LeftFirst, numbers.filter(|_| is_qibocal), rows)
    };
    let stored = match &all.groups[..] {
        // Arrays called x and y are likelier something else.
        groups
            if !is_qibocal
                && groups.first().is_none_or(|only| 2 * only.1.len() <= arrays.len() || only.1.len() < 3) =>
        {
            return Ok(None);
        }
        groups if is_qibocal && reading.is_by("qubits") => read_each(reading, groups, read),
        [(_, settings)] => Stored::Measurements(read(settings)?),
        groups => {
            let names = listing(groups.iter().map(|group| quoted(&group.0)));
            return Err(Error::input(format!("there is an experiment for each of the qubits {names}"))
                .with_hint("fit each with --by qubits"));
        }
    };
    Ok(Some((stored, is_qibocal)))
}

fn setting_of<'s, 'a>(array: &'s Array<'a>) -> Option<Setting<'s, 'a>> {
    if is_pauli(&array.name) && array.axes().len() == 1 {
        return Some(Setting { array, basis: array.name.clone(), qubits: Vec::new() });
    }
    let (key, _) = array.name.rsplit_once('/').filter(|(_, field)| [COUNTS, ONES].contains(field))?;
    let mut qubits: Vec<Value> = serde_json::from_str(key).ok()?;
    let basis: String =
        qubits.split_off(qubits.len() / 2).iter().map(Value::as_str).collect::<Option<_>>()?;
    (is_pauli(&basis) && basis.len() == qubits.len()).then_some(Setting { array, basis, qubits })
}

impl Setting<'_, '_> {
    fn add_to(&self, add: &mut counter::Add) -> Result<()> {
        let (width, is_rate) = (self.basis.len(), self.array.leaf() == ONES);
        let size = self.array.shape.iter().map(|&length| length as f64).product::<f64>();
        if size != if is_rate { 1.0 } else { 2f64.powi(width as i32) } {
            return Err(Error::input(format!("its {size} entries are not one count for each outcome")));
        }
        let entries = self.array.entries()?;
        if is_rate {
            return add(&self.basis, "0", 1.0 - entries.real(0)?)
                .and_then(|()| add(&self.basis, "1", entries.real(0)?));
        }
        (0..entries.len()).try_for_each(|at| add(&self.basis, &format!("{at:0width$b}"), entries.real(at)?))
    }
}
