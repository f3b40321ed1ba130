//! Makes the bytes of an HDF5 file.
//!
//! The file is built in memory, because the library does not recover from a disk that fills up.

use std::sync::atomic::{AtomicU64, Ordering};

use hdf5::plist::group_create::{AttrCreationOrder, LinkCreationOrder};
use hdf5::types::{IntSize, TypeDescriptor as Type, VarLenUnicode};
use hdf5::{DatasetBuilder, File, H5Type, Location};
use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3};

use super::columns::{self, Column};
use crate::basis::Rotation;
use crate::error::{Error, Result};
use crate::io::container::hdf5::ffi;
use crate::io::layout::hdf5::{
    AS_ARRAYS, CHAIN, MEASUREMENTS, PROCESS, STATE, VERSION, WITH_DIMS, WITH_UNITARIES,
};
use crate::io::words::labels::order_name;
use crate::limits;
use crate::measurement::{
    Counts, Data, Effects, Expectations, General, Held, Measurements, Projector, Projectors, Record,
};
use crate::operator::folded;
use crate::pauli::Pauli;
use crate::process::Process;
use crate::reconstruction::Reconstruction;
use crate::register::Register;
use crate::state::{Parameter, State};

/// The rows that are written, or packed, at a time.
const CHUNK: usize = 1 << 18;

pub(crate) fn measurements(measurements: &Measurements) -> Result<Vec<u8>> {
    let qubits = measurements.qubits();
    let is_turned = measurements.counts().is_some_and(|counts| counts.is_turned());
    let data = match &measurements.held {
        Held::Narrow(data) if !data.nature().has_strings => return as_arrays(data, &measurements.register),
        Held::Narrow(data) => data,
        Held::Wide(record) if record.is_turned() => {
            let cause =
                format!("HDF5 holds bases other than X, Y and Z for up to {} qubits", limits::MAX_QUBITS);
            return Err(Error::input(cause).with_hint("write a .csv or .csv.gz file"));
        }
        Held::Wide(record) => {
            return image(MEASUREMENTS, VERSION, &measurements.register, |file| wide_counts(file, record));
        }
    };
    image(MEASUREMENTS, if is_turned { WITH_UNITARIES } else { VERSION }, &measurements.register, |file| {
        match data {
            Data::Counts(rows) => counts(file, rows, qubits),
            Data::Expectations(rows) => expectations(file, rows, qubits),
            Data::Projectors(rows) => projectors(file, rows, qubits),
            _ => unreachable!("the other kinds have no strings"),
        }
    })
}

fn as_arrays(data: &Data, register: &Register) -> Result<Vec<u8>> {
    let plain = if data.in_local_bases().is_some() { None } else { columns::of(data)? };
    image(MEASUREMENTS, AS_ARRAYS, register, |file| {
        for (name, column) in plain.into_iter().flatten() {
            match column {
                Column::Numbers(numbers) => floats(file, name, numbers.into_iter())?,
                Column::Texts(all) => {
                    let width = all.iter().map(String::len).max().unwrap_or(1);
                    texts(
                        file,
                        name,
                        all.iter().map(|text| text.bytes().chain(std::iter::repeat(0)).take(width)),
                        width,
                    )?
                }
            }
        }
        match data {
            Data::Homodyne(own) => number(file, "efficiency", own.efficiency),
            Data::General(own) => match own.scheme.contrast() {
                Some(contrast) => number(file, "efficiency", contrast),
                None => general(file, own),
            },
            _ => Ok(()),
        }
    })
}

