//! One run of Gauss-Newton at one rank.

use std::ops::ControlFlow::{Break, Continue};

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
    /// Whether it ended as soon as it was clear on which side of a [`Bar`] its minimum lies.
    pub is_cut_short: bool,
}

impl Fit {
    /// A factor that took no iterations.
    pub fn direct(factor: Array2<C64>, value: f64, stop: Stop) -> Self {
        Self { factor, terms: None, value, stop, iterations: 0, history: vec![value], is_cut_short: false }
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
    bar: Option<Bar>,
}

/// The loss that a trial must get under to be kept.
#[derive(Clone, Copy)]
pub(crate) struct Bar {
    pub value: f64,
    /// The gain of three iterations that a trial which is kept may leave for later.
    pub slack: f64,
}

impl Bar {
    /// Whether the last three iterations covered under 3% of the distance from the bar.
    fn is_decided(self, values: &[f64]) -> bool {
        let [.., earlier, _, _, last] = *values else { return false };
        let enough = 0.03 * (last - self.value).abs();
        earlier - last < if last < self.value { enough.min(self.slack) } else { enough }
    }
}

impl Precision {
    /// For a stage that only leads to another.
    pub const ROUGH: Self = Self { gain: 0.3, ..Self::STATISTICAL };
    /// Steps that remain move the state by about a hundredth of its statistical error.
    pub const STATISTICAL: Self = Self { gain: 2e-4, enough: 0.0, bar: None };
    /// For comparison with other tools, digit by digit.
    pub const EXACT: Self = Self { gain: 2e-8, ..Self::STATISTICAL };

    /// For a large fit of full rank, which ends within a trace distance of about 10⁻⁴ of its optimum.
    pub const CLOSE: Self = Self { gain: 3e-7, ..Self::STATISTICAL };

    pub fn at_most(self, other: Self) -> Self {
        Self { gain: self.gain.max(other.gain), ..self }
    }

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
            let progress = Progress {
                stage,
                rank,
                done: iteration.count,
                total: None,
                loss: Some(iteration.value),
                is_chain: false,
            };
            if self.watched { self.run.tell(progress) } else { self.run.flow() }
        })?;
        Ok(Fit {
            factor: self.preserving(&factor).map_or(factor, |map| map.image),
            terms: self.terms.cloned(),
            value: report.last.value,
            stop: report.stop,
            iterations: report.last.count,
            history,
            is_cut_short: false,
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
        let stopping = self.stopping(start.ncols(), precision);
        self.solve(start, trace, stopping, precision.bar, stage)
    }

    pub(super) fn solve(
        &self,
        start: Array2<C64>,
        trace: Trace,
        stopping: Stopping,
        bar: Option<Bar>,
        stage: &'static str,
    ) -> Result<Fit> {
        let (rank, start) = (start.ncols(), self.confined(start));
        let memory = match self.run.options.method {
            Method::GaussNewtonPlain => 0,
            _ if start.len() > 1 << 18 => 5,
            _ => 12,
        };
        let solver = SymmetricGaussNewton { memory, trace, stopping };
        let (rough, mut values) = (RoughAtFirst::new(self), Vec::new());
        let objective: &dyn Objective<C64> = if self.has_rough_sweep() { &rough } else { self };
        let fit = self.observed(stage, rank, |observer| {
            solver.solve(objective, start, &mut |iteration: &Iteration| {
                values.push(iteration.value);
                observer.observe(iteration)?;
                if bar.is_some_and(|bar| bar.is_decided(&values)) { Break(()) } else { Continue(()) }
            })
        })?;
        if fit.stop == Stop::Interrupted && !self.run.interrupted() {
            return Ok(Fit { stop: Stop::Stationary, is_cut_short: true, ..fit });
        }
        if fit.stop != Stop::Stalled || !self.has_rough_sweep() {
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

    /// Whether trials of this rank are cut short. Cheap ones run to their end.
    pub fn is_dear(&self, rank: usize) -> bool {
        self.knows_noise() && self.cost(rank) > 1e6
    }

    /// As [`Self::refine`], for a fit that is only kept if it gets under the `bar`.
    pub fn try_for(&self, bar: Bar, start: Array2<C64>, stage: &'static str) -> Result<Fit> {
        let bar = Some(bar).filter(|_| self.is_dear(start.ncols()));
        self.refine(start, Precision { bar, ..Precision::STATISTICAL }, stage)
    }

    /// The end of a fit that was cut short.
    pub fn concluded(&self, fit: Fit, stage: &'static str) -> Result<Fit> {
        if !fit.is_cut_short {
            return Ok(fit);
        }
        Ok(self.refine(fit.factor.clone(), Precision::STATISTICAL, stage)?.after(&fit))
    }

    /// Gauss-Newton from the fit of similar data, which may rule out an outcome of these.
    pub fn refine_near(&self, other: &Array2<C64>) -> Result<Fit> {
        match self.thinned(other) {
            Some(thin) => self.refine_thin(self.nudged(&thin, self.n()), Precision::STATISTICAL, "refitting"),
            None => self.refine(self.nudged(other, other.ncols()), Precision::STATISTICAL, "refitting"),
        }
    }

    /// A start that rules out no outcome, from a factor that is as good as a fit of this `rank` to similar data.
    pub(super) fn nudged(&self, factor: &Array2<C64>, rank: usize) -> Array2<C64> {
        let rng = &mut stream(self.run.options.seed, "nudge", 0);
        let mut start = linalg::gaussian::<C64>(self.n(), factor.ncols(), rng);
        // A column of zeros could not grow, and the walls of the likelihood need white noise to pass.
        let room =
            (self.parameters(rank) / self.curvature()).clamp(1e-6, 0.1) * f64::from(self.knows_noise());
        Trace::Exactly(0.1 * room + 1e-12).project(&mut start);
        start += factor;
        Trace::AtMost(1.0 - room).project(&mut start);
        start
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
