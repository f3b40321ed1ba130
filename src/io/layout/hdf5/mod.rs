//! HDF5 files of states and of measurements.

mod counts;
mod expectations;
mod measurements;
mod projectors;
mod state;

use hdf5::File;

use super::{Reading, Stored};
use crate::cluster::Share;
use crate::error::{Error, Result, quoted};
use crate::io::container::hdf5::datasets::{number_attribute, numbers_attribute, text_attribute};
use crate::io::words::labels::order_named;
use crate::io::words::number::whole;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;

pub(crate) const STATE: &str = "rhofit-state";
pub(crate) const CHAIN: &str = "rhofit-chain";
pub(crate) const PROCESS: &str = "rhofit-process";
pub(crate) const MEASUREMENTS: &str = "rhofit-measurements";
/// The version of every file that it can hold.
pub(crate) const VERSION: u64 = 1;
/// The version of measurements that have `unitaries` on qubits.
pub(crate) const WITH_UNITARIES: u64 = 2;
/// That of states that have `dims`.
pub(crate) const WITH_DIMS: u64 = 2;
/// That of measurements in any dimension and of processes, whose datasets are read as a lab's own arrays are.
pub(crate) const AS_ARRAYS: u64 = 3;

/// An open file whose root attributes are in order.
struct Root {
    file: File,
    qubits: usize,
    order: QubitOrder,
    numbers: Option<Vec<usize>>,
    format: String,
    version: u64,
}

/// Whether a file is in this layout, or is meant to be. Any other holds a lab's own arrays.
pub(crate) fn is_own(file: &File) -> Result<bool> {
    let is_ours = text_attribute(file, "format")
        .map(|format| format.is_some_and(|format| format.starts_with("rhofit")));
    let is_meant = file.link_exists("factor") || file.link_exists("start") && !file.link_exists("unitaries");
    is_ours
        .or_else(|error| if file.attr("format").is_ok() { Ok(false) } else { Err(error) })
        .map(|is_ours| is_ours || is_meant)
}

pub(crate) fn read(file: File, reading: &Reading) -> Result<Stored> {
    let root = root_of(file)?;
    match &*root.format {
        MEASUREMENTS => root.measurements(reading).map(Stored::Measurements),
        PROCESS => root.process().map(Stored::Process),
        _ => root.state().map(Stored::State),
    }
}

/// One share of the measurements, if it can be read without the others and is not empty.
pub(crate) fn read_share(file: File, reading: &Reading, share: Share) -> Result<Option<Measurements>> {
    if file.link_exists("unitaries") || reading.keep.is_some() || is_rewritten(reading) {
        return Ok(None);
    }
    let root = root_of(file)?;
    if root.format != MEASUREMENTS || root.version == AS_ARRAYS {
        Ok(None)
    } else {
        root.share(reading, share)
    }
}

/// Whether the options change what the rows say.
fn is_rewritten(reading: &Reading) -> bool {
    reading.reverse_letters || reading.shots.is_some()
}

fn root_of(file: File) -> Result<Root> {
    let missing = |name: &str| {
        Error::input(format!("the root attribute {name} is missing")).with_hint(format!(
            "set format to {MEASUREMENTS} or {STATE}, format_version to {VERSION}, and qubits"
        ))
    };
    let stated = |name| whole(number_attribute(&file, name)?.ok_or_else(|| missing(name))?, name);
    let format = text_attribute(&file, "format")?.ok_or_else(|| missing("format"))?;
    let newest = match &*format {
        MEASUREMENTS => AS_ARRAYS,
        STATE => WITH_DIMS,
        CHAIN | PROCESS => VERSION,
        other => {
            return Err(Error::input(format!(
                "the format {} is not {MEASUREMENTS}, {STATE}, {CHAIN} or {PROCESS}",
                quoted(other)
            )));
        }
    };
    let version = stated("format_version")?;
    match version {
        0 => return Err(Error::input("there is no format_version 0")),
        known if known <= newest => {}
        newer => {
            return Err(Error::input(format!(
                "the format_version {newer} is newer than this release's {newest}"
            ))
            .with_hint("update rhofit"));
        }
    }
    let qubits = stated("qubits")? as usize;
    let order =
        text_attribute(&file, "qubit_order")?.map_or(Ok(QubitOrder::default()), |name| order_named(&name))?;
    let number = |number| Ok(whole(number, "qubit number")? as usize);
    let numbers = numbers_attribute(&file, "qubit_numbers")?
        .map(|all| all.into_iter().map(number).collect::<Result<_>>())
        .transpose()?;
    Ok(Root { file, qubits, order, numbers, format, version })
}
