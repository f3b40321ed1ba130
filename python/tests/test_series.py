"""Several experiments in one file."""

import csv
import json
import subprocess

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
from reference import distance, expectation, labels, probabilities

import rhofit

STATES = {"0.5": RHO, "-2": OTHER}


def assert_series(data, by, names=tuple(STATES), within=2e-3, **keywords):
    fits = rhofit.reconstruct(data, by=by, rank="full", **keywords)
    assert [fit.group for fit in fits] == list(names)
    assert all(distance(fit.state, rho) < within for fit, rho in zip(fits, STATES.values(), strict=True))


def stacked(table):
    return pd.concat([table(rho).assign(**{"delay (µs)": name}) for name, rho in STATES.items()])


TABLES = {
    "long": long,
    "wide": lambda rho: pd.DataFrame(counts(rho)).T.reset_index(names="basis"),
    "projectors": lambda rho: pd.DataFrame({"projector": PROJECTORS, "count": np.round(SHOTS * rates(rho))}),
    "values": lambda rho: pd.DataFrame(
        [(p, expectation(rho, p)) for p in [*BASES, "XI", "YI", "ZI", "IX", "IY", "IZ"]],
        columns=["pauli", "value"],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_column_that_tells_states_apart_is_refused_until_it_is_named(kind):
    path = saved(stacked(TABLES[kind]))
    assert "--by 'delay (µs)'" in refusal(path)
    assert_series(path, "delay (µs)")
    assert_series(stacked(TABLES[kind]), "delay")
    assert distance(warned(path, column={"ignore": "delay"}, rank="full")[0].state, (RHO + OTHER) / 2) < 5e-3
    assert '"delay (µs)"' in refusal(path, by="time")


JSON = {
    "records": (
        "t",
        [
            {"t": float(t), "basis": b, "counts": c}
            for t, rho in STATES.items()
            for b, c in counts(rho).items()
        ],
    ),
    "metadata": (
        "t",
        [
            {"metadata": {"t": t, "basis": b}, "counts": c}
            for t, rho in STATES.items()
            for b, c in counts(rho).items()
        ],
    ),
    "nested": ("t", [{"t": t, "counts": counts(rho)} for t, rho in STATES.items()]),
    "beside": ("t", {"t": list(STATES), "data": [counts(rho) for rho in STATES.values()]}),
    "within": ("t", {b: [{"t": t, "counts": counts(rho)[b]} for t, rho in STATES.items()] for b in BASES}),
    "wrapped": ("t", {"runs": [{"t": t, "counts": counts(rho)} for t, rho in STATES.items()]}),
    "params": (
        "t",
        [
            {"params": {"t": t}, "basis": b, "counts": c}
            for t, rho in STATES.items()
            for b, c in counts(rho).items()
        ],
    ),
    "keys": ("key", {t: counts(rho) for t, rho in STATES.items()}),
}


@pytest.mark.parametrize("shape", JSON)
def test_a_key_does_likewise(shape):
    by, content = JSON[shape]
    assert f"--by {by}" in refusal(saved(content))
    assert_series(saved(content), by)
    assert_series(content, by)


def test_files_sheets_lists_and_arrays_are_series():
    paths = [saved(long(rho), f"{name}.csv") for name, rho in STATES.items()]
    assert_series(paths, "file", map(str, paths))
    assert "--by index" in refusal(saved([counts(rho) for rho in STATES.values()]))
    assert_series("run", "index", "01")
    with pd.ExcelWriter("run.ods") as book:
        for name, rho in STATES.items():
            long(rho).to_excel(book, sheet_name=name, index=False)
    assert_series("run.ods", "sheet")
    both = np.array([matrix(rho) for rho in STATES.values()])
    assert "--by" in refusal(saved({"P": both, "t": [0.5, -2]}, "run.npz"), settings="XYZ")
    assert_series("run.npz", "t", settings="XYZ")
    assert_series(saved({"P": np.moveaxis(both, 0, -1), "t": [0.5, -2]}, "run.mat"), "t", settings="XYZ")
    assert_series(both, "index", "01", settings="XYZ")
    assert_series(
        saved({"a/counts": both[0], "b/counts": both[1]}, "run.h5"),
        "array",
        ["a/counts", "b/counts"],
        settings="XYZ",
    )
    halves = [saved(stacked(long)[part::2], f"{part}.csv") for part in (0, 1)]
    assert_series(halves, "delay")


def test_a_herald_conditions_the_state():
    both = {
        basis: {
            f"{a}{herald}{b}": n
            for herald, rho in enumerate(STATES.values())
            for (a, b), n in counts(rho)[basis].items()
        }
        for basis in BASES
    }
    assert_series(both, "bit1", "01")
    assert_state(both, (RHO + OTHER) / 2, bits=[0, 2])
    rng = np.random.default_rng(0)
    rows = [
        (basis, f"{bits:02b}", herald)
        for basis in BASES
        for herald, rho in enumerate(STATES.values())
        for bits in rng.choice(4, 1500, p=probabilities(rho, basis))
    ]
    shots = saved(pd.DataFrame(rows, columns=["basis", "outcome", "herald"]))
    assert "--by herald" in refusal(shots)
    assert_series(shots, "herald", "01", within=0.05)


def test_repeats_of_one_state_are_pooled_and_a_drift_warns():
    rng = np.random.default_rng(0)

    def runs(states):
        drawn = [
            long(run=at).assign(count=np.ravel([rng.multinomial(4000, probabilities(rho, b)) for b in BASES]))
            for at, rho in enumerate(states)
        ]
        return pd.concat(drawn).assign(parity=lambda table: table.outcome.str.count("1") % 2)

    for _ in range(20):
        assert "input_ignored" not in warned(runs([RHO] * 3), noise="white")[1]
    assert "--by run" in warned(runs([RHO, 0.9 * RHO + 0.1 * OTHER]))[1]["input_ignored"]


def test_one_bad_group_loses_no_other_and_names_stay_text():
    names = ["=1+1", "<script>alert(1)</script>", 'a,"b"', "-0.5", "bad"]
    table = pd.concat([long(shots=2000, state=name).astype(str) for name in names], ignore_index=True)
    table.loc[len(table) - 3, "count"] = "n/a"
    saved(table, "run.csv")
    line = "rhofit reconstruct run.csv --by state --target bell --pauli XY --json"
    line += " --table t.csv --report p.html -o s.h5"
    ended = subprocess.run(line.split(), capture_output=True, text=True)
    assert ended.returncode == 2 and 'state "bad", run.csv line 179' in ended.stderr
    groups, alone = json.loads(ended.stdout), rhofit.reconstruct(long(shots=2000), target="bell")
    assert [group["fidelity"] for group in groups] == [alone.fidelity] * 4 + [None]
    assert "n/a" in groups[4]["error"] and groups[0]["error"] is None and groups[0].keys() == groups[4].keys()
    with open("t.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["group"] for row in rows[:2] + rows[3:]] == [
        "'=1+1",
        names[1],
        "-0.5",
        "bad",
    ] and "a," in rows[2]["group"]
    assert float(rows[0]["fidelity_low"]) == alone.fidelity_interval[0] and "n/a" in rows[4]["error"]
    assert float(rows[0]["XY"]) == pytest.approx(expectation(RHO, "XY"), abs=0.01)
    with open("p.html") as file:
        page = file.read()
    assert "<script" not in page and page.count("<svg") == 2
    assert rhofit.load("s.3.h5").fidelity(alone) == pytest.approx(1)

    with pytest.warns(rhofit.TomographyWarning, match="n/a"):
        series = rhofit.reconstruct(
            "run.csv", by="state", table="again.csv", target="bell", paulis="XY", threads=1
        )
    assert series[4].purity is None and "n/a" in series[4].error and "failed" in repr(series)
    assert pd.read_csv("again.csv").equals(pd.read_csv("t.csv"))
    assert "overwrite the input" in refusal("run.csv", by="state", table="run.csv")


def test_several_keys_make_one_series():
    table = pd.concat(
        [long(rho, t=t, flag=flag) for (t, rho), flag in zip(STATES.items(), "ab", strict=True)]
    )
    assert_series(table, "t,flag", ["0.5, a", "-2, b"])
    records = [
        {"t": t, "flag": flag, "counts": counts(rho)}
        for (t, rho), flag in zip(STATES.items(), "ab", strict=True)
    ]
    assert_series(records, "t,flag", ["0.5, a", "-2, b"])


def test_a_row_may_be_a_whole_experiment():
    paulis = labels("IXYZ", 2)[1:]
    values = [{"delay": t, **{f"<{p}>": expectation(rho, p) for p in paulis}} for t, rho in STATES.items()]
    seen = [
        {"delay": t, **dict(zip(PROJECTORS, np.round(SHOTS * rates(rho)), strict=True))}
        for t, rho in STATES.items()
    ]
    for rows in (values, seen):
        assert "--by delay" in refusal(saved(pd.DataFrame(rows)))
        assert_series("run", "delay")
        assert_state(saved(pd.DataFrame(rows[:1]).drop(columns="delay")))


def test_an_array_for_each_setting_may_lie_in_groups():
    named = {
        f"{name}/{basis}/P": row / SHOTS
        for name, rho in zip("ab", STATES.values(), strict=True)
        for basis, row in zip(BASES, matrix(rho), strict=True)
    }
    path = saved(named | {"shots": 500}, "run.h5")
    assert "--by array" in refusal(path)
    assert_series(path, "array", ["a/*/P", "b/*/P"])
    assert assert_state(path, array="a/").input.shots == pytest.approx(4500, rel=1e-5)
    runs = {f"{at}/counts": matrix(rho) for at, rho in enumerate(STATES.values())}
    for arrays in (runs | {"bases": BASES, "0/t": 0.5, "1/t": -2}, named | {"a/t": 0.5, "b/t": -2}):
        assert_series(saved(arrays, "run.h5"), "t")
    with h5py.File(path, "w") as file:
        for at, (basis, row) in enumerate(zip(BASES, matrix(), strict=True)):
            file[f"setting_{at}/counts"] = row / SHOTS
            file[f"setting_{at}"].attrs.update(basis=basis, shots=1000 * (at + 1))
    assert assert_state(path).input.shots == pytest.approx(45000, rel=1e-5)


def test_equal_totals_tell_the_axis_and_files_of_other_states_warn():
    each = np.array([matrix(rho.reshape(2, 2, 2, 2).trace(axis1=1, axis2=3)) for rho in STATES.values()])
    fits = rhofit.reconstruct(saved({"counts": each.T, "t": [0, 1]}, "run.mat"), by="t", settings="XYZ")
    assert fits[1].bloch_vectors[0][1] == pytest.approx(expectation(OTHER, "YI"), abs=1e-3)
    paths = [saved(long(rho), name) for name, rho in STATES.items()]
    assert "--by file" in warned(paths)[1]["input_ignored"]
    assert_state(paths, (RHO + OTHER) / 2, column={"ignore": "file"})
