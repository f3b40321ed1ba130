//! Homodyne samples of one mode, as a kind of data. They are fitted one by one, and tested in cells.

mod bins;

use ndarray::ArrayRef2;

use super::kind::{Census, Direct, Kind, Nature, Parts, Question, Setup, Tally, quantile};
use super::{Cached, Data, General};
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::C64;
use crate::mode::check_efficiency;
use crate::operator::{Apparatus, Detected, Quadratures, Spectrum, half_deviance};
use crate::random::Rng;
use crate::solvers::Loss;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Homodyne {
    /// Each phase with its quadrature, in units in which the vacuum has the variance ½. By ascending phase.
    pub samples: Vec<[f64; 2]>,
    pub efficiency: f64,
    levels: usize,
    detected: Cached<Detected>,
    binned: Cached<General>,
}

impl Homodyne {
    pub fn new(mut samples: Vec<[f64; 2]>, efficiency: f64) -> Result<Self> {
        check_efficiency(efficiency)?;
        samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Ok(Self { samples, efficiency, levels: 2, detected: Cached::default(), binned: Cached::default() })
    }

    pub fn at_levels(&self, levels: usize) -> Self {
        Self { levels, ..self.clone() }
    }

    /// The counts in cells of phase and quadrature. The cells depend on the samples alone.
    pub fn binned(&self) -> &General {
        self.binned.get_or_init(|| bins::counted(self))
    }

    /// The size that all but one in a thousand quadratures stay under.
    pub fn extent(samples: &[[f64; 2]]) -> f64 {
        quantile(samples.iter().map(|sample| sample[1].abs()).collect(), 0.999)
    }

    pub fn mean_square(&self) -> f64 {
        self.samples.iter().map(|[_, x]| x * x).sum::<f64>() / self.samples.len() as f64
    }
}

/// `Σ ln(top/p)`, where no density `p` among these levels exceeds `top`.
struct Surprise {
    ones: Vec<f64>,
    top: f64,
}

impl Loss<f64> for Surprise {
    fn measurements(&self) -> usize {
        self.ones.len()
    }

    fn evaluate(&self, first: usize, densities: &mut [f64]) -> f64 {
        half_deviance(&self.ones[first..][..densities.len()], densities)
            + densities.len() as f64 * self.top.ln()
    }

    fn curvature(&self) -> f64 {
        self.ones.len() as f64
    }
}

impl Kind for Homodyne {
    fn nature(&self) -> Nature {
        Nature {
            name: "homodyne",
            units: "phases",
            has_likelihood: true,
            has_intensity: false,
            takes_readout: false,
            takes_noise: false,
            has_strings: false,
        }
    }

    fn dimension(&self, _: usize) -> usize {
        self.levels
    }

    fn units(&self) -> usize {
        self.samples.chunk_by(|a, b| a[0] == b[0]).count()
    }

    fn shots(&self) -> Option<f64> {
        Some(self.samples.len() as f64)
    }

    fn label(&self, unit: usize, qubits: usize) -> String {
        self.binned().label(unit, qubits)
    }

    fn has_negative(&self) -> bool {
        false
    }

    fn census(&self, qubits: usize, peers: &Peers) -> Census {
        self.binned().census(qubits, peers)
    }

    fn pooled(&self, other: &Data) -> Option<Result<Data>> {
        let Data::Homodyne(other) = other else { return None };
        if self.efficiency != other.efficiency {
            return Some(Err(Error::input("samples of different efficiencies cannot be pooled")));
        }
        Some(Self::new([&self.samples[..], &other.samples].concat(), self.efficiency).map(Data::Homodyne))
    }

    fn parts<'a>(&'a self, _: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
        if !likelihood {
            return Err(
                Error::input("homodyne samples are fitted by their likelihood").with_hint("leave out --loss")
            );
        }
        limits::check_memory("the wave functions", 40.0 * (self.samples.len() * self.levels) as f64)?;
        let detector =
            || Detected::new(Quadratures::new(Spectrum::new(self.levels, self.efficiency), &self.samples));
        let loss = Surprise { ones: vec![1.0; self.samples.len()], top: 0.6 * (self.levels as f64).sqrt() };
        Ok((Box::new(self.detected.get_or_init(detector)), Box::new(loss)))
    }

    fn compare(&self, setup: &Setup, u: &ArrayRef2<C64>) -> Tally {
        self.binned().compare(setup, u)
    }

    fn resample(&self, _: &Setup, u: &ArrayRef2<C64>, _: f64, rng: &mut Rng) -> Result<Data> {
        Ok(Data::Homodyne(self.drawn(u, rng)))
    }

    fn direct(&self, setup: &Setup, question: &Question) -> std::result::Result<Direct, String> {
        self.binned().direct(setup, question)
    }
}
