"""Against Qiskit, Aer and qiskit-experiments themselves."""

import json
import subprocess
from pathlib import Path

import numpy as np
import openqasm3
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import RXGate, RYGate
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import DensityMatrix, Statevector, partial_trace
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2
from qiskit_experiments.library import MitigatedStateTomography, StateTomography
from qiskit_experiments.library.tomography.basis import LocalMeasurementBasis
from qiskit_ibm_runtime import RuntimeEncoder
from reference import distance, labels

import rhofit

BASES = labels("XYZ", 3)

# Under some seeds Aer's counts scatter more than independent shots do: χ² from the exact probabilities
# reaches 296 on 189 degrees of freedom. rhofit rightly calls that a poor fit.
pytestmark = pytest.mark.filterwarnings("ignore:.*poor_fit:rhofit.TomographyWarning")


@pytest.fixture
def circuit():
    circuit = QuantumCircuit(3)
    circuit.u(1.1, 0.7, 0, 0)
    circuit.cx(0, 1)
    circuit.u(0.5, 1.9, 0.3, 1)
    circuit.u(2.4, -0.8, 0, 2)
    circuit.cz(1, 2)
    return circuit


def fitted(experiment, backend=None, **fitter_options):
    analysis = experiment.analysis
    analysis.set_options(fitter=rhofit.qiskit.fitter, fitter_options=fitter_options)
    data = experiment.run(backend or AerSimulator(), shots=20000, seed_simulator=2).block_for_results()
    assert not data.errors()
    return data, data.analysis_results("state", dataframe=True)


def test_the_fitter_gives_qiskits_matrix(circuit):
    data, states = fitted(StateTomography(circuit), rank="full")
    assert distance(states.iloc[0].value.data, DensityMatrix(circuit).data) < 0.02
    assert data.analysis_results("state_fidelity", dataframe=True).iloc[0].value > 0.99
    assert states.iloc[0].fitter_metadata["rhofit"]["converged"]
    assert distance(rhofit.reconstruct(data, rank="full").state, states.iloc[0].value.data) < 1e-6


def test_the_fitter_follows_the_order_of_measurement_indices(circuit):
    _, states = fitted(StateTomography(circuit, measurement_indices=[2, 0]))
    expected = partial_trace(Statevector(circuit), [1]).reverse_qargs()
    assert distance(states.iloc[0].value.data, expected.data) < 0.02


def test_the_fitter_models_the_readout_error_of_a_mitigated_experiment(circuit):
    noise = NoiseModel()
    for qubit, (up, down) in enumerate([(0.02, 0.15), (0.1, 0.03), (0.01, 0.01)]):
        noise.add_readout_error([[1 - up, up], [down, 1 - down]], [qubit])
    _, states = fitted(MitigatedStateTomography(circuit), AerSimulator(noise_model=noise))
    assert distance(states.iloc[0].value.data, DensityMatrix(circuit).data) < 0.04


def test_the_fitter_takes_other_bases(circuit):
    basis = LocalMeasurementBasis("tilted", instructions=[RYGate(0.3), RXGate(1.2), RYGate(-1.4)])
    _, states = fitted(StateTomography(circuit, measurement_basis=basis))
    assert distance(states.iloc[0].value.data, DensityMatrix(circuit).data) < 0.02


def test_the_fitter_gives_a_state_for_each_outcome_of_a_condition():
    circuit = QuantumCircuit(2, 1)
    circuit.ry(2 * np.arccos(0.6), 0)
    circuit.cx(0, 1)
    circuit.rx(1, 1)
    circuit.measure(0, 0)
    _, states = fitted(StateTomography(circuit, measurement_indices=[1], conditional_circuit_clbits=True))
    assert list(states.conditional_probability) == pytest.approx([0.36, 0.64], abs=0.01)
    for bit, state in zip("01", states.value, strict=True):
        assert distance(state.data, DensityMatrix.from_label(bit).evolve(RXGate(1)).data) < 0.03


