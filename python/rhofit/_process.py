"""Channels on qubits."""

from __future__ import annotations

import os
import tempfile
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arguments import FilePath, packages_of, whole
from ._errors import InputError
from ._state import array

if TYPE_CHECKING:
    from numpy import complex128, float64
    from numpy.typing import NDArray

# Anything that `Process` lists.
ProcessLike: TypeAlias = Any


class Process:
    """A completely positive map E that does not raise the trace. Pauli strings are in alphabetical order.

    `source` is a gate's name (`identity`, `x`, `h`, `cx`, `cz`, `swap`, `iswap`, `ccx`, …, the controls
    leftmost) with its `qubits`; a file; a unitary, a Choi matrix or a list of Kraus operators; a result;
    a Qiskit circuit, gate, operator or channel; or a QuTiP operator or superoperator.

    >>> round(Process("cz", 2).fidelity("identity"), 9)
    0.25
    """

    def __init__(self, source: ProcessLike, qubits: int | None = None) -> None:
        self._native: _native.Process = native_process(source, qubits)
        if qubits is not None and qubits != self.qubits:
            raise InputError(f"the process is on {self.qubits} qubits, not {qubits}")

    @property
    def qubits(self) -> int:
        """The number of qubits."""
        return self._native.qubits()

    def choi(self) -> NDArray[complex128]:
        """Σ |i⟩⟨j| ⊗ E(|i⟩⟨j|), of trace 2**qubits if nothing is lost."""
        return self._native.choi()

    def kraus(self) -> list[NDArray[complex128]]:
        """Orthogonal Kraus operators, the largest first. White noise brings them to 4**qubits."""
        return self._native.kraus()

    def chi(self) -> NDArray[complex128]:
        """χ in E(ρ) = Σ χ[P, Q]·PρQ, of trace 1 if nothing is lost. Qiskit's `Chi` is 2^q times this."""
        return self._native.chi()

    def transfer_matrix(self) -> NDArray[float64]:
        """The Pauli transfer matrix tr(P·E(Q))/2**qubits, with a row for each P."""
        return self._native.transfer_matrix()

    def fidelity(self, other: ProcessLike) -> float:
        """The process fidelity: that of the two Choi matrices, each over its trace."""
        return self._native.fidelity(native_process(other, self.qubits))

    def save(self, path: FilePath) -> None:
        """Writes the process as .h5, or its Choi matrix as .npy or .csv."""
        self._native.write(path)

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder:
            self.save(path := Path(folder, "process.h5"))
            return _from_content, (path.read_bytes(),)

    def __repr__(self) -> str:
        return f"<Process: {self._native}>"


def _from_content(content: bytes) -> Process:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "process.h5")).write_bytes(content)
        return Process(path)


def native_process(source: ProcessLike, qubits: int | None = None) -> _native.Process:
    """Anything that stands for a process. `qubits` is the size of one given by name."""
    source = getattr(source, "process", None) or source
    if isinstance(source, _native.Process | Process):
        return source._native if isinstance(source, Process) else source
    if isinstance(source, str | os.PathLike):
        return _native.Process.named_or_read(source, None if qubits is None else whole("qubits", qubits))
    for package in packages_of(source) & {"qiskit", "qutip"}:
        return _native.Process.from_kraus(import_module(f".{package}", __package__)._kraus(source))
    try:
        values = array(source, complex)
    except (TypeError, ValueError):
        raise TypeError(f"a {type(source).__name__} is not a process") from None
    if values.ndim not in (2, 3):
        raise InputError(f"a process is a matrix or a list of them, not an array of shape {values.shape}")
    return (
        _native.Process.from_matrix(values) if values.ndim == 2 else _native.Process.from_kraus(list(values))
    )
