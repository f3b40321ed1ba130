//! The ways from a state to the chances of outcomes, and what each costs.

use super::Distributions;
use crate::basis::Basis;
use crate::limits::MAX_DENSE_QUBITS;

/// The most qubits of a tree, which holds the `4^q` coefficients several times over.
const MOST_TREE_QUBITS: usize = 12;
/// From this size on, the gain at which a fit ends is far above the rounding of single precision.
const ROUGH_QUBITS: usize = 13;
/// The fewest bits that are left below a prefix: those of the widest vector.
const LEAST_BITS: usize = 4;
/// The entries of a factor that the last cache holds for one thread, with their copy and their gradient.
const CACHED: f64 = (1 << 18) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::operator) enum Route {
    /// The factor is rotated into each basis, and on so many first qubits once for all that begin alike.
    Rotated(usize),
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
        !matches!(self, Self::Rotated(_) | Self::RotatedRows(_))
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
        let rotation = 200.0 + rank * (60.0 + n * (1.0 + 0.12 * qubits as f64));
        let is_pure = self.channel.is_none() && self.confusion.is_empty() && !work.is_summed_out;
        match route {
            Route::Rotated(0) => {
                let fading = self.channel.map_or(0.0, |_| 1000.0 + n * (2.0 + 0.4 * qubits as f64));
                Some((settings + 1.5 * turned) * rotation + settings * fading)
            }
            Route::Rotated(depth) => {
                work.rows.filter(|_| is_pure && has_letters && depth + LEAST_BITS <= qubits)?;
                // Only the shared rotations then go to main memory, which is half the time of a large factor.
                let share = if rank * n > CACHED && rank * below(depth) <= CACHED { 0.5 } else { 1.0 };
                Some((share * settings + 0.5 * nodes(depth)) * rotation)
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
                let rows = work.rows.filter(|_| is_pure && depth + LEAST_BITS <= qubits)? as f64;
                let rotations = nodes(depth) * (200.0 + rank * n * (2.0 + 0.2 * depth as f64));
                let contractions = rows * (120.0 + 0.6 * below(depth) + rank * (30.0 + 1.2 * below(depth)));
                (has_letters || depth == 0)
                    .then_some(rotations + contractions + turned * 60.0 * qubits as f64)
            }
        }
    }

    /// The depth of the rotation that would be chosen, if it can be done in single precision.
    pub(super) fn rough_depth(&self, work: Work, rank: usize) -> Option<usize> {
        let is_plain = self.cost_of(Route::Rotated(1), work, rank).is_some();
        match self.cheapest(work, rank).0 {
            Route::Rotated(depth) if is_plain && (self.qubits >= ROUGH_QUBITS || self.route.is_some()) => {
                Some(depth)
            }
            _ => None,
        }
    }

    /// The cheapest of the routes that are `allowed`, with its cycles.
    pub(super) fn cheapest_of(
        &self,
        work: Work,
        rank: usize,
        allowed: impl Fn(Route) -> bool,
    ) -> Option<(Route, f64)> {
        let with_depth =
            |depth| [Route::Rotated, Route::TreeRows, Route::RotatedRows].map(|route| route(depth));
        let routes = (0..self.qubits).flat_map(with_depth).chain([Route::Gathered, Route::Tree]);
        let priced = |route| Some((route, self.cost_of(route, work, rank)?));
        routes.filter(|&route| allowed(route)).filter_map(priced).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cheapest of all.
    pub(super) fn cheapest(&self, work: Work, rank: usize) -> (Route, f64) {
        let forced = self.route.and_then(|forced| self.cheapest_of(work, rank, |route| route == forced));
        forced.or_else(|| self.cheapest_of(work, rank, |_| true)).expect("any factor can be rotated")
    }

    /// The same among those that the memory has room for. They differ only in rounding.
    pub(super) fn choose(&self, work: Work, rank: usize) -> (Route, f64) {
        let best = self.cheapest(work, rank);
        let lacks_room = best.0.has_coefficients() && !self.has_room();
        lacks_room
            .then(|| self.cheapest_of(work, rank, |route| !route.has_coefficients()))
            .flatten()
            .unwrap_or(best)
    }

    /// For the coefficients, and each thread's sums and tree.
    pub(super) fn has_room(&self) -> bool {
        let copies = 2.0 + 3.0 * rayon::current_num_threads().min(4) as f64;
        self.qubits <= 10
            || crate::limits::check_memory("", 8.0 * copies * 4f64.powi(self.qubits as i32)).is_ok()
    }
}
