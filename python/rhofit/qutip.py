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
    if any(levels not in (1, 2) for side in qobj.dims for levels in side):
        raise InputError(
            f"the Qobj has the dims {qobj.dims}, which are not those of qubits",
            "if it is a state of qubits, give it dims of 2 each, or pass its full() matrix",
        )
    return State((qobj.dag() if qobj.isbra else qobj).full())
