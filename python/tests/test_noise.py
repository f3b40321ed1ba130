"""Noise terms and any bases, against Aer's density matrices and plain NumPy."""

import json
import pickle

import h5py
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, Statevector, random_unitary
from qiskit_aer import AerSimulator
from qiskit_aer.noise import amplitude_damping_error, depolarizing_error, pauli_error

import rhofit

QUBITS = 5


def distance(a, b):
    return np.abs(np.linalg.eigvalsh(a - b)).sum() / 2


@pytest.fixture(scope="module")
def truth():
    """Brickwork in which Qiskit's qubit 1 dephases badly."""
    circuit = QuantumCircuit(QUBITS)
    for layer in range(4):
        for first in range(layer % 2, QUBITS - 1, 2):
            circuit.unitary(random_unitary(4, seed=10 * layer + first), [first, first + 1])
            circuit.append(depolarizing_error(0.015, 2), [first, first + 1])
        for qubit in range(QUBITS):
            flip = 0.04 if qubit == 1 else 0.003
            circuit.append(amplitude_damping_error(0.003), [qubit])
            circuit.append(pauli_error([("Z", flip), ("I", 1 - flip)]), [qubit])
    circuit.save_density_matrix()
    return np.asarray(AerSimulator(method="density_matrix").run(circuit).result().data()["density_matrix"])


def randomized(matrix, settings, shots):
    qubits, rng = len(matrix).bit_length() - 1, np.random.default_rng(1)
    unitaries = np.array([[random_unitary(2, seed=rng).data for _ in range(qubits)] for _ in range(settings)])
    bits = []
    for setting in unitaries:
        whole = np.eye(1)
        for unitary in setting:
            whole = np.kron(whole, unitary)
        chances = np.diag(whole @ matrix @ whole.conj().T).real
        bits.append(rng.choice(len(matrix), shots, p=chances)[:, None] >> np.arange(qubits)[::-1] & 1)
    return unitaries, np.array(bits)


@pytest.fixture(scope="module")
def result(truth):
    data = rhofit.Measurements.from_unitaries(*randomized(truth, 120, 1000), qubit_order="right-first")
    return rhofit.reconstruct(data, noise="pairs", coupling=[(0, 1), (1, 2), (2, 3), (3, 4)])


pytestmark = pytest.mark.filterwarnings("ignore:.*poor_fit")


def test_the_fit_finds_aers_state_and_its_bad_qubit(truth, result):
    assert distance(result.state.density_matrix(), truth) < 0.13
    assert result.purity == pytest.approx(np.trace(truth @ truth).real, abs=0.025)
    assert np.argmax(result.noise.by_qubit) == 1
    assert "Error budget" in result.report()


def test_the_file_gives_the_noisy_state_by_either_of_its_parts(result, tmp_path):
    result.save(tmp_path / "state.h5")
    with h5py.File(tmp_path / "state.h5") as file:
        factor, white, core = file["factor"][:], file.attrs["white_noise"], file["core"][:]
        terms = list(zip(file["noise_pauli"].asstr()[:], file["noise_probability"][:], strict=True))
        damping = file["noise_damping"][:]
        assert file.attrs["format_version"] == 1
        assert json.loads(file.attrs["summary"])["rank"] == factor.shape[1]
    fitted, uniform = result.state.density_matrix(), np.eye(len(factor)) / len(factor)
    assert distance(factor @ factor.conj().T + white * uniform, fitted) < 1e-3

    state = DensityMatrix(core @ core.conj().T)
    for label, chance in terms:
        state = (1 - chance) * state + chance * state.evolve(Pauli(label))
    for qubit, chance in enumerate(damping[::-1]):
        decay = Kraus([np.diag([1, np.sqrt(1 - chance)]), np.array([[0, np.sqrt(chance)], [0, 0]])])
        state = state.evolve(decay, [qubit])
    assert distance(state.data + (1 - np.vdot(core, core).real) * uniform, fitted) < 1e-9
    assert rhofit.analyze(tmp_path / "state.h5").noise.by_qubit == pytest.approx(result.noise.by_qubit)

    with h5py.File(tmp_path / "state.h5", "r+") as file:
        file["factor"][:] = factor[::-1]
    with pytest.raises(rhofit.InputError, match="factor is not the state"):
        rhofit.load(tmp_path / "state.h5")


