"""What a reconstruction returns: one fit, or a series of them."""

from __future__ import annotations

import json
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import FilePath, check_outputs
from ._process import Process
from ._state import State, array
from ._summary import Record, Summary

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


class Reconstruction(Summary):
    """A fitted state, with the findings about it. Read `warnings` before quoting a figure.

    It can be pickled; the copy has everything but `save` and `report`.

    Attributes:
        state: The fitted state.
        process: The fitted channel, in a result of `process`. `state` is then its Choi state.
        history: The loss at the start and after each iteration.
    """

    if TYPE_CHECKING:
        # Only a process has these.
        process_fidelity: float | None
        process_fidelity_direct: float | None
        process_fidelity_interval: list[float] | None
        average_gate_fidelity: float | None
        unitarity: float
        coherent_error: Record | None
        least_transmission: float | None

    def __init__(self, _fit: _native.Fit, _call: str) -> None:
        super().__init__(*_fit.summary())
        self._fit, self._call, self._residuals = _fit, _call, _fit.residuals()
        self.state = State(_fit.state())
        fitted = _fit.process()
        self.process = None if fitted is None else Process(fitted)
        self.history: NDArray[float64] = array(_fit.history())

    @cached_property
    def residuals(self) -> list[Record]:
        """The `label`, `measured`, `predicted` and `stderr` of every measurement, or of an even sample."""
        return list(json.loads(self._residuals, object_hook=Record))

    def save(self, path: FilePath) -> None:
        """Writes the state as .npy, .csv or .h5, the last with the findings and how it was made."""
        self._original(path, None).write(path)

    def report(self, path: FilePath | None = None) -> str | None:
        """Writes a self-contained HTML page with the verdict and figures, or without a path returns it."""
        page = self._original(None, path).report(path, self._call)
        return page if path is None else None

    def _original(self, output: FilePath | None, report: FilePath | None) -> _native.Fit:
        check_outputs(output, report, [source.name for source in self.input.sources] if self.input else [])
        if not hasattr(self, "_fit"):
            raise TypeError("a pickled result cannot be saved or reported; its `state` can be saved")
        return self._fit

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_fit"}


class Series(list[Any]):
    """The fits of `by`: a `Reconstruction` for each group, whose name is its `group`.

    A group that failed is a `Summary` whose `error` says why, and whose figures are None.
    Printing the series gives the command's table.
    """

    def __init__(self, _fits: _native.Fits, _call: str) -> None:
        self._fits, self._call = _fits, _call
        text, self._text = _fits.summary()
        super().__init__(
            Summary(json.dumps(fields), f"Error  {fields['error']}")
            if fit is None
            else Reconstruction(fit, _call)
            for fit, fields in zip(_fits.each(), json.loads(text), strict=True)
        )

    def save(self, path: FilePath) -> None:
        """Writes each state, with its place in the series before the ending: `state.0.h5` for `state.h5`."""
        self._fits.write(path)

    def save_table(self, path: FilePath) -> None:
        """Writes a .csv table with a row for each group."""
        self._fits.write_table(path)

    def report(self, path: FilePath | None = None) -> str | None:
        """Writes a page with fidelity and purity along the series, or without a path returns it."""
        check_outputs(None, path, {source.name for fit in self if fit.input for source in fit.input.sources})
        page = self._fits.report(path, self._call)
        return page if path is None else None

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text)}</pre>"
