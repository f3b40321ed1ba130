"""The whole job: fit a state, then assess it."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Sequence
from types import SimpleNamespace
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
from ._process import ProcessLike, native_process
from ._progress import progress_line
from ._reading import Circular, DataLike, Decimal, Outcomes, Reading, content_of, parse, paths_in, reading_of

# The pickles of release 0.1 look for the class here.
from ._results import Reconstruction as Reconstruction
from ._results import Series
from ._state import StateLike, state_argument


def reconstruct(
    data: DataLike,
    *,
    model: Literal["auto", "factor", "chain"] = "auto",
    bond: int | Literal["auto"] = "auto",
    levels: int | Literal["auto"] = "auto",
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
    dims: Iterable[int] | None = None,
    efficiency: float | None = None,
    vacuum_variance: float | None = None,
    by: str | None = None,
    table: FilePath | None = None,
) -> Reconstruction | Any:
    """Fits a state to the data and says how far to trust it.

    Each reason for doubt is issued as a `TomographyWarning`, and listed in the result.

    Args:
        data: Anything that `Measurements` takes: paths, dicts, arrays, tables, a framework's result.
        model: U written out, or as a matrix product for counts of a shallow state of many qubits.
            `auto` takes a chain where a factor would be refused.
        bond: The bond of a chain, up to 16. With `auto`, held-out shots choose it at each cut.
        levels: Those of a mode. With `auto`, the data choose them.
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
            `(p1_given_0, p0_given_1)` for each qubit in a list or dict, or each site's confusion matrix.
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
        dims, efficiency, vacuum_variance: Likewise, for sites of more levels and for a mode.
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
    return _fit(as_typed(reconstruct, arguments), arguments, is_process=False)


def process(
    data: DataLike,
    *,
    target: ProcessLike | None = None,
    readout: ReadoutLike | None = None,
    rank: int | Literal["auto", "full"] = "auto",
    lossy: bool = False,
    start: ProcessLike | None = None,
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
    """Fits a channel to the counts of a gate's outputs, and says how far to trust it.

    The result has the channel as its `process`. The keywords that are not listed are those of `reconstruct`.

    Args:
        data: A file or table of `input,basis,outcome,count` or `input,projector,count`; a dict from each
            `(input, basis)` to its counts; or the `ExperimentData` of a `ProcessTomography`.
        target: The intended gate: anything that `Process` takes.
        rank: The Kraus rank: as much as the data support, no limit, or a number.
        lossy: Whether the gate may lose part of its input. Otherwise it preserves the trace.

    >>> from rhofit import simulate
    >>> round(process(simulate(1, process="h", settings="all"), target="h").process_fidelity, 4)
    1.0
    """
    arguments = dict(locals())
    defaults = {name: own.default for name, own in inspect.signature(reconstruct).parameters.items()}
    return _fit(as_typed(process, arguments), defaults | arguments, is_process=True)


def _fit(call: str, arguments: dict[str, Any], is_process: bool) -> Reconstruction | Series:
    given, reading = SimpleNamespace(**arguments), reading_of(arguments)
    data, by = given.data, given.by
    parts = data if isinstance(data, list | tuple) else [data]
    sides = [given.target, given.readout, given.start, given.bases, given.settings]
    check_outputs(given.output, given.report, [*parts, *sides], given.table)
    if by is not None:
        groups, device, own_readout = _groups(data, reading)
    elif given.table is not None:
        raise InputError("table has a row for each group of by, which is not given")
    else:
        measured = Measurements._of(data, reading)
        device, own_readout = measured._device, measured._readout
    dims = measured.dims if by is None else groups.dims()

    def sized(source: Any) -> _native.State | None:
        if source is None:
            return None
        return native_process(source, len(dims)).choi_state() if is_process else state_argument(source, dims)

    keywords = arguments | {
        "is_process": is_process,
        "lossy": bool(arguments.get("lossy")),
        "coupling": qubit_pairs(given.coupling),
        "rank": None if given.rank is None else str(given.rank),
        "readout": readout_rates(own_readout if given.readout is None else given.readout, device),
        "paulis": labels(given.paulis),
    }
    keywords |= {name: sized(arguments[name]) for name in ("target", "start")}
    keywords |= {name: whole(name, arguments[name]) for name in ("bootstrap", "seed")}
    for name in ("bond", "levels", "max_iterations", "threads"):
        keywords[name] = optional_whole(name, None if arguments[name] == "auto" else arguments[name])
    result: Reconstruction | Series
    with progress_line(given.progress) as show:
        if by is None:
            fit, interrupted = _native.reconstruct(measured._native, keywords, show)
            result = Reconstruction(fit, call)
        else:
            fits, interrupted = groups.reconstruct(keywords, show)
            result = Series(fits, call)
    if given.output is not None:
        result.save(given.output)
    if given.table is not None and isinstance(result, Series):
        result.save_table(given.table)
    if interrupted:
        raise Interrupted(result)
    if given.report is not None:
        result.report(given.report)
    for each in result if isinstance(result, Series) else [result]:
        place = "" if each.group is None else f"{by} {each.group!r}: "
        if each.error is None:
            each._issue_warnings(place, depth=1)
        else:
            warnings.warn(TomographyWarning(place + each.error, None), stacklevel=3)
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
