//! Errors that do the same to a state, so that no data can tell them apart.

use ndarray::ArrayRef2;

use crate::linalg::{self, C64};
use crate::pauli::Pauli;

/// The `|⟨PQ⟩|` from which two errors count as alike. It allows for the error of a fitted core.
const ALIKE: f64 = 0.95;
/// The largest rows of the core, which rule out most pairs of errors alone.
const TELLING: usize = 256;

pub(crate) struct Likeness<'a> {
    core: &'a ArrayRef2<C64>,
    telling: Vec<usize>,
}

impl<'a> Likeness<'a> {
    pub fn new(core: &'a ArrayRef2<C64>) -> Self {
        let weights = linalg::column_norms_squared(&core.t());
        let mut telling: Vec<usize> = (0..core.nrows()).collect();
        telling.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        telling.truncate(TELLING);
        Self { core, telling }
    }

    /// `|⟨U|P|U⟩|` on these rows, as a share of the most that their norms allow.
    fn agreement(&self, string: Pauli, rows: impl Iterator<Item = usize>) -> f64 {
        let (mut sum, mut ours, mut theirs) = (C64::ZERO, 0.0, 0.0);
        for j in rows {
            for (a, b) in self.core.row(j).iter().zip(self.core.row(j ^ string.x as usize)) {
                sum += b.conj() * string.phase(j) * a;
                (ours, theirs) = (ours + a.norm_sqr(), theirs + b.norm_sqr());
            }
        }
        sum.norm() / f64::max(ours, theirs)
    }

    /// Whether `|⟨P⟩|` is above `least`.
    pub fn keeps(&self, string: Pauli, least: f64) -> bool {
        self.agreement(string, self.telling.iter().copied()) > 0.5
            && self.agreement(string, 0..self.core.nrows()) > least
    }

    /// Whether two errors leave the same state. One that is like the identity leaves the core as it was.
    pub fn holds(&self, a: Pauli, b: Pauli) -> bool {
        self.keeps(a.times(b), ALIKE)
    }
}
