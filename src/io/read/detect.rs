//! Opens the container of an input, and chooses the layout that reads it.

use hdf5::File;

use crate::error::{Error, Result, listing, quoted};
use crate::io::Format;
use crate::io::bytes::input::{Content, Input, Kind};
use crate::io::container::archive::Archive;
use crate::io::container::array::Array;
use crate::io::container::rows::Rows;
use crate::io::container::workbook::{self, Workbook};
use crate::io::container::{hdf5 as h5, mat, matrix, npy};
use crate::io::layout::table::{Layout, Table};
use crate::io::layout::{self, Reading, Stored, Wanted, arrays, json, kwiat};

pub(super) enum Container<'a> {
    Text(&'a str),
    Workbook(Workbook),
    Arrays(Vec<Array<'a>>, Format),
    /// HDF5 in this crate's layout.
    Own(File),
}

impl<'a> Container<'a> {
    pub fn of(input: &'a Input, reading: &Reading) -> Result<Self> {
        Ok(match &input.content {
            Content::Text(text) => Self::Text(text),
            Content::Binary(Kind::Npy, place) => Self::Arrays(npy::of_file(place)?, Format::Npz),
            Content::Binary(Kind::Mat, place) => Self::Arrays(mat::arrays(place)?, Format::Mat),
            Content::Binary(Kind::Zip, place) => {
                let archive = Archive::open(place)?;
                match workbook::read(place, &archive, reading)? {
                    Some(workbook) => Self::Workbook(workbook),
                    None => Self::Arrays(archive.arrays()?, Format::Npz),
                }
            }
            Content::Binary(Kind::Hdf5(offset), place) => match h5::open(place.path(), *offset)? {
                file if layout::hdf5::is_own(&file)? => Self::Own(file),
                file => {
                    let (arrays, is_matlab) = h5::arrays::all(&file)?;
                    Self::Arrays(arrays, if is_matlab { Format::Mat } else { Format::Hdf5 })
                }
            },
        })
    }

    pub fn read(self, name: &str, conf: Option<&kwiat::Conf>, reading: &Reading) -> Result<(Stored, Format)> {
        use Format::*;
        reading.facts.take();
        let is_suited = match (&self, reading.format) {
            (_, None | Some(Qiskit)) => true,
            (Self::Text(_), Some(format)) => {
                matches!(format, Csv | Json | Pennylane | Braket | Cirq | Forest | Kwiat)
            }
            (Self::Workbook(workbook), Some(format)) => [workbook.format, Forest, Kwiat].contains(&format),
            (Self::Arrays(_, own), Some(format)) => [*own, Pennylane, Kwiat, Qibocal].contains(&format),
            (Self::Own(_), Some(format)) => format == Hdf5,
        };
        if let Some(format) = reading.format.filter(|_| !is_suited) {
            return Err(Error::input(format!("the file is not in the format {format}"))
                .with_hint("leave out --format to have it detected"));
        }
        match self {
            Self::Text(text) => from_text(text, name, conf, reading),
            Self::Arrays(all, format) => arrays::read(&all, format, conf, reading),
            Self::Own(file) => Ok((layout::hdf5::read(file, reading)?, Hdf5)),
            Self::Workbook(workbook) => {
                reading.apply("--sheet");
                let read = |rows| {
                    reading.facts.take();
                    from_rows(rows, conf, reading)
                };
                if reading.is_by("sheet") {
                    let groups = sheets(&workbook, Layout::is_data, reading).into_iter();
                    let group = |(name, rows): (&str, _)| {
                        (name.into(), read(rows).and_then(|(stored, _)| stored.into_measurements()))
                    };
                    return Ok((
                        Stored::Groups(reading.settle(groups, |&sheet| group(sheet))),
                        workbook.format,
                    ));
                }
                let (stored, format) = only_sheet(&workbook, Layout::is_data, reading, read)?;
                Ok((stored, if format == Kwiat { Kwiat } else { workbook.format }))
            }
        }
    }
}

fn from_text(
    text: &str,
    name: &str,
    conf: Option<&kwiat::Conf>,
    reading: &Reading,
) -> Result<(Stored, Format)> {
    match reading.format {
        Some(Format::Csv | Format::Forest) => from_rows(Rows::new(text, "line", 1), conf, reading),
        Some(Format::Json) => json::read(text, name, reading, conf),
        _ if json::is_json(text) => json::read(text, name, reading, conf),
        format
            if format == Some(Format::Kwiat) && text.contains('=')
                || kwiat::has_data(text)
                || kwiat::has_conf(text) =>
        {
            Ok((Stored::Measurements(kwiat::from_text(text, conf, reading)?), Format::Kwiat))
        }
        _ => from_rows(Rows::new(text, "line", 1), conf, reading),
    }
}

fn from_rows(rows: Rows, conf: Option<&kwiat::Conf>, reading: &Reading) -> Result<(Stored, Format)> {
    table_or_matrix(
        rows,
        reading,
        |table| table.read(),
        |matrix| arrays::read(matrix, Format::Csv, conf, reading),
    )
}

/// Rows are a table if they have a known header or evident columns, and may otherwise be a bare matrix.
pub(super) fn table_or_matrix<T>(
    rows: Rows,
    reading: &Reading,
    table: impl Fn(&Table) -> Result<T>,
    matrix: impl Fn(&[Array]) -> Result<T>,
) -> Result<T> {
    match Table::find(rows, reading) {
        // The labels around a density matrix may look like those of counts.
        Ok(found)
            if reading.wanted == Wanted::State && !matches!(found.layout, Layout::Ket | Layout::Matrix) =>
        {
            matrix::of_text(rows, reading.decimal)?.map_or_else(|| table(&found), |array| matrix(&[array]))
        }
        Ok(found) => table(&found),
        Err(error) if !reading.column.is_empty() => Err(error),
        Err(error) => matrix::of_text(rows, reading.decimal)?.map_or(Err(error), |array| matrix(&[array])),
    }
}

/// The sheets with a table that is `wanted`, or else those with a bare matrix, or else the first.
fn sheets<'w>(
    workbook: &'w Workbook,
    wanted: fn(Layout) -> bool,
    reading: &Reading,
) -> Vec<(&'w str, Rows<'w>)> {
    let all = workbook.sheets.iter().map(|(name, text)| (name.as_str(), Rows::new(text, workbook::ROW, 1)));
    let tables: Vec<_> = all
        .clone()
        .filter(|(_, rows)| Table::find(*rows, reading).is_ok_and(|table| wanted(table.layout)))
        .collect();
    let matrices: Vec<_> = all
        .clone()
        .filter(|(_, rows)| tables.is_empty() && !matches!(matrix::of_text(*rows, reading.decimal), Ok(None)))
        .collect();
    [tables, matrices].into_iter().find(|found| !found.is_empty()).unwrap_or_else(|| all.take(1).collect())
}

pub(super) fn only_sheet<'w, T>(
    workbook: &'w Workbook,
    wanted: fn(Layout) -> bool,
    reading: &Reading,
    read: impl Fn(Rows<'w>) -> Result<T>,
) -> Result<T> {
    match sheets(workbook, wanted, reading)[..] {
        [(name, rows)] => read(rows).map_err(|error| error.at(format!("sheet {}", quoted(name)))),
        ref several => Err(Error::input(format!(
            "the sheets {} all hold data",
            listing(several.iter().map(|sheet| quoted(sheet.0)))
        ))
        .with_hint("choose one with --sheet, or fit each with --by sheet")),
    }
}
