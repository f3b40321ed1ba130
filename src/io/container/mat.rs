//! MATLAB's files of version 5 to 7: numbers, characters, cells and structures.
//!
//! A file is a run of elements, each a type, a length and so many bytes. A matrix is an element that holds
//! its flags, axes, name and content as elements. Version 7.3 is HDF5.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::array::{Array, Entries, Packing, Values, size_of_shape, unpadded};
use crate::error::{Error, Result};
use crate::io::bytes::input::{Place, read_declared};
use crate::limits;
use crate::linalg::C64;

const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
const UTF8: usize = 16;

/// Each array within a variable, with its path below the variable's name.
pub(crate) type Leaves = Vec<(String, Result<Entries>)>;

fn damaged() -> Error {
    Error::input("the MATLAB file is cut off or damaged")
}

pub(crate) fn arrays(place: &Place) -> Result<Vec<Array<'static>>> {
    let (file, length) = place.open()?;
    let bytes = read_declared(file, length, length)?;
    let (header, rest) = bytes.split_at_checked(128).ok_or_else(damaged)?;
    let mut elements = Elements { rest, big_endian: header.ends_with(b"MI") };
    let (mut arrays, mut unpacked) = (Vec::new(), 0);
    while !elements.rest.is_empty() {
        let inflated;
        let content = match elements.next()? {
            (MATRIX, content) => content,
            (COMPRESSED, packed) => {
                let mut stream = ZlibDecoder::new(packed.rest);
                let size = elements.word(&read_declared(&mut stream, 8, length)?[4..]) as u64;
                unpacked += size;
                limits::check_expansion(length, unpacked)?;
                inflated = read_declared(&mut stream, size, length)?;
                // The checksum is compared at the end.
                stream.read(&mut [0; 8]).map_err(|_| damaged())?;
                Elements { rest: &inflated, ..elements }
            }
            _ => return Err(damaged()),
        };
        // The variable without a name is where MATLAB keeps its objects.
        let (name, leaves) = content.matrix(0)?;
        arrays.extend(named(&name, leaves).filter(|_| !name.is_empty()));
    }
    Ok(arrays)
}

pub(crate) fn named(name: &str, leaves: Leaves) -> impl Iterator<Item = Array<'static>> {
    leaves.into_iter().map(move |(path, entries)| match entries {
        Ok(entries) => Array::of(&format!("{name}{path}"), entries),
        Err(error) => Array::unreadable(&format!("{name}{path}"), error),
    })
}

/// The cells of an array of this shape: stacked where all are alike, and otherwise each by its number.
pub(crate) fn joined(shape: &[usize], mut cells: Vec<Leaves>) -> Leaves {
    if cells.len() <= 1 {
        return cells.pop().unwrap_or_default();
    }
    let outer: Vec<usize> = shape.iter().copied().filter(|&length| length != 1).collect();
    let stack = |(at, (path, _)): (usize, &(String, _))| {
        let parts = cells.iter().map(|cell| cell.get(at).filter(|leaf| leaf.0 == *path)?.1.as_ref().ok());
        Some((path.clone(), Ok(Entries::stacked(&outer, &parts.collect::<Option<Vec<_>>>()?)?)))
    };
    let is_even = cells.iter().all(|cell| cell.len() == cells[0].len());
    let stacked = cells[0].iter().enumerate().map(stack).collect::<Option<_>>().filter(|_| is_even);
    stacked.or_else(|| columns(&outer, &cells)).unwrap_or_else(|| {
        let numbered = |(at, cell): (usize, Leaves)| {
            cell.into_iter().map(move |leaf| (format!("/{at}{}", leaf.0), leaf.1))
        };
        (1..).zip(cells).flat_map(numbered).collect()
    })
}

/// The columns of a table of single numbers and words, named by its first row if that is all words.
fn columns(shape: &[usize], cells: &[Leaves]) -> Option<Leaves> {
    let (&[rows, _], single) = (shape, |cell: &Leaves| cell.len() == 1) else { return None };
    let entries = cells.iter().map(|cell| cell.first().filter(|_| single(cell))?.1.as_ref().ok());
    let entries: Vec<&Entries> =
        entries.map(|one| one.filter(|one| one.len() == 1)).collect::<Option<_>>()?;
    let has_header = rows > 0 && entries.chunks(rows).all(|column| column[0].is_text());
    let named = |(at, column): (usize, &[&Entries])| {
        let name = if has_header { column[0].text(0).replace('/', " per ") } else { at.to_string() };
        let body = &column[usize::from(has_header)..];
        Some((format!("/{name}"), Ok(Entries::stacked(&[body.len()], body)?)))
    };
    (1..).zip(entries.chunks(rows.max(1))).map(named).collect()
}

/// The rows of a matrix of characters that is stored by column.
pub(crate) fn lines(rows: usize, letters: &[char]) -> Result<Entries> {
    let line = |row| unpadded(&letters.iter().skip(row).step_by(rows).collect::<String>());
    let shape = if rows == 1 { Vec::new() } else { vec![rows] };
    Entries::new(shape, false, Values::Texts((0..rows.min(letters.len().max(1))).map(line).collect()))
}

