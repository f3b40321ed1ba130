//! Datasets and attributes, in whatever types h5py chose for them.

use std::ops::Range;

use hdf5::types::{
    CompoundField, CompoundType, FloatSize, TypeDescriptor as Type, VarLenAscii, VarLenUnicode,
};
use hdf5::{Attribute, Dataset, File, H5Type, Location};
use ndarray::s;

use super::{damaged, ffi};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::C64;

/// Rows read at a time where they are converted on the way.
pub(crate) const BLOCK: usize = 1 << 18;

pub(super) const DOUBLE: Type = Type::Float(FloatSize::U8);

pub(crate) struct Column {
    name: String,
    pub dataset: Dataset,
    pub kind: Type,
    pub is_complex: bool,
    pub shape: Vec<usize>,
}

impl Column {
    pub fn optional(file: &File, name: &str) -> Result<Option<Self>> {
        if !file.link_exists(name) {
            return Ok(None);
        }
        let mut is_hard = false;
        let visit = |link: &str, info: hdf5::LinkInfo| {
            is_hard |= link == name && info.link_type == hdf5::LinkType::Hard;
            Ok(())
        };
        file.iter_visit_default(visit).map_err(damaged)?;
        if !is_hard {
            return Err(elsewhere(name));
        }
        Self::of(file.dataset(name).map_err(damaged)?, name).map(Some)
    }

    pub fn of(dataset: Dataset, name: &str) -> Result<Self> {
        let creation = dataset.dcpl().map_err(damaged)?;
        if !creation.external().is_empty() || creation.layout() == hdf5::dataset::Layout::Virtual {
            return Err(elsewhere(name));
        }
        let stored = dataset.dtype().map_err(damaged)?;
        // The wrapper has no name for half or extended precision, which the library converts all the same.
        let parts = [[c"r", c"i"], [c"real", c"imag"]]
            .into_iter()
            .find(|parts| parts.iter().all(|part| ffi::has_field(&stored, part)));
        let kind = match (parts, stored.to_descriptor()) {
            (Some(parts), _) => record(&parts.map(|part| (part.to_str().unwrap_or_default(), DOUBLE))),
            (_, Ok(kind)) => kind,
            _ if stored.size() <= 16 && stored.conv_to::<f64>().is_some() => DOUBLE,
            (_, Err(error)) => {
                return Err(Error::input(format!("the type of the dataset {name} cannot be read: {error}")));
            }
        };
        let (name, is_complex) = (name.into(), parts.is_some());
        Ok(Self { name, kind, is_complex, shape: dataset.get_shape().map_err(damaged)?, dataset })
    }

    pub fn required(file: &File, name: &str) -> Result<Self> {
        Self::optional(file, name)?.ok_or_else(|| Error::input(format!("the dataset {name} is missing")))
    }

    pub fn misshapen(&self, expected: &str) -> Error {
        Error::input(format!("the dataset {} has the shape {:?}, but {expected}", self.name, self.shape))
    }

    pub fn at(&self, row: usize, error: Error) -> Error {
        error.at(format!("{}[{row}]", self.name))
    }

    /// The number of rows of a one-dimensional dataset.
    pub fn rows(&self) -> Result<usize> {
        match self.shape[..] {
            [rows] => self.check_size(0.0).map(|()| rows),
            _ => Err(self.misshapen("it must have one axis")),
        }
    }

    pub fn with_rows(self, rows: usize) -> Result<Self> {
        if self.shape != [rows] {
            return Err(self.misshapen(&format!("the other datasets call for [{rows}]")));
        }
        self.check_size(0.0).map(|()| self)
    }

