//! Expectation values of Pauli strings, as a kind of data.

mod compare;
mod direct;
mod loss;
mod means;
mod rows;

use std::collections::HashSet;

use ndarray::{Array2, ArrayRef2};

use super::Data;
use super::kind::{
    Census, Direct, Kind, Nature, Parts, Question, Reading, Setup, Tally, letters_of, matrix_of_means,
};
use crate::cluster::{Peers, Share};
use crate::error::Result;
use crate::linalg::C64;
use crate::operator::Apparatus;
use crate::pauli::Pauli;
use crate::random::Rng;

pub(crate) use means::means_of;
pub use rows::Uncertainty;
pub(crate) use rows::{Expectation, Expectations};

impl Expectations {
    /// The rows of all processes.
    fn all_rows(&self, peers: &Peers) -> Vec<Expectation> {
        let numbers =
            |row: &Expectation| [row.value, row.uncertainty.column().map_or(0.0, |column| column.1)];
        let row = |(string, [value, size]): (Pauli, [f64; 2])| {
            let uncertainty = match self.rows[0].uncertainty {
                Uncertainty::Shots(_) => Uncertainty::Shots(size),
                Uncertainty::Stderr(_) => Uncertainty::Stderr(size),
                Uncertainty::Unknown => Uncertainty::Unknown,
            };
            Expectation { string, value, uncertainty }
        };
        let strings = peers.gather_strings(self.strings()).into_iter();
        strings.zip(peers.gather(self.rows.iter().map(numbers).collect())).map(row).collect()
    }

    /// The distinct strings of all processes.
    fn measured(&self, peers: &Peers) -> HashSet<Pauli> {
        peers.gather_strings(self.strings()).into_iter().collect()
    }
}

impl Kind for Expectations {
    fn nature(&self) -> Nature {
        let name = "expectations";
        Nature {
            name,
            units: name,
            has_likelihood: false,
            has_intensity: false,
            takes_readout: false,
            takes_noise: true,
            has_strings: true,
        }
    }

    fn units(&self) -> usize {
        self.rows.len()
    }

    fn shots(&self) -> Option<f64> {
        self.total_shots()
    }

    fn label(&self, unit: usize, qubits: usize) -> String {
        self.rows[unit].string.label(qubits)
    }

    fn has_negative(&self) -> bool {
        false
    }

    fn census(&self, qubits: usize, peers: &Peers) -> Census {
        let all = 4usize.pow(qubits as u32) - 1;
        Census::new(peers, self.units(), self.units() as f64, self.has_errors(), |units| {
            units >= all && self.measured(peers).len() == all
        })
    }

    fn letters_seen(&self, _: usize) -> [u32; 3] {
        letters_of(self.strings())
    }

    fn unmeasured_string(&self, setup: &Setup) -> Option<Pauli> {
        let (qubits, measured) = (setup.apparatus.qubits, self.measured(setup.peers));
        (1..1 << (2 * qubits))
            .map(|index| Pauli::nth_string(index, qubits))
            .find(|string| !measured.contains(string))
    }

    fn marginal(&self, places: &[usize], qubits: usize) -> Result<Data> {
        self.narrowed(places, qubits).map(Data::Expectations)
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::Expectations(other) = other else { return None };
        Some(Self::new([&self.rows[..], &other.rows].concat()).map(|(both, _)| Data::Expectations(both)))
    }

    fn gathered(&self, _: usize, peers: &Peers) -> Result<Data> {
        Ok(Data::Expectations(Self { rows: self.all_rows(peers) }))
    }

    fn subset(&self, keep: &dyn Fn(usize) -> bool) -> Result<Data> {
        let rows = (0..self.units()).filter(|&unit| keep(unit)).map(|unit| self.rows[unit]);
        Ok(Data::Expectations(Self { rows: rows.collect() }))
    }

    /// Whole groups of strings with one x mask, which the kernel takes together.
    fn share(&self, share: Share) -> Option<Data> {
        let masks = share.of_masks(self.rows.iter().map(|row| row.string.x).collect());
        self.subset(&|unit| masks.contains(&self.rows[unit].string.x)).ok().filter(|part| part.units() > 0)
    }

    fn parts<'a>(&'a self, apparatus: Apparatus<'a>, _: bool) -> Result<Parts<'a>> {
        loss::by_squares(self, apparatus)
    }

    fn inverted(&self, setup: &Setup) -> Result<Array2<C64>> {
        let n = setup.apparatus.n();
        let (mut sums, mut weights) = (vec![0.0; n * n], vec![0.0; n * n]);
        for row in &self.rows {
            let index = row.string.place(setup.apparatus.qubits);
            sums[index] += loss::weight_of(row) * row.value;
            weights[index] += loss::weight_of(row);
        }
        Ok(matrix_of_means(sums, weights))
    }

    fn readings(&self, qubits: usize) -> Result<(Vec<Reading>, bool)> {
        Ok((loss::readings(self, qubits), self.has_errors()))
    }

    fn halves(&self, _: &Setup, seed: u64) -> Option<[Data; 2]> {
        Some([1.0, -1.0].map(|sign| compare::half_of(self, seed, sign)))
    }

    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally {
        compare::tally(self, setup.apparatus, u)
    }

    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, scatter: f64, rng: &mut Rng) -> Result<Data> {
        Ok(compare::redrawn(self, compare::predicted(self, setup.apparatus, u), scatter, rng))
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        direct::estimate(setup, self, question)
    }
}
