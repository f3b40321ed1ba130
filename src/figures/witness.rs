//! Bounds on the fidelity with a stabilizer target, as the means of observables.
//!
//! The target's projector is the product of the projectors Π onto the +1 spaces of sets of its generators.
//! They commute, so `1 − Σ(1 − ⟨Π⟩) ≤ F ≤ min ⟨Π⟩`.

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use super::stabilizers::{Signed, Span, measured_in};
use super::{Aim, Evidence, Source, Term, cat};
use crate::basis::digit_of;
use crate::measurement::{Direct, Record, Z};

/// The most generators of one set, which takes a term for each product of them.
const MOST_IN_A_SET: usize = 6;

#[derive(Default)]
pub(crate) struct Witnessed {
    /// Where the settings turn out to fix the fidelity.
    pub direct: Option<Direct>,
    /// With 95% confidence.
    pub bounds: Option<[f64; 2]>,
    /// A stabilizer whose lack leaves the lower bound at 0.
    pub lack: Option<String>,
}

/// All products of some generators, and the fewest shots behind any of those.
struct Set {
    products: Vec<Signed>,
    shots: f64,
}

impl Set {
    fn projector(&self) -> Vec<Term> {
        self.products
            .iter()
            .map(|product| product.term().times((self.products.len() as f64).recip()))
            .collect()
    }
}

impl Evidence<'_> {
    fn record(&self) -> Option<&Record> {
        if let Source::Shots(shots) = &self.source { Some(shots.record()) } else { None }
    }

    pub fn witness(&self, aim: &Aim) -> Witnessed {
        if let Some(scan) = aim.cat_phase().and_then(|phase| cat::scan(self, self.record()?, phase)) {
            let [below, above] = scan.sides;
            let direct = self.mean(&scan.centre).ok().filter(|_| scan.is_exact);
            let aboves = if scan.is_exact { vec![above] } else { vec![above, scan.populations] };
            return Witnessed {
                direct,
                bounds: self.bounds(Some(&below), &aboves, f64::INFINITY),
                lack: None,
            };
        }
        let Some(generators) = aim.generators() else { return Witnessed::default() };
        if let Some(direct) = self.of_product(&generators) {
            return Witnessed { direct: Some(direct), ..Witnessed::default() };
        }
        let (sets, lack) = self.sets(&generators);
        let projectors: Vec<Vec<Term>> = sets.iter().map(Set::projector).collect();
        let below = [vec![Term::string(1.0 - sets.len() as f64, [])], projectors.concat()].concat();
        let fewest = sets.iter().map(|set| set.shots).fold(f64::INFINITY, f64::min);
        Witnessed {
            direct: None,
            bounds: self.bounds(lack.is_none().then_some(&below), &projectors, fewest),
            lack,
        }
    }

    /// The population of a product state, in its own basis.
    fn of_product(&self, generators: &[Signed]) -> Option<Direct> {
        let factor = |generator: &Signed| match generator.term().factors[..] {
            [only] => Some(super::term::Factor {
                values: [!generator.is_negative, generator.is_negative].map(f64::from),
                ..only
            }),
            _ => None,
        };
        let mut factors: Vec<_> = generators.iter().map(factor).collect::<Option<_>>()?;
        factors.sort_by_key(|factor| factor.place);
        self.mean(&[Term { coefficient: 1.0, factors }]).ok()
    }

    /// From a sum below the fidelity and some above it. `shots` are the fewest behind any part of the first.
    fn bounds(&self, below: Option<&Vec<Term>>, aboves: &[Vec<Term>], shots: f64) -> Option<[f64; 2]> {
        let estimate = |terms: &Vec<Term>| {
            let direct = self.mean(terms).ok()?.within([f64::MIN, 1.0]);
            Some((direct.value, direct.interval?))
        };
        // The least of many estimates is low by chance, so each gets a share of the 2.5%.
        let stretch = Normal::standard().inverse_cdf(1.0 - 0.025 / aboves.len().max(1) as f64) / Z;
        let highs = aboves
            .par_iter()
            .filter_map(estimate)
            .map(|(value, [_, high])| value.max(0.0) + stretch * (high - value));
        let high = highs.min_by(f64::total_cmp)?.min(1.0);
        // Shots without any error bound the chance of one no further than this.
        let low =
            below.and_then(estimate).map_or(0.0, |(value, [low, _])| low.min(value - Z * Z / shots)).max(0.0);
        Some([low.min(high), high.max(low)])
    }

    /// The best-measured generators, in sets that are measured together, and one that is lacking.
    fn sets(&self, generators: &[Signed]) -> (Vec<Set>, Option<String>) {
        let (qubits, mut candidates) = (generators.len(), generators.to_vec());
        if let Some(record) = self.record() {
            let settings = record.settings().min(200).min(100_000_000 / qubits.pow(3));
            let digit = |setting, place| digit_of(&record.direction(setting, place)).unwrap_or(0) as u8;
            candidates.extend(
                (0..settings).flat_map(|setting| measured_in(generators, |place| digit(setting, place))),
            );
        }
        let shots_behind = |string: &Signed| self.shots_behind(&string.term());
        let mut ranked: Vec<(f64, Signed)> =
            candidates.into_par_iter().map(|string| (shots_behind(&string), string)).collect();
        // Among those of similar shots, short strings err least.
        ranked.sort_by_cached_key(|(shots, string)| {
            (-(shots.log(4.0).floor() as i64).max(-99), string.weight())
        });
        let (mut span, mut sets, mut lack) = (Span::default(), Vec::<Set>::new(), None);
        for (shots, generator) in ranked.into_iter().filter(|(_, string)| span.insert(string)) {
            if shots == 0.0 {
                lack.get_or_insert_with(|| generator.term().unmeasured(self.register));
                continue;
            }
            let mut open =
                sets.iter_mut().rev().filter(|set| set.products.len() < 1 << MOST_IN_A_SET).take(4);
            let is_placed = open.any(|set| {
                let products: Vec<Signed> =
                    set.products.iter().map(|product| product.times(&generator)).collect();
                let fewest = shots.min(set.shots);
                let is_measured = products.iter().rev().all(|product| shots_behind(product) >= 0.5 * fewest);
                if is_measured {
                    set.products.extend(products);
                    set.shots = fewest;
                }
                is_measured
            });
            sets.extend(
                (!is_placed).then(|| Set { products: vec![Signed::new(qubits, |_| 0), generator], shots }),
            );
        }
        (sets, lack)
    }
}
