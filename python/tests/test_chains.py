"""Chains against NumPy's dense matrices, and against the Pauli strings of benches/chains.py."""

import pickle
import warnings
from functools import reduce
from pathlib import Path

import chains
import numpy as np
import pytest
from lab import refusal, warned
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, Statevector, random_unitary

import rhofit


def random_tensors(qubits, mixing, seed):
    rng, bonds = np.random.default_rng(seed), [1, *[3] * (qubits - 1), 1]
    shapes = [(bonds[at], 2, mixing, bonds[at + 1]) for at in range(qubits)]
    return [rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes]


def dense(tensors):
    def step(u, tensor):
        return np.einsum("ima,ajnb->ijmnb", u, tensor).reshape(2 * len(u), -1, tensor.shape[3])

    factor = reduce(step, tensors, np.ones((1, 1, 1)))[..., 0]
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def part(rho, keep):
    qubits = len(rho).bit_length() - 1
    columns = [qubits + at if at in keep else at for at in range(qubits)]
    kept = [*keep, *(qubits + at for at in keep)]
    return np.einsum(rho.reshape([2] * 2 * qubits), [*range(qubits), *columns], kept).reshape(
        2 ** len(keep), -1
    )


def shadow(state, shots, seed=0):
    arrays = chains.measure(state, shots, np.random.default_rng(seed))
    return np.stack([arrays["bits"], arrays["recipes"]])


def overlap(result, truth):
    ours = chains.strings_of(result.state.tensors)
    return chains.overlap(ours, truth) / max(chains.overlap(ours, ours), chains.overlap(truth, truth))


def test_every_figure_of_eight_qubits_is_that_of_the_dense_matrix():
    tensors, pure = random_tensors(8, 2, 1), random_tensors(8, 1, 2)
    state, rho, sigma = rhofit.State.from_tensors(tensors), dense(tensors), dense(pure)
    found = rhofit.analyze(state, target=rhofit.State.from_tensors(pure), paulis=["XYZIIZYX", "Y2 Z5"])
    values = np.linalg.eigvalsh(rho)[::-1]

    def mean(label):
        return np.trace(Pauli(label).to_matrix() @ rho).real

    def correlation(at):
        def of(letters):
            return mean("I" * at + letters + "I" * (6 - at))

        return max(abs(of(a + b) - of(a + "I") * of("I" + b)) for a in "XYZ" for b in "XYZ")

    for ours, theirs in [
        (state.density_matrix(), rho),
        (state.reduced([1, 2, 6]).density_matrix(), part(rho, [1, 2, 6])),
        (found.purity, values @ values),
        (found.entropy, -values @ np.log2(values.clip(1e-300))),
        (found.eigenvalues[:20], values[:20]),
        (found.fidelity, np.trace(rho @ sigma).real),
        (np.prod(found.chain.fidelity_by_qubit), np.trace(rho @ sigma).real),
        (sum(found.chain.entropy_by_qubit), -np.log2(values @ values)),
        (found.trace_distance, abs(np.linalg.eigvalsh(rho - sigma)).sum() / 2),
        (list(found.expectations.values()), [mean("XYZIIZYX"), mean("IIYIIZII")]),
        (found.bloch_vectors[3], [mean(f"III{letter}IIII") for letter in "XYZ"]),
        (found.chain.renyi2, [-2 * np.log2(np.linalg.norm(part(rho, range(k)))) for k in range(1, 8)]),
        (found.chain.correlations, [correlation(at) for at in range(7)]),
        (rhofit.quimb.operator(state).to_dense(), rho),
    ]:
        np.testing.assert_allclose(ours, theirs, atol=1e-9, rtol=0)


