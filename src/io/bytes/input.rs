//! Opens an input: unpacks it, tells its container from its first bytes, and decodes text.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::text::{LineGuard, decode};
use crate::error::{Error, Result};
use crate::io::Format;
use crate::limits;
use crate::measurement::Source;

const GZIP: &[u8] = b"\x1f\x8b";
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
const ZIP: &[u8] = b"PK\x03\x04";
pub(crate) const NPY: &[u8] = b"\x93NUMPY";
const UNREADABLE: [(&[u8], &str, &str); 8] = [
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as .xlsx or .csv"),
    (b"\x80\x04\x95", "a Python pickle", "pickles can run code, so save the data as JSON"),
    (b"\x80\x05\x95", "a Python pickle", "pickles can run code, so save the data as JSON"),
    (b"MATLAB ", "a MATLAB file", "save the table with writetable"),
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
    Npy(Vec<u8>),
    Zip(Vec<u8>),
    Hdf5(Hdf5Place),
}

/// The HDF5 library reads only files, so bytes from elsewhere go to a temporary one.
pub(crate) enum Hdf5Place {
    InPlace(PathBuf),
    Copied(NamedTempFile),
}

impl Hdf5Place {
    pub fn path(&self) -> &Path {
        match self {
            Self::InPlace(path) => path,
            Self::Copied(file) => file.path(),
        }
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
        let head = head(&mut file).map_err(failed)?;
        if head.starts_with(HDF5) && path.is_file() {
            return Ok(Self { name, content: Content::Hdf5(Hdf5Place::InPlace(path.into())), sha256: None });
        }
        Self::from_reader(&name, head.as_slice().chain(file))
    }

    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        let mut metered = Metered { reader, hash: Sha256::new(), bytes: 0 };
        let content = unpack(&mut metered).and_then(Content::of).map_err(|error| error.at(name))?;
        Ok(Self { name: name.into(), content, sha256: Some(hexadecimal(metered.hash)) })
    }

    pub fn is_in_place(&self) -> bool {
        self.sha256.is_none()
    }

    pub fn sha256(&self) -> Result<String> {
        let Content::Hdf5(Hdf5Place::InPlace(path)) = &self.content else {
            return Ok(self.sha256.clone().unwrap_or_default());
        };
        let mut hash = Sha256::new();
        File::open(path)
            .and_then(|file| io::copy(&mut BufReader::with_capacity(1 << 18, file), &mut hash))
            .map_err(|error| unreadable(error).at(&self.name))?;
        Ok(hexadecimal(hash))
    }

    pub fn source(&self, format: Format, sha256: String) -> Source {
        Source { name: self.name.clone(), format: format.to_string(), sha256 }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            _ => None,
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
        Ok(if bytes.starts_with(HDF5) {
            let copy = NamedTempFile::new().and_then(|mut file| file.write_all(&bytes).map(|()| file));
            let failed = |error| Error::system(format!("a temporary copy cannot be written: {error}"));
            Self::Hdf5(Hdf5Place::Copied(copy.map_err(failed)?))
        } else if bytes.starts_with(ZIP) {
            Self::Zip(bytes)
        } else if bytes.starts_with(NPY) {
            Self::Npy(bytes)
        } else {
            Self::Text(decode(bytes)?)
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
        read_within_limits(&mut flate2::read::MultiGzDecoder::new(whole), true, |gzip| {
            gzip.get_ref().get_ref().1.bytes
        })
    } else {
        read_within_limits(&mut whole, true, |_| u64::MAX)
    }
}

/// Reads to the end, piece by piece, so that a limit stops it before the memory is taken.
pub(crate) fn read_within_limits<R: Read>(
    reader: &mut R,
    may_be_text: bool,
    packed: impl Fn(&R) -> u64,
) -> Result<Vec<u8>> {
    let (mut bytes, mut lines, mut checked) = (Vec::new(), LineGuard::default(), 1 << 26);
    loop {
        let start = bytes.len();
        if reader.by_ref().take(1 << 18).read_to_end(&mut bytes).map_err(unreadable)? == 0 {
            return Ok(bytes);
        }
        if may_be_text && ![HDF5, ZIP, NPY].iter().any(|magic| bytes.starts_with(magic)) {
            lines.feed(&bytes[start..])?;
        }
        limits::check_expansion(packed(reader), bytes.len() as u64)?;
        if bytes.len() > checked {
            checked += checked / 2;
            limits::check_memory("reading the file", checked as f64)?;
        }
    }
}

fn head(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HDF5.len() as u64).read_to_end(&mut head)?;
    Ok(head)
}

fn hexadecimal(hash: Sha256) -> String {
    format!("{:x}", hash.finalize())
}

fn unreadable(error: io::Error) -> Error {
    Error::input(match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "this is a folder, not a file".into(),
        io::ErrorKind::UnexpectedEof => "the file is cut off".into(),
        _ => format!("the file cannot be read: {error}"),
    })
}
