//! Names for single-qubit bases.

use std::collections::HashMap;

use ndarray::{Array2, ArrayRef2, arr2};

use super::{Effect, Local, Source};
use crate::basis::{Direction, Rotation, directions_in};
use crate::error::{Error, Result, quoted};
use crate::linalg::C64;

/// Names for single-qubit bases, each with the Bloch direction of its outcome 0.
///
/// With these, a basis in a table of counts is one name for each qubit, between spaces.
/// X, Y and Z are known unless they are given another direction.
///
/// ```
/// use rhofit::{Bases, Measurements, ReadOptions};
///
/// let mut bases = Bases::default();
/// bases.insert("tilted", [0.6, 0.0, 0.8])?;
/// let mut options = ReadOptions::default();
/// options.bases = Some(bases);
/// let table = b"basis,outcome,count\ntilted Y,01,40\n";
/// assert_eq!(Measurements::from_bytes("run", table, &options)?.qubits(), 2);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Bases {
    directions: HashMap<String, Direction>,
    /// The unitaries of bases with more levels, whose rows are the bras of the outcomes.
    unitaries: HashMap<String, Array2<C64>>,
    pub(crate) source: Option<Source>,
    /// The first name whose vector had to be rescaled by more than rounding.
    pub(crate) rescaled: Option<String>,
}

impl Bases {
    /// Names the basis whose outcome 0 lies along `[x, y, z]`. The vector's length does not matter.
    ///
    /// # Errors
    /// If the name is taken or is not one word, or the vector is zero or not finite.
    pub fn insert(&mut self, name: &str, direction: [f64; 3]) -> Result<()> {
        let length = direction[0].hypot(direction[1]).hypot(direction[2]);
        let refuse = |cause: &str| Err(Error::input(format!("the basis {} {cause}", quoted(name))));
        if name.is_empty() || name.contains(char::is_whitespace) {
            return refuse("needs a name of one word");
        } else if !length.is_finite() {
            return refuse("has a direction that is not finite");
        } else if length < 1e-9 {
            return refuse("has a direction of zero length");
        } else if self.directions.contains_key(name) || self.unitaries.contains_key(name) {
            return refuse("is given twice");
        }
        if (length - 1.0).abs() > 1e-3 {
            self.rescaled.get_or_insert_with(|| name.into());
        }
        self.directions.insert(name.into(), direction.map(|part| part / length));
        Ok(())
    }

    /// Names a basis of any number of levels. Each row is the ket of an outcome.
    ///
    /// # Errors
    /// If the name is taken or is not one word, or the kets are not orthonormal to three digits.
    pub fn insert_kets(&mut self, name: &str, kets: &ArrayRef2<C64>) -> Result<()> {
        let (mut checked, place) =
            (Local::default(), |error: Error| error.at(format!("the kets of the basis {},", quoted(name))));
        if !kets.is_square() || kets.nrows() < 2 {
            return Err(place(Error::input("there must be as many as levels, and at least two")));
        }
        checked.add_basis(name, &kets.mapv(|entry| entry.conj())).map_err(place)?;
        let bras = checked.bases.remove(0).1;
        if bras.nrows() == 2 {
            let [_, x, y, z] = Effect::from_ket([0, 1].map(|level| bras[[0, level]].conj())).coefficients;
            return self.insert(name, [x, y, z].map(|half| 2.0 * half));
        }
        // This checks the name.
        self.insert(name, [0.0, 0.0, 1.0])?;
        self.directions.remove(name);
        self.unitaries.insert(name.into(), bras);
        Ok(())
    }

    /// The unitary of this name, if it has so many levels.
    pub(crate) fn unitary(&self, name: &str, levels: usize) -> Option<Array2<C64>> {
        let of_direction =
            self.directions.get(name).map(|&direction| arr2(&Rotation::of(direction).matrix()));
        self.unitaries.get(name).cloned().or(of_direction).filter(|unitary| unitary.nrows() == levels)
    }

    /// The levels of the bases in a label, if all are named here and some have more than two.
    pub(crate) fn dims(&self, label: &str) -> Option<Vec<usize>> {
        let levels =
            |name| self.unitaries.get(name).map(Array2::nrows).or(self.directions.get(name).map(|_| 2));
        label
            .split_whitespace()
            .map(levels)
            .collect::<Option<Vec<_>>>()
            .filter(|dims| dims.iter().any(|&own| own > 2))
    }

    /// The direction of each qubit in a label, leftmost first.
    pub(crate) fn directions(&self, label: &str) -> Result<Vec<Direction>> {
        directions_in(label, |name| self.directions.get(name).copied())
    }
}
