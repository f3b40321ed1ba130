"""Tomography of Cirq circuits. Needs the extra `cirq`.

Qubits are in Cirq's order: the first is the leftmost letter of a label.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError, extra
from ._experiment import Plan, bases_and_shots
from ._in_memory import InMemory, in_memory
from ._measurements import Measurements

with extra("cirq"):
    import cirq

__all__ = ["circuits", "measurements"]

# The measurement key is this and the basis, so that a result says what it measured.
_PREFIX = "rhofit_"


def circuits(
    circuit: cirq.AbstractCircuit, plan: Plan | Iterable[str], *, qubits: Sequence[cirq.Qid] | None = None
) -> list[cirq.Circuit]:
    """Copies of `circuit`, each followed by one measurement setting.

    Args:
        circuit: Prepares the state, without final measurements.
        plan: A plan, or bases such as `XZY`.
        qubits: The qubits to measure, from the left; by default all, sorted.
    """
    measured = sorted(circuit.all_qubits()) if qubits is None else list(qubits)
    if circuit.are_any_measurements_terminal():
        raise InputError("the circuit ends in measurements", "apply cirq.drop_terminal_measurements first")
    made = []
    for basis, _ in bases_and_shots(plan, len(measured)):
        letters = list(zip(measured, basis, strict=True))
        setting = cirq.Circuit(
            cirq.Moment(cirq.S(qubit) ** -1 for qubit, letter in letters if letter == "Y"),
            cirq.Moment(cirq.H(qubit) for qubit, letter in letters if letter in "XY"),
            cirq.Moment(cirq.measure(*measured, key=_PREFIX + basis)),
        )
        made.append(circuit.unfreeze() + setting)
    return made


def measurements(results: Any, *, keep: Iterable[int] | None = None) -> Measurements:
    """The data of Cirq's results. `rhofit.reconstruct` calls this for them.

    Args:
        results: The results of `circuits`, as `run` or `run_batch` gives them; or a dict from each
            basis to the result of a circuit of yours that has one measurement key.
        keep: Use these qubits alone.
    """
    return Measurements(_content(results), keep=keep)


def _content(results: Any, is_unlabelled: bool = False) -> InMemory:
    if is_unlabelled:
        return in_memory([_counts(_only(result, "a result")) for result in results], is_whole=True)
    pooled: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for basis, bits in _shots(results):
        pooled[basis].update(_counts(bits))
    return in_memory(pooled)


def _counts(bits: Any) -> dict[str, int]:
    outcomes, counts = np.unique(bits.astype(int), axis=0, return_counts=True)
    return {"".join(map(str, row)): int(count) for row, count in zip(outcomes, counts, strict=True)}


def _only(result: Any, name: str) -> Any:
    """The bits under the one key of a result, or of the list that `run_batch` gives for a circuit."""
    if isinstance(result, list | tuple) and result:
        _check_one_state(result)
        return np.concatenate([_only(each, name) for each in result])
    if not isinstance(result, cirq.Result):
        raise InputError(f"{name} is a {type(result).__name__}, not a result of Cirq's")
    if len(result.measurements) != 1:
        raise InputError(
            f"{name} has {len(result.measurements)} measurement keys",
            "measure all the qubits under one key, which fixes their order",
        )
    return next(iter(result.measurements.values()))


def _check_one_state(results: Sequence[Any]) -> None:
    if len({repr(result.params) for result in results if isinstance(result, cirq.Result)}) > 1:
        raise InputError("the results are for several sets of parameters, which prepare different states")


def _shots(results: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(results, Mapping):
        for basis, result in results.items():
            yield "".join(basis), _only(result, f"the result of {basis}")
    elif isinstance(results, cirq.Result):
        keys = [key for key in results.records if key.startswith(_PREFIX)]
        if len(keys) != 1:
            raise InputError(
                "a result does not say in which basis it was measured",
                "make the circuits with rhofit.cirq.circuits, or give a dict from each basis to its result",
            )
        yield keys[0].removeprefix(_PREFIX), results.records[keys[0]][:, -1]
    elif isinstance(results, list | tuple):
        _check_one_state(results)
        for result in results:
            yield from _shots(result)
    else:
        raise InputError(f"a {type(results).__name__} is not the result of a tomography")