    /// Refuses a dataset that is far larger than what is stored of it, or than the memory.
    pub fn check_size(&self, bytes_an_entry: f64) -> Result<()> {
        let entries = |shape: &[usize]| shape.iter().map(|&length| length as f64).product::<f64>();
        let size = self.kind.size() as f64;
        // A chunk is unpacked whole, however little of it is in use.
        let declared = entries(&self.shape).max(self.dataset.chunk().map_or(0.0, |chunk| entries(&chunk)));
        // A column of equal counts packs well, so it is held against the whole file.
        let stored = self.dataset.file().map_err(damaged)?.size();
        let place = || format!("dataset {}", self.name);
        limits::check_memory("reading it", entries(&self.shape) * bytes_an_entry)
            .map_err(|error| error.at(place()))?;
        limits::check_expansion(stored, (declared * size) as u64).map_err(|error| error.at(place()))
    }

    pub fn is_text(&self) -> bool {
        matches!(
            self.kind,
            Type::FixedAscii(_) | Type::FixedUnicode(_) | Type::VarLenAscii | Type::VarLenUnicode
        )
    }

    pub fn is_unsigned_word(&self) -> bool {
        matches!(self.kind, Type::Unsigned(size) if size as usize <= 4)
    }

    /// Some rows of a one-dimensional dataset, converted by the library.
    pub fn slice<T: H5Type>(&self, rows: Range<usize>) -> Result<Vec<T>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let array = self.dataset.read_slice_1d(s![rows]).map_err(|error| self.unreadable(error))?;
        Ok(array.into_raw_vec_and_offset().0)
    }

    /// Some rows of a one-dimensional dataset of finite numbers.
    pub fn numbers(&self, rows: Range<usize>) -> Result<Vec<f64>> {
        self.finite(rows.start, self.slice(rows)?)
    }

    /// All entries of a dataset of finite numbers, row by row.
    pub fn all_numbers(&self) -> Result<Vec<f64>> {
        self.check_size(24.0)?;
        self.finite(0, self.dataset.read_raw().map_err(|error| self.unreadable(error))?)
    }

    fn finite(&self, first: usize, numbers: Vec<f64>) -> Result<Vec<f64>> {
        match numbers.iter().position(|number| !number.is_finite()) {
            Some(at) => {
                Err(self.at(first + at, Error::input(format!("{} is not a finite number", numbers[at]))))
            }
            None => Ok(numbers),
        }
    }

    pub fn complex(&self) -> Result<Vec<C64>> {
        if !self.is_complex {
            return Ok(self.all_numbers()?.into_iter().map(C64::from).collect());
        }
        self.check_size(32.0)?;
        let bytes = ffi::read_as(&self.dataset, &self.kind).map_err(|error| self.unreadable(error))?;
        Ok(bytemuck::pod_collect_to_vec(&bytes))
    }

    /// Visits some rows of a one-dimensional dataset of strings, and puts the row into any error.
    pub fn each_text(
        &self,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, &str) -> Result<()>,
    ) -> Result<()> {
        let step = (BLOCK * 16 / self.kind.size().max(1)).max(1);
        for start in rows.clone().step_by(step) {
            let block = start..rows.end.min(start + step);
            let mut each = |texts: &mut dyn Iterator<Item = &[u8]>| {
                block.clone().zip(texts).try_for_each(|(row, bytes)| {
                    text(bytes).and_then(|text| visit(row, text)).map_err(|error| self.at(row, error))
                })
            };
            match self.kind {
                Type::FixedAscii(size @ 1..) | Type::FixedUnicode(size @ 1..) => {
                    let bytes = ffi::read_fixed(&self.dataset, block.clone())
                        .map_err(|error| self.unreadable(error))?;
                    each(&mut bytes.chunks_exact(size))?;
                }
                Type::VarLenAscii => {
                    each(&mut self.slice::<VarLenAscii>(block.clone())?.iter().map(VarLenAscii::as_bytes))?
                }
                Type::VarLenUnicode => each(
                    &mut self.slice::<VarLenUnicode>(block.clone())?.iter().map(VarLenUnicode::as_bytes),
                )?,
                _ => return Err(Error::input(format!("the dataset {} must hold strings", self.name))),
            }
        }
        Ok(())
    }

    pub fn unreadable(&self, error: hdf5::Error) -> Error {
        Error::input(format!("the dataset {}, of type {}, cannot be read: {error}", self.name, self.kind))
    }
}

