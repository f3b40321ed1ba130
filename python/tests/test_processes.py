"""Process tomography, against Qiskit's channels and a convex solver."""

import json
import pickle
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qutip
from lab import refusal
from qiskit import QuantumCircuit, qasm3
from qiskit import quantum_info as qi
from qiskit.circuit.library import CXGate
from qiskit_aer import AerSimulator, noise
from qiskit_experiments.library import MitigatedProcessTomography, ProcessTomography
from qiskit_experiments.library.tomography.basis import Pauli6PreparationBasis
from reference import EIGENKETS, KETS, distance, labels, probabilities

import rhofit

GATE = QuantumCircuit(2)
GATE.u(0.7, 0.4, -1.1, 0)
GATE.cx(0, 1)
GATE.rx(0.9, 1)
NOISY = GATE.copy()
NOISY.rzz(0.12, 0, 1)
NOISY.append(noise.amplitude_damping_error(0.08), [0])
NOISY.append(noise.depolarizing_error(0.03, 2), [0, 1])
TRUTH = qi.Choi(qi.SuperOp(NOISY))


def projector(label):
    ket = np.ones(1)
    for letter in label:
        ket = np.kron(ket, KETS[letter] / np.linalg.norm(KETS[letter]))
    return np.outer(ket, ket.conj())


def table_of(channel, shots, inputs="HVDR", seed=0):
    """Whatever the channel loses is a shot without a count."""
    rng, qubits, rows = np.random.default_rng(seed), channel.num_qubits, []
    for first, basis in product(labels(inputs, qubits), labels("XYZ", qubits)):
        chances = probabilities(qi.DensityMatrix(projector(first)).evolve(channel).data, basis).clip(0) / (
            1 + 1e-12
        )
        counts = rng.multinomial(shots, [*chances, 0])[:-1]
        rows += [(first, basis, *pair) for pair in zip(labels("01", qubits), counts, strict=True)]
    return pd.DataFrame(rows, columns=["input", "basis", "outcome", "count"])


def letters_of(row):
    return "".join(EIGENKETS[letter][int(bit)] for letter, bit in zip(row.basis, row.outcome, strict=True))


def traced(choi):
    d = int(len(choi) ** 0.5)
    return np.einsum("iaja->ij", choi.reshape([d] * 4))


def run(experiment, shots, **options):
    return experiment.run(
        AerSimulator(method="density_matrix", seed_simulator=3, **options), shots=shots
    ).block_for_results()


def test_a_noisy_gate_on_aer_is_qiskits_channel_in_every_form():
    experiment = ProcessTomography(NOISY)
    experiment.analysis.set_options(fitter=rhofit.qiskit.fitter, target=qi.Operator(GATE))
    data = run(experiment, 10_000)
    Path("records.json").write_text(json.dumps(data.data(), default=str))
    result = rhofit.process("records.json", target=GATE, output="gate.h5")
    ours = rhofit.qiskit.channel(result)
    assert distance(ours.data / 4, TRUTH.data / 4) < 0.035
    np.testing.assert_allclose(traced(ours.data), np.eye(4), atol=1e-9)
    fitted = data.analysis_results("state", dataframe=True).iloc[0].value
    copies = [
        rhofit.process(data).process,
        rhofit.load("gate.h5"),
        pickle.loads(pickle.dumps(result)).process,
    ]
    for same in [fitted.data, *(process.choi() for process in copies)]:
        np.testing.assert_allclose(same, ours.data, atol=1e-4)
    transfer, target = qi.PTM(ours).data.real, qi.Operator(GATE)
    for mine, theirs in [
        (result.process.transfer_matrix(), transfer),
        (result.process.chi(), qi.Chi(ours).data / 4),
        (qi.Choi(qi.Kraus(result.process.kraus())).data, ours.data),
        (rhofit.qutip.channel(result).full(), qi.SuperOp(ours).data),
        (rhofit.Process(rhofit.qutip.channel(result)).choi(), ours.data),
        (result.process_fidelity, qi.process_fidelity(ours, target)),
        (result.average_gate_fidelity, qi.average_gate_fidelity(ours, target)),
        (result.unitarity, qutip.unitarity(rhofit.qutip.channel(result))),
    ]:
        np.testing.assert_allclose(mine, theirs, atol=1e-8)
    low, high = result.process_fidelity_interval
    assert low - 0.002 < qi.process_fidelity(TRUTH, target) < high + 0.002 < low + 0.02
    (term,) = result.coherent_error.terms
    assert term.pauli == "ZZ" and term.angle == pytest.approx(0.12, abs=0.01)
    assert result.coherent_error.infidelity == pytest.approx(np.sin(0.06) ** 2, rel=0.2)
    assert "preparation and readout count against the gate" in str(result)


