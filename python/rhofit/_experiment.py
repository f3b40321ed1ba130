"""Planning an experiment, and simulating one."""

from __future__ import annotations

import json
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
    readout_rates,
    whole,
    words_of,
)
from ._errors import InputError
from ._measurements import Measurements
from ._state import State, StateLike, native_state


class Plan:
    """The settings and shots of an experiment.

    Attributes:
        qubits: The number of qubits.
        settings: Each basis, such as `XZY` or with polar angles `t1.0472p0.5236 t2.1p4.7`, with its shots.
        shots: The shots in all.
        infidelity: The mean infidelity that a default reconstruction is predicted to have.
        notes: What the prediction rests on.
    """

    def __init__(self, _plan: _native.Plan) -> None:
        self._native = _plan
        fields = json.loads(_plan.json())
        self.qubits: int = fields["qubits"]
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


def plan(
    qubits: int,
    *,
    rank: int = 1,
    infidelity: float = 0.01,
    target: StateLike | None = None,
    haar: bool = False,
    seed: int = 0,
) -> Plan:
    """Chooses what to measure, and how often.

    Args:
        qubits: The number of qubits.
        rank: The rank that the state is expected to have.
        infidelity: The wanted infidelity between the fitted and the true state.
        target: The state that the lab means to prepare, so that the settings determine it.
        haar: Give each qubit a Haar-random direction in place of X, Y or Z.
        seed: The seed of the random settings.

    >>> len(plan(2).settings)
    9
    """
    qubits = whole("qubits", qubits)
    state = None if target is None else native_state(target, qubits)
    return Plan(_native.plan(qubits, whole("rank", rank), infidelity, state, haar, whole("seed", seed)))


class Simulation:
    """Simulated `measurements`, and the state behind them. `reconstruct` takes it as data."""

    def __init__(self, _simulation: _native.Simulation) -> None:
        self._native = _simulation
        self.measurements = Measurements(_simulation.measurements())

    @cached_property
    def truth(self) -> State:
        """The state that was measured: after depolarizing noise, before readout error."""
        return State(self._native.truth())

    def __repr__(self) -> str:
        return f"<Simulation: {self.measurements._native}>"


def simulate(
    qubits: int,
    *,
    state: StateLike = "haar",
    rank: int = 1,
    depolarizing: float = 0.0,
    local_depolarizing: float = 0.0,
    readout: ReadoutLike | None = None,
    paulis: int | Literal["auto"] | None = None,
    settings: int | FilePath | Plan | Iterable[str] | Mapping[str, int] | None = None,
    haar: bool = False,
    shots: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Runs a simulated experiment, of either `paulis` or `settings`.

    Args:
        qubits: The number of qubits.
        state: `haar` or `product`, both random, or anything that `State` takes.
        rank: The rank of a Haar-random state.
        depolarizing: The share of the state that is replaced with white noise.
        local_depolarizing: The same on each qubit alone.
        readout: A calibration file, or `(p1_given_0, p0_given_1)` for each qubit in a list or dict.
        paulis: The number of random Pauli strings to measure; `auto` is 2·rank·n·ln n.
        settings: The bases to count in: a number of random ones, `all`, a plan, a file, a list, or
            a dict from each to its shots.
        haar: Give each qubit of the random settings a Haar-random direction in place of X, Y or Z.
        shots: The shots of each setting or string. Without them the values are exact.
        seed: The seed of the state, the settings and the shots.

    >>> simulate(3, settings="all", shots=100).measurements.shots
    2700.0
    """
    if (paulis is None) == (settings is None):
        raise InputError("give one of paulis and settings", 'for instance settings="all", shots=1000')
    qubits = whole("qubits", qubits)
    count: Any = None
    listed: Any = None
    if settings is None:
        count = None if paulis == "auto" else whole("paulis", paulis)
    elif is_path(settings):
        listed = None if settings == "all" else settings
    elif isinstance(settings, Plan | Iterable):
        listed = bases_and_shots(settings, qubits)
    else:
        count = whole("settings", settings)
    random = isinstance(state, str) and state in ("haar", "product")
    keywords = {
        "qubits": qubits,
        "state": None if random else native_state(state, qubits),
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


def bases_and_shots(plan: Plan | Iterable[str], qubits: int | None = None) -> list[tuple[str, int | None]]:
    """The settings of a plan, of a dict from bases to shots, or of a list of bases."""
    if isinstance(plan, Plan):
        settings: list[tuple[str, int | None]] = list(plan.settings)
    elif isinstance(plan, Mapping):
        settings = [(_spelled(basis), whole("shots", shots)) for basis, shots in plan.items()]
    else:
        settings = [(_spelled(basis), None) for basis in labels(plan)]
    for basis, _ in settings:
        words = words_of(basis)
        if any(len(word) == 1 and word not in "IXYZ" for word in words) or qubits not in (None, len(words)):
            raise InputError(f"the basis {basis!r} does not have one of I, X, Y and Z for each qubit")
    return settings
