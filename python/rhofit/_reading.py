"""From whatever holds data, and the keywords that say what they mean, to the library's readers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal, TypeAlias

from ._arguments import (
    column_roles,
    is_path,
    listed_settings,
    named_bases,
    optional_whole,
    packages_of,
    qubit_list,
)
from ._errors import InputError
from ._in_memory import InMemory, in_memory, is_labelled, of_named_arrays

Circular: TypeAlias = Literal["plus", "minus"]
Decimal: TypeAlias = Literal["point", "comma"]
Outcomes: TypeAlias = Literal["bits", "integers"]
# Anything that `Measurements` lists.
DataLike: TypeAlias = Any
Reading: TypeAlias = dict[str, Any]

_ARRAYS = ("kets", "operators", "unitaries", "unitaries_0", "quadrature", "parity")
_GLUE = {"qiskit": "qiskit", "qiskit_experiments": "qiskit", "cirq": "cirq", "pennylane": "pennylane"}


def reading_of(keywords: Mapping[str, Any]) -> Reading:
    """The keywords about reading among a function's arguments, as the library takes them."""
    plain = ("format", "decimal", "outcomes", "sheet", "array", "by", "efficiency", "vacuum_variance")
    reading = {name: keywords.get(name) for name in plain}
    for name in ("keep", "bits", "device_qubits", "dims"):
        reading[name] = None if keywords.get(name) is None else qubit_list(name, keywords[name])
    return reading | {
        "circular": keywords["circular"],
        "bases": named_bases(keywords["bases"]),
        "column": column_roles(keywords["column"]),
        "settings": listed_settings(keywords["settings"]),
        "reverse_letters": bool(keywords["reverse_letters"]),
        "shots": optional_whole("shots", keywords["shots"]),
    }


def paths_in(data: DataLike) -> list[Any] | None:
    if is_path(data):
        return [data]
    return list(data) if isinstance(data, list | tuple) and all(map(is_path, data)) else None


def parts_in(data: DataLike, reading: Reading) -> list[Any] | None:
    """The items of a list that is to be pooled, and is not one file's records or unlabelled results."""
    if (
        not isinstance(data, list | tuple)
        or isinstance(data, InMemory)
        or is_labelled(data)
        or _glue_for(data)
    ):
        return None
    records = all(isinstance(part, Mapping) and any(_is_word(key) for key in part) for part in data)
    return None if records or reading["settings"] is not None or reading["by"] is not None else list(data)


def _is_word(key: object) -> bool:
    return isinstance(key, str) and key.lower() in ("metadata", "basis", "setting", "pauli", "projector")


def content_of(data: DataLike, reading: Reading) -> Any:
    """The data as a file in memory or, where no file could hold them, as `Measurements`."""
    if isinstance(data, Mapping) and any(key in data for key in _ARRAYS):
        return of_named_arrays(data)
    if glue := _glue_for(data, is_unlabelled=reading["settings"] is not None):
        return import_module(f".{glue}", __package__)._content(data, reading["settings"] is not None)
    is_whole = any(reading[name] is not None for name in ("settings", "array", "by"))
    return in_memory(
        list(data) if is_whole and type(data) is tuple and not is_labelled(data) else data,
        reading["bases"] is not None or reading["dims"] is not None,
        is_whole,
        reading["dims"],
    )


def parse(reader: Any, file: InMemory, reading: Reading) -> Any:
    """With the native `Measurements` or `Groups` as the reader."""
    stated = {
        "format": reading["format"] or file.format,
        "decimal": reading["decimal"] or "point",
        "device_qubits": reading["device_qubits"] or file.device,
    }
    try:
        return reader.parse(file.name, file.content, reading | stated)
    except InputError as error:
        message = (
            error.args[0]
            if file.has_lines
            else re.sub(r" line \d+( column \d+)?", "", error.args[0], count=1)
        )
        raise InputError(message, error.hint) from None


def _glue_for(data: Any, is_unlabelled: bool = False) -> str | None:
    """The module that understands this object, if it is a framework's."""
    shapes = [getattr(part, "shape", ()) for part in data] if isinstance(data, tuple) else []
    is_stacked = len(getattr(data, "shape", ())) == 3 and not is_unlabelled
    if is_stacked or [len(shape) for shape in shapes] == [2, 2]:
        return "pennylane"
    first = next(iter(data.values()), None) if isinstance(data, Mapping) else data
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if "cirq" in packages_of(first):
        return "cirq"
    return next((_GLUE[package] for package in packages_of(data) if package in _GLUE), None)