fn general(file: &File, data: &General) -> hdf5::Result<()> {
    let (scheme, n) = (&data.scheme, data.scheme.dimension());
    file.new_attr_builder().with_data(&scheme.dims).create("dims")?;
    match &scheme.effects {
        Effects::Local(local) => {
            for (place, &levels) in scheme.dims.iter().enumerate() {
                let entry = |(setting, row, column)| local.unitary(setting, place)[[row, column]];
                let matrices = Array3::from_shape_fn((local.settings.len(), levels, levels), entry);
                dataset(file).with_data(&matrices).create(format!("unitaries_{place}").as_str())?;
            }
            let counts = ArrayView2::from_shape((local.settings.len(), n), &data.counts)?;
            return dataset(file).with_data(counts).create("count").map(drop);
        }
        Effects::Kets(kets) => drop(dataset(file).with_data(&kets.as_standard_layout()).create("kets")?),
        Effects::Operators(rows) => {
            let entries = Vec::from_iter(rows.rows().into_iter().flat_map(|row| folded(&row.to_vec())));
            dataset(file)
                .with_data(ArrayView3::from_shape((rows.nrows(), n, n), &entries)?)
                .create("operators")?;
        }
        Effects::Parities(..) | Effects::Bins(_) => {}
    }
    let names = scheme.settings().zip(&scheme.names).flat_map(|(rows, name)| rows.map(|_| unicode(name)));
    dataset(file).with_data(&Vec::from_iter(names)).create("setting")?;
    amounts(file, &data.counts)
}

/// The factor of its Choi state and, if it came from this `fit`, how it was made.
pub(crate) fn process(process: &Process, fit: Option<&Reconstruction>) -> Result<Vec<u8>> {
    image(PROCESS, VERSION, &process.register, |file| {
        number(file, "transmission", process.transmission)?;
        factor(file, process.choi_state())?;
        fit.map_or(Ok(()), |fit| provenance(file, fit))
    })
}

fn factor(file: &File, state: &State) -> hdf5::Result<()> {
    number(file, "white_noise", state.white_noise())?;
    dataset(file).with_data(&state.factor().as_standard_layout()).create("factor").map(drop)
}

/// The state and, if it came from this `fit`, how it was made.
pub(crate) fn state(state: &State, fit: Option<&Reconstruction>) -> Result<Vec<u8>> {
    if let Some(tensors) = state.tensors() {
        return image(CHAIN, VERSION, state.register(), |file| {
            for (place, tensor) in tensors.iter().enumerate() {
                dataset(file)
                    .with_data(&tensor.as_standard_layout())
                    .create(format!("tensor_{place}").as_str())?;
            }
            fit.map_or(Ok(()), |fit| provenance(file, fit))
        });
    }
    limits::check_memory("writing the state", 32.0 * state.factor().len() as f64)?;
    image(
        STATE,
        if state.register().is_of_qubits() { VERSION } else { WITH_DIMS },
        state.register(),
        |file| {
            factor(file, state)?;
            if !state.register().is_of_qubits() {
                file.new_attr_builder().with_data(&state.dims()).create("dims")?;
            }
            if state.register().is_mode() {
                number(file, "mode", 1i64)?;
            }
            for (name, parameter) in state.parameters() {
                match parameter {
                    Parameter::Columns(columns) => {
                        dataset(file).with_data(&columns.as_standard_layout()).create(name).map(drop)
                    }
                    Parameter::Numbers(numbers) => floats(file, name, numbers.into_iter()),
                    Parameter::Strings(strings) => labels(file, name, strings.into_iter(), state.qubits()),
                }?;
            }
            fit.map_or(Ok(()), |fit| provenance(file, fit))
        },
    )
}

fn provenance(file: &File, fit: &Reconstruction) -> hdf5::Result<()> {
    let sources = fit.summary.input.as_ref().map_or(&[][..], |input| &input.sources);
    let names: Vec<_> = sources.iter().map(|source| unicode(&source.name)).collect();
    let hashes: Vec<_> = sources.iter().map(|source| unicode(&source.sha256)).collect();
    file.new_attr_builder().with_data(&names).create("input_name")?;
    file.new_attr_builder().with_data(&hashes).create("input_sha256")?;
    number(file, "seed", fit.options.seed)?;
    text(file, "options", &super::provenance::options(&fit.options).to_string())?;
    text(file, "summary", &serde_json::to_string(&fit.summary).map_err(|error| error.to_string())?)?;
    dataset(file).with_data(&fit.history).create("history").map(drop)
}

