"""Every kind of container gives the same state, and bad ones a clear error."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reference import distance, expectation, labels, probabilities, probability, random_state

import rhofit

RHO = random_state(3)
BASES, STRINGS, OUTCOMES = labels("XYZ", 3), labels("IXYZ", 3), labels("01", 3)
TABLE = np.array([np.round(1e7 * probabilities(RHO, basis)) for basis in BASES]).astype(int)
COUNTS = {
    basis: dict(zip(OUTCOMES, row.tolist(), strict=True)) for basis, row in zip(BASES, TABLE, strict=True)
}
ROWS = [(basis, outcome, count) for basis, row in COUNTS.items() for outcome, count in row.items()]
VALUES = {string: expectation(RHO, string) for string in STRINGS}
FRAME = pd.DataFrame(ROWS, columns=["basis", "outcome", "count"])

CONTAINERS = {
    "counts": COUNTS,
    "integer outcomes": {basis: dict(enumerate(row)) for basis, row in zip(BASES, TABLE, strict=True)},
    "arrays by basis": dict(zip(BASES, TABLE, strict=True)),
    "labels and counts": (np.array(BASES), TABLE),
    "expectations": VALUES,
    "complex expectations": {string: np.complex128(value) for string, value in VALUES.items()},
    "labels and values": (STRINGS, np.array(list(VALUES.values()))),
    "projectors": {label: 1e7 * probability(RHO, label) for label in labels("HVDR", 3)},
    "long table": FRAME,
    "shuffled table": FRAME.sample(frac=1, random_state=0),
    "indexed series": FRAME.set_index(["basis", "outcome"])["count"],
    "wide table": pd.DataFrame(TABLE, index=BASES, columns=OUTCOMES),
    "series": pd.Series(VALUES),
    "table with errors": pd.DataFrame({"pauli": STRINGS, "value": VALUES.values(), "stderr": 1e-4}),
    "structured array": np.array(ROWS, dtype=[("basis", "S3"), ("outcome", "U3"), ("count", "i8")]),
    "two parts": [FRAME[:80], {basis: COUNTS[basis] for basis in BASES[10:]}],
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_each_container_gives_the_state(kind):
    assert distance(rhofit.reconstruct(CONTAINERS[kind]).state, RHO) < 1e-3


def test_files_and_memory_agree():
    Path("counts.json").write_text(json.dumps(COUNTS))
    rhofit.Measurements(COUNTS).save("counts.h5")
    expected = rhofit.reconstruct(COUNTS).state
    for data in ["counts.json", Path("counts.h5"), rhofit.load("counts.h5")]:
        assert distance(rhofit.reconstruct(data).state, expected) < 1e-9
    assert rhofit.Measurements(["counts.json", "counts.h5"]).shots == 2 * TABLE.sum()


def test_keep_traces_out_the_other_qubits():
    part = np.einsum("abcdbf->acdf", RHO.reshape([2] * 6)).reshape(4, 4)
    for data in [COUNTS, VALUES, rhofit.Measurements(COUNTS)]:
        result = rhofit.reconstruct(data, keep=[0, 2], target=RHO)
        assert distance(result.state, part) < 1e-3
        assert result.trace_distance < 1e-3


def test_effects_need_not_be_paulis():
    tetrahedron = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(3)
    rho = random_state(2)
    vectors = [(first, second) for first in tetrahedron for second in tetrahedron]
    moments = np.reshape([expectation(rho, string) for string in labels("IXYZ", 2)], (4, 4))
    counts = [1e7 * np.r_[1, first] @ moments @ np.r_[1, second] for first, second in vectors]
    assert distance(rhofit.reconstruct(rhofit.Measurements.from_effects(vectors, counts)).state, rho) < 2e-3


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({}, "no measurements"),
        ([], "no file"),
        ({"XZ": {"00": 1, "012": 3}}, "012"),
        ({"XZ": {"00": 1}, "X": {"0": 3}}, "qubits|bits|letters"),
        ({"XZ": {7: 1}}, "111"),
        ({"XZ": [1, 2, 3]}, "list of 4"),
        ({"XQ": {"00": 1}}, "XQ"),
        ({"X": (0.5, 0.01)}, "stderr"),
        ({"X": float("nan")}, "(?i)nan"),
        ({"X": 0.3 + 0.2j}, "0.2j"),
        ({"X": 37, "Z": -52}, "percentage"),
        ({"X": 0.5, "Z": {"0": 3}}, "neither"),
        ((["X", "Y"], [0.1]), "2 labels"),
        (TABLE, "what was measured"),
        (FRAME.assign(count=[1.0, None] * 108), "line 3"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_bad_data_are_refused_with_the_cause(data, cause):
    with pytest.raises(rhofit.InputError, match=cause):
        rhofit.reconstruct(data)


def test_a_thing_of_the_wrong_type_is_a_type_error():
    with pytest.raises(TypeError, match="not a kind of measurements"):
        rhofit.reconstruct(3)
    with pytest.raises(TypeError, match="not a state"):
        rhofit.reconstruct(COUNTS, target=object())
