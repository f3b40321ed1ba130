//! Restarts, which find a better minimum or a different state that fits as well.

use ndarray::{Array2, ArrayRef2, s};

use super::{Fit, Model, Precision};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::{Apparatus, Distributions};
use crate::pauli::Pauli;
use crate::random::{random_bases, stream};
use crate::solvers::{Objective, Stop, Trace};
use crate::state::State;

const STAGE: &str = "looking for other states that fit";

/// The cycles that the passes of all random restarts may take together, about 50 passes each.
const BUDGET: f64 = 4e9;

/// What the restarts found.
#[derive(Default)]
pub(super) struct Probe {
    /// A fit of clearly lower loss.
    pub better: Option<Fit>,
    /// A state far from the best one, with a loss that the noise cannot tell from its own.
    pub rival: Option<State>,
}

impl Model<'_> {
    /// The infidelity that noise alone causes in a fit like this one, if the data fix it well.
    pub fn statistical_infidelity(&self, fit: &Fit) -> f64 {
        let rank = linalg::column_norms_squared(&fit.factor).iter().filter(|&&weight| weight > 1e-6).count();
        self.dispersion(fit.value, rank) * self.parameters(rank) / (2.0 * self.curvature())
    }

    pub(super) fn probe(&self, fit: &Fit) -> Result<Probe> {
        let rank = fit.rank();
        if !fit.stop.converged() || self.census.is_complete || self.is_surely_determined(fit)? {
            return Ok(Probe::default());
        }
        let randoms = ((BUDGET / (50.0 * self.cost(rank))) as usize).clamp(1, 6);
        let random = |index| {
            let mut start =
                linalg::gaussian(self.n(), rank, &mut stream(self.run.options.seed, "restart", index));
            Trace::Exactly(1.0).project(&mut start);
            start
        };
        let is_exact = |fit: &Fit| fit.stop == Stop::Residual;
        let fits_as_well =
            |other: &Fit, best: &Fit| is_exact(other) || other.value <= best.value + self.slack(best);

        let mut others = Vec::new();
        let kindred = [self.look_alikes(&fit.factor), merged(&fit.factor)?].concat();
        for start in kindred.into_iter().chain((0..randoms).map(random)) {
            // Along a direction that the data leave open, noise draws every start to the same
            // state. So the first state on the way that fits well enough counts too.
            let enough = if is_exact(fit) { 0.0 } else { fit.value + self.slack(fit) };
            let mut other = self.refine_from_afar(start, Precision::STATISTICAL.or_below(enough), STAGE)?;
            if is_exact(&other) && !is_exact(fit) {
                others.push(Fit { stop: Stop::Stationary, ..other.clone() });
                other = self.refine(other.factor.clone(), Precision::STATISTICAL, STAGE)?.after(&other);
            }
            if other.stop == Stop::Interrupted {
                return Ok(Probe::default());
            }
            others.push(other);
        }
        let least =
            others.iter().filter(|other| other.stop.converged()).min_by(|a, b| a.value.total_cmp(&b.value));
        let better = least.filter(|least| !fits_as_well(fit, least)).cloned();
        let best = better.as_ref().unwrap_or(fit);
        others.retain(|other| fits_as_well(other, best));
        Ok(Probe { rival: self.farthest(best, &others)?, better })
    }

    /// How much worse than `best` another fit may be by chance: each takes up noise worth `k/2 ± √(k/2)`.
    pub(super) fn slack(&self, best: &Fit) -> f64 {
        self.dispersion(best.value, best.rank()) * (4.0 + 3.0 * self.parameters(best.rank()).sqrt())
    }

    /// The core of `others` that is farthest from that of `best`, if noise would not move it that far.
    pub(super) fn farthest(&self, best: &Fit, others: &[Fit]) -> Result<Option<State>> {
        let state = best.core()?;
        let mut farthest = if best.stop == Stop::Residual {
            0.03
        } else {
            (3.0 * self.statistical_infidelity(best).sqrt()).clamp(0.15, 0.5)
        };
        let mut rival = None;
        for other in others {
            let other = other.core()?;
            let distance = other.trace_distance(&state)?;
            if distance > farthest {
                (farthest, rival) = (distance, Some(other));
            }
        }
        Ok(rival)
    }

    /// For the methods that do not restart: a rival of the Gauss-Newton fit nearest to theirs.
    pub(super) fn rival_of_leading_part(&self, fit: &Fit) -> Result<Option<State>> {
        if !fit.stop.converged() || self.census.is_complete {
            return Ok(None);
        }
        let factor = linalg::orthogonal_factor(&fit.factor)?;
        let rank =
            linalg::column_norms_squared(&factor).iter().filter(|&&weight| weight > 0.02).count().max(1);
        let leading = Fit::direct(factor.slice(s![.., ..rank]).to_owned(), fit.value, fit.stop);
        if self.is_surely_determined(&leading)? {
            return Ok(None);
        }
        Ok(self.probe(&self.refine_near(&leading.factor)?)?.rival)
    }

    /// Data hide only states with structure, such as GHZ. One that looks Haar-random in every basis
    /// is fixed by any few times as many data as parameters.
    fn is_surely_determined(&self, fit: &Fit) -> Result<bool> {
        let n = self.n() as f64;
        if n < 64.0
            || !self.has_strings()
            || self.census.independent < 4.0 * self.parameters(fit.rank())
            || self.statistical_infidelity(fit) > 0.2
        {
            return Ok(false);
        }
        let leading = linalg::orthogonal_factor(&fit.factor)?.slice(s![.., ..1]).to_owned();
        let bases = random_bases(self.qubits(), 8, &mut stream(0, "structure", 0));
        // n·Σp² is 2 ± 2/√n for a Haar-random state, and 1, 2, 4, … for a stabilizer state.
        let is_typical = |_, p: &mut [f64]| {
            let collisions = n * p.iter().map(|p| p * p).sum::<f64>() / p.iter().sum::<f64>().powi(2);
            (collisions - 2.0).abs() < 0.1 + 5.0 / n.sqrt()
        };
        Ok(Distributions::new(Apparatus::ideal(self.qubits()))
            .map(&bases, &leading, 0.0, is_typical)
            .into_iter()
            .all(|typical| typical))
    }

    /// The few images of `u` under conjugation or one Pauli error that the data object to least.
    ///
    /// A random start seldom finds GHZ with its sign flipped; this does.
    fn look_alikes(&self, u: &ArrayRef2<C64>) -> Vec<Array2<C64>> {
        let image = |error: Option<Pauli>| {
            Array2::from_shape_fn(u.dim(), |(j, column)| match error {
                Some(error) => error.phase(j ^ error.x as usize) * u[[j ^ error.x as usize, column]],
                None => u[[j, column]].conj(),
            })
        };
        let own = linalg::norm_squared(&linalg::adjoint_dot(u, u));
        let mut ranked: Vec<(f64, Option<Pauli>)> = Vec::new();
        for error in
            Pauli::single_letters(if self.has_strings() { self.qubits() } else { 0 }).map(Some).chain([None])
        {
            let mut image = image(error);
            if linalg::norm_squared(&linalg::adjoint_dot(u, &image)) < 0.9 * own && !self.run.interrupted() {
                Trace::AtMost(0.8).project(&mut image);
                ranked.push((self.loss_and_slopes(&image).0, error));
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.iter().take(2).map(|candidate| image(candidate.1)).collect()
    }
}

/// `u` with its two leading columns made into one, as the first alone and as their sum.
///
/// Data that miss a phase cannot tell a mixture from a superposition, and noise may favour the mixture.
fn merged(u: &ArrayRef2<C64>) -> Result<Vec<Array2<C64>>> {
    if u.ncols() < 2 {
        return Ok(Vec::new());
    }
    let u = linalg::orthogonal_factor(u)?;
    let weights = linalg::column_norms_squared(&u);
    let alone = &u.column(0) * (1.0 + weights[1] / weights[0]).sqrt();
    let with_first = |first: ndarray::Array1<C64>| {
        let mut narrower = u.slice(s![.., 1..]).to_owned();
        narrower.column_mut(0).assign(&first);
        narrower
    };
    Ok([alone, &u.column(0) + &u.column(1)]
        .into_iter()
        .filter(|_| weights[1] > 0.02)
        .map(with_first)
        .collect())
}
