"""Quantum states and their metrics."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arguments import FilePath, QubitOrder, is_right_first, packages_of, qubit_list, whole
from ._errors import InputError

if TYPE_CHECKING:
    from numpy import complex128, float64
    from numpy.typing import ArrayLike, NDArray

# A State, a name, a path, a ket, a density matrix, a result, or a framework's state.
StateLike: TypeAlias = Any


def array(values: Any, dtype: Any = float) -> NDArray[Any]:
    # NumPy loads on first use, which spares the command a tenth of a second.
    import numpy

    return numpy.asarray(values, dtype=dtype)


class State:
    """A density matrix ρ = UU† + w·I/n, held as the thin factor U and the white noise w.

    `source` is a name (`ghz`, `w`, `cluster`, `bell`, `phi+`, `phi-`, `psi+`, `psi-` or a product
    label such as `01+-`) with its `qubits`; `fock:N`, `coherent:α` or `cat:α`;
    a state file; a ket or a density matrix; a result; a
    Qiskit circuit, `Statevector` or `DensityMatrix`; a QuTiP `Qobj`; or a quimb `MatrixProductState`.
    Whatever takes a state takes any of these. `dims` gives the levels of each site, and then a name is
    `ghz` or a digit for each.

    >>> bell = State("phi+", 2)
    >>> round(bell.expectation("YY"), 9), round(bell.reduced([0]).entropy, 9)
    (-1.0, 1.0)
    """

    def __init__(
        self, source: StateLike, qubits: int | None = None, *, dims: Iterable[int] | None = None
    ) -> None:
        if dims is None:
            self._native: _native.State = native_state(source, qubits)
        else:
            levels = qubit_list("dims", dims)
            self._native = state_argument(source, levels).with_dims(levels)
        if qubits is not None and qubits != self.qubits:
            raise InputError(f"the state has {self.qubits} qubits, not {qubits}")

    @staticmethod
    def from_factor(factor: ArrayLike, white_noise: float = 0.0) -> State:
        """The state UU† + w·I/n, for a factor of shape (2**qubits, rank). Its trace must be 1."""
        columns = array(factor, complex)
        if columns.ndim != 2:
            raise InputError(f"a factor has the shape (2**qubits, rank), not {columns.shape}")
        return State(_native.State.from_factor(columns, white_noise))

    @staticmethod
    def from_tensors(tensors: Iterable[ArrayLike]) -> State:
        """The chain UU†, divided by its trace, where U is the product of each qubit's tensor from the left.

        A tensor has the shape (left, 2, mixing, right), or (left, 2, right) in a pure state.
        """
        arrays = [array(tensor, complex) for tensor in tensors]
        for place, tensor in enumerate(arrays):
            if tensor.ndim not in (3, 4):
                raise InputError(f"tensor_{place} has the shape {tensor.shape}, not (left, 2, mixing, right)")
        return State(
            _native.State.from_tensors([own if own.ndim == 4 else own[:, :, None] for own in arrays])
        )

    @property
    def tensors(self) -> list[NDArray[complex128]] | None:
        """Copies of a chain's tensors, which give the trace 1. Above 10 qubits a chain has no `factor`."""
        return self._native.tensors()

    @property
    def qubits(self) -> int:
        """The number of qubits, or of sites with any levels."""
        return self._native.qubits()

    @property
    def dims(self) -> list[int]:
        """The levels of each site, from the left."""
        return self._native.dims()

    def populations(self) -> list[NDArray[float64]]:
        """The chance of each level, for each site by ascending number; in a mode, of each photon number."""
        return [array(own) for own in self._native.populations()]

    def wigner(self, x: ArrayLike, p: ArrayLike) -> NDArray[float64]:
        """The Wigner function of a mode, with a row for each p, where α = (x + ip)/√2 as in QuTiP."""
        return self._native.wigner(array(x).ravel().tolist(), array(p).ravel().tolist())

    @property
    def qubit_order(self) -> QubitOrder:
        """Whether qubit 0 is the leftmost letter of a label or, as in Qiskit, the rightmost."""
        return "right-first" if self._native.right_first() else "left-first"

    @property
    def qubit_numbers(self) -> list[int]:
        """The number of each qubit, from the leftmost letter on. A fitted state has those of its data."""
        return self._native.qubit_numbers()

    def with_qubit_order(self, order: QubitOrder) -> State:
        """The same matrix, with its qubits numbered from the given end."""
        return State(self._native.with_right_first(is_right_first(order)))

    @property
    def rank(self) -> int:
        """The number of columns of the factor."""
        return self._native.rank()

    @property
    def factor(self) -> NDArray[complex128]:
        """A copy of U. Its columns are the leading eigenvectors, by descending norm."""
        return self._native.factor()

    @property
    def white_noise(self) -> float:
        """The weight w of the maximally mixed part."""
        return self._native.white_noise()

    @property
    def eigenvalues(self) -> NDArray[float64]:
        """The leading `rank` eigenvalues, descending. All others are w/n."""
        return array(self._native.eigenvalues())

    @property
    def purity(self) -> float:
        """tr ρ²."""
        return self._native.purity()

    @property
    def entropy(self) -> float:
        """The von Neumann entropy, in bits."""
        return self._native.entropy()

    def density_matrix(self) -> NDArray[complex128]:
        """The matrix ρ, for up to 13 qubits."""
        return self._native.density_matrix()

    def expectation(self, pauli: str) -> float:
        """tr(Pρ) for a Pauli string such as `XIZ`, or in a chain also `X3 Z17`."""
        return self._native.expectation(pauli)

    def bloch_vectors(self) -> NDArray[float64]:
        """⟨X⟩, ⟨Y⟩ and ⟨Z⟩ of each qubit, by ascending qubit number."""
        return array(self._native.bloch_vectors())

    def fidelity(self, other: StateLike) -> float:
        """The squared Uhlmann fidelity: ⟨ψ|ρ|ψ⟩ if `other` is pure."""
        return self._native.fidelity(state_argument(other, self.dims))

    def trace_distance(self, other: StateLike) -> float:
        """Half the trace norm of the difference."""
        return self._native.trace_distance(state_argument(other, self.dims))

    def concurrence(self) -> float:
        """Wootters' concurrence, for two qubits."""
        return self._native.concurrence()

    def negativity(self, part: Iterable[int]) -> float:
        """The negativity between the qubits in `part` and the others, for up to 13 qubits."""
        return self._native.negativity(qubit_list("part", part))

    def reduced(self, keep: Iterable[int]) -> State:
        """The state of the qubits in `keep`, which stay in the register's order."""
        return State(self._native.reduced(qubit_list("keep", keep)))

    def truncated(self, rank: int) -> State:
        """The state of the leading `rank` eigenvectors, rescaled and without white noise."""
        return State(self._native.truncated(whole("rank", rank)))

    def save(self, path: FilePath) -> None:
        """Writes the state as .h5, .npy or .csv."""
        self._native.write(path)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return array(self.density_matrix(), dtype or complex)

    def __reduce__(self) -> tuple[Any, ...]:
        # Only the state file holds all of a state with noise terms.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "state.h5")
            self.save(path)
            return _from_content, (path.read_bytes(),)

    def __repr__(self) -> str:
        return f"<State: {self._native}>"

    def _repr_html_(self) -> str:
        heading = f"<code>State: {self._native}</code>"
        if self.qubits > 3 or set(self.dims) != {2}:
            return heading
        names = [f"<th>{index:0{self.qubits}b}</th>" for index in range(2**self.qubits)]
        rows = (
            f"<tr>{name}{''.join(f'<td>{entry + 0:.3f}</td>' for entry in row)}</tr>"
            for name, row in zip(names, self.density_matrix().round(3), strict=True)
        )
        return f"{heading}<table><tr><th></th>{''.join(names)}</tr>{''.join(rows)}</table>"


