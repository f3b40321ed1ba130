//! HDF5 files of states and of measurements.

mod counts;
mod expectations;
mod measurements;
mod projectors;
mod state;

use std::path::Path;

use hdf5::File;

use super::Stored;
use crate::cluster::Share;
use crate::error::{Error, Result, quoted};
use crate::io::ReadOptions;
use crate::io::container::hdf5::datasets::{number_attribute, text_attribute};
use crate::io::container::hdf5::{damaged, heap};
use crate::io::words::labels::order_named;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;

pub(crate) const STATE: &str = "rhofit-state";
pub(crate) const MEASUREMENTS: &str = "rhofit-measurements";
/// The version of every file that it can hold.
pub(crate) const VERSION: u64 = 1;
/// The version of measurements that have `unitaries`, which is the newest.
pub(crate) const WITH_UNITARIES: u64 = 2;

/// An open file whose root attributes are in order.
struct Root {
    file: File,
    qubits: usize,
    order: QubitOrder,
    is_state: bool,
}

pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Stored> {
    let file = open(path)?;
    // A lab's own arrays need no attributes.
    if file.link_exists("unitaries") && text_attribute(&file, "format")?.is_none() {
        return counts::of_unitaries(&file, options.builder(QubitOrder::LeftFirst)).map(Stored::Measurements);
    }
    let root = root_of(file)?;
    match root.is_state {
        true => root.state().map(Stored::State),
        false => root.measurements(options).map(Stored::Measurements),
    }
}

/// One share of the measurements, if it can be read without the others and is not empty.
pub(crate) fn read_share(path: &Path, options: &ReadOptions, share: Share) -> Result<Option<Measurements>> {
    let file = open(path)?;
    if file.link_exists("unitaries") || options.keep.is_some() || options.bases.is_some() {
        return Ok(None);
    }
    let root = root_of(file)?;
    if root.is_state { Ok(None) } else { root.share(options, share) }
}

fn open(path: &Path) -> Result<File> {
    heap::check(path)?;
    File::open(path).map_err(damaged)
}

fn root_of(file: File) -> Result<Root> {
    let missing = |name: &str| {
        Error::input(format!("the root attribute {name} is missing")).with_hint(format!(
            "set format to {MEASUREMENTS} or {STATE}, format_version to {VERSION}, and qubits"
        ))
    };
    let whole = |name| {
        crate::io::words::number::whole(number_attribute(&file, name)?.ok_or_else(|| missing(name))?, name)
    };
    let format = text_attribute(&file, "format")?.ok_or_else(|| missing("format"))?;
    if format != STATE && format != MEASUREMENTS {
        return Err(Error::input(format!("the format {} is not {MEASUREMENTS} or {STATE}", quoted(&format))));
    }
    let newest = if format == STATE { VERSION } else { WITH_UNITARIES };
    match whole("format_version")? {
        0 => return Err(Error::input("there is no format_version 0")),
        known if known <= newest => {}
        newer => {
            return Err(Error::input(format!(
                "the format_version {newer} is newer than this release's {newest}"
            ))
            .with_hint("update rhofit"));
        }
    }
    let qubits = whole("qubits")? as usize;
    let order =
        text_attribute(&file, "qubit_order")?.map_or(Ok(QubitOrder::default()), |name| order_named(&name))?;
    Ok(Root { file, qubits, order, is_state: format == STATE })
}
