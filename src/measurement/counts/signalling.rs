//! A test that needs no fit: what some qubits show cannot depend on how the others are measured.

use std::collections::BTreeMap;

use super::Counts;

/// Whether the bits clearly depend on other letters than their own, and far less so with the letters reversed.
pub(super) fn has_reversed_letters(counts: &Counts, qubits: usize) -> bool {
    // Probabilities are granted the noise of this many shots.
    let scale = if counts.has_shots() { 1.0 } else { 1000.0 };
    let all = (1u32 << qubits) - 1;
    let masks = (0..qubits).map(|bit| 1 << bit).chain((1..qubits).map(|bit| 3 << (bit - 1)));
    // χ² and its degrees of freedom, as read and reversed.
    let mut tests = [[0.0; 2]; 2];
    for mask in masks {
        // For each choice of letters on the mask: the settings, and the sums of N, N·m and N·m² of the parity m.
        let mut groups: [BTreeMap<_, [f64; 4]>; 2] = Default::default();
        for (index, letters) in counts.letters().enumerate().filter(|(_, letters)| letters.support() == all) {
            let sign = |outcome: u32| 1.0 - 2.0 * f64::from((outcome & mask).count_ones() % 2);
            let mean = counts.observed(index).map(|(outcome, count)| count * sign(outcome)).sum::<f64>()
                / counts.shots[index];
            let shots = scale * counts.shots[index];
            for (groups, mask) in groups.iter_mut().zip([mask, mask.reverse_bits() >> (32 - qubits)]) {
                let sums = groups.entry((letters.x & mask, letters.z & mask)).or_default();
                sums.iter_mut()
                    .zip([1.0, shots, shots * mean, shots * mean * mean])
                    .for_each(|(sum, term)| *sum += term);
            }
        }
        for (test, groups) in tests.iter_mut().zip(groups) {
            for [settings, shots, first, second] in groups.into_values() {
                *test = [test[0] + second - first * first / shots, test[1] + settings - 1.0];
            }
        }
    }
    let [read, reversed] = tests.map(|[statistic, freedom]| statistic - freedom);
    tests[1][1] > 0.0 && read > 8.0 * (2.0 * tests[0][1]).sqrt() + 10.0 && reversed < 0.25 * read
}
