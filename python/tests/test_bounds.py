"""Bounds on the fidelity from chosen settings."""

import numpy as np
import pytest
from reference import random_state
from shots import flipped, letters, measured, of_chain, of_matrix

import rhofit

pytestmark = pytest.mark.filterwarnings("ignore::rhofit.TomographyWarning")


def ghz_fidelity(qubits, flip, phase=0.0):
    return ((1 - flip) ** qubits + flip**qubits + (1 - 2 * flip) ** qubits * np.cos(phase)) / 2


def scan(qubits, azimuths):
    axes = [[0, 0, 1], *([np.cos(angle), np.sin(angle), 0] for angle in azimuths)]
    return np.repeat(np.array(axes, float)[:, None], qubits, axis=1)


def is_proven(found):
    return any("proves genuine multipartite entanglement" in note for note in found.notes)


@pytest.mark.parametrize(
    ("qubits", "flip", "proven"), [(8, 0.01, True), (70, 0.001, True), (70, 0.006, False)]
)
def test_ghz_from_two_settings_gives_the_witness_of_toth_and_guhne(qubits, flip, proven):
    rng, directions = np.random.default_rng(0), scan(qubits, [0])
    bits = flipped(of_chain("ghz", directions, 5000, rng), flip, rng)
    found = rhofit.estimate(measured(directions, bits), target="ghz")
    populations, even = np.mean(bits[0].sum(axis=1) % qubits == 0), np.mean(bits[1].sum(axis=1) % 2 == 0)
    low, high = found.fidelity_bounds
    assert found.fidelity is None and low < ghz_fidelity(qubits, flip) < high
    assert 0 < populations + even - 1 - low < 0.025 and 0 < high - min(populations, even) < 0.02
    assert is_proven(found) == proven


@pytest.mark.parametrize(("qubits", "steps"), [(8, 8), (9, 25), (40, 41)])
def test_a_parity_scan_fixes_the_fidelity_with_ghz(qubits, steps):
    rng, runs, truth = np.random.default_rng(1), [], ghz_fidelity(qubits, 0.004, 0.5)
    directions = scan(qubits, np.pi * np.arange(steps) / steps)
    for _ in range(30):
        data = measured(directions, flipped(of_chain("ghz", directions, 200, rng, 0.5), 0.004, rng))
        runs.append(rhofit.estimate(data, target="ghz").fidelity)
    assert sum(run.interval[0] < truth < run.interval[1] for run in runs) >= 26
    assert np.mean([run.value for run in runs]) == pytest.approx(truth, abs=0.01)


def test_a_scan_of_one_period_bounds_the_fidelity_with_a_phase():
    rng, directions = np.random.default_rng(2), scan(12, np.linspace(0, np.pi / 6, 9))
    data = measured(directions, flipped(of_chain("ghz", directions, 2000, rng, 2.0), 0.005, rng))
    ket = np.zeros(4096, complex)
    ket[[0, -1]] = np.array([1, np.exp(2j)]) / np.sqrt(2)
    low, high = rhofit.estimate(data, target=ket).fidelity_bounds
    assert 0.85 < low < ghz_fidelity(12, 0.005) < high < 0.97
    assert rhofit.estimate(data, target="ghz").fidelity_bounds[1] < 0.35


@pytest.mark.parametrize("qubits", [10, 60])
def test_a_cluster_state_is_bounded_from_two_settings_and_from_a_shadow(qubits):
    rng = np.random.default_rng(3)
    two, shadow = (
        letters(["XZ" * (qubits // 2), "ZX" * (qubits // 2)]),
        np.eye(3)[rng.integers(3, size=(30_000, qubits))],
    )
    for directions, shots in [(two, 4000), (shadow, 1)][: 1 + (qubits > 10)]:
        data = measured(directions, flipped(of_chain("cluster", directions, shots, rng), 0.001, rng))
        found = rhofit.estimate(data, target="cluster")
        low, high = found.fidelity_bounds
        assert 1 - 0.004 * qubits < low < 0.9985**qubits < high and is_proven(found)
    half = measured(two[:1], of_chain("cluster", two[:1], 100, rng))
    found = rhofit.estimate(half, target="cluster")
    assert found.fidelity_bounds == [0, 1] and "no lower bound" in found.notes[-1]


def test_any_stabilizer_target_keeps_its_signs_and_a_product_proves_nothing():
    # Two GHZ states side by side, with flipped qubits and a phase i.
    halves = np.zeros((2, 16), complex)
    halves[0, [0b0110, 0b1001]], halves[1, [0b0001, 0b1110]] = [1, 1j], [1, -1]
    ket = np.kron(*halves) / 2
    rng, directions = np.random.default_rng(4), letters(["Z" * 8, "XYXXYYXX"])
    rho = 0.9 * np.outer(ket, ket.conj()) + 0.1 * np.eye(256) / 256
    found = rhofit.estimate(measured(directions, of_matrix(rho, directions, 3000, rng)), target=ket)
    low, high = found.fidelity_bounds
    assert 0.79 < low < 0.9 < high < 0.93 and not is_proven(found)


def test_a_long_product_target_is_a_population():
    label = "0+R1-L" * 7
    counts = {"ZXY" * 14: {"000111" * 7: 70, "100111" * 7: 30}}
    assert rhofit.estimate(counts, target=label).fidelity.value == pytest.approx(0.7)


def test_the_bounds_of_one_qubit_are_those_of_the_bloch_ball():
    # With ⟨Z⟩ = 0.6 and ⟨X⟩ = 0.48, ⟨Y⟩ is anywhere within ±0.64.
    counts = {"Z": {"0": 8e7, "1": 2e7}, "X": {"0": 7.4e7, "1": 2.6e7}}
    ket = np.array([np.cos(0.5), 1j * np.sin(0.5)])
    wanted = [(1 + 0.6 * np.cos(1) + side * 0.64 * np.sin(1)) / 2 for side in (-1, 1)]
    assert rhofit.estimate(counts, target=ket).fidelity_bounds == pytest.approx(wanted, abs=4e-3)


def test_a_fit_gives_bounds_that_hold_both_of_two_states_with_the_same_data():
    rng, directions = np.random.default_rng(5), letters(["XXZ", "ZXX", "XZX", "ZZZ", "XXX"])
    pure = random_state(3, seed=2)
    rho = 0.95 * pure + 0.05 * np.eye(8) / 8
    found = rhofit.reconstruct(measured(directions, of_matrix(rho, directions, 5000, rng)), target=pure)
    low, high = found.fidelity_bounds
    # Without any Y, the conjugate state gives the same counts.
    assert found.fidelity_direct is None and low < np.trace(rho.conj() @ pure).real
    assert np.trace(rho @ pure).real < high < 0.999
    assert "poor_fit" not in [warning.code for warning in found.warnings]