@pytest.mark.parametrize(("qubits", "rank"), [(1, 1), (1, 3), (2, 2)])
def test_full_rank_is_no_less_likely_than_a_convex_solvers_channel(qubits, rank):
    import cvxpy

    d, table = 2**qubits, table_of(qi.random_quantum_channel(2**qubits, rank=rank, seed=4), 300)
    table = table[table["count"] > 0]
    effects = np.array(
        [
            np.kron(projector(row.input).T, projector(letters_of(row))).conj().ravel()
            for row in table.itertuples()
        ]
    )
    choi = cvxpy.Variable((d * d, d * d), hermitian=True)
    score = table["count"].values @ cvxpy.log(cvxpy.real(effects @ cvxpy.vec(choi, order="C")))
    best = cvxpy.Problem(
        cvxpy.Maximize(score / 300), [choi >> 0, cvxpy.partial_trace(choi, [d, d], 1) == np.eye(d)]
    ).solve(cvxpy.CLARABEL)
    ours = rhofit.process(table, rank="full").process.choi()
    assert table["count"].values @ np.log((effects @ ours.ravel()).real) > 300 * best - 1e-3
    assert np.linalg.eigvalsh(ours)[0] > -1e-12 and np.allclose(traced(ours), np.eye(d), atol=1e-9, rtol=0)


def test_a_lossy_gate_comes_back_from_counts_and_from_projectors():
    kraus = (
        qi.random_unitary(4, seed=1).data @ np.diag([1, 0.9, 0.7, 0.6]) @ qi.random_unitary(4, seed=2).data
    )
    table = table_of(qi.Kraus([0.5 * kraus]), 40_000, "HVDARL")
    rates = table.assign(projector=list(map(letters_of, table.itertuples())))[["input", "projector", "count"]]
    rhofit.Measurements(rates).save("rates.h5")
    rates.pivot(index="input", columns="projector", values="count").to_excel("grid.xlsx")
    for data in (table, rates, "rates.h5", "grid.xlsx"):
        result = rhofit.process(data, lossy=True, target=[kraus])
        assert distance(result.process.choi(), qi.Choi(qi.Kraus([kraus])).data) < 0.04
        assert (
            result.least_transmission == pytest.approx(0.36, abs=0.01)
            and result.process_fidelity_interval[1] > 0.999
        )
        assert np.linalg.eigvalsh(traced(result.process.choi()))[-1] == pytest.approx(1, abs=1e-9)
    with pytest.warns(rhofit.TomographyWarning) as doubts:
        kept = rhofit.process(rates).process.choi()
    assert "poor_fit" in [doubt.message.code for doubt in doubts] and np.allclose(traced(kept), np.eye(4))


def test_readout_error_and_six_inputs_from_an_experiment():
    gate, model = QuantumCircuit(1), noise.NoiseModel()
    gate.u(0.7, 0.4, -1.1, 0)
    model.add_all_qubit_readout_error([[0.95, 0.05], [0.12, 0.88]])
    data = run(MitigatedProcessTomography(gate), 5000, noise_model=model)
    result = rhofit.process(data, target=gate)
    assert result.process_fidelity > 0.98 and result.process_fidelity_interval[1] > 0.99
    data = run(
        ProcessTomography(gate, preparation_basis=Pauli6PreparationBasis(), analysis=None),
        5000,
        noise_model=model,
    )
    assert rhofit.process(data, target=gate, readout=[(0.05, 0.12)]).process_fidelity > 0.98


