"""Files as SciPy, NumPy, h5py, pandas and their kin write them."""

import json
import subprocess
import sys
import zipfile
from functools import reduce

import h5py
import numpy as np
import pandas as pd
import pytest
from lab import (
    BASES,
    OTHER,
    PROJECTORS,
    RHO,
    SHOTS,
    assert_state,
    counts,
    long,
    matrix,
    rates,
    refusal,
    saved,
    warned,
)
from reference import distance, expectation, labels, probabilities, random_state

import rhofit

ARRAYS = ["run.npz", "run.mat", "run.v73.mat", "run.h5"]


@pytest.mark.parametrize("name", ARRAYS)
def test_a_labs_own_arrays_give_the_state(name):
    path = saved({"M": matrix(), "ideal": matrix(OTHER), "power": 3.5}, name)
    assert all(part in refusal(path) for part in ['"M" (9 × 4)', '"ideal" (9 × 4)', "--array"])
    assert "--settings" in refusal(path, array="M")
    assert_state(path, array="M", settings="XYZ")
    assert "shape" in refusal(path, array="M", settings="XX,XY")
    for array in (matrix().T, matrix().reshape(3, 3, 4), matrix().astype(np.uint32)):
        assert_state(saved({"data": array}, name), settings="XYZ")
    names = np.array(BASES[::-1], dtype=object if name.endswith(".mat") else str)
    assert assert_state(
        saved({"bases": names, "p": matrix()[::-1] / SHOTS, "shots": 500}, name)
    ).input.shots == pytest.approx(4500, 1e-5)


@pytest.mark.parametrize("name", ARRAYS)
def test_vectors_are_the_columns_of_a_table(name):
    times = np.resize([1.0, 3.0, 2.0], 36)
    names = np.array(PROJECTORS, dtype=object if name.endswith(".mat") else str)
    assert_state(
        saved({"projector": names, "counts": np.round(SHOTS * rates() * times), "time_s": times}, name)
    )
    path = saved({"N4": np.round(SHOTS * rates()), "crosstalk": np.eye(3)}, name)
    assert '"crosstalk"' in warned(path, array="N4", settings="HVDARL")[1]["input_ignored"]


def test_matlabs_structures_cells_and_characters_are_read():
    records = np.array(
        [(basis, row) for basis, row in zip(BASES, matrix(), strict=True)],
        dtype=[("basis", "O"), ("counts", "O")],
    )
    for compressed in (False, True):
        assert_state(saved({"runs": records}, "run.mat", do_compression=compressed))
    assert_state(saved({"tomo": {"settings": np.array(BASES), "raw": {"counts": matrix()}}}, "run.mat"))
    assert_state(
        saved({"tomo": {"counts": matrix(), "other": matrix(OTHER)}}, "run.v73.mat"),
        array="tomo.counts",
        settings="XYZ",
    )
    cells = np.empty((3, 3), dtype=object)
    for at, row in enumerate(matrix()):
        cells[divmod(at, 3)] = row
    for name in ("run.mat", "run.v73.mat"):
        assert_state(saved({"P": cells}, name), settings="XYZ")


def test_records_and_shots_in_arrays_are_read():
    records = np.array(
        list(long().itertuples(index=False)), dtype=[("basis", "S2"), ("outcome", "S2"), ("count", "i4")]
    )
    assert_state(saved({"run/7/table": records}, "run.h5", userblock_size=1024))
    np.save("run.npy", records)
    assert_state("run.npy")
    assert_state(saved(dict(zip(BASES, matrix(), strict=True)), "run.npz"))
    rng = np.random.default_rng(0)
    shots = np.array([rng.choice(4, 3000, p=probabilities(RHO, basis)) for basis in BASES])
    assert_state(
        saved({"m": np.stack([shots >> 1, shots & 1], -1).astype(bool)}, "run.npz"),
        within=0.04,
        settings="XYZ",
    )
    assert "pickle" in refusal(saved({"counts": np.array([counts()], dtype=object)}, "run.npz"))


def test_qibocals_pairs_keep_their_qubits():
    def pair(qubits, rho):
        kind = [("frequencies", np.int64), ("simulation_probabilities", float)]
        rows = zip(BASES, matrix(rho), strict=True)
        return {
            json.dumps([*qubits, *basis]): np.array([(n, 0.25) for n in row], kind) for basis, row in rows
        }

    assert assert_state(saved(pair((13, 8), RHO), "run.npz")).qubit_numbers == [13, 8]
    both = saved(pair((13, 8), RHO) | pair(("B1", "B2"), OTHER), "run.npz")
    assert "--by qubits" in refusal(both)
    fits = rhofit.reconstruct(both, by="qubits")
    assert [fit.group for fit in fits] == ["13 8", "B1 B2"] and distance(fits[1].state, OTHER) < 2e-3


