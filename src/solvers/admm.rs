//! ADMM with a Gauss-Newton step: Tran-Dinh's Algorithm 2, and its symmetric form.

use ndarray::{Array2, Axis, aview1};

use super::conjugate::sum;
use super::control::{Advance, Observer, Report, Stop, Stopping, iterate};
use super::descent::{Site, check_smooth, measure_start};
use super::factors::Factors;
use super::line_search::{Step, backtrack};
use super::loss::Squared;
use super::problem::{Loss, Operator, Problem, check_full_rank, check_start};
use super::symmetric::Trace;
use super::tangent::Tangent;
use crate::error::{Error, Result};
use crate::linalg::{self, Scalar};

/// How ADMM updates its copy `w` of the measurements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// By the proximal map of the loss, which need not be smooth: the paper's option 1.
    #[default]
    Proximal,
    /// By one gradient step, for a smooth loss without such a map: the paper's option 2.
    Gradient,
}

/// ADMM-Gauss-Newton for `min φ(w)` subject to `w = A(X)`, with `X` of low rank.
///
/// An iteration takes one Gauss-Newton step toward `w`, then updates `w` and the multiplier. Only
/// that update sees the loss, so this is the solver for [`L1`](super::L1).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AdmmGaussNewton {
    /// The update of `w`.
    pub update: Update,
    /// The penalty `ρ`, as a multiple of the loss's curvature. For a loss that is not smooth it is
    /// the first and least value, and the penalty follows the balance of the primal and dual residuals.
    pub penalty: f64,
    /// The length of the Gauss-Newton step.
    pub step: Step,
    /// When to stop. The loss need not fall at each step, so `decrease` bounds the violation of the
    /// optimality conditions, as a share of the loss. With ℓ1 on noisy data that falls slowly: 1e-3
    /// is a practical bound there.
    pub stopping: Stopping,
}

impl Default for AdmmGaussNewton {
    fn default() -> Self {
        Self { update: Update::Proximal, penalty: 2.0, step: Step::Armijo, stopping: Stopping::default() }
    }
}

/// What a Gauss-Newton step on `½‖A(X) − target‖²` promised, and the new `X` with its misfits.
type Stepped<X, V> = (f64, Advance<(X, Vec<V>)>);

impl AdmmGaussNewton {
    /// Minimizes over `X = UVᴴ` from `start`, which sets the rank.
    ///
    /// # Errors
    /// If the sizes do not agree, the loss does not allow the chosen update, or it is not finite
    /// at the start.
    pub fn solve<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        start: Factors<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Factors<T>, Report)> {
        let predicted = measure_start(problem, &start)?;
        self.run(problem.loss, (start, predicted), observer, |x, target, value, misfits, reach| {
            if x.lacks_rank() {
                return Ok((f64::INFINITY, Err(Stop::RankDeficient)));
            }
            let toward = Problem::new(problem.operator, target);
            let mut site = Site::new(&toward, x, value, misfits);
            let promise = site.promise;
            (site.unit, site.promise) = (reach * site.unit, reach * promise);
            let next =
                site.gauss_newton(self.step).map(|(value, next)| (value, (next.factors, next.gradient)));
            Ok((promise, next))
        })
    }

    /// Minimizes over `X = UUᴴ` from the factor `start`, whose columns set the rank.
    ///
    /// # Errors
    /// As [`AdmmGaussNewton::solve`], and if the start lacks rank.
    pub fn solve_symmetric<T: Scalar, A: Operator<T> + ?Sized, L: Loss<A::Value> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        mut start: Array2<T>,
        trace: Trace,
        observer: &mut dyn Observer,
    ) -> Result<(Array2<T>, Report)> {
        check_start(problem, &start)?;
        check_full_rank(&start)?;
        trace.project(&mut start);
        let operator = problem.operator;
        let predicted = operator.apply_symmetric(&start);
        self.run(problem.loss, (start, predicted), observer, |u, target, value, misfits, reach| {
            let tangent =
                Tangent::new(u, operator.hermitian_adjoint_times(misfits, u), operator.gain(), trace)?;
            let next = self.step.take(value, -reach * tangent.promise, |length| {
                let u = tangent.retreat(reach * length, &tangent.newton);
                let mut misfits = operator.apply_symmetric(&u);
                (target.evaluate(0, &mut misfits), (u, misfits))
            });
            Ok((tangent.promise, next))
        })
    }

    fn run<X: Clone, V: Scalar>(
        &self,
        loss: &(impl Loss<V> + ?Sized),
        start: (X, Vec<V>),
        observer: &mut dyn Observer,
        gauss_newton: impl Fn(&X, &Squared<V>, f64, &[V], f64) -> Result<Stepped<X, V>>,
    ) -> Result<(X, Report)> {
        self.step.check()?;
        if !(self.penalty.is_finite() && self.penalty > 0.0) {
            return Err(Error::input(format!("the penalty must be positive, and is {}", self.penalty)));
        }
        check_smooth(loss.is_smooth() || self.update == Update::Proximal)?;
        let value_at = |values: &[V]| loss.evaluate(0, &mut values.to_vec());
        let mut split = Split::new(&start.1, self.penalty * loss.curvature());
        let mut reach = 1.0;
        let relative = |value| loss.relative_residual(value);
        let start = (value_at(&start.1), start);
        let ((x, _), report) = iterate(self.stopping, observer, relative, start, |value, (x, predicted)| {
            split.update(loss, self.update, predicted)?;
            let gap = sum(predicted, -1.0, &split.copy);
            let misfits = sum(&gap, 1.0, &split.multiplier);
            let target = sum(&split.copy, -1.0, &split.multiplier);
            let Ok(toward) = Squared::new(target.clone()) else { return Ok(Err(Stop::Diverged)) };
            let (promise, next) = gauss_newton(x, &toward, 0.5 * inner(&misfits, &misfits), &misfits, reach)?;

            // y = ρ·multiplier should be a subgradient at A(X), and A*(y) normal to the manifold.
            let slack = value - value_at(&split.copy) - split.penalty * inner(&split.multiplier, &gap);
            let primal = inner(&gap, &gap);
            let violation = slack.abs() + split.penalty.powi(2) * (promise + primal) / loss.curvature();
            if violation <= self.stopping.decrease * value.abs() {
                return Ok(Err(Stop::Stationary));
            }
            if !loss.is_smooth() {
                split.balance(primal, promise);
            }
            Ok(match next {
                Ok((_, (x, new_misfits))) => {
                    if self.step == Step::Armijo {
                        reach = next_reach(reach, &misfits, &new_misfits);
                    }
                    let predicted = sum(&new_misfits, 1.0, &target);
                    Ok((value_at(&predicted), (x, predicted)))
                }
                // The next update moves the target.
                Err(Stop::Stalled) => Ok((value, (x.clone(), predicted.clone()))),
                Err(stop) => Err(stop),
            })
        })?;
        Ok((x, report))
    }
}

