//! What stands between the factor and the data.

use ndarray::ArrayRef2;

use super::{Confusion, Mixing};
use crate::channel::Channel;
use crate::linalg::{self, C64};

/// The register, and the errors that a kernel applies on the way to its values.
#[derive(Clone, Copy)]
pub(crate) struct Apparatus<'a> {
    pub qubits: usize,
    /// The readout error, on bits that do not overlap.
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

    /// The readout error of a setting that records the bits of `support`.
    pub fn confusion_within(&self, support: u32) -> impl Iterator<Item = Confusion> {
        self.confusion.iter().filter_map(move |group| group.within(|bit| support >> bit & 1 == 1))
    }

    /// The inverse of the readout error, for settings that record the bits of a support.
    pub fn unmixing(&self) -> impl Fn(u32) -> Mixing {
        let inverse = move |support| Mixing::of(self.confusion_within(support).map(|group| group.inverse()));
        let (all, whole) = ((self.n() - 1) as u32, inverse(u32::MAX));
        move |support| if support == all { whole.clone() } else { inverse(support) }
    }
}

/// `1 − ‖U‖²`, with the rounding of a factor of norm 1 taken as zero.
pub(crate) fn white_noise_of(u: &ArrayRef2<C64>) -> f64 {
    match 1.0 - linalg::norm_squared(u) {
        white if white < 1e-12 => 0.0,
        white => white,
    }
}
