"""qiskit-experiments' `StateTomography` and `ProcessTomography`: their data, and rhofit as their fitter."""

from __future__ import annotations

import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._in_memory import InMemory, in_memory
from ._measurements import Measurements
from ._reconstruction import process, reconstruct

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def fitter(
    outcome_data: NDArray[Any],
    shot_data: NDArray[Any],
    measurement_data: NDArray[Any],
    preparation_data: NDArray[Any],
    measurement_basis: Any = None,
    measurement_qubits: Sequence[int] | None = None,
    conditional_measurement_indices: Sequence[int] | None = None,
    preparation_basis: Any = None,
    preparation_qubits: Sequence[int] | None = None,
    **options: Any,
) -> tuple[list[NDArray[np.complex128]], dict[str, Any]]:
    """The fitter for `experiment.analysis.set_options(fitter=rhofit.qiskit.fitter)`.

    `fitter_options` are keywords of `rhofit.reconstruct` or `rhofit.process`.
    The findings, warnings included, are in the state result's `fitter_metadata["rhofit"]`. The readout
    error of a mitigated experiment becomes part of the model, and `conditional_circuit_clbits` gives a
    state for each outcome.
    """
    began = time.perf_counter()
    if conditional_measurement_indices or "keep" in options:
        raise InputError("this fitter takes neither conditional_measurement_indices nor keep")
    qubits = measurement_qubits or range(measurement_data.shape[1])
    effects = _all_effects(measurement_basis, qubits, measurement_data)
    try:
        letters, readout = zip(*map(_as_pauli, effects), strict=True)
    except _NotPauli:
        letters = ()
    else:
        if np.max(readout) > 1e-12:
            options = {"readout": readout, **options}
    if measurement_qubits:
        options = {"device_qubits": measurement_qubits, **options}

    inputs = _inputs(preparation_basis, preparation_qubits, preparation_data) if preparation_data.size else []
    if inputs and (not letters or len(outcome_data) > 1):
        raise InputError("this fitter takes a process in the Pauli bases, and without conditions")

    def data_of(outcomes: NDArray[Any]) -> Measurements:
        if letters:
            bases = [
                "".join(of[i] for of, i in zip(letters, row, strict=True))[::-1] for row in measurement_data
            ]
            keys = zip(inputs, bases, strict=bool(inputs))
            return Measurements(
                dict(zip(keys, outcomes, strict=True)) if inputs else (bases, outcomes), format="qiskit"
            )
        return _as_projectors(effects, measurement_data, outcomes)

    seen = [index for index, outcomes in enumerate(outcome_data) if outcomes.any()]
    job: Any = process if inputs else reconstruct
    results = [job(data_of(outcome_data[index]), **{"progress": False, **options}) for index in seen]
    findings = [result.to_dict() for result in results]
    conditional = len(outcome_data) > 1
    metadata = {
        "fitter": "rhofit",
        "input_dims": (2,) * len(qubits) if inputs else (1,),
        "output_dims": (2,) * len(qubits),
        "conditional_circuit_outcome": seen if conditional else None,
        "rhofit": findings if conditional else findings[0],
        "fitter_time": time.perf_counter() - began,
    }
    # Qiskit takes a component's trace for the probability of its condition.
    weights = outcome_data.sum(axis=(1, 2))[seen] / shot_data.sum()
    matrices = [result.process.choi() if inputs else result.state.density_matrix() for result in results]
    return [matrix * weight for matrix, weight in zip(matrices, weights, strict=True)], metadata


def _inputs(basis: Any, qubits: Sequence[int] | None, indices: NDArray[Any]) -> list[str]:
    """The label of each row's input, with the first qubit rightmost."""

    @cache
    def letter(index: int, qubit: int) -> str:
        vector = np.einsum("pij,ji->p", _PAULIS[1:], basis.matrix((index,), (qubit,))).real
        axis = int(np.argmax(abs(vector)))
        if not np.isclose(abs(vector[axis]), 1, rtol=0, atol=1e-9):
            raise InputError("rhofit needs inputs that are eigenstates of X, Y and Z")
        return ("+-", "RL", "01")[axis][int(vector[axis] < 0)]

    return ["".join(map(letter, row, qubits or range(len(row))))[::-1] for row in indices.tolist()]


