//! Opens an input: unpacks it, tells its container from its first bytes, and decodes text.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::text::{LineGuard, decode};
use crate::error::{Error, Result};
use crate::limits;
use crate::measurement::Source;

const GZIP: &[u8] = b"\x1f\x8b";
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
const ZIP: &[u8] = b"PK\x03\x04";
const MAT: &[u8] = b"MATLAB ";
pub(crate) const NPY: &[u8] = b"\x93NUMPY";
const UNREADABLE: [(&[u8], &str, &str); 7] = [
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as .xlsx or .csv"),
    (b"\x80\x04\x95", "a Python pickle", "pickles can run code, so save the data as JSON"),
    (b"\x80\x05\x95", "a Python pickle", "pickles can run code, so save the data as JSON"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it first"),
    (b"BZh9", "compressed with bzip2", "unpack it first"),
    (GZIP, "compressed twice", "unpack it first"),
];

/// One input, ready for a reader.
pub(crate) struct Input {
    pub name: String,
    pub content: Content,
    /// Left for later where the file is read in place.
    sha256: Option<String>,
}

pub(crate) enum Content {
    Text(String),
    Binary(Kind, Place),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Npy,
    Zip,
    Mat,
    /// With the length of the user's block that stands before it, as in MATLAB's version 7.3.
    Hdf5(u64),
}

/// Where binary content is. It stays in its file if it can, so that a shape is known before its data.
pub(crate) enum Place {
    File(PathBuf),
    /// The HDF5 library reads only files, so bytes from elsewhere go to a temporary one.
    Copied(NamedTempFile),
    Memory(Vec<u8>),
}

pub(crate) trait Bytes: Read + Seek {}
impl<T: Read + Seek> Bytes for T {}

impl Place {
    /// The file, unless the content is in memory.
    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Copied(file) => file.path(),
            Self::Memory(_) => Path::new(""),
        }
    }

    /// The bytes from the start, and their number.
    pub fn open(&self) -> Result<(Box<dyn Bytes + '_>, u64)> {
        if let Self::Memory(bytes) = self {
            return Ok((Box::new(Cursor::new(bytes)), bytes.len() as u64));
        }
        let file = File::open(self.path()).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        Ok((Box::new(BufReader::with_capacity(1 << 16, file)), length))
    }
}

impl Kind {
    fn of(mut bytes: impl Bytes) -> io::Result<Option<Self>> {
        let start = head(&mut bytes)?;
        let starts = |magic, kind| start.starts_with(magic).then_some(kind);
        if let Some(kind) = starts(ZIP, Self::Zip).or(starts(NPY, Self::Npy)).or(starts(HDF5, Self::Hdf5(0)))
        {
            return Ok(Some(kind));
        }
        let length = bytes.seek(SeekFrom::End(0))?;
        for offset in (9..32).map(|power| 1 << power).take_while(|&offset| offset < length) {
            bytes.seek(SeekFrom::Start(offset))?;
            if head(&mut bytes)? == HDF5 {
                return Ok(Some(Self::Hdf5(offset)));
            }
        }
        // Text may begin with that word too, but has no mark of byte order.
        bytes.seek(SeekFrom::Start(124))?;
        let is_marked =
            matches!(head(&mut bytes)?[..], [0, 1 | 2, b'I', b'M', ..] | [1 | 2, 0, b'M', b'I', ..]);
        Ok(is_marked.then_some(Self::Mat))
    }
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::from_reader("standard input", io::stdin().lock());
        }
        let name = path.display().to_string();
        let failed = |error| unreadable(error).at(&name);
        let mut file = File::open(path).map_err(failed)?;
        if path.is_file() {
            if let Some(kind) = Kind::of(&mut file).map_err(failed)? {
                return Ok(Self {
                    name,
                    content: Content::Binary(kind, Place::File(path.into())),
                    sha256: None,
                });
            }
            file.rewind().map_err(failed)?;
        }
        Self::from_reader(&name, file)
    }

    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        let mut metered = Metered { reader, hash: Sha256::new(), bytes: 0 };
        let content = unpack(&mut metered).and_then(Content::of).map_err(|error| error.at(name))?;
        Ok(Self { name: name.into(), content, sha256: Some(hexadecimal(metered.hash)) })
    }

    /// The record of this input, as read in `format`. A file that is read in place is hashed now.
    pub fn source(&self, format: impl ToString) -> Result<Source> {
        let mut hash = Sha256::new();
        if let Content::Binary(_, Place::File(path)) = &self.content {
            File::open(path)
                .and_then(|file| io::copy(&mut BufReader::with_capacity(1 << 18, file), &mut hash))
                .map_err(|error| unreadable(error).at(&self.name))?;
        }
        let sha256 = self.sha256.clone().unwrap_or_else(|| hexadecimal(hash));
        Ok(Source { name: self.name.clone(), format: format.to_string(), sha256 })
    }

    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            Content::Binary(..) => None,
        }
    }

    /// The name without its folder.
    pub fn file_name(&self) -> &str {
        self.name.rsplit(std::path::is_separator).next().unwrap_or_default()
    }
}

