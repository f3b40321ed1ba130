//! The settings that a plan adds for its target.
//!
//! They depend on the target alone, so the direct fidelity can find them again among the data and
//! keep them out of its random sample. Plans that labs have stored rely on their staying the same.

use ndarray::{ArrayRef2, s};
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use crate::linalg::{C64, largest};
use crate::operator::strings_with_flips;
use crate::pauli::Pauli;
use crate::random::{Rng, stream};
use crate::state::State;

/// Enough stabilizers for their spread to give an interval.
const STABILIZERS: usize = 24;

/// All that a plan adds for the leading vector of `target`.
pub(crate) fn chosen_bases(target: &State) -> Vec<Pauli> {
    let factor = target.factor();
    let ket = factor.slice(s![.., ..1]);
    let linking = linking_bases(&ket);
    let sample = sampled_stabilizers(&ket, &linking);
    linking.into_iter().chain(sample.into_iter().map(|string| string.as_basis(target.qubits()))).collect()
}

/// Bases that link the target's large amplitudes by strings of large expectation.
///
/// Random settings seldom see the phases of a state like GHZ. For a stabilizer state these bases
/// measure a generating set of its stabilizers, which fixes it among all states. A state without
/// such strings gets none.
pub(super) fn linking_bases(ket: &ArrayRef2<C64>) -> Vec<Pauli> {
    const LARGE: f64 = 0.5;
    let qubits = ket.nrows().ilog2() as usize;
    let weights: Vec<f64> = ket.iter().map(C64::norm_sqr).collect();
    let (peak, total) = (largest(&weights), weights.iter().sum::<f64>());
    // A basis, over GF(2), of the flips that lead from the largest amplitude to the other large ones.
    let mut flips: Vec<usize> = Vec::new();
    for index in (0..weights.len()).filter(|&index| weights[index] > 0.1 * weights[peak]) {
        let rest = flips.iter().fold(index ^ peak, |rest, flip| rest.min(rest ^ flip));
        flips.extend((rest != 0).then_some(rest));
    }
    let mut bases = Vec::new();
    for x in std::iter::once(0).chain(flips) {
        let mut values = strings_with_flips(ket, x);
        values[0] *= f64::from(x != 0);
        let z = largest(&values);
        if values[z].abs() > LARGE * total {
            // With one X turned into Y the string reads the sine of a phase error, not only its cosine.
            let turned = z ^ (x & x.wrapping_neg());
            bases.extend([z, turned].map(|z| Pauli { x: x as u32, z: z as u32 }.as_basis(qubits)));
        }
    }
    bases.sort_by_key(|basis| basis.index());
    bases.dedup();
    bases
}

/// Distinct random stabilizers that none of `linking` measures. A state that is no stabilizer state gets none.
///
/// Random settings almost never measure a stabilizer of many letters.
pub(super) fn sampled_stabilizers(ket: &ArrayRef2<C64>, linking: &[Pauli]) -> Vec<Pauli> {
    let rng = &mut stream(0, "stabilizers", 0);
    let total = crate::linalg::norm_squared(ket);
    let by_weight = |weights: Vec<f64>| WeightedIndex::new(weights).ok();
    // A string comes with the chance t²/n: its x as the difference of two outcomes in Z, and then its z.
    let outcomes = by_weight(ket.iter().map(C64::norm_sqr).collect());
    let draw = |rng: &mut Rng| {
        let x = outcomes.as_ref()?.sample(rng) ^ outcomes.as_ref()?.sample(rng);
        let values = strings_with_flips(ket, x);
        let z = by_weight(values.iter().map(|value| value * value).collect())?.sample(rng);
        (values[z].abs() > (1.0 - 1e-6) * total).then_some(Pauli { x: x as u32, z: z as u32 })
    };
    let mut strings = Vec::new();
    for _ in 0..10 * STABILIZERS {
        let Some(string) = draw(rng) else { return Vec::new() };
        if !strings.contains(&string)
            && linking.iter().all(|basis| string.support() & !basis.agreement(string) != 0)
        {
            strings.push(string);
        }
        if strings.len() == STABILIZERS {
            break;
        }
    }
    strings
}
