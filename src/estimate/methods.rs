//! Each `--method`, from its start to its result.

use std::f64::consts::SQRT_2;

use ndarray::{Array2, s};

use super::{Fit, Method, Model, Precision, Rank};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::lowrank::{FrankWolfe, Objective, Problem, Stop, Stopping, Trace};
use crate::state::State;

const STAGE: &str = "fitting";

/// Below this many cycles a pass, the last digits cost nothing that anyone would notice.
const CHEAP_PASS: f64 = 1e5;

/// A fit, and what was learned on the way to it.
pub(crate) struct Estimate {
    pub fit: Fit,
    pub notes: Vec<String>,
}

pub(crate) fn estimate(model: &Model) -> Result<Estimate> {
    let options = model.run.options;
    let rank = match options.rank {
        Rank::Auto => None,
        Rank::Full => {
            limits::check_dense(model.qubits)?;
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
    let first_rank = rank.or(options.start.as_ref().map(State::rank)).unwrap_or(1);
    limits::check_memory(&format!("a fit of rank {first_rank}"), model.memory(first_rank))?;
    let mut notes = Vec::new();
    let fit = match options.method {
        Method::GaussNewton | Method::GaussNewtonPlain => gauss_newton(model, rank, &mut notes)?,
        Method::FrankWolfe | Method::FrankWolfeLineSearch => limited(model, frank_wolfe(model)?, rank)?,
        Method::LinearInversion => {
            let factor = model.linear_inversion()?;
            let value = model.evaluate(&factor).0;
            limited(model, Fit::direct(factor, value, Stop::Stationary), rank)?
        }
        method => return Err(Error::input(format!("the method {method} is not available"))),
    };
    Ok(Estimate { fit, notes })
}

fn gauss_newton(model: &Model, rank: Option<usize>, notes: &mut Vec<String>) -> Result<Fit> {
    let n = model.n();
    let precision = if rank == Some(n) { Precision::EXACT } else { Precision::STATISTICAL };
    let mut white = None;
    let mut fit = match &model.run.options.start {
        Some(state) => {
            model.refine(resumed(model, state, rank.unwrap_or(state.rank()))?, precision, STAGE)?
        }
        None if rank == Some(n) => model.refine(Array2::eye(n), precision, STAGE)?,
        None => {
            let (start, value) = model.spectral_start(rank.unwrap_or(1))?;
            match white.insert(model.white_fit(value)) {
                white if white.stop == Stop::Residual && model.run.options.white_noise => {
                    return Ok(white.clone());
                }
                _ => model.refine_from_afar(start, precision, STAGE)?,
            }
        }
    };
    if rank.is_none() {
        fit = model.choose_rank(fit, notes)?;
        let suffices = |white: &Fit| model.criterion(white.value, 0) < model.criterion(fit.value, fit.rank());
        if let Some(white) =
            white.filter(|white| model.run.options.white_noise && fit.stop.converged() && suffices(white))
        {
            return Ok(white);
        }
    }
    if fit.stop == Stop::Stationary && fit.rank() < n && model.cost(fit.rank()) < CHEAP_PASS {
        let polished = model.refine(fit.factor.clone(), Precision::EXACT, STAGE)?;
        if polished.stop.converged() {
            fit = polished.after(&fit);
        }
    }
    Ok(fit)
}

/// The factor of a given start, cut or filled to `rank` columns.
pub(super) fn resumed(model: &Model, state: &State, rank: usize) -> Result<Array2<C64>> {
    let weights = linalg::column_norms_squared(&state.factor());
    let kept = weights.iter().filter(|&&weight| weight > 1e-12).count().min(rank);
    if kept == 0 {
        return Ok(model.spectral_start(rank)?.0);
    }
    let mut factor = state.factor().slice(s![.., ..kept]).to_owned();
    // A start may rule out an observed outcome, or sit on a saddle. A trace of noise cures both.
    let mut nudge = linalg::gaussian::<C64>(
        model.n(),
        rank,
        &mut crate::random::stream(model.run.options.seed, "start", 0),
    );
    let settled = kept == rank
        && model.relative_residual(model.evaluate(&factor).0).is_some_and(|residual| residual < 1e-3);
    Trace::Exactly(if settled {
        1e-16
    } else if kept == rank {
        1e-8
    } else {
        1e-4
    })
    .project(&mut nudge);
    factor = linalg::side_by_side(&factor, &Array2::zeros((model.n(), rank - kept))) + nudge;
    Ok(factor)
}

fn frank_wolfe(model: &Model) -> Result<Fit> {
    let options = model.run.options;
    let start = match &options.start {
        Some(state) => resumed(model, state, state.rank())?,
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
