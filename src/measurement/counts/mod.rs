//! Counts of outcomes in bases, as a kind of data.

mod chosen;
mod collector;
pub(super) mod compare;
mod direct;
mod frames;
mod loss;
mod planned;
mod rows;
mod shots;
mod signalling;
mod turned;

use std::collections::HashSet;

use ndarray::{Array2, ArrayRef2};
use rand::RngCore;

use super::Data;
use super::kind::{Census, Direct, Kind, Nature, Parts, Question, Reading, Setup, Tally, whole};
use crate::basis::Basis;
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::operator::{Apparatus, Distributions, white_noise_of};
use crate::pauli::Pauli;
use crate::random::Rng;
use frames::Frames;

pub(crate) use chosen::chosen_bases;
pub(super) use collector::Collector;
pub(crate) use rows::{Counts, Setting};
pub(crate) use shots::draw_counts;

pub(super) const NATURE: Nature = Nature {
    name: "counts",
    units: "settings",
    has_likelihood: true,
    has_intensity: false,
    takes_readout: true,
    takes_noise: true,
    has_strings: true,
};

impl Counts {
    /// The bases of letters of all processes.
    fn all_bases(&self, peers: &Peers) -> Vec<Pauli> {
        peers.gather_strings(self.letters())
    }
}

impl Kind for Counts {
    fn nature(&self) -> Nature {
        NATURE
    }

    fn units(&self) -> usize {
        self.bases.len()
    }

    fn shots(&self) -> Option<f64> {
        self.has_shots().then(|| self.shots.iter().sum())
    }

    fn label(&self, unit: usize, qubits: usize) -> String {
        self.bases[unit].name(qubits)
    }

    fn has_reversed_letters(&self, qubits: usize) -> bool {
        signalling::has_reversed_letters(self, qubits)
    }

    fn has_negative(&self) -> bool {
        self.counts.iter().any(|&count| count < 0.0)
    }

    fn sees_letters(&self) -> bool {
        !self.is_turned()
    }

    fn census(&self, qubits: usize, peers: &Peers) -> Census {
        let outcomes = self.bases.iter().map(|basis| f64::from((1u32 << basis.support().count_ones()) - 1));
        let all = 3usize.pow(qubits as u32);
        let is_whole = |basis: &Pauli| basis.support().count_ones() as usize == qubits;
        Census::new(peers, self.units(), outcomes.sum(), self.has_shots() && !self.has_negative(), |units| {
            units >= all
                && self.all_bases(peers).into_iter().filter(is_whole).collect::<HashSet<_>>().len() == all
        })
    }

    fn letters_seen(&self, qubits: usize) -> [u32; 3] {
        let sees = |basis: &Basis, axis: usize| {
            (0..qubits).map(|bit| u32::from(basis.direction(bit)[axis].abs() > 1e-6) << bit).sum::<u32>()
        };
        self.bases.iter().fold([0; 3], |seen, basis| [0, 1, 2].map(|axis| seen[axis] | sees(basis, axis)))
    }

    fn unmeasured_string(&self, setup: &Setup) -> Option<Pauli> {
        if setup.peers.any(self.is_turned()) && setup.apparatus.qubits <= frames::MOST_QUBITS {
            return Frames::new(self, setup).ok()?.blind_spot();
        }
        let (qubits, measured) =
            (setup.apparatus.qubits, HashSet::<_>::from_iter(self.all_bases(setup.peers)));
        (0..3u64.pow(qubits as u32))
            .map(|index| Pauli::nth_basis(index, qubits))
            .find(|basis| !measured.contains(basis))
    }

    fn marginal(&self, places: &[usize], qubits: usize) -> Result<Data> {
        self.narrowed(places, qubits).map(Data::Counts)
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::Counts(other) = other else { return None };
        Some(self.joined(other).map(Data::Counts))
    }

