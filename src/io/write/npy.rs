//! Writes NumPy's .npy.

use std::io::{self, Write};

use ndarray::ArrayViewD;

use crate::io::bytes::input::NPY;
use crate::linalg::C64;

/// Writes complex128, row by row.
pub(crate) fn write(out: &mut dyn Write, array: ArrayViewD<C64>) -> io::Result<()> {
    let shape: String = array.shape().iter().map(|length| format!("{length},")).collect();
    // With the ten bytes before it, the header ends at a multiple of 64.
    let header =
        format!("{:<117}\n", format!("{{'descr': '<c16', 'fortran_order': False, 'shape': ({shape}), }}"));
    out.write_all(&[NPY, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat())?;
    array
        .iter()
        .try_for_each(|entry| out.write_all([entry.re.to_le_bytes(), entry.im.to_le_bytes()].as_flattened()))
}
