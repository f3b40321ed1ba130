//! What every kind of data answers, and the statistics that the kinds share.

mod balance;
mod comparison;
mod interval;
mod poisson;
mod readings;
pub(crate) mod sampling;

use ndarray::{Array2, ArrayRef2};

use super::Data;
use crate::cluster::{self, Peers};
use crate::error::{Error, Result};
use crate::linalg::{self, C64};
use crate::operator::{Apparatus, Kernel, Map, by_polarization, pauli_coefficients, solve_normal};
use crate::pauli::Pauli;
use crate::random::{Rng, stream};
use crate::solvers::Loss;
use crate::state::State;

pub(super) use balance::of_balanced;
pub(crate) use comparison::Comparison;
pub use comparison::Residual;
pub(super) use comparison::{Misfit, SPARSE, Tally, stride};
pub(super) use interval::ideal_of;
pub(crate) use interval::{Direct, Share, Z, score_interval, student, student_for};
pub(super) use poisson::{Moments, deviance};
pub(super) use readings::{Noise, check_mean_count};
pub(crate) use readings::{Reading, median, quantile};

/// A kind of data. Its units are its settings, strings or projectors.
///
/// A state is passed as a factor `U`, and stands for `UUᴴ + (1 − ‖U‖²)·I/n` seen through the apparatus.
pub(crate) trait Kind: Sync {
    fn nature(&self) -> Nature;

    /// That of the state, from the number of its sites.
    fn dimension(&self, qubits: usize) -> usize {
        1 << qubits
    }

    fn units(&self) -> usize;

    /// The shots in all, where the data say.
    fn shots(&self) -> Option<f64>;

    /// The name of a unit.
    fn label(&self, unit: usize, qubits: usize) -> String;

    fn has_negative(&self) -> bool;

    /// Whether the data plainly make more sense with the letters of each basis reversed.
    fn has_reversed_letters(&self, _qubits: usize) -> bool {
        false
    }

    /// Whether the kernel tells the letters of a pair apart. Otherwise a pair can only be depolarized.
    fn sees_letters(&self) -> bool {
        true
    }

    fn census(&self, qubits: usize, peers: &Peers) -> Census;

    /// The index bits that are measured in X, in Y and in Z.
    fn letters_seen(&self, _qubits: usize) -> [u32; 3] {
        [u32::MAX; 3]
    }

    /// A string that the data say nothing of, or the largest part of such a direction.
    fn unmeasured_string(&self, _setup: &Setup) -> Option<Pauli> {
        None
    }

    /// The data of the qubits at these places from the left.
    fn marginal(&self, _places: &[usize], _qubits: usize) -> Result<Data> {
        Err(self.nature().indivisible())
    }

    /// These data and `other` as one, unless that is of another kind.
    fn pooled(&self, other: &Data) -> Option<Result<Data>>;

    /// The data of all processes.
    fn gathered(&self, _qubits: usize, _peers: &Peers) -> Result<Data> {
        Err(self.nature().lacks("a fit shared among processes"))
    }

    /// The units for which `keep` holds.
    fn subset(&self, _keep: &dyn Fn(usize) -> bool) -> Result<Data> {
        Err(self.nature().lacks("a choice of rows"))
    }

    /// What one process holds, if anything.
    fn share(&self, share: cluster::Share) -> Option<Data> {
        let units = share.of(self.units());
        self.subset(&|unit| units.contains(&unit)).ok()
    }

    /// The kernel, with the likelihood or else least squares as its loss.
    fn parts<'a>(&'a self, apparatus: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>>;

    /// The unconstrained linear estimate of the state.
    fn inverted(&self, _setup: &Setup) -> Result<Array2<C64>> {
        Err(self.nature().lacks("linear inversion"))
    }

    /// One for each row of the least-squares kernel, and whether their scores are in units of known noise.
    fn readings(&self, _qubits: usize) -> Result<(Vec<Reading>, bool)> {
        Err(self.nature().lacks("--loss l1"))
    }