def of_experiment(data: Any) -> InMemory | Measurements:
    """An `ExperimentData`, with the qubits, the basis and the calibration that it holds."""
    records = [
        {key: record[key] for key in ("counts", "shots", "metadata") if key in record}
        for record in data.data()
    ]
    file = in_memory(records)
    parts = [
        part for part in [data.metadata, *data.metadata.get("component_metadata", [])] if "m_qubits" in part
    ]
    if len(parts) != 1:
        return file
    qubits = [int(qubit) for qubit in parts[0]["m_qubits"]]
    prepared = _basis_of(data.experiment, "preparation_basis", "_prep_circ_basis")
    if prepared is not None and prepared.name not in ("PauliPreparationBasis", "Pauli6PreparationBasis"):
        raise InputError(
            f"the records of a {prepared.name} do not say their inputs", "use rhofit.qiskit.fitter"
        )
    calibration = [record for record in records if "state_label" in _own(record)]
    if calibration:
        table = _calibration(calibration, data.metadata["physical_qubits"])
        return file._replace(device=qubits, readout=table)
    basis = _basis_of(data.experiment, "measurement_basis", "_meas_circ_basis")
    if basis is None:
        return file._replace(device=qubits)
    settings = np.array([_own(record)["m_idx"] for record in records])
    effects = _all_effects(basis, qubits, settings)
    try:
        letters, errors = zip(*map(_as_pauli, effects), strict=True)
    except _NotPauli:
        pass
    else:
        if all(letter == "ZXY"[index : index + 1] for own in letters for index, letter in own.items()):
            readout = dict(zip(qubits, errors, strict=True)) if np.max(errors) > 1e-12 else None
            return file._replace(device=qubits, readout=readout)

    if prepared is not None:
        raise InputError("rhofit takes a process that was measured in the default Pauli basis")
    outcomes = np.zeros((len(records), 2 ** len(qubits)))
    for row, record in zip(outcomes, records, strict=True):
        for key, count in record["counts"].items():
            bits = int(key.replace(" ", ""), 16 if key.startswith("0x") else 2)
            row[sum((bits >> clbit & 1) << k for k, clbit in enumerate(_own(record)["clbits"]))] += count
    is_sharp = all(
        np.allclose([each[0, 0], np.linalg.norm(each[0, 1:])], 1) for own in effects for each in own.values()
    )
    if not is_sharp:
        return Measurements(_as_projectors(effects, settings, outcomes), device_qubits=qubits)
    words = [[_angles(own[index][0]) for own, index in zip(effects, row, strict=True)] for row in settings]
    return in_memory(([" ".join(reversed(row)) for row in words], outcomes))._replace(
        format="qiskit", device=qubits
    )


def _own(record: dict[str, Any]) -> dict[str, Any]:
    """The metadata of a record's circuit, within any batch."""
    metadata = record.get("metadata", {})
    while len(metadata.get("composite_metadata", ())) == 1:
        metadata = metadata["composite_metadata"][0]
    return dict(metadata)


def _basis_of(experiment: Any, option: str, own: str) -> Any:
    """The basis that the analysis would use, or else the one that the circuits were made from."""
    if hasattr(experiment, "component_experiment"):
        return next(
            filter(None, (_basis_of(part, option, own) for part in experiment.component_experiment())), None
        )
    options = getattr(getattr(experiment, "analysis", None), "options", None)
    return getattr(options, option, None) or getattr(experiment, own, None)


def _calibration(records: list[dict[str, Any]], qubits: Sequence[int]) -> bytes:
    """As a table. The first of the `qubits` is the rightmost bit."""
    lines = [f"# qubit_numbers: {' '.join(map(str, reversed(qubits)))}", "prepared,outcome,count"]
    for record in records:
        lines += [f"{_own(record)['state_label']},{key},{count}" for key, count in record["counts"].items()]
    return "\n".join([*lines, ""]).encode()


def _angles(effect: NDArray[np.float64]) -> str:
    _, x, y, z = effect
    return f"t{np.arctan2(np.hypot(x, y), z):.12f}p{np.arctan2(y, x) % (2 * np.pi):.12f}"


def _all_effects(
    basis: Any, qubits: Sequence[int], settings: NDArray[Any]
) -> list[dict[int, NDArray[np.float64]]]:
    """For each qubit, the effects of each of its settings."""
    return [
        {index: _effects(basis, index, qubit) for index in set(indices)}
        for qubit, indices in zip(qubits, settings.T.tolist(), strict=True)
    ]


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
