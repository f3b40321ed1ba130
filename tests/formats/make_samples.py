"""Writes the samples that other packages make: `python tests/formats/make_samples.py qiskit cirq`.

Each framework runs its own simulator and saves its results as its users do, beside its own state
vector. `kwiat` needs Quantum-Tomography, which runs under NumPy 2.1.
"""

import gzip
import io
import itertools
import json
import sys
import zipfile
from functools import reduce
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
DATA = HERE.parent.parent / "data" / "frameworks"
BASES = ["".join(letters) for letters in itertools.product("XYZ", repeat=3)]
SHOTS = 100


def save(name, text):
    content = (text + "\n").encode()
    (DATA / name).write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)


def prepare(rx, ry, rz, cnot):
    """A state that changes under every exchange of qubits and under conjugation."""
    ry(0.9, 0)
    rx(1.3, 1)
    ry(2.4, 2)
    cnot(0, 2)
    rz(1.1, 2)
    rx(0.5, 0)


def qiskit():
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Statevector
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, ReadoutError
    from qiskit_experiments.library import MitigatedStateTomography, StateTomography

    def prepared(qubits, clbits):
        circuit = QuantumCircuit(qubits, clbits)
        prepare(circuit.rx, circuit.ry, circuit.rz, circuit.cx)
        return circuit

    def setting(basis):
        circuit = prepared(3, 2)
        circuit.name = basis
        for qubit, letter in enumerate(reversed(basis)):
            if letter == "Y":
                circuit.sdg(qubit)
            if letter != "Z":
                circuit.h(qubit)
        circuit.measure_all()
        return circuit

    def records(experiment, backend, shots):
        data = (
            experiment.run(backend, analysis=None, shots=shots, seed_simulator=2).block_for_results().data()
        )
        return json.dumps([{key: value for key, value in run.items() if key != "memory"} for run in data])

    np.save(DATA / "qiskit.truth.npy", Statevector(prepared(3, 0)).data)
    result = AerSimulator().run([setting(basis) for basis in BASES], shots=SHOTS, seed_simulator=1).result()
    save("qiskit_counts.json", json.dumps({basis: result.get_counts(basis) for basis in BASES}))
    save("qiskit_result.json.gz", json.dumps(result.to_dict(), default=str))
    wide = prepared(4, 18)
    wide.x(3)
    wide.measure(3, 17)
    experiment = StateTomography(wide, measurement_indices=[0, 1, 2])
    save("qiskit_experiments.json", records(experiment, AerSimulator(), SHOTS))
    noise = NoiseModel()
    for qubit, (up, down) in enumerate([(0.02, 0.2), (0.05, 0.05), (0.15, 0.01)]):
        noise.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    mitigated = MitigatedStateTomography(prepared(3, 0))
    save("qiskit_mitigated.json", records(mitigated, AerSimulator(noise_model=noise), 20_000))


def sampler():
    from qiskit import QuantumCircuit
    from qiskit.primitives import StatevectorSampler
    from qiskit_ibm_runtime import RuntimeEncoder

    circuit = QuantumCircuit(3, metadata={"basis": "ZZZ"})
    prepare(circuit.rx, circuit.ry, circuit.rz, circuit.cx)
    circuit.measure_all()
    result = StatevectorSampler(seed=1).run([circuit], shots=20).result()
    (HERE / "seeds" / "sampler.json").write_text(json.dumps(result, cls=RuntimeEncoder))


def pennylane():
    import pennylane as qml

    def run(measure):
        prepare(qml.RX, qml.RY, qml.RZ, lambda *wires: qml.CNOT(wires))
        return measure()

    node = qml.QNode(run, qml.device("default.qubit", wires=3, seed=1))
    np.save(DATA / "pennylane.truth.npy", node(qml.state))
    shadow = qml.set_shots(node, 3000)(lambda: qml.classical_shadow(wires=range(3), seed=2))
    np.save(DATA / "pennylane_shadow.npy", shadow)
    np.savez_compressed(DATA / "pennylane_shadow.npz", bits=shadow[0], recipes=shadow[1])


def cirq():
    import cirq

    qubits, circuit = [cirq.LineQubit(number) for number in (2, 9, 10)], cirq.Circuit()
    turns = [
        lambda angle, at, gate=gate: circuit.append(gate(angle)(qubits[at]))
        for gate in (cirq.rx, cirq.ry, cirq.rz)
    ]
    prepare(*turns, lambda control, target: circuit.append(cirq.CNOT(qubits[control], qubits[target])))
    simulator = cirq.Simulator(seed=1)

    def run(basis, measurement):
        turn = {"X": cirq.H, "Y": cirq.rx(np.pi / 2), "Z": cirq.I}
        setting = [turn[letter](qubit) for letter, qubit in zip(basis, qubits, strict=True)]
        return simulator.run(circuit + cirq.Circuit(setting, measurement), repetitions=SHOTS)

    np.save(DATA / "cirq.truth.npy", cirq.final_state_vector(circuit))
    by_label = {basis: run(basis, cirq.measure_each(*reversed(qubits))) for basis in BASES}
    save("cirq_by_label.json.gz", cirq.to_json(by_label))
    by_key = [run(basis, cirq.measure(*qubits, key=basis)) for basis in BASES]
    save("cirq_by_key.json", cirq.to_json(by_key, indent=None))


