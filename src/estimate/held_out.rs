//! White noise, estimated on shots that the factor has not seen.
//!
//! With few shots an outcome, a fit explains the noise with its own freedom and reports too little.
//! So each half of the shots is fitted alone, and the other half gives the noise `v` that predicts
//! it best. That `v` also answers to the half fit's own error `ε`, and how strongly depends on the
//! state. So the error is doubled by hand, and `v(2ε)` and `v(ε)` are extrapolated to `v(0)`.

use std::f64::consts::SQRT_2;

use ndarray::Array2;
use rand::Rng as _;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::losses::weight_of;
use super::{Estimate, Fit, Loss, Model, Precision, white_noise_of};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::measurement::{Counts, Data, Expectation, Expectations, Setting, Uncertainty};
use crate::random::{binomial, stream};
use crate::solvers::{Objective, Stop, Trace};

const STAGE: &str = "estimating the white noise";

impl Model<'_> {
    /// The fit with its white noise corrected, where it would otherwise be absorbed.
    pub fn with_held_out_noise(&self, fit: Fit) -> Result<Estimate> {
        let seed = self.run.options.seed;
        let halves = match self.data {
            _ if !self.absorbs_noise(&fit) => None,
            Data::Counts(counts) => {
                let halves = self.run.peers.agreed(halves(counts, seed, self.census.first_setting));
                halves.ok().map(|halves| halves.map(Data::Counts))
            }
            Data::Expectations(expectations) => {
                Some([1.0, -1.0].map(|sign| half_of(expectations, seed, sign)))
            }
            Data::Projectors(_) => None,
        };
        let Some([first, second]) = halves else { return Ok(Estimate::new(fit)) };
        let (first, second) = (self.of(&first)?, self.of(&second)?);
        let direction = |half: &Model| -> Result<Array2<C64>> {
            // With some white noise to spare, the factor need not bend toward each stray shot.
            let spare = (2.0 * half.statistical_infidelity(&fit)).min(0.5);
            let bound = Trace::AtMost(linalg::norm_squared(&fit.factor) * (1.0 - spare));
            let mut factor =
                half.refine_within(fit.factor.clone(), bound, Precision::STATISTICAL, STAGE)?.factor;
            Trace::Exactly(1.0).project(&mut factor);
            Ok(factor)
        };
        let (a, b) = (direction(&first)?, direction(&second)?);
        let product = |a: &Array2<C64>, b: &Array2<C64>| linalg::norm_squared(&linalg::adjoint_dot(a, b));
        let overlap = product(&a, &b) / (product(&a, &a) * product(&b, &b)).sqrt();
        if overlap < 0.2 || self.run.interrupted() {
            let note = "The white noise could not be checked on held-out shots, so it may be too low.";
            return Ok(Estimate { notes: vec![note.into()], ..Estimate::new(fit) });
        }
        // The two fits err independently, so their overlap is (1 − ε)².
        let spoiled = |u: &Array2<C64>, index| {
            let rng = &mut stream(self.run.options.seed, "spoil", index);
            let mut spoiled = linalg::gaussian(u.nrows(), u.ncols(), rng);
            Trace::Exactly((1.0 - overlap.sqrt()).max(0.0)).project(&mut spoiled);
            linalg::add_scaled(&mut spoiled, overlap.powf(0.25), u);
            Trace::Exactly(1.0).project(&mut spoiled);
            spoiled
        };
        let signal =
            |a: &Array2<C64>, b: &Array2<C64>| 1.0 - 0.5 * (second.best_noise(a) + first.best_noise(b));
        let kept = (signal(&a, &b).powi(2) / signal(&spoiled(&a, 0), &spoiled(&b, 1))).clamp(1e-6, 1.0);
        let settled =
            self.refine_within(fit.factor.clone(), Trace::Exactly(kept), Precision::STATISTICAL, STAGE)?;
        let note = format!(
            "With so few shots the fit absorbs white noise, so it was estimated on held-out shots: {:.4}, where the fit alone gave {:.4}.",
            1.0 - kept,
            white_noise_of(&fit.factor)
        );
        Ok(Estimate { fit: settled.after(&fit), optimum: Some(fit.factor), rival: None, notes: vec![note] })
    }

    /// Whether the fit's `k` parameters bias the noise by more than its own error: `k/N` against `1/√N`.
    fn absorbs_noise(&self, fit: &Fit) -> bool {
        let (information, can_be_split) = match self.data {
            Data::Counts(counts) => {
                let shots = self.run.peers.sum(counts.shots.iter().sum());
                let are_whole = self.run.peers.all(counts.counts.iter().all(|count| count.fract() == 0.0));
                (shots, are_whole && self.kind == Loss::Likelihood && shots < 30.0 * self.census.independent)
            }
            _ => (self.curvature(), self.knows_noise()),
        };
        can_be_split
            && self.run.options.white_noise
            && fit.stop == Stop::Stationary
            && 16 * fit.rank() < self.n()
            && self.parameters(fit.rank()) > 0.5 * information.sqrt()
            && linalg::norm_squared(&fit.factor) > 0.0
    }

    /// The `v` of least squares for `(1 − v)·UUᴴ + v·I/n`, which may be negative.
    fn best_noise_by_squares(&self, u: &Array2<C64>) -> f64 {
        let (pure, white) = (self.predict(u), self.predict(&Array2::zeros((self.n(), 1))));
        // The loss is a parabola in v, so its slopes at 0 and 1 give the lowest point.
        let [at_pure, at_white] = self.run.peers.sums([&pure, &white].map(|values| {
            let mut slopes = values.clone();
            self.loss.evaluate(0, &mut slopes);
            slopes
                .iter()
                .zip(white.iter().zip(&pure))
                .map(|(slope, (white, pure))| slope * (white - pure))
                .sum()
        }));
        (at_pure / (at_pure - at_white)).min(1.0 - 1e-6)
    }

    /// The `v` of greatest likelihood for `(1 − v)·UUᴴ + v·I/n`.
    fn best_noise(&self, u: &Array2<C64>) -> f64 {
        let Data::Counts(counts) = self.data else { return self.best_noise_by_squares(u) };
        let mut ratios = self.predict(u);
        ratios
            .iter_mut()
            .zip(self.predict(&Array2::zeros((self.n(), 1))))
            .for_each(|(pure, white)| *pure /= white);
        let (mut low, mut high, mut noise) = (0.0, 1.0, 0.05);
        // Newton's method on the concave log-likelihood, kept within a bracket.
        for _ in 0..40 {
            let (mut slope, mut curvature) = (0.0, 0.0);
            for (count, ratio) in counts.counts.iter().zip(&ratios) {
                let score = (1.0 - ratio) / (noise + (1.0 - noise) * ratio);
                (slope, curvature) = (slope + count * score, curvature + count * score * score);
            }
            let [slope, curvature] = self.run.peers.sums([slope, curvature]);
            *(if slope > 0.0 { &mut low } else { &mut high }) = noise;
            let next = Some(noise + slope / curvature)
                .filter(|next| (low..=high).contains(next))
                .unwrap_or(0.5 * (low + high));
            if (std::mem::replace(&mut noise, next) - next).abs() < 1e-7 {
                break;
            }
        }
        noise
    }
}

