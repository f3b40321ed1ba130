//! The whole job: fit a state, then assess it.

use crate::assess::{Residual, Summary};
use crate::error::{Error, Result};
use crate::estimate::Options;
use crate::measurement::Measurements;
use crate::state::State;

/// A fitted state, with the findings about it.
#[derive(Clone, Debug)]
pub struct Reconstruction {
    pub(crate) state: State,
    pub(crate) summary: Summary,
    pub(crate) options: Options,
    pub(crate) history: Vec<f64>,
    pub(crate) residuals: Vec<Residual>,
    pub(crate) interrupted: bool,
}

impl Reconstruction {
    /// The fitted state.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The findings. Read their warnings before quoting a figure.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The loss at the start and after each iteration, through the ranks that led to the state.
    pub fn history(&self) -> &[f64] {
        &self.history
    }

    /// Measured against predicted: every measurement, or an even sample of about 2,000.
    pub fn residuals(&self) -> &[Residual] {
        &self.residuals
    }

    /// Whether the progress callback ended the work early.
    pub fn interrupted(&self) -> bool {
        self.interrupted
    }
}

/// Fits a state to the data and says how far to trust it.
pub fn reconstruct(_data: &Measurements, _options: &Options) -> Result<Reconstruction> {
    Err(Error::system("the solver is not connected yet"))
}