def braket():
    from braket.circuits import Circuit, Observable
    from braket.circuits.serialization import IRType
    from braket.default_simulator import StateVectorSimulator
    from braket.devices import LocalSimulator

    def prepared():
        circuit = Circuit()
        turns = [
            lambda angle, at, gate=gate: gate(at, angle) for gate in (circuit.rx, circuit.ry, circuit.rz)
        ]
        prepare(*turns, circuit.cnot)
        return circuit

    def task(basis):
        observable = reduce(Observable.__matmul__, [getattr(Observable, basis[at])() for at in (2, 0, 1)])
        program = prepared().sample(observable, target=[2, 0, 1]).to_ir(IRType.OPENQASM)
        return json.loads(StateVectorSimulator().run(program, shots=SHOTS).json())

    def fields(basis):
        circuit = prepared()
        for qubit, letter in enumerate(basis):
            if letter == "Y":
                circuit.si(qubit)
            if letter != "Z":
                circuit.h(qubit)
        result = LocalSimulator().run(circuit, shots=SHOTS).result()
        return {"measured_qubits": result.measured_qubits, "measurement_counts": result.measurement_counts}

    np.save(DATA / "braket.truth.npy", LocalSimulator().run(prepared().state_vector()).result().values[0])
    save("braket_tasks.json.gz", json.dumps([task(basis) for basis in BASES]))
    save("braket_counts.json", json.dumps({basis: fields(basis) for basis in BASES}))


def kwiat():
    """Two detectors a photon, with drift, efficiencies, crosstalk and accidentals, fitted by the library."""
    import QuantumTomography

    rng = np.random.default_rng(1)
    ket = np.array([0.7, 0.3j, -0.2 + 0.1j, 0.4 + 0.45j])
    rho = 0.9 * np.outer(ket, ket.conj()) / np.vdot(ket, ket) + 0.025 * np.eye(4)
    crosstalk = np.kron([[0.9, 0.1], [0.04, 0.96]], [[0.97, 0.03], [0.15, 0.85]]).round(4)
    efficiency, window = np.array([1, 0.7, 0.85, 0.6]), np.array([3, 4, 5, 2])
    kets = [np.array(ket) for ket in ([1, 0], [0.707107, 0.707107], [0.707107, 0.707107j])]
    rows, intensity = [], rng.uniform(0.7, 1.3, 9).round(2)
    for pump, pair in zip(intensity, itertools.product(kets, repeat=2), strict=True):
        ports = np.kron(*[np.array([ket, [ket[1].conj(), -ket[0].conj()]]) for ket in pair])
        chances = np.einsum("ki,ij,kj->k", ports.conj(), rho, ports).real
        singles = rng.poisson([4e6, 2e6, 1e6, 3e6])
        accidentals = np.kron(singles[[0, 2]], singles[[1, 3]]) * window * 1e-9 / 2
        counts = rng.poisson(2e5 * pump * efficiency * (crosstalk @ chances) + accidentals)
        rows.append([2, *singles.tolist(), *counts.tolist(), *np.concatenate(pair).tolist()])
    save("kwiat_data.txt", f"tomo_input = np.array({rows})\nintensity = np.array({intensity.tolist()})")
    conf = {"NQubits": 2, "NDetectors": 2, "Crosstalk": crosstalk.tolist(), "DoAccidentalCorrection": "yes"}
    conf |= {"Window": window.tolist(), "Efficiency": efficiency.tolist()}
    save("kwiat_conf.txt", "\n".join(f"conf[{name!r}] = {value!r}" for name, value in conf.items()))
    np.save(DATA / "kwiat.truth.npy", rho)

    def fitted(name, library):
        library.run_tomography()
        np.save(HERE / "kwiat" / f"{name}.npy", library.last_rho)

    # The library's own parser of text fails on a list of windows.
    library = QuantumTomography.Tomography(2)
    library.conf.update(conf | {"Window": window, "Efficiency": efficiency, "Crosstalk": crosstalk})
    library.tomo_input, library.intensities = np.array(rows), intensity
    fitted("kwiat_data", library)
    native = HERE.parents[2] / "shared" / "data" / "native"
    for path in sorted(native.glob("kwiat_*.json")):
        library = QuantumTomography.Tomography()
        library.import_data(path)
        library.intensities = np.array(library.intensities)
        fitted(path.stem, library)
    for names in (["kwiat_bell_psi_conf", "kwiat_bell_psi_data"], ["kwiat_pythoneval"]):
        library = QuantumTomography.Tomography()
        for name in names:
            library.import_eval(native / f"{name}.txt")
        fitted(names[-1], library)


