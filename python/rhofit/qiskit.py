"""Tomography of Qiskit circuits. Needs the extra `qiskit`.

Data from Qiskit keep its numbering: qubit 0 is the rightmost letter of a label, and a state's
matrix equals Qiskit's `DensityMatrix`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from ._arguments import words_of
from ._errors import InputError, extra
from ._experiment import Plan, bases_and_shots
from ._gates import tensors_after
from ._in_memory import InMemory, in_memory
from ._measurements import Measurements
from ._process import Process, ProcessLike
from ._qiskit_experiments import fitter, of_experiment
from ._state import State

with extra("qiskit"):
    from qiskit import ClassicalRegister, QuantumCircuit
    from qiskit.circuit import Gate
    from qiskit.primitives import PrimitiveResult
    from qiskit.quantum_info import Choi, DensityMatrix, Kraus, Operator, Statevector
    from qiskit.result import Counts, Result, marginal_distribution

__all__ = ["channel", "circuits", "fitter", "measurements", "pubs", "state"]

# The name of the classical register, and the key in each circuit's metadata.
_KEY = "rhofit"
_MOST_DENSE_QUBITS = 13
_MOST_KET_QUBITS = 30


def circuits(
    circuit: QuantumCircuit, plan: Plan | Iterable[str], *, qubits: Sequence[int] | None = None
) -> list[QuantumCircuit]:
    """Copies of `circuit`, each followed by one measurement setting. They may be transpiled.

    Args:
        circuit: Prepares the state, without final measurements.
        plan: A plan, or bases such as `XZY`, whose rightmost letter is for the first of `qubits`.
            With the plan of a process, `circuit` is the gate, and each copy begins with its input.
        qubits: The qubits to measure; all by default. The data keep their numbers.
    """
    measured = list(range(circuit.num_qubits) if qubits is None else qubits)
    numbers = (
        None
        if qubits is None
        else [circuit.find_bit(circuit.qubits[q] if isinstance(q, Integral) else q).index for q in measured]
    )
    bare = circuit.remove_final_measurements(inplace=False)
    if bare.count_ops().get("measure") != circuit.count_ops().get("measure"):
        raise InputError("the circuit ends in measurements", "call its remove_final_measurements() first")
    made = []
    for label, shots in bases_and_shots(plan, len(measured)):
        (inputs, _, basis), copy = label.rpartition(">"), circuit.copy(f"{circuit.name}_{label}")
        if inputs:
            before = circuit.copy_empty_like()
            for qubit, letter in zip(measured, reversed(inputs), strict=True):
                for gate, letters in [(before.x, "1-LVA"), (before.h, "+-RLDA"), (before.s, "RL")]:
                    if letter in letters:
                        gate(qubit)
            before.barrier(measured)
            copy.compose(before, front=True, inplace=True)
        bits = ClassicalRegister(len(measured), _KEY)
        copy.add_register(bits)
        copy.barrier(measured)
        for qubit, word in zip(measured, reversed(words_of(basis)), strict=True):
            if word == "Y":
                copy.sdg(qubit)
            if word in "XY":
                copy.h(qubit)
            if word.startswith("t"):
                theta, phi = map(float, word[1:].split("p"))
                copy.rz(-phi, qubit)
                copy.ry(-theta, qubit)
        copy.measure(measured, bits)
        setting = {"basis": label, "shots": shots, "offset": circuit.num_clbits, "qubits": numbers}
        copy.metadata = {**circuit.metadata, _KEY: setting}
        made.append(copy)
    return made


def pubs(circuits: Iterable[QuantumCircuit]) -> list[tuple[QuantumCircuit, None, int | None]]:
    """What `SamplerV2.run` takes: each of the `circuits` with the shots that its plan gave it."""
    return [(circuit, None, _setting(circuit.metadata)["shots"]) for circuit in circuits]


def measurements(
    result: Any, plan: Plan | Iterable[str] | None = None, *, keep: Iterable[int] | None = None
) -> Measurements:
    """The data of a job or its result. `rhofit.reconstruct` calls this for either.

    Args:
        result: From `SamplerV2` or `backend.run`, or the `ExperimentData` of a tomography.
        plan: The bases in the order run. Needed only if the circuits are not from `circuits`.
        keep: Use these qubits alone.
    """
    bases = None if plan is None else [basis for basis, _ in bases_and_shots(plan)]
    return Measurements(_content(result, bases=bases), keep=keep)


def _content(
    result: Any, is_unlabelled: bool = False, bases: list[str] | None = None
) -> InMemory | Measurements:
    if hasattr(result, "block_for_results"):
        return of_experiment(result.block_for_results())
    if callable(getattr(result, "result", None)):
        result = result.result()
    if isinstance(result, Counts) and is_unlabelled:
        return in_memory([result], is_whole=True)
    if not isinstance(result, PrimitiveResult | Result):
        hint = "give a dict from each basis to its counts" if isinstance(result, Counts) else None
        raise InputError(f"a {type(result).__name__} is not the result of a tomography", hint)
    runs = list(_from_sampler(result) if isinstance(result, PrimitiveResult) else _from_backend(result))
    if is_unlabelled:
        return in_memory([counts for _, counts in runs], is_whole=True)._replace(format="qiskit")
    if bases is None:
        bases = [_setting(metadata)["basis"] for metadata, _ in runs]
    elif len(bases) != len(runs):
        raise InputError(f"there are {len(bases)} bases for the results of {len(runs)} circuits")
    pooled: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for basis, (_, counts) in zip(bases, runs, strict=True):
        pooled[basis].update(counts)
    devices = [(metadata or {}).get(_KEY, {}).get("qubits") for metadata, _ in runs]
    if any(device != devices[0] for device in devices):
        raise InputError("the circuits measure different qubits", "reconstruct those of each set apart")
    return in_memory(pooled)._replace(format="qiskit", device=devices[0])


def state(source: Any) -> State:
    """The state of a circuit, `Statevector` or `DensityMatrix`. Whatever takes a state calls this.

    A circuit of over 30 qubits must be shallow, and gives a chain.
    """
    if not isinstance(source, Statevector | DensityMatrix):
        if not isinstance(source, QuantumCircuit):
            raise TypeError(f"a {type(source).__name__} is not a state")
        if source.layout is not None:
            raise InputError("a transpiled circuit may have its qubits moved", "give the original")
        # A state vector would follow one random branch of a reset.
        if not _resets_used(source, range(source.num_qubits), set()):
            if source.num_qubits > _MOST_KET_QUBITS:
                gates = _gates(source, range(source.num_qubits)[::-1])
                chain = State.from_tensors(tensors_after(gates, source.num_qubits))
                return chain.with_qubit_order("right-first")
            source = Statevector(source)
        elif source.num_qubits <= _MOST_DENSE_QUBITS:
            source = DensityMatrix(source)
        else:
            raise InputError(
                f"the circuit resets a qubit in use, so it needs a matrix of {source.num_qubits} qubits",
                "give a circuit without that reset or initialize",
            )
    return State(source.data, dims=source.dims()[::-1]).with_qubit_order("right-first")


def channel(process: ProcessLike) -> Choi:
    """The channel of a process or result. Qiskit's other forms take it, as in `PTM(channel(result))`."""
    return Choi(Process(process).choi())


