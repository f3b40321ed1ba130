//! Simulated experiments: choose measurements, apply noise, draw shots.

mod options;

use crate::error::{Error, Result};
use crate::measurement::Measurements;
use crate::state::State;

pub use options::{Design, Preparation, SimulateOptions};

/// Simulated data, and the state behind them.
#[derive(Clone, Debug)]
pub struct Simulation {
    measurements: Measurements,
    state: State,
}

impl Simulation {
    /// The data.
    pub fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    /// The state that was measured: after depolarizing noise, before readout error.
    pub fn truth(&self) -> Result<State> {
        Ok(self.state.clone())
    }
}

/// Runs a simulated experiment.
pub fn simulate(_options: &SimulateOptions) -> Result<Simulation> {
    Err(Error::system("the simulator is not connected yet"))
}