@pytest.mark.parametrize("sampler", [SamplerV2(seed=1), StatevectorSampler(seed=np.random.default_rng(1))])
def test_a_plan_runs_on_a_sampler(circuit, sampler):
    plan = rhofit.plan(3, infidelity=0.002, target=circuit)
    job = sampler.run(rhofit.qiskit.pubs(rhofit.qiskit.circuits(circuit, plan)))
    result = rhofit.reconstruct(job, target=circuit)
    assert result.input.shots == plan.shots
    assert Statevector(circuit).data.conj() @ result.state.density_matrix() @ Statevector(circuit).data > 0.98
    assert result.fidelity > 0.98


def test_transpiled_circuits_keep_qiskits_qubit_numbers_also_in_a_file(circuit):
    line = {"coupling_map": [[0, 2], [2, 1], [1, 3]], "basis_gates": ["u", "cx"], "seed_transpiler": 0}
    circuits = transpile(rhofit.qiskit.circuits(circuit, BASES), **line)
    job = AerSimulator().run(circuits, shots=20000, seed_simulator=1)
    rhofit.reconstruct(job).save("state.h5")
    expected = partial_trace(Statevector(circuit), [1, 2]).data
    assert distance(rhofit.load("state.h5").reduced([0]), expected) < 0.02
    assert distance(rhofit.reconstruct(job.result(), keep=[0]).state, expected) < 0.02


def test_what_would_be_misread_is_refused(circuit):
    measured = circuit.measure_all(inplace=False)
    with pytest.raises(rhofit.InputError, match="ends in measurements"):
        rhofit.qiskit.circuits(measured, BASES)
    with pytest.raises(rhofit.InputError, match="for each qubit"):
        rhofit.qiskit.circuits(circuit, ["XZ"])
    with pytest.raises(rhofit.InputError, match="in which basis"):
        rhofit.reconstruct(SamplerV2().run([measured]))
    with pytest.raises(rhofit.InputError, match="2 bases"):
        rhofit.qiskit.measurements(SamplerV2().run([measured]), ["XXX", "ZZZ"])


@pytest.mark.parametrize("order", ["left-first", "right-first"])
def test_the_openqasm_of_a_plan_parses_and_measures_its_bases(circuit, order):
    command = f"rhofit plan --qubits 3 --infidelity 0.1 --qasm circuits --qubit-order {order}"
    subprocess.run(command.split(), check=True)
    texts = [Path(f"circuits/{basis}.qasm").read_text() for basis in BASES]
    assert texts == rhofit.plan(3, infidelity=0.1).qasm(order)
    assert all(openqasm3.parse(text).version == "3.0" for text in texts)
    gates = "U(1.1, 0.7, 0) q[0]; cx q[0], q[1]; U(0.5, 1.9, 0.3) q[1]; U(2.4, -0.8, 0) q[2]; cz q[1], q[2];"
    circuits = [qasm3.loads(text.replace("// Prepare the state here.", gates)) for text in texts]
    printed = AerSimulator().run(circuits, shots=5000, seed_simulator=1).result().get_counts()
    counts = {basis: dict(outcomes) for basis, outcomes in zip(BASES, printed, strict=True)}
    expected = DensityMatrix(circuit if order == "right-first" else circuit.reverse_bits())
    assert distance(rhofit.reconstruct(counts).state, expected.data) < 0.03


RATES = {0: (0.2, 0.2), 1: (0.01, 0.1), 2: (0.08, 0.02)}


@pytest.fixture
def pair():
    pair = QuantumCircuit(2)
    pair.u(1.1, 0.7, 0, 0)
    pair.cx(0, 1)
    pair.u(0.5, 1.9, 0.3, 1)
    return pair


@pytest.fixture
def misreading():
    noise = NoiseModel()
    for qubit, (up, down) in RATES.items():
        noise.add_readout_error([[1 - up, up], [down, 1 - down]], [qubit])
    return AerSimulator(noise_model=noise, seed_simulator=2)


