//! Simulated experiments: choose measurements, apply noise, draw shots.

mod chain;
mod design;
mod options;
mod process;
mod sites;

use ndarray::Array2;

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::measurement::{Data, Expectation, Expectations, Measurements, Uncertainty, draw_counts};
use crate::operator::{Apparatus, Confusion, Distributions, PauliOperator};
use crate::pauli::Pauli;
use crate::process::Process;
use crate::random::{draw_mean, stream};
use crate::register::Register;
use crate::solvers::Operator;
use crate::state::State;

pub use options::{Design, Preparation, SimulateOptions};
pub(crate) use process::process_settings;
pub(crate) use sites::named_settings;

/// Simulated data, and the state behind them.
#[derive(Clone, Debug)]
pub struct Simulation {
    measurements: Measurements,
    /// The state before the noise on each qubit.
    state: State,
    local_depolarizing: f64,
}

impl Simulation {
    fn new(measurements: Measurements, state: State, local_depolarizing: f64) -> Self {
        Self { measurements, state, local_depolarizing }
    }

    /// The data.
    pub fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    /// The state that was measured: after depolarizing noise, before readout error.
    ///
    /// # Errors
    /// Noise on each qubit gives a state of full rank, which is refused above 13 qubits.
    pub fn truth(&self) -> Result<State> {
        if self.local_depolarizing == 0.0 {
            return Ok(self.state.clone());
        }
        limits::check_dimension(self.state.dimension()).map_err(|error| {
            error.with_hint("noise on each qubit makes the true state dense: simulate without asking for it")
        })?;
        // The noise of a process is on its outputs, which are the last qubits.
        let sites = self.state.qubits();
        self.state.depolarized(sites - self.measurements.qubits()..sites, self.local_depolarizing)
    }

    /// The true channel, in the experiment of a process.
    ///
    /// # Errors
    /// As [`Simulation::truth`].
    pub fn process(&self) -> Result<Option<Process>> {
        let truth = self.measurements.is_of_a_process().then(|| self.truth()).transpose()?;
        Ok(truth.map(|choi| Process::new(&choi, 1.0, self.measurements.register.clone())))
    }
}

/// Runs a simulated experiment. The same options give the same data at any thread count.
///
/// ```
/// use rhofit::{Design, SimulateOptions, simulate};
///
/// let mut options = SimulateOptions::new(3, Design::AllSettings);
/// options.shots = Some(200);
/// options.depolarizing = 0.05;
/// assert_eq!(simulate(&options)?.measurements().shots(), Some(27.0 * 200.0));
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range, or the data would not fit in memory.
pub fn simulate(options: &SimulateOptions) -> Result<Simulation> {
    linalg::claim_workspace()?;
    let options = &SimulateOptions {
        qubits: options.dims.as_ref().map_or(options.qubits, Vec::len),
        ..options.clone()
    };
    let qubits = options.qubits;
    for (name, strength) in
        [("depolarizing", options.depolarizing), ("local depolarizing", options.local_depolarizing)]
    {
        if !(0.0..=1.0).contains(&strength) {
            return Err(Error::input(format!("the {name} strength {strength} is not between 0 and 1")));
        }
    }
    design::check_shots(options.shots)?;
    let dims = options.dims.as_ref().filter(|dims| dims.iter().any(|&levels| levels != 2));
    match (&options.process, dims, &options.design) {
        (_, _, design)
            if options.efficiency != 1.0 && !matches!(design, Design::Homodyne(_) | Design::Parity(_)) =>
        {
            return Err(Error::input("an efficiency belongs to homodyne samples and parities"));
        }
        (None, None, Design::Homodyne(_) | Design::Parity(_)) => return sites::of_mode(options),
        (Some(gate), None, _) => return process::of_process(options, gate),
        (None, Some(dims), _) => return sites::of_sites(options, dims),
        (Some(_), Some(_), _) => return Err(Error::input("a process is on qubits, and has no dims")),
        (None, None, _) => {}
    }
    let given = if let Preparation::Given(state) = &options.state { Some(state) } else { None };
    match given.filter(|state| state.tensors().is_some()) {
        _ if qubits > limits::MAX_QUBITS => return chain::simulate(options),
        Some(chain)
            if options.shots.is_some()
                && options.depolarizing == 0.0
                && matches!(options.design, Design::Settings(_))
                || chain.unchained().is_err() =>
        {
            return chain::simulate(options);
        }
        Some(chain) => {
            return simulate(&SimulateOptions {
                state: Preparation::Given(chain.unchained()?),
                ..options.clone()
            });
        }
        None => limits::check_qubits(qubits)?,
    }
    let chosen = design::choose(options)?;
    let mut state = prepare(options, &Register::plain(qubits, Default::default()))?;
    // Of a larger device, the simulated qubits are the first ones.
    if options.readout.as_ref().is_some_and(|readout| readout.reaches_past(qubits)) {
        let register = Register::new(qubits, state.qubit_order(), Some(state.qubit_numbers()))?;
        state = state.on(&register);
    }
    let confusion = confusion(options, &state)?;
    let data = match chosen {
        design::Chosen::Strings(strings) => {
            Data::Expectations(expectations(&state, &strings, &confusion, options))
        }
        design::Chosen::Bases(bases, shots) => Data::Counts(draw_counts(
            Apparatus { qubits, confusion: &confusion, channel: None },
            &state.factor(),
            state.white_noise(),
            &bases,
            &shots,
            options.seed,
        )?),
    };
    let measurements = Measurements::new(data, state.register().clone());
    Ok(Simulation { measurements, state, local_depolarizing: options.local_depolarizing })
}

