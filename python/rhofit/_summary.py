"""The findings about a state."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any
from warnings import warn

from ._arguments import FilePath, check_outputs, labels, qubit_list
from ._errors import InputError, TomographyWarning
from ._process import Process, native_process
from ._state import State, StateLike, array, state_argument

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


class Record(dict[str, Any]):
    """A dict whose keys are attributes too: `warning.code` is `warning["code"]`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Findings:
    """The object that a command's `--json` prints, with its keys as attributes."""

    warnings: list[Record]
    notes: list[str]

    def __init__(self, _json: str, _text: str) -> None:
        self._json, self._text = _json, _text
        vars(self).update(json.loads(_json, object_hook=Record))

    def _issue_warnings(self, place: str = "", depth: int = 0) -> None:
        """To the caller of the function that calls this, or of one that is `depth` further out."""
        for doubt in self.warnings:
            warn(
                TomographyWarning(f"{place}{doubt.message} [{doubt.code}]", doubt.code), stacklevel=3 + depth
            )

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints, of plain lists and dicts."""
        return dict(json.loads(self._json))

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        rows = [re.split("  +", line, maxsplit=1) for line in self._text.split("\n")]
        rows += [[warning.code, warning.message] for warning in self.warnings]
        left = 'style="text-align: left"'
        cells = (
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in rows
        )
        return f"<table>{''.join(cells)}</table>"


class Summary(Findings):
    """The findings about a state, under the names of the command's `--json`.

    What does not apply is None, as `rank`, `white_noise` and `entropy` are for a long chain.
    Printing it gives the command's summary.
    """

    group: str | None
    qubits: int
    dims: list[int]
    qubit_numbers: list[int]
    model: str
    bond: int | None
    chain: Record | None
    rank: int
    white_noise: float
    eigenvalues: NDArray[float64]
    purity: float
    purity_direct: float | None
    purity_interval: list[float] | None
    entropy: float
    noise: Record | None
    concurrence: float | None
    entanglement_entropy: float | None
    negativities: NDArray[float64] | None
    bloch_vectors: NDArray[float64]
    populations: list[list[float]]
    leakage: list[float] | None
    mode: Record | None
    expectations: Record | None
    fidelity: float | None
    trace_distance: float | None
    fidelity_direct: float | None
    fidelity_interval: list[float] | None
    fidelity_bounds: list[float] | None
    input: Record | None
    method: str | None
    loss: str | None
    converged: bool | None
    iterations: int | None
    passes: int | None
    seconds: float | None
    relative_residual: float | None
    optimality_gap: float | None
    goodness_of_fit: Record | None
    bootstrap: Record | None
    outliers: list[Record] | None
    warnings: list[Record]
    notes: list[str]

    def __init__(self, _json: str, _text: str) -> None:
        super().__init__(_json, _text)
        fields = vars(self)
        for name in ("eigenvalues", "negativities", "bloch_vectors"):
            if fields[name] is not None:
                fields[name] = array(fields[name])

    @property
    def error(self) -> str | None:
        """Why a group of a series has no figures."""
        return vars(self).get("error")


def analyze(
    state: StateLike | Process,
    *,
    target: StateLike | Process | None = None,
    keep: Iterable[int] | None = None,
    paulis: str | Iterable[str] = (),
    report: FilePath | None = None,
    dims: Iterable[int] | None = None,
) -> Summary:
    """The spectrum, entanglement and fidelity of a state, computed from its factor.

    Args:
        state: Anything that `State` takes, or a `Process`, as `load` returns it.
        target: A state to compare with: of the kept qubits, or of all, which is reduced likewise.
        keep: Report on these qubits alone.
        paulis: Pauli strings whose expectations to report.
        report: Where to write a self-contained HTML page.
        dims: The levels of each site, for a state that does not state them.

    >>> round(analyze([0.6, 0, 0, 0.8j]).concurrence, 9)
    0.96
    """
    check_outputs(None, report, [state, target])
    if isinstance(state, Process):
        if keep is not None or labels(paulis) or report is not None or dims is not None:
            raise InputError("a process takes a target alone")
        gate = None if target is None else native_process(target, state.qubits)
        return Summary(*state._native.analyze(gate))
    whole_state = State(state, dims=dims)._native
    kept = None if keep is None else qubit_list("keep", keep)
    dims = whole_state.dims()
    if kept:
        dims = [2] * len(kept) if set(dims) == {2} else whole_state.reduced(kept).dims()
    other = None if target is None else state_argument(target, dims)
    return Summary(*whole_state.analyze(other, kept, labels(paulis), report))
