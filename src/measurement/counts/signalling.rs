//! A test that needs no fit: what some qubits show cannot depend on how the others are measured.

use std::array::from_fn;

use super::Counts;

/// Whether the bits clearly depend on other letters than their own, and far less so with the letters reversed.
pub(super) fn has_reversed_letters(counts: &Counts, qubits: usize) -> bool {
    // Probabilities are granted the noise of this many shots.
    let scale = if counts.has_shots() { 1.0 } else { 1000.0 };
    // Each bit, and then each pair of neighbours.
    let masks: Vec<u32> =
        (0..qubits).map(|bit| 1 << bit).chain((1..qubits).map(|bit| 3 << (bit - 1))).collect();
    // For each mask and its letters, as read and reversed: the settings, and the sums of N, N·m and N·m² of the parity m.
    let mut groups = vec![[[[0.0; 4]; 16]; 2]; masks.len()];
    let (all, nibbles) = ((1u32 << qubits) - 1, masks.len().div_ceil(4));
    let signs: [[f64; 4]; 16] = from_fn(|odd| from_fn(|bit| 1.0 - 2.0 * (odd >> bit & 1) as f64));
    for (index, letters) in counts.letters().enumerate().filter(|(_, letters)| letters.support() == all) {
        let mut parities = [[0.0; 4]; 16];
        for (nibble, sums) in parities[..nibbles].iter_mut().enumerate() {
            *sums = counts.observed(index).fold([0.0; 4], |sums, (outcome, count)| {
                let odd = u64::from(outcome) | u64::from(outcome ^ outcome >> 1) << qubits;
                from_fn(|bit| sums[bit] + count * signs[(odd >> (4 * nibble) & 15) as usize][bit])
            });
        }
        for ((mask, groups), sum) in masks.iter().zip(&mut groups).zip(parities.as_flattened()) {
            let (mean, shots) = (sum / counts.shots[index], scale * counts.shots[index]);
            for (groups, mask) in groups.iter_mut().zip([*mask, mask.reverse_bits() >> (32 - qubits)]) {
                let [x, z] = [letters.x, letters.z].map(|bits| (bits & mask) >> mask.trailing_zeros());
                let (sums, terms) =
                    (&mut groups[(4 * x + z) as usize], [1.0, shots, shots * mean, shots * mean * mean]);
                *sums = from_fn(|at| sums[at] + terms[at]);
            }
        }
    }
    // χ² and its degrees of freedom.
    let tests = [0, 1].map(|side| {
        let seen = groups.iter().flat_map(|groups| groups[side]).filter(|sums| sums[0] > 0.0);
        seen.fold([0.0; 2], |[statistic, freedom], [settings, shots, first, second]| {
            [statistic + second - first * first / shots, freedom + settings - 1.0]
        })
    });
    let [read, reversed] = tests.map(|[statistic, freedom]| statistic - freedom);
    tests[1][1] > 0.0 && read > 8.0 * (2.0 * tests[0][1]).sqrt() + 10.0 && reversed < 0.25 * read
}
