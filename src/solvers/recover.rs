//! Matrix completion and robust recovery, each in one call.

use ndarray::ArrayRef2;

use super::{
    AdmmGaussNewton, Factors, GaussNewton, Identity, L1, Problem, Report, Sparse, Squared, Stopping,
};
use crate::error::{Error, Result};
use crate::linalg::Scalar;

/// Matrix completion: the matrix of this `shape` and `rank` that fits the known
/// `(row, column, value)` best, by [`GaussNewton`] from the spectral start.
///
/// ```
/// use rhofit::lowrank::{Stopping, complete};
///
/// let known = [(0, 0, 1.0), (0, 1, 2.0), (0, 2, 3.0), (1, 0, 2.0), (1, 1, 4.0)];
/// let (x, report) = complete((2, 3), known, 1, Stopping::default())?;
/// assert!(report.stop.converged() && (x.entry(1, 2).unwrap() - 6.0_f64).abs() < 1e-3);
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If an entry is outside the shape or not finite, or all are zero; or if the entries are too few to
/// determine the matrix, in all or in one row or column.
pub fn complete<T: Scalar>(
    shape: (usize, usize),
    known: impl IntoIterator<Item = (usize, usize, T)>,
    rank: usize,
    stopping: Stopping,
) -> Result<(Factors<T>, Report)> {
    let Sparse { places, values } = Sparse::new(shape, known)?;
    super::factors::check_rank(rank, shape)?;
    let too_few = |place: String, count: usize, least: usize| {
        Err(Error::input(format!("{place} has {count} known entries, and rank {rank} needs {least}"))
            .with_hint("lower the rank, or leave out the rows and columns of which little is known"))
    };
    if let Some((kind, line, count)) = places.sparse_line(rank) {
        return too_few(format!("{kind} {line}"), count, rank);
    }
    let unknowns = rank * (shape.0 + shape.1 - rank);
    if values.len() < unknowns {
        return too_few("the matrix".into(), values.len(), unknowns);
    }
    let loss = Squared::new(values)?;
    let problem = Problem::new(&places, &loss);
    GaussNewton { stopping, ..GaussNewton::default() }.solve(&problem, problem.spectral_start(rank)?, &mut ())
}

/// Robust recovery: the matrix of this `rank` nearest to `matrix` in the sum of absolute
/// differences, by [`AdmmGaussNewton`]. A small share of the entries may be arbitrarily wrong.
///
/// # Errors
/// If the rank does not fit the matrix, or the matrix is zero or not finite.
pub fn recover_robustly<T: Scalar>(
    matrix: &ArrayRef2<T>,
    rank: usize,
    stopping: Stopping,
) -> Result<(Factors<T>, Report)> {
    let (operator, loss) = (Identity::new(matrix.dim())?, L1::new(matrix.iter().copied().collect())?);
    let problem = Problem::new(&operator, &loss);
    let solver = AdmmGaussNewton { stopping, ..AdmmGaussNewton::default() };
    solver.solve(&problem, problem.spectral_start(rank)?, &mut ())
}
