//! Repeated simulated experiments, and what their reconstructions say against the known truth.

use rayon::prelude::*;
use rhofit::{
    AnalyzeOptions, Design, Options, Plan, PlanOptions, Preparation, Rank, Result, SimulateOptions, State,
    Summary, WarningCode, analyze, plan, reconstruct, simulate,
};

use crate::circuits::Circuit;

/// One kind of experiment.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub lab: SimulateOptions,
    pub options: Options,
    /// What prepares the state in place of `lab`. Each run gives it a new seed.
    pub circuit: Option<Circuit>,
    shuffled: bool,
}

/// One reconstruction, beside the truth.
pub struct Outcome {
    pub found: Summary,
    /// The same figures of the true state.
    pub truth: Summary,
    /// Between the fitted and the true state.
    pub infidelity: f64,
    pub distance: f64,
}

impl Case {
    /// `state` is `haar`, `brickwork` or a name. `settings` of 0 means all.
    pub fn counts(state: &str, qubits: usize, settings: usize, shots: u64) -> Self {
        let design = if settings == 0 { Design::AllSettings } else { Design::Settings(settings) };
        let settings = if settings == 0 { 3usize.pow(qubits as u32) } else { settings };
        let noun = if qubits == 1 { "qubit" } else { "qubits" };
        Self::new(format!("{state}, {qubits} {noun}, {settings} × {shots}"), state, qubits, design, shots)
    }

    pub fn chosen(state: &str, qubits: usize, name: &str, bases: Vec<String>, shots: u64) -> Self {
        let design = Design::Listed(bases.into_iter().map(|basis| (basis, None)).collect());
        Self::new(format!("{state}, {qubits} qubits, {name} × {shots}"), state, qubits, design, shots)
    }

    pub fn strings(state: &str, qubits: usize, shots: u64) -> Self {
        Self::new(
            format!("{state}, {qubits} qubits, random strings × {shots}"),
            state,
            qubits,
            Design::AutoPaulis,
            shots,
        )
    }

    fn new(name: String, state: &str, qubits: usize, design: Design, shots: u64) -> Self {
        let mut lab = SimulateOptions::new(qubits, design);
        lab.shots = Some(shots);
        if !["haar", "brickwork"].contains(&state) {
            lab.state = Preparation::Given(State::named(state, qubits).expect("a known state"));
        }
        Self { name, lab, options: Options::default(), circuit: None, shuffled: false }
    }

    /// With the errors of the circuit that prepares the state.
    pub fn circuit(mut self) -> Self {
        self.circuit = self.name.split(',').next().map(|name| Circuit::new(name, self.lab.qubits, 0));
        self.name += ", circuit noise";
        self
    }

    pub fn shuffled(mut self) -> Self {
        (self.shuffled, self.name) = (true, self.name + ", shuffled");
        self
    }

    pub fn haar_bases(mut self) -> Self {
        (self.lab.haar, self.name) = (true, self.name + ", Haar bases");
        self
    }

    pub fn white(mut self, strength: f64) -> Self {
        self.lab.depolarizing = strength;
        self.name += &format!(", {}% white", 100.0 * strength);
        self
    }

    /// With the white noise that gives this fidelity.
    pub fn at_fidelity(mut self, fidelity: f64) -> Self {
        self.lab.depolarizing = (1.0 - fidelity) / (1.0 - 0.5f64.powi(self.lab.qubits as i32));
        self.name += &format!(", fidelity {fidelity}");
        self
    }

    pub fn local(mut self, strength: f64) -> Self {
        self.lab.local_depolarizing = strength;
        self.name += &format!(", {}% on each", 100.0 * strength);
        self
    }

    /// With the settings and shots that `plan` gives for this named state.
    pub fn planned(state: &str, qubits: usize) -> Result<Self> {
        let mut wishes = PlanOptions::new(qubits);
        wishes.target = Some(State::named(state, qubits)?);
        Ok(Self::new(
            format!("{state}, {qubits} qubits, as planned"),
            state,
            qubits,
            design_of(plan(&wishes)?),
            1,
        ))
    }

    pub fn full_rank(mut self) -> Self {
        self.options.rank = Rank::Full;
        self.name += ", full rank";
        self
    }

    /// Runs the experiments with seeds `0..count`, each with its noiseless state as the target.
    pub fn run(&self, count: u64) -> Result<Vec<Outcome>> {
        (0..count).into_par_iter().map(|seed| self.once(seed)).collect()
    }