def test_a_pickle_keeps_the_noise_terms(result):
    copy = pickle.loads(pickle.dumps(result.state))
    assert rhofit.analyze(copy).noise.by_qubit == pytest.approx(result.noise.by_qubit)


def test_a_rank_or_a_method_means_white_noise_unless_told_otherwise():
    data = rhofit.simulate(4, settings="all", shots=2000, local_depolarizing=0.05)
    assert rhofit.reconstruct(data).noise.model == "local"
    assert rhofit.reconstruct(data, rank="auto").noise is None
    assert rhofit.reconstruct(data, method="gauss-newton").noise is None
    assert rhofit.reconstruct(data, rank=1, noise="auto").noise.core_rank == 1
    with pytest.raises(rhofit.InputError, match="pairs of qubits"):
        rhofit.reconstruct(data, coupling=[0, 1])


def test_arrays_are_the_same_data_in_every_container(tmp_path):
    ket = np.array([0.1, 0.7j, -0.5, 0.3 + 0.4j])
    unitaries, bits = randomized(np.outer(ket, ket.conj()), 30, 400)
    count = np.array([np.bincount(shots @ [2, 1], minlength=4) for shots in bits])
    np.savez(tmp_path / "bits.npz", unitaries=unitaries.astype(np.complex64), bits=bits.astype(bool))
    for name, arrays in [("count", {"count": count}), ("bits", {"bits": bits.astype(bool)})]:
        with h5py.File(tmp_path / f"{name}.h5", "w") as file:
            file.update(arrays, unitaries=unitaries)
    first = rhofit.reconstruct(rhofit.Measurements.from_unitaries(unitaries, bits), target=ket)
    assert first.fidelity > 0.99
    for data in [rhofit.Measurements.from_unitaries(unitaries, count=count), *tmp_path.iterdir()]:
        assert rhofit.reconstruct(data).state.trace_distance(first.state) < 1e-4
    kept = rhofit.reconstruct(tmp_path / "count.h5", keep=[1]).state
    assert kept.trace_distance(rhofit.State(ket).reduced([1])) < 0.03


def test_bad_arrays_are_refused_with_their_place():
    unitaries, bits = randomized(np.eye(4) / 4, 3, 5)
    bent, wrong = unitaries.copy(), bits.copy()
    bent[2, 1, 0, 0] += 0.1
    wrong[1, 4, 0] = -1
    for arrays, cause in [
        ((bent, bits), r"unitaries\[2, 1\]: the matrix is not unitary"),
        ((unitaries, wrong), r"bits\[1, 4, 0\]: -1 is not a bit"),
        ((unitaries, bits[:2]), r"bits has the shape \[2, 5, 2\]"),
        ((unitaries[0], bits), "settings × qubits × 2 × 2"),
        ((unitaries,), "neither bits nor count"),
    ]:
        with pytest.raises(rhofit.InputError, match=cause):
            rhofit.Measurements.from_unitaries(*arrays)


def test_names_may_come_from_a_dict():
    counts = {"a": [90, 10], "b": {"0": 50, "1": 50}, "Y": [80, 20]}
    state = rhofit.reconstruct(counts, bases={"a": (1, 0, 1), "b": (1, 0, -1)}).state
    assert state.bloch_vectors()[0] == pytest.approx([0.566, 0.6, 0.566], abs=0.01)


def test_the_circuits_of_a_haar_plan_measure_its_bases():
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed=3), [0, 1])
    plan = rhofit.plan(2, haar=True, infidelity=0.001)
    by_qasm = [
        circuit.compose(qasm3.loads(text).remove_final_measurements(False))
        for text in plan.qasm("right-first")
    ]
    by_glue = [each.remove_final_measurements(False) for each in rhofit.qiskit.circuits(circuit, plan)]
    for circuits in (by_qasm, by_glue):
        exact = {
            basis: Statevector(each).probabilities()
            for (basis, _), each in zip(plan.settings, circuits, strict=True)
        }
        assert rhofit.reconstruct(exact, target=circuit).fidelity > 1 - 1e-6
