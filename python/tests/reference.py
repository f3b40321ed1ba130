"""A complex, asymmetric state and its measurements, from Kronecker products alone."""

from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
KETS = {"H": [1, 0], "V": [0, 1], "D": [1, 1], "A": [1, -1], "R": [1, 1j], "L": [1, -1j]}
EIGENKETS = {"X": "DA", "Y": "RL", "Z": "HV"}


def labels(letters, qubits):
    return ["".join(label) for label in product(letters, repeat=qubits)]


def random_state(qubits, rank=1, seed=0):
    factor = np.random.default_rng(seed).normal(size=(2**qubits, rank, 2)) @ [1, 1j]
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def expectation(rho, pauli):
    return np.trace(reduce(np.kron, [PAULIS[letter] for letter in pauli]) @ rho).real


def probability(rho, projector):
    ket = reduce(np.kron, [KETS[letter] / np.linalg.norm(KETS[letter]) for letter in projector])
    return (ket.conj() @ rho @ ket).real


def probabilities(rho, basis):
    return np.array([probability(rho, kets) for kets in product(*(EIGENKETS[letter] for letter in basis))])


def distance(ours, theirs):
    """The trace distance."""
    return np.abs(np.linalg.eigvalsh(np.asarray(ours) - np.asarray(theirs))).sum() / 2
