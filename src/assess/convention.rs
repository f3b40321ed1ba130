//! Whether the target would match far better under another lab's conventions.

use ndarray::Array2;

use crate::error::Result;
use crate::state::{Chain, State};

/// The order is reversed within each run of `width` sites.
fn changed(target: &State, width: usize, reverse: bool, conjugate: bool) -> Result<State> {
    if let Some(Chain { tensors, .. }) = target.as_form::<Chain>() {
        let tensors = if reverse { tensors.reversed() } else { tensors.clone() };
        return Chain::new(&if conjugate { tensors.conjugated() } else { tensors }).map(State::of);
    }
    let (factor, dims) = (target.factor(), target.dims());
    let mut rows = vec![0];
    for place in 0..if reverse { dims.len() } else { 0 } {
        let stride: usize = dims[place / width * width + width - place % width..].iter().product();
        rows = rows.iter().flat_map(|row| (0..dims[place]).map(move |digit| row + digit * stride)).collect();
    }
    let changed = Array2::from_shape_fn(factor.dim(), |(j, column)| {
        let row = if reverse { rows[j] } else { j };
        if conjugate { factor[[row, column]].conj() } else { factor[[row, column]] }
    });
    Ok(State::normalized(&changed, target.white_noise())?.on(target.register()))
}

/// The message of the warning, if one is due. `fidelity` is that with the target as given.
///
/// A state has the `width` of its sites, and a Choi state twice that.
pub(super) fn check(state: &State, target: &State, fidelity: f64, width: usize) -> Result<Option<String>> {
    const CHANGES: [(bool, bool, &str); 3] = [
        (true, false, "its qubit order reversed"),
        (false, true, "its complex conjugate, as when the sign of Y or the senses of R and L are swapped"),
        (
            true,
            true,
            "its qubit order reversed and its complex conjugate taken, as when the sign of Y is swapped too",
        ),
    ];
    let mut best = None;
    // A change must gain 0.1 and remove two fifths of the infidelity; a second one, 0.02 more.
    let mut to_beat = (fidelity + 0.1).max(1.0 - 0.6 * (1.0 - fidelity));
    for (reverse, conjugate, change) in CHANGES {
        if to_beat >= 1.0 {
            break;
        }
        if reverse && (width == 1 || target.dims().iter().ne(target.dims().iter().rev())) {
            continue;
        }
        let reached = state.fidelity(&changed(target, width, reverse, conjugate)?)?;
        if reached > to_beat {
            (to_beat, best) = (reached + 0.02, Some((change, reached)));
        }
    }
    Ok(best.map(|(change, reached)| {
        format!("The fidelity is {fidelity:.3}, but it would be {reached:.3} for the target with {change}. Check the conventions of the data and the target.")
    }))
}
