//! The low end of the gradient's spectrum: the start, the next column, and the certificate.

use ndarray::{Array2, ArrayRef2, s};

use super::model::Gradient;
use super::{Method, Model, Subject};
use crate::error::Result;
use crate::linalg::{self, C64, Krylov};
use crate::random::stream;
use crate::solvers::{Objective, Trace};
use crate::state::{Noisy, State};

/// The directions in which the loss falls fastest from a state.
pub(crate) struct Descent {
    /// The loss at the state.
    pub value: f64,
    /// `tr(Gρ) − λ` for the lowest eigenvalues `λ` of the gradient `G`, descending.
    pub gains: Vec<f64>,
    pub vectors: Array2<C64>,
    /// How far each `λ` may be from an eigenvalue.
    pub uncertainty: f64,
}

/// Enough for a start, which the solver refines.
const ROUGH: Krylov = Krylov::new(12, 0.08);

impl Model<'_> {
    /// The `count` best directions from the state of `u`. What is `enough` for the limits counts from `tr(Gρ)`.
    pub fn descent(&self, u: &ArrayRef2<C64>, count: usize, limits: Krylov) -> Result<Descent> {
        let (value, slopes) = self.loss_and_slopes(u);
        let mut gradient = self.gradient(slopes);
        if let Some(map) = self.preserving(u) {
            let multiplier = map.multiplier(u, &gradient.times(u));
            gradient = Gradient::Held(Box::new(gradient), multiplier);
        }
        // G has no trace, so the white noise adds nothing to tr(Gρ).
        let level = if linalg::norm_squared(u) > 0.0 { linalg::inner(u, &gradient.times(u)) } else { 0.0 };
        self.descent_along(gradient, [value, level], u.ncols(), count, limits)
    }

    /// The best direction among all states, and not only among those that the channel gives.
    pub fn descent_to_any_state(&self, u: &ArrayRef2<C64>, limits: Krylov) -> Result<Descent> {
        if self.terms.is_none() {
            return self.descent(u, 1, limits);
        }
        let (plain, (value, slopes)) = (self.under(None)?, self.loss_and_slopes(u));
        let changes = self.predict(u).into_iter().zip(self.predict(&Array2::zeros((self.n(), 1))));
        let level =
            self.run.peers.sum(changes.zip(&slopes).map(|((own, white), slope)| slope * (own - white)).sum());
        self.descent_along(plain.gradient(slopes), [value, level], u.ncols(), 1, limits)
    }

    /// From `G`, the loss and `tr(Gρ)` at a state of this rank.
    fn descent_along(
        &self,
        gradient: Gradient,
        [value, level]: [f64; 2],
        rank: usize,
        count: usize,
        limits: Krylov,
    ) -> Result<Descent> {
        let n = self.n();
        // At a fit of high rank the lowest eigenvalues crowd together, and Lanczos would be slow to part them.
        let is_crowded = 8 * rank > n && self.run.options.method != Method::LinearInversion;
        let (values, vectors, uncertainty) = if n <= 32 || 8 * count > n || is_crowded {
            let (values, vectors) = linalg::eigh(&gradient.into_matrix())?;
            (values[..count].to_vec(), vectors.slice(s![.., ..count]).to_owned(), 0.0)
        } else {
            let start = linalg::gaussian(n, count, &mut stream(self.run.options.seed, "lanczos", rank));
            let pairs = linalg::lowest_eigenpairs(
                |v| gradient.times(v),
                &start,
                Krylov { enough: level + limits.enough, ..limits },
            )?;
            (pairs.values, pairs.vectors, pairs.residual)
        };
        // The products may be in single precision.
        let uncertainty = uncertainty + 1e-6 * (level.abs() + values[0].abs());
        Ok(Descent { value, gains: values.iter().map(|value| level - value).collect(), vectors, uncertainty })
    }

    /// The leading eigenvectors of `A*(b)`, which is the descent from white noise, and the loss there.
    pub fn spectral_start(&self, rank: usize) -> Result<(Array2<C64>, f64)> {
        let descent = self.descent(&Array2::zeros((self.n(), 1)), rank, ROUGH)?;
        let value = descent.value;
        let mut start = self.new_columns(descent, 1e-3 / rank as f64, 1.0);
        if self.run.subject == Subject::Channel {
            // Every input needs some output.
            start = self.nudged(&start, self.n());
        }
        Ok((start, value))
    }

    /// The start that was given, without any noise terms.
    pub fn start(&self) -> Option<State> {
        let start = self.run.options.start.as_ref()?;
        Some(start.as_form::<Noisy>().map_or_else(|| start.clone(), |noisy| State::of(noisy.core.clone())))
    }

    /// The factor of a given start, cut or filled to `rank` columns.
    pub fn resumed(&self, state: &State, rank: usize) -> Result<Array2<C64>> {
        let weights = linalg::column_norms_squared(&state.factor());
        let kept = weights.iter().filter(|&&weight| weight > 1e-12).count().min(rank);
        if kept == 0 {
            return Ok(self.spectral_start(rank)?.0);
        }
        // A start may rule out an observed outcome, or sit on a saddle. A trace of noise cures both.
        let mut factor =
            linalg::gaussian::<C64>(self.n(), rank, &mut stream(self.run.options.seed, "start", 0));
        Trace::Exactly(if kept < rank { 1e-4 } else { 1e-14 }).project(&mut factor);
        linalg::add_scaled(&mut factor.slice_mut(s![.., ..kept]), 1.0, &state.factor().slice(s![.., ..kept]));
        Ok(factor)
    }

    /// `u` with `count` more columns, or `None` if the best would gain no more than `least_gain`.
    pub fn widened(&self, u: &ArrayRef2<C64>, count: usize, least_gain: f64) -> Result<Option<Array2<C64>>> {
        let descent = self.descent(u, count, ROUGH)?;
        if (descent.gains[0] + descent.uncertainty).max(0.0).powi(2) <= 2.0 * self.curvature() * least_gain {
            return Ok(None);
        }
        let mut wider =
            linalg::side_by_side(u, &self.new_columns(descent, 1e-8, 0.3 / (u.ncols() + count) as f64));
        Trace::AtMost(1.0).project(&mut wider);
        Ok(Some(wider))
    }

    /// Each direction with the weight that the loss's typical curvature suggests.
    fn new_columns(&self, descent: Descent, least: f64, most: f64) -> Array2<C64> {
        let weight = |gain: &f64| (gain / self.curvature()).clamp(least, most).sqrt();
        let weights: Vec<f64> = descent.gains.iter().map(weight).collect();
        linalg::scale_columns(descent.vectors, &weights).as_standard_layout().into_owned()
    }
}