/// Each shot goes to one half or the other by the toss of a coin.
fn halves(counts: &Counts, seed: u64, first_setting: usize) -> Result<[Counts; 2]> {
    let split = |number: usize| {
        let rng = &mut stream(seed, "halves", first_setting + number);
        let mut halves = [(); 2].map(|()| Setting { basis: counts.bases[number], ..Setting::default() });
        for (outcome, count) in counts.observed(number) {
            let share = binomial(count as u64, 0.5, rng) as f64;
            for (half, count) in halves.iter_mut().zip([share, count - share]).filter(|part| part.1 > 0.0) {
                half.outcomes.push(outcome);
                half.counts.push(count);
            }
        }
        halves.into()
    };
    let (first, second): (Vec<Setting>, Vec<Setting>) =
        (0..counts.bases.len()).into_par_iter().map(split).unzip();
    Ok([Counts::new(first)?.0, Counts::new(second)?.0])
}

/// Adding and subtracting a second noise of the same size gives two independent copies of twice the variance.
fn half_of(expectations: &Expectations, seed: u64, sign: f64) -> Data {
    let row = |row: &Expectation| {
        // The draw follows the row, whichever process holds it.
        let rng = &mut stream(seed ^ row.value.to_bits(), "halves", row.string.index() as usize);
        let stderr = weight_of(row).sqrt().recip();
        let value = row.value + sign * stderr * rng.sample::<f64, _>(StandardNormal);
        Expectation { value, uncertainty: Uncertainty::Stderr(SQRT_2 * stderr), ..*row }
    };
    Data::Expectations(Expectations { rows: expectations.rows.iter().map(row).collect() })
}