    fn gathered(&self, qubits: usize, peers: &Peers) -> Result<Data> {
        let labels: Vec<String> = self.bases.iter().map(|basis| basis.label(qubits)).collect();
        let bases = peers.gather_texts(&labels).into_iter().map(|label| Basis::parse(&label, qubits));
        let lengths = peers.gather((0..self.units()).map(|unit| self.rows(unit).len() as u32).collect());
        let (mut outcomes, mut counts) =
            (peers.gather(self.outcomes.clone()).into_iter(), peers.gather(self.counts.clone()).into_iter());
        let setting = |(basis, length): (Result<Basis>, u32)| {
            let outcomes = outcomes.by_ref().take(length as usize).collect();
            Ok(Setting { basis: basis?, outcomes, counts: counts.by_ref().take(length as usize).collect() })
        };
        Ok(Data::Counts(Self::new(bases.zip(lengths).map(setting).collect::<Result<_>>()?)?.0))
    }

    fn subset(&self, keep: &dyn Fn(usize) -> bool) -> Result<Data> {
        let settings = (0..self.units()).filter(|&unit| keep(unit)).map(|unit| self.setting(unit));
        Ok(Data::Counts(Self::new(settings.collect())?.0))
    }

    fn parts<'a>(&'a self, apparatus: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
        let distributions = Distributions::new(apparatus);
        match likelihood {
            true => Ok(loss::by_likelihood(self, self.cells(distributions))),
            false => loss::by_squares(self, distributions, apparatus.n()),
        }
    }

    fn inverted(&self, setup: &Setup) -> Result<Array2<C64>> {
        match self.is_turned() {
            false => Ok(compare::inverted(self, setup.apparatus)),
            true if setup.apparatus.qubits <= frames::MOST_QUBITS => {
                Ok(Frames::new(self, setup)?.inverted(self, setup))
            }
            true => Err(Error::input(format!(
                "linear inversion takes bases other than X, Y and Z on up to {} qubits",
                frames::MOST_QUBITS
            ))
            .with_hint("use the default method")),
        }
    }

    fn readings(&self, qubits: usize) -> Result<(Vec<Reading>, bool)> {
        Ok((loss::readings(self, 1 << qubits)?, self.has_shots()))
    }

    fn halves(&self, setup: &Setup, seed: u64) -> Option<[Data; 2]> {
        let shots = setup.peers.sum(self.shots.iter().sum());
        let are_whole = setup.peers.all(self.counts.iter().all(|count| count.fract() == 0.0));
        if !(are_whole && shots < 30.0 * setup.census.independent) {
            return None;
        }
        let halves = setup.peers.agreed(shots::halves(self, seed, setup.census.first_setting));
        halves.ok().map(|halves| halves.map(Data::Counts))
    }

    fn best_mixture(&self, setup: &Setup, mut pure: Vec<f64>, white: &dyn Fn() -> Vec<f64>) -> f64 {
        // Without readout error white noise gives every outcome alike, which spares a pass and its values.
        if setup.apparatus.confusion.is_empty() {
            for (number, basis) in self.bases.iter().enumerate() {
                let scale = f64::from(1u32 << basis.support().count_ones()) / self.shots[number];
                pure[self.rows(number)].iter_mut().for_each(|pure| *pure *= scale);
            }
        } else {
            pure.iter_mut().zip(white()).for_each(|(pure, white)| *pure /= white);
        }
        loss::likeliest_mixture(self, &pure, setup.peers)
    }

    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally {
        compare::tally(self, setup.apparatus, u)
    }

    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, _: f64, rng: &mut Rng) -> Result<Data> {
        let shots: Vec<Option<u64>> = self.shots.iter().map(|&shots| Some(whole(shots))).collect();
        draw_counts(setup.apparatus, u, white_noise_of(u), &self.bases, &shots, rng.next_u64())
            .map(Data::Counts)
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        match setup.peers.any(self.is_turned()) {
            false => direct::estimate(setup, self, question.ket, question.target),
            true => turned::estimate(setup, self, question),
        }
    }
}
