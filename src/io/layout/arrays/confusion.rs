//! Readout errors as a confusion matrix, or as one for each site.

use ndarray::{Array2, Axis};

use super::is_named;
use crate::error::{Error, Result, listing};
use crate::io::container::array::Array;
use crate::io::layout::Reading;
use crate::io::layout::facts::qubit_list;
use crate::limits;
use crate::measurement::Readout;

pub(crate) fn readout(arrays: &[Array], reading: &Reading) -> Result<Readout> {
    super::learn(&arrays.iter().collect::<Vec<_>>(), reading);
    let listed = reading.facts.borrow().qubits.clone();
    let has_levels = |array: &&Array| match array.shape[..] {
        [_, rows, columns] => rows == columns && rows > 2,
        [rows, columns] => rows == columns && !rows.is_power_of_two(),
        _ => false,
    };
    if let [array] = Vec::from_iter(arrays.iter().filter(has_levels))[..] {
        return Readout::of_levels((0..).zip(matrices(array)?).collect(), false);
    }
    let is_shaped = |array: &&Array| {
        matches!(array.axes()[..], [_, 2, 2]) || super::state::is_shaped(array) && array.axes().len() == 2
    };
    let mut found: Vec<&Array> = arrays.iter().filter(is_shaped).collect();
    // A matrix for each qubit, under a name such as q3.
    let qubit = |array: &&Array| {
        let named = array.name.split('/').find_map(|part| qubit_list(part.rsplit('_').next()?));
        named.filter(|qubits| qubits.len() == 1 && array.axes() == [2, 2]).map(|qubits| qubits[0])
    };
    if let Some(qubits) = found.iter().map(qubit).collect::<Option<Vec<_>>>().filter(|all| all.len() > 1) {
        let each: Vec<_> = found.into_iter().map(tallies_of).collect::<Result<_>>()?;
        return Readout::of_tallies(qubits.into_iter().zip(each.concat()));
    }
    if found.len() > 1 {
        found.retain(|array| {
            is_named(
                array,
                &["confusion", "confusionmatrix", "assignment", "assignmentmatrix", "readout", "calibration"],
            )
        });
    }
    let [array] = found[..] else {
        return Err(Error::input(format!("there is not one confusion matrix among {}", listing(arrays)))
            .with_hint(
                "give one matrix with a row and a column for each outcome, or one of 2 × 2 for each qubit",
            ));
    };
    if array.axes().len() == 2 {
        return Ok(joint(&matrices(array)?[0])?.by_place(None).listing(listed));
    }
    let tallies = tallies_of(array)?;
    match listed.filter(|all| all.len() == tallies.len()) {
        Some(qubits) => Readout::of_tallies(qubits.into_iter().zip(tallies)),
        None => Readout::of_tallies((0..).zip(tallies)),
    }
}

fn tallies_of(array: &Array) -> Result<Vec<[[f64; 2]; 2]>> {
    let tally = |matrix: &Array2<f64>| [0, 1].map(|prepared| [0, 1].map(|read| matrix[[prepared, read]]));
    Ok(matrices(array)?.iter().map(tally).collect())
}

fn joint(matrix: &Array2<f64>) -> Result<Readout> {
    let qubits = matrix.nrows().ilog2() as usize;
    // Most of a large matrix is too small to matter.
    let least = if qubits > 10 { 1e-8 * matrix.row(0).sum() } else { 0.0 };
    let (cells, counts): (Vec<_>, Vec<f64>) = matrix.indexed_iter().filter(|cell| *cell.1 > least).unzip();
    let bits = |row: usize, place| {
        <[usize; 2]>::from(cells[row]).map(|label| label >> (qubits - 1 - place) & 1 == 1)
    };
    Readout::of_rows(&Vec::from_iter(0..qubits), &counts, bits)
}

/// Each as `[prepared][read]`. The prepared states run along the axis whose sums are equal.
fn matrices(array: &Array) -> Result<Vec<Array2<f64>>> {
    let size = array.axes().last().copied().unwrap_or(2);
    limits::check_dense(size.ilog2() as usize)?;
    let entries = array.entries()?;
    let matrix = |first: usize| {
        let numbers: Vec<f64> =
            (first..first + size * size).map(|at| entries.real(at)).collect::<Result<_>>()?;
        let matrix = Array2::from_shape_fn((size, size), |(row, column)| numbers[row * size + column]);
        let spread = |axis| {
            let sums = matrix.sum_axis(Axis(axis));
            1.0 - sums.fold(f64::MAX, |least, sum| sum.min(least)) / sums.fold(0.0, |most, sum| sum.max(most))
        };
        let by_row = spread(1) < spread(0);
        if numbers.iter().any(|&entry| entry < 0.0) || !(..0.005).contains(&spread(by_row.into())) {
            return Err(Error::input("the matrix is no confusion matrix: it has a negative entry, or neither its rows nor its columns have equal sums")
                .with_hint("give the counts as a table of prepared,outcome,count"));
        }
        Ok(if by_row { matrix } else { matrix.reversed_axes() })
    };
    (0..entries.len())
        .step_by(size * size)
        .map(matrix)
        .collect::<Result<_>>()
        .map_err(|error| array.at(error))
}
