"""The whole job: fit a state, then assess it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from . import _native
from ._arguments import (
    BasesLike,
    ColumnLike,
    FilePath,
    ReadoutLike,
    SettingsLike,
    as_typed,
    check_outputs,
    labels,
    optional_whole,
    qubit_pairs,
    readout_rates,
    whole,
)
from ._errors import InputError, Interrupted, TomographyWarning
from ._in_memory import InMemory
from ._measurements import Measurements
from ._progress import progress_line
from ._reading import Circular, DataLike, Decimal, Outcomes, Reading, content_of, parse, paths_in, reading_of

# The pickles of release 0.1 look for the class here.
from ._results import Reconstruction as Reconstruction
from ._results import Series
from ._state import StateLike, native_state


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
    column: ColumnLike | None = None,
    settings: SettingsLike | None = None,
    array: str | None = None,
    bits: Iterable[int] | None = None,
    reverse_letters: bool = False,
    shots: int | None = None,
    device_qubits: Iterable[int] | None = None,
    by: str | None = None,
    table: FilePath | None = None,
) -> Reconstruction | Any:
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
        readout: A calibration as a file or as `{prepared: {outcome: count}}`, or
            `(p1_given_0, p0_given_1)` for each qubit in a list or dict.
            Unless given, it is the calibration of a `MitigatedStateTomography`.
        keep: Fit these qubits alone. A target or start of the whole register is reduced likewise.
        paulis: Pauli strings whose expectations to report.
        bootstrap: The resamples behind the intervals of purity, entropy, concurrence and `paulis`,
            for complete data of a few qubits.
        start: A state to start from, such as the result of an interrupted run.
        tolerance: The relative residual that counts as an exact fit.
        max_iterations: The most iterations of one fit.
        threads: One for each core unless given. The result does not depend on it.
        seed: The seed of the random starts and resamples.
        output: Where to save the state, also if the fit is interrupted.
        report: Where to write a self-contained HTML page.
        progress: Whether long work shows progress; by default, on a terminal and in a notebook.
        format, circular, decimal, outcomes, sheet, bases: How to read the data; see `Measurements`.
        column, settings, array, bits, reverse_letters, shots, device_qubits: What they mean; likewise.
        by: Fit each value of this column or key apart. The result is then a `Series`.
        table: Where to write a row for each group of `by`.

    Raises:
        InputError: If the data are malformed, or the options do not suit them.
        Interrupted: On Ctrl-C, with the state so far.

    >>> counts = {"X": {"0": 48, "1": 52}, "Y": {"0": 100}, "Z": {"0": 51, "1": 49}}
    >>> round(reconstruct(counts).state.expectation("Y"), 2)
    1.0
    """
    arguments = dict(locals())
    call, reading = as_typed(reconstruct, arguments), reading_of(arguments)
    parts = data if isinstance(data, list | tuple) else [data]
    check_outputs(output, report, [*parts, target, readout, start, bases, settings], table)
    if by is not None:
        groups, device, own_readout = _groups(data, reading)
    elif table is not None:
        raise InputError("table has a row for each group of by, which is not given")
    else:
        measured = Measurements._of(data, reading)
        device, own_readout = measured._device, measured._readout
    qubits = measured.qubits if by is None else groups.qubits()

    def sized(source: StateLike | None) -> _native.State | None:
        return None if source is None else native_state(source, qubits)

    keywords = {
        "noise": noise,
        "coupling": qubit_pairs(coupling),
        "rank": None if rank is None else str(rank),
        "white_noise": white_noise,
        "method": method,
        "loss": loss,
        "target": sized(target),
        "readout": readout_rates(own_readout if readout is None else readout, device),
        "bootstrap": whole("bootstrap", bootstrap),
        "paulis": labels(paulis),
        "start": sized(start),
        "tolerance": tolerance,
        "max_iterations": optional_whole("max_iterations", max_iterations),
        "threads": optional_whole("threads", threads),
        "seed": whole("seed", seed),
    }
    result: Reconstruction | Series
    with progress_line(progress) as show:
        if by is None:
            fit, interrupted = _native.reconstruct(measured._native, keywords, show)
            result = Reconstruction(fit, call)
        else:
            fits, interrupted = groups.reconstruct(keywords, show)
            result = Series(fits, call)
    if output is not None:
        result.save(output)
    if table is not None and isinstance(result, Series):
        result.save_table(table)
    if interrupted:
        raise Interrupted(result)
    if report is not None:
        result.report(report)
    for each in result if isinstance(result, Series) else [result]:
        place = "" if each.group is None else f"{by} {each.group!r}: "
        if each.error is None:
            each._issue_warnings(place)
        else:
            warnings.warn(TomographyWarning(place + each.error, None), stacklevel=2)
    return result


def _groups(data: DataLike, reading: Reading) -> tuple[_native.Groups, list[int] | None, Any]:
    """The groups, their qubits on the device, and the readout errors that came with them."""
    if (paths := paths_in(data)) is not None:
        return _native.Groups.read(paths, reading), reading["device_qubits"], None
    is_finished = isinstance(getattr(data, "measurements", data), Measurements)
    if is_finished or not isinstance(content := content_of(data, reading), InMemory):
        raise InputError("by applies to a file, a table, records or an array, not to finished measurements")
    return (
        parse(_native.Groups, content, reading),
        reading["device_qubits"] or content.device,
        content.readout,
    )
