//! When a solver stops, and who watches it.

use std::ops::ControlFlow;

use crate::error::{Error, Result};

/// The rules that end a run. The first that holds is the reason given.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stopping {
    /// The relative residual that counts as a fit.
    pub residual: f64,
    /// The share of the loss by which three iterations together must change it.
    pub decrease: f64,
    /// The most iterations.
    pub max_iterations: usize,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { residual: 1e-6, decrease: 1e-10, max_iterations: 1000 }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The relative residual met its tolerance.
    Residual,
    /// The loss has levelled off, at a minimum among factors of this rank.
    Stationary,
    /// The iterations ran out.
    MaxIterations,
    /// No step lowers the loss, though this point is not known to be a minimum.
    Stalled,
    /// The factors have lost rank, and the data are not fitted. Try a lower rank or another start.
    RankDeficient,
    /// The loss has grown without bound, as a fixed step that is too long makes it.
    Diverged,
    /// The observer asked.
    Interrupted,
}

impl Stop {
    /// Whether the run reached what it aimed for.
    pub fn converged(self) -> bool {
        matches!(self, Self::Residual | Self::Stationary)
    }
}

/// The state of a run after an iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// Iterations done; 0 is the start.
    pub count: usize,
    /// The loss.
    pub value: f64,
    /// The misfit relative to the data, where the loss defines one.
    pub relative_residual: Option<f64>,
}

/// Watches a run, and may end it. Closures are observers, and `()` is one that does nothing.
pub trait Observer {
    /// Called at the start and after each iteration.
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()>;
}

impl Observer for () {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl<F: FnMut(&Iteration) -> ControlFlow<()>> Observer for F {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self(iteration)
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The reason.
    pub stop: Stop,
    /// The last iteration.
    pub last: Iteration,
}

/// Counts a solver's iterations and applies the stopping rules.
pub(super) struct Monitor<'a> {
    stopping: Stopping,
    observer: &'a mut dyn Observer,
    values: Vec<f64>,
    last: Iteration,
}

impl<'a> Monitor<'a> {
    const WINDOW: usize = 3;

    pub fn new(stopping: Stopping, observer: &'a mut dyn Observer) -> Self {
        let last = Iteration { count: 0, value: f64::NAN, relative_residual: None };
        Self { stopping, observer, values: Vec::new(), last }
    }

    /// Records the start or an iteration, and says whether the run is over.
    pub fn record(&mut self, value: f64, relative_residual: Option<f64>) -> Option<Stop> {
        self.last = Iteration { count: self.values.len(), value, relative_residual };
        self.values.push(value);
        let interrupted = self.observer.observe(&self.last).is_break();
        let level = self.values.len() > Self::WINDOW
            && self.values.iter().rev().take(Self::WINDOW + 1).all(|&old| self.is_negligible(old - value));
        if relative_residual.is_some_and(|residual| residual <= self.stopping.residual) {
            Some(Stop::Residual)
        } else if level {
            Some(Stop::Stationary)
        } else if interrupted {
            Some(Stop::Interrupted)
        } else {
            (self.last.count >= self.stopping.max_iterations).then_some(Stop::MaxIterations)
        }
    }

    /// Whether a change of the loss is too small to pursue.
    pub fn is_negligible(&self, change: f64) -> bool {
        change.abs() <= self.stopping.decrease * self.last.value.abs()
    }

    pub fn report(&self, stop: Stop) -> Report {
        Report { stop, last: self.last }
    }
}

/// The next point with its loss, or the reason why there is none.
pub(super) type Advance<P> = std::result::Result<(f64, P), Stop>;

/// Runs `advance` from `start` until it or a rule ends the run, and returns the last sound point.
///
/// A short or oscillating step can leave the loss level anywhere, so here only `advance`, which
/// sees the gradient, can declare a point stationary.
pub(super) fn iterate<P>(
    stopping: Stopping,
    observer: &mut dyn Observer,
    relative_residual: impl Fn(f64) -> Option<f64>,
    start: (f64, P),
    mut advance: impl FnMut(f64, &P) -> Result<Advance<P>>,
) -> Result<(P, Report)> {
    let (mut value, mut point) = start;
    if !value.is_finite() {
        return Err(Error::numerical("the loss is not finite at the start"));
    }
    let ceiling = 1e12 * value.abs().max(f64::EPSILON);
    let mut monitor = Monitor::new(Stopping { decrease: f64::NAN, ..stopping }, observer);
    let stop = loop {
        if let Some(stop) = monitor.record(value, relative_residual(value)) {
            break stop;
        }
        match advance(value, &point)? {
            Ok(next) if next.0 <= ceiling => (value, point) = next,
            Ok(_) => break Stop::Diverged,
            Err(stop) => break stop,
        }
    };
    Ok((point, monitor.report(stop)))
}
