//! Frank-Wolfe over the positive matrices of trace 1.

use ndarray::{Array2, Axis, s};

use super::control::{Monitor, Observer, Report, Stop, Stopping};
use super::problem::{Loss, Objective, Operator, Problem};
use super::symmetric::Trace;
use crate::error::{Error, Result};
use crate::linalg::{self, Krylov, Scalar};
use crate::random::stream;

/// Frank-Wolfe: `X ← (1−γ)·X + γ·vvᴴ`, where `v` is the lowest eigenvector of the gradient.
///
/// It needs no rank and cannot be trapped, but its error falls only as one over the iterations.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FrankWolfe {
    /// Whether `γ` minimizes the loss, or is `2/(k+2)`.
    pub line_search: bool,
    /// When to stop. Its `decrease` applies to the duality gap, which bounds all further gain.
    pub stopping: Stopping,
}

/// A tolerance of 0.03 takes four times the iterations with the line search, and more time.
const EIGENVECTOR: Krylov = Krylov::new(30, 1e-3);

impl FrankWolfe {
    /// Minimizes from `X = start·startᴴ`, scaled to trace 1, and returns a factor of the last `X`.
    ///
    /// # Errors
    /// If the start is zero or of the wrong shape, or the loss is not finite.
    pub fn solve<T: Scalar, A: Operator<T, Value = f64> + ?Sized, L: Loss<f64> + ?Sized>(
        &self,
        problem: &Problem<A, L>,
        mut start: Array2<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Array2<T>, Report)> {
        super::problem::check_start(problem, &start)?;
        let Problem { operator, loss } = *problem;
        Trace::Exactly(1.0).project(&mut start);
        let mut predicted = operator.apply_symmetric(&start);
        let mut vertex = start.slice(s![.., ..1]).to_owned();
        let mut mixture = Mixture::new(start);
        let mut rng = stream(0, "frank-wolfe", 0);
        // The loss need not fall at each step, so a level stretch says nothing.
        let mut monitor = Monitor::new(Stopping { decrease: -1.0, ..self.stopping }, observer);
        let mut iteration = 0.0;
        let stop = loop {
            let mut gradient = predicted.clone();
            let value = loss.evaluate(0, &mut gradient);
            if !value.is_finite() {
                return Err(Error::numerical("the loss is not finite"));
            }
            if let Some(stop) = monitor.record(value, problem.relative_residual(value)) {
                break stop;
            }
            // The last vertex is the warm start; the noise keeps it off invariant subspaces.
            let noise = linalg::gaussian(vertex.nrows(), 1, &mut rng);
            linalg::add_scaled(&mut vertex, 0.3 / linalg::norm_squared(&noise).sqrt(), &noise);
            let times = |v: &_| operator.hermitian_adjoint_times(&gradient, v);
            let lowest = linalg::lowest_eigenpairs(times, &vertex, EIGENVECTOR)?;
            vertex = lowest.vectors;
            let mut direction = operator.apply_symmetric(&vertex);
            direction.iter_mut().zip(&predicted).for_each(|(new, old)| *new -= old);
            let slope = dot(&gradient, &direction);
            if lowest.residual - slope <= self.stopping.decrease * value {
                break Stop::Stationary;
            }
            iteration += 1.0;
            let step = match self.line_search {
                true => exact_step(loss, &predicted, &direction, slope),
                false => 2.0 / (iteration + 2.0),
            };
            predicted.iter_mut().zip(direction).for_each(|(value, change)| *value += step * change);
            mixture.mix(step, &vertex)?;
        };
        Ok((mixture.compressed()?, monitor.report(stop)))
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}

/// The zero of the loss's derivative in `[0, 1)`, by false position: one try for a squared loss.
fn exact_step(loss: &(impl Loss<f64> + ?Sized), values: &[f64], direction: &[f64], slope: f64) -> f64 {
    if slope >= 0.0 {
        return 0.0;
    }
    let slope_at = |step: f64| {
        let mut moved: Vec<f64> =
            values.iter().zip(direction).map(|(value, change)| value + step * change).collect();
        loss.evaluate(0, &mut moved);
        dot(&moved, direction)
    };
    // A likelihood may be infinite at the vertex itself.
    let (mut low, mut high) = ((0.0, slope), (1.0 - 1e-9, slope_at(1.0 - 1e-9)));
    if high.1 <= 0.0 {
        return high.0;
    }
    for attempt in 0..60 {
        let share = if attempt % 2 == 0 { low.1 / (low.1 - high.1) } else { 0.5 };
        let step = low.0 + share * (high.0 - low.0);
        match slope_at(step) {
            level if level.abs() <= -1e-4 * slope => return step,
            falling if falling < 0.0 => low = (step, falling),
            rising => high = (step, rising),
        }
    }
    low.0
}

/// `X` as weighted columns, compressed whenever they have doubled in number.
struct Mixture<T> {
    columns: Array2<T>,
    weights: Vec<f64>,
    limit: usize,
}

impl<T: Scalar> Mixture<T> {
    fn new(columns: Array2<T>) -> Self {
        Self { weights: vec![1.0; columns.ncols()], limit: 2 * columns.ncols() + 64, columns }
    }

    fn mix(&mut self, step: f64, vertex: &Array2<T>) -> Result<()> {
        self.weights.iter_mut().for_each(|weight| *weight *= 1.0 - step);
        self.weights.push(step);
        self.columns.append(Axis(1), vertex.view()).expect("a vertex has the rows of the factor");
        if self.weights.len() >= self.limit {
            *self = Self::new(self.compressed()?);
        }
        Ok(())
    }

    /// Orthogonal columns for `X`, without those below the rounding of its Gram matrix.
    fn compressed(&self) -> Result<Array2<T>> {
        let roots: Vec<f64> = self.weights.iter().map(|weight| weight.sqrt()).collect();
        let factor = linalg::scale_columns(self.columns.clone(), &roots);
        let (values, vectors) = linalg::eigh(&linalg::adjoint_dot(&factor, &factor))?;
        let first = values.partition_point(|&value| value < 1e-14);
        Ok(factor.dot(&vectors.slice(s![.., first..]).to_owned()))
    }
}
