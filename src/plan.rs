//! What to measure, and how often, for a wanted accuracy.

use rayon::prelude::*;
use serde::Serialize;

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::estimate::{Loss, Model, Options, Run, estimate, refit};
use crate::limits;
use crate::linalg;
use crate::measurement::chosen_bases;
use crate::operator::Apparatus;
use crate::pauli::Pauli;
use crate::random::{haar_bases, random_bases, stream};
use crate::simulate::{Design, Preparation, SimulateOptions, simulate};
use crate::state::State;

/// Enough random settings for their spread to give an interval of the fidelity.
const LEAST_SETTINGS: usize = 100;
/// The outcomes times the rank that the trial experiments of one round may have together.
const TRIAL_BUDGET: f64 = 3e6;
/// The same for a lone trial that starts at the truth. A target may need far fewer shots than the formula's.
const LONE_TRIAL_BUDGET: f64 = 1e7;

/// What a plan is to achieve. Start from [`PlanOptions::new`] and change the fields that you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The number of qubits.
    pub qubits: usize,
    /// The rank that the state is expected to have. 1 by default; a target has its own.
    pub rank: usize,
    /// The wanted infidelity between the fitted and the true state. 0.01 by default.
    pub infidelity: f64,
    /// The state that the lab means to prepare.
    pub target: Option<State>,
    /// Whether the random settings have a Haar-random direction for each qubit, in place of X, Y or Z.
    pub haar: bool,
    /// The seed of the random settings and the trial experiments.
    pub seed: u64,
}

impl PlanOptions {
    /// For any pure state of this many qubits.
    pub fn new(qubits: usize) -> Self {
        Self { qubits, rank: 1, infidelity: 0.01, target: None, haar: false, seed: 0 }
    }
}

/// The settings and shots of an experiment.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The number of qubits.
    pub qubits: usize,
    /// Each basis, such as `XZY` or with polar angles `t1.0472p0.5236 t2.1p4.7`, with its shots.
    pub settings: Vec<(String, u64)>,
    /// The shots in all.
    pub shots: u64,
    /// The mean infidelity that a default reconstruction is predicted to have.
    pub infidelity: f64,
    /// What the prediction rests on. Sentences for a person.
    pub notes: Vec<String>,
}

/// Chooses settings and shots.
///
/// The shots start from the bound of one parameter's error a shot. Where trial experiments take
/// seconds, they are simulated and fitted, and the shots are corrected until the infidelity is met.
///
/// ```
/// let plan = rhofit::plan(&rhofit::PlanOptions::new(2))?;
/// assert_eq!(plan.settings.len(), 9);
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range, or the target has another number of qubits.
pub fn plan(options: &PlanOptions) -> Result<Plan> {
    linalg::claim_workspace()?;
    let (qubits, wanted) = (options.qubits, options.infidelity);
    let rank = checked_rank(options)?;
    let n = (1u64 << qubits) as f64;
    let mut notes = Vec::new();
    let bases = choose_bases(options, rank, &mut notes)?;
    let settings = |shots: f64| -> Vec<(String, u64)> {
        bases.iter().map(|basis| (basis.label(qubits), shots as u64)).collect()
    };
    let whole = |shots: f64| shots.ceil().clamp(1.0, 1e15 / bases.len() as f64);

    // A parameter in a direction of weight 1/rank costs about `rank` times what a pure state's does.
    let formula = 1.15 * rank as f64 * (2.0 * n - rank as f64 - 1.0) / 2.0 * (0.6 * rank as f64 + 0.4)
        / bases.len() as f64;
    let mut shots = whole(formula / wanted);
    let mut infidelity = formula / shots;
    let size = bases.len() as f64 * n * (rank * rank) as f64;
    let trials = ((TRIAL_BUDGET / size) as usize).min(200);
    if trials == 0 && (options.target.is_none() || size > LONE_TRIAL_BUDGET) {
        notes.push("The prediction is from a formula for noiseless random states: trial experiments of this size would take too long. A state such as GHZ needs fewer shots.".into());
    } else {
        // The infidelity falls as 1/N, or as 1/√N while the error of the white noise leads.
        let mut exponent = 0.85;
        infidelity = mean_infidelity(options, &settings(shots), trials)?;
        for _ in 0..5 {
            let next = whole(shots * (infidelity / wanted).powf(1.0 / exponent).clamp(0.01, 100.0));
            if (0.9..=1.05).contains(&(infidelity / wanted)) || next == shots {
                break;
            }
            let reached = mean_infidelity(options, &settings(next), trials)?;
            exponent = ((infidelity / reached).ln() / (next / shots).ln()).clamp(0.5, 1.0);
            (shots, infidelity) = (next, reached);
        }
        let basis = if trials > 1 {
            format!("the mean of {trials} simulated experiments")
        } else {
            "from one simulated experiment".into()
        };
        notes.push(format!("The prediction is {basis}. Noise in the lab raises it."));
    }
    Ok(Plan {
        qubits,
        settings: settings(shots),
        shots: shots as u64 * bases.len() as u64,
        infidelity,
        notes,
    })
}

