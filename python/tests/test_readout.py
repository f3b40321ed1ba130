"""Readout errors that are correlated, and calibrations that have noise of their own."""

import numpy as np
import pytest
from reference import expectation, labels, probabilities, random_state
from shots import calibration, haar, letters, measured, misread, of_chain, of_matrix

import rhofit

PURE = random_state(3, seed=3)
RHO = 0.85 * PURE + 0.15 * np.eye(8) / 8
FIDELITY, PURITY = np.trace(RHO @ PURE).real, np.trace(RHO @ RHO).real


def is_correlated(found):
    return any("are correlated" in note for note in found.notes)


def test_a_whole_confusion_matrix_is_undone_exactly():
    matrix = np.eye(8) + 0.03 * np.random.default_rng(0).random((8, 8))
    matrix /= matrix.sum(axis=0)
    np.save("confusion.npy", matrix)
    exact = {basis: matrix @ probabilities(RHO, basis) for basis in labels("XYZ", 3)}
    fit = rhofit.reconstruct(exact, readout="confusion.npy", target=PURE)
    assert [fit.fidelity, fit.fidelity_direct] == pytest.approx([FIDELITY] * 2, abs=1e-4)
    assert fit.purity_direct == pytest.approx(PURITY) and is_correlated(fit)
    found = rhofit.estimate(exact, readout="confusion.npy", paulis="IYI", purities=[2])
    assert found.expectations["IYI"].value == pytest.approx(expectation(RHO, "IYI"))
    assert found.purities[0].value == pytest.approx(rhofit.State(RHO).reduced([2]).purity)
    again = rhofit.simulate(3, state=RHO, settings="all", readout="confusion.npy").measurements
    assert rhofit.estimate(again, readout="confusion.npy").purities[0].value == pytest.approx(PURITY)


@pytest.mark.parametrize("pairs", [[], [[0, 2]]])
def test_a_small_calibration_widens_every_interval(pairs):
    rng, directions, runs = np.random.default_rng(1), letters(labels("XYZ", 3)), []
    for _ in range(60):
        data = measured(directions, misread(of_matrix(RHO, directions, 3000, rng), rng, pairs))
        readout = calibration(["000", "111"], 1024, rng, pairs=pairs)
        runs.append(rhofit.estimate(data, readout=readout, purities="all", target=PURE))
    for figures, truth in [
        ([run.fidelity for run in runs], FIDELITY),
        ([run.purities[0] for run in runs], PURITY),
    ]:
        error = np.sqrt(np.mean([(figure.value - truth) ** 2 for figure in figures]))
        assert np.mean([figure.interval[0] < truth < figure.interval[1] for figure in figures]) >= 0.88
        assert np.mean([np.diff(figure.interval) for figure in figures]) < 1.4 * 3.92 * error
    assert np.mean([is_correlated(run) for run in runs]) == pytest.approx(len(pairs), abs=0.05)


def test_the_noise_of_a_calibration_is_no_poor_fit(recwarn):
    rng, directions = np.random.default_rng(2), letters(labels("XYZ", 3))
    for _ in range(12):
        data = measured(directions, misread(of_matrix(PURE, directions, 20_000, rng), rng))
        rhofit.reconstruct(data, readout=calibration(["000", "111"], 1024, rng))
    assert [warning for warning in recwarn if warning.message.code == "poor_fit"] == []


def test_crosstalk_from_a_qubit_outside_the_question_is_undone():
    rng, rho = np.random.default_rng(3), np.kron(random_state(2, seed=1), np.diag([0, 1]))
    readout = calibration(labels("01", 3), 30_000, rng, crosstalk=0.15)
    directions = haar(60_000, 3, rng)
    directions[:, 2] = [0, 0, 1]
    data = measured(directions, misread(of_matrix(rho, directions, 1, rng), rng, crosstalk=0.15))
    found = rhofit.estimate(data, readout=readout, purities="0", paulis="Y0")
    assert found.purities[0].value == pytest.approx(rhofit.State(rho).reduced([0]).purity, abs=0.015)
    assert found.expectations["Y0"].value == pytest.approx(expectation(rho, "YII"), abs=0.025)


def test_a_wide_register_is_grouped_by_question_and_says_what_it_leaves_out():
    rng, directions, chain = np.random.default_rng(4), letters(["Z" * 40]), [[at, at + 1] for at in range(39)]
    data = measured(directions, misread(of_chain("ghz", directions, 20_000, rng), rng, chain))
    readout = calibration(["0" * 40, "1" * 40], 20_000, rng, pairs=chain)
    found = rhofit.estimate(data, readout=readout, paulis=["Z7 Z8", "Z20 Z21 Z22 Z23"]).expectations
    assert all(figure.interval[0] > 0.9 and figure.value > 0.96 for figure in found.values())
    with pytest.warns(rhofit.TomographyWarning) as caught:
        rhofit.estimate(data, readout=readout, paulis="Z" * 8 + "I" * 32)
    assert any("join over 6 qubits" in str(warning.message) for warning in caught)