def _kraus(source: Any) -> list[Any]:
    if getattr(source, "layout", None) is not None:
        raise InputError("a transpiled circuit may have its qubits moved", "give the original")
    operators = Kraus(source).data
    if isinstance(operators, tuple):
        raise InputError("the channel is not completely positive")
    return [own.astype(complex) for own in operators]


def _gates(circuit: QuantumCircuit, places: Sequence[int]) -> Iterable[tuple[Any, list[int]]]:
    """Its gates on one or two qubits, each with the `places` of its qubits, the leading bit first."""
    if circuit.parameters:
        raise InputError("the circuit has parameters without values", "call its assign_parameters() first")
    for instruction in circuit.data:
        operation = instruction.operation
        own = [places[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if operation.name in ("barrier", "delay", "reset") or not own:
            continue
        if isinstance(operation, Gate) and len(own) <= 2:
            yield Operator(operation).data, own[::-1]
        elif getattr(operation, "definition", None) is not None:
            yield from _gates(operation.definition, own)
        else:
            raise InputError(
                f"the circuit's {operation.name} is no gate", "give the circuit of the state alone"
            )


def _resets_used(circuit: QuantumCircuit, qubits: Sequence[int], used: set[int]) -> bool:
    """Whether a reset, at any depth, meets a qubit that an earlier operation has touched."""
    for instruction in circuit.data:
        operation = instruction.operation
        own = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if operation.name in ("reset", "initialize") and used.intersection(own):
            return True
        is_opaque = isinstance(operation, Gate) or operation.name == "initialize"
        definition = None if is_opaque else getattr(operation, "definition", None)
        if definition is not None and _resets_used(definition, own, used):
            return True
        if definition is None and operation.name not in ("reset", "barrier"):
            used.update(own)
    return False


def _setting(metadata: dict[str, Any] | None) -> dict[str, Any]:
    if not metadata or _KEY not in metadata:
        raise InputError(
            "a circuit does not say in which basis it measures",
            "use rhofit.qiskit.circuits, or call rhofit.qiskit.measurements(result, bases)",
        )
    return dict(metadata[_KEY])


def _from_sampler(result: PrimitiveResult) -> Iterable[tuple[Any, dict[str, int]]]:
    for pub in result:
        bits = pub.data[_KEY] if _KEY in pub.data else pub.join_data()
        if bits.size != 1:
            raise InputError("a circuit ran with several sets of parameters, which prepare different states")
        yield pub.metadata.get("circuit_metadata"), bits.get_counts()


def _from_backend(result: Result) -> Iterable[tuple[Any, dict[str, int]]]:
    for index, run in enumerate(result.results):
        metadata, counts = run.header.get("metadata"), result.get_counts(index)
        if metadata and _KEY in metadata:
            first = metadata[_KEY]["offset"]
            counts = marginal_distribution(
                counts, range(first, first + len(words_of(metadata[_KEY]["basis"].rpartition(">")[2])))
            )
        yield metadata, counts