    /// Two independent halves, where a fit to the whole would absorb white noise.
    fn halves(&self, _setup: &Setup, _seed: u64) -> Option<[Data; 2]> {
        None
    }

    /// The `v` of least loss for `(1 − v)·pure + v·white`, of the kernel's values. It may be negative.
    fn best_mixture(&self, setup: &Setup, pure: Vec<f64>, white: &dyn Fn() -> Vec<f64>) -> f64 {
        mixture_by_squares(setup, &pure, &white())
    }

    /// The data beside the state's predictions.
    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally;

    /// New data from the state. `scatter` is the noise of data that do not state theirs.
    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, scatter: f64, rng: &mut Rng) -> Result<Data>;

    /// The fidelity of the state in the lab with a pure target, or the reason why there is none.
    ///
    /// `F = Σ_P t_P·⟨P⟩/n` over all strings, where `t_P` is the target's expectation, so `F` is linear
    /// in the data. If they measure every string that matters, only shot noise is left. If they measure
    /// a uniformly random share, the sum is a sample, and its spread between settings counts too.
    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String>;

    /// The purity of the state in the lab, from data that have no [strings](Nature::has_strings).
    fn direct_purity(&self) -> Option<Direct> {
        None
    }

    /// The most by which another state's best intensity can exceed this one's, as a factor.
    fn intensity_ratio(&self, _setup: &Setup, _u: &ArrayRef2<C64>) -> Result<f64> {
        Ok(1.0)
    }
}

pub(crate) type Parts<'a> = (Box<dyn Kernel + 'a>, Box<dyn Loss<f64> + 'a>);

/// What holds for all data of a kind.
#[derive(Clone, Copy)]
pub(crate) struct Nature {
    /// As the JSON gives it.
    pub name: &'static str,
    /// The plural of a unit.
    pub units: &'static str,
    /// Whether the data are events, which have a likelihood, and not means with normal errors.
    pub has_likelihood: bool,
    /// Whether an unknown intensity couples all rows.
    pub has_intensity: bool,
    pub takes_readout: bool,
    /// Whether its kernel applies a channel.
    pub takes_noise: bool,
    /// Whether its rows are sums of Pauli strings on the state's qubits. Other kinds leave the methods on letters,
    /// processes, inversion and readings as they are.
    pub has_strings: bool,
}

impl Nature {
    fn lacks(self, what: &str) -> Error {
        Error::input(format!("{what} does not apply to these {} data", self.name))
    }

    pub(super) fn indivisible(self) -> Error {
        self.lacks("--keep").with_hint("fit the whole, and give its state to `rhofit analyze --keep`")
    }
}

/// Facts about the data as a whole, of which a process may hold only a share.
#[derive(Clone, Copy)]
pub(crate) struct Census {
    /// The units of the processes before this one.
    pub first_setting: usize,
    /// How many independent numbers the data hold.
    pub independent: f64,
    /// Whether the data tell their own noise. Probabilities and processed counts do not.
    pub has_noise: bool,
    /// Whether the data are known to measure every Pauli string, which fixes any state.
    pub is_complete: bool,
}

impl Census {
    /// From this process's figures. `is_complete` is given the units of all.
    pub(super) fn new(
        peers: &Peers,
        units: usize,
        independent: f64,
        has_noise: bool,
        is_complete: impl FnOnce(usize) -> bool,
    ) -> Self {
        let (first_setting, units) = peers.before_and_total(units);
        Self {
            first_setting,
            is_complete: is_complete(units),
            independent: peers.sum(independent),
            has_noise: peers.all(has_noise),
        }
    }
}