@pytest.mark.parametrize("orient", ["index", "split", "values", "records", "columns", "table"])
def test_every_orientation_of_pandas_is_read(orient):
    assert_state(saved(long().to_json(orient=orient)))


def test_a_bare_matrix_or_vector_is_a_state():
    ket = np.linalg.eigh(RHO)[1][:, -1]
    np.savetxt("numpy.txt", RHO)
    np.savetxt("ket.txt", ket)
    pd.DataFrame(RHO).to_csv("pandas.csv")
    as_matlab = saved(
        "".join(",".join(f"{z.real:.9g}{z.imag:+.9g}i" for z in row) + "\n" for row in RHO), "matlab.csv"
    )
    paths = ["numpy.txt", "pandas.csv", as_matlab, saved(str(RHO.tolist()), "list.txt")]
    paths += [saved({"counts": matrix(), "rho": RHO}, name) for name in ARRAYS]
    for path in paths:
        assert distance(rhofit.State(str(path)), RHO) < 1e-8, path
    columns = {"index": list(range(4)), "re": ket.real.tolist(), "im": ket.imag.tolist()}
    for path in ("ket.txt", saved(columns, "ket.json")):
        assert rhofit.State(str(path)).fidelity(ket) == pytest.approx(1)
    assert (
        distance(rhofit.State(str(saved({"real": RHO.real.tolist(), "imag": RHO.imag.tolist()}))), RHO) < 1e-8
    )
    assert distance(rhofit.load(saved({"a": OTHER, "b": RHO}, "two.mat"), array="b"), RHO) < 1e-12
    with pytest.raises(rhofit.InputError, match='"a" .4 × 4., "b"'):
        rhofit.State("two.mat")


@pytest.mark.parametrize("kind, options", [(np.clongdouble, {}), (complex, {"userblock_size": 512})])
def test_a_state_may_have_long_doubles_or_a_user_block(kind, options):
    with h5py.File("state.h5", "w", **options) as file:
        file.attrs.update(format="rhofit-state", format_version=1, qubits=2)
        file["factor"] = np.linalg.cholesky(RHO).astype(kind)
    assert distance(rhofit.load("state.h5"), RHO) < 1e-12


def test_a_bare_confusion_matrix_may_run_either_way():
    each = np.array([[[0.99, 0.08], [0.01, 0.92]], [[0.95, 0.02], [0.05, 0.98]]])
    confusion = np.kron(*each)
    noisy = dict(zip(BASES, matrix() @ confusion.T, strict=True))
    np.savetxt("columns.csv", confusion, delimiter=",")
    np.save("each.npy", each)
    rows = pd.DataFrame(5000 * confusion.T, labels("01", 2), labels("01", 2)).reset_index(names="prepared")
    for path in [
        "columns.csv",
        "each.npy",
        saved(rows, "rows.csv"),
        saved(confusion.T.tolist(), "rows.json"),
        saved({"M": confusion}, "m.mat"),
    ]:
        assert_state(noisy, readout=path)
    assert "equal sums" in refusal(noisy, readout=saved("0.9,0.3\n0.2,0.6\n"))


