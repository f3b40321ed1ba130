"""Quantum state tomography: from a lab's measurements to a state, and how far to trust it.

>>> import rhofit
>>> lab = rhofit.simulate(3, state="w", settings="all", shots=1000)
>>> result = rhofit.reconstruct(lab.measurements, target="w")
>>> result.fidelity > 0.99
True

In every label the leftmost character is the first Kronecker factor, and outcome 0 is the
eigenvalue +1. The modules `plot`, `qiskit`, `cirq`, `pennylane`, `quimb` and `qutip` load on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _blas  # noqa: F401
from ._errors import Error, InputError, Interrupted, NumericalError, SystemFailure, TomographyWarning
from ._estimates import Estimates, estimate
from ._experiment import Plan, Simulation, plan, simulate
from ._measurements import Measurements, load
from ._native import VERSION as _VERSION
from ._process import Process
from ._reconstruction import process, reconstruct
from ._results import Reconstruction, Series
from ._state import State
from ._summary import Record, Summary, analyze

__version__: str = _VERSION
__all__ = [
    "Error",
    "Estimates",
    "InputError",
    "Interrupted",
    "Measurements",
    "NumericalError",
    "Plan",
    "Process",
    "Reconstruction",
    "Record",
    "Series",
    "Simulation",
    "State",
    "Summary",
    "SystemFailure",
    "TomographyWarning",
    "analyze",
    "estimate",
    "load",
    "plan",
    "process",
    "reconstruct",
    "simulate",
]

if _TYPE_CHECKING:
    from . import cirq as cirq
    from . import pennylane as pennylane
    from . import plot as plot
    from . import qiskit as qiskit
    from . import quimb as quimb
    from . import qutip as qutip
else:

    def __getattr__(name: str) -> object:
        if name in ("cirq", "pennylane", "plot", "qiskit", "quimb", "qutip"):
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
