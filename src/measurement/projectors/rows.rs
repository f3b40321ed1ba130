//! Counts behind products of single-qubit effects, at an unknown intensity.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::linalg::C64;

/// What a detector accepts of one qubit: a positive 2×2 matrix `E`, seen at the rate `tr(Eρ)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effect {
    /// The coefficients of I, X, Y and Z in `E`.
    pub(crate) coefficients: [f64; 4],
}

impl Effect {
    /// `|ψ⟩⟨ψ|` for the ket as given: its squared norm acts as an efficiency.
    pub fn from_ket([zero, one]: [C64; 2]) -> Self {
        let (upper, lower, corner) = (zero.norm_sqr(), one.norm_sqr(), one * zero.conj());
        Self { coefficients: [(upper + lower) / 2.0, corner.re, corner.im, (upper - lower) / 2.0] }
    }

    /// `(I + x·X + y·Y + z·Z)/2`, for a Bloch vector no longer than 1.
    pub fn from_bloch_vector([x, y, z]: [f64; 3]) -> Self {
        Self { coefficients: [0.5, x / 2.0, y / 2.0, z / 2.0] }
    }

    /// With the opposite Bloch vector.
    pub(crate) fn orthogonal(self) -> Self {
        let [i, x, y, z] = self.coefficients;
        Self { coefficients: [i, 0.0 - x, 0.0 - y, 0.0 - z] }
    }

    /// The matrix, row by row.
    pub(crate) fn matrix(self) -> [[C64; 2]; 2] {
        let [i, x, y, z] = self.coefficients;
        [[C64::from(i + z), C64::new(x, -y)], [C64::new(x, y), C64::from(i - z)]]
    }

    fn check(self) -> Result<()> {
        let [i, x, y, z] = self.coefficients;
        if (1e-30..1e30).contains(&i) && x.hypot(y).hypot(z) <= i * (1.0 + 1e-9) {
            return Ok(());
        }
        Err(Error::input("an effect is zero, not finite or not a positive matrix"))
    }
}

/// A weighted product of one effect for each qubit, leftmost first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Term {
    pub weight: f64,
    pub effects: Vec<Effect>,
}

/// A Poisson count of mean `intensity·time·Σ tr(term·ρ) + background`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Projector {
    /// One term, or with crosstalk several.
    pub terms: Vec<Term>,
    pub count: f64,
    pub time: f64,
    /// The expected accidental counts.
    pub background: f64,
    /// How the row is named to a person, such as `HD`.
    pub label: String,
}

/// Rows that share one unknown intensity.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Projectors {
    pub rows: Vec<Projector>,
}

impl Projector {
    pub fn check(&self) -> Result<()> {
        if !(-1e100..=1e100).contains(&self.count) {
            return Err(Error::input(format!("the count is {:e}", self.count)));
        }
        if !(1e-100..=1e100).contains(&self.time) {
            return Err(Error::input(format!("the time {} is not a positive number", self.time)));
        }
        if !(0.0..=1e100).contains(&self.background) {
            return Err(Error::input(format!(
                "the accidental counts {} are negative or not finite",
                self.background
            )));
        }
        let weights = || self.terms.iter().map(|term| term.weight);
        if !weights().all(|weight| (0.0..=1e100).contains(&weight)) || weights().sum::<f64>() < 1e-100 {
            return Err(Error::input("an efficiency or crosstalk weight is negative, or all are zero"));
        }
        self.terms.iter().flat_map(|term| &term.effects).try_for_each(|effect| effect.check())
    }

    /// `time·Σ tr(term)/n`: the rate on white noise at intensity 1.
    pub fn white_rate(&self) -> f64 {
        let rate = |term: &Term| {
            term.weight * term.effects.iter().map(|effect| effect.coefficients[0]).product::<f64>()
        };
        self.time * self.terms.iter().map(rate).sum::<f64>()
    }
}

impl Projectors {
    /// From rows that passed [`Projector::check`].
    pub fn new(rows: Vec<Projector>) -> Result<Self> {
        if rows.iter().map(|row| row.count - row.background).sum::<f64>() <= 0.0 {
            return Err(Error::input("the projectors have no counts above the background"));
        }
        Ok(Self { rows })
    }

    /// False for probabilities: fractions that never exceed 1.
    pub fn has_shots(&self) -> bool {
        let counts = || self.rows.iter().map(|row| row.count);
        counts().any(|count| count > 1.0) || counts().all(|count| count.fract() == 0.0)
    }

    /// Adds up the rows that agree on the kept qubits.
    ///
    /// That traces out the other qubits only if their effects sum to a multiple of the identity.
    pub(super) fn narrowed(&self, places: &[usize], qubits: usize) -> Result<Self> {
        let refuse = || {
            Error::input("these projectors do not sum to the identity on the qubits left out")
                .with_hint("reconstruct all the qubits, then reduce the state with analyze --keep")
        };
        if self.rows.iter().any(|row| row.terms.len() > 1) || qubits - places.len() > 10 {
            return Err(refuse());
        }
        let mut groups: Vec<(Projector, Vec<f64>)> = Vec::new();
        let mut known = HashMap::new();
        for row in &self.rows {
            let Term { weight, effects } = &row.terms[0];
            let kept: Vec<Effect> = places.iter().map(|&place| effects[place]).collect();
            // The Pauli coefficients of the product on the other qubits.
            let rest = (0..qubits).filter(|place| !places.contains(place)).fold(
                vec![weight * row.time],
                |product, place| {
                    product.iter().flat_map(|a| effects[place].coefficients.map(|b| a * b)).collect()
                },
            );
            let key: Vec<_> = kept.iter().map(|effect| effect.coefficients.map(f64::to_bits)).collect();
            let index = *known.entry(key).or_insert_with(|| {
                let letters: Vec<char> = row.label.chars().collect();
                let label = match letters.len() == qubits {
                    true => places.iter().map(|&place| letters[place]).collect(),
                    false => row.label.clone(),
                };
                let terms = vec![Term { weight: 1.0, effects: kept }];
                groups.push((
                    Projector { terms, count: 0.0, time: 0.0, background: 0.0, label },
                    vec![0.0; rest.len()],
                ));
                groups.len() - 1
            });
            let (sum, coefficients) = &mut groups[index];
            sum.count += row.count;
            sum.background += row.background;
            sum.time += rest[0];
            coefficients.iter_mut().zip(rest).for_each(|(total, part)| *total += part);
        }
        if groups
            .iter()
            .any(|(row, coefficients)| coefficients[1..].iter().any(|part| part.abs() > 1e-4 * row.time))
        {
            return Err(refuse());
        }
        Self::new(groups.into_iter().map(|(row, _)| row).collect())
    }
}