    fn once(&self, seed: u64) -> Result<Outcome> {
        let mut lab = self.lab.clone();
        lab.seed = seed;
        let mut options = self.options.clone();
        if let Some(circuit) = &self.circuit {
            let circuit = Circuit { seed, ..circuit.clone() };
            let prepared = if self.shuffled { circuit.shuffled() } else { circuit }.run();
            (lab.state, options.target) = (Preparation::Given(prepared.truth()?), Some(prepared.target()?));
        }
        let data = simulate(&lab)?;
        if options.target.is_none() {
            (lab.depolarizing, lab.local_depolarizing, lab.design, lab.haar) =
                (0.0, 0.0, Design::Paulis(1), false);
            options.target = Some(simulate(&lab)?.truth()?);
        }
        options.seed = seed;
        let fit = reconstruct(data.measurements(), &options)?;
        let mut questions = AnalyzeOptions::default();
        (questions.target, questions.paulis) = (options.target, options.paulis);
        let truth = data.truth()?;
        Ok(Outcome {
            found: fit.summary().clone(),
            truth: analyze(&truth, &questions)?,
            infidelity: 1.0 - fit.state().fidelity(&truth)?,
            distance: fit.state().trace_distance(&truth)?,
        })
    }
}

impl Outcome {
    pub fn warns(&self, code: WarningCode) -> bool {
        self.found.warnings.iter().any(|warning| warning.code == code)
    }

    pub fn fidelity_error(&self) -> f64 {
        self.found.fidelity.zip(self.truth.fidelity).map_or(f64::NAN, |(found, truth)| found - truth)
    }

    /// With an infidelity over 0.1 from the truth, or with noise terms a fidelity that is off by 0.05.
    pub fn is_wrong(&self) -> bool {
        self.infidelity > 0.1 || self.found.noise.is_some() && self.fidelity_error().abs() > 0.05
    }

    /// Far from the truth, and with no warning that says so.
    pub fn is_silently_wrong(&self) -> bool {
        let codes = [WarningCode::Underdetermined, WarningCode::PoorFit, WarningCode::NotConverged];
        self.is_wrong() && !codes.iter().any(|&code| self.warns(code))
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub fn share(outcomes: &[Outcome], holds: impl Fn(&Outcome) -> bool) -> f64 {
    mean(outcomes.iter().map(|outcome| f64::from(holds(outcome))))
}

/// The share of the runs that gave a fidelity interval, and how those are [`judged`].
pub fn fidelity_intervals(outcomes: &[Outcome]) -> [f64; 3] {
    let given = |outcome: &Outcome| {
        Some((outcome.found.fidelity_interval?, outcome.found.fidelity_direct?, outcome.truth.fidelity?))
    };
    let runs: Vec<_> = outcomes.iter().filter_map(given).collect();
    let [covers, width] = judged(&runs);
    [runs.len() as f64 / outcomes.len() as f64, covers, width]
}

/// From each run's interval, estimate and truth: the coverage, and the mean width over the 3.92
/// standard deviations that the estimate's real error calls for.
pub fn judged(runs: &[([f64; 2], f64, f64)]) -> [f64; 2] {
    let spread = mean(runs.iter().map(|(_, estimate, truth)| (estimate - truth).powi(2))).sqrt();
    let holds =
        |&([low, high], _, truth): &([f64; 2], f64, f64)| low - 1e-12 <= truth && truth <= high + 1e-12;
    [
        mean(runs.iter().map(|run| f64::from(holds(run)))),
        mean(runs.iter().map(|([low, high], ..)| high - low)) / (3.92 * spread),
    ]
}

fn design_of(plan: Plan) -> Design {
    Design::Listed(plan.settings.into_iter().map(|(basis, shots)| (basis, Some(shots))).collect())
}

/// A plan's total shots and predicted infidelity, and the mean infidelity of experiments that follow it.
pub fn follow_plan(
    state: &str,
    qubits: usize,
    rank: usize,
    infidelity: f64,
    count: u64,
) -> Result<(u64, f64, f64)> {
    let mut case = Case::counts(state, qubits, 1, 1);
    let mut wishes = PlanOptions::new(qubits);
    (wishes.rank, wishes.infidelity, case.lab.rank) = (rank, infidelity, rank);
    wishes.target = State::named(state, qubits).ok();
    let plan = plan(&wishes)?;
    case.lab.design = design_of(plan.clone());
    Ok((plan.shots, plan.infidelity, mean(case.run(count)?.iter().map(|outcome| outcome.infidelity))))
}
