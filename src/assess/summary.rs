//! The findings about a state, under the names that `--json` gives them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{ChainFigures, ErrorBudget, ModeFigures};
use crate::cluster::Peers;
use crate::estimate::{Ansatz, Loss, Method};
use crate::measurement::{Measurements, Residual, Source};

/// The findings about a state and, after a fit, about the run. What does not apply is `None`.
///
/// It serializes to the object that `--json` prints.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The value of `by` that its data have, in a [`Series`](crate::Series).
    pub group: Option<String>,
    /// The number of qubits, or 0 unless every site has two levels.
    #[serde(serialize_with = "unless_zero")]
    pub qubits: usize,
    /// The levels of each site, from the left.
    pub dims: Vec<usize>,
    /// In words.
    #[serde(skip)]
    pub(crate) size: String,
    /// The figures of a process. The others are then those of its Choi state.
    #[serde(flatten)]
    pub process: Option<ProcessFigures>,
    /// The number of each qubit, from the leftmost letter on.
    pub qubit_numbers: Vec<usize>,
    /// How `U` is held: as a factor or as a chain.
    pub model: Option<Ansatz>,
    /// The largest bond of a chain.
    pub bond: Option<usize>,
    /// The figures along a chain.
    pub chain: Option<ChainFigures>,
    /// The columns of the factor. A long chain has none, and its white noise and entropy are NaN.
    #[serde(serialize_with = "unless_zero")]
    pub rank: usize,
    /// The weight of the maximally mixed part.
    pub white_noise: f64,
    /// The leading `rank` eigenvalues, descending.
    pub eigenvalues: Vec<f64>,
    /// `tr ρ²`.
    pub purity: f64,
    /// The purity of the state in the lab, estimated without a model.
    pub purity_direct: Option<f64>,
    /// The 95% interval of `purity_direct`.
    pub purity_interval: Option<[f64; 2]>,
    /// The von Neumann entropy, in bits. With noise terms on over 10 qubits it is an upper bound.
    pub entropy: f64,
    #[serde(skip)]
    pub(crate) entropy_is_bound: bool,
    /// The fitted noise terms, and where they lie. `None` where white noise or a higher rank explains the data as well;
    /// [`Options::noise`](crate::Options::noise) can ask for them.
    pub noise: Option<ErrorBudget>,
    /// The concurrence, for two qubits.
    pub concurrence: Option<f64>,
    /// The entropy of the kept qubits, where the whole state is pure.
    pub entanglement_entropy: Option<f64>,
    /// The negativity between each qubit and the others, by ascending qubit number, for up to 6 qubits.
    pub negativities: Option<Vec<f64>>,
    /// `[⟨X⟩, ⟨Y⟩, ⟨Z⟩]` of each qubit, by ascending qubit number.
    #[serde(serialize_with = "unless_empty")]
    pub bloch_vectors: Vec<[f64; 3]>,
    /// The chance of each level, for each site by ascending number. For a mode, that of each photon number.
    #[serde(serialize_with = "unless_empty")]
    pub populations: Vec<Vec<f64>>,
    /// Each site's chance of a level above 1, where some site has such levels.
    pub leakage: Option<Vec<f64>>,
    /// The figures of a mode.
    pub mode: Option<ModeFigures>,
    /// The expectations of the Pauli strings asked for.
    pub expectations: Option<BTreeMap<String, f64>>,
    /// The fidelity of this state with the target.
    pub fidelity: Option<f64>,
    /// The trace distance of this state from the target.
    pub trace_distance: Option<f64>,
    /// The fidelity of the state in the lab with the target, estimated without a model.
    pub fidelity_direct: Option<f64>,
    /// The 95% interval of `fidelity_direct`.
    pub fidelity_interval: Option<[f64; 2]>,
    /// The range of the fidelity over every state that the data allow, where the settings were chosen.
    pub fidelity_bounds: Option<[f64; 2]>,
    /// What was read.
    pub input: Option<Input>,
    /// The solver.
    pub method: Option<Method>,
    /// What was minimized.
    pub loss: Option<Loss>,
    /// Whether the fit reached its optimum.
    pub converged: Option<bool>,
    /// The iterations of the fits that led to this state.
    pub iterations: Option<usize>,
    /// All sweeps over the data, those of the start and the checks included.
    pub passes: Option<usize>,
    /// The time that the fit and the checks took.
    pub seconds: Option<f64>,
    /// `‖A(ρ) − b‖/‖b‖`.
    pub relative_residual: Option<f64>,
    /// A bound on how much lower the loss of any state of any rank could be.
    pub optimality_gap: Option<f64>,
    /// Whether the state explains the data to within their noise.
    pub goodness_of_fit: Option<GoodnessOfFit>,
    /// The intervals from resampling.
    pub bootstrap: Option<Bootstrap>,
    /// The measurements that an ℓ1 fit set aside, the worst first.
    pub outliers: Option<Vec<Residual>>,
    /// Reasons to doubt the result.
    pub warnings: Vec<Warning>,
    /// Choices made on the way, and why a figure is missing. Sentences for a person.
    pub notes: Vec<String>,
}

fn unless_zero<S: serde::Serializer>(rank: &usize, serializer: S) -> Result<S::Ok, S::Error> {
    Some(rank).filter(|&&rank| rank > 0).serialize(serializer)
}

