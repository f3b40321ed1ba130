//! Zip archives: NumPy's .npz, and the way to a workbook.

use std::io::Cursor;

use zip::ZipArchive;

use super::npy::Npy;
use super::workbook;
use crate::error::{Error, Result};
use crate::io::bytes::input::read_within_limits;
use crate::io::layout::Stored;
use crate::io::layout::arrays::{shadow, unitaries};
use crate::io::layout::table::Layout;
use crate::io::{Format, ReadOptions};
use crate::limits;
use crate::pauli::QubitOrder;

type Member = (String, Vec<u8>);

/// The arrays with their names, or `None` for a workbook, which is then known to be within the limits.
pub(crate) fn arrays(bytes: &[u8]) -> Result<Option<Vec<Member>>> {
    let damaged = |error| Error::input(format!("the zip archive is cut off or damaged: {error}"));
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
    let (mut arrays, mut unpacked) = (Vec::new(), 0);
    // A member may understate its size, so each is unpacked under the limit before a library sees it.
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(damaged)?;
        limits::check_expansion(bytes.len() as u64, member.size().saturating_add(unpacked))?;
        let content = read_within_limits(&mut member, false, |_| bytes.len() as u64)?;
        unpacked += content.len() as u64;
        limits::check_expansion(bytes.len() as u64, unpacked)?;
        if let Some(name) = member.name().strip_suffix(".npy") {
            arrays.push((name.to_owned(), content));
        }
    }
    Ok((!is_workbook).then_some(arrays))
}

pub(crate) fn read(bytes: &[u8], options: &ReadOptions) -> Result<(Stored, Format)> {
    let Some(arrays) = arrays(bytes)? else {
        return Ok((workbook::read(bytes, options, &Layout::DATA, |table| table.read())?.0, Format::Xlsx));
    };
    let named = |wanted: &str| arrays.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    if named("unitaries").is_some() || options.format == Some(Format::Npz) {
        let array = |name: &str| {
            let parsed = named(name).map(|(_, bytes)| Npy::parse(bytes).map_err(|error| error.at(name)));
            Ok(parsed.transpose()?.map(|npy| unitaries::Array {
                shape: npy.shape.clone(),
                get: Box::new(move |at| npy.get(at)),
            }))
        };
        let measurements = unitaries::read(array, options.builder(QubitOrder::LeftFirst))?;
        return Ok((Stored::Measurements(measurements), Format::Npz));
    }
    let pair = match (named("bits"), named("recipes"), &arrays[..]) {
        (Some(first), Some(second), _) | (_, _, [first, second]) => [first, second],
        (.., [(_, only)]) => return Npy::parse(only)?.read(options),
        (.., []) => {
            return Err(Error::input("the zip archive is neither an .xlsx workbook nor an .npz file")
                .with_hint("unpack it, or save the table as .xlsx or .csv"));
        }
        _ => {
            return Err(Error::input(
                "the archive has several arrays, but none called bits and recipes, or unitaries",
            ));
        }
    };
    let [first, second] =
        pair.map(|(name, bytes)| Npy::parse(bytes).map_err(|error| error.at(crate::error::quoted(name))));
    let measurements = shadow::from_pair([(&pair[0].0, &first?), (&pair[1].0, &second?)], options)?;
    Ok((Stored::Measurements(measurements), Format::Pennylane))
}
