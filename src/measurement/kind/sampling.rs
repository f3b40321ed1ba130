//! Whether a set of settings can stand for all of them.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::interval::Share;
use crate::pauli::Pauli;
use crate::state::State;

/// The fewest settings whose spread says anything.
const FEWEST: usize = 10;
/// The chance that truly random settings fail one of the three tests.
const FALSE_ALARM: f64 = 1e-4;

/// What the target would score, and how much of that lies on each letter of each index bit.
pub(crate) struct Sensitivity {
    total: f64,
    by_letter: Vec<[f64; 4]>,
}

impl Sensitivity {
    pub fn new(qubits: usize) -> Self {
        Self { total: 0.0, by_letter: vec![[0.0; 4]; qubits] }
    }

    /// `on_bits` holds the part of each share that acts on each bit.
    pub fn of_settings(bases: &[Pauli], shares: &[Share], on_bits: &[Vec<f64>]) -> Self {
        let mut sensitivity = Self::new(on_bits[0].len());
        for ((&basis, share), on_bit) in bases.iter().zip(shares).zip(on_bits) {
            sensitivity.add(basis, share.ideal, |bit| on_bit[bit]);
        }
        sensitivity
    }

    /// Adds a setting that scores `total`, of which `on_bit` comes from strings that act on a bit.
    pub fn add(&mut self, setting: Pauli, total: f64, on_bit: impl Fn(usize) -> f64) {
        self.total += total;
        self.by_letter
            .iter_mut()
            .enumerate()
            .for_each(|(bit, letters)| letters[setting.digit(bit)] += on_bit(bit));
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
                .map(|digit| self.by_letter[bit][digit])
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
    let reason = if settings.len() < FEWEST {
        "are too few to stand for the others"
    } else if !looks_uniform(settings, first, target.qubits()) {
        "were not drawn uniformly at random, so they cannot stand for the others"
    } else if sensitivity.is_blind(target) {
        "would not notice some errors on a single qubit; `rhofit plan --target` picks settings that do"
    } else {
        return Ok(());
    };
    Err(format!("the settings leave out part of the target, and {reason}"))
}

/// χ² tests of the letters of each qubit, of each pair of qubits, and of each whole setting.
fn looks_uniform(settings: &[Pauli], first: usize, qubits: usize) -> bool {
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
    tests.into_iter().all(|(statistic, freedom)| {
        ChiSquared::new(freedom).map_or(true, |law| law.sf(statistic) > FALSE_ALARM)
    })
}

fn misfit(tally: &[f64], expected: f64) -> f64 {
    tally.iter().map(|count| (count - expected).powi(2) / expected).sum()
}
