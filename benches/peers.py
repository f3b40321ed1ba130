"""Runs one peer on a CSV file: peers.py NAME DATA.csv TRUTH.npy.

It prints the seconds of the peer's own work, without imports and reading, and its error.
"""

import contextlib
import csv
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = list[dict[str, str]]
Matrix = NDArray[np.complex128]
# The work to time, and the error of its result.
Job = tuple[Callable[[], Any], Callable[[Any], float]]


def trace_distance(a: Matrix, b: Matrix) -> float:
    return float(np.abs(np.linalg.eigvalsh(a - b)).sum() / 2)


def expectation_values(rows: Rows, ket: Matrix) -> Job:
    """One evaluation of the strings. Its error is the largest difference from the file's values."""
    from qiskit.quantum_info import Pauli, Statevector

    state = Statevector(ket)
    strings = [Pauli(row["pauli"]) for row in rows]
    given = np.array([float(row["value"]) for row in rows])
    return (
        lambda: [state.expectation_value(string) for string in strings],
        lambda values: float(np.abs(np.array(values) - given).max()),
    )


def dense_counts(rows: Rows) -> tuple[list[str], NDArray[np.int64]]:
    bases = sorted({row["basis"] for row in rows})
    number = {basis: index for index, basis in enumerate(bases)}
    counts = np.zeros((len(bases), 2 ** len(bases[0])), dtype=np.int64)
    for row in rows:
        counts[number[row["basis"]], int(row["outcome"], 2)] += int(row["count"])
    return bases, counts


def qiskit_fitter(name: str, rows: Rows, truth: Matrix) -> Job:
    """A fitter of qiskit-experiments, with the post-processing of its analysis."""
    from qiskit_experiments.library.tomography import basis, fitters

    bases, counts = dense_counts(rows)
    # Qiskit lists the rightmost qubit first.
    letters = np.array([["ZXY".index(letter) for letter in reversed(label)] for label in bases])

    def fit() -> Matrix:
        raw, details = getattr(fitters, name)(
            counts[np.newaxis],
            counts.sum(axis=1),
            letters,
            np.zeros((len(bases), 0), dtype=int),
            measurement_basis=basis.PauliMeasurementBasis(),
            measurement_qubits=tuple(range(len(bases[0]))),
        )
        states, _ = fitters.postprocess_fitter(raw, details, make_positive=True, qpt=False)
        return np.asarray(states[0].data)

    return fit, lambda state: trace_distance(state, truth)


def kwiat(rows: Rows, truth: Matrix) -> Job:
    """The Kwiat library's maximum likelihood, with each outcome as a projector."""
    from QuantumTomography import Tomography

    half = 0.5**0.5
    kets: dict[str, list[list[complex]]] = {
        "Z": [[1, 0], [0, 1]],
        "X": [[half, half], [half, -half]],
        "Y": [[half, 1j * half], [half, -1j * half]],
    }
    bases, counts = dense_counts(rows)
    projectors = [
        np.concatenate([kets[letter][int(bit)] for letter, bit in zip(label, bits, strict=True)])
        for label in bases
        for bits in (f"{outcome:0{len(label)}b}" for outcome in range(counts.shape[1]))
    ]
    tomography = Tomography(len(bases[0]))
    return (
        lambda: tomography.StateTomography(np.array(projectors), counts.ravel())[0],
        lambda state: trace_distance(state, truth),
    )


def main(name: str, data: str, truth_file: str) -> None:
    with Path(data).open(newline="") as file:
        rows = list(csv.DictReader(file))
    truth = np.load(truth_file)
    if name == "expectation_value":
        work, error = expectation_values(rows, truth)
    elif name == "kwiat":
        work, error = kwiat(rows, truth)
    else:
        work, error = qiskit_fitter(name, rows, truth)
    started = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        result = work()
    seconds = time.perf_counter() - started
    print(json.dumps({"seconds": seconds, "error": error(result)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
