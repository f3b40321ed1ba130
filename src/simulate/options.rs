//! The description of a simulated experiment.

use crate::measurement::Readout;
use crate::process::Process;
use crate::state::State;

/// A simulated experiment. Start from [`SimulateOptions::new`] and change the fields that you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// The number of qubits.
    pub qubits: usize,
    /// In their place, the levels of each site.
    pub dims: Option<Vec<usize>>,
    /// Whether sites with a prime number of levels get Gell-Mann's bases too, in place of mutually unbiased ones.
    pub gell_mann: bool,
    /// A gate whose outputs are measured, in place of a state. The noise follows it.
    pub process: Option<Process>,
    /// That of a homodyne detector. 1 by default.
    pub efficiency: f64,
    /// What is measured.
    pub design: Design,
    /// Whether the bases of [`Design::Settings`] have a Haar-random direction for each qubit.
    pub haar: bool,
    /// The state before noise. Haar-random by default.
    pub state: Preparation,
    /// The rank of a Haar-random state. 1 by default.
    pub rank: usize,
    /// `p` in `ρ → (1−p)·ρ + p·I/n`.
    pub depolarizing: f64,
    /// The same channel on each qubit alone.
    pub local_depolarizing: f64,
    /// Readout error.
    pub readout: Option<Readout>,
    /// The shots of each setting or string. Without them the values are exact.
    pub shots: Option<u64>,
    /// The seed of the state, the design and the shots.
    pub seed: u64,
}

impl SimulateOptions {
    /// Exact values of a noiseless Haar-random pure state.
    pub fn new(qubits: usize, design: Design) -> Self {
        Self {
            qubits,
            dims: None,
            gell_mann: false,
            process: None,
            efficiency: 1.0,
            design,
            haar: false,
            state: Preparation::Haar,
            rank: 1,
            depolarizing: 0.0,
            local_depolarizing: 0.0,
            readout: None,
            shots: None,
            seed: 0,
        }
    }
}

/// The state that a simulation prepares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Preparation {
    /// `UUᴴ` for a Gaussian factor `U`, scaled to trace 1. At rank 1 that is the Haar measure.
    Haar,
    /// A product of Haar-random qubits.
    Product,
    /// This state.
    Given(State),
}

/// What a simulation measures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Design {
    /// The expectations of this many distinct random strings.
    Paulis(usize),
    /// The expectations of `⌈2·rank·n·ln n⌉` distinct random strings, or of all if there are fewer.
    AutoPaulis,
    /// Counts in this many distinct random bases.
    Settings(usize),
    /// Counts in all `3^qubits` bases.
    AllSettings,
    /// Counts in these bases, such as `XZY` or `X t1.0472p0.5236 Z`, each with its own shots where given.
    ///
    /// Sites of more levels have names such as `M1 Z`, and a process has its input first, as in `0+>XZ`.
    Listed(Vec<(String, Option<u64>)>),
    /// The quadratures of a mode at so many phases over half a turn, with `shots` at each.
    Homodyne(usize),
    /// The displaced parity of a mode, on a square grid with so many points a side.
    Parity(usize),
}
