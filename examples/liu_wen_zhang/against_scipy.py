"""Time SciPy on the matrices that the example `liu_wen_zhang` left in a folder.

Usage: python against_scipy.py FOLDER

Each file holds a matrix, row by row, and then the values that rhofit found. SciPy runs at the
loosest tolerance of a short list that meets rhofit's residual of 1e-8.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigsh, svds

SIZE, RANK, RESIDUAL = 4000, 200, 1e-8

Array = NDArray[np.float64]
Triplets = tuple[Array, Array, Array]


def eigenpairs(matrix: Array, tol: float) -> Triplets:
    """The largest eigenpairs, in the form of a singular value decomposition."""
    values, vectors = eigsh(matrix, k=RANK, which="LA", tol=tol)
    return vectors, values, vectors.T


def race(name: str, path: Path, solve: Callable[..., Triplets]) -> None:
    """Print the time of one solver, its residual, and how far its values are from rhofit's."""
    numbers = np.fromfile(path)
    matrix, ours = numbers[:-RANK].reshape(SIZE, SIZE), numbers[-RANK:]
    for tolerance in (1e-4, 1e-6, 1e-8, 1e-10):
        started = time.perf_counter()
        left, values, right = solve(matrix, tol=tolerance)
        seconds = time.perf_counter() - started
        defects = (matrix @ right.T - left * values, matrix.T @ left - right.T * values)
        residual = max(np.linalg.norm(defect) for defect in defects) / values.max()
        if residual <= RESIDUAL:
            break
    gap = np.abs(np.sort(values)[::-1] - ours).max()
    print(f"{name:13}: {seconds:.2f} s at tol={tolerance:g}, residual {residual:.1e}, gap {gap:.1e}")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    race("eigsh", folder / "eigsh.f64", eigenpairs)
    for solver in ("arpack", "propack"):
        race(f"svds {solver}", folder / "svds.f64", partial(svds, k=RANK, solver=solver))