def test_a_dict_of_rates_is_by_the_devices_qubits(pair, misreading):
    data, states = fitted(StateTomography(pair, physical_qubits=[2, 1]), misreading, readout=RATES)
    assert distance(states.iloc[0].value.data, DensityMatrix(pair).data) < 0.02
    for readout in (RATES, [RATES[2], RATES[1]]):
        result = rhofit.reconstruct(data, readout=readout, target=pair)
        assert result.fidelity > 0.99 and result.qubit_numbers == [1, 2]
    wide = QuantumCircuit(3).compose(pair, [1, 2])
    job = misreading.run(rhofit.qiskit.circuits(wide, labels("XYZ", 2), qubits=[1, 2]), shots=20000)
    Path("run.json").write_text(json.dumps(job.result().to_dict(), default=str))
    for data in (job, "run.json"):
        assert rhofit.reconstruct(data, readout=RATES, target=pair).fidelity > 0.99


def test_experiment_data_bring_their_basis_and_calibration(pair, circuit, misreading):
    turns = [QuantumCircuit(1).compose(gate) for gate in (RXGate(0.3), RXGate(1.7), RYGate(1.3))]
    experiments = [
        (StateTomography(pair, measurement_basis=LocalMeasurementBasis("own", turns)), AerSimulator()),
        (MitigatedStateTomography(pair, physical_qubits=[1, 2]), misreading),
        (
            MitigatedStateTomography(QuantumCircuit(3).compose(pair, [2, 1]), measurement_indices=[2, 1]),
            misreading,
        ),
    ]
    for experiment, backend in experiments:
        data = experiment.run(backend, analysis=None, shots=20000, seed_simulator=2)
        for given in (data, rhofit.qiskit.measurements(data)):
            assert rhofit.reconstruct(given, target=pair).fidelity > 0.99


def test_a_mid_circuit_outcome_conditions_the_state(circuit):
    heralded = QuantumCircuit(3, 1).compose(circuit)
    heralded.measure(2, 0)
    heralded.x(2)
    halves = Statevector(circuit).data.reshape(2, 4)
    experiment = StateTomography(heralded, measurement_indices=[0, 1], conditional_circuit_clbits=True)
    data = experiment.run(AerSimulator(), analysis=None, shots=20000, seed_simulator=2)
    with pytest.warns(rhofit.TomographyWarning, match="--by cond_clbits"):
        rhofit.reconstruct(data)
    result = (
        SamplerV2(seed=2)
        .run(rhofit.qiskit.circuits(heralded, labels("XYZ", 2), qubits=[0, 1]), shots=4000)
        .result()
    )
    Path("run.json").write_text(json.dumps(result, cls=RuntimeEncoder))
    for given, by in ((data, "cond_clbits"), ("run.json", "c")):
        for fit, half in zip(rhofit.reconstruct(given, by=by), halves, strict=True):
            assert fit.state.fidelity(half / np.linalg.norm(half)) > 0.98


def test_a_saved_sampler_result_is_read_at_any_width(circuit):
    wide = QuantumCircuit(11).compose(circuit, [0, 7, 9])
    circuits = rhofit.qiskit.circuits(wide, [f"Z{a}Z{b}ZZZZZZ{c}" for a, b, c in BASES])
    result = StatevectorSampler(seed=np.random.default_rng(0)).run(circuits, shots=500).result()
    Path("run.json").write_text(json.dumps(result, cls=RuntimeEncoder))
    assert rhofit.reconstruct("run.json", keep=[0, 7, 9], target=circuit).fidelity > 0.98


def test_a_reset_within_an_instruction_gives_the_mixed_state(pair):
    inner = QuantumCircuit(1)
    inner.reset(0)
    initialized, nested = pair.copy(), pair.copy()
    initialized.initialize([0, 1], 0)
    nested.append(inner.to_instruction(), [0])
    left = partial_trace(Statevector(pair), [0]).data
    assert distance(rhofit.State(initialized), np.kron(left, np.diag([0, 1]))) < 1e-9
    assert distance(rhofit.State(nested), np.kron(left, np.diag([1, 0]))) < 1e-9
    fresh = QuantumCircuit(14)
    fresh.initialize([0.6, 0.8j], 0)
    assert rhofit.State(fresh).expectation("I" * 13 + "Y") == pytest.approx(0.96)