def test_a_shape_is_refused_before_its_data_are_read():
    # The file is sparse, and its 64 GB would not fit.
    np.lib.format.open_memmap("huge.npy", "w+", complex, (2**16, 2**16))
    with pytest.raises(rhofit.InputError, match="limit of 13"):
        rhofit.load("huge.npy")
    cell = (
        '<table:table-cell table:number-columns-repeated="9999" office:value-type="float" office:value="1"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    with zipfile.ZipFile("bomb.ods", "w") as file:
        file.writestr("content.xml", f"<table:table>{row}</table:table>")
    assert "expand over the limit" in refusal("bomb.ods")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_cap_on_memory_raises_and_python_lives():
    saved("index,re,im\n134217727,1,0\n", "ket.csv")
    saved(long(), "counts.csv")
    script = """
import rhofit
try:
    rhofit.load("ket.csv")
except rhofit.InputError as error:
    print(error, rhofit.reconstruct("counts.csv").rank)
"""
    capped = ["bash", "-c", 'ulimit -v 2000000; OMP_NUM_THREADS=1 exec "$0" -c "$1"', sys.executable, script]
    assert (
        "under ulimit 1"
        in subprocess.run(capped, capture_output=True, text=True, check=True, timeout=60).stdout
    )


def written(rng, rows, bases, numbers, is_qiskit):
    """The counts in a random container and unit, and the keywords that they then need."""
    outcomes, keywords = labels("01", len(numbers)), {"format": "qiskit"} if is_qiskit else {}
    device = {"device_qubits": numbers[::-1] if is_qiskit else numbers}
    if rng.random() < 0.3:
        bases, keywords["reverse_letters"] = [basis[::-1] for basis in bases], True
    name = rng.choice(["run.csv", "run.json", "run.xlsx", "run.ods", *ARRAYS])
    header, scale = [("count", 1), ("probability", 1 / SHOTS), ("Probability (%)", 100 / SHOTS)][
        rng.integers(3)
    ]
    if name in ARRAYS:
        keywords |= {} if scale == 1 else {"shots": SHOTS}
        return saved({"data": rows * scale}, name), keywords | device | {"settings": bases}
    if name == "run.json":
        keyed = {
            basis: dict(zip(outcomes, (row / SHOTS).tolist(), strict=True))
            for basis, row in zip(bases, rows, strict=True)
        }
        return saved({"qubit_numbers": numbers, "shots": SHOTS, "counts": keyed}, name), keywords
    table = (
        pd.DataFrame(rows, bases, outcomes).stack().rename_axis(["basis", "outcome"]).reset_index(name=header)
    )
    table[header] *= scale
    if scale != 1:
        table["shots"] = SHOTS
    elif rng.random() < 0.5:
        table = table.rename(columns={"count": "Rate (kHz)"}).assign(**{"Time (µs)": 1000})
    table = table.sample(frac=1, random_state=rng)[rng.permutation(table.columns)]
    if name == "run.csv" and rng.random() < 0.5:
        return saved(
            f"# qubit_numbers: {' '.join(map(str, numbers))}\n" + table.to_csv(index=False), name
        ), keywords
    return saved(table, name), keywords | device


@pytest.mark.parametrize("seed", range(40))
def test_one_experiment_gives_one_state_however_it_is_written(seed):
    rng, rho, bases = (
        np.random.default_rng(seed),
        0.9 * random_state(3, 2) + 0.1 * np.eye(8) / 8,
        labels("XYZ", 3),
    )
    own, errors = rng.choice(12, 3, replace=False).tolist(), rng.uniform(0, 0.1, (12, 2))
    vectors = {
        qubit: [expectation(rho, "I" * place + letter + "I" * (2 - place)) for letter in "XYZ"]
        for place, qubit in enumerate(own)
    }
    # The file has the qubits in any order.
    places = rng.permutation(3)
    numbers = [own[place] for place in places]
    shown = rho.reshape([2] * 6).transpose([*places, *(places + 3)]).reshape(8, 8)
    confusion = reduce(np.kron, [[[1 - up, down], [up, 1 - down]] for up, down in errors[numbers]])
    rows = np.round(matrix(shown) @ confusion.T)
    path, keywords = written(rng, rows, bases, numbers, is_qiskit=rng.random() < 0.5)

    whole = pd.DataFrame(
        {"qubit": range(12), "P(1|0) [%]": 100 * errors[:, 0], "P(0|1) [%]": 100 * errors[:, 1]}
    )
    np.savetxt("confusion.txt", confusion)
    readout = [saved(whole, "rates.csv"), "confusion.txt", {qubit: errors[qubit] for qubit in own}][
        rng.integers(3)
    ]
    if rng.random() < 0.5:
        rhofit.Measurements(path, **keywords).save(path := rng.choice(["again.h5", "again.csv"]))
        keywords = {}
    output = rng.choice(["state.h5", "state.csv"])
    fit = assert_state(path, shown, readout=readout, output=output, **keywords)
    assert fit.qubit_numbers == numbers
    for summary in (fit, rhofit.analyze(output)):
        assert summary.bloch_vectors == pytest.approx(
            np.array([vectors[qubit] for qubit in sorted(own)]), abs=2e-3
        )
        assert summary.negativities == pytest.approx(fit.negativities, abs=1e-9)
    qubit = own[0]
    assert rhofit.analyze(output, keep=[qubit]).bloch_vectors[0] == pytest.approx(vectors[qubit], abs=2e-3)
    alone = rhofit.reconstruct(path, readout=readout, keep=[qubit], target=shown, **keywords)
    assert alone.bloch_vectors[0] == pytest.approx(vectors[qubit], abs=2e-3) and alone.fidelity > 0.9999
