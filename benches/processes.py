"""Noisy random gates, and the constrained process fitter of qiskit-experiments.

processes.py gate FOLDER QUBITS       writes unitary.npy and, with its decay, gate.npy
processes.py cvxpy DATA.csv CHOI.npy  fits all inputs of H, V, D and R, and prints its time and error
processes.py distance A.npy B.npy     prints the trace distance of two Choi states
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from peers import trace_distance
from qiskit import quantum_info as qi


def gate(folder: Path, qubits: int) -> None:
    unitary = qi.random_unitary(2**qubits, seed=1)
    decay = qi.Kraus([np.diag([1, 0.97**0.5]), np.diag([0.03**0.5], 1)])
    np.save(folder / "unitary.npy", unitary.data)
    np.save(folder / "gate.npy", qi.Choi(qi.Kraus(unitary).compose(decay, [0])).data)


def fitted(data: str, truth: str) -> dict[str, float]:
    from qiskit_experiments.library.tomography import basis, fitters

    rows = np.loadtxt(data, str, delimiter=",", skiprows=1)
    settings, numbers = np.unique(rows[:, :2], axis=0, return_inverse=True)
    qubits = tuple(range(len(rows[0, 0])))
    counts = np.zeros((len(settings), 2 ** len(qubits)), int)
    counts[numbers, [int(bits, 2) for bits in rows[:, 2]]] = rows[:, 3].astype(int)
    # Qiskit lists the rightmost qubit first.
    inputs, bases = (
        np.array([[letters.index(letter) for letter in label[::-1]] for label in labels])
        for letters, labels in zip(("HVDR", "ZXY"), settings.T, strict=True)
    )
    started = time.perf_counter()
    choi, _ = fitters.cvxpy_gaussian_lstsq(
        counts[np.newaxis],
        counts.sum(axis=1),
        bases,
        inputs,
        measurement_basis=basis.PauliMeasurementBasis(),
        preparation_basis=basis.PauliPreparationBasis(),
        measurement_qubits=qubits,
        preparation_qubits=qubits,
        trace_preserving=True,
    )
    seconds, size = time.perf_counter() - started, 2 ** len(qubits)
    return {"seconds": seconds, "error": trace_distance(np.squeeze(choi), np.load(truth)) / size}


if __name__ == "__main__":
    if sys.argv[1] == "gate":
        gate(Path(sys.argv[2]), int(sys.argv[3]))
    elif sys.argv[1] == "cvxpy":
        print(json.dumps(fitted(*sys.argv[2:])))
    else:
        ours, theirs = map(np.load, sys.argv[2:])
        print(json.dumps({"error": trace_distance(ours, theirs) / len(ours) ** 0.5}))
