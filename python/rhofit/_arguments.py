"""Checks and conversions of the keywords that several functions share."""

from __future__ import annotations

import inspect
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from . import _native
from ._errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]
QubitOrder: TypeAlias = Literal["left-first", "right-first"]
ReadoutLike: TypeAlias = (
    FilePath | Mapping[str, Mapping[str, float]] | Mapping[int, Sequence[float]] | Iterable[Any]
)
ColumnLike: TypeAlias = Mapping[str, str | int | Iterable[str | int]] | str | Iterable[str]
# Letters, a list, a file or a plan.
SettingsLike: TypeAlias = Any
BasesLike: TypeAlias = FilePath | Mapping[str, Any]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def packages_of(value: object) -> set[str]:
    """The packages that define the value's classes, found without importing any."""
    return {str(kind.__module__).partition(".")[0] for kind in type(value).__mro__}


def whole(name: str, value: Any) -> int:
    """A number such as 1000 or 1e6 as an int."""
    if isinstance(value, bool | str) or not 0 <= value < 2**64 or value != int(value):
        raise InputError(f"{name} is {value!r}, which is not a whole number of 0 or more")
    return int(value)


def optional_whole(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value)


def qubit_list(name: str, qubits: Iterable[int]) -> list[int]:
    return [whole(f"a qubit of {name}", qubit) for qubit in qubits]


def labels(paulis: str | Iterable[str]) -> list[str]:
    return [paulis] if isinstance(paulis, str) else list(paulis)


def readout_rates(
    readout: ReadoutLike | bytes | None, device: Sequence[int] | None = None
) -> FilePath | bytes | list[tuple[int, float, float]] | None:
    """A path as it is, a calibration as the bytes of its file, or rows of qubit, p1_given_0 and p0_given_1.

    A list is by qubit number, unless it has just one entry for each of the data's qubits on the `device`.
    """
    if readout is None or isinstance(readout, str | bytes | os.PathLike):
        return readout
    if isinstance(readout, Mapping) and any(isinstance(counts, Mapping) for counts in readout.values()):
        try:
            return json.dumps(readout, default=float).encode()
        except (TypeError, ValueError) as error:
            raise InputError(f"readout needs the counts of each prepared state: {error}") from None
    readout = readout if isinstance(readout, Mapping) else list(readout)
    if isinstance(readout, list) and readout and all(_is_matrix(site) for site in readout):
        return _calibration_of(readout)
    pairs: Any = readout.items() if isinstance(readout, Mapping) else list(enumerate(readout))
    if device is not None and not isinstance(readout, Mapping) and len(pairs) == len(device):
        pairs = [(device[qubit], rates) for qubit, rates in pairs]
    try:
        return [(whole("a qubit", qubit), float(up), float(down)) for qubit, (up, down) in pairs]
    except (TypeError, ValueError) as error:
        raise InputError(f"readout needs (p1_given_0, p0_given_1) for each qubit: {error}") from None


def _is_matrix(value: Any) -> bool:
    return hasattr(value, "__len__") and len(value) > 0 and hasattr(value[0], "__len__")


def _calibration_of(matrices: list[Any]) -> bytes:
    """A confusion matrix for each site, as a table. Prepared levels run along the axis with equal sums."""
    import numpy

    lines = ["site,prepared,outcome,count"]
    for site, matrix in enumerate(numpy.asarray(own, float) for own in matrices):
        by_column, by_row = (numpy.ptp(matrix.sum(axis)) / matrix.sum() for axis in (0, 1))
        if matrix.shape != (len(matrix),) * 2 or len(matrix) > 10 or not min(by_column, by_row) < 2e-3:
            raise InputError(f"the readout of site {site} is no confusion matrix of up to 10 levels")
        entries = numpy.ndenumerate(matrix if by_row < by_column else matrix.T)
        lines += [f"{site},{prepared},{read},{entry:.17e}" for (prepared, read), entry in entries]
    return "\n".join([*lines, ""]).encode()


def named_bases(bases: BasesLike | None) -> Any:
    """A path as it is, or the names with a Bloch direction and those with kets."""
    if bases is None or isinstance(bases, str | os.PathLike):
        return bases
    try:
        kets = {name: own for name, own in bases.items() if _is_matrix(own)}
        directions = {name: own for name, own in bases.items() if name not in kets}
        return [(str(name), [float(x), float(y), float(z)]) for name, (x, y, z) in directions.items()], [
            (str(name), [[[z.real, z.imag] for z in map(complex, ket)] for ket in own])
            for name, own in kets.items()
        ]
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"bases needs a dict from each name to (x, y, z), or to its kets: {error}") from None


def column_roles(column: ColumnLike | None) -> list[tuple[str, str]]:
    """From a dict of each role's header or headers, or from the command's `count=C4`."""
    if isinstance(column, Mapping):
        headers = {role: [one] if isinstance(one, str | int) else one for role, one in column.items()}
        return [(role, str(header)) for role in headers for header in headers[role]]
    parts = [str(text).partition("=") for text in labels(column or ())]
    if not all(mark for _, mark, _ in parts):
        raise InputError("column needs roles with their headers, such as {'count': 'C4'}")
    return [(role, header) for role, _, header in parts]


def listed_settings(settings: SettingsLike | None) -> str | None:
    """As the command takes them. The last comma keeps a single `XYZ` from meaning all products."""
    if settings is None or isinstance(settings, str | os.PathLike):
        return None if settings is None else os.fspath(settings)
    planned = getattr(settings, "settings", None)
    return "".join(f"{basis}," for basis in (settings if planned is None else dict(planned)))


def qubit_pairs(coupling: Iterable[Sequence[int]] | str | None) -> list[tuple[int, int]] | None:
    """From pairs, or from the command's `0-1,1-2`."""
    if coupling is None:
        return None
    try:
        given: Any = coupling
        if isinstance(coupling, str):
            given = [map(int, pair.split("-")) for pair in coupling.split(",")]
        pairs = [(first, second) for first, second in given]
    except (TypeError, ValueError):
        raise InputError("coupling needs pairs of qubits, such as [(0, 1), (1, 2)]") from None
    return [(whole("a qubit of coupling", a), whole("a qubit of coupling", b)) for a, b in pairs]


def words_of(basis: str) -> list[str]:
    """Each qubit's part of a basis: a letter, or polar angles such as `t1.0472p0.5236`."""
    return re.findall(r"t[\d.]+p[\d.]+|\S", basis)


def is_right_first(order: QubitOrder) -> bool:
    if order not in ("left-first", "right-first"):
        raise InputError(f"the qubit order {order!r} is not 'left-first' or 'right-first'")
    return order == "right-first"


def check_outputs(
    state: FilePath | None, report: FilePath | None, inputs: Iterable[Any], table: FilePath | None = None
) -> None:
    """Refuses, before the work, an output that cannot be written or that is among the inputs."""
    _native.check_outputs(state, report, table, list(filter(is_path, inputs)))


def as_typed(function: Callable[..., object], arguments: dict[str, Any]) -> str:
    """The call for the report's methods: the keywords that were changed, and large values by type."""

    def shown(value: Any) -> str:
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if isinstance(value, list | tuple) and len(value) <= 40:
            return f"[{', '.join(map(shown, value))}]"
        return repr(value) if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"

    data, *keywords = inspect.signature(function).parameters.values()
    changed = (
        f", {keyword.name}={text}"
        for keyword in keywords
        if (text := shown(arguments[keyword.name])) != shown(keyword.default)
    )
    return f"rhofit.{function.__name__}({shown(arguments[data.name])}{''.join(changed)})"