def test_a_bad_qubit_among_fifty_is_found_and_the_state_can_be_saved_and_resumed():
    truth, ket = chains.circuit("brickwork", 50, np.random.default_rng(3))
    truth[31] = truth[31] * np.array([1, 0.85, 0.85, 0.85])[:, None]
    data, target = shadow(truth, 100_000), rhofit.State.from_tensors(ket)
    result = rhofit.reconstruct(data, target=target, output="chain.h5", report="chain.html")
    assert (result.model, result.rank, result.chain.worst_qubits[0]) == ("chain", None, 31)
    assert overlap(result, truth) > 0.93 and "Qubit 31 has the largest" in Path("chain.html").read_text()
    true_fidelity = chains.overlap(truth, chains.strings_of(target.tensors))
    assert result.fidelity == pytest.approx(true_fidelity, abs=0.03)
    assert abs(result.fidelity - true_fidelity) / 2 < result.chain.scatter.fidelity < 0.03
    for state in (rhofit.State("chain.h5"), pickle.loads(pickle.dumps(result.state))):
        assert state.fidelity(target) == pytest.approx(result.fidelity, abs=1e-12)
    resumed, doubts = warned(data, start="chain.h5", max_iterations=30)
    assert list(doubts) == ["not_converged"] and overlap(resumed, truth) > 0.93


def test_too_few_shots_for_the_length_warn():
    truth, _ = chains.circuit("brickwork", 50, np.random.default_rng(3))
    assert "shots are too few" in warned(shadow(truth, 15_000))[1]["underdetermined"]


def test_readout_error_and_any_bases_are_modelled_at_any_thread_count():
    truth, rates = rhofit.State.from_tensors(random_tensors(5, 1, 4)), [(0.03, 0.1)] * 5
    lab = rhofit.simulate(5, state=truth, settings=400, haar=True, shots=100, readout=rates)
    one, two = (rhofit.reconstruct(lab, model="chain", readout=rates, threads=count) for count in (1, 2))
    assert one.state.fidelity(truth) > 0.97
    assert all(map(np.array_equal, one.state.tensors, two.state.tensors))
    assert rhofit.reconstruct(lab, model="factor", readout=rates).state.fidelity(truth) > 0.97


@pytest.mark.parametrize(
    ("qubits", "state", "words"), [(16, "haar", "fully mixed"), (32, "ghz", "as in a GHZ state")]
)
def test_a_state_that_a_chain_cannot_hold_or_the_data_cannot_fix_warns(qubits, state, words):
    _, doubts = warned(rhofit.simulate(qubits, state=state, settings=500, shots=20), model="chain")
    assert words in doubts["underdetermined"]


def test_qubits_out_of_order_are_named():
    tensors = [np.array([1.0, 0]).reshape(1, 2, 1)] * 9 + [
        np.eye(2).reshape(1, 2, 2),
        np.eye(2).reshape(2, 2, 1),
    ]
    data = shadow(chains.strings_of(rhofit.State.from_tensors(tensors).tensors), 5000)
    _, doubts = warned(data[..., [9, *range(9), 10]], bond=1)
    assert "at qubits 0,10:" in doubts["poor_fit"]


def test_a_wide_circuit_and_a_quimb_state_serve_as_targets():
    import quimb.tensor

    small = QuantumCircuit(4)
    small.unitary(random_unitary(4, seed=1), [2, 0])
    small.ry(0.7, 1)
    small.ccx(0, 1, 3)
    wide = QuantumCircuit(40).compose(small, range(20, 24))
    reduced = rhofit.State(wide).reduced([20, 21, 22, 23])
    assert reduced.fidelity(Statevector(small)) == pytest.approx(1, abs=1e-9)
    product = quimb.tensor.MPS_rand_state(6, 3, dtype=complex, seed=2)
    assert rhofit.State(product).fidelity(product.to_dense()) == pytest.approx(1, abs=1e-9)


def test_what_a_chain_cannot_take_is_refused():
    lab = rhofit.simulate(40, state="cluster", settings=50, shots=30)
    assert "limit of 16" in refusal(lab, bond=17)
    assert "--rank is for a factor" in refusal(lab, rank=2)
    assert "over the limit of 30" in refusal(lab, model="factor")
    assert "at least 1024 shots" in refusal(rhofit.simulate(40, state="w", settings=5, shots=3))
    np.savez("gap.npz", tensor_0=np.ones((1, 2, 2)), tensor_1=np.ones((3, 2, 1)))
    assert "tensor_1 has the left bond 3" in refusal(lab, target="gap.npz")
    for name in ("wide.h5", "wide.csv"):
        lab.measurements.save(name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            means = [rhofit.estimate(data, paulis="X0 Z1").expectations for data in (lab, name)]
        assert means[0] == means[1]
