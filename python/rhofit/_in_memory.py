"""Python's containers as the content of a file, so that one set of readers checks all data."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from numbers import Integral, Number
from typing import Any, NamedTuple

from ._arguments import packages_of, words_of
from ._errors import InputError


class InMemory(NamedTuple):
    """The bytes of a file that was never written."""

    name: str
    content: bytes
    format: str | None = None
    # Whether the lines are those of a table that the user has seen.
    has_lines: bool = False
    # The device's numbers of the data's qubits and their readout errors, where a framework has them.
    device: list[int] | None = None
    readout: bytes | dict[int, tuple[float, float]] | None = None


def is_labelled(data: Any) -> bool:
    """Whether this is the pair (labels, values)."""
    if not (isinstance(data, tuple) and len(data) == 2):
        return False
    sequences = all(hasattr(part, "__len__") and not isinstance(part, str | Mapping) for part in data)
    return sequences and all(isinstance(label, str) for label in data[0])


def in_memory(
    data: Any, has_names: bool = False, is_whole: bool = False, dims: list[int] | None = None
) -> InMemory:
    """A dict, a pair (labels, values), a table, or a list of records.

    Bases may be names between spaces. With `is_whole`, options say what the data mean.
    """
    if isinstance(data, InMemory):
        return data
    if is_labelled(data):
        if len(data[0]) != len(data[1]):
            raise InputError(f"there are {len(data[0])} labels for {len(data[1])} rows of values")
        return _labelled("<arrays>", list(zip(*data, strict=True)))
    if "pandas" in packages_of(data):
        if data.ndim == 1:
            nested = data.index.nlevels > 1
            return in_memory(data.reset_index()) if nested else _labelled("<series>", list(data.items()))
        # Row numbers are not data, but an index of bases is.
        labelled = any(data.index.names) or data.index.dtype.kind not in "iu"
        names = [name or "basis" for name in data.index.names] if labelled else None
        table = data.to_csv(index=labelled, index_label=names, na_rep="NaN")
        return InMemory("<table>", table.encode(), has_lines=True)
    if getattr(getattr(data, "dtype", None), "names", None):
        return InMemory("<table>", _csv([data.dtype.names, *data.tolist()]), has_lines=True)
    if (
        isinstance(data, Mapping)
        and data
        and all(isinstance(key, tuple) or ">" in str(key)[:-1] for key in data)
    ):
        return _of_process(data)
    if isinstance(data, Mapping) and dims is not None and set(dims) != {2}:
        digits = [" ".join(map(str, outcome)) for outcome in product(*map(range, dims))]
        listed = {key: own for key, own in data.items() if not hasattr(own, "items")}
        if any(len(own) != len(digits) for own in listed.values()):
            raise InputError(
                f"the counts of some basis are not a list of {len(digits)}, one for each outcome"
            )
        data = {**data, **{key: dict(zip(digits, own, strict=True)) for key, own in listed.items()}}
    if isinstance(data, Mapping) and not is_whole and (has_names or all(map(_is_label, data))):
        return _labelled("<dict>", list(data.items()))
    if isinstance(data, Mapping | list):
        first = data[0] if isinstance(data, list) and data else None
        format = "qiskit" if "qiskit" in packages_of(first) else None
        return InMemory(f"<{type(data).__name__}>", json.dumps(data, default=_plain).encode(), format)
    if hasattr(data, "shape"):
        if is_whole:
            return of_arrays(data=data)
        raise InputError(
            "an array alone does not say what was measured", "give the pair (labels, array), or settings"
        )
    raise TypeError(f"a {type(data).__name__} is not a kind of measurements")


def _of_process(data: Mapping[Any, Any]) -> InMemory:
    """From the counts under each `(input, basis)` or `"input>basis"`, or behind each input and projector."""
    keys = [key if isinstance(key, tuple) else key.split(">") for key in data]
    if any(len(key) != 2 for key in keys):
        raise InputError("<dict>: each key of a process is an input and a basis")
    rows = [(*key, own) for key, own in zip(keys, data.values(), strict=True)]
    if all(_is_number(own) for own in data.values()):
        return InMemory("<dict>", _csv([("input", "projector", "count"), *rows]))
    cells = ((first, *cell) for first, basis, own in rows for cell in _counts([(basis, own)]))
    format = "qiskit" if "qiskit" in packages_of(rows[0][2]) else None
    return InMemory("<dict>", _csv([("input", "basis", "outcome", "count"), *cells]), format)


def _is_label(key: object) -> bool:
    return isinstance(key, str) and all(
        len(word) > 1 or word.upper() in "IXYZHVDARL+-" for word in words_of(key)
    )


def _labelled(name: str, rows: list[tuple[str, Any]]) -> InMemory:
    if not rows:
        raise InputError(f"{name}: there are no measurements")
    values = [value for _, value in rows]
    paulis = all(set(label.upper()) <= set("IXYZ") for label, _ in rows)
    if all(_is_number(value) for value in values):
        return InMemory(name, _csv([("pauli", "value") if paulis else ("projector", "count"), *rows]))
    if any(_is_number(value) or isinstance(value, str) or not hasattr(value, "__len__") for value in values):
        raise InputError(f"{name}: the values are neither all numbers nor all counts by outcome")
    format = "qiskit" if "qiskit" in packages_of(values[0]) else None
    return InMemory(name, _csv([("basis", "outcome", "count"), *_counts(rows)]), format)


def _is_number(value: Any) -> bool:
    return isinstance(value, Number) or getattr(value, "ndim", None) == 0


def _counts(rows: list[tuple[str, Any]]) -> Iterator[tuple[str, Any, Any]]:
    for basis, counts in rows:
        width = sum(len(word) if set(word.upper()) <= set("IXYZ") else 1 for word in basis.split())
        if hasattr(counts, "items"):
            entries = list(counts.items())
        elif isinstance(counts, tuple) or len(counts) != 2**width:
            raise InputError(
                f"the counts of {basis} are not a list of {2**width}, one for each outcome",
                "for expectations with errors, give a table with the columns pauli, value and stderr",
            )
        else:
            entries = [(outcome, count) for outcome, count in enumerate(counts) if count != 0]
        # A setting without shots is still mentioned, so that it is reported as left out.
        for outcome, count in entries or [(0, 0)]:
            yield basis, f"{outcome:0{width}b}" if isinstance(outcome, Integral) else outcome, count


def of_named_arrays(data: Mapping[str, Any]) -> InMemory:
    """The arrays of an .npz file. Kets and operators may be QuTiP's, which bring their dims."""
    arrays = dict(data)
    for name in {"kets", "operators"} & arrays.keys():
        if len(given := arrays[name]) and "qutip" in packages_of(given[0]):
            arrays = {"dims": given[0].dims[0], **arrays, name: [own.full() for own in given]}
    return of_arrays(**arrays)


def of_arrays(**arrays: Any) -> InMemory:
    """Named arrays, as .npz."""
    import numpy

    content = io.BytesIO()
    try:
        numpy.savez(content, **arrays)
    except ValueError as error:
        raise InputError(f"<arrays>: {error}") from None
    return InMemory("<arrays>", content.getvalue())


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    def cell(value: Any) -> Any:
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, complex) and abs(value.imag) < 1e-12:
            return value.real
        return value.decode() if isinstance(value, bytes) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
