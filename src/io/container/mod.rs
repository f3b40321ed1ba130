//! The rows, keys or arrays in a file.

pub(crate) mod archive;
pub(crate) mod array;
pub(crate) mod hdf5;
pub(crate) mod literal;
pub(crate) mod mat;
pub(crate) mod matrix;
pub(crate) mod npy;
pub(crate) mod rows;
pub(crate) mod workbook;
