//! The data beside a state's predictions, one setting at a time.

use serde::Serialize;

use crate::cluster::Peers;

/// About how many residuals a result keeps.
const SAMPLE: usize = 2000;
/// Below this expected count a cell does not follow the χ² law.
pub(crate) const SPARSE: f64 = 5.0;

/// One measurement beside the fitted state's prediction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Residual {
    /// The Pauli string, the projector, or the basis and outcome.
    pub label: String,
    /// The expectation or count in the data.
    pub measured: f64,
    /// What the state predicts for it.
    pub predicted: f64,
    /// The standard deviation of the measurement, where it is known.
    pub stderr: Option<f64>,
}

/// One setting's share of the test statistic, and what chance alone would make of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Misfit {
    pub statistic: f64,
    pub mean: f64,
    pub variance: f64,
}

/// A [`Comparison`] of one process's share, before the ratios are taken.
#[derive(Default)]
pub(crate) struct Tally {
    misfits: Vec<Misfit>,
    pub sample: Vec<Residual>,
    /// The sparse cells and all cells, then the squares of the residuals and of the data.
    sums: [f64; 4],
}

pub(crate) struct Comparison {
    /// By setting, string or projector of this process.
    pub misfits: Vec<Misfit>,
    pub total: Misfit,
    /// The share of the cells that do not follow the χ² law.
    pub sparse_share: f64,
    /// `‖A(ρ) − b‖/‖b‖`, over frequencies for counts.
    pub relative_residual: f64,
    pub sample: Vec<Residual>,
}

impl Tally {
    /// These one after another, with an even sample of their samples.
    pub fn joined(parts: Vec<Self>) -> Self {
        let (mut all, mut sample) = (Self::default(), Vec::new());
        for part in parts {
            all.misfits.extend(part.misfits);
            all.sums.iter_mut().zip(part.sums).for_each(|(total, sum)| *total += sum);
            sample.extend(part.sample);
        }
        let step = stride(sample.len());
        Self { sample: sample.into_iter().step_by(step).collect(), ..all }
    }

    pub fn add(&mut self, misfit: Misfit, sums: [f64; 4], sample: impl IntoIterator<Item = Residual>) {
        self.misfits.push(misfit);
        self.sums.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        self.sample.extend(sample);
    }
}

impl Comparison {
    /// Of all processes, from the tally of this one.
    pub fn new(Tally { misfits, sample, sums }: Tally, peers: &Peers) -> Self {
        let sum = |part: fn(&Misfit) -> f64| misfits.iter().map(part).sum();
        let [statistic, mean, variance] =
            peers.sums([sum(|one| one.statistic), sum(|one| one.mean), sum(|one| one.variance)]);
        let [sparse, cells, squares, size] = peers.sums(sums);
        // Where the data are all zero, the residual stands alone.
        let relative_residual = (squares / if size > 0.0 { size } else { 1.0 }).sqrt();
        Self {
            misfits,
            total: Misfit { statistic, mean, variance },
            sparse_share: sparse / cells,
            relative_residual,
            sample,
        }
    }
}

/// The step of an even sample. It is odd, so that it does not always meet the same outcome bits.
pub(crate) fn stride(cells: usize) -> usize {
    if cells <= SAMPLE { 1 } else { cells.div_ceil(SAMPLE) | 1 }
}
