//! A chain, as the arrays `tensor_0`, `tensor_1`, … of the shape (left, 2, mixing, right) or (left, 2, right).

use std::collections::BTreeMap;

use ndarray::Array4;

use crate::error::{Error, Result};
use crate::io::container::array::Array;
use crate::state::{State, check_shapes};

/// The chain, if any array is named as a tensor.
pub(crate) fn read(arrays: &[Array]) -> Result<Option<State>> {
    let mut found = BTreeMap::new();
    for array in arrays.iter().filter(|array| !array.is_attribute()) {
        let Some(Ok(place)) = array.leaf().strip_prefix("tensor_").map(str::parse::<usize>) else { continue };
        if let Some(first) = found.insert(place, array) {
            return Err(Error::input(format!("{first} and {array} are both the tensor {place}")));
        }
    }
    if found.is_empty() {
        return Ok(None);
    }
    let shape = |(place, (&number, array)): (usize, (&usize, &&Array))| match array.shape[..] {
        _ if number != place => Err(Error::input(format!("tensor_{place} is missing"))),
        [left, bits, right] if !array.is_text => Ok([left, bits, 1, right]),
        [left, bits, mixing, right] if !array.is_text => Ok([left, bits, mixing, right]),
        _ => Err(Error::input(format!(
            "{array} is not numbers of the shape (left, 2, right) or (left, 2, mixing, right)"
        ))
        .with_hint("the first tensor has the left bond 1, and the last the right bond 1")),
    };
    let shapes: Vec<[usize; 4]> = found.iter().enumerate().map(shape).collect::<Result<_>>()?;
    check_shapes(&shapes)?;
    let tensor = |(array, shape): (&&Array, [usize; 4])| {
        let entries = array.entries()?;
        let numbers = (0..shape.iter().product()).map(|at| entries.number(at)).collect();
        Ok(Array4::from_shape_vec(shape, numbers).expect("one entry for each place"))
    };
    State::from_tensors(&found.values().zip(shapes).map(tensor).collect::<Result<Vec<_>>>()?).map(Some)
}
