"""Loads the library. Under `ulimit`, OpenBLAS is kept from starting threads that would spin for memory."""

import os
import resource
from importlib import import_module

_THREADS = "OPENBLAS_NUM_THREADS"
_LIMITS = (resource.RLIMIT_AS, resource.RLIMIT_DATA)

if _THREADS not in os.environ and any(
    resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in _LIMITS
):
    os.environ[_THREADS] = "1"
    try:
        import_module("._native", __package__)
    finally:
        del os.environ[_THREADS]
