"""The data of an experiment, from whatever holds them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _native
from ._arguments import (
    BasesLike,
    FilePath,
    QubitOrder,
    is_path,
    is_right_first,
    named_directions,
    packages_of,
    qubit_list,
)
from ._errors import InputError
from ._in_memory import InMemory, in_memory, is_labelled, of_arrays
from ._state import State, array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Circular: TypeAlias = Literal["plus", "minus"]
Decimal: TypeAlias = Literal["point", "comma"]
Outcomes: TypeAlias = Literal["bits", "integers"]
# Anything that `Measurements` lists.
DataLike: TypeAlias = Any

_GLUE = {"qiskit": "qiskit", "qiskit_experiments": "qiskit", "cirq": "cirq", "pennylane": "pennylane"}


class Measurements:
    """Validated counts, Pauli expectations or projector counts.

    Args:
        data: One of the following, or a list of them to pool.
            A path, in any format that the command reads.
            Counts `{basis: {outcome: count}}`, or `{basis: array}` with a count for each outcome.
            Expectations `{pauli: value}`, or projector counts `{"HD": count}`.
            The same as a pair `(labels, array)`.
            A pandas table or structured array with the columns of a CSV file.
            A result from Qiskit, qiskit-experiments or Cirq, or a PennyLane shadow.
        keep: Use these qubits alone; the register may then be of any width.
        format: The format, where detection fails. `qiskit` numbers the qubits from the right.
        circular: The sign in R = (H ± iV)/√2.
        decimal: The decimal mark of a table, for when 1.234 could mean either.
        outcomes: How outcomes are written, for when 10 could mean either.
        sheet: The sheet of a workbook, for when several hold data.
        bases: A file `name,x,y,z`, or a dict from each name to the Bloch direction of its outcome 0.
            A basis of the counts is then one name for each qubit, between spaces.

    >>> Measurements({"XZ": {"00": 12, "01": 30}, "ZZ": [20, 0, 0, 22]})
    <Measurements: 2 qubits, counts in 2 settings, 84 shots>
    """

    def __init__(
        self,
        data: DataLike,
        *,
        keep: Iterable[int] | None = None,
        format: str | None = None,
        circular: Circular = "plus",
        decimal: Decimal | None = None,
        outcomes: Outcomes | None = None,
        sheet: str | None = None,
        bases: BasesLike | None = None,
    ) -> None:
        reading = _reading(keep, bases, format, circular, decimal, outcomes, sheet)
        self._native: _native.Measurements = _native_measurements(data, reading)

    @staticmethod
    def from_effects(
        bloch_vectors: ArrayLike,
        counts: ArrayLike,
        times: ArrayLike = 1.0,
        *,
        qubit_order: QubitOrder = "left-first",
    ) -> Measurements:
        """Counts of unknown intensity behind any products of single-qubit effects, such as a SIC's.

        Args:
            bloch_vectors: Of shape (rows, qubits, 3), leftmost qubit first; an effect is (I + v·σ)/2.
            counts: One for each row.
            times: The exposure of each row, times any efficiency.
            qubit_order: From which end the qubits are numbered.
        """
        vectors, seen, exposures = array(bloch_vectors), array(counts), array(times)
        rows = vectors.shape[:1]
        if vectors.shape[2:] != (3,) or seen.shape != rows or exposures.shape not in ((), rows):
            raise InputError("the shapes must be (rows, qubits, 3) for the vectors, and (rows,) for the rest")
        table = zip(vectors.tolist(), seen, exposures * array([1] * len(seen)), strict=True)
        return Measurements(_native.Measurements.from_effects(list(table), is_right_first(qubit_order)))

    @staticmethod
    def from_unitaries(
        unitaries: ArrayLike,
        bits: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        keep: Iterable[int] | None = None,
        qubit_order: QubitOrder = "left-first",
    ) -> Measurements:
        """Counts in any single-qubit bases. The chance of the bits b is ⟨b|UρU†|b⟩.

        Args:
            unitaries: Of shape (settings, qubits, 2, 2), leftmost qubit first.
            bits: Of shape (settings, shots, qubits).
            count: In place of the bits, of shape (settings, 2**qubits).
            keep: Use these qubits alone; the register may then be of any width.
            qubit_order: From which end the qubits are numbered.

        >>> Measurements.from_unitaries([[[[0.6, 0.8j], [0.8j, 0.6]]]], [[[0], [1], [0]]])
        <Measurements: 1 qubit, counts in 1 setting, 3 shots>
        """
        arrays = {"unitaries": unitaries, "bits": bits, "count": count}
        file = of_arrays(**{name: given for name, given in arrays.items() if given is not None})
        return Measurements(file, keep=keep, format="qiskit" if is_right_first(qubit_order) else None)

    @property
    def qubits(self) -> int:
        """The number of qubits."""
        return self._native.qubits()

    @property
    def qubit_order(self) -> QubitOrder:
        """Whether qubit 0 is the leftmost letter of a label or, as in Qiskit, the rightmost."""
        return "right-first" if self._native.right_first() else "left-first"

    @property
    def settings(self) -> int:
        """The number of distinct bases, or the rows of expectations or projectors."""
        return self._native.settings()

    @property
    def shots(self) -> float | None:
        """The shots in all, where the data say."""
        return self._native.shots()

    def save(self, path: FilePath) -> None:
        """Writes the data as .h5, .csv or .csv.gz."""
        self._native.write(path)

    def __repr__(self) -> str:
        return f"<Measurements: {self._native}>"


def load(
    path: FilePath,
    *,
    keep: Iterable[int] | None = None,
    format: str | None = None,
    circular: Circular = "plus",
    decimal: Decimal | None = None,
    outcomes: Outcomes | None = None,
    sheet: str | None = None,
    bases: BasesLike | None = None,
) -> State | Measurements:
    """Reads a state or measurements, whichever the file holds. The keywords are those of `Measurements`."""
    reading = _reading(keep, bases, format, circular, decimal, outcomes, sheet)
    content = _native.load(path, reading)
    if isinstance(content, _native.Measurements):
        return Measurements(content)
    return State(content if keep is None else content.reduced(reading["keep"]))


def _reading(keep: Iterable[int] | None, bases: BasesLike | None, *others: str | None) -> dict[str, Any]:
    names = ("format", "circular", "decimal", "outcomes", "sheet")
    kept = None if keep is None else qubit_list("keep", keep)
    return dict(zip(names, others, strict=True), keep=kept, bases=named_directions(bases))


def _native_measurements(data: DataLike, reading: dict[str, Any]) -> _native.Measurements:
    keep = reading["keep"]
    if isinstance(getattr(data, "measurements", None), Measurements):
        data = data.measurements
    if isinstance(data, Measurements | _native.Measurements):
        _refuse_bases(reading)
        native = data._native if isinstance(data, Measurements) else data
        return native if keep is None else native.marginal(keep)
    if is_path(data):
        return _native.Measurements.read([data], reading)
    if glue := _glue_for(data):
        _refuse_bases(reading)
        measured: Measurements = import_module(f".{glue}", __package__).measurements(data, keep=keep)
        return measured._native
    if isinstance(data, list | tuple) and not (isinstance(data, InMemory) or is_labelled(data)):
        if all(map(is_path, data)):
            return _native.Measurements.read(list(data), reading)
        if not all(isinstance(part, Mapping) and "metadata" in part for part in data):
            return reduce(_native.Measurements.pooled, (_native_measurements(part, reading) for part in data))
    file = in_memory(data, has_names=reading["bases"] is not None)
    try:
        stated = {"format": reading["format"] or file.format, "decimal": reading["decimal"] or "point"}
        return _native.Measurements.parse(file.name, file.content, reading | stated)
    except InputError as error:
        message = (
            error.args[0]
            if file.has_lines
            else re.sub(r" line \d+( column \d+)?", "", error.args[0], count=1)
        )
        raise InputError(message, error.hint) from None


def _refuse_bases(reading: dict[str, Any]) -> None:
    if reading["bases"] is not None:
        raise InputError("bases applies to a file, a table or a dict, whose labels it names")


def _glue_for(data: Any) -> str | None:
    """The module that understands this object, if it is a framework's."""
    shapes = [getattr(part, "shape", ()) for part in data] if isinstance(data, tuple) else []
    if len(getattr(data, "shape", ())) == 3 or [len(shape) for shape in shapes] == [2, 2]:
        return "pennylane"
    first = next(iter(data.values()), None) if isinstance(data, Mapping) else data
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if "cirq" in packages_of(first):
        return "cirq"
    return next((_GLUE[package] for package in packages_of(data) if package in _GLUE), None)
