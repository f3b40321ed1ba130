//! Chooses the reader for an input.

use crate::error::{Error, Result};
use crate::io::bytes::input::{Content, Input};
use crate::io::container::archive;
use crate::io::container::npy::Npy;
use crate::io::layout::table::Table;
use crate::io::layout::{Stored, hdf5, json, kwiat};
use crate::io::{Format, ReadOptions};

/// What the input holds. A `conf` file of the Kwiat library may go with it.
pub(crate) fn stored(input: &Input, conf: Option<&Input>, options: &ReadOptions) -> Result<Stored> {
    let read = || {
        let (stored, format) = by_content(input, conf, options).map_err(|error| error.at(&input.name))?;
        Ok((stored, options.format.unwrap_or(format)))
    };
    // A file that is read in place is hashed meanwhile.
    let (read, hash) = std::thread::scope(|scope| {
        let hash = input.is_in_place().then(|| scope.spawn(|| input.sha256()));
        (read(), hash.and_then(|hash| hash.join().ok()).unwrap_or_else(|| input.sha256()))
    });
    let (mut stored, format) = read?;
    if let Stored::Measurements(measurements) = &mut stored {
        measurements.sources.push(input.source(format, hash?));
        measurements.sources.extend(options.bases.as_ref().and_then(|bases| bases.source.clone()));
        if let Some(conf) = conf {
            if format != Format::Kwiat {
                return Err(
                    Error::input(format!("this conf file does not go with {}", input.name)).at(&conf.name)
                );
            }
            measurements.sources.push(conf.source(format, conf.sha256()?));
        }
    }
    Ok(stored)
}

fn by_content(input: &Input, conf: Option<&Input>, options: &ReadOptions) -> Result<(Stored, Format)> {
    use Format::*;
    let (stored, format) = match (&input.content, options.format) {
        (
            Content::Text(text),
            None | Some(Csv | Json | Qiskit | Pennylane | Braket | Cirq | Forest | Kwiat),
        ) => {
            let conf = conf
                .and_then(Input::text)
                .map(kwiat::Conf::parse)
                .transpose()
                .map_err(|error| error.at("conf"))?;
            from_text(text, input.file_name(), conf.as_ref(), options)?
        }
        (Content::Hdf5(place), None | Some(Hdf5 | Qiskit)) => (hdf5::read(place.path(), options)?, Hdf5),
        (Content::Npy(bytes), None | Some(Pennylane | Qiskit)) => Npy::parse(bytes)?.read(options)?,
        (Content::Zip(bytes), None | Some(Xlsx | Npz | Pennylane | Qiskit | Forest)) => {
            archive::read(bytes, options)?
        }
        (_, Some(format)) => {
            return Err(Error::input(format!("the file is not in the format {format}"))
                .with_hint("leave out --format to have it detected"));
        }
    };
    if options.sheet.is_some() && format != Xlsx {
        return Err(Error::input("--sheet applies to a workbook, which this file is not"));
    }
    if options.bases.is_some() && (matches!(format, Hdf5 | Npz) || !matches!(stored, Stored::Measurements(_)))
    {
        return Err(Error::input(
            "--bases applies to counts whose bases have names, which this file does not hold",
        ));
    }
    Ok((stored.numbered_as(options), format))
}

fn from_text(
    text: &str,
    file_name: &str,
    conf: Option<&kwiat::Conf>,
    options: &ReadOptions,
) -> Result<(Stored, Format)> {
    match options.format {
        Some(Format::Csv | Format::Forest) => Table::find(text, options)?.read(),
        Some(Format::Json) => json::read(text, file_name, options, conf),
        _ if json::is_json(text) => json::read(text, file_name, options, conf),
        format if format == Some(Format::Kwiat) || kwiat::has_data(text) || kwiat::has_conf(text) => {
            Ok((Stored::Measurements(kwiat::from_text(text, conf, options)?), Format::Kwiat))
        }
        _ => Table::find(text, options)?.read(),
    }
}
