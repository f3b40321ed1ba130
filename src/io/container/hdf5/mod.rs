//! HDF5 files, whatever they hold.

pub(crate) mod datasets;
pub(crate) mod ffi;
pub(crate) mod heap;

use crate::error::Error;

pub(crate) fn damaged(error: hdf5::Error) -> Error {
    Error::input(format!("the HDF5 file is cut off, damaged or cannot be read: {error}"))
}
