//! When a solver stops, and who watches it.

use std::ops::ControlFlow;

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
