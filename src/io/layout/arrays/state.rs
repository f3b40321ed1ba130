//! A ket, as a vector, a row or a column, or a density matrix.

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::io::container::array::Array;
use crate::io::layout::{Reading, Stored, Wanted};
use crate::limits;
use crate::linalg::C64;
use crate::state::{State, check_rows, register_of};

/// Its rows and columns, if it is a vector or is square.
fn shape_of(array: &Array) -> Option<(usize, usize)> {
    match array.axes()[..] {
        _ if array.is_text => None,
        [size] => Some((size, 1)),
        [rows, columns] if rows == columns => Some((rows, rows)),
        _ => None,
    }
}

pub(super) fn is_shaped(array: &Array) -> bool {
    shape_of(array).is_some_and(|(rows, _)| rows.is_power_of_two())
}

/// Whether two arrays are named as the real and the imaginary part of one.
pub(super) fn are_parts(real: &Array, imaginary: &Array) -> bool {
    let pairs = [("real", "imag"), ("real", "imaginary"), ("re", "im")];
    real.shape == imaginary.shape && {
        let (real, imaginary) = (real.name.to_lowercase(), imaginary.name.to_lowercase());
        let swapped = |(re, im): &(&str, &str)| {
            real.match_indices(re)
                .any(|(at, _)| [&real[..at], im, &real[at + re.len()..]].concat() == imaginary)
        };
        pairs.iter().any(swapped)
    }
}

pub(super) fn read(array: &Array, others: &[&Array], reading: &Reading) -> Result<Stored> {
    if reading.wanted == Wanted::Measurements {
        return Err(Stored::not_measurements());
    }
    let Some((rows, columns)) = shape_of(array) else {
        // One that cannot be read has no shape, and says why.
        let why = array.shape.is_empty().then(|| array.entries().err()).flatten();
        return Err(why.unwrap_or_else(|| Error::input(format!("{array} is not a ket or a density matrix"))));
    };
    check_rows(rows).and(limits::check_dimension(columns))?;
    limits::check_memory("the state", 64.0 * (rows * columns) as f64)?;
    let entries = array.entries()?;
    let imaginary =
        others.iter().find(|other| are_parts(array, other)).map(|other| other.entries()).transpose()?;
    let entry =
        |at| entries.number(at) + imaginary.as_ref().map_or(C64::ZERO, |part| C64::I * part.number(at));
    let matrix = Array2::from_shape_fn((rows, columns), |(row, column)| entry(row * columns + column));
    drop((entries, imaginary));
    Ok(match columns {
        1 => Stored::State(State::from_factor(&matrix, 0.0)?),
        _ => Stored::Matrix(matrix, register_of(rows)),
    })
}