/// The state after the global noise.
fn prepare(options: &SimulateOptions, register: &Register) -> Result<State> {
    let (n, rank, rng) = (register.dimension(), options.rank, &mut stream(options.seed, "state", 0));
    let ideal = match &options.state {
        _ if !(1..=n).contains(&rank) => {
            return Err(Error::input(format!("the rank {rank} is not between 1 and the dimension {n}")));
        }
        Preparation::Haar => {
            limits::check_memory("the state", 100.0 * rank as f64 * n as f64)?;
            State::normalized(&linalg::gaussian(n, rank, rng), 0.0)?.on(register)
        }
        _ if rank != 1 => return Err(Error::input("a rank can be chosen only for a Haar-random state")),
        Preparation::Product => {
            limits::check_memory("the state", 64.0 * n as f64)?;
            let longer =
                |ket: Array2<C64>, levels| ndarray::linalg::kron(&ket, &linalg::gaussian(levels, 1, rng));
            State::normalized(&register.dims().into_iter().fold(Array2::eye(1), longer), 0.0)?.on(register)
        }
        Preparation::Given(state) if !register.is_of_qubits() => state.matched_to(register)?,
        Preparation::Given(state) if state.dims() == register.dims() => state.clone(),
        Preparation::Given(state) => {
            return Err(Error::input(format!(
                "the state has {}, not {}",
                state.register().size(),
                register.len()
            )));
        }
    };
    with_white_noise(&ideal, options.depolarizing)
}

fn with_white_noise(ideal: &State, share: f64) -> Result<State> {
    let kept = 1.0 - share;
    Ok(State::normalized(&(&ideal.factor() * kept.sqrt()), kept * ideal.white_noise() + share)?
        .on(ideal.register()))
}

/// What the noise on each qubit leaves of a string's expectation.
fn survival(string: Pauli, local_depolarizing: f64) -> f64 {
    (1.0 - local_depolarizing).powi(string.support().count_ones() as i32)
}

/// In any basis, depolarizing a qubit flips its bit with half the strength. Readout error follows.
fn confusion(options: &SimulateOptions, state: &State) -> Result<Vec<Confusion>> {
    let flip = options.local_depolarizing / 2.0;
    let misreading = match &options.readout {
        Some(readout) => readout.on(state.register())?,
        None if flip == 0.0 => return Ok(Vec::new()),
        None => {
            let flips = |bit| Confusion::of_bit(bit, [[1.0 - flip, flip], [flip, 1.0 - flip]]);
            return Ok((0..options.qubits).map(flips).collect());
        }
    };
    let after_flips = |group: &Confusion| {
        let after_flip = |matrix: Array2<f64>, at: usize| {
            let entry = |(read, own)| {
                matrix[[read, own]] + flip * (matrix[[read, own ^ 1 << at]] - matrix[[read, own]])
            };
            Array2::from_shape_fn(matrix.dim(), entry)
        };
        group.with((0..group.bits.len()).fold(group.matrix.to_owned(), after_flip))
    };
    Ok(misreading.confusion(&misreading.everywhere(), None).iter().map(after_flips).collect())
}

fn expectations(
    state: &State,
    strings: &[Pauli],
    confusion: &[Confusion],
    options: &SimulateOptions,
) -> Expectations {
    let exact: Vec<f64> = if options.readout.is_some() {
        // Unequal readout errors mix in the strings of fewer letters, so each needs its distribution.
        let parity = |_, probabilities: &mut [f64]| {
            (0u32..)
                .zip(probabilities)
                .map(|(outcome, p)| if outcome.count_ones() % 2 == 0 { *p } else { -*p })
                .sum()
        };
        Distributions::new(Apparatus { qubits: options.qubits, confusion, channel: None }).map(
            &strings.iter().copied().map(Basis::Pauli).collect::<Vec<_>>(),
            &state.factor(),
            state.white_noise(),
            parity,
        )
    } else {
        let ideal = PauliOperator::of_strings(options.qubits, strings).apply_symmetric(&state.factor());
        ideal
            .iter()
            .zip(strings)
            .map(|(value, &string)| value * survival(string, options.local_depolarizing))
            .collect()
    };
    let rng = &mut stream(options.seed, "shots", 0);
    let row = |(&string, value): (&Pauli, f64)| match options.shots {
        Some(shots) => Expectation {
            string,
            value: draw_mean(value, shots, rng),
            uncertainty: Uncertainty::Shots(shots as f64),
        },
        None => Expectation { string, value, uncertainty: Uncertainty::Unknown },
    };
    Expectations { rows: strings.iter().zip(exact).map(row).collect() }
}
