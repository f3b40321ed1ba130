//! What to measure, and how often, for a wanted accuracy.

use rayon::prelude::*;
use serde::Serialize;

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::estimate::{Loss, Model, Options, Run, Subject, estimate, refit};
use crate::gate::Preserving;
use crate::limits;
use crate::linalg;
use crate::measurement::{chosen_bases, probes};
use crate::operator::Apparatus;
use crate::pauli::Pauli;
use crate::process::Process;
use crate::qudit;
use crate::random::{haar_bases, random_bases, stream};
use crate::register::Register;
use crate::simulate::{Design, Preparation, SimulateOptions, named_settings, process_settings, simulate};
use crate::state::State;

/// Enough random settings for their spread to give an interval of the fidelity.
const LEAST_SETTINGS: usize = 100;
/// The outcomes times the rank that the trial experiments of one round may have together.
const TRIAL_BUDGET: f64 = 3e6;
/// The same for a lone trial that starts at the truth. A target may need far fewer shots than the formula's.
const LONE_TRIAL_BUDGET: f64 = 1e7;
/// The trials that are run between two looks at their mean.
const BATCH: usize = 20;

/// What a plan is to achieve. Start from [`PlanOptions::new`] and change the fields that you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOptions {
    /// The number of qubits.
    pub qubits: usize,
    /// In their place, the levels of each site.
    pub dims: Option<Vec<usize>>,
    /// Whether sites with a prime number of levels get Gell-Mann's bases too, in place of mutually unbiased ones.
    pub gell_mann: bool,
    /// Whether the plan is for a gate. Each setting then has its input first, as in `0+>XZ`, and a target is a Choi state.
    pub process: bool,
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
        Self {
            qubits,
            dims: None,
            gell_mann: false,
            process: false,
            rank: 1,
            infidelity: 0.01,
            target: None,
            haar: false,
            seed: 0,
        }
    }
}

/// The settings and shots of an experiment.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The number of qubits, or of sites.
    pub qubits: usize,
    /// The levels of each.
    pub dims: Vec<usize>,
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
    let options = &PlanOptions {
        target: options.target.as_ref().map(State::unchained).transpose()?,
        qubits: options.dims.as_ref().map_or(options.qubits, Vec::len),
        dims: options.dims.clone().filter(|dims| dims.iter().any(|&levels| levels != 2)),
        ..options.clone()
    };
    linalg::claim_workspace()?;
    let (qubits, wanted) = (options.qubits, options.infidelity);
    let (n, rank) = checked_size(options)?;
    let (n, mut notes) = (n as f64, Vec::new());
    let bases = choose_settings(options, rank, &mut notes)?;
    let settings = |shots: f64| -> Vec<(String, u64)> {
        bases.iter().map(|basis| (basis.clone(), shots as u64)).collect()
    };
    let whole = |shots: f64| shots.ceil().clamp(1.0, 1e15 / bases.len() as f64);

    // A parameter in a direction of weight 1/rank costs about `rank` times what a pure state's does.
    let formula = 1.15 * rank as f64 * (2.0 * n - rank as f64 - 1.0) / 2.0 * (0.6 * rank as f64 + 0.4)
        / bases.len() as f64;
    let mut shots = whole(formula / wanted);
    let mut infidelity = formula / shots;
    let size = bases.len() as f64
        * n
        * if options.dims.is_some() || options.process { 10.0 } else { 1.0 }
        * (rank * rank) as f64;
    let trials = ((TRIAL_BUDGET / size) as usize).min(200);
    if trials == 0 && (options.target.is_none() || size > LONE_TRIAL_BUDGET) {
        notes.push("The prediction is from a formula for noiseless random states: trial experiments of this size would take too long. A state such as GHZ needs fewer shots.".into());
    } else {
        // The infidelity falls as 1/N, or as 1/√N while the error of the white noise leads.
        let mut exponent = 0.85;
        let mut found = Trials::new(options, settings(shots), trials)?;
        for _ in 0..7 {
            let ratio = found.mean() / wanted;
            let next = whole(shots * ratio.powf(1.0 / exponent).clamp(0.01, 100.0));
            if (0.9..=1.05).contains(&ratio) || next == shots {
                break;
            }
            let reached = Trials::new(options, settings(next), trials)?;
            exponent = ((found.mean() / reached.mean()).ln() / (next / shots).ln()).clamp(0.5, 1.0);
            (shots, found) = (next, reached);
        }
        found.run_to(trials)?;
        infidelity = found.mean();
        let basis = if trials > 1 {
            format!("the mean of {trials} simulated experiments")
        } else {
            "from one simulated experiment".into()
        };
        notes.push(format!("The prediction is {basis}. Noise in the lab raises it."));
    }
    Ok(Plan {
        qubits,
        dims: options.dims.clone().unwrap_or(vec![2; qubits]),
        settings: settings(shots),
        shots: shots as u64 * bases.len() as u64,
        infidelity,
        notes,
    })
}

