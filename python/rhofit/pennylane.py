"""PennyLane's classical shadows. The first wire is the leftmost letter of a label."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._errors import InputError
from ._in_memory import InMemory
from ._measurements import Measurements

__all__ = ["measurements"]


def measurements(shadow: Any, *, keep: Iterable[int] | None = None) -> Measurements:
    """The data of a classical shadow. `rhofit.reconstruct` calls this for one.

    Args:
        shadow: A `ClassicalShadow`, what `classical_shadow` returns, or the pair `(bits, recipes)`.
        keep: Use these qubits alone, by their place among the measured wires.
    """
    return Measurements(_content(shadow), keep=keep)


def _content(shadow: Any, _is_unlabelled: bool = False) -> InMemory:
    both = np.asarray((shadow.bits, shadow.recipes) if hasattr(shadow, "recipes") else shadow)
    if both.ndim != 3 or len(both) != 2:
        raise InputError(f"a shadow has the shape (2, shots, qubits), not {both.shape}")
    file = io.BytesIO()
    np.savez(file, bits=both[0], recipes=both[1])
    return InMemory("<shadow>", file.getvalue())
