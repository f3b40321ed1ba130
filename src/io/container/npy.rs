//! NumPy's .npy: numbers, strings or records of them, in any byte order and layout.

use std::io::Read;
use std::rc::Rc;

use super::array::{Array, Entries, Packing, Values, size_of_shape, unpadded};
use super::literal::{Node, Parser};
use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::{NPY, Place, read_declared};

/// One field of a record, or all of a plain entry.
#[derive(Clone)]
struct Field {
    name: String,
    /// As in [`Packing`], or `S` or `U` for text.
    packing: Packing,
    shape: Vec<usize>,
    bytes: usize,
}

pub(crate) fn of_file(place: &Place) -> Result<Vec<Array<'_>>> {
    let (bytes, length) = place.open()?;
    arrays("", bytes, length, move || read_declared(place.open()?.0, length, length))
}

/// The array that begins at `start`, or one for each field of its records. `all` reads its `length` bytes.
pub(crate) fn arrays<'a>(
    name: &str,
    mut start: impl Read,
    length: u64,
    all: impl Fn() -> Result<Vec<u8>> + 'a,
) -> Result<Vec<Array<'a>>> {
    let damaged = || Error::input("the .npy header is cut off or damaged");
    let mut next = |length| read_declared(&mut start, length, 0).map_err(|_| damaged());
    let width = match next(8)?.strip_prefix(NPY) {
        Some([1, _]) => 2,
        Some([2 | 3, _]) => 4,
        _ => return Err(damaged()),
    };
    let size = next(width)?.iter().rev().fold(0, |size, &byte| size << 8 | u64::from(byte));
    let text = String::from_utf8(next(size.min(1 << 20))?).map_err(|_| damaged())?;
    let header = Parser::new(&text)?.document().map_err(|_| damaged())?;
    let shape = header.require("shape").and_then(|shape| shape.each(Node::index)).map_err(|_| damaged())?;
    let by_column = header.get("fortran_order").is_some_and(Node::is_true);
    let kind = header.require("descr").map_err(|_| damaged())?;
    let fields = match kind.list() {
        Ok(fields) => fields.iter().map(|field| field_of(field.list().map_err(|_| damaged())?)).collect(),
        Err(_) => Field::new("", kind, Vec::new()).map(|field| vec![field]),
    }?;

    let (skipped, record) =
        ((8 + width + size) as usize, fields.iter().map(|field| field.bytes).sum::<usize>());
    let needed = size_of_shape(&shape).and_then(|entries| entries.checked_mul(record)?.checked_add(skipped));
    if needed != Some(length as usize) || record == 0 {
        return Err(Error::input(format!(
            "an array of shape {shape:?} does not have the file's {length} bytes"
        ))
        .with_hint("the file may be cut off, or hold several arrays"));
    }
    let (all, mut end) = (Rc::new(all), 0);
    let array = |field: Field| {
        let (all, part) = (all.clone(), end..end + field.bytes);
        end = part.end;
        let name =
            [name, &field.name].into_iter().filter(|name| !name.is_empty()).collect::<Vec<_>>().join("/");
        let whole = [&shape[..], &field.shape].concat();
        let by_column = by_column && field.shape.is_empty();
        Array::lazy(name, whole.clone(), b"SU".contains(&field.packing.kind), move || {
            let mut bytes = all()?;
            bytes.drain(..skipped);
            if part.len() < record {
                bytes =
                    bytes.chunks_exact(record).flat_map(|record| &record[part.clone()]).copied().collect();
            }
            Entries::new(whole.clone(), by_column, field.values(bytes))
        })
    };
    Ok(fields.into_iter().map(array).collect())
}

/// From `(name, type)` or `(name, type, shape)`.
fn field_of(parts: &[Node]) -> Result<Field> {
    let shape = parts.get(2).map_or(Ok(Vec::new()), |shape| shape.each(Node::index))?;
    match parts {
        [name, kind, ..] => Field::new(name.text().unwrap_or_default(), kind, shape),
        _ => Err(Error::input("the .npy header is cut off or damaged")),
    }
}

impl Field {
    fn new(name: &str, kind: &Node, shape: Vec<usize>) -> Result<Self> {
        let text = kind.text().unwrap_or("a record within a record");
        let unknown = || {
            Error::input(format!("the array's type {} cannot be read", quoted(text))).with_hint(
                "save strings, integers, or real or complex numbers in single or double precision; \
                 objects are pickled, and pickles can run code",
            )
        };
        let (kind, size) = match (text.as_bytes(), text.get(2..).and_then(|size| size.parse().ok())) {
            ([_, b'b', ..], Some(1)) => (b'u', 1),
            (&[_, kind @ (b'i' | b'u'), ..], Some(size @ (1 | 2 | 4 | 8)))
            | (&[_, kind @ b'f', ..], Some(size @ (4 | 8)))
            | (&[_, kind @ b'c', ..], Some(size @ (8 | 16)))
            | (&[_, kind @ b'S', ..], Some(size @ 1..0x10000)) => (kind, size),
            ([_, b'U', ..], Some(letters @ 1..0x10000)) => (b'U', 4 * letters),
            _ => return Err(unknown()),
        };
        let bytes = size * size_of_shape(&shape).filter(|&entries| entries < 1 << 30).ok_or_else(unknown)?;
        Ok(Self {
            name: name.into(),
            packing: Packing { kind, size, big_endian: text.starts_with('>') },
            shape,
            bytes,
        })
    }

    fn values(&self, bytes: Vec<u8>) -> Values {
        let (cells, letters) =
            (bytes.chunks_exact(self.packing.size), Packing { kind: b'u', size: 4, ..self.packing });
        match self.packing.kind {
            b'S' => Values::Texts(cells.map(|cell| unpadded(&String::from_utf8_lossy(cell))).collect()),
            b'U' => Values::Texts(cells.map(|cell| letters.text(cell)).collect()),
            _ => Values::Packed(bytes, self.packing),
        }
    }
}
