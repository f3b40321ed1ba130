//! Drawing shots, and dividing them.

use ndarray::ArrayRef2;
use rayon::prelude::*;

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
    let split = |number: usize| {
        let rng = &mut stream(seed, "halves", first_setting + number);
        let mut halves = [(); 2].map(|()| Setting::empty(counts.bases[number].clone()));
        for (outcome, count) in counts.observed(number) {
            let share = binomial(count as u64, 0.5, rng) as f64;
            for (half, count) in halves.iter_mut().zip([share, count - share]).filter(|part| part.1 > 0.0) {
                half.outcomes.push(outcome);
                half.counts.push(count);
            }
        }
        halves.into()
    };
    let (first, second): (Vec<Setting>, Vec<Setting>) =
        (0..counts.bases.len()).into_par_iter().map(split).unzip();
    Ok([Counts::new(first)?.0, Counts::new(second)?.0])
}
