//! Armijo backtracking.

/// The share of the predicted decrease that a step must achieve, unless a method has its own.
pub(super) const SUFFICIENT: f64 = 1e-4;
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
