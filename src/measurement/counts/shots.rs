//! Drawing shots, and dividing them.

use ndarray::ArrayRef2;

use super::{Counts, Setting};
use crate::basis::Basis;
use crate::error::Result;
use crate::linalg::C64;
use crate::operator::{Apparatus, Distributions};
use crate::random::{binomial, multinomial, stream};

/// Counts of `UUᴴ + white·I/n` in each basis, or its probabilities where the shots are `None`.
pub(crate) fn draw_counts(
    apparatus: Apparatus,
    u: &ArrayRef2<C64>,
    white: f64,
    bases: &[Basis],
    shots: &[Option<u64>],
    seed: u64,
) -> Result<Counts> {
    let draw = |number: usize, probabilities: &mut [f64]| {
        if let Some(shots) = shots[number] {
            multinomial(probabilities, shots, &mut stream(seed, "shots", number));
        }
        // An exact probability below this is the rounding of a zero.
        let (outcomes, counts) =
            (0u32..).zip(probabilities.iter().copied()).filter(|row| row.1 > 1e-15).unzip();
        Setting { basis: bases[number].clone(), outcomes, counts }
    };
    let settings = Distributions::new(apparatus).map(bases, u, white, draw);
    let mut counts = Counts::new(settings)?.0;
    if shots.contains(&None) {
        counts.normalize();
    }
    Ok(counts)
}

/// Each shot goes to one half or the other by the toss of a coin.
pub(super) fn halves(counts: &Counts, seed: u64, first_setting: usize) -> Result<[Counts; 2]> {
    let half = |side: usize| {
        let (mut half, mut rows) = (Counts::with_room(counts.bases.len(), counts.counts.len()), Vec::new());
        for (number, basis) in counts.bases.iter().enumerate() {
            let rng = &mut stream(seed, "halves", first_setting + number);
            for (outcome, count) in counts.observed(number) {
                let share = binomial(count as u64, 0.5, rng) as f64;
                rows.push((outcome, [share, count - share][side]));
            }
            half.push(basis.clone(), &mut rows)?;
        }
        half.finished()
    };
    // Each tosses the same coins, so that nothing is held beside the halves themselves.
    let (first, second) = rayon::join(|| half(0), || half(1));
    Ok([first?, second?])
}
