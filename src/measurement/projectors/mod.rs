//! Counts behind products of single-qubit effects, as a kind of data.

mod compare;
mod direct;
mod kernel;
mod loss;
mod rows;

use ndarray::{Array2, ArrayRef2};
use rand::Rng as _;
use rand_distr::Poisson;

use super::Data;
use super::kind::{
    Census, Direct, Kind, Nature, Parts, Question, Reading, Setup, Tally, blind_spot, letters_of,
};
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::linalg::{self, C64};
use crate::operator::{Apparatus, Kernel, solve_normal};
use crate::pauli::Pauli;
use crate::random::Rng;
use compare::{expected, rates};

pub use rows::Effect;
pub(crate) use rows::{Projector, Projectors, Term};

impl Kind for Projectors {
    fn nature(&self) -> Nature {
        let name = "projectors";
        Nature {
            name,
            units: name,
            has_likelihood: true,
            has_intensity: true,
            takes_readout: false,
            takes_noise: false,
            has_strings: true,
        }
    }

    fn units(&self) -> usize {
        self.rows.len()
    }

    fn shots(&self) -> Option<f64> {
        Some(self.rows.iter().map(|row| row.count).sum())
    }

    fn label(&self, unit: usize, _: usize) -> String {
        self.rows[unit].label.clone()
    }

    fn has_negative(&self) -> bool {
        self.rows.iter().any(|row| row.count < 0.0)
    }

    fn census(&self, _: usize, peers: &Peers) -> Census {
        let has_noise = self.has_shots() && !self.has_negative();
        Census::new(peers, self.units(), self.units() as f64 - 1.0, has_noise, |_| false)
    }

    fn letters_seen(&self, _: usize) -> [u32; 3] {
        let string = |term: &Term, digit: usize| {
            let has = |effect: &Effect| effect.coefficients[digit].abs() > 1e-9 * effect.coefficients[0];
            Pauli::from_digits(term.effects.iter().map(|effect| digit * usize::from(has(effect))))
        };
        let terms = self.rows.iter().flat_map(|row| &row.terms);
        letters_of(terms.flat_map(|term| [1, 2, 3].map(|digit| string(term, digit))))
    }

    fn unmeasured_string(&self, setup: &Setup) -> Option<Pauli> {
        blind_spot(setup)
    }

    fn marginal(&self, places: &[usize], qubits: usize) -> Result<Data> {
        self.narrowed(places, qubits).map(Data::Projectors)
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::Projectors(other) = other else { return None };
        Some(Ok(Data::Projectors(Self { rows: [&self.rows[..], &other.rows].concat() })))
    }

    fn subset(&self, keep: &dyn Fn(usize) -> bool) -> Result<Data> {
        let rows = (0..self.units()).filter(|&unit| keep(unit)).map(|unit| self.rows[unit].clone());
        Self::new(rows.collect()).map(Data::Projectors)
    }

    fn parts<'a>(&'a self, apparatus: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
        let kernel = kernel::ProjectorRates::new(apparatus.qubits, self);
        let curvature = self.rows.iter().map(|row| row.count.abs()).sum::<f64>() / kernel.gain();
        Ok((
            Box::new(kernel),
            Box::new(loss::UnknownIntensity { rows: &self.rows, poisson: likelihood, curvature }),
        ))
    }

    /// The least-squares solution of `A(X) = counts − background`, scaled to trace 1.
    fn inverted(&self, setup: &Setup) -> Result<Array2<C64>> {
        let signal: Vec<f64> = self.rows.iter().map(|row| row.count - row.background).collect();
        let seen = setup.operator.adjoint_times(&signal, &Array2::eye(setup.apparatus.n()));
        let matrix = solve_normal(setup.operator, &vec![1.0; signal.len()], &seen);
        match matrix.diag().sum().re {
            trace if trace > 0.0 => Ok(matrix / trace),
            _ => Err(Error::input("linear inversion of these projectors gives no positive trace")
                .with_hint("use the default method")),
        }
    }

    fn readings(&self, _: usize) -> Result<(Vec<Reading>, bool)> {
        Ok((loss::readings(self)?, self.has_shots()))
    }

    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally {
        compare::tally(self, &expected(self, setup, &rates(self, setup, u)))
    }

    fn resample(&self, setup: &Setup, u: &ArrayRef2<C64>, _: f64, rng: &mut Rng) -> Result<Data> {
        // The distribution refuses a mean of zero, and one so large that it has no noise.
        let row = |(row, mean): (&Projector, f64)| Projector {
            count: Poisson::new(mean).map_or(mean, |poisson| rng.sample(poisson)),
            ..row.clone()
        };
        let means = expected(self, setup, &rates(self, setup, u));
        Self::new(self.rows.iter().zip(means).map(row).collect()).map(Data::Projectors)
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        direct::estimate(setup, self, question.ket)
    }

    /// `tr(Sρ)/λ_min(S)` for the sum `S` of the effects.
    fn intensity_ratio(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Result<f64> {
        if setup.apparatus.qubits > 8 || !setup.likelihood {
            return Ok(f64::INFINITY);
        }
        let sum =
            setup.operator.adjoint_times(&vec![1.0; self.rows.len()], &Array2::eye(setup.apparatus.n()));
        let rates = rates(self, setup, u);
        let means = expected(self, setup, &rates).into_iter();
        let signal = means.zip(&self.rows).map(|(mean, row)| mean - row.background);
        // No intensity at its optimum predicts more signal than there are counts.
        let headroom = self.rows.iter().map(|row| row.count).sum::<f64>() / signal.sum::<f64>();
        Ok(headroom * rates.iter().sum::<f64>() / linalg::eigh(&sum)?.0[0].max(0.0))
    }
}
