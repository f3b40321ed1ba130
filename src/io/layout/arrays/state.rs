//! A ket, as a vector, a row or a column, or a density matrix.

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::io::container::array::Array;
use crate::io::layout::{Reading, Stored, Wanted};
use crate::limits;
use crate::pauli::QubitOrder;
use crate::register::Register;
use crate::state::{State, qubits_of};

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

pub(super) fn read(array: &Array, reading: &Reading) -> Result<Stored> {
    if reading.wanted == Wanted::Measurements {
        return Err(Stored::not_measurements());
    }
    let Some((rows, columns)) = shape_of(array) else {
        // One that cannot be read has no shape, and says why.
        let why = array.shape.is_empty().then(|| array.entries().err()).flatten();
        return Err(why.unwrap_or_else(|| Error::input(format!("{array} is not a ket or a density matrix"))));
    };
    let qubits = qubits_of(rows)?;
    if columns > 1 {
        limits::check_dense(qubits)?;
    }
    limits::check_memory("the state", 64.0 * (rows * columns) as f64)?;
    let entries = array.entries()?;
    let matrix =
        Array2::from_shape_fn((rows, columns), |(row, column)| entries.number(row * columns + column));
    drop(entries);
    Ok(match columns {
        1 => Stored::State(State::from_factor(&matrix, 0.0)?),
        _ => Stored::Matrix(matrix, Register::plain(qubits, QubitOrder::default())),
    })
}