/// The copy `w` of the measurements, and the multiplier of `w = A(X)` over the penalty.
struct Split<V> {
    copy: Vec<V>,
    multiplier: Vec<V>,
    penalty: f64,
    doublings: i32,
    updates: usize,
}

impl<V: Scalar> Split<V> {
    fn new(predicted: &[V], penalty: f64) -> Self {
        Self {
            copy: predicted.to_vec(),
            multiplier: vec![V::zero(); predicted.len()],
            penalty,
            doublings: 0,
            updates: 0,
        }
    }

    fn update(&mut self, loss: &(impl Loss<V> + ?Sized), update: Update, predicted: &[V]) -> Result<()> {
        let shifted = sum(predicted, 1.0, &self.multiplier);
        match update {
            Update::Proximal => {
                self.copy.copy_from_slice(&shifted);
                if !loss.prox(self.penalty.recip(), &mut self.copy) {
                    return Err(
                        Error::input("the loss has no proximal map").with_hint("use Update::Gradient")
                    );
                }
            }
            Update::Gradient => {
                let cost = |mut slopes: Vec<V>| {
                    let distance = sum(&slopes, -1.0, &shifted);
                    let value =
                        loss.evaluate(0, &mut slopes) + 0.5 * self.penalty * inner(&distance, &distance);
                    (value, sum(&slopes, self.penalty, &distance))
                };
                let (value, gradient) = cost(self.copy.clone());
                let unit = (self.penalty + loss.curvature()).recip();
                let trial = |length: f64| {
                    let copy = sum(&self.copy, -unit * length, &gradient);
                    (cost(copy.clone()).0, copy)
                };
                if let Some((_, copy)) = backtrack(value, -unit * inner(&gradient, &gradient), trial) {
                    self.copy = copy;
                }
            }
        }
        self.multiplier = sum(&shifted, -1.0, &self.copy);
        self.updates += 1;
        Ok(())
    }

    /// Moves the penalty toward the value at which the two squared residuals are alike.
    ///
    /// It never falls below its first value: the multiplier would outgrow the data, and the
    /// Gauss-Newton steps diverge.
    fn balance(&mut self, primal: f64, dual: f64) {
        let (change, factor) = match () {
            _ if !self.updates.is_multiple_of(5) => return,
            _ if primal > 1.5 * dual && self.doublings < 40 => (1, 2.0),
            _ if primal < 0.15 * dual && self.doublings > 0 => (-1, 0.5),
            _ => return,
        };
        self.doublings += change;
        self.penalty *= factor;
        self.multiplier.iter_mut().for_each(|entry| *entry = entry.div_real(factor));
    }
}

/// The first length for the next line search to try.
///
/// The multiplier repeats each misfit, so a step over 4/3 of the exact one makes the iteration
/// unstable, though it passes Armijo's test.
fn next_reach<V: Scalar>(reach: f64, misfits: &[V], new_misfits: &[V]) -> f64 {
    let change = sum(new_misfits, -1.0, misfits);
    let overshoot = -inner(&change, &change) / inner(&change, misfits);
    if overshoot > 1.1 { reach / overshoot.min(1.5) } else { (1.01 * reach).min(1.0) }
}

fn inner<V: Scalar>(a: &[V], b: &[V]) -> f64 {
    linalg::inner(&aview1(a).insert_axis(Axis(1)), &aview1(b).insert_axis(Axis(1)))
}
