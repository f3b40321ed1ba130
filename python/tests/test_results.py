"""States, results, options, warnings and files."""

import json
import pickle
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from reference import distance, expectation, random_state
from scipy.linalg import sqrtm

import rhofit


@pytest.fixture
def counts():
    lab = rhofit.simulate(2, rank=2, depolarizing=0.05, settings="all", shots=3000)
    lab.measurements.save("counts.csv")
    return "counts.csv"


def test_metrics_match_their_definitions():
    rho, sigma = random_state(3, rank=3), random_state(3, rank=8, seed=1)
    state, values = rhofit.State(rho), np.linalg.eigvalsh(rho)[:-4:-1]
    transposed = rho.reshape(2, 4, 2, 4).transpose(2, 1, 0, 3).reshape(8, 8)
    root = sqrtm(sigma)
    assert (state.qubits, state.rank, state.factor.shape) == (3, 3, (8, 3))
    assert state.factor @ state.factor.conj().T == pytest.approx(rho)
    assert state.eigenvalues == pytest.approx(values)
    assert state.purity == pytest.approx(values @ values)
    assert state.entropy == pytest.approx(-values @ np.log2(values))
    assert state.expectation("XIY") == pytest.approx(expectation(rho, "XIY"))
    assert state.bloch_vectors()[2, 1] == pytest.approx(expectation(rho, "IIY"))
    assert state.trace_distance(sigma) == pytest.approx(distance(rho, sigma))
    assert state.fidelity(sigma) == pytest.approx(
        np.sqrt(np.linalg.eigvalsh(root @ rho @ root)[-3:]).sum() ** 2
    )
    assert state.negativity([0]) == pytest.approx(-np.linalg.eigvalsh(transposed).clip(max=0).sum())
    assert state.truncated(1).purity == pytest.approx(1)


def test_the_layout_of_an_array_does_not_matter():
    rho = random_state(2, rank=2)
    for matrix in [np.asfortranarray(rho), np.repeat(rho, 2, axis=0)[::2], rho.tolist()]:
        assert rhofit.State(matrix).density_matrix() == pytest.approx(rho)


@pytest.mark.parametrize("source", [[1, 1], np.eye(3), np.diag([1.5, -0.5]), [np.nan, 1], "ghz", "gzh", []])
def test_what_is_no_state_is_refused(source):
    with pytest.raises(rhofit.InputError):
        rhofit.State(source)


def test_the_command_and_the_function_give_one_result(counts):
    flags = "--rank 2 --no-white-noise --loss least-squares --target 0R --pauli XY --bootstrap 20 --seed 3"
    printed = json.loads(subprocess.check_output(f"rhofit reconstruct {counts} --json {flags}".split()))
    options = {"white_noise": False, "loss": "least-squares", "paulis": "XY", "bootstrap": 20, "seed": 3}
    result = rhofit.reconstruct(counts, rank=2, target="0R", **options)
    assert result.to_dict() | {"seconds": 0} == printed | {"seconds": 0}
    assert set(rhofit.Summary.__annotations__) == set(printed)


def test_doubt_is_a_python_warning_that_points_at_the_caller():
    with pytest.warns(rhofit.TomographyWarning) as caught:
        result = rhofit.reconstruct({basis: {"0": 100} for basis in "XYZ"})
    assert [warning.message.code for warning in caught] == [w.code for w in result.warnings] == ["poor_fit"]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "options",
    [{"rank": 0}, {"rank": 1.5}, {"method": "newton"}, {"seed": -1}, {"keep": [5]}, {"readout": [0.1, 0.2]}],
)
def test_bad_options_are_value_errors(counts, options):
    with pytest.raises(ValueError) as caught:
        rhofit.reconstruct(counts, **options)
    assert isinstance(caught.value, rhofit.InputError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_an_unwritable_output_is_an_os_error_and_an_input_is_kept(counts):
    before = Path(counts).read_bytes()
    with pytest.raises(OSError, match="nowhere"):
        rhofit.reconstruct(counts, output="nowhere/state.h5")
    with pytest.raises(rhofit.InputError, match="overwrite"):
        rhofit.reconstruct(counts, output=counts)
    with pytest.raises(rhofit.InputError, match="overwrite"):
        rhofit.reconstruct(counts).save(counts)
    assert Path(counts).read_bytes() == before


def test_h5py_and_numpy_read_what_is_saved(counts):
    result = rhofit.reconstruct(counts, output="state.h5")
    result.save("state.npy")
    with h5py.File("state.h5") as file:
        factor, noise = file["factor"][:], file.attrs["white_noise"]
        assert json.loads(file.attrs["summary"]) == result.to_dict()
        assert file["history"][:] == pytest.approx(result.history)
    for rho in [
        factor @ factor.conj().T + noise * np.eye(4) / 4,
        np.load("state.npy"),
        rhofit.load("state.h5"),
    ]:
        assert distance(rho, result.state) < 1e-12


def test_a_result_can_be_pickled(counts):
    result = rhofit.reconstruct(counts)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict() and copy.residuals == result.residuals
    assert distance(copy.state, result.state) < 1e-12


def test_readout_error_is_part_of_the_model():
    rates = [(0.02, 0.1), (0.08, 0.01)]
    lab = rhofit.simulate(2, readout=rates, settings="all", shots=1e5)
    assert rhofit.reconstruct(lab, readout=dict(enumerate(rates))).state.fidelity(lab.truth) > 0.995
    with pytest.warns(rhofit.TomographyWarning) as caught:
        assert rhofit.reconstruct(lab, rank="full").state.fidelity(lab.truth) < 0.95
    assert [warning.message.code for warning in caught] == ["poor_fit", "model_bias"]


def test_a_plan_is_simulated_as_it_is_or_from_its_file():
    plan = rhofit.plan(2, infidelity=0.002)
    plan.save("plan.csv")
    for settings in [plan, "plan.csv", dict(plan.settings)]:
        assert rhofit.simulate(2, settings=settings).measurements.shots == plan.shots


def test_settings_may_be_spelled_as_for_the_command():
    assert [rhofit.simulate(2, settings=text).measurements.settings for text in ("XYZ", "ZZ, XY")] == [9, 2]


def test_a_notebook_shows_a_table_in_which_names_stay_text(counts):
    result = rhofit.reconstruct(Path(counts).rename("<b>  &.csv"))
    assert "&lt;b&gt;  &amp;.csv" in result._repr_html_() and "Purity" in result._repr_html_()
    assert result.state._repr_html_().count("<td>") == 16
