//! The length of a step: fixed, exact, or by Armijo backtracking.

use super::control::{Advance, Stop};
use crate::error::{Error, Result};

/// How far a solver goes along its direction.
///
/// Every direction is scaled by the problem's typical curvature `L`, so that 1 is the natural length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Backtracking from 1 until the loss falls enough.
    #[default]
    Armijo,
    /// The step that minimizes the loss: in closed form where that is a parabola, else by a search.
    Exact,
    /// This length, whatever the loss does. 1 is the full step, and `gain/‖A‖²` is the cautious
    /// step of the convergence proofs.
    Fixed(f64),
}

impl Step {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Fixed(length) if !(length.is_finite() && length > 0.0) => {
                Err(Error::input(format!("a fixed step must be positive, and is {length}")))
            }
            _ => Ok(()),
        }
    }

    /// Takes the step. The arguments are those of [`backtrack`].
    pub(super) fn take<P>(
        self,
        value: f64,
        slope: f64,
        mut trial: impl FnMut(f64) -> (f64, P),
    ) -> Advance<P> {
        let mut with_value = |step| {
            let reached = trial(step);
            (reached.0, reached)
        };
        match self {
            Self::Fixed(length) => Some(trial(length)),
            Self::Armijo => backtrack_to(FIRM, value, slope, &mut with_value).map(|(_, reached)| reached),
            Self::Exact => minimize(value, slope, trial),
        }
        .ok_or(Stop::Stalled)
    }
}

/// The share of the predicted decrease that a step must achieve, unless a method has its own.
pub(super) const SUFFICIENT: f64 = 1e-4;
/// The same for directions of the natural length. It rejects a step that merely crosses the valley.
const FIRM: f64 = 0.25;
const MAX_TRIALS: usize = 25;

/// Finds a step of at most 1 that lowers the loss enough, or `None`.
///
/// `value` and `slope` are the loss and its derivative at step 0. `trial` gives the loss at a
/// step, and whatever the caller wants back from the accepted one.
pub(super) fn backtrack<P>(value: f64, slope: f64, trial: impl FnMut(f64) -> (f64, P)) -> Option<(f64, P)> {
    backtrack_to(SUFFICIENT, value, slope, trial)
}

/// As [`backtrack`], for a step that achieves the share `sufficient` of the predicted decrease.
pub(super) fn backtrack_to<P>(
    sufficient: f64,
    value: f64,
    slope: f64,
    mut trial: impl FnMut(f64) -> (f64, P),
) -> Option<(f64, P)> {
    let mut step = 1.0;
    for _ in 0..MAX_TRIALS {
        if -slope * step <= f64::EPSILON * value.abs() || slope.is_nan() {
            break;
        }
        let (reached, point) = trial(step);
        if reached <= value + sufficient * step * slope {
            return Some((step, point));
        }
        // The minimum of the parabola through what is known.
        let shrink = -0.5 * slope * step / (reached - value - slope * step);
        step *= if shrink.is_nan() { 0.1 } else { shrink.clamp(0.1, 0.5) };
    }
    None
}

/// The lowest point along the direction, with its loss.
fn minimize<P>(value: f64, slope: f64, mut trial: impl FnMut(f64) -> (f64, P)) -> Option<(f64, P)> {
    let mut best: Option<(f64, P)> = None;
    let mut visit = |step: f64| {
        let (reached, point) = trial(step);
        if reached < best.as_ref().map_or(value, |best| best.0) {
            best = Some((reached, point));
        }
        if reached.is_nan() { f64::INFINITY } else { reached }
    };
    let vertex = -0.5 * slope / (visit(1.0) - value - slope);
    let mut middle = if vertex.is_normal() && vertex > 0.0 { vertex } else { 1.0 };
    let mut lowest = visit(middle);
    let expected = 0.5 * slope * middle;
    if (lowest - value - expected).abs() <= 1e-4 * expected.abs() + 8.0 * f64::EPSILON * value.abs() {
        return best;
    }
    // It is no parabola: bracket the minimum, then narrow by golden sections.
    let (mut low, mut high) = (0.0, f64::INFINITY);
    for _ in 0..2 * MAX_TRIALS {
        let step = match () {
            _ if lowest >= value => 0.25 * middle,
            _ if high.is_infinite() => 2.0 * middle,
            _ if high - low <= 0.01 * middle => break,
            _ if high - middle > middle - low => middle + 0.382 * (high - middle),
            _ => middle - 0.382 * (middle - low),
        };
        let reached = visit(step);
        if reached < lowest || lowest >= value {
            *(if step > middle { &mut low } else { &mut high }) = middle;
            (middle, lowest) = (step, reached);
        } else {
            *(if step > middle { &mut high } else { &mut low }) = step;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_step_finds_the_minimum() {
        let exact = |f: &dyn Fn(f64) -> f64, slope| Step::Exact.take(f(0.0), slope, |t| (f(t), t)).unwrap().1;
        for at in [1e-3, 0.7, 40.0] {
            assert!((exact(&|t| (t - at).powi(2), -2.0 * at) / at - 1.0).abs() < 1e-9);
            assert!((exact(&|t| (t - at).abs(), -1.0) / at - 1.0).abs() < 0.01);
            assert!((exact(&|t| -t - at * (2.0 * at - t).ln(), -0.5) / at - 1.0).abs() < 0.01);
        }
        assert_eq!(Step::Exact.take(0.0, -1.0, |t| (t, ())), Err(Stop::Stalled));
    }
}
