"""Dense fits of complete Pauli counts in NumPy, the strongest peers that we know.

dense.py inversion COUNTS.h5 STATE.npy
dense.py likelihood COUNTS.h5 STATE.npy ITERATIONS [OPTIMUM.npy]

The likelihood is maximized by the accelerated projected gradient of Shang, Zhang and Ng (Phys. Rev. A 95,
062336), from the projected inversion. Given the optimum, it stops at the trace distance `CLOSE` from it.
It prints its iterations, and its seconds without imports, reading and those distances.
"""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]
Reals = NDArray[np.float64]

CLOSE = 1e-3
# From a qubit's four coefficients to the chances of its six outcomes, and back by least squares.
CHANCES = np.hstack([np.ones((6, 1)), np.kron(np.eye(3), [[1], [-1]])]) / 2
INVERSE = np.linalg.pinv(CHANCES)
# From a qubit's four matrix entries to its coefficients.
TRACES = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]])


def on_each_qubit(matrix: NDArray[Any], values: NDArray[Any], qubits: int) -> NDArray[Any]:
    """Each product turns the leading qubit into the last, so nothing is copied in between."""
    for _ in range(qubits):
        values = values.reshape(matrix.shape[1], -1).T @ matrix.T
    return values.ravel()


def by_qubit(qubits: int) -> list[int]:
    return [axis for qubit in range(qubits) for axis in (qubit, qubits + qubit)]


def coefficients_of(state: Matrix, qubits: int) -> Reals:
    entries = state.reshape((2,) * 2 * qubits).transpose(by_qubit(qubits))
    return np.ascontiguousarray(on_each_qubit(TRACES, entries, qubits).real)


def sum_of_strings(weights: Reals, qubits: int) -> Matrix:
    entries = on_each_qubit(TRACES.conj().T, weights.astype(complex), qubits)
    return entries.reshape((2,) * 2 * qubits).transpose(np.argsort(by_qubit(qubits))).reshape(2**qubits, -1)


def nearest_state(matrix: Matrix) -> Matrix:
    values, vectors = np.linalg.eigh(matrix)
    shifts = (np.cumsum(values[::-1]) - 1) / np.arange(1, len(values) + 1)
    kept = int(np.sum(values[::-1] > shifts))
    factor = vectors[:, -kept:] * np.sqrt(values[-kept:] - shifts[kept - 1])
    return np.asarray(factor @ factor.conj().T)


def read(path: str) -> tuple[Reals, int]:
    """The frequencies, with a letter and a bit for each qubit in turn."""
    with h5py.File(path) as file:
        qubits, starts = int(file.attrs["qubits"]), file["start"][:].astype(int)
        counts = np.zeros((3**qubits, 2**qubits))
        counts[np.repeat(np.arange(3**qubits), np.diff(starts)), file["outcome"][:]] = file["count"][:]
    counts /= counts.sum(axis=1, keepdims=True)
    return counts.reshape((3,) * qubits + (2,) * qubits).transpose(by_qubit(qubits)).ravel(), qubits


def inversion(frequencies: Reals, qubits: int) -> Matrix:
    return nearest_state(sum_of_strings(on_each_qubit(INVERSE, frequencies, qubits), qubits) / 2**qubits)


def likelihood(frequencies: Reals, qubits: int) -> Iterator[Matrix]:
    """The iterates. The chances are linear in the state, so those of the momentum's point cost no pass."""
    n, weights, room = 2**qubits, frequencies / 3**qubits, np.empty_like(frequencies)

    def chances_of(state: Matrix) -> Reals:
        return on_each_qubit(CHANCES, coefficients_of(state, qubits), qubits)

    def loss_of(chances: Reals) -> float:
        return -float(weights @ np.log(np.maximum(chances, 1e-300, out=room), out=room))

    state = 0.99 * inversion(frequencies, qubits) + 0.01 * np.eye(n) / n
    chances = chances_of(state)
    point, its_chances, theta, step = state, chances, 1.0, 0.1
    while True:
        loss = loss_of(its_chances)
        np.divide(weights, np.maximum(its_chances, 1e-300, out=room), out=room)
        gradient = -sum_of_strings(on_each_qubit(CHANCES.T, room, qubits), qubits)
        step *= 1.1
        while True:
            new = nearest_state(point - step * gradient)
            new_chances, move = chances_of(new), new - point
            if loss_of(new_chances) <= loss + np.vdot(gradient + move / (2 * step), move).real + 1e-14:
                break
            step /= 2
        theta = 1.0 if np.vdot(move, new - state).real < 0 else theta
        next_theta = (1 + (1 + 4 * theta**2) ** 0.5) / 2
        momentum = (theta - 1) / next_theta
        chances -= new_chances
        chances *= -momentum
        chances += new_chances
        point, its_chances, theta = new + momentum * (new - state), chances, next_theta
        if its_chances.min() <= 0 and np.any(weights[its_chances <= 0]):
            point, its_chances, theta = new, new_chances, 1.0
        state, chances = new, new_chances
        yield state


def trace_distance(a: Matrix, b: Matrix) -> float:
    return float(np.abs(np.linalg.eigvalsh(a - b)).sum() / 2)


def main(name: str, data: str, result: str, most: str = "0", optimum: str = "") -> None:
    frequencies, qubits = read(data)
    goal, seconds, iterations = np.load(optimum) if optimum else None, 0.0, 0
    started = time.perf_counter()
    for state in [inversion(frequencies, qubits)] if name == "inversion" else likelihood(frequencies, qubits):
        seconds, iterations = seconds + time.perf_counter() - started, iterations + 1
        if iterations == int(most) or goal is not None and trace_distance(state, goal) < CLOSE:
            break
        started = time.perf_counter()
    print(json.dumps({"seconds": seconds, "iterations": iterations}))
    np.save(result, state)


if __name__ == "__main__":
    main(*sys.argv[1:])
