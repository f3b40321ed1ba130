//! Whether a set of settings can stand for all of them.

use ndarray::{Array2, Axis, s};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::interval::Share;
use crate::basis::{Basis, Direction};
use crate::pauli::Pauli;
use crate::state::State;

/// The fewest settings whose spread says anything.
pub(crate) const FEWEST: usize = 10;
/// The chance that truly random settings fail one of the three tests.
const FALSE_ALARM: f64 = 1e-4;

/// What the target would score, and how much of that lies on each letter of each index bit.
pub(crate) struct Sensitivity {
    total: f64,
    by_letter: Vec<[f64; 3]>,
}

impl Sensitivity {
    pub fn new(qubits: usize) -> Self {
        Self { total: 0.0, by_letter: vec![[0.0; 3]; qubits] }
    }

    /// `on_bits` holds the part of each share that acts on each bit.
    pub fn of_settings(bases: &[Pauli], shares: &[Share], on_bits: &[Vec<f64>]) -> Self {
        let mut sensitivity = Self::new(on_bits[0].len());
        for ((&basis, share), on_bit) in bases.iter().zip(shares).zip(on_bits) {
            sensitivity.add(|bit| Basis::Pauli(basis).direction(bit), share.ideal, |bit| on_bit[bit]);
        }
        sensitivity
    }

    /// Adds a setting that scores `total`, of which `on_bit` comes from strings that act on a bit.
    pub fn add(&mut self, direction: impl Fn(usize) -> Direction, total: f64, on_bit: impl Fn(usize) -> f64) {
        self.total += total;
        for (bit, letters) in self.by_letter.iter_mut().enumerate() {
            letters.iter_mut().zip(direction(bit)).for_each(|(sum, part)| *sum += part * part * on_bit(bit));
        }
    }

    /// Whether some error on one qubit would harm the fidelity, yet hardly show in these settings.
    ///
    /// The spread of a sample cannot reveal strings that it lacks altogether: without a setting in
    /// X and Y alone, a dephased GHZ state would pass as perfect.
    fn is_blind(&self, target: &State) -> bool {
        Pauli::single_letters(target.qubits()).any(|error| {
            let bit = error.support().ilog2() as usize;
            let flipped: f64 = (1..4)
                .filter(|&digit| digit != error.digit(bit))
                .map(|digit| self.by_letter[bit][digit - 1])
                .sum();
            let harm = 1.0 - target.expectation_of(error).powi(2);
            harm > 0.01 && 2.0 * flipped <= 0.1 * harm * self.total
        })
    }
}

/// Refuses `settings` that are no fair sample. Their letters are digits from `first` to 3.
pub(crate) fn check(
    settings: &[Pauli],
    first: usize,
    sensitivity: &Sensitivity,
    target: &State,
) -> Result<(), String> {
    verdict(settings.len(), || looks_uniform(settings, first, target.qubits()), sensitivity, target)
}

/// The same for settings of any directions, one for each qubit in turn.
pub(crate) fn check_directions(
    directions: &[Direction],
    sensitivity: &Sensitivity,
    target: &State,
) -> Result<(), String> {
    let qubits = target.qubits();
    verdict(directions.len() / qubits, || looks_isotropic(directions, qubits), sensitivity, target)
}

fn verdict(
    settings: usize,
    is_uniform: impl Fn() -> bool,
    sensitivity: &Sensitivity,
    target: &State,
) -> Result<(), String> {
    let reason = if settings < FEWEST {
        "are too few to stand for the others"
    } else if !is_uniform() {
        "were not drawn uniformly at random, so they cannot stand for the others"
    } else if sensitivity.is_blind(target) {
        "would not notice some errors on a single qubit; `rhofit plan --target` picks settings that do"
    } else {
        return Ok(());
    };
    Err(format!("the settings leave out part of the target, and {reason}"))
}

