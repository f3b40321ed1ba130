//! The ways from a state to the chances of outcomes, and what each costs.

use super::Distributions;
use crate::basis::Basis;
use crate::limits::MAX_DENSE_QUBITS;

/// The most qubits of a tree, which holds the `4^q` coefficients several times over.
const MOST_TREE_QUBITS: usize = 12;
/// The fewest bits that a row of the factor's route contracts: those of one block.
pub(super) const LANE_BITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::operator) enum Route {
    /// The factor is rotated into each basis.
    Rotated,
    /// Each basis transforms its `2^q` strings, of the `4^q` coefficients.
    Gathered,
    /// The coefficients are measured one qubit after another, so bases share the work of their first letters.
    Tree,
    /// The same down to this depth. Each observed outcome then sums the strings that are left.
    TreeRows(usize),
    /// The factor is rotated on so many first qubits. Each observed outcome then takes its one amplitude.
    RotatedRows(usize),
}

/// What is to be computed.
#[derive(Clone, Copy)]
pub(super) struct Work {
    settings: f64,
    /// Those that are not made of letters.
    turned: f64,
    is_summed_out: bool,
    /// The outcomes that are wanted, unless that is all.
    rows: Option<usize>,
}

impl Work {
    pub fn of(bases: &[Basis], qubits: usize) -> Self {
        Self {
            settings: bases.len() as f64,
            turned: bases.iter().filter(|basis| basis.pauli().is_none()).count() as f64,
            is_summed_out: bases.iter().any(|basis| basis.support().count_ones() as usize != qubits),
            rows: None,
        }
    }

    pub fn on(self, rows: usize) -> Self {
        Self { rows: Some(rows), ..self }
    }
}

impl Route {
    pub fn has_coefficients(self) -> bool {
        !matches!(self, Self::Rotated | Self::RotatedRows(_))
    }
}

impl Distributions<'_> {
    /// The cycles of a sweep, unless the route cannot do this work.
    pub(super) fn cost_of(&self, route: Route, work: Work, rank: usize) -> Option<f64> {
        let Work { settings, turned, .. } = work;
        let (qubits, rank, n) = (self.qubits, rank as f64, (1u64 << self.qubits) as f64);
        let has_letters = turned == 0.0;
        let nodes = |depth: usize| settings.min(3f64.powi(depth as i32));
        let below = |depth: usize| n / (1u64 << depth) as f64;
        let tree = |depth: usize| (1..=depth).map(|at| nodes(at) * (60.0 + 1.3 * n * below(at))).sum::<f64>();
        let coefficients = n * n * (15.0 + rank) + self.channel.map_or(0.0, |_| n * (1000.0 + 4.0 * n));
        match route {
            Route::Rotated => {
                let fading = self.channel.map_or(0.0, |_| 1000.0 + n * (2.0 + 0.4 * qubits as f64));
                let rotation = 200.0 + rank * (60.0 + n * (1.0 + 0.12 * qubits as f64));
                Some((settings + 1.5 * turned) * rotation + settings * fading)
            }
            Route::Gathered => (has_letters && qubits <= MAX_DENSE_QUBITS)
                .then_some(coefficients + settings * (100.0 + 6.0 * n)),
            Route::Tree => (has_letters && qubits <= MOST_TREE_QUBITS).then(|| coefficients + tree(qubits)),
            Route::TreeRows(depth) => {
                let is_product = self.confusion.iter().all(|group| group.bits.len() == 1);
                let rows = work.rows.filter(|_| has_letters && is_product && qubits <= MOST_TREE_QUBITS)?;
                (depth < qubits)
                    .then(|| coefficients + tree(depth) + rows as f64 * (120.0 + 5.0 * below(depth)))
            }
            Route::RotatedRows(depth) => {
                let is_pure = self.channel.is_none() && self.confusion.is_empty() && !work.is_summed_out;
                let rows = work.rows.filter(|_| is_pure && depth + LANE_BITS <= qubits)? as f64;
                let rotations = nodes(depth) * (200.0 + rank * n * (2.0 + depth as f64));
                let contractions = rows * (200.0 + 0.5 * below(depth) + rank * (40.0 + 1.2 * below(depth)));
                (has_letters || depth == 0)
                    .then_some(rotations + contractions + turned * 60.0 * qubits as f64)
            }
        }
    }

    /// The cheapest of the routes that are `allowed`, with its cycles.
    pub(super) fn cheapest(&self, work: Work, rank: usize, allowed: impl Fn(Route) -> bool) -> (Route, f64) {
        let by_rows = (0..self.qubits).flat_map(|depth| [Route::TreeRows(depth), Route::RotatedRows(depth)]);
        let routes =
            [Route::Gathered, Route::Tree].into_iter().chain(by_rows).filter(|&route| allowed(route));
        let priced = |route| Some((route, self.cost_of(route, work, rank)?));
        let rotated = priced(Route::Rotated).expect("any factor can be rotated");
        match self.route {
            Some(route) => priced(route).unwrap_or(rotated),
            None => routes
                .filter_map(priced)
                .fold(rotated, |best, next| if next.1 < best.1 { next } else { best }),
        }
    }

    /// The same among those that the memory has room for. They differ only in rounding.
    pub(super) fn choose(&self, work: Work, rank: usize) -> (Route, f64) {
        let best = self.cheapest(work, rank, |_| true);
        let copies = 2.0 + 3.0 * rayon::current_num_threads().min(4) as f64;
        let bytes = 8.0 * copies * 4f64.powi(self.qubits as i32);
        if !best.0.has_coefficients() || self.qubits <= 10 || crate::limits::check_memory("", bytes).is_ok() {
            return best;
        }
        self.cheapest(work, rank, |route| !route.has_coefficients())
    }
}
