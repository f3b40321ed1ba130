"""Planning an experiment, and simulating one."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal

from . import _native
from ._arguments import (
    FilePath,
    QubitOrder,
    ReadoutLike,
    is_path,
    is_right_first,
    labels,
    optional_whole,
    qubit_list,
    readout_rates,
    whole,
    words_of,
)
from ._errors import InputError
from ._measurements import Measurements
from ._process import Process, ProcessLike, native_process
from ._state import State, StateLike, native_state, state_argument


class Plan:
    """The settings and shots of an experiment.

    Attributes:
        qubits: The number of qubits, or of sites.
        dims: The levels of each.
        settings: Each basis, such as `XZY`, `M1 Z` or with polar angles `t1.0472p0.5236 t2.1p4.7`, with its
            shots. In the plan of a process the input comes first, as in `0+>XZ`.
        shots: The shots in all.
        infidelity: The mean infidelity that a default reconstruction is predicted to have.
        notes: What the prediction rests on.
    """

    def __init__(self, _plan: _native.Plan) -> None:
        self._native = _plan
        fields = json.loads(_plan.json())
        self.qubits: int = fields["qubits"]
        self.dims: list[int] = fields["dims"]
        self.settings: list[tuple[str, int]] = [(basis, shots) for basis, shots in fields["settings"]]
        self.shots: int = fields["shots"]
        self.infidelity: float = fields["infidelity"]
        self.notes: list[str] = fields["notes"]

    def qasm(self, qubit_order: QubitOrder = "left-first") -> list[str]:
        """An OpenQASM 3 measurement circuit for each setting.

        `qubit_order` says whether `q[0]` is the leftmost or the rightmost letter of a basis. Either
        way, the bits of `c` written from the highest down, as Qiskit prints them, follow the letters.
        """
        return self._native.qasm(is_right_first(qubit_order))

    def save(self, path: FilePath) -> None:
        """Writes the table `basis,shots` as .csv."""
        self._native.write(path)

    def __repr__(self) -> str:
        return str(self._native)


def _sites(qubits: int | None, dims: Iterable[int] | None) -> dict[str, Any]:
    levels = None if dims is None else qubit_list("dims", dims)
    if (qubits is None) == (levels is None):
        raise InputError("give one of qubits and dims")
    return {"qubits": len(levels or ()) if qubits is None else whole("qubits", qubits), "dims": levels}


def _state_on(source: StateLike, sites: dict[str, Any]) -> _native.State:
    return state_argument(source, sites["dims"]) if sites["dims"] else native_state(source, sites["qubits"])


def plan(
    qubits: int | None = None,
    *,
    dims: Iterable[int] | None = None,
    gell_mann: bool = False,
    process: bool = False,
    rank: int = 1,
    infidelity: float = 0.01,
    target: StateLike | None = None,
    haar: bool = False,
    seed: int = 0,
) -> Plan:
    """Chooses what to measure, and how often.

    Args:
        qubits: The number of qubits.
        dims: In their place, the levels of each site.
        gell_mann: Use Gell-Mann's bases also where mutually unbiased ones exist.
        process: Plan the inputs and bases of a gate, which `target` may give.
        rank: The rank that the state is expected to have.
        infidelity: The wanted infidelity between the fitted and the true state.
        target: The state that the lab means to prepare, so that the settings determine it.
        haar: Give each qubit a Haar-random direction in place of X, Y or Z.
        seed: The seed of the random settings.

    >>> len(plan(2).settings)
    9
    """
    sites = _sites(qubits, dims)
    if target is not None:
        target = native_process(target, sites["qubits"]).choi_state() if process else _state_on(target, sites)
    wishes = {
        "gell_mann": gell_mann,
        "process": process,
        "infidelity": infidelity,
        "target": target,
        "haar": haar,
    }
    return Plan(_native.plan(sites | wishes | {"rank": whole("rank", rank), "seed": whole("seed", seed)}))


class Simulation:
    """Simulated `measurements`, and the state behind them. `reconstruct` takes it as data."""

    def __init__(self, _simulation: _native.Simulation) -> None:
        self._native = _simulation
        self.measurements = Measurements(_simulation.measurements())

    @cached_property
    def truth(self) -> State:
        """The state that was measured: after depolarizing noise, before readout error."""
        return State(self._native.truth())

    @cached_property
    def process(self) -> Process | None:
        """The true channel, in the experiment of a process. `truth` is then its Choi state."""
        native = self._native.process()
        return None if native is None else Process(native)

    def __repr__(self) -> str:
        return f"<Simulation: {self.measurements._native}>"


def simulate(
    qubits: int | None = None,
    *,
    dims: Iterable[int] | None = None,
    state: StateLike = "haar",
    process: ProcessLike | None = None,
    rank: int = 1,
    depolarizing: float = 0.0,
    local_depolarizing: float = 0.0,
    readout: ReadoutLike | None = None,
    paulis: int | Literal["auto"] | None = None,
    settings: int | FilePath | Plan | Iterable[str] | Mapping[str, int] | None = None,
    homodyne: int | None = None,
    efficiency: float = 1.0,
    parity: int | None = None,
    haar: bool = False,
    gell_mann: bool = False,
    shots: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Runs a simulated experiment, of one of `paulis`, `settings`, `homodyne` and `parity`.

    Args:
        qubits: The number of qubits.
        dims: In their place, the levels of each site. A mode or a gate needs neither.
        state: `haar` or `product`, both random, or anything that `State` takes.
        process: In its place, a gate whose outputs are measured: anything that `Process` takes.
        rank: The rank of a Haar-random state.
        depolarizing: The share of the state that is replaced with white noise.
        local_depolarizing: The same on each qubit alone.
        readout: A calibration file, or `(p1_given_0, p0_given_1)` for each qubit in a list or dict.
        paulis: The number of random Pauli strings to measure; `auto` is 2·rank·n·ln n.
        settings: The bases to count in: a number of random ones, `all`, a plan, a file, a list, or
            a dict from each to its shots.
        haar: Give each qubit of the random settings a Haar-random direction in place of X, Y or Z.
        gell_mann: Use Gell-Mann's bases also where mutually unbiased ones exist.
        homodyne, efficiency: The number of phases at which a mode is measured, and the detector's efficiency.
        parity: The points on each side of a grid of a mode's displaced parity.
        shots: The shots of each setting, string, phase or point. Without them the values are exact.
        seed: The seed of the state, the settings and the shots.

    >>> simulate(3, settings="all", shots=100).measurements.shots
    2700.0
    """
    if [paulis is None, settings is None, homodyne is None, parity is None].count(False) != 1:
        raise InputError(
            "give one of paulis and settings, or homodyne or parity", 'say settings="all", shots=1000'
        )
    is_mode = paulis is None and settings is None
    gate = None if process is None else native_process(process, optional_whole("qubits", qubits))
    qubits = qubits if gate is None else gate.qubits()
    sites = _sites(1 if is_mode and qubits is None else qubits, dims)
    count: Any = None
    listed: Any = None
    if settings is None:
        count = None if paulis == "auto" else optional_whole("paulis", paulis)
    elif (
        isinstance(settings, str) and (settings == "XYZ" or "," in settings) and not os.path.exists(settings)
    ):
        spelled = [basis.strip() for basis in settings.rstrip(",").split(",")]
        listed = None if settings == "XYZ" else [(basis, None) for basis in spelled]
    elif is_path(settings):
        listed = None if settings == "all" else settings
    elif isinstance(settings, Plan | Iterable):
        listed = bases_and_shots(settings, sites["qubits"], is_checked=dims is None)
    else:
        count = whole("settings", settings)
    random = isinstance(state, str) and state in ("haar", "product")
    keywords = sites | {
        "state": None if random else _state_on(state, sites),
        "process": gate,
        "homodyne": optional_whole("homodyne", homodyne),
        "parity": optional_whole("parity", parity),
        "efficiency": efficiency,
        "gell_mann": gell_mann,
        "product": random and state == "product",
        "rank": whole("rank", rank),
        "depolarizing": depolarizing,
        "local_depolarizing": local_depolarizing,
        "readout": readout_rates(readout),
        "listed": listed,
        "strings": settings is None,
        "count": count,
        "haar": haar,
        "shots": optional_whole("shots", shots),
        "seed": whole("seed", seed),
    }
    return Simulation(_native.simulate(keywords))


def _spelled(basis: str) -> str:
    return basis if any(len(word) > 1 for word in words_of(basis)) else basis.upper()


def bases_and_shots(
    plan: Plan | Iterable[str], qubits: int | None = None, is_checked: bool = True
) -> list[tuple[str, int | None]]:
    """The settings of a plan, of a dict from bases to shots, or of a list of bases."""
    if isinstance(plan, Plan):
        settings: list[tuple[str, int | None]] = list(plan.settings)
    elif isinstance(plan, Mapping):
        settings = [(_spelled(basis), whole("shots", shots)) for basis, shots in plan.items()]
    else:
        settings = [(_spelled(basis), None) for basis in labels(plan)]
    for basis, _ in settings if is_checked else ():
        words = words_of(basis.rpartition(">")[2])
        if any(len(word) == 1 and word not in "IXYZ" for word in words) or qubits not in (None, len(words)):
            raise InputError(f"the basis {basis!r} does not have one of I, X, Y and Z for each qubit")
    return settings