def _from_content(content: bytes) -> State:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "state.h5")
        path.write_bytes(content)
        return State(path)


def _restore(factor: ArrayLike, white_noise: float, order: QubitOrder) -> State:
    """The pickles of release 0.1 name this function."""
    return State.from_factor(factor, white_noise).with_qubit_order(order)


def state_argument(source: StateLike, dims: list[int]) -> _native.State:
    """As `native_state`, for sites of these levels. A large one that is given by name is not written out."""
    return _native.State.as_argument(source, dims) if isinstance(source, str) else native_state(source)


def native_state(source: StateLike, qubits: int | None = None) -> _native.State:
    """Anything that stands for a state. `qubits` is the size of one given by name."""
    if isinstance(source, _native.State):
        return source
    if isinstance(source, State):
        return source._native
    if isinstance(getattr(source, "state", None), State):
        return native_state(source.state)
    if isinstance(source, str):
        return _native.State.named_or_read(source, None if qubits is None else whole("qubits", qubits))
    if isinstance(source, os.PathLike):
        return _native.State.read(source)
    for package in packages_of(source) & {"qiskit", "quimb", "qutip"}:
        return native_state(import_module(f".{package}", __package__).state(source))
    try:
        values = array(source, complex)
    except (TypeError, ValueError):
        raise TypeError(f"a {type(source).__name__} is not a state") from None
    if values.ndim == 1 or values.shape[1:] == (1,):
        return _native.State.from_factor(values.reshape(-1, 1), 0.0)
    if values.ndim == 2:
        return _native.State.from_density_matrix(values)
    raise InputError(f"a state is a ket or a density matrix, not an array of shape {values.shape}")
