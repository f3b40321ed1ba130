//! Each `--method`, from its start to its result.

use std::f64::consts::SQRT_2;

use ndarray::s;

use super::run::STAGE;
use super::{Estimate, Fit, Method, Model, Precision, Rank, baselines, gauss_newton, inversion};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg;
use crate::solvers::{FrankWolfe, Objective, Problem, Stop, Stopping};
use crate::state::State;

pub(crate) fn estimate(model: &Model) -> Result<Estimate> {
    let options = model.run.options;
    let rank = match options.rank {
        Rank::Auto => None,
        Rank::Full => {
            limits::check_dimension(model.n())?;
            Some(model.n())
        }
        Rank::Fixed(rank) if (1..=model.n()).contains(&rank) => Some(rank),
        Rank::Fixed(rank) => {
            return Err(Error::input(format!(
                "the rank {rank} is not between 1 and the dimension {}",
                model.n()
            )));
        }
    };
    let first_rank = rank.or(model.start().as_ref().map(State::rank)).unwrap_or(1);
    limits::check_memory(&format!("a fit of rank {first_rank}"), model.memory(first_rank))?;
    let fit = match options.method {
        Method::GaussNewton | Method::GaussNewtonPlain => return gauss_newton::estimate(model, rank),
        Method::FrankWolfe | Method::FrankWolfeLineSearch => limited(model, frank_wolfe(model)?, rank)?,
        Method::LinearInversion => {
            let factor = inversion::linear_inversion(model)?;
            let value = model.evaluate(&factor).0;
            return Ok(Estimate::new(limited(model, Fit::direct(factor, value, Stop::Stationary), rank)?));
        }
        Method::GradientDescent | Method::Svp | Method::Admm => return baselines::estimate(model, rank),
    };
    Ok(Estimate { rival: model.rival_of_leading_part(&fit)?, ..Estimate::new(fit) })
}

fn frank_wolfe(model: &Model) -> Result<Fit> {
    let options = model.run.options;
    let start = match &model.start() {
        Some(state) => model.resumed(state, state.rank())?,
        None => model.spectral_start(1)?.0,
    };
    let stopping = Stopping {
        residual: options.tolerance.unwrap_or(1e-3 * SQRT_2),
        max_iterations: options.max_iterations.unwrap_or(10_000),
        // The duality gap is a loose bound, so a larger share of it may remain.
        ..model.stopping(1, Precision::ROUGH)
    };
    let solver = FrankWolfe { line_search: options.method == Method::FrankWolfeLineSearch, stopping };
    model.observed(STAGE, 1, |observer| solver.solve(&Problem::new(model, &*model.loss), start, observer))
}

/// Cuts the result of a method that knows no rank. What is cut becomes white noise, if allowed.
fn limited(model: &Model, mut fit: Fit, rank: Option<usize>) -> Result<Fit> {
    if let Some(rank) = rank.filter(|&rank| rank < fit.rank()) {
        fit.factor = linalg::orthogonal_factor(&fit.factor)?.slice(s![.., ..rank]).to_owned();
        model.trace(rank).project(&mut fit.factor);
        fit.value = model.evaluate(&fit.factor).0;
    }
    Ok(fit)
}
