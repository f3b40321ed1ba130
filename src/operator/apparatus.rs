//! What stands between the factor and the data.

use ndarray::ArrayRef2;

use super::Mixing;
use crate::channel::Channel;
use crate::linalg::{self, C64};

/// `[read][prepared]`: the chance of reading a bit, given the true one.
pub(crate) type Confusion = [[f64; 2]; 2];

/// The register, and the errors that a kernel applies on the way to its values.
#[derive(Clone, Copy)]
pub(crate) struct Apparatus<'a> {
    pub qubits: usize,
    /// One matrix for each index bit, or none.
    pub confusion: &'a [Confusion],
    /// Noise on the factor, which comes before the white noise.
    pub channel: Option<&'a Channel>,
}

impl Apparatus<'_> {
    /// Without errors.
    pub fn ideal(qubits: usize) -> Self {
        Self { qubits, confusion: &[], channel: None }
    }

    /// The dimension `n`.
    pub fn n(&self) -> usize {
        1 << self.qubits
    }

    /// The inverse of the readout error.
    pub fn unmixing(&self) -> Mixing {
        let inverse = |&[[a, b], [c, d]]: &Confusion| {
            [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / (a * d - b * c)))
        };
        self.confusion.iter().map(inverse).enumerate().collect()
    }
}

/// `1 − ‖U‖²`, with the rounding of a factor of norm 1 taken as zero.
pub(crate) fn white_noise_of(u: &ArrayRef2<C64>) -> f64 {
    match 1.0 - linalg::norm_squared(u) {
        white if white < 1e-12 => 0.0,
        white => white,
    }
}
