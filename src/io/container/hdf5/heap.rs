//! Checks the heap that holds the strings of the root attributes.
//!
//! It has no checksum, and HDF5 1.10 loops or reads out of bounds if its sizes are damaged.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{Error, Result};

/// A global heap collection of version 1.
const SIGNATURE: &[u8] = b"GCOL\x01\0\0\0";
/// A collection and each of its objects start with this many bytes, of which the last eight are a size.
const HEADER: usize = 16;

/// Checks the first collection, which is the first thing written after the root group.
pub(crate) fn check(path: &Path, offset: u64) -> Result<()> {
    let mut head = Vec::new();
    // The library reports a file that cannot be read.
    let _ = std::fs::File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(offset))?;
        file.take(1 << 14).read_to_end(&mut head)
    });
    // The superblock's version tells where it gives the width of a size.
    let has_long_sizes = matches!(
        head[..],
        [_, _, _, _, _, _, _, _, 0 | 1, _, _, _, _, _, 8, ..] | [_, _, _, _, _, _, _, _, 2 | 3, _, 8, ..]
    );
    match memchr::memmem::find(&head, SIGNATURE) {
        Some(start) if has_long_sizes && !is_sound(&head[start..]) => {
            Err(Error::input("the HDF5 file is damaged: its strings overlap"))
        }
        _ => Ok(()),
    }
}

/// Whether the objects fill the collection exactly, as far as these `bytes` go.
fn is_sound(bytes: &[u8]) -> bool {
    let size_at =
        |at: usize| Some(u64::from_le_bytes(*bytes.get(at + 8..)?.first_chunk()?).min(1 << 31) as usize);
    let (Some(total), mut at) = (size_at(0), HEADER) else { return true };
    while let Some(size) = size_at(at).filter(|_| at + HEADER <= total) {
        // Object 0 is the free space at the end, and its size includes its header.
        if bytes[at..at + 2] == [0, 0] {
            return at + size == total;
        }
        at += HEADER + size.next_multiple_of(8);
    }
    at <= total
}
