"""The whole job: fit a state, then assess it."""

from __future__ import annotations

import inspect
import json
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._arguments import (
    BasesLike,
    FilePath,
    ReadoutLike,
    check_outputs,
    labels,
    optional_whole,
    qubit_list,
    qubit_pairs,
    readout_rates,
    whole,
)
from ._errors import Interrupted, TomographyWarning
from ._measurements import Circular, DataLike, Decimal, Measurements, Outcomes
from ._progress import progress_line
from ._state import State, StateLike, array, native_state
from ._summary import Record, Summary

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


class Reconstruction(Summary):
    """A fitted state, with the findings about it. Read `warnings` before quoting a figure.

    It can be pickled; the copy has everything but `save` and `report`.

    Attributes:
        state: The fitted state.
        history: The loss at the start and after each iteration.
    """

    def __init__(self, _fit: _native.Fit, _call: str) -> None:
        super().__init__(*_fit.summary())
        self._fit, self._call, self._residuals = _fit, _call, _fit.residuals()
        self.state = State(_fit.state())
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


def reconstruct(
    data: DataLike,
    *,
    noise: Literal["auto", "white", "local", "pairs"] | None = None,
    coupling: Iterable[Sequence[int]] | str | None = None,
    rank: int | Literal["auto", "full"] | None = None,
    white_noise: bool = True,
    method: str | None = None,
    loss: Literal["auto", "likelihood", "least-squares", "l1"] = "auto",
    target: StateLike | None = None,
    readout: ReadoutLike | None = None,
    keep: Iterable[int] | None = None,
    paulis: str | Iterable[str] = (),
    bootstrap: int = 0,
    start: StateLike | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    output: FilePath | None = None,
    report: FilePath | None = None,
    progress: bool | None = None,
    format: str | None = None,
    circular: Circular = "plus",
    decimal: Decimal | None = None,
    outcomes: Outcomes | None = None,
    sheet: str | None = None,
    bases: BasesLike | None = None,
) -> Reconstruction:
    """Fits a state to the data and says how far to trust it.

    Each reason for doubt is issued as a `TomographyWarning`, and listed in the result.

    Args:
        data: Anything that `Measurements` takes: paths, dicts, arrays, tables, a framework's result.
        noise: What the data prefer, white noise alone, terms on each qubit, or on pairs too. Unless
            given it is `auto`, or `white` if `rank`, `method` or `white_noise=False` is given.
        coupling: The device's pairs of qubits. Without them the data find the pairs that share noise.
        rank: As many columns as the data support (the default), no limit, or a number.
        white_noise: Whether the state may have a maximally mixed part.
        method: `gauss-newton` (the default), `gauss-newton-plain`, `frank-wolfe`, `frank-wolfe-line-search`,
            `linear-inversion`, `gradient-descent`, `svp` or `admm`.
        loss: What the fit minimizes. `auto` is the likelihood for counts, else least squares.
        target: The intended state, for the fidelities: anything that `State` takes.
        readout: A calibration file, or `(p1_given_0, p0_given_1)` for each qubit in a list or dict.
        keep: Fit these qubits alone. A target or start of the whole register is reduced likewise.
        paulis: Pauli strings whose expectations to report.
        bootstrap: The resamples behind the intervals of purity, entropy, concurrence and `paulis`.
        start: A state to start from, such as the result of an interrupted run.
        tolerance: The relative residual that counts as an exact fit.
        max_iterations: The most iterations of one fit.
        threads: One for each core unless given. The result does not depend on it.
        seed: The seed of the random starts and resamples.
        output: Where to save the state, also if the fit is interrupted.
        report: Where to write a self-contained HTML page.
        progress: Whether long work shows progress; by default, on a terminal and in a notebook.
        format, circular, decimal, outcomes, sheet, bases: How to read the data; see `Measurements`.

    Raises:
        InputError: If the data are malformed, or the options do not suit them.
        Interrupted: On Ctrl-C, with the state so far.

    >>> counts = {"X": {"0": 48, "1": 52}, "Y": {"0": 100}, "Z": {"0": 51, "1": 49}}
    >>> round(reconstruct(counts).state.expectation("Y"), 2)
    1.0
    """
    call = _as_typed(locals())
    parts = data if isinstance(data, list | tuple) else [data]
    check_outputs(output, report, [*parts, target, readout, start, bases])
    kept = None if keep is None else qubit_list("keep", keep)
    measured = Measurements(
        data,
        format=format,
        circular=circular,
        keep=kept,
        decimal=decimal,
        outcomes=outcomes,
        sheet=sheet,
        bases=bases,
    )

    def sized(source: StateLike | None) -> _native.State | None:
        if source is None:
            return None
        state = State(native_state(source, measured.qubits))
        if kept and state.qubits > measured.qubits:
            state = state.with_qubit_order(measured.qubit_order).reduced(kept)
        return state._native

    keywords = {
        "noise": noise,
        "coupling": qubit_pairs(coupling),
        "rank": None if rank is None else str(rank),
        "white_noise": white_noise,
        "method": method,
        "loss": loss,
        "target": sized(target),
        "readout": readout_rates(readout),
        "bootstrap": whole("bootstrap", bootstrap),
        "paulis": labels(paulis),
        "start": sized(start),
        "tolerance": tolerance,
        "max_iterations": optional_whole("max_iterations", max_iterations),
        "threads": optional_whole("threads", threads),
        "seed": whole("seed", seed),
    }
    with progress_line(progress) as show:
        fit, interrupted = _native.reconstruct(measured._native, keywords, show)
    result = Reconstruction(fit, call)
    if output is not None:
        result.save(output)
    if interrupted:
        raise Interrupted(result)
    if report is not None:
        result.report(report)
    for warning in result.warnings:
        warnings.warn(TomographyWarning(f"{warning.message} [{warning.code}]", warning.code), stacklevel=2)
    return result


def _as_typed(arguments: dict[str, Any]) -> str:
    """The call for the report's methods: the keywords that were changed, and large values by type."""

    def shown(value: Any) -> str:
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if isinstance(value, list | tuple) and len(value) <= 40:
            return f"[{', '.join(map(shown, value))}]"
        return repr(value) if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"

    data, *keywords = inspect.signature(reconstruct).parameters.values()
    changed = (
        f", {keyword.name}={text}"
        for keyword in keywords
        if (text := shown(arguments[keyword.name])) != shown(keyword.default)
    )
    return f"rhofit.reconstruct({shown(arguments[data.name])}{''.join(changed)})"
