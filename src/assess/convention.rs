//! Whether the target would match far better under another lab's conventions.

use ndarray::Array2;

use crate::error::Result;
use crate::state::State;

/// The message of the warning, if one is due. `fidelity` is that with the target as given.
pub(super) fn check(state: &State, target: &State, fidelity: f64) -> Result<Option<String>> {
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
        let factor = target.factor();
        let changed = Array2::from_shape_fn(factor.dim(), |(j, column)| {
            let row = if reverse { j.reverse_bits() >> (usize::BITS as usize - target.qubits()) } else { j };
            if conjugate { factor[[row, column]].conj() } else { factor[[row, column]] }
        });
        let reached = state.fidelity(&State::normalized(&changed, target.white_noise())?)?;
        if reached > to_beat {
            (to_beat, best) = (reached + 0.02, Some((change, reached)));
        }
    }
    Ok(best.map(|(change, reached)| {
        format!("The fidelity is {fidelity:.3}, but it would be {reached:.3} for the target with {change}. Check the conventions of the data and the target.")
    }))
}
