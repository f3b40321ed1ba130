//! The dominant eigenspace by Gauss-Newton, after Liu, Wen and Zhang.

use ndarray::{Array2, ArrayRef2, s};

use super::control::{Monitor, Observer, Report, Stopping};
use super::factors::check_rank;
use super::matrix::Matrix;
use super::truncated_svd::norm;
use crate::error::{Error, Result};
use crate::linalg::{self, Krylov, Scalar, adjoint, adjoint_dot, dot, eigh, gaussian, scale_columns, sum_of};
use crate::random::stream;

/// The share of the largest eigenvalue of `XᴴX` below which `X` counts as having lost rank.
const FLOOR: f64 = 1e-9;

/// Eigenvalues of a Hermitian matrix, descending, with their vectors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigenspace<T> {
    /// The eigenvalues.
    pub values: Vec<f64>,
    /// One orthonormal column for each.
    pub vectors: Array2<T>,
}

/// SLRPGN: the `k` largest eigenpairs of a Hermitian matrix `A`, by Gauss-Newton on `‖XXᴴ − A‖`.
///
/// An iteration is `Y = X(XᴴX)⁻¹`, `X ← AY − X(YᴴAY − I)/2`. It multiplies one block by `A` and
/// shrinks the error by `λ_{k+1}/λ_k`, so it needs a gap after the wanted eigenvalues to be fast.
/// A matrix that turns out not to be positive definite is shifted.
///
/// ```
/// use rhofit::lowrank::Slrpgn;
/// use rhofit::ndarray::array;
///
/// let (top, _) = Slrpgn::default().solve(&array![[2.0, 1.0], [1.0, 2.0]], 1, &mut ())?;
/// let (next, _) = Slrpgn::default().solve_from(&array![[2.0, 1.1], [1.1, 2.0]], &top.vectors, &mut ())?;
/// assert!((top.values[0] - 3.0).abs() < 1e-12 && (next.values[0] - 3.1).abs() < 1e-12);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Slrpgn {
    /// When to stop. `residual` bounds `‖AV − VΛ‖` in the Frobenius norm, as a share of the largest
    /// `|λ|` seen, and is 1e-8 by default. `decrease` is not used.
    pub stopping: Stopping,
}

impl Default for Slrpgn {
    fn default() -> Self {
        Self { stopping: Stopping { residual: 1e-8, ..Stopping::default() } }
    }
}

impl Slrpgn {
    /// The `rank` largest eigenpairs, from a random start. The value observed is minus their sum.
    ///
    /// # Errors
    /// If the rank does not fit the matrix, or the matrix is zero, not Hermitian or not finite.
    pub fn solve<T: Scalar>(
        &self,
        matrix: &(impl Matrix<T> + ?Sized),
        rank: usize,
        observer: &mut dyn Observer,
    ) -> Result<(Eigenspace<T>, Report)> {
        check_rank(rank, matrix.size())?;
        self.run(matrix, &gaussian(matrix.size().0, rank, &mut stream(0, "slrpgn", 0)), false, observer)
    }

    /// The same from a warm start, such as the eigenvectors of a nearby matrix.
    ///
    /// A start may lie in the wrong invariant subspace, where the iteration would rest. So a short
    /// Lanczos run looks for a larger eigenvalue outside the result before it counts as converged.
    ///
    /// # Errors
    /// As [`Slrpgn::solve`], and if the start has the wrong number of rows or is not finite.
    pub fn solve_from<T: Scalar>(
        &self,
        matrix: &(impl Matrix<T> + ?Sized),
        start: &ArrayRef2<T>,
        observer: &mut dyn Observer,
    ) -> Result<(Eigenspace<T>, Report)> {
        check_rank(start.ncols(), matrix.size())?;
        self.run(matrix, start, true, observer)
    }

    fn run<T: Scalar>(
        &self,
        matrix: &(impl Matrix<T> + ?Sized),
        start: &ArrayRef2<T>,
        warm: bool,
        observer: &mut dyn Observer,
    ) -> Result<(Eigenspace<T>, Report)> {
        let mut largest = check_hermitian(matrix, start.nrows())?;
        let mut monitor = Monitor::new(Stopping { decrease: f64::NAN, ..self.stopping }, observer);
        // X = Q·diag(√weights) with Q orthonormal. Without weights, the Ritz values supply them.
        let (mut basis, mut weights) = (linalg::orthonormalize(start)?.0, None::<Vec<f64>>);
        let mut shift = 0.0;
        loop {
            let mut image = matrix.times(&basis);
            let mut core = adjoint_dot(&basis, &image);
            if weights.is_none() || core.diag().iter().any(|entry| entry.re() + shift <= 0.0) {
                let (values, rotation) = eigh(&core)?;
                let least = 10.0 * FLOOR * (values[values.len() - 1] + shift).max(largest);
                shift = f64::max(shift, least - values[0].min(1.5 * values[0]));
                (basis, image) = (dot(&basis, &rotation), dot(&image, &rotation));
                core = Array2::from_diag(
                    &values.iter().map(|&value| T::from_real(value)).collect::<ndarray::Array1<T>>(),
                );
                weights = Some(values.iter().map(|value| value + shift).collect());
            }
            largest = core.diag().iter().fold(largest, |largest, entry| entry.abs().max(largest));
            let inside = dot(&basis, &core);
            let mut residual = norm(&(&image - &inside)) / largest;
            let mut missed = None;
            if warm && residual <= self.stopping.residual {
                let pairs = rayleigh_ritz(&basis, &image)?;
                missed = replace_least(matrix, pairs, self.stopping.residual * largest)?;
                residual = missed.as_ref().map_or(residual, |(excess, _)| excess / largest);
            }
            if let Some(stop) = monitor.record(-core.diag().sum().re(), Some(residual)) {
                return Ok((rayleigh_ritz(&basis, &image)?, monitor.report(stop)));
            }
            (basis, weights) = match (missed, weights) {
                (Some((_, vectors)), _) => (vectors, None),
                (None, weights) => {
                    step(&basis, &weights.unwrap_or_default(), sum_of(&image, -0.5, &inside), shift)?
                }
            };
        }
    }
}

