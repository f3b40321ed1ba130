//! Readout errors as a confusion matrix, or as one of 2 × 2 for each qubit.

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
    let tallies = tallies_of(array)?;
    match listed.clone().filter(|all| all.len() == tallies.len()) {
        _ if array.axes().len() == 2 => {
            Ok(Readout::of_tallies((0..).zip(tallies))?.by_place(None).listing(listed))
        }
        Some(qubits) => Readout::of_tallies(qubits.into_iter().zip(tallies)),
        None => Readout::of_tallies((0..).zip(tallies)),
    }
}

fn tallies_of(array: &Array) -> Result<Vec<[[f64; 2]; 2]>> {
    let size = array.axes().last().copied().unwrap_or(2);
    limits::check_dense(size.ilog2() as usize)?;
    let entries = array.entries()?;
    let numbers: Vec<f64> = (0..entries.len())
        .map(|at| entries.real(at))
        .collect::<Result<_>>()
        .map_err(|error| array.at(error))?;
    let tallies: Vec<_> = numbers
        .chunks(size * size)
        .map(|matrix| tallies(matrix, size))
        .collect::<Result<_>>()
        .map_err(|error| array.at(error))?;
    Ok(tallies.concat())
}

/// Each qubit's readings by what was prepared, from the left. The prepared states run along the axis whose
/// sums are equal. Where both are, either gives the same rates.
fn tallies(matrix: &[f64], size: usize) -> Result<Vec<[[f64; 2]; 2]>> {
    let entry = |by_row: bool, prepared: usize, read: usize| {
        matrix[if by_row { prepared * size + read } else { read * size + prepared }]
    };
    let spread = |by_row| {
        let sums = (0..size).map(|prepared| (0..size).map(|read| entry(by_row, prepared, read)).sum::<f64>());
        let (least, most) = sums.fold((f64::MAX, 0.0), |(least, most), sum| (sum.min(least), sum.max(most)));
        1.0 - least / most
    };
    let by_row = spread(true) < spread(false);
    if matrix.iter().any(|&entry| entry < 0.0) || !(..0.005).contains(&spread(by_row)) {
        return Err(Error::input("the matrix is no confusion matrix: it has a negative entry, or neither its rows nor its columns have equal sums")
            .with_hint("give the counts as a table of prepared,outcome,count"));
    }
    let tally = |bit: u32| {
        let mut tally = [[0.0; 2]; 2];
        (0..size * size).map(|at| (at / size, at % size)).for_each(|(prepared, read)| {
            tally[prepared >> bit & 1][read >> bit & 1] += entry(by_row, prepared, read)
        });
        tally
    };
    Ok((0..size.ilog2()).rev().map(tally).collect())
}
