"""The matrix product that a shallow circuit prepares."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.complex128]

_MOST_BOND = 16
# A gate between distant qubits widens the bonds on its way for a while.
_MOST_PASSING = 256
_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]].reshape(2, 2, 2, 2)


class _Product:
    """Every tensor but the `centre` is an isometry, so that a small singular value is one of the state."""

    def __init__(self, qubits: int) -> None:
        self.tensors = [np.array([1, 0], dtype=complex).reshape(1, 2, 1) for _ in range(qubits)]
        self.centre = 0

    def on_neighbours(self, gate: Array, place: int) -> None:
        while self.centre not in (place, place + 1):
            is_rising = self.centre < place
            self._split(
                np.eye(4, dtype=complex).reshape(2, 2, 2, 2), self.centre - (not is_rising), is_rising
            )
        self._split(gate, place, True)

    def _split(self, gate: Array, place: int, is_rising: bool) -> None:
        both = np.einsum("ijkl,akb,blc->aijc", gate, *self.tensors[place : place + 2], optimize=True)
        left, values, right = np.linalg.svd(both.reshape(2 * len(both), -1), full_matrices=False)
        bond = int(np.sum(values > 1e-9))
        if bond > _MOST_PASSING:
            raise _too_deep(bond)
        left, values, right = left[:, :bond], values[:bond], right[:bond]
        left, right = (left, values[:, None] * right) if is_rising else (left * values, right)
        self.tensors[place : place + 2] = left.reshape(-1, 2, bond), right.reshape(bond, 2, -1)
        self.centre = place + is_rising


def _too_deep(bond: int) -> InputError:
    return InputError(
        f"the circuit's state has a bond of {bond} or more, and the limit of a chain is {_MOST_BOND}",
        "a chain holds shallow circuits whose gates join neighbours",
    )


def tensors_after(gates: Iterable[tuple[Array, Sequence[int]]], qubits: int) -> list[Array]:
    """From 0…0. Each gate comes with one or two places from the left, the first being its leading bit."""
    product = _Product(qubits)
    for matrix, places in gates:
        if len(places) == 1:
            product.tensors[places[0]] = np.einsum("ij,ajb->aib", matrix, product.tensors[places[0]])
            continue
        gate, (first, last) = matrix.reshape(2, 2, 2, 2), sorted(places)
        for place in range(first, last - 1):
            product.on_neighbours(_SWAP, place)
        product.on_neighbours(gate if places[0] == first else gate.transpose(1, 0, 3, 2), last - 1)
        for place in reversed(range(first, last - 1)):
            product.on_neighbours(_SWAP, place)
    if (bond := max(map(len, product.tensors))) > _MOST_BOND:
        raise _too_deep(bond)
    return product.tensors
