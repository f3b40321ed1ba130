"""Classical shadows of 50 qubits: shadows.py write FILE.npz SHOTS, or shadows.py pennylane FILE.npz STRINGS.

The second prints the seconds of PennyLane's own work, without imports and reading, and its values.
"""

import json
import sys
import time

import numpy as np

QUBITS = 50


def write(path: str, shots: str) -> None:
    """Of a product state whose qubits have ⟨X⟩, ⟨Y⟩, ⟨Z⟩ = 0.25, 0.5, 0.75."""
    rng, shape = np.random.default_rng(0), (int(shots), QUBITS)
    recipes = rng.integers(3, size=shape, dtype=np.int8)
    bits = rng.integers(8, size=shape, dtype=np.int8) >= 5 + recipes
    np.savez(path, bits=bits.view(np.int8), recipes=recipes)


def pennylane(path: str, strings: str) -> None:
    import pennylane as qml

    with np.load(path) as file:
        shadow = qml.ClassicalShadow(file["bits"], file["recipes"])
    words = [{int(word[1:]): word[0] for word in string.split()} for string in strings.split(",")]
    observables = [qml.pauli.PauliWord(word).operation() for word in words]
    started = time.perf_counter()
    # All strings in one call would take shots × qubits × strings bytes several times over.
    values = [shadow.expval(observables[at : at + 10]) for at in range(0, len(words), 10)]
    print(json.dumps({"seconds": time.perf_counter() - started, "values": np.concatenate(values).tolist()}))


if __name__ == "__main__":
    {"write": write, "pennylane": pennylane}[sys.argv[1]](*sys.argv[2:])