impl Content {
    fn of(bytes: Vec<u8>) -> Result<Self> {
        if let Some((_, what, hint)) = UNREADABLE.iter().find(|(magic, ..)| bytes.starts_with(magic)) {
            return Err(Error::input(format!("the file is {what}, which cannot be read")).with_hint(*hint));
        }
        Ok(match Kind::of(Cursor::new(&bytes)).map_err(unreadable)? {
            Some(kind @ Kind::Hdf5(_)) => {
                let copy = NamedTempFile::new().and_then(|mut file| file.write_all(&bytes).map(|()| file));
                let failed = |error| Error::system(format!("a temporary copy cannot be written: {error}"));
                Self::Binary(kind, Place::Copied(copy.map_err(failed)?))
            }
            Some(kind) => Self::Binary(kind, Place::Memory(bytes)),
            None => Self::Text(decode(bytes)?),
        })
    }
}

/// Hashes and counts what passes through.
struct Metered<R> {
    reader: R,
    hash: Sha256,
    bytes: u64,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.hash.update(&buffer[..read]);
        self.bytes += read as u64;
        Ok(read)
    }
}

fn unpack<R: Read>(metered: &mut Metered<R>) -> Result<Vec<u8>> {
    let head = head(metered).map_err(unreadable)?;
    let packed = head.starts_with(GZIP);
    let mut whole = head.as_slice().chain(metered);
    if packed {
        read_within_limits(&mut flate2::read::MultiGzDecoder::new(whole), |gzip| {
            gzip.get_ref().get_ref().1.bytes
        })
    } else {
        read_within_limits(&mut whole, |_| u64::MAX)
    }
}

/// Reads to the end, piece by piece, so that a limit stops it before the memory is taken.
pub(crate) fn read_within_limits<R: Read>(reader: &mut R, packed: impl Fn(&R) -> u64) -> Result<Vec<u8>> {
    const PIECE: usize = 1 << 18;
    let (mut bytes, mut lines) = (Vec::new(), LineGuard::default());
    loop {
        let start = bytes.len();
        if start + PIECE > bytes.capacity() {
            limits::check_memory("reading the file", start as f64)?;
            bytes.reserve(PIECE);
        }
        if reader.by_ref().take(PIECE as u64).read_to_end(&mut bytes).map_err(unreadable)? == 0 {
            return Ok(bytes);
        }
        if ![HDF5, ZIP, NPY, MAT, b"\0\0"].iter().any(|magic| bytes.starts_with(magic)) {
            lines.feed(&bytes[start..])?;
        }
        limits::check_expansion(packed(reader), bytes.len() as u64)?;
    }
}

/// The next `length` bytes, of which a file of `packed` bytes says that it has so many.
pub(crate) fn read_declared(reader: impl Read, length: u64, packed: u64) -> Result<Vec<u8>> {
    limits::check_expansion(packed, length)?;
    limits::check_memory("reading it", length as f64)?;
    let mut bytes = Vec::with_capacity(length as usize);
    if reader.take(length).read_to_end(&mut bytes).map_err(unreadable)? as u64 != length {
        return Err(Error::input("the file is cut off"));
    }
    Ok(bytes)
}

fn head(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HDF5.len() as u64).read_to_end(&mut head)?;
    Ok(head)
}

fn hexadecimal(hash: Sha256) -> String {
    format!("{:x}", hash.finalize())
}

pub(crate) fn unreadable(error: io::Error) -> Error {
    Error::input(match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "this is a folder, not a file".into(),
        io::ErrorKind::UnexpectedEof => "the file is cut off".into(),
        _ => format!("the file cannot be read: {error}"),
    })
}
