//! Direct estimates of a small system, as weighted sums of the frequencies.

use ndarray::{Array1, Array2, ArrayRef2, Axis, aview1, s};

use super::{Effects, General, Scheme};
use crate::linalg::{self, C64};
use crate::measurement::kind::{Direct, Share, Z};
use crate::operator::unfolded;

/// The weights take the eigenvectors of an n² × n² matrix.
const MOST_LEVELS: usize = 44;
const MOST_ENTRIES: usize = 50_000_000;
/// The most by which the part of a target that was not measured may move its fidelity.
const MOST_UNSEEN: f64 = 0.05;

fn is_small(scheme: &Scheme) -> bool {
    scheme.dimension() <= MOST_LEVELS && scheme.rows() * scheme.dimension().pow(2) <= MOST_ENTRIES
}

/// Whether the operators span all matrices, beside the intensities that are unknown.
pub(super) fn spans_all(scheme: &Scheme) -> bool {
    let (size, settings) = (scheme.dimension().pow(2), scheme.starts.len() - 1);
    if !is_small(scheme) || scheme.rows() + 1 < size + settings || settings > 1 && !scheme.is_whole() {
        return false;
    }
    let rows = scheme.detected().detector.operators();
    linalg::eigh(&linalg::dot(&rows.t(), &rows)).is_ok_and(|(values, _)| values[0] > 1e-7 * values[size - 1])
}

/// The normal equations of the frequencies, by their eigenvectors.
pub(super) struct Frame<'a> {
    data: &'a General,
    /// Each operator times its precision, in the basis of the eigenvectors.
    rows: Array2<f64>,
    values: Vec<f64>,
    vectors: Array2<f64>,
}

impl<'a> Frame<'a> {
    /// The precisions are those under white noise, mixed with any `guess`. They must not depend on the counts.
    pub fn new(data: &'a General, guess: Option<&ArrayRef2<C64>>) -> Option<Self> {
        let detected = Some(&data.scheme).filter(|scheme| is_small(scheme))?.detected();
        let rates = guess.map_or_else(|| detected.white.clone(), |ket| detected.rates(ket, 0.5));
        let (mut plain, mut precisions) = (detected.detector.operators(), Vec::new());
        for (rows, total) in data.scheme.settings().zip(data.totals()) {
            let [size, sum] = [&detected.white, &rates].map(|all| all[rows.clone()].iter().sum::<f64>());
            plain.slice_mut(s![rows.clone(), ..]).mapv_inplace(|entry| entry / size);
            precisions.extend(rates[rows].iter().map(|rate| total / (rate / sum).max(1e-6)));
        }
        let weighted = &plain * &aview1(&precisions).insert_axis(Axis(1));
        let (values, vectors) = linalg::eigh(&linalg::dot(&plain.t(), &weighted)).ok()?;
        Some(Self { data, rows: linalg::dot(&weighted, &vectors), values, vectors })
    }

    /// Weights whose operators sum to `matrix` but for a rest, and the norm of that rest, which bounds the bias.
    ///
    /// Directions that the data hardly see are damped, if the bound is far less than the noise that they would bring.
    fn weights(&self, matrix: &ArrayRef2<C64>, scatter: f64) -> (Array1<f64>, f64) {
        let (parts, top) = (unfolded(matrix).dot(&self.vectors), self.values[self.values.len() - 1]);
        let errors = |damping: f64| {
            let terms = parts
                .iter()
                .zip(&self.values)
                .map(|(part, value)| (part / (value.max(0.0) + damping), value));
            let [variance, rest] =
                terms.fold([0.0; 2], |[a, b], (x, value)| [a + x * x * value.max(0.0), b + x * x]);
            [Z * (scatter * variance).sqrt(), damping * rest.sqrt()]
        };
        let reach = |damping: &f64| {
            errors(*damping).iter().sum::<f64>() * if *damping > 1.5e-12 * top { 1.5 } else { 1.0 }
        };
        let dampings =
            (0..40).map(|step| 1e-12 * top * 2f64.powi(step)).filter(|&own| errors(own)[1] < MOST_UNSEEN);
        let damping = dampings.min_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(1e-12 * top);
        let solution = Array1::from_iter(
            parts.iter().zip(&self.values).map(|(part, value)| part / (value.max(0.0) + damping)),
        );
        (self.rows.dot(&solution), errors(damping)[1])
    }

