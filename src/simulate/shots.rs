//! Drawing counts.

use crate::error::Result;
use crate::measurement::{Confusion, Counts, Setting};
use crate::operator::Distributions;
use crate::pauli::Pauli;
use crate::random::{multinomial, stream};
use crate::state::State;

/// Counts of `state` in each basis, or its probabilities where the shots are `None`.
pub(crate) fn draw_counts(
    state: &State,
    bases: &[Pauli],
    shots: &[Option<u64>],
    confusion: &[Confusion],
    seed: u64,
) -> Result<Counts> {
    let draw = |number: usize, probabilities: &mut [f64]| {
        if let Some(shots) = shots[number] {
            multinomial(probabilities, shots, &mut stream(seed, "shots", number));
        }
        // An exact probability below this is the rounding of a zero.
        let (outcomes, counts) =
            (0u32..).zip(probabilities.iter().copied()).filter(|row| row.1 > 1e-15).unzip();
        Setting { basis: bases[number], outcomes, counts }
    };
    let settings =
        Distributions::new(state.qubits(), confusion).map(bases, &state.factor(), state.white_noise(), draw);
    let mut counts = Counts::new(settings)?.0;
    if shots.contains(&None) {
        counts.normalize();
    }
    Ok(counts)
}
