//! The choices that a reconstruction takes.

use std::fmt;
use std::ops::ControlFlow;
use std::str::FromStr;
use std::sync::Arc;

use crate::cluster::Peers;
use crate::error::{Error, Result, quoted};
use crate::measurement::Readout;
use crate::state::State;

/// How to reconstruct. The defaults suit any data; change the fields that you need.
///
/// ```
/// let mut options = rhofit::Options::default();
/// options.rank = rhofit::Rank::Full;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether `U` is written out or is a matrix product.
    pub model: Ansatz,
    /// The bond of a chain. Unless given, held-out shots choose it at each cut.
    pub bond: Option<usize>,
    /// The levels of a mode. Unless given, the data choose them.
    pub levels: Option<usize>,
    /// Whether a [`process`](crate::process) may lose part of its input.
    pub lossy: bool,
    /// The number of columns of the factor, or of the core under noise terms.
    pub rank: Rank,
    /// The kinds of noise to fit. Unless given it is [`Noise::Auto`], or [`Noise::White`] if `rank`,
    /// `method` or `white_noise` is changed.
    pub noise: Option<Noise>,
    /// The pairs of qubits that may share noise, numbered as in the data. Unless given, the data find them.
    pub coupling: Option<Vec<(usize, usize)>>,
    /// Whether the state may have a maximally mixed part. True by default.
    pub white_noise: bool,
    /// The solver.
    pub method: Method,
    /// What the fit minimizes.
    pub loss: Loss,
    /// The intended state, for the fidelities. One of the whole register is reduced to the kept qubits.
    pub target: Option<State>,
    /// Readout error to include in the model of the counts.
    pub readout: Option<Readout>,
    /// The resamples behind the bootstrap intervals. None by default.
    pub bootstrap: usize,
    /// Pauli strings whose expectations to report.
    pub paulis: Vec<String>,
    /// A state to start from, such as the result of an interrupted run.
    pub start: Option<State>,
    /// The relative residual that counts as an exact fit: 1e-6 unless given, or 1e-3·√2 for Frank-Wolfe.
    pub tolerance: Option<f64>,
    /// The most iterations of one fit. The default depends on the method.
    pub max_iterations: Option<usize>,
    /// The number of threads; one for each core unless given. The result does not depend on it.
    pub threads: Option<usize>,
    /// The seed of the random starts and resamples.
    pub seed: u64,
    pub(crate) watcher: Watcher,
    pub(crate) peers: Peers,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            model: Ansatz::Auto,
            bond: None,
            levels: None,
            lossy: false,
            rank: Rank::Auto,
            noise: None,
            coupling: None,
            white_noise: true,
            method: Method::GaussNewton,
            loss: Loss::Auto,
            target: None,
            readout: None,
            bootstrap: 0,
            paulis: Vec::new(),
            start: None,
            tolerance: None,
            max_iterations: None,
            threads: None,
            seed: 0,
            watcher: Watcher(None),
            peers: Peers::default(),
        }
    }
}

impl Options {
    /// Has `watch` called as the work goes on, from any thread.
    ///
    /// If it returns `Break`, the reconstruction ends soon after with the state reached so far. The result is still `Ok`,
    /// so check [`Reconstruction::interrupted`](crate::Reconstruction::interrupted): its fitted figures may be far off,
    /// and its direct ones missing. [`estimate`](crate::estimate()) cannot be watched or stopped.
    pub fn on_progress(&mut self, watch: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static) {
        self.watcher = Watcher(Some(Arc::new(watch)));
    }

    /// The noise to fit, after the defaults.
    pub(crate) fn noise(&self) -> Noise {
        let is_plain = self.rank != Rank::Auto || self.method != Method::GaussNewton || !self.white_noise;
        self.noise.unwrap_or(if is_plain { Noise::White } else { Noise::Auto })
    }

    /// Whether each option that needs Pauli strings on the qubits of a state is given, with its name.
    pub(crate) fn only_for_qubits(&self) -> [(bool, &'static str); 6] {
        [
            (self.model == Ansatz::Chain || self.bond.is_some(), "a chain"),
            (
                !matches!(self.method, Method::GaussNewton | Method::GaussNewtonPlain),
                "a method other than Gauss-Newton",
            ),
            (matches!(self.noise, Some(Noise::Local | Noise::Pairs)), "--noise"),
            (self.coupling.is_some(), "--coupling"),
            (self.loss == Loss::L1, "--loss l1"),
            (!self.peers.is_alone(), "a fit shared among processes"),
        ]
    }

    pub(crate) fn check_threads(&self) -> Result<()> {
        const MAX_THREADS: usize = 1024;
        if let Some(threads) = self.threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
            return Err(Error::input(format!("{threads} threads are not between 1 and {MAX_THREADS}")));
        }
        Ok(())
    }