fn image(
    format: &str,
    version: u64,
    register: &Register,
    fill: impl FnOnce(&File) -> hdf5::Result<()>,
) -> Result<Vec<u8>> {
    // The library tells open files apart by name, also those in memory.
    static FILES: AtomicU64 = AtomicU64::new(0);
    let name = format!("rhofit-in-memory-{}-{}", std::process::id(), FILES.fetch_add(1, Ordering::Relaxed));
    let build = || {
        // Tracking the order of creation brings headers with checksums. A later `libver` would too,
        // but HDF5 1.10 then gives the image a superblock with a wrong checksum.
        let file = File::with_options()
            .with_fapl(|access| access.core_filebacked(false).libver_earliest())
            .with_fcpl(|creation| {
                creation
                    .obj_track_times(false)
                    .attr_creation_order(AttrCreationOrder::Tracked)
                    .link_creation_order(LinkCreationOrder::Tracked)
            })
            .create(name)?;
        text(&file, "format", format)?;
        number(&file, "format_version", version as i64)?;
        number(&file, "qubits", register.len() as i64)?;
        text(&file, "qubit_order", order_name(register.order))?;
        if let Some(numbers) = register.stated() {
            file.new_attr_builder().with_data(numbers).create("qubit_numbers")?;
        }
        text(&file, "version", env!("CARGO_PKG_VERSION"))?;
        fill(&file)?;
        ffi::image(&file)
    };
    build().map_err(|error| Error::system(format!("the HDF5 file cannot be made: {error}")))
}

fn dataset(file: &File) -> DatasetBuilder {
    file.new_dataset_builder().attr_creation_order(AttrCreationOrder::Tracked)
}

fn unicode(text: &str) -> VarLenUnicode {
    text.replace('\0', " ").parse().unwrap_or_default()
}

fn text(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    number(place, name, unicode(text))
}

fn number<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn floats(file: &File, name: &str, values: impl Iterator<Item = f64>) -> hdf5::Result<()> {
    dataset(file).with_data(&values.collect::<Vec<_>>()).create(name).map(drop)
}

/// Whole numbers up to `most`, in the narrowest type. Long columns are packed, in chunks.
fn integers<T: H5Type>(file: &File, name: &str, values: &[T], most: u64) -> hdf5::Result<()> {
    let sizes = [IntSize::U1, IntSize::U2, IntSize::U4];
    let size = sizes.into_iter().find(|&size| most >> (8 * size as u32) == 0).unwrap_or(IntSize::U8);
    let mut builder = dataset(file);
    if values.len() > CHUNK && hdf5::filters::deflate_available() {
        builder = builder.chunk(CHUNK).shuffle().deflate(1);
    }
    builder.empty_as(Type::Unsigned(size)).shape(values.len()).create(name)?.write(values)
}

/// Each of `width` characters.
fn texts(
    file: &File,
    name: &str,
    mut texts: impl ExactSizeIterator<Item: IntoIterator<Item = u8>>,
    width: usize,
) -> hdf5::Result<()> {
    let (total, mut bytes) = (texts.len(), Vec::new());
    let column = dataset(file).empty_as(Type::FixedAscii(width)).shape(total).create(name)?;
    (0..total).step_by(CHUNK).try_for_each(|first| {
        bytes.clear();
        texts.by_ref().take(CHUNK).for_each(|text| bytes.extend(text));
        ffi::write_fixed(&column, first..total.min(first + CHUNK), &bytes)
    })
}

fn labels(
    file: &File,
    name: &str,
    strings: impl ExactSizeIterator<Item = Pauli>,
    qubits: usize,
) -> hdf5::Result<()> {
    texts(file, name, strings.map(|string| string.letters(qubits)), qubits)
}