def test_a_plan_runs_as_circuits_and_as_a_simulation():
    gate = QuantumCircuit(1)
    gate.u(0.7, 0.4, -1.1, 0)
    plan = rhofit.plan(1, process=True, target=gate, infidelity=0.001)
    plan.save("plan.csv")
    lab = rhofit.simulate(1, process=gate, settings="plan.csv")
    assert lab.measurements.shots == plan.shots and rhofit.process(lab, target=gate).process_fidelity > 0.98
    circuits = rhofit.qiskit.circuits(gate, plan)
    job = AerSimulator(seed_simulator=1).run(circuits, shots=4000)
    assert rhofit.process(job, target=gate).process_fidelity > 0.99
    for ours, text in zip(circuits, plan.qasm(), strict=True):
        theirs = qasm3.loads(text.replace("// Apply the gate here.", "U(0.7, 0.4, -1.1) q[0];"))
        assert qi.Statevector(ours.remove_final_measurements(False)).equiv(
            qi.Statevector(theirs.remove_final_measurements(False))
        )


def test_a_random_part_of_three_qubits_gives_an_interval():
    unitary = qi.random_unitary(8, seed=5).data
    lab = rhofit.simulate(3, process=unitary, local_depolarizing=0.04, settings=600, shots=300)
    lab.measurements.save("part.csv")
    # So few shots do not resolve the nine small Kraus operators, and the fit says that it flatters.
    with pytest.warns(rhofit.TomographyWarning, match="direct"):
        result = rhofit.process("part.csv", target=unitary)
    low, high = result.process_fidelity_interval
    assert lab.process.fidelity(unitary) == pytest.approx(0.97**3) and low < 0.97**3 < high < low + 0.06


def test_a_series_of_gates_and_the_names_of_gates():
    for name, gate in [
        ("cx", "cx"),
        ("ccx", "ccx"),
        ("iswap", "iswap"),
        ("sx", "sx"),
        ("cswap", "cswap"),
        ("ct", None),
    ]:
        qubits = rhofit.Process(name).qubits
        circuit = QuantumCircuit(qubits)
        getattr(circuit, gate)(*reversed(range(qubits))) if gate else circuit.cp(np.pi / 4, 0, 1)
        assert rhofit.Process(name).fidelity(circuit) == pytest.approx(1)
    tables = [table_of(qi.Kraus([qi.Pauli(letter).to_matrix()]), 500).assign(gate=letter) for letter in "XY"]
    fits = rhofit.process(pd.concat(tables), by="gate", target="x", table="gates.csv")
    assert (
        [round(fit.process_fidelity, 1) for fit in fits]
        == [1, 0]
        == pd.read_csv("gates.csv").fidelity.round(1).tolist()
    )


def test_the_wrong_command_and_too_few_inputs_are_named():
    table = table_of(TRUTH, 500)
    assert "rhofit process" in refusal(table)
    with pytest.raises(rhofit.InputError, match="rhofit reconstruct"):
        rhofit.process(table[table.input == "HD"])
    with pytest.raises(rhofit.InputError, match='the input "Q" is not one of'):
        rhofit.process(table.replace("HD", "Q"))
    with pytest.raises(rhofit.InputError, match="not unitary"):
        rhofit.process(table, target=np.triu(np.ones((4, 4))))
    for part in (table[~table.input.str.contains("R")], table[table.input != "RD"]):
        with pytest.warns(rhofit.TomographyWarning) as doubts:
            rhofit.process(part)
        assert any(
            "span" in str(doubt.message) and doubt.message.code == "underdetermined" for doubt in doubts
        )
    with pytest.warns(rhofit.TomographyWarning, match="order reversed"):
        rhofit.process(table, target=GATE.reverse_bits())


def test_a_saved_process_is_analyzed_against_a_qiskit_gate():
    rhofit.Process(TRUTH).save("gate.h5")
    found = rhofit.analyze(rhofit.load("gate.h5"), target=CXGate())
    assert found.process_fidelity == pytest.approx(qi.process_fidelity(TRUTH, qi.Operator(CXGate())))
    printed = subprocess.check_output(["rhofit", "analyze", "gate.h5", "--target", "cz", "--json"])
    assert json.loads(printed)["unitarity"] == pytest.approx(found.unitarity)
