//! The least and the greatest fidelity of all states that the data accept.
//!
//! The data accept a loss within `χ²/2` of the least, with a degree of freedom for each number that they fix.
//! For any tilt `t > 0`, every such state has `F ≥ (min(loss + t·F) − accepted)/t`. The minimum is a convex
//! problem, and the best tilt makes the bound tight.

use ndarray::{Array2, ArrayRef2};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::estimate::Model;
use crate::linalg::{self, C64};
use crate::measurement::Misreading;
use crate::solvers::{Iteration, Objective, Stopping, SymmetricGaussNewton, Trace};

const MOST_QUBITS: usize = 6;
/// How far a bound may stay from the tightest.
const SLACK: f64 = 3e-3;

/// `loss + tilt·F`, or with `1 − F` if it `is_reversed`.
struct Tilted<'a> {
    model: &'a Model<'a>,
    ket: &'a ArrayRef2<C64>,
    tilt: f64,
    is_reversed: bool,
}

impl Tilted<'_> {
    fn figure(&self, u: &ArrayRef2<C64>) -> f64 {
        let fidelity = linalg::norm_squared(&linalg::adjoint_dot(self.ket, u));
        if self.is_reversed { 1.0 - fidelity } else { fidelity }
    }

    /// The state of least value, from a factor of any rank, with its loss. A gain below `enough` ends the search.
    fn solve(&self, start: &Array2<C64>, enough: f64) -> Option<(Array2<C64>, f64)> {
        // A column that has shrunk to nothing could not grow again.
        let weight = (self.tilt / self.curvature()).clamp(1e-4, 0.03) / start.nrows() as f64;
        let fill = Array2::eye(start.nrows()) * C64::from(weight.sqrt());
        let mut start = linalg::orthogonal_factor(&linalg::side_by_side(start, &fill)).ok()?;
        Trace::Exactly(1.0).project(&mut start);
        let decrease = (enough / self.evaluate(&start).0).min(1e-4);
        let stopping = Stopping { residual: 0.0, decrease, max_iterations: 200 };
        let solver = SymmetricGaussNewton { memory: 8, trace: Trace::Exactly(1.0), stopping };
        let (u, report) = solver.solve(self, start, &mut |_: &Iteration| self.model.run.flow()).ok()?;
        let loss = report.last.value - self.tilt * self.figure(&u);
        (!self.model.run.interrupted()).then_some((u, loss))
    }

    /// `tr(Gρ) − λ_min(G)` for the gradient `G`: no state has a value lower by more, however far the solver came.
    fn gap(&self, u: &ArrayRef2<C64>) -> Option<f64> {
        let mut gradient = self.model.gradient(self.model.loss_and_slopes(u).1).into_matrix();
        linalg::add_scaled(&mut gradient, self.slope(), &linalg::dot_adjoint(self.ket, self.ket));
        Some(linalg::inner(u, &linalg::dot(&gradient, u)) - linalg::eigh(&gradient).ok()?.0[0])
    }

    fn slope(&self) -> f64 {
        if self.is_reversed { -self.tilt } else { self.tilt }
    }
}

impl Objective<C64> for Tilted<'_> {
    fn dimension(&self) -> Option<usize> {
        self.model.dimension()
    }

    fn evaluate(&self, u: &ArrayRef2<C64>) -> (f64, Array2<C64>) {
        let (loss, mut gradient) = self.model.evaluate(u);
        let along = linalg::dot(self.ket, &linalg::adjoint_dot(self.ket, u));
        linalg::add_scaled(&mut gradient, self.slope(), &along);
        (loss + self.tilt * self.figure(u), gradient)
    }

    fn curvature(&self) -> f64 {
        self.model.curvature()
    }

    fn relative_residual(&self, _: f64) -> Option<f64> {
        None
    }
}

/// With the pure target `ket`, for a few qubits whose data tell their noise.
pub(super) fn of_fidelity(model: &Model, ket: &ArrayRef2<C64>, misreading: &Misreading) -> Option<[f64; 2]> {
    let model =
        &model.under(None).ok().filter(|model| model.qubits() <= MOST_QUBITS && model.knows_noise())?;
    let freedom = model.census.independent.min(model.n().pow(2) as f64 - 1.0);
    let room = 0.5 * ChiSquared::new(freedom).ok()?.inverse_cdf(0.95);
    let (best, least) = Tilted { model, ket, tilt: 0.0, is_reversed: false }
        .solve(&Array2::zeros((model.n(), 1)), 1e-4 * room)?;
    let lowest = |is_reversed: bool| {
        // A large tilt is an easy problem, whose solution starts the next.
        let tilt = (2.0 * room * model.curvature()).sqrt().max(0.03 * model.curvature());
        let mut tilted = Tilted { model, ket, tilt, is_reversed };
        let (mut u, mut bound) = (best.clone(), 0.0f64);
        for _ in 0..8 {
            let loss;
            (u, loss) = tilted.solve(&u, 1e-2 * (SLACK * tilted.tilt).powi(2) / model.curvature())?;
            let (figure, excess) = (tilted.figure(&u), loss - least);
            let dual = figure + (excess - room) / tilted.tilt;
            // The calibration's noise moves the loss of this state, and the bound with it.
            let moved = misreading.reach(room / tilted.tilt, |replicate| {
                let confusion = misreading.confusion(&misreading.everywhere(), replicate);
                let above = |model: Model| model.evaluate(&u).0 - model.evaluate(&best).0;
                model.read_with(&confusion).map_or(f64::NAN, |model| (above(model) - excess) / tilted.tilt)
            });
            bound = bound.max(dual - tilted.gap(&u)? / tilted.tilt - moved);
            if excess <= room && figure < SLACK
                || (figure - dual).abs() < SLACK
                || (0.7..1.4).contains(&(excess / room))
            {
                break;
            }
            // The loss grows about as the square of the tilt.
            tilted.tilt *= (room / excess.max(0.0)).sqrt().clamp(0.2, 5.0);
        }
        Some(bound)
    };
    Some([lowest(false)?, 1.0 - lowest(true)?])
}