/// The next basis and weights. `half_image` is `(I − ½P)·A·Q`.
fn step<T: Scalar>(
    basis: &Array2<T>,
    weights: &[f64],
    half_image: Array2<T>,
    shift: f64,
) -> Result<(Array2<T>, Option<Vec<f64>>)> {
    let inverse_roots =
        |weights: &[f64]| weights.iter().map(|weight| weight.sqrt().recip()).collect::<Vec<_>>();
    let halves: Vec<f64> = weights.iter().map(|weight| 0.5 * (weight + shift)).collect();
    let x = scale_columns(half_image + scale_columns(basis.clone(), &halves), &inverse_roots(weights));
    let (weights, rotation) = eigh(&adjoint_dot(&x, &x))?;
    if weights[0] <= FLOOR * weights[weights.len() - 1] {
        // The correction step: QR puts new orthogonal directions in the place of the lost ones.
        return Ok((linalg::qr(&x)?.0, None));
    }
    Ok((dot(&x, &scale_columns(rotation, &inverse_roots(&weights))), Some(weights)))
}

/// The Ritz pairs in the span of `basis`, which need be only nearly orthonormal. `image` is `A·basis`.
fn rayleigh_ritz<T: Scalar>(basis: &Array2<T>, image: &Array2<T>) -> Result<Eigenspace<T>> {
    let (weights, vectors) = eigh(&adjoint_dot(basis, basis))?;
    let whiten =
        scale_columns(vectors, &weights.iter().map(|weight| weight.sqrt().recip()).collect::<Vec<_>>());
    let (mut values, rotation) = eigh(&dot(&adjoint(&whiten), &dot(&adjoint_dot(basis, image), &whiten)))?;
    values.reverse();
    let mixing = dot(&whiten, &rotation).slice(s![.., ..;-1]).as_standard_layout().into_owned();
    Ok(Eigenspace { values, vectors: dot(basis, &mixing) })
}

/// If a direction outside `pairs` beats the least of them by more than `margin`: by how much, and
/// the vectors with it in that one's place.
fn replace_least<T: Scalar>(
    matrix: &(impl Matrix<T> + ?Sized),
    Eigenspace { values, mut vectors }: Eigenspace<T>,
    margin: f64,
) -> Result<Option<(f64, Array2<T>)>> {
    let (rows, last) = (vectors.nrows(), values.len() - 1);
    if rows == values.len() {
        return Ok(None);
    }
    let outside = |v: &ArrayRef2<T>| sum_of(v, -1.0, &dot(&vectors, &adjoint_dot(&vectors, v)));
    let deficit = |v: &ArrayRef2<T>| {
        let v = outside(v);
        -outside(&sum_of(&matrix.times(&v), -values[last], &v))
    };
    let probe = outside(&gaussian(rows, 1, &mut stream(0, "slrpgn", 2)));
    let best = linalg::lowest_eigenpairs(deficit, &probe, Krylov::new(20, 1e-3))?;
    if -best.values[0] <= margin {
        return Ok(None);
    }
    vectors.column_mut(last).assign(&best.vectors.column(0));
    Ok(Some((-best.values[0], linalg::orthonormalize(&vectors)?.0)))
}

/// Tries the matrix on random vectors, and returns a lower bound on its largest `|λ|`.
fn check_hermitian<T: Scalar>(matrix: &(impl Matrix<T> + ?Sized), start_rows: usize) -> Result<f64> {
    let (rows, columns) = matrix.size();
    if (rows, columns) != (start_rows, start_rows) {
        return Err(Error::input(format!(
            "the matrix is {rows}×{columns}, and must be square with the {start_rows} rows of the start"
        )));
    }
    let probes = gaussian(rows, 2, &mut stream(0, "slrpgn", 1));
    let image = matrix.times(&probes);
    let (core, size) = (adjoint_dot(&probes, &image), norm(&image));
    if !size.is_normal() {
        return Err(Error::input("the matrix is zero or not finite, so no eigenvector leads"));
    }
    if norm(&(&core - &adjoint(&core))) > 1e-8 * size {
        return Err(Error::input("the matrix is not Hermitian").with_hint("TruncatedSvd takes any matrix"));
    }
    Ok(size / norm(&probes))
}