def h5py():
    """The exact data of |1⟩|+⟩|+i⟩, in the types and filters that h5py offers."""
    import h5py

    def create(name, kind, qubits=3):
        file = h5py.File(HERE / "h5py" / f"{name}.h5", "w")
        file.attrs.update(format=kind, format_version=1, qubits=qubits)
        return file

    chances = [{"Z": [0, 1]}, {"X": [1, 0]}, {"Y": [1, 0]}]
    table = 80 * np.array(
        [
            reduce(np.kron, [known.get(x, [0.5, 0.5]) for known, x in zip(chances, basis, strict=True)])
            for basis in BASES
        ]
    )
    settings, outcomes = np.nonzero(table)
    counts, measurements = table[settings, outcomes], "rhofit-measurements"
    with create("matrix", measurements) as file:
        file["basis"], file["count"] = BASES, table.astype(int)
    with create("rows", np.bytes_(measurements), np.uint8(3)) as file:
        file.create_dataset("basis", data=np.array(BASES, "S8")[settings], compression="lzf")
        file.create_dataset(
            "outcome", data=outcomes.astype(">i2"), compression="gzip", shuffle=True, fletcher32=True
        )
        file.create_dataset("count", data=counts.astype("f2"), compression="lzf")
    with create("starts", measurements, 3.0) as file:
        file["basis"] = np.array(BASES, h5py.string_dtype("utf-8", 3))
        file["start"] = np.searchsorted(settings, range(28)).astype("u1")
        file["outcome"] = np.array([f"{outcome:03b}" for outcome in outcomes], h5py.string_dtype("ascii"))
        file.create_dataset("count", data=counts.astype("i4"), scaleoffset=0)
    with create("expectations", measurements) as file:
        file["pauli"] = strings = ["".join(letters) for letters in itertools.product("IXYZ", repeat=3)]
        signs = [{"I": 1, "Z": -1}, {"I": 1, "X": 1}, {"I": 1, "Y": 1}]
        file["value"] = np.float32(
            [np.prod(list(map(dict.get, signs, string, [0] * 3))) for string in strings]
        )
    with create("projectors", measurements) as file:
        file["projector"] = labels = ["".join(letters) for letters in itertools.product("HVDARL", repeat=3)]
        rates = [{"V": 2, "H": 0}, {"D": 2, "A": 0}, {"R": 2, "L": 0}]
        file["count"] = np.uint16(
            [100 * np.prod(list(map(dict.get, rates, label, [1] * 3))) for label in labels]
        )
    with create("state", "rhofit-state") as file:
        file["factor"] = np.complex64([0, 0, 0, 0, 1, 1j, 1, 1j])[:, None] / 2
    with create("newer", "rhofit-state") as file:
        file.attrs["format_version"] = 99
    with create("misshapen", "rhofit-state") as file:
        file.create_dataset("factor", (2**40, 1), complex, chunks=True)
    with create("hollow", measurements) as file:
        file.create_dataset("pauli", (2**27,), "S3", chunks=True)
        file.create_dataset("value", (2**27,), float, chunks=True)