fn unless_empty<S: serde::Serializer>(all: &[impl Serialize], serializer: S) -> Result<S::Ok, S::Error> {
    Some(all).filter(|all| !all.is_empty()).serialize(serializer)
}

/// Their codes, a repeated one once.
pub(crate) fn codes_of(warnings: &[Warning]) -> Vec<String> {
    let mut codes: Vec<String> = warnings.iter().map(|warning| warning.code.to_string()).collect();
    codes.dedup();
    codes
}

impl Summary {
    pub(crate) fn warning_codes(&self) -> Vec<String> {
        codes_of(&self.warnings)
    }

    pub(crate) fn warns(&self, code: WarningCode) -> bool {
        self.warnings.iter().any(|warning| warning.code == code)
    }

    pub(crate) fn warn(&mut self, code: WarningCode, message: Option<String>) {
        self.warnings.extend(message.map(|message| Warning { code, message }));
    }
}

/// What was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Input {
    /// `counts`, `expectations`, `projectors`, `operators`, `homodyne` or `parity`.
    pub kind: &'static str,
    /// The distinct bases or phases, or the rows of expectations, projectors or parities.
    pub settings: usize,
    /// The shots in all, where the data say.
    pub shots: Option<f64>,
    /// The number of each qubit in the measured register, from the leftmost letter on.
    pub qubit_numbers: Vec<usize>,
    /// The files.
    pub sources: Vec<Source>,
}

impl Input {
    /// Of all processes, from the data of this one.
    pub(crate) fn of(data: &Measurements, peers: &Peers) -> Self {
        Self {
            kind: data.nature().name,
            settings: peers.before_and_total(data.settings()).1,
            shots: Some(peers.sum(data.shots().unwrap_or(f64::NAN))).filter(|shots| !shots.is_nan()),
            qubit_numbers: data.qubit_numbers().into(),
            sources: data.sources.clone(),
        }
    }
}

/// A test of the fitted state against the data.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct GoodnessOfFit {
    /// The deviance of counts, or χ² of expectations.
    pub statistic: f64,
    /// Independent data less fitted parameters. Sparse counts do not follow its χ² law.
    pub dof: u64,
    /// The chance of a fit this bad or worse, were the fitted state true.
    pub p_value: f64,
}

/// 95% intervals from refitting resampled data. Those that would not hold are `None`, and a note says so.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The resamples drawn.
    pub resamples: usize,
    /// The resamples whose fit failed, which the intervals leave out.
    pub failed: usize,
    /// The interval of the purity.
    pub purity: Option<[f64; 2]>,
    /// The interval of the entropy.
    pub entropy: Option<[f64; 2]>,
    /// The interval of the concurrence.
    pub concurrence: Option<[f64; 2]>,
    /// The intervals of the expectations asked for.
    pub expectations: Option<BTreeMap<String, [f64; 2]>>,
}

/// A reason to doubt a result.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// Its kind, for programs.
    pub code: WarningCode,
    /// What was found and what to do, for people.
    pub message: String,
}

named_enum! {
    /// The kind of a [`Warning`].
    WarningCode, "warning" {
        /// The fit stopped before its optimum.
        NotConverged = "not_converged",
        /// Clearly different states fit the data equally well.
        Underdetermined = "underdetermined",
        /// No state that was allowed explains the data to within their noise.
        PoorFit = "poor_fit",
        /// The fitted state's fidelity or purity disagrees with the direct estimate.
        ModelBias = "model_bias",
        /// The target would match far better with its qubits reversed or conjugated.
        TargetConvention = "target_convention",
        /// Part of the input was changed or left out.
        InputRepaired = "input_repaired",
        /// Part of the input was not used, and could change the result.
        InputIgnored = "input_ignored",
    }
}

/// The figures of a process. With loss, they hold for what gets through.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProcessFigures {
    /// The fidelity of the fitted Choi state with the target's.
    pub process_fidelity: Option<f64>,
    /// That of the gate in the lab with a unitary target, estimated without a model.
    pub process_fidelity_direct: Option<f64>,
    /// The 95% interval of `process_fidelity_direct`.
    pub process_fidelity_interval: Option<[f64; 2]>,
    /// `(d·F + 1)/(d + 1)` of the fitted process fidelity with a unitary target.
    pub average_gate_fidelity: Option<f64>,
    /// The mean square of the transfer matrix's singular values, without its first row and column.
    pub unitarity: f64,
    /// The rotation that follows a unitary target.
    pub coherent_error: Option<CoherentError>,
    /// For a lossy fit, what gets through of the worst input, as a share of the best.
    pub least_transmission: Option<f64>,
}

/// The error `exp(−i·Σ angle·P/2)` after the target, from the unitary part of the leading Kraus operator.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CoherentError {
    /// The process infidelity that it alone would cause.
    pub infidelity: f64,
    /// The share of the fitted infidelity that undoing it would remove.
    pub share: f64,
    /// The largest strings that stand out of the shot noise.
    pub terms: Vec<Rotation>,
}

/// One term of a [`CoherentError`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rotation {
    /// The Pauli string.
    pub pauli: String,
    /// In radians.
    pub angle: f64,
}
