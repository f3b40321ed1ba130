//! The direct process fidelity with a unitary `V`.
//!
//! With matrices `X` such that `Σ X ⊗ ψψᴴ` is the swap, `F = Σ tr(V·X·Vᴴ·E(ψψᴴ))/d²` over the inputs. Each term is a
//! sum of Pauli strings, and a string of k letters is measured by one in 3^k of the bases.

use std::collections::{BTreeSet, HashMap};

use ndarray::{Array1, Array2, ArrayRef2, Axis, aview1};
use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::{Probes, ket_of};
use crate::error::Result;
use crate::gate;
use crate::linalg::{self, C64};
use crate::measurement::Counts;
use crate::measurement::kind::{Direct, Setup, Share};
use crate::operator::{folded, unfolded, walsh_hadamard};
use crate::pauli::Pauli;

/// The dimension that these kets' projectors span, and each one's `X` as a row.
pub(super) fn duals(kets: &[Array1<C64>]) -> Result<(usize, Array2<f64>)> {
    let mut rows = Array2::zeros((kets.len(), kets[0].len().pow(2)));
    for (mut row, ket) in rows.rows_mut().into_iter().zip(kets) {
        let ket = ket.view().insert_axis(Axis(1));
        row.assign(&unfolded(&linalg::dot_adjoint(&ket, &ket)));
    }
    let (inverse, null) = linalg::pseudoinverse(&linalg::dot(&rows.t(), &rows))?;
    Ok((rows.ncols() - null.ncols(), linalg::dot(&rows, &inverse)))
}

/// Whether each qubit's input and letter, and each pair of those, pass as uniformly drawn.
fn is_uniform(draws: &[Vec<u8>], choices: &[usize]) -> bool {
    let passes = |a: usize, b: usize| {
        let (mut tally, cells) =
            (HashMap::<_, f64>::new(), (choices[a] * if a == b { 1 } else { choices[b] }) as f64);
        draws.iter().for_each(|draw| *tally.entry((draw[a], draw[b])).or_default() += 1.0);
        let statistic = tally.values().map(|seen| seen * seen).sum::<f64>() * cells / draws.len() as f64
            - draws.len() as f64;
        ChiSquared::new(cells - 1.0)
            .is_ok_and(|law| law.sf(statistic.max(0.0)) > 1e-4 / choices.len().pow(2) as f64)
    };
    (0..choices.len()).all(|a| (0..=a).all(|b| passes(a, b)))
}

/// Each input's `X` for one of its settings, if those are a random sample. Also the share of all that was drawn.
fn sampled_duals(probes: &Probes) -> std::result::Result<(Vec<Array2<C64>>, f64), String> {
    let (qubits, settings) =
        (probes.qubits, probes.counts().map(|own| own.1.bases.len()).sum::<usize>() as f64);
    let letters_at = |place: usize| {
        Vec::from_iter(BTreeSet::from_iter(probes.counts().map(|own| own.0.as_bytes()[place])))
    };
    let letters: Vec<Vec<u8>> = (0..qubits).map(letters_at).collect();
    let choices: Vec<usize> = letters.iter().map(Vec::len).chain(vec![3; qubits]).collect();
    let draws = probes.counts().flat_map(|(input, counts)| {
        counts.letters().map(move |basis| input.bytes().chain(basis.letters(qubits)).collect())
    });
    if settings < 20.0 || !is_uniform(&Vec::from_iter(draws), &choices) {
        return Err("the inputs and bases are neither complete nor a uniformly random sample".into());
    }
    let of_place = |letters: &Vec<u8>| {
        let found =
            duals(&Vec::from_iter(letters.iter().map(|&letter| ket_of(&char::from(letter).to_string()))))
                .ok();
        let rows = found.filter(|found| found.0 == 4).ok_or("the inputs do not span the operators")?.1;
        let dual = |row: ndarray::ArrayView1<f64>| folded(&row.to_vec()) * letters.len() as f64;
        Ok(letters.iter().copied().zip(rows.rows().into_iter().map(dual)).collect())
    };
    let each: Vec<HashMap<u8, Array2<C64>>> =
        letters.iter().map(of_place).collect::<std::result::Result<_, String>>()?;
    let whole = |input: &str| {
        let factors = input.bytes().zip(&each).map(|(letter, duals)| &duals[&letter]);
        factors.fold(Array2::eye(1) / settings, |whole, own| ndarray::linalg::kron(&whole, own))
    };
    let drawn = settings / choices.iter().product::<usize>() as f64;
    Ok((probes.counts().map(|own| whole(own.0)).collect(), drawn.min(1.0)))
}