def openpyxl():
    """A workbook with a title, notes on another sheet, and outcomes that have become numbers."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    sheet = book.create_sheet("Run 7")
    for row in ["Run 7, three qubits"], [], [None, "Basis", "Outcome", "Counts", "Remark"]:
        sheet.append(row)
    for basis, outcome in itertools.product(BASES, itertools.product((0, 1), repeat=3)):
        factors = [
            2 * (bit == sure) if x == axis else 1
            for x, bit, axis, sure in zip(basis, outcome, "ZXY", (1, 0, 0), strict=True)
        ]
        sheet.append([None, basis, int("".join(map(str, outcome))), 10 * int(np.prod(factors))])
    rates = book.create_sheet("Readout")
    for row in ["qubit", "P(1|0)", "P(0|1)"], [0, 0.012, 0.041]:
        rates.append(row)
    book.save(HERE / "workbooks" / "one_run.xlsx")
    book.copy_worksheet(sheet).title = "Run 8"
    book["Run 8"]["D5"] = "n/a"
    book.save(HERE / "workbooks" / "two_runs.xlsx")


def labs():
    """Files as labs keep them, of a pair of qubits that dephases: samples, and seeds for damage."""
    import pandas as pd
    import scipy.io

    rng, seeds = np.random.default_rng(1), HERE / "seeds"
    turns = {"X": [[1, 1], [1, -1]], "Y": [[1, -1j], [1, 1j]], "Z": np.sqrt(2) * np.eye(2)}
    bases, outcomes = [a + b for a in turns for b in turns], ["00", "01", "10", "11"]

    def drawn(first, second, coherence):
        rho = np.array([[1, 0, 0, coherence], [0] * 4, [0] * 4, [coherence, 0, 0, 1]]) * 0.48 + 0.01 * np.eye(
            4
        )
        both = np.kron(first, second)
        chances = np.diag(both @ rho @ both.conj().T).real
        return rng.multinomial(2000, chances / chances.sum())

    def retarder(degrees, delay):
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        return np.array([[c, -s], [s, c]]) @ np.diag([1, np.exp(1j * delay)]) @ np.array([[c, s], [-s, c]])

    delays = [0, 5, 10, 20, 40]
    counts = np.array([[drawn(*map(turns.get, basis), np.exp(-t / 20)) for basis in bases] for t in delays])
    index = pd.MultiIndex.from_product([delays, bases], names=["delay (us)", "basis"])
    sweep = pd.DataFrame(counts.reshape(-1, 4), index, outcomes)
    sweep.to_csv(DATA.parent / "sweep2.csv")
    plates = {(h, q): retarder(h, np.pi) @ retarder(q, np.pi / 2) for h, q in [(0, 0), (22.5, 45), (22.5, 0)]}
    rows = [[*a, *b, *drawn(plates[a], plates[b], 1)] for a in plates for b in plates]
    names = ["HWP_A", "QWP_A", "HWP_B", "QWP_B", "TT", "TR", "RT", "RR"]
    pd.DataFrame(rows, columns=names).to_csv(DATA.parent / "plates2.csv", index=False)
    scipy.io.savemat(DATA.parent / "lab2.mat", {"raw": counts[0], "ideal": counts[0] / 2000, "power": 3.5})

    nested = {"bases": np.array(bases, dtype=object), "raw": {"counts": counts.astype("u2")}, "delay": delays}
    scipy.io.savemat(seeds / "nested.mat", {"run": nested, "note": "text"})
    scipy.io.savemat(seeds / "packed.mat", {"bases": bases, "counts": counts[0]}, do_compression=True)
    scipy.io.savemat(seeds / "state.mat", {"rho": np.array([[0.6, 0.2j], [-0.2j, 0.4]])})
    np.savez(seeds / "columns.npz", bases=bases, counts=counts[:2], delay=delays[:2])
    np.save(
        seeds / "records.npy",
        np.array([("Z", "0", 5)], [("basis", "U1"), ("outcome", "S1"), ("count", "i4")]),
    )
    # The fuzz target puts bare XML into an archive, whose checksums would stop all damage.
    sweep[:10].reset_index().to_excel(packed := io.BytesIO(), index=False, engine="odf")
    (seeds / "ods.xml").write_bytes(zipfile.ZipFile(packed).read("content.xml"))
    records = [{"delay": t, "basis": b, "counts": row.to_dict()} for (t, b), row in sweep[:18].iterrows()]
    (seeds / "sweep.json").write_text(json.dumps(records))


def cavity_and_gate():
    import qutip

    import rhofit

    rng, cat = np.random.default_rng(1), (qutip.coherent(30, 1.5) + qutip.coherent(30, -1.5)).unit()
    rho, grid = 0.9 * cat.proj() + 0.1 * (qutip.destroy(30) * cat).unit().proj(), np.linspace(-2.5, 2.5, 21)
    parities = 2 * rng.binomial(500, 0.5 + np.pi / 4 * qutip.wigner(rho, grid, grid, g=2)) / 500 - 1
    rows = [f"{grid[re]:g},{grid[im]:g},{parity:.3f},500" for (im, re), parity in np.ndenumerate(parities)]
    save("../cavity.csv", "\n".join(["re,im,parity,shots", *rows]))
    gate = np.diag(np.exp(-0.05j * np.array([1, -1, -1, 1]))) @ np.eye(4)[[0, 1, 3, 2]]
    lab = rhofit.simulate(2, process=gate, depolarizing=0.02, settings="all", shots=2000)
    lab.measurements.save(DATA.parent / "gate2.csv")


if __name__ == "__main__":
    all_makers = (qiskit, pennylane, cirq, braket, kwiat, h5py, openpyxl, sampler, labs, cavity_and_gate)
    makers = {maker.__name__: maker for maker in all_makers}
    for name in sys.argv[1:]:
        makers[name]()