    /// The squared norm of the linear estimate, less what its noise adds. The operators must span all.
    pub fn purity(&self) -> Option<Direct> {
        let inverses: Vec<f64> = self.values.iter().map(|value| value.recip()).collect();
        let (duals, size) = (linalg::scale_columns(self.rows.clone(), &inverses), inverses.len());
        let (mut state, mut centred) = (Array1::zeros(size), duals.clone());
        for (rows, total) in self.data.scheme.settings().zip(self.data.totals()) {
            let frequencies =
                &aview1(&self.data.counts[rows.clone()]) / Some(total).filter(|&total| total > 1.5)?;
            let mean = frequencies.dot(&duals.slice(s![rows.clone(), ..]));
            let mut own = centred.slice_mut(s![rows, ..]);
            own -= &mean;
            own *= &(frequencies / (total - 1.0)).sqrt().insert_axis(Axis(1));
            state += &mean;
        }
        let noise = linalg::dot(&centred.t(), &centred);
        let (value, second) = (state.dot(&state) - noise.diag().sum(), 2.0 * linalg::norm_squared(&noise));
        let reach = Z * (4.0 * state.dot(&noise.dot(&state)) - second).max(second).sqrt();
        let direct = Direct { value, interval: Some([value - reach, value + reach]), sampled: false };
        Some(direct.with_error(self.data.calibration_reach(&(2.0 * duals.dot(&state)).to_vec())))
    }
}

impl General {
    /// What each setting adds to `Σ weight·frequency`. `scatter` is the noise of data that do not state theirs.
    pub(super) fn shares(&self, weights: &[f64], scatter: Option<f64>) -> Vec<Share> {
        let share = |(rows, total): (std::ops::Range<usize>, f64)| {
            let (weights, counts) = (&weights[rows.clone()], &self.counts[rows]);
            let (value, cells) = (aview1(weights).dot(&aview1(counts)) / total, counts.len() as f64);
            let centre = if scatter.is_some() { weights.iter().sum::<f64>() / cells } else { value };
            let mut share = Share { value, ..Share::default() };
            for (weight, &count) in weights.iter().zip(counts) {
                let step = (weight - centre) / total;
                match scatter {
                    Some(scatter) => share.variance += scatter * total / cells * step * step,
                    None => {
                        share += Share::of_events(count * total / (total - 1.0).max(1.0), step);
                        share += Share::of_trace((self.counts.len() as f64).recip(), step);
                    }
                }
            }
            share
        };
        self.scheme.settings().zip(self.totals()).map(share).collect()
    }

    /// How far the noise of a readout calibration may move that sum.
    pub(super) fn calibration_reach(&self, weights: &[f64]) -> f64 {
        let Effects::Local(local) = &self.scheme.effects else { return 0.0 };
        Z * local.calibration_variance(self, weights).sqrt()
    }
}

pub(super) fn fidelity(data: &General, ket: &ArrayRef2<C64>, scatter: Option<f64>) -> Result<Direct, String> {
    let (is_whole, n) = (data.scheme.is_whole(), ket.nrows());
    if !is_whole && data.scheme.starts.len() > 2 {
        return Err("the operators of some settings do not sum to the identity".into());
    }
    let frame =
        Frame::new(data, Some(ket)).ok_or(format!("it is given for a dimension of up to {MOST_LEVELS}"))?;
    let weights_for = |matrix: &Array2<C64>| {
        Some(frame.weights(matrix, scatter.unwrap_or(1.0)))
            .filter(|found| found.1 < MOST_UNSEEN)
            .ok_or("no sum of the measured operators gives the target")
    };
    let (mut weights, mut unseen) = weights_for(&linalg::dot_adjoint(ket, ket))?;
    let mut offset = 0.0;
    if !is_whole {
        // A ratio of two sums, to first order.
        let (of_trace, rest) = weights_for(&Array2::eye(n))?;
        let [own, trace] =
            [&weights, &of_trace].map(|all| all.dot(&aview1(&data.counts)) / aview1(&data.counts).sum());
        offset =
            own / Some(trace).filter(|&trace| trace > 0.0).ok_or("the counts give no positive intensity")?;
        (weights, unseen) = ((weights - offset * of_trace) / trace, unseen + rest);
    }
    let weights = weights.to_vec();
    let found = Direct::of_all(offset, &data.shares(&weights, scatter), true)
        .with_error(data.calibration_reach(&weights));
    Ok(Direct { interval: found.interval.map(|[low, high]| [low - unseen, high + unseen]), ..found })
}

/// The same with room beyond the fitted levels and the target's, since coherence with a cut level would bias it.
pub(super) fn of_mode(data: &General, ket: &ArrayRef2<C64>, scatter: Option<f64>) -> Result<Direct, String> {
    let needed =
        ket.iter().enumerate().filter(|(_, entry)| entry.norm_sqr() > 1e-6).map(|(level, _)| level + 1).max();
    let needed = needed.unwrap_or(1).max(data.scheme.dimension());
    let levels = (needed + 2).min(MOST_LEVELS).max(needed);
    let ket = Array2::from_shape_fn((levels, 1), |at| ket.get(at).copied().unwrap_or_default());
    fidelity(&data.under(data.scheme.at_levels(levels)), &ket, scatter)
}
