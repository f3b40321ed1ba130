//! The calls into the HDF5 library that its Rust wrapper does not offer.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::ops::Range;

use hdf5::sync::sync;
use hdf5::types::TypeDescriptor;
use hdf5::{Attribute, Dataset, Dataspace, Datatype, File, Location, h5check};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5s::H5S_ALL;
use hdf5_sys::{h5a, h5d, h5f, h5t};

/// The bytes of some rows of a one-dimensional dataset of fixed-length strings, at any length.
pub(crate) fn read_fixed(dataset: &Dataset, rows: Range<usize>) -> hdf5::Result<Vec<u8>> {
    let (kind, in_memory) = (dataset.dtype()?, Dataspace::try_new(rows.len())?);
    let in_file = dataset.space()?.select(rows.clone())?;
    let mut bytes = vec![0u8; rows.len() * kind.size()];
    // SAFETY: the memory space has `rows.len()` entries of the type's size, as the buffer has.
    h5check(sync(|| unsafe {
        h5d::H5Dread(
            dataset.id(),
            kind.id(),
            in_memory.id(),
            in_file.id(),
            H5P_DEFAULT,
            bytes.as_mut_ptr().cast(),
        )
    }))?;
    Ok(bytes)
}

/// The bytes of a whole dataset, converted to a type of fixed size that holds no pointers.
pub(crate) fn read_as(dataset: &Dataset, kind: &TypeDescriptor) -> hdf5::Result<Vec<u8>> {
    let kind = Datatype::from_descriptor(kind)?;
    let mut bytes = vec![0u8; dataset.size() * kind.size()];
    // SAFETY: the buffer has an entry of the type's size for each of the dataset's.
    h5check(sync(|| unsafe {
        h5d::H5Dread(dataset.id(), kind.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes.as_mut_ptr().cast())
    }))?;
    Ok(bytes)
}

/// Whether a type is a record with this field, also where the wrapper cannot name the field's type.
pub(crate) fn has_field(kind: &Datatype, name: &CStr) -> bool {
    // SAFETY: the name is a C string. Both calls only return a negative number for what does not suit them.
    sync(|| unsafe {
        h5t::H5Tget_class(kind.id()) == h5t::H5T_COMPOUND
            && h5t::H5Tget_member_index(kind.id(), name.as_ptr()) >= 0
    })
}

/// Looks for one attribute without opening the others.
pub(crate) fn has_attribute(file: &Location, name: &str) -> hdf5::Result<bool> {
    let name = std::ffi::CString::new(name).map_err(|error| error.to_string())?;
    // SAFETY: the name is a C string that outlives the call.
    Ok(h5check(sync(|| unsafe { h5a::H5Aexists(file.id(), name.as_ptr()) }))? > 0)
}

/// The bytes of an attribute of fixed-length strings.
pub(crate) fn read_fixed_attribute(attribute: &Attribute) -> hdf5::Result<Vec<u8>> {
    let kind = attribute.dtype()?;
    let size = attribute.size().checked_mul(kind.size()).filter(|size| (1..1 << 20).contains(size));
    let mut bytes = vec![0u8; size.ok_or("an attribute is empty or too long")?];
    // SAFETY: the buffer holds all entries of the attribute, in its own type.
    h5check(sync(|| unsafe { h5a::H5Aread(attribute.id(), kind.id(), bytes.as_mut_ptr().cast()) }))?;
    Ok(bytes)
}

/// Fills some rows of a one-dimensional dataset of fixed-length strings.
pub(crate) fn write_fixed(dataset: &Dataset, rows: Range<usize>, bytes: &[u8]) -> hdf5::Result<()> {
    let (kind, in_memory) = (dataset.dtype()?, Dataspace::try_new(rows.len())?);
    assert_eq!(bytes.len(), rows.len() * kind.size());
    let in_file = dataset.space()?.select(rows)?;
    // SAFETY: the buffer holds the entries of the memory space, as just asserted.
    h5check(sync(|| unsafe {
        h5d::H5Dwrite(
            dataset.id(),
            kind.id(),
            in_memory.id(),
            in_file.id(),
            H5P_DEFAULT,
            bytes.as_ptr().cast(),
        )
    }))?;
    Ok(())
}

/// The bytes of an open file.
pub(crate) fn image(file: &File) -> hdf5::Result<Vec<u8>> {
    file.flush()?;
    // SAFETY: without a buffer the call only returns the size.
    let size = h5check(sync(|| unsafe { h5f::H5Fget_file_image(file.id(), std::ptr::null_mut(), 0) }))?;
    let mut bytes = vec![0u8; size as usize];
    // SAFETY: the call writes no more than the length that it is given.
    h5check(sync(|| unsafe { h5f::H5Fget_file_image(file.id(), bytes.as_mut_ptr().cast(), bytes.len()) }))?;
    Ok(bytes)
}
