//! The leading eigenvectors of a dense density matrix, without decomposing all of it.

use ndarray::{Array2, ArrayRef2};

use super::{ROUNDING, State, hermitian_of_trace_one};
use crate::error::Result;
use crate::linalg::{self, C64, Krylov};
use crate::random::stream;
use crate::solvers::{Slrpgn, Stopping};

impl State {
    /// The same as [`State::from_density_matrix`] and then [`State::truncated`], but by SLRPGN
    /// wherever that is the faster.
    pub(crate) fn leading_part(matrix: &ArrayRef2<C64>, rank: usize) -> Result<Self> {
        match leading_factor(&hermitian_of_trace_one(matrix)?, rank)? {
            Some(factor) => Self::normalized(&factor, 0.0),
            None => Self::from_density_matrix(matrix)?.truncated(rank),
        }
    }
}

/// `None` where the whole decomposition is due: for a high rank, for eigenvalues without a gap, and
/// to judge a matrix that has negative ones.
fn leading_factor(matrix: &Array2<C64>, rank: usize) -> Result<Option<Array2<C64>>> {
    let n = matrix.nrows();
    if rank == 0 || n / rank < 32 {
        return Ok(None);
    }
    let probe = linalg::gaussian(n, 1, &mut stream(0, "leading", 0));
    let limits = Krylov::new(25, 1e-9);
    let lowest = linalg::lowest_eigenpairs(|v| linalg::dot(matrix, v), &probe, limits)?.values[0];
    if lowest * (n as f64) < -ROUNDING {
        return Ok(None);
    }
    // These iterations together cost less than the whole decomposition.
    let max_iterations = (n / rank.max(8)).max(30);
    let solver = Slrpgn { stopping: Stopping { residual: 1e-11, max_iterations, ..Stopping::default() } };
    let (found, report) = solver.solve(matrix, rank, &mut ())?;
    let above_rounding = found.values.iter().take_while(|&&value| value > 1e-10);
    let roots: Vec<f64> = above_rounding.map(|value| value.sqrt()).collect();
    let vectors = found.vectors.slice(ndarray::s![.., ..roots.len()]).to_owned();
    Ok(report.stop.converged().then(|| linalg::scale_columns(vectors, &roots)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A matrix of 7 qubits with these leading eigenvalues, and the rest of its trace spread evenly.
    fn matrix(leading: &[f64]) -> Array2<C64> {
        let basis = linalg::qr(&linalg::gaussian::<C64>(128, 128, &mut stream(1, "test", 0))).unwrap().0;
        let mut values = leading.to_vec();
        values.resize(128, (1.0 - leading.iter().sum::<f64>()) / (128 - leading.len()) as f64);
        linalg::dot_adjoint(&linalg::scale_columns(basis.clone(), &values), &basis)
    }

    #[test]
    fn either_route_gives_the_truncated_state() {
        for (leading, rank, by_slrpgn) in [
            (&[0.6, 0.3, 0.01][..], 2, true),
            (&[0.75, 0.25], 4, true),
            (&[0.4, 0.399], 1, false),
            (&[0.6, 0.3, 0.05, 0.02, 0.01], 5, false),
        ] {
            let matrix = matrix(leading);
            assert_eq!(leading_factor(&matrix, rank).unwrap().is_some(), by_slrpgn, "{leading:?}");
            let found = State::leading_part(&matrix, rank).unwrap();
            let whole = State::from_density_matrix(&matrix).unwrap().truncated(rank).unwrap();
            assert_eq!(found.rank(), whole.rank());
            assert!(found.trace_distance(&whole).unwrap() < 1e-9, "{leading:?}");
        }
    }

    #[test]
    fn a_matrix_that_is_no_state_is_refused() {
        let error = State::leading_part(&matrix(&[0.9, 0.1, -0.05]), 1).unwrap_err();
        assert!(error.to_string().contains("not a physical state"), "{error}");
    }
}
