//! Quantum state tomography: from a lab's measurements to a density matrix, and how far to trust it.
//!
//! The state is fitted as `ρ = UUᴴ + w·I/n` with a thin factor `U`, and measurements are applied to
//! `U` without forming a matrix.
//!
//! In every label the leftmost character is the first Kronecker factor, and outcome 0 is the
//! eigenvalue +1.

#[macro_use]
mod named_enum;

mod assess;
mod basis;
mod chain;
mod channel;
#[doc(hidden)]
pub mod cli;
mod cluster;
mod error;
mod estimate;
mod estimation;
mod figures;
mod gate;
mod io;
mod limits;
mod linalg;
mod measurement;
mod mode;
mod operator;
mod pauli;
mod plan;
mod process;
mod qudit;
mod random;
mod reconstruction;
mod register;
mod report;
mod series;
mod simulate;
mod solvers;
mod state;

/// Solvers for `min φ(A(UVᴴ))` and `min φ(A(UUᴴ))` over thin factors, real or complex.
///
/// A problem is an [`Operator`](lowrank::Operator) `A` and a [`Loss`](lowrank::Loss) `φ`. Every solver
/// obeys one [`Stopping`](lowrank::Stopping) rule, reports to one [`Observer`](lowrank::Observer) and
/// says why it stopped. To configure one, take its default and change the fields that you need.
pub mod lowrank {
    // The two meet only here, because the solvers know nothing of qubits.
    pub use crate::operator::PauliOperator;
    pub use crate::solvers::*;
}

pub use assess::{
    AnalyzeOptions, Bootstrap, ChainFigures, CoherentError, ErrorBudget, GoodnessOfFit, Input, ModeFigures,
    NoiseTerm, PairError, ProcessFigures, Rotation, Scatter, Summary, Warning, WarningCode, analyze,
};
pub use error::{Error, ErrorKind, Result};
pub use estimate::{Ansatz, Loss, Method, Noise, Options, Progress, Rank};
pub use estimation::{EstimateOptions, Estimates, Figure, Purity, Target, estimate};
pub use io::{Circular, Decimal, Format, Loaded, Outcomes, ReadOptions, load, read_observable};
pub use measurement::{
    Bases, Effect, Measurements, MeasurementsBuilder, Readout, Residual, Source, Uncertainty,
};
pub use pauli::QubitOrder;
pub use plan::{Plan, PlanOptions, plan};
pub use process::Process;
pub use reconstruction::{Reconstruction, process, reconstruct};
pub use report::Report;
pub use series::Series;
pub use simulate::{Design, Preparation, SimulateOptions, Simulation, simulate};
pub use state::State;
/// The versions of these crates whose types appear in this one's interface.
pub use {ndarray, num_complex};

/// Runs the Rust that the manual shows.
#[cfg(doctest)]
#[doc = concat!(include_str!("../docs/rust.md"), include_str!("../docs/lowrank.md"))]
struct Manual;
