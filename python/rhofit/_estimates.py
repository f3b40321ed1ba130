"""Figures from the data alone, for any number of qubits."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, TypeAlias

from . import _native
from ._arguments import (
    BasesLike,
    ColumnLike,
    FilePath,
    ReadoutLike,
    SettingsLike,
    as_typed,
    check_outputs,
    labels,
    qubit_list,
    readout_rates,
)
from ._errors import InputError
from ._measurements import Measurements
from ._reading import Circular, DataLike, Decimal, Outcomes, reading_of
from ._state import StateLike, native_state
from ._summary import Findings, Record

Subsystem: TypeAlias = str | Iterable[int]
ObservableLike: TypeAlias = FilePath | Mapping[str, float] | Iterable[tuple[str, float]]


class Estimates(Findings):
    """Figures without a fit, under the names of the command's `--json`.

    Each has a `value` and its 95% `interval`. What the data do not give is None, and `notes` says why.
    """

    purities: list[Record]
    expectations: Record
    observable: Record | None
    fidelity: Record | None
    fidelity_bounds: list[float] | None
    overlap: Record | None
    input: Record


def estimate(
    data: DataLike,
    *,
    purities: Subsystem | Iterable[Subsystem] = (),
    paulis: str | Iterable[str] = (),
    observable: ObservableLike = (),
    target: StateLike | None = None,
    overlap: DataLike | None = None,
    readout: ReadoutLike | None = None,
    keep: Iterable[int] | None = None,
    report: FilePath | None = None,
    format: str | None = None,
    circular: Circular = "plus",
    decimal: Decimal | None = None,
    outcomes: Outcomes | None = None,
    sheet: str | None = None,
    bases: BasesLike | None = None,
    column: ColumnLike | None = None,
    settings: SettingsLike | None = None,
    array: str | None = None,
    bits: Iterable[int] | None = None,
    reverse_letters: bool = False,
    shots: int | None = None,
    device_qubits: Iterable[int] | None = None,
) -> Estimates:
    """Purities, expectations, an observable, a fidelity and an overlap, without fitting a state.

    If nothing is asked for, it gives the purity of all the qubits.

    Args:
        data: Anything that `Measurements` takes. Counts may have thousands of qubits.
        purities: A subsystem or several, each as its qubit numbers, as `"0-4,7"` or as `"all"`.
        paulis: Pauli strings, as `"XIZ"` or `"X3 Z17"`.
        observable: A dict or pairs of such strings with their coefficients, or a table of them.
        target: Anything that `State` takes. `ghz`, `cluster` and product labels may have any size.
        overlap: A second experiment in the same settings, for tr(ρσ).
        readout: As for `reconstruct`. It applies to `overlap` too.
        keep: Use these qubits alone.
        report: Where to write a self-contained HTML page.
        format, circular, decimal, outcomes, sheet, bases: How to read the data; see `Measurements`.
        column, settings, array, bits, reverse_letters, shots, device_qubits: What they mean; likewise.

    Raises:
        InputError: If the data are malformed, or the questions name qubits that they do not have.

    >>> found = estimate({"ZZ": {"00": 490, "11": 480, "01": 30}}, paulis="Z0 Z1")
    >>> round(found.expectations["Z0 Z1"].value, 2)
    0.94
    """
    arguments = dict(locals())
    call, reading = as_typed(estimate, arguments), reading_of(arguments)
    parts = data if isinstance(data, list | tuple) else [data]
    check_outputs(None, report, [*parts, observable, target, overlap, readout, bases, settings])
    measured = Measurements._of(data, reading)
    other = None if overlap is None else Measurements._of(overlap, reading)
    if readout is None and other is not None and other._readout != measured._readout:
        raise InputError("the two experiments come with different calibrations", "give one as readout")
    keywords = {
        "purities": _subsystems(purities),
        "paulis": labels(paulis),
        "observable": _terms(observable),
        "target": target if target is None or isinstance(target, str) else native_state(target),
        "overlap": None if other is None else other._native,
        "readout": readout_rates(measured._readout if readout is None else readout, measured._device),
    }
    result = Estimates(*_native.estimate(measured._native, keywords, report, call))
    result._issue_warnings()
    return result


def _subsystems(purities: Any) -> list[str]:
    """As the command takes them."""
    given: list[Any] = [purities] if isinstance(purities, str | Integral) else list(purities)
    if given and all(isinstance(item, Integral) for item in given):
        given = [given]
    if any(isinstance(item, Integral) for item in given):
        raise InputError("purities mixes qubits with subsystems", "give each subsystem as a list of its own")
    return [
        item if isinstance(item, str) else ",".join(map(str, qubit_list("purities", item))) for item in given
    ]


def _terms(observable: Any) -> FilePath | list[tuple[str, float]]:
    if isinstance(observable, str | os.PathLike):
        return observable
    try:
        pairs = observable.items() if isinstance(observable, Mapping) else observable
        terms = [(str(pauli), complex(coefficient)) for pauli, coefficient in pairs]
    except (TypeError, ValueError) as error:
        raise InputError(f"observable needs Pauli strings with their coefficients: {error}") from None
    for pauli, coefficient in terms:
        if abs(coefficient.imag) > 1e-12 * max(abs(coefficient.real), 1):
            raise InputError(f"the coefficient of {pauli!r} is not real")
    return [(pauli, coefficient.real) for pauli, coefficient in terms]
