"""Against Cirq, PennyLane and QuTiP themselves."""

import subprocess
import sys

import cirq
import numpy as np
import pennylane as qml
import pytest
import qutip
from reference import distance, labels, random_state

import rhofit

RHO = random_state(3)
KET = np.linalg.eigh(RHO)[1][:, -1]


def test_cirq_results_give_the_state_in_cirqs_order():
    qubits = cirq.LineQubit.range(3)
    unitary = cirq.testing.random_unitary(8, random_state=0)
    circuit = cirq.Circuit(cirq.MatrixGate(unitary)(*qubits))
    expected = cirq.final_density_matrix(circuit)
    bases = labels("XYZ", 3)
    results = cirq.Simulator(seed=0).run_batch(rhofit.cirq.circuits(circuit, bases), repetitions=5000)
    assert distance(rhofit.reconstruct(results).state, expected) < 0.03
    by_basis = {basis: result for basis, [result] in zip(bases, results, strict=True)}
    last = cirq.partial_trace(expected.reshape([2] * 6), [2])
    assert distance(rhofit.reconstruct(by_basis, keep=[2]).state, last) < 0.03
    assert distance(rhofit.reconstruct(dict(zip(bases, results, strict=True))).state, expected) < 0.03
    with pytest.raises(rhofit.InputError, match="in which basis"):
        rhofit.reconstruct(cirq.Simulator().run(circuit + cirq.measure(*qubits)))


def test_cirq_puts_negative_qubits_in_the_order_of_their_numbers():
    qubits = cirq.LineQubit.range(-10, 0, 4)
    circuit = cirq.Circuit(cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1))(*qubits))
    turns = {"X": cirq.H, "Y": cirq.rx(np.pi / 2), "Z": cirq.I}

    def run(basis):
        setting = [turns[letter](qubit) for letter, qubit in zip(basis, qubits, strict=True)]
        whole = circuit + cirq.Circuit(setting, cirq.measure_each(*qubits[::-1]))
        return cirq.Simulator(seed=0).run(whole, repetitions=2000)

    cirq.to_json({basis: run(basis) for basis in labels("XYZ", 3)}, "run.json")
    assert rhofit.reconstruct("run.json", target=cirq.final_state_vector(circuit)).fidelity > 0.99


def test_a_pennylane_shadow_gives_the_state():
    @qml.set_shots(50_000)
    @qml.qnode(qml.device("default.qubit", wires=3, seed=0))
    def measure():
        qml.StatePrep(KET, wires=range(3))
        return qml.classical_shadow(wires=range(3), seed=0)

    both = measure()
    for shadow in [both, tuple(both), qml.ClassicalShadow(*both)]:
        result = rhofit.reconstruct(shadow, target=KET)
        assert distance(result.state, RHO) < 0.04
        assert result.input.shots == 50_000


def test_qutip_states_come_and_go():
    ket = qutip.Qobj(KET, dims=[[2] * 3, [1] * 3])
    for source in [ket, ket.dag(), ket.proj()]:
        assert distance(rhofit.State(source), RHO) < 1e-12
    state = rhofit.State(random_state(3, rank=2, seed=1))
    theirs = rhofit.qutip.qobj(state)
    assert state.fidelity(ket) == pytest.approx(qutip.fidelity(theirs, ket) ** 2, abs=1e-6)
    assert distance(state.reduced([0, 1]), theirs.ptrace([0, 1]).full()) < 1e-12
    assert state.reduced([0, 1]).concurrence() == pytest.approx(
        qutip.concurrence(theirs.ptrace([0, 1])), abs=1e-6
    )
    with pytest.raises(rhofit.InputError, match="not a state"):
        rhofit.State(qutip.to_super(qutip.sigmax()))
    assert rhofit.State(qutip.coherent(4, 1)).dims == [4]


def test_the_extras_are_optional_and_named_when_missing():
    script = """
import sys
sys.modules.update(dict.fromkeys(["qiskit", "cirq", "pennylane", "qutip", "pandas", "matplotlib"]))
import rhofit
rhofit.reconstruct({"X": 0.6, "Y": 0, "Z": 0.8})
rhofit.qutip
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'rhofit[qutip]'" in ended.stderr
