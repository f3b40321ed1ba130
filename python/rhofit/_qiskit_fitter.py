"""rhofit as the fitter of qiskit-experiments' `StateTomography`."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._measurements import Measurements
from ._reconstruction import reconstruct

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def fitter(
    outcome_data: NDArray[Any],
    shot_data: NDArray[Any],
    measurement_data: NDArray[Any],
    preparation_data: NDArray[Any],
    measurement_basis: Any = None,
    measurement_qubits: Sequence[int] | None = None,
    conditional_measurement_indices: Sequence[int] | None = None,
    **options: Any,
) -> tuple[list[NDArray[np.complex128]], dict[str, Any]]:
    """The fitter for `experiment.analysis.set_options(fitter=rhofit.qiskit.fitter)`.

    `fitter_options` are keywords of `rhofit.reconstruct`. The findings, warnings included, are in
    the state result's `fitter_metadata["rhofit"]`. The readout error of a mitigated experiment
    becomes part of the model, and `conditional_circuit_clbits` gives a state for each outcome.
    """
    began = time.perf_counter()
    if preparation_data.size:
        raise InputError("rhofit reconstructs states, not processes")
    if conditional_measurement_indices or "keep" in options:
        raise InputError("this fitter takes neither conditional_measurement_indices nor keep")
    qubits = measurement_qubits or range(measurement_data.shape[1])
    effects = [
        {index: _effects(measurement_basis, index, qubit) for index in set(indices)}
        for qubit, indices in zip(qubits, measurement_data.T.tolist(), strict=True)
    ]
    try:
        letters, readout = zip(*map(_as_pauli, effects), strict=True)
    except _NotPauli:
        letters = ()
    else:
        if np.max(readout) > 1e-12:
            options = {"readout": readout, **options}

    def data_of(outcomes: NDArray[Any]) -> Measurements:
        if letters:
            bases = [
                "".join(of[i] for of, i in zip(letters, row, strict=True))[::-1] for row in measurement_data
            ]
            return Measurements((bases, outcomes), format="qiskit")
        return _as_projectors(effects, measurement_data, outcomes)

    seen = [index for index, outcomes in enumerate(outcome_data) if outcomes.any()]
    results = [reconstruct(data_of(outcome_data[index]), **{"progress": False, **options}) for index in seen]
    findings = [result.to_dict() for result in results]
    conditional = len(outcome_data) > 1
    metadata = {
        "fitter": "rhofit",
        "input_dims": (1,),
        "output_dims": (2,) * len(qubits),
        "conditional_circuit_outcome": seen if conditional else None,
        "rhofit": findings if conditional else findings[0],
        "fitter_time": time.perf_counter() - began,
    }
    # Qiskit takes a component's trace for the probability of its condition.
    weights = outcome_data.sum(axis=(1, 2))[seen] / shot_data.sum()
    return [result.state.density_matrix() * w for result, w in zip(results, weights, strict=True)], metadata


class _NotPauli(Exception):
    """The basis is not X, Y and Z behind one readout error a qubit."""


def _effects(basis: Any, index: int, qubit: int) -> NDArray[np.float64]:
    """tr(σE) for σ = I, X, Y, Z, a row for the effect E of each of the two outcomes."""
    if basis is None or basis.outcome_shape((qubit,)) != (2,) or basis.matrix_shape((qubit,)) != (2,):
        raise InputError("rhofit needs a measurement basis with two outcomes on each qubit")
    matrices = [basis.matrix((index,), outcome, (qubit,)) for outcome in (0, 1)]
    return np.asarray(np.einsum("pij,oji->op", _PAULIS, matrices).real)


def _as_pauli(effects: dict[int, NDArray[np.float64]]) -> tuple[dict[int, str], tuple[float, float]]:
    """The letter of each of a qubit's settings, and the qubit's p1_given_0 and p0_given_1."""
    letters, rates = {}, []
    for index, ((trace, *vector), _) in effects.items():
        axis = int(np.argmax(vector))
        if not np.isclose(vector[axis], np.linalg.norm(vector), rtol=0, atol=1e-13):
            raise _NotPauli
        letters[index] = "XYZ"[axis]
        rates.append((max(1 - (trace + vector[axis]) / 2, 0), max((trace - vector[axis]) / 2, 0)))
    if not np.allclose(rates, rates[0], rtol=0, atol=1e-12):
        raise _NotPauli
    return letters, rates[0]


def _as_projectors(
    effects: list[dict[int, NDArray[np.float64]]], settings: NDArray[Any], outcomes: NDArray[Any]
) -> Measurements:
    """A row for each outcome. An effect's trace and the setting's shots make up its time."""
    vectors, counts, times = [], [], []
    for setting, row in zip(settings, outcomes, strict=True):
        for outcome, count in enumerate(row if row.any() else []):
            parts = np.array([effects[k][index][outcome >> k & 1] for k, index in enumerate(setting)][::-1])
            vectors.append(parts[:, 1:] / parts[:, :1])
            counts.append(count)
            times.append(parts[:, 0].prod() * row.sum())
    return Measurements.from_effects(vectors, counts, times, qubit_order="right-first")
