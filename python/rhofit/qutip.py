"""States to and from QuTiP. Needs the extra `qutip`."""

from __future__ import annotations

from ._errors import InputError, extra
from ._state import State, StateLike

with extra("qutip"):
    from qutip import Qobj

__all__ = ["qobj", "state"]


def qobj(state: StateLike) -> Qobj:
    """The density matrix of a state or result, with a subsystem for each qubit from the left."""
    state = State(state)
    return Qobj(state.density_matrix(), dims=[[2] * state.qubits] * 2)


def state(qobj: Qobj) -> State:
    """The state of a ket, bra or density matrix. Whatever takes a state calls this for a `Qobj`."""
    if not (qobj.isket or qobj.isbra or qobj.isoper):
        raise InputError(f"a Qobj of type {qobj.type} is not a state")
    return State((qobj.dag() if qobj.isbra else qobj).full())
