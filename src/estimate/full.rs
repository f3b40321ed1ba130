//! Fits of full rank, through a factor that is only as wide as the optimum.
//!
//! Noise leaves most eigenvalues of the likeliest state at zero: of 256, about 50 remain under circuit noise. The
//! loss is convex in ρ, so a thin factor is the optimum if the gradient shows no direction of descent outside it.

use ndarray::{Array2, s};

use super::{Fit, Model, Precision, inversion};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::solvers::{Stop, Trace};

/// Below this dimension a square factor costs nothing.
const LEAST_DIMENSION: usize = 64;

impl Model<'_> {
    /// Whether the optimum is one state, so that the way there does not matter.
    fn can_be_thin(&self) -> bool {
        self.n() >= LEAST_DIMENSION && self.census.is_complete && self.data.nature().takes_noise
    }

    /// The optimum among all states, as a square factor.
    pub(super) fn full_fit(&self, precision: Precision, stage: &'static str) -> Result<Fit> {
        if !(self.can_be_thin() && self.run.peers.is_alone() && self.data.sees_letters()) {
            return self.refine(Array2::eye(self.n()), precision, stage);
        }
        // The projection drops too many eigenvalues, so the next ones come along with a little weight.
        let (weights, vectors) = inversion::spectrum(self)?;
        let kept = weights.iter().filter(|&&weight| weight > 0.0).count();
        let (width, least) = ((kept + kept / 3 + 2).min(self.n()), 0.01 / self.n() as f64);
        let roots: Vec<f64> = weights[..width].iter().map(|weight| weight.max(least).sqrt()).collect();
        let start =
            linalg::scale_columns(vectors.slice(s![.., ..width]).as_standard_layout().into_owned(), &roots);
        self.refine_thin(self.nudged(&start, self.n()), precision, stage)
    }

    /// The columns of a square factor that are in use, if the others can be left out.
    pub(super) fn thinned(&self, factor: &Array2<C64>) -> Option<Array2<C64>> {
        let used = linalg::column_norms_squared(factor).iter().rposition(|&weight| weight > 0.0)? + 1;
        (factor.ncols() == self.n() && used < self.n() && self.can_be_thin())
            .then(|| factor.slice(s![.., ..used]).to_owned())
    }

    /// Fits, and adds columns for as long as any would gain. The result is filled with zeros to a square.
    pub(super) fn refine_thin(
        &self,
        start: Array2<C64>,
        precision: Precision,
        stage: &'static str,
    ) -> Result<Fit> {
        let (n, stopping) = (self.n(), self.stopping(self.n(), precision.at_most(Precision::CLOSE)));
        let refine = |start| self.solve(start, Trace::Exactly(1.0), stopping, None, stage);
        let mut fit = refine(start)?;
        while fit.stop == Stop::Stationary && fit.rank() < n {
            let count = (fit.rank() / 4 + 1).min(n - fit.rank());
            let Some(wider) = self.widened(&fit.factor, count, 10.0 * stopping.decrease * fit.value)? else {
                break;
            };
            fit = refine(wider)?.after(&fit);
        }
        let factor = linalg::side_by_side(&fit.factor, &Array2::zeros((n, n - fit.rank())));
        Ok(Fit { factor, ..fit })
    }
}