/// How the data enter a fit.
pub(crate) struct Setup<'a> {
    pub apparatus: Apparatus<'a>,
    pub peers: &'a Peers,
    pub census: Census,
    /// Whether the loss is the likelihood, and not least squares.
    pub likelihood: bool,
    pub operator: &'a Map<'a>,
    pub loss: &'a dyn Loss<f64>,
}

/// What a direct fidelity is asked for.
pub(crate) struct Question<'a> {
    pub target: &'a State,
    /// Its amplitudes, as a column.
    pub ket: &'a ArrayRef2<C64>,
    /// The variance that the fit's residual shows, for data that do not state theirs.
    pub scatter: f64,
    /// Whether the fit leaves a residual that can show it.
    pub shows_scatter: bool,
}

/// The loss is a parabola in `v`, so its slopes at 0 and 1 give the lowest point.
fn mixture_by_squares(setup: &Setup, pure: &[f64], white: &[f64]) -> f64 {
    let [at_pure, at_white] = setup.peers.sums([pure, white].map(|values| {
        let mut slopes = values.to_vec();
        setup.loss.evaluate(0, &mut slopes);
        slopes.iter().zip(white.iter().zip(pure)).map(|(slope, (white, pure))| slope * (white - pure)).sum()
    }));
    (at_pure / (at_pure - at_white)).min(1.0 - 1e-6)
}

/// The relative residual in the norm weighted by `1/μ`, in which the data have the length `√N`.
pub(super) fn relative_misfit(half_deviance: f64, shots: f64) -> f64 {
    (2.0 * half_deviance.max(0.0) / shots).sqrt()
}

/// [`Kind::letters_seen`] of these strings.
pub(super) fn letters_of(strings: impl IntoIterator<Item = Pauli>) -> [u32; 3] {
    strings
        .into_iter()
        .fold([0; 3], |seen, Pauli { x, z }| [seen[0] | x & !z, seen[1] | x & z, seen[2] | z & !x])
}

/// A product as the whole number that it is but for rounding.
pub(crate) fn snapped(count: f64) -> f64 {
    if (count - count.round()).abs() < 1e-9 * count.abs() { count.round() } else { count }
}

/// Shots as a number that can be drawn.
pub(super) fn whole(shots: f64) -> u64 {
    shots.round().clamp(1.0, 2f64.powi(53)) as u64
}

/// [`Kind::unmeasured_string`] from the operator alone, for up to 6 qubits.
///
/// What the data cannot recover of a random matrix lies in their blind spot.
pub(super) fn blind_spot(setup: &Setup) -> Option<Pauli> {
    let (operator, n) = (setup.operator, setup.apparatus.n());
    if setup.apparatus.qubits > 6 {
        return None;
    }
    let factor = linalg::gaussian::<C64>(n, n, &mut stream(0, "blind spot", 0));
    let (matrix, identity) = (factor.dot(&linalg::adjoint(&factor)), Array2::eye(n));
    let seen = operator.adjoint_times(&operator.apply_symmetric(&factor), &identity);
    let hidden = &matrix - solve_normal(operator, &vec![1.0; operator.measurements()], &seen);
    let coefficients = by_polarization(&hidden, &identity, pauli_coefficients);
    let index = linalg::largest(&coefficients[1..]) + 1;
    (linalg::norm_squared(&hidden) > 1e-9 * linalg::norm_squared(&matrix))
        .then_some(Pauli { x: (index / n) as u32, z: (index % n) as u32 })
}

/// The matrix whose strings have the means `sums/weights`, by `x·n + z`. One without weight is zero.
pub(super) fn matrix_of_means(mut sums: Vec<f64>, mut weights: Vec<f64>) -> Array2<C64> {
    let n = sums.len().isqrt() as f64;
    (sums[0], weights[0]) = (1.0, 1.0);
    sums.iter_mut()
        .zip(weights)
        .for_each(|(sum, weight)| *sum = if weight > 0.0 { *sum / weight / n } else { 0.0 });
    crate::operator::matrix_of_coefficients(&sums)
}
