//! The fidelity with a GHZ state, from its two populations and from parities in the equator.
//!
//! The parity along the azimuth φ is `Σ e^(imφ)·|x̄⟩⟨x|`, where m is the zeros of x less its ones. A weighted sum
//! W of parities has the coherence of the target at m = q, and at most β at any other m. With the two
//! populations P, the fidelity is then within `β·(1 − P)/2` of `(P + W)/2`.

use ndarray::{Array1, Array2};

use super::term::SIGNS;
use super::{Evidence, Term};
use crate::basis::{Direction, LETTERS};
use crate::linalg;
use crate::measurement::{Record, Z};

/// The tilt out of the equator, over all qubits, that digits lost in a file explain.
const ROUNDING: f64 = 2.5e-3;

/// The sums whose means lie below and above the fidelity.
pub(super) struct Scan {
    pub populations: Vec<Term>,
    /// `(P + W)/2`.
    pub centre: Vec<Term>,
    pub sides: [Vec<Term>; 2],
    /// Whether the sides are too close to tell apart.
    pub is_exact: bool,
}

/// The weights of the parities, and how far they miss at m = q and at the other m.
struct Sum {
    weights: Array1<f64>,
    misses: [f64; 2],
}

pub(super) fn scan(evidence: &Evidence, record: &Record, phase: f64) -> Option<Scan> {
    let qubits = record.qubits;
    let populations = [[1.0, 0.0], [0.0, 1.0]].map(|values| Term::uniform(1.0, qubits, LETTERS[3], values));
    let inside = evidence.mean(&populations).ok()?.value.clamp(0.0, 1.0);
    let is_parity = |&(setting, along): &(usize, Direction)| {
        along[2].abs() * (qubits as f64).sqrt() < ROUNDING
            && along != LETTERS[0]
            && (1..qubits).all(|place| record.direction(setting, place) == along)
    };
    let all = (0..record.settings()).map(|setting| (setting, record.direction(setting, 0))).filter(is_parity);
    let parities: Vec<(f64, Direction)> = all
        .map(|(setting, along)| (record.shots(setting), along))
        .filter(|one| one.0 > 0.0)
        .take(4096)
        .collect();
    let shots: Array1<f64> = parities.iter().map(|parity| parity.0).collect();

    // Two rows, cosine and sine, for each m = q, q − 2, …
    let waves = Array2::from_shape_fn((2 * (qubits / 2 + 1), parities.len()), |(row, at)| {
        let angle = (qubits - row / 2 * 2) as f64 * parities[at].1[1].atan2(parities[at].1[0]);
        if row % 2 == 0 { angle.cos() } else { angle.sin() }
    });
    let mut wanted = Array1::zeros(waves.nrows());
    (wanted[0], wanted[1]) = (phase.cos(), phase.sin());
    let weighted = &waves * &(&shots / shots.sum());
    let gram = (!parities.is_empty()).then(|| weighted.dot(&waves.t()))?;
    // The larger the ridge, the less the other m count beside the noise.
    let sum = |ridge: f64| {
        let mut gram = gram.clone();
        gram.diag_mut().iter_mut().skip(2).for_each(|entry| *entry += ridge);
        let weights = linalg::pseudoinverse(&gram).ok()?.0.dot(&wanted).dot(&weighted);
        let miss = waves.dot(&weights) - &wanted;
        let at = |pair: usize| miss[2 * pair].hypot(miss[2 * pair + 1]);
        Some(Sum { weights, misses: [at(0), (1..miss.len() / 2).map(at).fold(0.0, f64::max)] })
    };
    let slack = |sum: &Sum| sum.misses[0] * inside + sum.misses[1] * (1.0 - inside).max(0.02);
    let noise = |sum: &Sum| (sum.weights.pow2() / &shots).sum().sqrt();
    let is_exact = |sum: &Sum| slack(sum) < (0.1 * noise(sum)).min(1e-3) && sum.misses[1] < 0.01;
    let width = |sum: &Sum| (slack(sum) + Z * noise(sum)) * if is_exact(sum) { 1.0 } else { 1.5 };
    let best = [0.0, 1e-3, 0.1, 10.0, 1e3]
        .into_iter()
        .filter_map(sum)
        .min_by(|a, b| width(a).total_cmp(&width(b)))?;

    let with = |side: f64| {
        let [own, other] = best.misses.map(|miss| side * miss);
        let parities = parities
            .iter()
            .zip(&best.weights)
            .map(|(parity, weight)| Term::uniform(0.5 * weight, qubits, parity.1, SIGNS));
        let populations = populations.iter().map(|term| term.times(0.5 * (1.0 + own - other)));
        populations.chain(parities).chain([Term::string(0.5 * other, [])]).collect()
    };
    Some(Scan {
        centre: with(0.0),
        sides: [with(-1.0), with(1.0)],
        is_exact: is_exact(&best),
        populations: populations.into(),
    })
}
