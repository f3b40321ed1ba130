//! What the strings that were measured hold of `tr ρσ`, whether or not the settings are a fair sample.
//!
//! A sample of Pauli bases that lacks the few where a structured state shows most comes out low, and looks calm.
//! But its other settings still measure most of those strings, and a purity is at least their part of it.

use ndarray::Array2;

use crate::measurement::{Counts, Direct};
use crate::operator::{Confusion, Mixing, strings_of_basis};

/// The most qubits, of which every string is listed.
pub(super) const MOST_QUBITS: usize = 8;

/// Each string's shots, the sum of their readings, and that of their squares.
fn sums(counts: &Counts, inverses: &[Confusion], bits: usize) -> Vec<[f64; 3]> {
    let parities = |inverse: &Confusion| {
        let sign =
            |(subset, outcome): (usize, usize)| 1.0 - 2.0 * f64::from((subset & outcome).count_ones() % 2);
        inverse.with(Array2::from_shape_fn(inverse.matrix.dim(), sign).dot(&inverse.matrix))
    };
    let readings: Vec<Confusion> = inverses.iter().map(parities).collect();
    let mixings =
        [Mixing::of(&readings), Mixing::of(readings.iter().map(|group| group.with(group.matrix.pow2())))];
    let mut sums = vec![[0.0; 3]; 1 << (2 * bits)];
    for (setting, basis) in counts.letters().enumerate() {
        let [readings, squares] = mixings.each_ref().map(|mixing| {
            let mut cells: Vec<f64> = counts.with_absent(setting, 1 << bits).map(|row| row.1).collect();
            mixing.apply(&mut cells);
            cells
        });
        for (subset, string) in strings_of_basis(basis, bits).enumerate() {
            let [shots, sum, square] = sums[string];
            sums[string] = [shots + counts.shots[setting], sum + readings[subset], square + squares[subset]];
        }
    }
    sums
}

/// Raises a sample's purity of the `asked` bits to what the measured strings hold.
///
/// By as much as the sample fell short of that, twice over, the strings that it lacks may be large too.
pub(super) fn raised(sample: Direct, counts: &Counts, inverses: &[Confusion], asked: u32) -> Direct {
    let bits = inverses.iter().map(|group| group.bits.len()).sum::<usize>();
    let (within, n) = ((asked as usize) << bits | asked as usize, f64::from(1 << asked.count_ones()));
    let (mut held, mut lacking) = (0.0, 0.0);
    for (_, [shots, sum, square]) in
        sums(counts, inverses, bits).into_iter().enumerate().filter(|(string, _)| string & !within == 0)
    {
        if shots >= 2.0 {
            held += (sum * sum - square) / (shots * (shots - 1.0) * n)
        } else {
            lacking += 1.0 / n
        }
    }
    let Some([low, high]) = sample.interval.filter(|_| held > sample.value) else { return sample };
    let short = held - sample.value;
    Direct { value: held, interval: Some([low, high + short + f64::min(lacking, 2.0 * short)]), ..sample }
}
