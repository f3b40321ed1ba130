//! One run of Gauss-Newton at one rank.

use ndarray::Array2;

use super::model::Terms;
use super::rough::RoughAtFirst;
use super::{Loss, Method, Model, Progress};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::white_noise_of;
use crate::random::stream;
use crate::solvers::{Iteration, Objective, Observer, Report, Stop, Stopping, SymmetricGaussNewton, Trace};
use crate::state::{Factor, Noisy, State};

/// A factor that a solver reached. Its white noise is `1 − ‖U‖²`.
#[derive(Clone)]
pub(crate) struct Fit {
    pub factor: Array2<C64>,
    /// The noise that it was fitted under.
    pub terms: Option<Terms>,
    /// The loss.
    pub value: f64,
    pub stop: Stop,
    pub iterations: usize,
    pub history: Vec<f64>,
}

impl Fit {
    /// A factor that took no iterations.
    pub fn direct(factor: Array2<C64>, value: f64, stop: Stop) -> Self {
        Self { factor, terms: None, value, stop, iterations: 0, history: vec![value] }
    }

    pub fn rank(&self) -> usize {
        self.factor.ncols()
    }

    /// The state without any noise terms.
    pub fn core(&self) -> Result<State> {
        State::normalized(&self.factor, white_noise_of(&self.factor))
    }

    pub fn state(&self) -> Result<State> {
        let Some(terms) = &self.terms else { return self.core() };
        let core = Factor::normalized(&self.factor, white_noise_of(&self.factor))?;
        Noisy::new(core, terms.channel.clone()).map(State::of)
    }

    /// This fit, as the continuation of `earlier`.
    pub fn after(mut self, earlier: &Self) -> Self {
        self.iterations += earlier.iterations;
        self.history.splice(..0, earlier.history.iter().copied());
        self
    }
}

/// How closely a noisy fit approaches its optimum: the least gain of three iterations, as a share
/// of the loss that noise puts into the parameters. The state's error goes with the square root.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    gain: f64,
    /// A loss that is low enough to stop at, as [`Stop::Residual`].
    enough: f64,
}

impl Precision {
    /// For a stage that only leads to another.
    pub const ROUGH: Self = Self { gain: 0.3, enough: 0.0 };
    /// Steps that remain move the state by about a hundredth of its statistical error.
    pub const STATISTICAL: Self = Self { gain: 2e-4, enough: 0.0 };
    /// For comparison with other tools, digit by digit.
    pub const EXACT: Self = Self { gain: 2e-8, enough: 0.0 };

    pub fn or_below(self, enough: f64) -> Self {
        Self { enough, ..self }
    }
}

impl Model<'_> {
    /// The constraint that the options ask for.
    pub fn trace(&self, rank: usize) -> Trace {
        // At full rank the factor can hold any white noise itself.
        if self.run.options.white_noise && rank < self.n() { Trace::AtMost(1.0) } else { Trace::Exactly(1.0) }
    }

    pub fn stopping(&self, rank: usize, precision: Precision) -> Stopping {
        let options = self.run.options;
        let share = (self.parameters(rank) / self.rows).min(1.0);
        Stopping {
            residual: options
                .tolerance
                .unwrap_or(1e-6)
                .max(self.relative_residual(precision.enough).unwrap_or(0.0)),
            decrease: precision.gain * share,
            max_iterations: options.max_iterations.unwrap_or(5000),
        }
    }

    /// Runs `solve` with an observer that keeps the history and tells the watcher of `stage`.
    pub fn observed(
        &self,
        stage: &'static str,
        rank: usize,
        solve: impl FnOnce(&mut dyn Observer) -> Result<(Array2<C64>, Report)>,
    ) -> Result<Fit> {
        let mut history = Vec::new();
        let (factor, report) = solve(&mut |iteration: &Iteration| {
            history.push(iteration.value);
            let progress =
                Progress { stage, rank, done: iteration.count, total: None, loss: Some(iteration.value) };
            if self.watched { self.run.tell(progress) } else { self.run.flow() }
        })?;
        Ok(Fit {
            factor,
            terms: self.terms.cloned(),
            value: report.last.value,
            stop: report.stop,
            iterations: report.last.count,
            history,
        })
    }

    /// Gauss-Newton from `start`.
    pub fn refine_within(
        &self,
        start: Array2<C64>,
        trace: Trace,
        precision: Precision,
        stage: &'static str,
    ) -> Result<Fit> {
        let (rank, start) = (start.ncols(), self.confined(start));
        let memory = match self.run.options.method {
            Method::GaussNewtonPlain => 0,
            _ if start.len() > 1 << 18 => 5,
            _ => 12,
        };
        let solver = SymmetricGaussNewton { memory, trace, stopping: self.stopping(rank, precision) };
        if !self.has_rough_sweep() {
            return self.observed(stage, rank, |observer| solver.solve(self, start, observer));
        }
        let fit =
            self.observed(stage, rank, |observer| solver.solve(&RoughAtFirst::new(self), start, observer))?;
        if fit.stop != Stop::Stalled {
            return Ok(fit);
        }
        // Rounding may have left a loss that no exact pass can beat.
        Ok(self
            .observed(stage, rank, |observer| solver.solve(self, fit.factor.clone(), observer))?
            .after(&fit))
    }

    /// Gauss-Newton from a start that is close already.
    pub fn refine(&self, start: Array2<C64>, precision: Precision, stage: &'static str) -> Result<Fit> {
        let trace = self.trace(start.ncols());
        self.refine_within(start, trace, precision, stage)
    }

    /// Gauss-Newton from the fit of similar data, which may rule out an outcome of these.
    pub fn refine_near(&self, other: &Array2<C64>) -> Result<Fit> {
        let rank = other.ncols();
        let mut start =
            linalg::gaussian::<C64>(self.n(), rank, &mut stream(self.run.options.seed, "nudge", 0));
        // A column of zeros could not grow, and the walls of the likelihood need white noise to pass.
        let room =
            (self.parameters(rank) / self.curvature()).clamp(1e-6, 0.1) * f64::from(self.knows_noise());
        Trace::Exactly(0.1 * room + 1e-12).project(&mut start);
        start += other;
        Trace::AtMost(1.0 - room).project(&mut start);
        self.refine(start, Precision::STATISTICAL, "refitting")
    }

    /// Gauss-Newton from a start that may be far off.
    ///
    /// The likelihood has a wall wherever an observed outcome becomes impossible, and a fit can be
    /// caught between them. White noise lowers the walls, so the first stage keeps plenty.
    pub fn refine_from_afar(
        &self,
        start: Array2<C64>,
        precision: Precision,
        stage: &'static str,
    ) -> Result<Fit> {
        if self.kind != Loss::Likelihood {
            return self.refine(start, precision, stage);
        }
        let smooth = self.refine_within(start, Trace::AtMost(0.8), Precision::ROUGH, stage)?;
        Ok(self.refine(smooth.factor.clone(), precision, stage)?.after(&smooth))
    }
}
