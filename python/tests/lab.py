"""One experiment on a complex, asymmetric state, and the ways in which labs save it."""

import json
import warnings
from functools import reduce
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import scipy.io
from reference import distance, labels, probabilities, probability, random_state

import rhofit

RHO = 0.9 * random_state(2, seed=7) + 0.1 * np.eye(4) / 4
OTHER = 0.9 * random_state(2, seed=8) + 0.1 * np.eye(4) / 4
BASES, OUTCOMES, PROJECTORS = labels("XYZ", 2), labels("01", 2), labels("HVDARL", 2)
SHOTS = 1_000_000


def matrix(rho=RHO, shots=SHOTS):
    """The expected counts, as settings × outcomes."""
    bases = labels("XYZ", len(rho).bit_length() - 1)
    return np.array([probabilities(rho, basis) * shots for basis in bases]).round().astype(int)


def counts(rho=RHO, shots=SHOTS):
    rows = zip(BASES, matrix(rho, shots).tolist(), strict=True)
    return {basis: dict(zip(OUTCOMES, row, strict=True)) for basis, row in rows}


def long(rho=RHO, shots=SHOTS, **further):
    rows = [(basis, *entry) for basis, seen in counts(rho, shots).items() for entry in seen.items()]
    return pd.DataFrame(rows, columns=["basis", "outcome", "count"]).assign(**further)


def rates(rho=RHO):
    return np.array([probability(rho, projector) for projector in PROJECTORS])


def behind(kets, rho=RHO):
    """The chance of the product of these kets."""
    ket = reduce(np.kron, kets)
    return (ket.conj() @ rho @ ket).real


def saved(content, name="run", **options):
    """Writes text, JSON, a table or a dict of arrays, in the container that the name's ending calls for."""
    path = Path(name)
    if isinstance(content, str):
        path.write_text(content)
    elif isinstance(content, pd.DataFrame):
        write = content.to_excel if path.suffix in (".xlsx", ".ods") else content.to_csv
        write(name, index=False, **options)
    elif path.suffix == ".npz":
        np.savez_compressed(path, **content)
    elif name.endswith(".v73.mat"):
        hdf5storage.savemat(name, content, store_python_metadata=False, truncate_existing=True)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, content, **options)
    elif path.suffix == ".h5":
        with h5py.File(path, "w", **options) as file:
            for key, array in content.items():
                is_text = np.asarray(array).dtype.kind in "UO"
                file[key] = np.asarray(array, dtype=object) if is_text else array
    else:
        path.write_text(json.dumps(content))
    return path


def assert_state(data, rho=RHO, within=2e-3, **keywords):
    """Without any warning."""
    result = rhofit.reconstruct(data, rank="full", **keywords)
    assert distance(result.state, rho) < within
    return result


def warned(data, **keywords):
    """The result, and the text of its warnings by their codes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = rhofit.reconstruct(data, **keywords)
    codes = {warning.code for warning in result.warnings}
    return result, {code: " ".join(w.message for w in result.warnings if w.code == code) for code in codes}


def refusal(data, **keywords):
    try:
        rhofit.reconstruct(data, **keywords)
    except rhofit.InputError as error:
        return str(error)
    raise AssertionError("the data were not refused")