/// The dimension and the rank.
fn checked_size(options: &PlanOptions) -> Result<(usize, usize)> {
    limits::check_qubits(options.qubits)?;
    let n = match (&options.dims, options.process) {
        (dims, is_process)
            if u8::from(dims.is_some()) + u8::from(is_process) + u8::from(options.haar) > 1 =>
        {
            return Err(Error::input("a plan takes one of dims, a process and Haar-random bases"));
        }
        (Some(dims), _) => qudit::checked_dimension(dims)?,
        (_, true) => probes::check_qubits(options.qubits).map(|()| 1 << (2 * options.qubits))?,
        _ => 1 << options.qubits,
    };
    if !(1e-7..=0.5).contains(&options.infidelity) {
        return Err(Error::input(format!(
            "the infidelity {} is not between 1e-7 and 0.5",
            options.infidelity
        )));
    }
    if !(1..=n).contains(&options.rank) {
        return Err(Error::input(format!(
            "the rank {} is not between 1 and the dimension {}",
            options.rank, n
        )));
    }
    match &options.target {
        Some(target) if target.dimension() != n => Err(Error::input(format!(
            "the target has {}, not {}",
            target.register().size(),
            options.dims.as_deref().map_or(options.qubits.to_string(), qudit::shape)
        ))),
        Some(target) => Ok((n, options.rank.max(target.rank()))),
        None => Ok((n, options.rank)),
    }
}

fn choose_settings(options: &PlanOptions, rank: usize, notes: &mut Vec<String>) -> Result<Vec<String>> {
    let rng = &mut stream(options.seed, "plan", 0);
    match &options.dims {
        Some(dims) => {
            let each = dims.iter().map(|&levels| qudit::complete_bases(levels, options.gell_mann).len());
            // A Gell-Mann basis sees the coherence of one pair of levels alone, so a few of them fix little.
            let most = 3 * LEAST_SETTINGS.max(30 * rank) * each.clone().max().unwrap_or(1).div_ceil(4);
            named_settings(
                dims,
                options.gell_mann,
                Some(most).filter(|&most| most < each.fold(1, usize::saturating_mul)),
                rng,
            )
        }
        None if options.process => process_settings(
            options.qubits,
            (options.qubits > 3).then(|| (3 * rank.min(8)) << (2 * options.qubits)),
            rng,
        ),
        None => {
            Ok(choose_bases(options, rank, notes)?.iter().map(|basis| basis.label(options.qubits)).collect())
        }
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

/// The infidelities of default reconstructions of simulated experiments. Any settings see the same states.
struct Trials<'a> {
    options: &'a PlanOptions,
    design: Design,
    /// Where no whole trial is affordable, one starts at the truth and skips the restarts.
    is_lone: bool,
    infidelities: Vec<f64>,
}

impl<'a> Trials<'a> {
    /// Runs the `most` trials, unless fewer show that the shots are far from right.
    fn new(options: &'a PlanOptions, settings: Vec<(String, u64)>, most: usize) -> Result<Self> {
        let design =
            Design::Listed(settings.into_iter().map(|(basis, shots)| (basis, Some(shots))).collect());
        let mut trials = Self { options, design, is_lone: most == 0, infidelities: Vec::new() };
        for count in (BATCH..most + BATCH + 1).step_by(BATCH) {
            trials.run_to(count.min(most))?;
            let all = ndarray::aview1(&trials.infidelities);
            let (ratio, error) =
                (trials.mean() / options.infidelity, all.std(0.0) / (all.len() as f64).sqrt());
            if ratio.ln().abs() > 0.11 + 2.0 * error / trials.mean() {
                break;
            }
        }
        Ok(trials)
    }

    fn run_to(&mut self, count: usize) -> Result<()> {
        let indices = (self.infidelities.len()..count.max(1)).into_par_iter();
        let more: Vec<f64> = indices.map(|index| self.trial(index)).collect::<Result<_>>()?;
        self.infidelities.extend(more);
        Ok(())
    }

    fn mean(&self) -> f64 {
        (self.infidelities.iter().sum::<f64>() / self.infidelities.len() as f64).max(1e-15)
    }

    fn trial(&self, index: usize) -> Result<f64> {
        let options = self.options;
        let mut experiment = SimulateOptions::new(options.qubits, self.design.clone());
        experiment.seed = rand::RngCore::next_u64(&mut stream(options.seed, "trial", index));
        experiment.dims.clone_from(&options.dims);
        match &options.target {
            target if options.process => {
                let register = Register::plain(options.qubits, Default::default());
                let rng = &mut stream(experiment.seed, "gate", 0);
                let random = Preserving::of(&linalg::gaussian(1 << (2 * options.qubits), options.rank, rng))?;
                let random = State::normalized(&random.expect("it is not zero").image, 0.0)?;
                experiment.process = Some(Process::new(target.as_ref().unwrap_or(&random), 1.0, register));
            }
            Some(target) if target.rank() >= options.rank => {
                experiment.state = Preparation::Given(target.clone())
            }
            _ => experiment.rank = options.rank,
        }
        let lab = simulate(&experiment)?;
        let defaults = Options::default();
        let run = Run::of(&defaults, if options.process { Subject::Channel } else { Subject::State });
        let model =
            Model::new(&run, lab.measurements().data()?, Apparatus::ideal(options.qubits), Loss::Likelihood)?;
        let truth = lab.truth()?;
        let fit = if self.is_lone {
            refit(&model, &truth.factor().to_owned(), None)?
        } else {
            estimate(&model)?.fit
        };
        Ok(1.0 - fit.state()?.fidelity(&truth)?)
    }
}
