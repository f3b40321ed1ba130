//! The loss as a parabola in the rates, and the few sources that lower it most.

use ndarray::Array2;

use super::sources::{HIGHEST_RATE, Sources};
use crate::operator::{Dials, Sensitivity};

/// A step in a rate that the data leave open stays about this short.
const REACH: f64 = 0.3;

/// What a source must gain to be chosen, in units of the loss.
#[derive(Clone, Copy)]
pub(super) struct Price {
    pub each: f64,
    /// What the first source of a pair, or a long term, must gain beyond that.
    pub pair: f64,
}

impl Price {
    /// Of the sources that have a rate.
    pub fn total(self, sources: &Sources, rates: &[f64]) -> f64 {
        let chosen = || sources.list.iter().zip(rates).filter(|(_, rate)| **rate > 0.0);
        let pairs: std::collections::HashSet<usize> =
            chosen().filter_map(|(source, _)| source.group).collect();
        self.each * chosen().count() as f64 + self.pair * pairs.len() as f64
    }
}

/// The variables are the rates of the sources, and then the white noise.
pub(super) struct Parabola<'a> {
    sources: &'a Sources,
    pub at: Vec<f64>,
    slopes: Vec<f64>,
    curvature: Array2<f64>,
}

impl<'a> Parabola<'a> {
    /// About the point `at`. The loss is divided by its `dispersion`.
    pub fn new(sources: &'a Sources, at: Vec<f64>, sensitivity: &Sensitivity, dispersion: f64) -> Self {
        let mut levers = sources.levers(&sources.channel(&at));
        levers.push(vec![(Dials::WHITE, 1.0)]);
        let combined = |rows: &Array2<f64>| {
            let mut sums = Array2::zeros((levers.len(), rows.ncols()));
            for (mut sum, lever) in sums.rows_mut().into_iter().zip(&levers) {
                lever.iter().for_each(|&(dial, share)| sum.scaled_add(share, &rows.row(dial)));
            }
            sums
        };
        let curvature =
            combined(&combined(&sensitivity.curvature).t().as_standard_layout().into_owned()) / dispersion;
        let slope = |lever: &Vec<(usize, f64)>| {
            lever.iter().map(|&(dial, share)| share * sensitivity.slopes[dial]).sum::<f64>() / dispersion
        };
        Self { sources, at, slopes: levers.iter().map(slope).collect(), curvature }
    }

    /// With `pull` times each of these `rises` taken off its slope.
    pub fn tilted(&self, rises: &[f64], pull: f64) -> Self {
        let slopes = self.slopes.iter().zip(rises).map(|(slope, rise)| slope - pull * rise).collect();
        Self { sources: self.sources, at: self.at.clone(), slopes, curvature: self.curvature.clone() }
    }

    /// How far the loss falls on the way to `point`.
    pub fn gain(&self, point: &[f64]) -> f64 {
        let steps: Vec<(usize, f64)> = point
            .iter()
            .zip(&self.at)
            .map(|(to, from)| to - from)
            .enumerate()
            .filter(|step| step.1 != 0.0)
            .collect();
        let bend =
            |at: usize| steps.iter().map(|&(other, step)| self.curvature[[at, other]] * step).sum::<f64>();
        -steps.iter().map(|&(at, step)| step * (self.slopes[at] + 0.5 * bend(at))).sum::<f64>()
    }

    /// The point, with no variable negative, that is lowest once each source has paid its price.
    ///
    /// Sources enter and leave one at a time, starting from those for which `chosen` holds. Only those
    /// for which `may_enter` holds are added.
    pub fn lowest(
        &self,
        price: Price,
        chosen: impl Fn(usize) -> bool,
        may_enter: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let count = self.at.len();
        let mut table = Table::new(self);
        (0..count).filter(|&at| chosen(at)).for_each(|at| table.pivot(at));
        // Dropping a negative rate can raise the loss, so a limit on entries is what rules out a cycle.
        let mut entries = vec![0; count];
        loop {
            let mut on_pair = vec![0; self.sources.dials.pairs.len() + self.sources.dials.long.len()];
            (0..count - 1)
                .filter(|&at| table.is_chosen[at])
                .filter_map(|at| self.sources.list[at].group)
                .for_each(|pair| on_pair[pair] += 1);
            let profit = |at: usize| {
                let Some(source) = self.sources.list.get(at) else { return table.worth(at) - 1e-9 };
                let opens =
                    source.group.is_some_and(|pair| on_pair[pair] == usize::from(table.is_chosen[at]));
                table.worth(at) - price.each - if opens { price.pair } else { 0.0 }
            };
            let ranked = |inside: bool| {
                let candidates = (0..count).filter(|&at| {
                    table.is_chosen[at] == inside && (inside || entries[at] < 3 && may_enter(at))
                });
                candidates
                    .map(|at| (at, if inside { -profit(at) } else { profit(at) }))
                    .filter(|best| best.1 > 0.0)
                    .reduce(|a, b| if b.1 > a.1 * (1.0 + 1e-7) { b } else { a })
            };
            let Some((at, _)) = ranked(true).or_else(|| ranked(false)) else { break };
            entries[at] += usize::from(!table.is_chosen[at]);
            table.pivot(at);
        }
        let highest = |at: usize| if at + 1 == count { 0.999 } else { HIGHEST_RATE };
        (0..count)
            .map(|at| if table.is_chosen[at] { table.right[at].min(highest(at)) } else { 0.0 })
            .collect()
    }
}

/// The normal equations, solved for the chosen variables by Gauss-Jordan steps that can be undone.
struct Table {
    matrix: Array2<f64>,
    /// The value of a chosen variable, and for any other how fast the loss falls along it.
    right: Vec<f64>,
    is_chosen: Vec<bool>,
}

impl Table {
    fn new(parabola: &Parabola) -> Self {
        let mut matrix = parabola.curvature.clone();
        matrix.diag_mut().mapv_inplace(|entry| entry * (1.0 + 1e-7) + REACH.powi(-2));
        let pull = matrix.dot(&ndarray::aview1(&parabola.at));
        let right: Vec<f64> = pull.iter().zip(&parabola.slopes).map(|(pull, slope)| pull - slope).collect();
        Self { is_chosen: vec![false; right.len()], matrix, right }
    }

    /// What the loss gains by having this variable, and as much below zero if it would be negative.
    fn worth(&self, at: usize) -> f64 {
        0.5 * self.right[at] * self.right[at].abs() / self.matrix[[at, at]].abs()
    }

    /// Chooses a variable, or lets go of a chosen one.
    fn pivot(&mut self, at: usize) {
        let (row, right) = (self.matrix.row(at).to_owned(), self.right[at]);
        let (pivot, sign) = (row[at], if self.is_chosen[at] { -1.0 } else { 1.0 });
        for ((mut other, value), &entry) in self.matrix.rows_mut().into_iter().zip(&mut self.right).zip(&row)
        {
            other.scaled_add(-entry / pivot, &row);
            other[at] = sign * entry / pivot;
            *value -= entry / pivot * right;
        }
        self.matrix.row_mut(at).assign(&(row * (sign / pivot)));
        (self.matrix[[at, at]], self.right[at]) = (-pivot.recip(), sign * right / pivot);
        self.is_chosen[at] ^= true;
    }
}
