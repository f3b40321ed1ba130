//! What was measured: an operator for each row, and the rows of each setting.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis, concatenate, s};

use super::{Bins, Local, frame};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::measurement::Cached;
use crate::operator::{Bras, Detected, Operators, unfolded};
use crate::{limits, mode, qudit};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Effects {
    Local(Local),
    /// One in each row.
    Kets(Array2<C64>),
    /// One [`unfolded`] in each row.
    Operators(Array2<f64>),
    /// The even and the odd parity of a mode, around each of these displacements, read with this contrast.
    Parities(Vec<C64>, f64),
    /// Homodyne samples, counted in cells.
    Bins(Bins),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scheme {
    pub dims: Vec<usize>,
    pub effects: Effects,
    /// The first row of each setting, and the end.
    pub starts: Vec<usize>,
    /// Those of the settings, unless the effects name them.
    pub names: Vec<String>,
    detected: Cached<Detected>,
    is_whole: Cached<bool>,
    is_complete: Cached<bool>,
}

impl Scheme {
    pub fn new(dims: Vec<usize>, effects: Effects, starts: Vec<usize>, names: Vec<String>) -> Self {
        let (detected, is_whole, is_complete) = Default::default();
        Self { dims, effects, starts, names, detected, is_whole, is_complete }
    }

    pub fn dimension(&self) -> usize {
        self.dims.iter().product()
    }

    pub fn rows(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn settings(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    pub fn is_mode(&self) -> bool {
        matches!(self.effects, Effects::Parities(..) | Effects::Bins(_))
    }

    pub fn contrast(&self) -> Option<f64> {
        if let Effects::Parities(_, contrast) = self.effects { Some(contrast) } else { None }
    }

    /// That of a mode, among so many levels.
    pub fn at_levels(&self, levels: usize) -> Self {
        Self { dims: vec![levels], ..self.clone() }
    }

    pub fn name(&self, setting: usize) -> String {
        match &self.effects {
            Effects::Local(local) => local.name(setting),
            Effects::Parities(points, _) => format!("α = {:.2}", points[setting]),
            _ => self.names[setting].clone(),
        }
    }

    pub fn row_name(&self, setting: usize, row: usize) -> String {
        let within = row - self.starts[setting];
        let own = match &self.effects {
            Effects::Local(_) => qudit::digits(within, &self.dims),
            Effects::Parities(..) => ["even", "odd"][within].into(),
            Effects::Bins(bins) => format!("x = {:.2}", bins.centre(within)),
            _ => format!("row {within}"),
        };
        format!("{}, {own}", self.name(setting))
    }

    pub fn check_memory(&self) -> Result<()> {
        let each = if self.is_mode() { self.dimension().pow(2) } else { 0 };
        limits::check_memory("the operators", 8.0 * (self.rows() * (each + 6)) as f64)
    }

    pub fn detected(&self) -> &Detected {
        let n = self.dimension();
        self.detected.get_or_init(|| match &self.effects {
            Effects::Local(local) => Detected::new(local.detector(&self.dims, true)),
            Effects::Kets(kets) => Detected::new(Bras(kets.mapv(|entry| entry.conj()))),
            Effects::Operators(rows) => Detected::new(Operators(rows.clone())),
            Effects::Bins(bins) => Detected::new(Operators(bins.operators(n))),
            Effects::Parities(points, contrast) => {
                let (mut rows, half) = (Array2::zeros((self.rows(), n * n)), 0.5 * unfolded(&Array2::eye(n)));
                for (mut rows, &alpha) in rows.axis_chunks_iter_mut(Axis(0), 2).zip(points) {
                    let parity = 0.5 * contrast * unfolded(&mode::displaced_parity(alpha, n));
                    rows.row_mut(0).assign(&(&half + &parity));
                    rows.row_mut(1).assign(&(&half - &parity));
                }
                Detected::new(Operators(rows))
            }
        })
    }

    /// Whether the operators of each setting sum to a multiple of the identity, to three digits.
    pub fn is_whole(&self) -> bool {
        let is_whole = |rows: Range<usize>| {
            let sum: Array1<f64> = match &self.effects {
                Effects::Kets(kets) => {
                    let own = kets.slice(s![rows, ..]);
                    unfolded(&linalg::adjoint_dot(&own, &own))
                }
                Effects::Operators(all) => all.slice(s![rows, ..]).sum_axis(Axis(0)),
                _ => return true,
            };
            let identity = unfolded(&Array2::eye(self.dimension()));
            let level = sum.dot(&identity) / self.dimension() as f64;
            (sum - level * identity).iter().all(|entry| entry.abs() < 2e-3 * level)
        };
        *self.is_whole.get_or_init(|| self.settings().all(is_whole))
    }

    /// Whether it is known to fix any state. A mode's highest levels are always in doubt.
    pub fn is_complete(&self) -> bool {
        *self.is_complete.get_or_init(|| !self.is_mode() && frame::spans_all(self))
    }

    /// With the settings of `other` after its own, if they are of one sort.
    pub fn joined(&self, other: &Self) -> Option<Self> {
        let effects = match (&self.effects, &other.effects) {
            _ if self.dims != other.dims => return None,
            (Effects::Local(a), Effects::Local(b)) => Effects::Local(a.joined(b)),
            (Effects::Kets(a), Effects::Kets(b)) => Effects::Kets(concatenate![Axis(0), *a, *b]),
            (Effects::Operators(a), Effects::Operators(b)) => {
                Effects::Operators(concatenate![Axis(0), *a, *b])
            }
            (Effects::Parities(a, ours), Effects::Parities(b, theirs)) if ours == theirs => {
                Effects::Parities([&a[..], b].concat(), *ours)
            }
            _ => return None,
        };
        let starts =
            self.starts.iter().copied().chain(other.starts[1..].iter().map(|start| start + self.rows()));
        Some(Self::new(
            self.dims.clone(),
            effects,
            starts.collect(),
            [&self.names[..], &other.names].concat(),
        ))
    }
}
