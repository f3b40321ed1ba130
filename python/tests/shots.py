"""Shots along any directions, of dense states and of long chains, and readout error on them."""

from collections import Counter

import numpy as np

import rhofit

AXES = dict(zip("XYZ", np.eye(3), strict=True))


def letters(bases):
    return np.array([[AXES[letter] for letter in basis] for basis in bases])


def haar(settings, qubits, rng):
    directions = rng.normal(size=(settings, qubits, 3))
    return directions / np.linalg.norm(directions, axis=2, keepdims=True)


def unitaries(directions):
    x, y, z = np.moveaxis(directions, -1, 0)
    cos, sin, phase = np.sqrt((1 + z) / 2), np.sqrt((1 - z) / 2), np.exp(-1j * np.arctan2(y, x))
    return np.moveaxis(np.array([[cos, phase * sin], [-sin, phase * cos]]), [0, 1], [-2, -1])


def measured(directions, bits):
    return rhofit.Measurements.from_unitaries(unitaries(directions), bits)


def of_matrix(rho, directions, shots, rng):
    """Bits as settings × shots × qubits."""
    settings, qubits, _ = directions.shape
    whole = np.ones((settings, 1, 1))
    for own in np.moveaxis(unitaries(directions), 1, 0):
        whole = np.einsum("sab,scd->sacbd", whole, own).reshape(settings, 2 * whole.shape[1], -1)
    chances = ((whole @ rho) * whole.conj()).sum(axis=2).real.cumsum(axis=1)
    outcomes = (rng.random((settings, shots, 1)) > chances[:, None, :-1]).sum(axis=2)
    return (outcomes[..., None] >> np.arange(qubits)[::-1] & 1).astype(np.uint8)


def of_chain(name, directions, shots, rng, phase=0.0):
    """The same for `cluster`, or for `ghz` with a phase, as a chain whose bond holds the last qubit's bit."""
    turns = np.repeat(unitaries(directions), shots, axis=0)
    rows, qubits = turns.shape[:2]
    link = np.eye(2) if name == "ghz" else np.array([[1, 1], [1, -1]])
    left = np.tile([1, np.exp(1j * phase)] if name == "ghz" else [1, 0j], (rows, 1))
    bits = np.zeros((rows, qubits), np.uint8)
    for place in range(qubits):
        amplitudes = turns[:, place] * (left @ link)[:, None, :]
        # The qubits to the right tell the two values of the bond apart.
        weights = (
            (abs(amplitudes) ** 2).sum(axis=2) if place + 1 < qubits else abs(amplitudes.sum(axis=2)) ** 2
        )
        bits[:, place] = rng.random(rows) * weights.sum(axis=1) > weights[:, 0]
        left = amplitudes[np.arange(rows), bits[:, place]]
        left /= np.linalg.norm(left, axis=1, keepdims=True)
    return bits.reshape(len(directions), shots, qubits)


def flipped(bits, chance, rng):
    """Depolarizing noise of twice this strength on each qubit."""
    return bits ^ (rng.random(bits.shape) < chance)


def misread(bits, rng, pairs=(), crosstalk=0.0):
    """Unequal errors, 3% flips of whole `pairs`, and more errors on qubit 0 where the last one is 1."""
    chances = np.where(bits, 0.04, 0.015)
    chances[..., 0] += crosstalk * bits[..., -1]
    read = bits ^ (rng.random(bits.shape) < chances)
    for pair in pairs:
        read[..., pair] ^= rng.random((*bits.shape[:-1], 1)) < 0.03
    return read


def calibration(prepared, shots, rng, **errors):
    def counts(label):
        read = misread(np.tile(np.array(list(label), np.uint8), (shots, 1)), rng, **errors)
        return dict(Counter(row.tobytes().decode() for row in read + np.uint8(ord("0"))))

    return {label: counts(label) for label in prepared}
