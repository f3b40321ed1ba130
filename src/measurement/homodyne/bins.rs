//! The chance that a quadrature lies below a value: for counts in cells, and for drawing samples.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayRef2};
use rand::Rng as _;
use rayon::prelude::*;

use super::Homodyne;
use crate::linalg::{self, C64};
use crate::measurement::general::{Bins, Effects, General, Scheme};
use crate::mode::{MAX_LEVELS, integrals};
use crate::operator::{Spectrum, white_noise_of};
use crate::random::Rng;

/// The most cells of the phase, over half a turn.
const PHASES: usize = 36;

pub(super) fn counted(data: &Homodyne) -> General {
    // Half a turn later the quadrature has the other sign.
    let folded = |&[phase, x]: &[f64; 2]| {
        let turns = (phase / PI + 1e-6).floor();
        [phase - turns * PI, if turns % 2.0 == 0.0 { x } else { -x }]
    };
    let mut samples: Vec<[f64; 2]> = data.samples.iter().map(folded).collect();
    samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut groups: Vec<_> = samples.chunk_by(|a, b| b[0] - a[0] < 1e-6).take(PHASES + 1).collect();
    if groups.len() > PHASES || groups.iter().any(|group| group.len() < 20) {
        groups = samples.chunks(samples.len().div_ceil((samples.len() / 100).clamp(1, PHASES))).collect();
    }
    // The fringes of a state are finer the further it reaches.
    let extent = Homodyne::extent(&samples) + 0.7;
    let width = f64::min(0.25, 1.0 / extent).max(extent / 150.0);
    let cells = 2 * (extent / width).ceil() as usize;
    let moments_of = |group: &&[[f64; 2]]| {
        let mut sums = vec![C64::ZERO; MAX_LEVELS];
        for run in group.chunk_by(|a, b| a[0] == b[0]) {
            let (step, first) = (C64::cis(run[0][0]), C64::from(run.len() as f64 / group.len() as f64));
            sums.iter_mut().fold(first, |power, sum| {
                *sum += power;
                power * step
            });
        }
        sums
    };
    let mut counts = vec![0.0; cells * groups.len()];
    for (counts, group) in counts.chunks_mut(cells).zip(&groups) {
        group
            .iter()
            .for_each(|[_, x]| counts[((x / width + 0.5 * cells as f64) as usize).min(cells - 1)] += 1.0);
    }
    let bins = Bins {
        efficiency: data.efficiency,
        cells,
        width,
        moments: groups.par_iter().map(moments_of).collect(),
    };
    let names = groups.iter().map(|group| format!("θ = {:.2}", group[group.len() / 2][0])).collect();
    let starts = (0..=groups.len()).map(|group| group * cells).collect();
    let scheme = Scheme::new(vec![data.levels], Effects::Bins(bins), starts, names);
    General { scheme: scheme.into(), counts, has_shots: true }
}

impl Homodyne {
    /// New samples at the same phases, from the state of `u`, by inverting their distribution on a fine grid.
    pub fn drawn(&self, u: &ArrayRef2<C64>, rng: &mut Rng) -> Self {
        const POINTS: usize = 4096;
        let (n, spectrum) = (u.nrows(), Spectrum::new(u.nrows(), self.efficiency));
        let sums = spectrum
            .of(&(linalg::dot_adjoint(u, u) + Array2::<C64>::eye(n) * (white_noise_of(u) / n as f64)));
        let reach = (2.0 * n as f64).sqrt() + 4.0;
        let ends = Array1::linspace(-reach, reach, POINTS).to_vec();
        let below = linalg::dot(&integrals(&ends, spectrum.terms()), &sums.t());
        let mut samples = self.samples.clone();
        for run in samples.chunk_by_mut(|a, b| a[0] == b[0]) {
            let waves = Array1::from_iter(spectrum.waves(run[0][0]));
            for [_, x] in run {
                let (chance, mut low, mut high) = (rng.random::<f64>(), (0, 0.0), (POINTS - 1, 1.0));
                while high.0 - low.0 > 1 {
                    let middle = (low.0 + high.0) / 2;
                    let own = below.row(middle).dot(&waves);
                    *(if own <= chance { &mut low } else { &mut high }) = (middle, own);
                }
                *x = ends[low.0] + (ends[high.0] - ends[low.0]) * (chance - low.1) / (high.1 - low.1);
            }
        }
        Self { samples, ..self.clone() }
    }
}
