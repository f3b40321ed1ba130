"""States and processes to and from QuTiP. Needs the extra `qutip`."""

from __future__ import annotations

from typing import Any

from ._errors import InputError, extra
from ._process import Process, ProcessLike
from ._state import State, StateLike

with extra("qutip"):
    from qutip import Qobj, to_kraus, to_super

__all__ = ["channel", "qobj", "state"]


def qobj(state: StateLike) -> Qobj:
    """The density matrix of a state or result, with a subsystem for each site from the left."""
    state = State(state)
    return Qobj(state.density_matrix(), dims=[state.dims] * 2)


def state(qobj: Qobj) -> State:
    """The state of a ket, bra or density matrix, with its dims. Whatever takes a state calls this."""
    if not (qobj.isket or qobj.isbra or qobj.isoper):
        raise InputError(f"a Qobj of type {qobj.type} is not a state")
    own = qobj.dag() if qobj.isbra else qobj
    return State(own.full(), dims=[levels for levels in own.dims[0] if levels > 1])


def channel(process: ProcessLike) -> Qobj:
    """The superoperator of a process or result."""
    process = Process(process)
    return to_super(Qobj(process.choi(), dims=[[[2] * process.qubits] * 2] * 2, superrep="choi"))


def _kraus(qobj: Qobj) -> list[Any]:
    if not (qobj.isoper or qobj.issuper and qobj.iscp):
        raise InputError("the Qobj is neither an operator nor a completely positive superoperator")
    return [own.full() for own in ([qobj] if qobj.isoper else to_kraus(qobj))]