fn elsewhere(name: &str) -> Error {
    Error::input(format!("the dataset {name} is a link, or is stored in other files"))
}

/// The type of records with these fields, one after another.
pub(super) fn record(fields: &[(&str, Type)]) -> Type {
    let mut size = 0;
    let field = |(index, (name, kind)): (usize, &(&str, Type))| {
        size += kind.size();
        CompoundField::new(name, kind.clone(), size - kind.size(), index)
    };
    let fields = fields.iter().enumerate().map(field).collect();
    Type::Compound(CompoundType { fields, size })
}

/// A string without its padding.
fn text(mut bytes: &[u8]) -> Result<&str> {
    while let [rest @ .., 0 | b' '] = bytes {
        bytes = rest;
    }
    std::str::from_utf8(bytes).map_err(|_| Error::input("the text is not UTF-8"))
}

fn attribute<T>(
    file: &Location,
    name: &str,
    read: impl FnOnce(Attribute) -> hdf5::Result<T>,
) -> Result<Option<T>> {
    if !ffi::has_attribute(file, name).map_err(damaged)? {
        return Ok(None);
    }
    let small = |attribute: Attribute| {
        if attribute.size() <= 1 << 16 { Ok(attribute) } else { Err("it is too long".into()) }
    };
    let value = file.attr(name).and_then(small).and_then(read);
    value.map(Some).map_err(|error| Error::input(format!("the attribute {name} cannot be read: {error}")))
}

fn only<T>(mut values: Vec<T>) -> hdf5::Result<T> {
    values.pop().filter(|_| values.is_empty()).ok_or_else(|| "it must be one value".into())
}

pub(crate) fn text_attribute(file: &Location, name: &str) -> Result<Option<String>> {
    let bytes = attribute(file, name, |attribute| match attribute.dtype()?.to_descriptor()? {
        _ if attribute.size() != 1 => Err("it must be one value".into()),
        Type::FixedAscii(_) | Type::FixedUnicode(_) => ffi::read_fixed_attribute(&attribute),
        Type::VarLenAscii => Ok(only(attribute.read_raw::<VarLenAscii>()?)?.as_bytes().to_vec()),
        _ => Ok(only(attribute.read_raw::<VarLenUnicode>()?)?.as_bytes().to_vec()),
    })?;
    bytes.map(|bytes| text(&bytes).map(String::from)).transpose()
}

pub(crate) fn number_attribute(file: &File, name: &str) -> Result<Option<f64>> {
    attribute(file, name, |attribute| only(attribute.read_raw()?))
}

/// The same, of any number of strings.
pub(crate) fn texts_attribute(file: &Location, name: &str) -> Result<Option<Vec<String>>> {
    let lossy = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches(['\0', ' ']).to_owned();
    attribute(file, name, |attribute| match attribute.dtype()?.to_descriptor()? {
        Type::VarLenAscii => {
            Ok(attribute.read_raw::<VarLenAscii>()?.iter().map(|one| lossy(one.as_bytes())).collect())
        }
        Type::VarLenUnicode => {
            Ok(attribute.read_raw::<VarLenUnicode>()?.iter().map(|one| lossy(one.as_bytes())).collect())
        }
        Type::FixedAscii(size @ 1..) | Type::FixedUnicode(size @ 1..) => {
            Ok(ffi::read_fixed_attribute(&attribute)?.chunks(size).map(lossy).collect())
        }
        _ => Err("it is not text".into()),
    })
}

pub(crate) fn numbers_attribute(file: &Location, name: &str) -> Result<Option<Vec<f64>>> {
    attribute(file, name, |attribute| attribute.read_raw())
}