/// `tr(M·P)` for the strings of a basis, by the subset of the qubits.
fn strings_of(matrix: &ArrayRef2<C64>, basis: Pauli) -> Vec<f64> {
    let trace = |subset: u32| {
        let string = Pauli { x: basis.x & subset, z: basis.z & subset };
        (0..matrix.nrows()).map(|j| (matrix[[j, j ^ string.x as usize]] * string.phase(j)).re).sum()
    };
    (0..matrix.nrows() as u32).map(trace).collect()
}

pub(super) fn estimate(
    probes: &Probes,
    setup: &Setup,
    target: &ArrayRef2<C64>,
) -> std::result::Result<Direct, String> {
    let (qubits, d) = (probes.qubits, 1usize << probes.qubits);
    let is_pauli = |counts: &Counts| {
        !counts.is_turned() && counts.letters().all(|basis| basis.support() as usize == d - 1)
    };
    if !probes.counts().all(|own| is_pauli(own.1)) {
        return Err("it needs X, Y or Z on every qubit".into());
    }
    let (duals, drawn) = match probes.span().ok().filter(|_| setup.census.is_complete) {
        Some((_, rows)) => {
            let dual = |row: ndarray::ArrayView1<f64>| folded(&row.to_vec()) / 3f64.powi(qubits as i32);
            (rows.rows().into_iter().map(dual).collect(), None)
        }
        None => sampled_duals(probes).map(|(duals, drawn)| (duals, Some(drawn)))?,
    };
    let unitary = gate::by_input(target).reversed_axes() * (d as f64).sqrt();
    let (unmixing, cells) =
        (setup.apparatus.unmixing()(d as u32 - 1).transposed(), (probes.counts().count() * d) as f64);
    let of_input = |((input, counts), dual): ((&str, &Counts), Array2<C64>)| -> Vec<Share> {
        let ket = unitary.dot(&ket_of(input)).insert_axis(Axis(1));
        let (turned, ideal) =
            (linalg::dot_adjoint(&unitary.dot(&dual), &unitary), linalg::dot_adjoint(&ket, &ket));
        let share = |(number, basis): (usize, Pauli)| {
            let mut weights = strings_of(&turned, basis);
            // A channel keeps the trace, so the identity adds a known 1/d².
            weights[0] = 0.0;
            let scaled = |(subset, weight): (usize, &mut f64)| {
                *weight *= 3f64.powi(subset.count_ones() as i32) / d.pow(3) as f64
            };
            weights.iter_mut().enumerate().for_each(scaled);
            let ideal = aview1(&weights).dot(&aview1(&strings_of(&ideal, basis)));
            walsh_hadamard(&mut weights);
            unmixing.apply(&mut weights);
            let (shots, seen) =
                (counts.shots[number], || counts.with_absent(number, d).map(|own| own.1).zip(&weights));
            let value = seen().map(|(count, weight)| count * weight).sum::<f64>() / shots;
            let mut share = Share { value, ideal, ..Share::default() };
            for (count, weight) in seen() {
                share += Share::of_events(count * shots / (shots - 1.0).max(1.0), (weight - value) / shots);
                share +=
                    Share::of_trace((cells * counts.bases.len() as f64).recip(), (weight - value) / shots);
            }
            share
        };
        counts.letters().enumerate().map(share).collect()
    };
    let shares =
        Vec::from_iter(probes.counts().zip(duals)).into_par_iter().map(of_input).collect::<Vec<_>>().concat();
    let (offset, ideal) = (((d * d) as f64).recip(), shares.iter().map(|share| share.ideal).sum::<f64>());
    match drawn {
        None => Ok(Direct::of_all(offset, &shares, setup.census.has_noise)),
        // The target's own score is nearly 1, unless its telling settings are missing.
        Some(_) if ideal < 0.5 || shares.iter().any(|share| share.ideal.abs() > 0.3 * ideal) => {
            Err("too few of these settings see the target's long strings".into())
        }
        Some(drawn) => Ok(Direct::of_sample(offset, &shares, drawn)),
    }
}
