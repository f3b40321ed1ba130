//! HDF5 files, whatever they hold.

pub(crate) mod arrays;
pub(crate) mod datasets;
pub(crate) mod ffi;
mod heap;

use std::path::Path;

use hdf5::File;

use crate::error::{Error, Result};

/// Opens a file whose own content begins at `offset`.
pub(crate) fn open(path: &Path, offset: u64) -> Result<File> {
    heap::check(path, offset)?;
    File::open(path).map_err(damaged)
}

pub(crate) fn damaged(error: hdf5::Error) -> Error {
    if error.to_string().contains("bad version number") {
        let (major, minor, _) = hdf5::library_version();
        return Error::input(format!(
            "it is in a newer layout than HDF5 {major}.{minor}, which this rhofit uses: {error}"
        ))
        .with_hint("save it without libver=\"latest\", or build rhofit against a newer HDF5");
    }
    Error::input(format!("the HDF5 file is cut off, damaged or cannot be read: {error}"))
}