    /// Refuses, before any work, what cannot suit data of this many qubits.
    pub(crate) fn check(&self, qubits: usize) -> Result<()> {
        const MAX_RESAMPLES: usize = 1_000_000;
        for (role, state) in [("target", &self.target), ("start", &self.start)] {
            if let Some(state) =
                state.as_ref().filter(|state| state.register().is_of_qubits() && state.qubits() != qubits)
            {
                return Err(Error::input(format!(
                    "the {role} has {} qubits, but the data have {qubits}",
                    state.qubits()
                )));
            }
        }
        if let Some(tolerance) = self.tolerance.filter(|tolerance| !(0.0..1.0).contains(tolerance)) {
            return Err(Error::input(format!("the tolerance {tolerance} is not at least 0 and below 1")));
        }
        if self.bootstrap > MAX_RESAMPLES {
            return Err(Error::input(format!(
                "{} resamples are over the limit of {MAX_RESAMPLES}",
                self.bootstrap
            )));
        }
        Ok(())
    }
}

/// Where a reconstruction stands.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words for a person.
    pub stage: &'static str,
    /// The rank being fitted, or the bond of a chain.
    pub rank: usize,
    /// The steps done in this stage.
    pub done: usize,
    /// The steps that this stage has, where that is known.
    pub total: Option<usize>,
    /// The loss, while a fit is running.
    pub loss: Option<f64>,
    pub(crate) is_chain: bool,
}

type Watch = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Watcher(pub Option<Arc<Watch>>);

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// The number of columns of the fitted factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rank {
    /// As many as the data support.
    Auto,
    /// No limit: the textbook estimate.
    Full,
    /// This many.
    Fixed(usize),
}

impl FromStr for Rank {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.parse()) {
            ("auto", _) => Ok(Self::Auto),
            ("full", _) => Ok(Self::Full),
            (_, Ok(rank @ 1..)) => Ok(Self::Fixed(rank)),
            _ => Err(Error::input(format!(
                "the rank {} is not auto, full or a positive whole number",
                quoted(text)
            ))),
        }
    }
}

impl fmt::Display for Rank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Full => f.write_str("full"),
            Self::Fixed(rank) => rank.fmt(f),
        }
    }
}

named_enum! {
    /// How `U` is held.
    Ansatz, "model" {
        /// A factor, or a chain where a factor would be refused or a bond is given.
        Auto = "auto",
        /// An `n × rank` matrix, for up to 30 qubits.
        Factor = "factor",
        /// A matrix product, for counts of a shallow state of up to 4,096 qubits.
        Chain = "chain",
    }
}

named_enum! {
    /// The noise on the factor `U`, beside the white noise.
    Noise, "noise" {
        /// White noise alone, unless the data prefer more. For a state like GHZ that may include
        /// flips of many qubits at once.
        Auto = "auto",
        /// White noise alone: `ρ = UUᴴ + w·I/n`.
        White = "white",
        /// Pauli errors and damping on each qubit.
        Local = "local",
        /// Those, and Pauli errors on pairs of qubits.
        Pairs = "pairs",
    }
}

named_enum! {
    /// The solver.
    Method, "method" {
        /// Gauss-Newton, accelerated by L-BFGS.
        GaussNewton = "gauss-newton",
        /// Tran-Dinh's Algorithm 3.
        GaussNewtonPlain = "gauss-newton-plain",
        /// Frank-Wolfe with the step 2/(k+2).
        FrankWolfe = "frank-wolfe",
        /// Frank-Wolfe with an exact line search.
        FrankWolfeLineSearch = "frank-wolfe-line-search",
        /// Linear inversion, projected to the nearest physical state.
        LinearInversion = "linear-inversion",
        /// Zheng and Lafferty's gradient descent.
        GradientDescent = "gradient-descent",
        /// Singular value projection.
        Svp = "svp",
        /// ADMM with Gauss-Newton steps.
        Admm = "admm",
    }
}

named_enum! {
    /// What a fit minimizes.
    Loss, "loss" {
        /// The likelihood for counts that are not negative, and least squares otherwise.
        Auto = "auto",
        /// The multinomial or Poisson likelihood of counts.
        Likelihood = "likelihood",
        /// Squared residuals, weighted where errors or shots are given.
        LeastSquares = "least-squares",
        /// Absolute residuals, which a few wild values cannot sway, find the outliers. The other data
        /// are then fitted as with `Auto`.
        L1 = "l1",
    }
}
