"""The data of an experiment, from whatever holds them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import BasesLike, ColumnLike, FilePath, QubitOrder, SettingsLike, is_right_first
from ._errors import InputError
from ._in_memory import InMemory, of_arrays
from ._process import Process
from ._reading import (
    Circular,
    DataLike,
    Decimal,
    Outcomes,
    Reading,
    content_of,
    parse,
    parts_in,
    paths_in,
    reading_of,
)
from ._state import State
from ._state import array as as_array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_OF_SITES = ("dims", "efficiency", "vacuum_variance")


class Measurements:
    """The validated data of a state or a process.

    Args:
        data: One of the following, or a list of them to pool.
            A path, in any format that the command reads.
            Counts `{basis: {outcome: count}}`, or `{basis: array}` with a count for each outcome.
            Expectations `{pauli: value}`, or projector counts `{"HD": count}`.
            The same as a pair `(labels, array)`.
            A pandas table or structured array with the columns of a CSV file.
            A dict of the arrays of an .npz file, such as `kets` and `count`, or `phase` and `quadrature`.
            The counts of a process, as `{(input, basis): {outcome: count}}`.
            A result from Qiskit, qiskit-experiments or Cirq, or a PennyLane shadow.
        keep: Use these qubits alone; the register may then be of any width.
        format: The format, where detection fails. `qiskit` numbers the qubits from the right.
        circular: The sign in R = (H ± iV)/√2.
        decimal: The decimal mark of a table, for when 1.234 could mean either.
        outcomes: How outcomes are written, for when 10 could mean either.
        sheet: The sheet of a workbook, for when several hold data.
        bases: A file `name,x,y,z`, or a dict from each name to the Bloch direction of its outcome 0,
            or to its kets. A basis of the counts is then one name for each qubit, between spaces.
        column: The header of each role, such as `{"count": "C4"}`, or a list of them for several columns.
        settings: The bases of unlabelled results: a list, a plan, a file, or `"XYZ"` for all products.
        array: The array of an .npz, .mat or HDF5 file that holds the counts.
        bits: The bits of a wider register that belong to the qubits 0, 1, …
        reverse_letters: Whether the letters of a basis run against the bits of its outcomes.
        shots: The shots behind probabilities or expectations.
        device_qubits: The device's numbers of the data's qubits 0, 1, …, for `readout`, `keep` and output.
        dims: The levels of each site, from the left, where not all are qubits.
        efficiency: That of a homodyne detector, or the contrast of parities, to include in the model.
        vacuum_variance: That of the quadratures; 0.5 unless given.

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
        column: ColumnLike | None = None,
        settings: SettingsLike | None = None,
        array: str | None = None,
        bits: Iterable[int] | None = None,
        reverse_letters: bool = False,
        shots: int | None = None,
        device_qubits: Iterable[int] | None = None,
        dims: Iterable[int] | None = None,
        efficiency: float | None = None,
        vacuum_variance: float | None = None,
    ) -> None:
        self._read(data, reading_of(locals()))

    @classmethod
    def _of(cls, data: DataLike, reading: Reading) -> Measurements:
        measured = cls.__new__(cls)
        measured._read(data, reading)
        return measured

    def _read(self, data: DataLike, reading: Reading) -> None:
        # The device's numbers of the data's qubits, and the readout errors that came with the data.
        self._device: list[int] | None = reading["device_qubits"]
        self._readout: Any = None
        self._native: _native.Measurements
        if isinstance(getattr(data, "measurements", None), Measurements):
            data = data.measurements
        if isinstance(data, Measurements | _native.Measurements):
            self._adopt(data, reading)
        elif (paths := paths_in(data)) is not None:
            self._native = _native.Measurements.read(paths, reading)
        elif (items := parts_in(data, reading)) is not None:
            parts = [Measurements._of(item, reading) for item in items]
            if any(part._readout != parts[0]._readout for part in parts):
                raise InputError("data with different calibrations cannot be pooled", "fit them one by one")
            self._native = reduce(_native.Measurements.pooled, (part._native for part in parts))
            self._device, self._readout = parts[0]._device, parts[0]._readout
        elif isinstance(content := content_of(data, reading), InMemory):
            self._native = parse(_native.Measurements, content, reading)
            self._device, self._readout = self._device or content.device, content.readout
        else:
            self._adopt(content, reading)

    def _adopt(self, data: Measurements | _native.Measurements, reading: Reading) -> None:
        for name in ("bases", "column", "settings", "array", "bits", "reverse_letters", "shots", *_OF_SITES):
            if reading[name]:
                raise InputError(f"{name} applies to a file, a table or a dict, not to finished measurements")
        native = data._native if isinstance(data, Measurements) else data
        if self._device is not None:
            native = native.with_device_qubits(self._device)
        self._native = native if reading["keep"] is None else native.marginal(reading["keep"])
        if isinstance(data, Measurements):
            if self._device is not None and data._readout is not None:
                raise InputError("these data have their device's numbers and its calibration already")
            self._device, self._readout = self._device or data._device, data._readout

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
        vectors, seen, exposures = as_array(bloch_vectors), as_array(counts), as_array(times)
        rows = vectors.shape[:1]
        if vectors.shape[2:] != (3,) or seen.shape != rows or exposures.shape not in ((), rows):
            raise InputError("the shapes must be (rows, qubits, 3) for the vectors, and (rows,) for the rest")
        table = zip(vectors.tolist(), seen, exposures * as_array([1] * len(seen)), strict=True)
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
            unitaries: Of shape (settings, qubits, 2, 2), leftmost qubit first, or with d for 2.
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
        """The number of qubits, or of sites with any levels."""
        return self._native.qubits()

    @property
    def dims(self) -> list[int]:
        """The levels of each site, from the left. A mode gets its own from the fit."""
        return self._native.dims()

    @property
    def qubit_order(self) -> QubitOrder:
        """Whether qubit 0 is the leftmost letter of a label or, as in Qiskit, the rightmost."""
        return "right-first" if self._native.right_first() else "left-first"

    @property
    def qubit_numbers(self) -> list[int]:
        """The number of each qubit, from the leftmost letter on."""
        return self._native.qubit_numbers()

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
    column: ColumnLike | None = None,
    settings: SettingsLike | None = None,
    array: str | None = None,
    bits: Iterable[int] | None = None,
    reverse_letters: bool = False,
    shots: int | None = None,
    device_qubits: Iterable[int] | None = None,
    dims: Iterable[int] | None = None,
    efficiency: float | None = None,
    vacuum_variance: float | None = None,
) -> State | Measurements | Process:
    """Reads the state, process or measurements in a file. The keywords are those of `Measurements`."""
    reading = reading_of(locals())
    content = _native.load(path, reading)
    if isinstance(content, _native.Measurements):
        return Measurements(content)
    if isinstance(content, _native.Process):
        return Process(content)
    return State(content if keep is None else content.reduced(reading["keep"]))