fn checked_rank(options: &PlanOptions) -> Result<usize> {
    limits::check_qubits(options.qubits)?;
    if !(1e-7..=0.5).contains(&options.infidelity) {
        return Err(Error::input(format!(
            "the infidelity {} is not between 1e-7 and 0.5",
            options.infidelity
        )));
    }
    if !(1..=1 << options.qubits).contains(&options.rank) {
        return Err(Error::input(format!(
            "the rank {} is not between 1 and the dimension {}",
            options.rank,
            1u64 << options.qubits
        )));
    }
    match &options.target {
        Some(target) if target.qubits() != options.qubits => {
            Err(Error::input(format!("the target has {} qubits, not {}", target.qubits(), options.qubits)))
        }
        Some(target) => Ok(options.rank.max(target.rank())),
        None => Ok(options.rank),
    }
}

fn choose_bases(options: &PlanOptions, rank: usize, notes: &mut Vec<String>) -> Result<Vec<Basis>> {
    let all = if options.haar { usize::MAX } else { 3usize.pow(options.qubits as u32) };
    let count = all.min(LEAST_SETTINGS.max(30 * rank));
    limits::check_memory("the plan", 200.0 * count as f64)?;
    let draw = if options.haar { haar_bases } else { random_bases };
    let mut bases = draw(options.qubits, count, &mut stream(options.seed, "plan", 0));
    if let Some(target) = options.target.as_ref().filter(|_| count < all) {
        bases.extend(chosen_bases(target).into_iter().map(Basis::Pauli));
        bases.sort_by_key(|basis| basis.pauli().map(Pauli::index));
        bases.dedup();
    }
    if bases.len() > count {
        notes.push(format!(
            "{count} settings are random, and {} more measure what random ones could miss of the target.",
            bases.len() - count
        ));
    }
    Ok(bases)
}

/// Of default reconstructions of simulated experiments. Every call sees the same states.
///
/// Where no whole trial is affordable, one starts at the truth and skips the restarts.
fn mean_infidelity(options: &PlanOptions, settings: &[(String, u64)], trials: usize) -> Result<f64> {
    let design =
        Design::Listed(settings.iter().map(|(basis, shots)| (basis.clone(), Some(*shots))).collect());
    let trial = |index: usize| {
        let mut experiment = SimulateOptions::new(options.qubits, design.clone());
        experiment.seed = rand::RngCore::next_u64(&mut stream(options.seed, "trial", index));
        match &options.target {
            Some(target) if target.rank() >= options.rank => {
                experiment.state = Preparation::Given(target.clone())
            }
            _ => experiment.rank = options.rank,
        }
        let lab = simulate(&experiment)?;
        let defaults = Options::default();
        let run = Run::new(&defaults, None);
        let model =
            Model::new(&run, lab.measurements().data()?, Apparatus::ideal(options.qubits), Loss::Likelihood)?;
        let truth = lab.truth()?;
        let fit = if trials == 0 {
            refit(&model, &truth.factor().to_owned(), None)?
        } else {
            estimate(&model)?.fit
        };
        Ok(1.0 - fit.state()?.fidelity(&truth)?)
    };
    let infidelities: Vec<f64> = (0..trials.max(1)).into_par_iter().map(trial).collect::<Result<_>>()?;
    Ok((infidelities.iter().sum::<f64>() / infidelities.len() as f64).max(1e-15))
}