fn wide_counts(file: &File, record: &Record) -> hdf5::Result<()> {
    let (settings, rows) = (0..record.settings(), record.counts.len());
    texts(file, "basis", settings.clone().map(|setting| record.label(setting).into_bytes()), record.qubits)?;
    integers(
        file,
        "start",
        &Vec::from_iter(settings.map(|setting| record.rows(setting).start).chain([rows])),
        u64::MAX,
    )?;
    texts(file, "outcome", (0..rows).map(|row| record.bits(row)), record.qubits)?;
    amounts(file, &record.counts)
}

fn unitaries(file: &File, counts: &Counts, qubits: usize) -> hdf5::Result<()> {
    let direction = |(setting, place): (usize, usize)| counts.bases[setting].direction(qubits - 1 - place);
    let matrices =
        Array4::from_shape_fn((counts.bases.len(), qubits, 2, 2), |(setting, place, row, column)| {
            Rotation::of(direction((setting, place))).matrix()[row][column]
        });
    dataset(file).with_data(&matrices).create("unitaries")?;
    let measured =
        Array2::from_shape_fn((counts.bases.len(), qubits), |at| u8::from(direction(at) != [0.0; 3]));
    if measured.iter().any(|&is_measured| is_measured == 0) {
        dataset(file).with_data(&measured).create("measured")?;
    }
    Ok(())
}

fn counts(file: &File, counts: &Counts, qubits: usize) -> hdf5::Result<()> {
    if counts.is_turned() {
        unitaries(file, counts, qubits)?;
    } else {
        labels(file, "basis", counts.bases.iter().map(|basis| basis.pauli().unwrap_or_default()), qubits)?;
    }
    integers(file, "start", &counts.starts, u64::MAX)?;
    integers(file, "outcome", &counts.outcomes, (1 << qubits) - 1)?;
    amounts(file, &counts.counts)
}

fn amounts(file: &File, counts: &[f64]) -> hdf5::Result<()> {
    if counts.iter().all(|&count| count == f64::from(count as u32)) {
        // No narrower than 32 bits, so that sums and products in NumPy do not wrap.
        integers(file, "count", counts, u32::MAX.into())
    } else {
        dataset(file).with_data(counts).create("count").map(drop)
    }
}

fn expectations(file: &File, expectations: &Expectations, qubits: usize) -> hdf5::Result<()> {
    let rows = || expectations.rows.iter();
    labels(file, "pauli", rows().map(|row| row.string), qubits)?;
    floats(file, "value", rows().map(|row| row.value))?;
    match expectations.rows[0].uncertainty.column() {
        Some((name, _)) => floats(file, name, rows().filter_map(|row| Some(row.uncertainty.column()?.1))),
        None => Ok(()),
    }
}

fn projectors(file: &File, projectors: &Projectors, qubits: usize) -> hdf5::Result<()> {
    let rows = || projectors.rows.iter();
    let terms = || rows().flat_map(|row| &row.terms);
    let names: Vec<_> = rows().map(|row| unicode(&row.label)).collect();
    dataset(file).with_data(&names).create("projector")?;
    floats(file, "count", rows().map(|row| row.count))?;
    floats(file, "time", rows().map(|row| row.time))?;
    floats(file, "background", rows().map(|row| row.background))?;
    floats(file, "weight", terms().map(|term| term.weight))?;
    let end = |end: &mut usize, row: &Projector| {
        *end += row.terms.len();
        Some(*end)
    };
    integers(file, "start", &[0].into_iter().chain(rows().scan(0, end)).collect::<Vec<_>>(), u64::MAX)?;
    let coefficients: Vec<f64> =
        terms().flat_map(|term| &term.effects).flat_map(|effect| effect.coefficients).collect();
    let effects = ArrayView3::from_shape((terms().count(), qubits, 4), &coefficients)?;
    dataset(file).with_data(effects).create("effects").map(drop)
}
