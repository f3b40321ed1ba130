//! Names for single-qubit bases.

use std::collections::HashMap;

use super::Source;
use crate::basis::{Direction, directions_in};
use crate::error::{Error, Result, quoted};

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
        } else if self.directions.contains_key(name) {
            return refuse("is given twice");
        }
        if (length - 1.0).abs() > 1e-3 {
            self.rescaled.get_or_insert_with(|| name.into());
        }
        self.directions.insert(name.into(), direction.map(|part| part / length));
        Ok(())
    }

    /// The direction of each qubit in a label, leftmost first.
    pub(crate) fn directions(&self, label: &str) -> Result<Vec<Direction>> {
        directions_in(label, |name| self.directions.get(name).copied())
    }
}
