"""Lvovsky's RρR iteration on unbinned homodyne samples, in vectorized NumPy.

homodyne.py SAMPLES.csv LEVELS EFFICIENCY OPTIMUM.npy    iterates to within 10⁻³ of it, or for a minute
"""

import json
import sys
import time
from collections.abc import Iterator
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def kets(phases: Array, quadratures: Array, levels: int) -> Array:
    """A row ⟨n|x,θ⟩ for each sample."""
    waves = [0 * quadratures, np.pi**-0.25 * np.exp(-(quadratures**2) / 2)]
    for n in range(1, levels):
        waves.append((2 / n) ** 0.5 * quadratures * waves[-1] - ((n - 1) / n) ** 0.5 * waves[-2])
    return np.asarray(np.array(waves[1:]).T * np.exp(1j * np.outer(phases, range(levels))))


def losses(levels: int, efficiency: float) -> Array:
    """The Kraus operators of a beam splitter."""

    def losing(k: int) -> Array:
        chances = [comb(n, k) * efficiency ** (n - k) * (1 - efficiency) ** k for n in range(k, levels)]
        return np.diag(np.sqrt(chances), k)

    return np.array([losing(k) for k in range(levels if efficiency < 1 else 1)])


def iterates(rows: Array, kraus: Array) -> Iterator[Array]:
    rho, bras = np.eye(rows.shape[1], dtype=complex) / rows.shape[1], np.ascontiguousarray(rows.conj())
    while True:
        seen = bras @ (kraus @ rho @ kraus.swapaxes(1, 2)).sum(0)
        densities = np.einsum("ij,ij->i", seen.view(float), bras.view(float))
        step = (kraus.swapaxes(1, 2) @ ((rows.T / densities) @ bras) @ kraus).sum(0)
        rho = step @ rho @ step
        rho /= np.trace(rho).real
        yield rho


if __name__ == "__main__":
    samples, levels = np.loadtxt(sys.argv[1], delimiter=",", skiprows=2).T, int(sys.argv[2])
    optimum, started = np.load(sys.argv[4]), time.perf_counter()
    for count, rho in enumerate(
        iterates(kets(samples[0], samples[1], levels), losses(levels, float(sys.argv[3]))), 1
    ):
        distance = abs(np.linalg.eigvalsh(rho - optimum)).sum() / 2
        found = {"seconds": time.perf_counter() - started, "iterations": count, "distance": distance}
        if distance < 1e-3 or found["seconds"] > 60:
            break
    print(json.dumps(found))
