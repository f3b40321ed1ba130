"""A qubit's number is part of its identity."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lab import BASES, RHO, assert_state, counts, matrix, refusal, saved
from reference import expectation, labels

import rhofit

RATES = {0: (0.2, 0.2), 1: (0.1, 0.1), 3: (0.01, 0.08), 4: (0.05, 0.02)}
EACH = {qubit: np.array([[1 - up, down], [up, 1 - down]]) for qubit, (up, down) in RATES.items()}
NOISY = dict(zip(BASES, matrix() @ np.kron(EACH[4], EACH[3]).T, strict=True))
VECTORS = [[expectation(RHO, label.format(letter)) for letter in "XYZ"] for label in ("{}I", "I{}")]


def braket(numbers, seen):
    keyed = {basis: dict(zip(labels("01", 2), row.tolist(), strict=True)) for basis, row in seen.items()}
    return saved(
        {basis: {"measured_qubits": numbers, "measurement_counts": row} for basis, row in keyed.items()}
    )


def test_rates_of_other_qubits_need_the_datas_numbers():
    for rates in (RATES, {3: RATES[3], 4: RATES[4]}):
        assert "--device-qubits" in refusal(NOISY, readout=rates)
        assert_state(NOISY, readout=rates, device_qubits=[4, 3])
        assert_state(rhofit.Measurements(NOISY, format="qiskit"), readout=rates, device_qubits=[3, 4])
    assert_state(NOISY, readout=[RATES[4], RATES[3]], device_qubits=[4, 3])
    assert "leave out qubit 2" in refusal(NOISY, readout=RATES, device_qubits=[2, 3])
    assert "do not name 2 different" in refusal(NOISY, device_qubits=[3, 3])


def test_a_calibration_goes_by_place_only_at_the_datas_width():
    def calibration(*qubits):
        columns = np.eye(1)
        for qubit in qubits:
            columns = np.kron(columns, EACH[qubit])
        names = labels("01", len(qubits))
        return {names[at]: dict(zip(names, columns[:, at] * 1e6, strict=True)) for at in (0, -1)}

    assert_state(braket([1, 0], NOISY), readout=saved(calibration(4, 3), "cal.json"))
    wider = saved(calibration(0, 3, 4), "cal.json")
    assert "--device-qubits" in refusal(NOISY, readout=wider)
    assert_state(NOISY, readout=wider, device_qubits=[2, 1])
    numbered = saved({"qubit_numbers": [3, 4], "counts": calibration(3, 4)}, "cal.json")
    assert_state(braket([4, 3], NOISY), readout=numbered)


@pytest.mark.parametrize("name", ["state.h5", "state.csv"])
def test_a_state_keeps_its_numbers(name):
    fit = assert_state(braket([7, 3], dict(zip(BASES, matrix(), strict=True))), output=name)
    for state in (fit.state, rhofit.load(name), pickle.loads(pickle.dumps(fit.state))):
        assert state.qubit_numbers == [7, 3] and state.reduced([3]).qubit_numbers == [3]
        assert state.bloch_vectors() == pytest.approx(np.array(VECTORS[::-1]), abs=1e-3)
        assert rhofit.analyze(state, keep=[7], target=RHO).fidelity > 0.9999
    counted = rhofit.analyze(name, keep=[0])
    assert counted.qubit_numbers == [7] and "count them from 0" in counted.notes[0]
    with pytest.raises(rhofit.InputError, match="numbers are 7, 3"):
        rhofit.analyze(name, keep=[5])
    # A target of the same qubits in another order is the same state.
    swapped = {basis[::-1]: row[[0, 2, 1, 3]] for basis, row in zip(BASES, matrix(), strict=True)}
    assert rhofit.reconstruct(swapped, device_qubits=[3, 7], target=name).fidelity > 0.9999


def test_numbers_that_overlap_the_places_are_never_taken_for_them():
    assert "no qubit 0" in refusal(counts(), device_qubits=[1, 2], keep=[0])
    assert rhofit.State(RHO).reduced([1]).qubit_numbers == [0]


def test_sparse_strings_follow_qiskits_order():
    def rows(left, right):
        words = [(f"{a}{left} {b}{right}", expectation(RHO, a + b)) for a, b in labels("IXYZ", 2)[1:]]
        return saved(pd.DataFrame(words, columns=["pauli", "value"]))

    assert assert_state(rows(2, 5)).qubit_numbers == [2, 5]
    assert assert_state(rows(5, 2), format="qiskit").qubit_numbers == [5, 2]