/// χ² tests of the letters of each qubit, of each pair of qubits, and of each whole setting.
pub(crate) fn looks_uniform(settings: &[Pauli], first: usize, qubits: usize) -> bool {
    let settings: Vec<Pauli> = settings.iter().copied().step_by(settings.len().div_ceil(4000) | 1).collect();
    let (letters, count) = ((4 - first) as f64, settings.len() as f64);
    let mut singles = vec![[0.0; 4]; qubits];
    let mut pairs = vec![[[0.0; 4]; 4]; qubits * qubits];
    let mut lopsided = 0.0;
    for setting in &settings {
        let mut tally = [0.0; 4];
        for bit in 0..qubits {
            singles[bit][setting.digit(bit)] += 1.0;
            tally[setting.digit(bit)] += 1.0;
            (0..bit).for_each(|other| {
                pairs[bit * qubits + other][setting.digit(bit)][setting.digit(other)] += 1.0
            });
        }
        if tally[..first].iter().any(|&unexpected| unexpected > 0.0) {
            return false;
        }
        lopsided += misfit(&tally[first..], qubits as f64 / letters);
    }
    let single: Vec<f64> = singles.iter().map(|tally| misfit(&tally[first..], count / letters)).collect();
    let interaction = |(bit, other): (usize, usize)| {
        let rows = pairs[bit * qubits + other][first..].iter();
        rows.map(|row| misfit(&row[first..], count / (letters * letters))).sum::<f64>()
            - single[bit]
            - single[other]
    };
    let every_pair = || (0..qubits).flat_map(|bit| (0..bit).map(move |other| (bit, other)));
    let tests = [
        (single.iter().sum(), qubits as f64 * (letters - 1.0)),
        (every_pair().map(interaction).sum(), every_pair().count() as f64 * (letters - 1.0).powi(2)),
        (lopsided, count * (letters - 1.0)),
    ];
    tests.into_iter().all(is_by_chance)
}

fn is_by_chance((statistic, freedom): (f64, f64)) -> bool {
    ChiSquared::new(freedom).map_or(true, |law| law.sf(statistic) > FALSE_ALARM)
}

/// Whether `Q = nnᵀ − I/3` of the directions `n` has the mean zero on each qubit, and `Q⊗Q` on each pair.
///
/// Always `‖Q‖² = 2/3`. The tests allow for its lying in as few as two dimensions, as that of letters does.
pub(crate) fn looks_isotropic(directions: &[Direction], qubits: usize) -> bool {
    let settings: Vec<&[Direction]> =
        directions.chunks(qubits).step_by((directions.len() / qubits).div_ceil(4000) | 1).collect();
    let moments = Array2::from_shape_fn((settings.len(), 9 * qubits), |(setting, at)| {
        let (direction, row, column) = (settings[setting][at / 9], at / 3 % 3, at % 3);
        (direction[row] * direction[column] - f64::from(row == column) / 3.0) * 3f64.sqrt()
    });
    let singles: f64 = moments.sum_axis(Axis(0)).iter().map(|sum| sum * sum).sum();
    let products = moments.t().dot(&moments);
    let pairs: f64 =
        products.indexed_iter().filter(|((a, b), _)| a / 9 < b / 9).map(|(_, sum)| sum * sum).sum();
    // A polar angle that was drawn uniformly, and not its cosine, favours Z on every qubit alike.
    let polar = moments.slice(s![.., 8..;9]);
    let leaning =
        polar.sum().powi(2) / (polar.len() as f64 * (polar.to_owned().into_flat().var(0.0)).max(4.0 / 15.0));
    let (count, qubits) = (settings.len() as f64, qubits as f64);
    !directions.contains(&[0.0; 3])
        && [(singles / count, 2.0 * qubits), (pairs / count, 2.0 * qubits * (qubits - 1.0)), (leaning, 1.0)]
            .into_iter()
            .all(is_by_chance)
}

fn misfit(tally: &[f64], expected: f64) -> f64 {
    tally.iter().map(|count| (count - expected).powi(2) / expected).sum()
}
