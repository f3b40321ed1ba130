//! Datasets and attributes, in whatever types h5py chose for them.

use std::ops::Range;

use hdf5::types::{FloatSize, IntSize, TypeDescriptor as Type, VarLenAscii, VarLenUnicode};
use hdf5::{Attribute, Dataset, File, H5Type};
use ndarray::s;

use super::{damaged, ffi};
use crate::error::{Error, Result};
use crate::io::layout::arrays::unitaries::Array;
use crate::limits;
use crate::linalg::C64;

/// Rows read at a time where they are converted on the way.
pub(crate) const BLOCK: usize = 1 << 18;

pub(crate) struct Column {
    name: &'static str,
    dataset: Dataset,
    kind: Type,
    pub shape: Vec<usize>,
}

impl Column {
    pub fn optional(file: &File, name: &'static str) -> Result<Option<Self>> {
        if !file.link_exists(name) {
            return Ok(None);
        }
        let elsewhere = || Error::input(format!("the dataset {name} is a link, or is stored in other files"));
        let mut is_hard = false;
        let visit = |link: &str, info: hdf5::LinkInfo| {
            is_hard |= link == name && info.link_type == hdf5::LinkType::Hard;
            Ok(())
        };
        file.iter_visit_default(visit).map_err(damaged)?;
        if !is_hard {
            return Err(elsewhere());
        }
        let dataset = file.dataset(name).map_err(damaged)?;
        let creation = dataset.dcpl().map_err(damaged)?;
        if !creation.external().is_empty() || creation.layout() == hdf5::dataset::Layout::Virtual {
            return Err(elsewhere());
        }
        let stored = dataset.dtype().map_err(damaged)?;
        // The wrapper has no name for half or extended precision, which the library converts all the same.
        let kind = stored.to_descriptor().or_else(|error| match stored.conv_to::<f64>() {
            Some(_) if stored.size() <= 16 => Ok(Type::Float(FloatSize::U8)),
            _ => Err(Error::input(format!("the type of the dataset {name} cannot be read: {error}"))),
        })?;
        Ok(Some(Self { name, kind, shape: dataset.get_shape().map_err(damaged)?, dataset }))
    }

    pub fn required(file: &File, name: &'static str) -> Result<Self> {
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
        match &self.kind {
            // The library would leave a field that the file lacks unset.
            Type::Compound(parts)
                if ["r", "i"].iter().all(|name| parts.fields.iter().any(|part| part.name == *name)) =>
            {
                self.dataset.read_raw().map_err(|error| self.unreadable(error))
            }
            _ => Ok(self.all_numbers()?.into_iter().map(C64::from).collect()),
        }
    }

    /// All of it, of any shape. Bytes stay bytes, since bits come by the million.
    pub fn whole(self) -> Result<Array<'static>> {
        fn of<T: Copy + 'static>(entries: Vec<T>, shape: Vec<usize>, value: fn(T) -> C64) -> Array<'static> {
            let lengths = shape.clone();
            let place = move |at: &[usize]| {
                at.iter().zip(&lengths).fold(0, |place, (at, length)| place * length + at)
            };
            Array { shape, get: Box::new(move |at| value(entries[place(at)])) }
        }
        let is_byte = matches!(self.kind, Type::Unsigned(IntSize::U1) | Type::Boolean);
        self.check_size(if is_byte { 2.0 } else { 32.0 })?;
        let (shape, unreadable) = (self.shape.clone(), |error| self.unreadable(error));
        Ok(match self.kind {
            Type::Boolean => {
                of(self.dataset.read_raw().map_err(unreadable)?, shape, |bit: bool| f64::from(bit).into())
            }
            _ if is_byte => {
                of(self.dataset.read_raw().map_err(unreadable)?, shape, |byte: u8| f64::from(byte).into())
            }
            _ => of(self.complex()?, shape, |entry| entry),
        })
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

    fn unreadable(&self, error: hdf5::Error) -> Error {
        Error::input(format!("the dataset {}, of type {}, cannot be read: {error}", self.name, self.kind))
    }
}

/// A string without its padding.
fn text(mut bytes: &[u8]) -> Result<&str> {
    while let [rest @ .., 0 | b' '] = bytes {
        bytes = rest;
    }
    std::str::from_utf8(bytes).map_err(|_| Error::input("the text is not UTF-8"))
}

fn attribute<T>(
    file: &File,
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

pub(crate) fn text_attribute(file: &File, name: &str) -> Result<Option<String>> {
    let bytes = attribute(file, name, |attribute| match attribute.dtype()?.to_descriptor()? {
        Type::FixedAscii(_) | Type::FixedUnicode(_) => ffi::read_fixed_attribute(&attribute),
        Type::VarLenAscii => Ok(only(attribute.read_raw::<VarLenAscii>()?)?.as_bytes().to_vec()),
        _ => Ok(only(attribute.read_raw::<VarLenUnicode>()?)?.as_bytes().to_vec()),
    })?;
    bytes.map(|bytes| text(&bytes).map(String::from)).transpose()
}

pub(crate) fn number_attribute(file: &File, name: &str) -> Result<Option<f64>> {
    attribute(file, name, |attribute| only(attribute.read_raw()?))
}

pub(crate) fn numbers_attribute(file: &File, name: &str) -> Result<Option<Vec<f64>>> {
    attribute(file, name, |attribute| attribute.read_raw())
}
