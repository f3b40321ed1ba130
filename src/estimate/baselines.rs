//! The methods that Gauss-Newton is measured against: gradient descent, SVP and ADMM.

use ndarray::{Array2, ArrayRef2};

use super::run::STAGE;
use super::{Estimate, Fit, Loss, Method, Model, Precision};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::Sweep;
use crate::solvers::{
    AdmmGaussNewton, GradientDescent, Operator, Problem, SingularValueProjection, Step, Stop, Trace, Update,
};

/// `rank` is `None` where the data are to choose it.
///
/// These methods need their rank in advance, so if the first is too low, Gauss-Newton finds it.
pub(super) fn estimate(model: &Model, rank: Option<usize>) -> Result<Estimate> {
    let given = model.start();
    let mut notes = Vec::new();
    let mut fit = fit_rank(model, rank.or(given.map(|state| state.rank())).unwrap_or(1))?;
    if rank.is_none() && !matches!(fit.stop, Stop::Residual | Stop::Interrupted) {
        let chosen = model.choose_rank(model.refine_near(&fit.factor)?, &mut notes)?.rank();
        notes.push(format!("Gauss-Newton chose the rank {chosen}, and its passes are counted too."));
        if chosen != fit.rank() && !model.run.interrupted() {
            fit = fit_rank(model, chosen)?;
        }
    }
    Ok(Estimate { rival: model.rival_of_leading_part(&fit)?, notes, ..Estimate::new(fit) })
}

fn fit_rank(model: &Model, rank: usize) -> Result<Fit> {
    let (trace, full) = (model.trace(rank), rank == model.n());
    let precision = if full { Precision::EXACT } else { Precision::STATISTICAL };
    let start = match &model.start() {
        Some(state) => return solve(model, model.resumed(state, rank)?, trace, precision),
        None if full => return solve(model, Array2::eye(rank), trace, precision),
        None => model.spectral_start(rank)?,
    };
    let white = model.white_fit(start.1, rank);
    if white.stop == Stop::Residual && model.run.options.white_noise {
        return Ok(white);
    }
    if model.kind != Loss::Likelihood {
        return solve(model, start.0, trace, precision);
    }
    // White noise lowers the walls of the likelihood, as in `refine_from_afar`.
    let smooth = solve(model, start.0, Trace::AtMost(0.8), Precision::ROUGH)?;
    Ok(solve(model, smooth.factor.clone(), trace, precision)?.after(&smooth))
}

fn solve(model: &Model, start: Array2<C64>, trace: Trace, precision: Precision) -> Result<Fit> {
    let (rank, step) = (start.ncols(), Step::Armijo);
    let stopping = model.stopping(rank, precision);
    let operator = WithWhiteNoise(model);
    let problem = Problem::new(&operator, &*model.loss);
    model.observed(STAGE, rank, |observer| match model.run.options.method {
        Method::Svp => {
            SingularValueProjection { step, stopping }.solve_symmetric(&problem, start, trace, observer)
        }
        Method::Admm => {
            // The unknown intensity couples all rows of projectors, so their loss has no proximal map.
            let is_coupled = model.data.nature().has_intensity;
            let update = if is_coupled { Update::Gradient } else { Update::Proximal };
            let solver = AdmmGaussNewton { update, stopping, ..AdmmGaussNewton::default() };
            solver.solve_symmetric(&problem, start, trace, observer)
        }
        _ => GradientDescent { step, trace, stopping }.solve(model, start, observer),
    })
}

/// The map `X ↦ A(X + (1 − tr X)·I/n)`, with the adjoint of its linear part.
///
/// It is affine, which suits the symmetric solvers: they only ever compare two of its values.
pub(super) struct WithWhiteNoise<'a>(pub &'a Model<'a>);

impl Operator<C64> for WithWhiteNoise<'_> {
    type Value = f64;

    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn measurements(&self) -> usize {
        self.0.measurements()
    }

    fn gain(&self) -> f64 {
        self.0.gain()
    }

    fn apply(&self, u: &ArrayRef2<C64>, v: &ArrayRef2<C64>) -> Vec<f64> {
        let white = self.0.sweep(&Array2::zeros((u.nrows(), 1)), 1.0 - linalg::inner(u, v), Sweep::Forward);
        self.0.apply(u, v).into_iter().zip(white.values).map(|(value, white)| value + white).collect()
    }

    fn apply_symmetric(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        self.0.predict(u)
    }

    fn adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        super::model::traceless(self.0.sweep(v, 0.0, Sweep::Adjoint(y)), v)
    }

    fn adjoint_transposed_times(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, u)
    }

    fn hermitian_adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, v)
    }
}
