//! Expectations of Pauli strings: their order, and the division of a sweep.

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::Arch;

use super::real::{MOST_LANES, Real};
use super::simd::lanes_of;
use super::string_tiles::{self, Layout};
use super::sweep::{Kernel, Partial, Pass, Sweep, sum_over};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::C64;
use crate::pauli::Pauli;
use crate::solvers::Operator;

/// The strings of one bundle, whose sums stay in the first-level cache.
const BUNDLE_STRINGS: usize = 160;

/// From this size on, a pass takes long enough for single precision to be worth it.
const ROUGH_QUBITS: usize = 11;

/// The strings that share their `x` mask.
pub(super) struct Group {
    pub x: usize,
    pub rows: Range<usize>,
}

/// `tr(Pρ)` for a list of strings, in the kernel's own order.
pub(crate) struct Strings {
    pub(super) arch: Arch,
    pub(super) qubits: usize,
    pub(super) z: Vec<u32>,
    pub(super) groups: Vec<Group>,
    /// Runs of groups that pair the same blocks of the factor, and so share its loads.
    pub(super) bundles: Vec<Range<usize>>,
}

impl Strings {
    /// Also returns, for each row of the kernel, its place in `strings`.
    pub fn new(qubits: usize, strings: &[Pauli]) -> (Self, Vec<usize>) {
        Self::for_arch(Arch::new(), qubits, strings)
    }

    pub(super) fn for_arch(arch: Arch, qubits: usize, strings: &[Pauli]) -> (Self, Vec<usize>) {
        // The lane bits of x lead, because a change in them costs a copy of the factor.
        let mut keys: Vec<(u32, u32)> = (0..)
            .zip(strings)
            .map(|(place, string)| (string.x.rotate_right(MOST_LANES.ilog2()), place))
            .collect();
        keys.sort_unstable();
        let order: Vec<usize> = keys.iter().map(|key| key.1 as usize).collect();

        let mut groups: Vec<Group> = Vec::new();
        for run in keys.chunk_by(|a, b| a.0 == b.0) {
            let first = groups.last().map_or(0, |group| group.rows.end);
            groups.push(Group { x: strings[order[first]].x as usize, rows: first..first + run.len() });
        }
        let [single, double] =
            [lanes_of::<f32>(arch), lanes_of::<f64>(arch)].map(|lanes| Layout::new(lanes, qubits, 1));
        let within_block = single.within_block() & double.within_block();
        let mut bundles: Vec<Range<usize>> = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            let joins = |head: &Group| {
                (head.x ^ group.x) & !within_block == 0 && group.rows.end - head.rows.start <= BUNDLE_STRINGS
            };
            match bundles.last_mut() {
                Some(bundle) if joins(&groups[bundle.start]) => bundle.end = index + 1,
                _ => bundles.push(index..index + 1),
            }
        }
        let z = order.iter().map(|&place| strings[place].z).collect();
        (Self { arch, qubits, z, groups, bundles }, order)
    }

    /// A sweep with the factor and the sums over its entries in the precision `R`.
    pub(super) fn sweep_in<R: Real + Sync>(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let layout = Layout::new(lanes_of::<R>(self.arch), self.qubits, u.ncols());
        let packed = layout.pack::<R>(u);
        let factor = packed.cast::<R>();
        let part = |bundles| {
            self.arch.dispatch(string_tiles::Job { strings: self, layout, factor, white, sweep, bundles })
        };
        let overhead = factor.len() as f64;
        sum_over(0..self.bundles.len(), self.cost(u.ncols()), overhead, &part, &Partial::followed_by)
            .finish(|gradient| layout.unpack(gradient, u.nrows()))
    }
}

impl Kernel for Strings {
    fn rows(&self) -> usize {
        self.z.len()
    }

    fn gain(&self) -> f64 {
        self.rows() as f64 / (1u64 << self.qubits) as f64
    }

    fn cost(&self, rank: usize) -> f64 {
        let entries = (1u64 << self.qubits).max(512) as f64;
        let strings = self.rows() as f64;
        entries * (self.groups.len() as f64 * (0.2 + 0.4 * rank as f64) + strings / 60.0) + 30.0 * strings
    }

    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.sweep_in::<f64>(u, white, sweep)
    }

    fn has_rough_sweep(&self) -> bool {
        self.qubits >= ROUGH_QUBITS
    }

    fn rough_sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        // Extreme weights can overflow single precision.
        self.has_rough_sweep()
            .then(|| self.sweep_in::<f32>(u, white, sweep))
            .filter(Pass::is_finite)
            .unwrap_or_else(|| self.sweep(u, white, sweep))
    }
}

/// The map from a matrix `X` to `Re tr(P·X)` for each of a list of Pauli strings.
///
/// ```
/// use rhofit::lowrank::{Operator, PauliOperator};
///
/// let operator = PauliOperator::new(&["XX", "YY", "ZI"])?;
/// let values = operator.apply_symmetric(&rhofit::State::ghz(2).factor());
/// assert!((values[1] + 1.0).abs() < 1e-12);
/// # Ok::<(), rhofit::Error>(())
/// ```
pub struct PauliOperator {
    kernel: Strings,
    order: Vec<usize>,
}

impl PauliOperator {
    /// For labels such as `XIZ`, whose leftmost letter is the first Kronecker factor.
    ///
    /// # Errors
    /// If there are none, or one is malformed or of another length.
    pub fn new(labels: &[impl AsRef<str>]) -> Result<Self> {
        let qubits = labels.first().ok_or_else(|| Error::input("there are no Pauli strings"))?.as_ref().len();
        limits::check_qubits(qubits)?;
        let strings: Result<Vec<Pauli>> =
            labels.iter().map(|label| Pauli::parse(label.as_ref(), qubits)).collect();
        Ok(Self::of_strings(qubits, &strings?))
    }

    pub(crate) fn of_strings(qubits: usize, strings: &[Pauli]) -> Self {
        let (kernel, order) = Strings::new(qubits, strings);
        Self { kernel, order }
    }
}

impl Operator<C64> for PauliOperator {
    type Value = f64;

    fn shape(&self) -> (usize, usize) {
        (1 << self.kernel.qubits, 1 << self.kernel.qubits)
    }

    fn measurements(&self) -> usize {
        self.order.len()
    }

    fn gain(&self) -> f64 {
        self.kernel.gain()
    }

    fn apply(&self, u: &ArrayRef2<C64>, v: &ArrayRef2<C64>) -> Vec<f64> {
        super::by_polarization(u, v, |factor| self.apply_symmetric(factor))
    }

    fn apply_symmetric(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        let mut values = vec![0.0; self.order.len()];
        for (&place, value) in self.order.iter().zip(self.kernel.sweep(u, 0.0, Sweep::Forward).values) {
            values[place] = value;
        }
        values
    }

    fn adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        let y: Vec<f64> = self.order.iter().map(|&place| y[place]).collect();
        self.kernel.sweep(v, 0.0, Sweep::Adjoint(&y)).gradient
    }

    fn adjoint_transposed_times(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, u)
    }

    fn hermitian_adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, v)
    }
}