pub(crate) fn of_other_class() -> Error {
    Error::input("MATLAB's objects, such as strings and tables, and its sparse matrices cannot be read")
        .with_hint("save it through cellstr, table2struct or full, or write a table with writetable")
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(self, bytes: &[u8]) -> usize {
        Packing { kind: b'u', size: 4, big_endian: self.big_endian }.number(&bytes[..4]).re as usize
    }

    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(usize, Self)> {
        let tag = self.rest.get(..8).ok_or_else(damaged)?;
        // Up to four bytes may share a tag's eight with their type and length.
        let (kind, start, length) = match self.word(tag) {
            both if both >> 16 != 0 => (both & 0xffff, 4, both >> 16),
            kind => (kind, 8, self.word(&tag[4..])),
        };
        let content = self.rest.get(start..start + length).ok_or_else(damaged)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.rest = self.rest.get(end..).unwrap_or_default();
        Ok((kind, Self { rest: content, ..*self }))
    }

    /// The next element as numbers, whose type may be narrower than the matrix's class.
    fn numbers(&mut self) -> Result<(&'a [u8], Packing)> {
        let (kind, content) = self.next()?;
        let (kind, size) = match kind {
            1 | 3 | 5 => (b'i', 1 << (kind / 2)),
            2 | 4 | 6 => (b'u', 1 << (kind / 2 - 1)),
            7 => (b'f', 4),
            9 => (b'f', 8),
            12 => (b'i', 8),
            13 => (b'u', 8),
            UTF8..=18 => (b'u', 1 << (kind - UTF8)),
            _ => return Err(damaged()),
        };
        Ok((content.rest, Packing { kind, size, big_endian: self.big_endian }))
    }

    fn wholes(&mut self) -> Result<Vec<usize>> {
        let (bytes, packing) = self.numbers()?;
        Ok(bytes.chunks_exact(packing.size).take(64).map(|entry| packing.number(entry).re as usize).collect())
    }

    /// The name and the arrays of the matrix whose content this is.
    fn matrix(mut self, depth: usize) -> Result<(String, Leaves)> {
        const OPAQUE: usize = 17;
        if self.rest.is_empty() {
            return Ok((String::new(), Vec::new()));
        }
        let flags = *self.wholes()?.first().filter(|_| depth < limits::MAX_DEPTH).ok_or_else(damaged)?;
        let (class, is_complex) = (flags & 0xff, flags & 0x800 != 0);
        let shape = if class == OPAQUE { Vec::new() } else { self.wholes()? };
        let size = size_of_shape(&shape).ok_or_else(damaged)?;
        let name = String::from_utf8_lossy(self.next()?.1.rest).into_owned();
        if class <= 2 {
            limits::check_memory("the cells", 8.0 * self.rest.len() as f64)?;
        }
        let entries = match class {
            _ if size == 0 => return Ok((name, Vec::new())),
            1 => {
                let cells =
                    (0..size).map(|_| Ok(self.next()?.1.matrix(depth + 1)?.1)).collect::<Result<_>>()?;
                return Ok((name, joined(&shape, cells)));
            }
            2 => return Ok((name, joined(&shape, self.structures(size, depth)?))),
            4 => {
                let (bytes, packing) = self.numbers()?;
                let letters: Vec<char> = match packing.size {
                    1 => String::from_utf8_lossy(bytes).chars().collect(),
                    _ => Packing { kind: b'u', ..packing }.text(bytes).chars().collect(),
                };
                lines(shape.first().copied().unwrap_or(1), &letters)
            }
            6..=15 if is_complex => {
                limits::check_memory("the array", 16.0 * size as f64)?;
                let [re, im] = [self.numbers()?, self.numbers()?].map(|(bytes, packing)| {
                    bytes.chunks_exact(packing.size).map(move |entry| packing.number(entry).re)
                });
                Entries::new(
                    shape,
                    true,
                    Values::Numbers(re.zip(im).take(size).map(|(re, im)| C64::new(re, im)).collect()),
                )
            }
            6..=15 => {
                let (bytes, packing) = self.numbers()?;
                limits::check_memory("the array", bytes.len() as f64)?;
                Entries::new(shape, true, Values::Packed(bytes.into(), packing))
            }
            _ => Err(of_other_class()),
        };
        Ok((name, vec![(String::new(), entries)]))
    }

    /// The fields of each of `size` structures.
    fn structures(&mut self, size: usize, depth: usize) -> Result<Vec<Leaves>> {
        let width = *self.wholes()?.first().filter(|width| (1..=256).contains(*width)).ok_or_else(damaged)?;
        let names =
            self.next()?.1.rest.chunks_exact(width).map(|name| unpadded(&String::from_utf8_lossy(name)));
        let names: Vec<String> = names.collect();
        let structure = |_| {
            let mut leaves = Vec::new();
            for name in &names {
                let inner = self.next()?.1.matrix(depth + 1)?.1;
                leaves.extend(inner.into_iter().map(|(path, entries)| (format!("/{name}{path}"), entries)));
            }
            Ok(leaves)
        };
        (0..if names.is_empty() { 0 } else { size }).map(structure).collect()
    }
}
