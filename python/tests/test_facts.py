"""What a file says beside its data: qubits, shots, times and units."""

import h5py
import numpy as np
import pandas as pd
import pytest
from lab import (
    BASES,
    OUTCOMES,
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
from reference import expectation, labels, probabilities, random_state

import rhofit

SHARES = pd.DataFrame(matrix() / SHOTS, BASES, OUTCOMES)
RATES = {3: (0.01, 0.08), 7: (0.1, 0.02)}
EACH = {qubit: np.array([[1 - up, down], [up, 1 - down]]) for qubit, (up, down) in RATES.items()}
TIMES = np.resize([10, 90, 5], 36)
SEEN = np.round(1e4 * rates() * TIMES)


def with_attributes(arrays, **attributes):
    """Those that are a dict go to the dataset of that name."""
    with h5py.File(saved(arrays, "run.h5"), "a") as file:
        for name, value in attributes.items():
            file[name].attrs.update(value) if isinstance(value, dict) else file.attrs.create(name, value)
    return "run.h5"


def test_qubits_are_listed_in_many_ways():
    arrays = {"bases": BASES, "counts": matrix()}
    for write in [
        lambda: saved({"qubits": ["Q7", "Q3"], "counts": counts()}),
        lambda: saved({"measured_qubits": [7, 3], "counts": counts()}),
        lambda: saved({"metadata": {"ions": [7, 3]}, "data": long().to_dict("records")}),
        lambda: saved({"qubit_order": [7, 3], **counts()}),
        lambda: saved("# qubits: 7, 3\n" + long().to_csv(index=False)),
        lambda: saved(long(qubit_a=7, qubit_b=3)),
        lambda: saved(long(qubits="q7-q3")),
        lambda: saved(arrays | {"qubits": [7, 3]}, "run.mat"),
        lambda: with_attributes(arrays, qubits=np.array(["q7", "q3"], "S")),
    ]:
        assert assert_state(write()).qubit_numbers == [7, 3]
        assert assert_state(write(), device_qubits=[7, 3]).qubit_numbers == [7, 3]
    assert assert_state(saved("# qubits: 2\n" + long().to_csv(index=False))).qubit_numbers == [0, 1]
    table = long()
    bits = table.assign(q7=table.outcome.str[0], q3=table.outcome.str[1]).drop(columns="outcome")
    assert assert_state(saved(bits)).qubit_numbers == [7, 3]
    crossed = [saved({"qubits": order.split(), **counts()}, order) for order in ("Q3 Q7", "Q7 Q3")]
    assert "qubit" in refusal(crossed)


def test_a_calibration_goes_by_the_qubits_that_it_lists():
    noisy = dict(zip(BASES, (matrix() @ np.kron(EACH[7], EACH[3]).T).tolist(), strict=True))
    data, both = saved({"qubits": [7, 3], "counts": noisy}), np.kron(EACH[3], EACH[7])
    prepared = {OUTCOMES[at]: dict(zip(OUTCOMES, 1e6 * both[:, at], strict=True)) for at in (0, 3)}
    for readout in [
        saved({"qubits": [3, 7], "confusion": [EACH[3], EACH[7]]}, "a.npz"),
        saved({"qubits": [3, 7], "confusion_matrix": both.tolist()}, "b.json"),
        saved({"qubits": [3, 7], "counts": prepared}, "c.json"),
        saved({f"q{qubit}": {"confusion": each.tolist()} for qubit, each in EACH.items()}, "d.json"),
        saved("Qubit,F0 (%),F1 (%),T1 (us)\nQ3,99,92,50\nQ7,90,98,40\n", "e.csv"),
    ]:
        assert_state(data, readout=readout)


def test_shots_are_stated_in_many_ways_and_a_total_is_not_those_of_each():
    for write in [
        lambda: saved("# shots: 500\n" + SHARES.to_csv(index_label="basis")),
        lambda: saved("Shots per setting;500\n\n" + (100 * SHARES).to_csv(sep=";", index_label="basis")),
        lambda: saved({"metadata": {"shots": 500}, "populations": SHARES.T.to_dict()}),
        lambda: with_attributes({"bases": BASES, "probs": SHARES}, shots=500),
    ]:
        assert assert_state(write()).input.shots == pytest.approx(4500, rel=1e-5)
    total = saved({"total_shots": 4500, "probabilities": SHARES.T.to_dict()})
    assert assert_state(total).input.shots is None
    assert assert_state(total, shots=500).input.shots == pytest.approx(4500, rel=1e-5)


def test_the_spread_of_single_shots_is_not_the_error_of_their_mean():
    table = pd.DataFrame({"pauli": labels("IXYZ", 2)[1:]})
    table["mean"] = [expectation(RHO, pauli) for pauli in table.pauli]
    table["std"] = np.sqrt(1 - table["mean"] ** 2).round(3)
    assert assert_state(saved(table.assign(shots=1000))).input.shots == 15000
    assert assert_state(saved(table), shots=1000).input.shots == 15000
    assert "single shots" in warned(saved(table))[1]["input_ignored"]
    spelled = table[["pauli"]].assign(value=[f"{mean:.5f} ± 0.01" for mean in table["mean"]])
    assert assert_state(saved(spelled)).residuals[0].stderr == pytest.approx(0.01)


@pytest.mark.parametrize(
    "columns",
    [
        {"counts": SEEN, "Duration": [f"{1000 * time} ms" if time < 10 else f"{time} s" for time in TIMES]},
        {"Time": "14:00:07", "counts": SEEN, "Duration": [f"00:0{t // 60}:{t % 60:02}" for t in TIMES]},
        {"counts": [f"{rate / 1e3} kHz" for rate in SEEN / TIMES], "time": TIMES},
        {"counts": [f"{count:.0f} ± {count**0.5:.1f}" for count in SEEN], "time": TIMES, "window (ns)": 2},
        {"counts": SEEN, "Error (%)": (100 / SEEN**0.5).round(3), "time": TIMES},
        {"Counts (10^3/s)": SEEN / TIMES / 1e3, "time": TIMES},
        {"Counts per 100 ms": SEEN / TIMES / 10, "time": TIMES},
        {"Mean counts": SEEN / 20, "Std dev": (SEEN / 20) ** 0.5, "N": 20, "time": TIMES},
    ],
)
def test_cells_may_hold_their_units_and_errors(columns):
    result = assert_state(saved(pd.DataFrame({"projector": PROJECTORS, **columns})))
    assert result.input.shots == pytest.approx(SEEN.sum(), rel=1e-3)


def test_rates_in_arrays_and_under_a_title_find_their_time():
    vectors = {"settings": PROJECTORS, "N4": SEEN / TIMES / 1e3, "time": 1e3 * TIMES}
    path = with_attributes(vectors, N4={"units": "kHz"}, time={"units": "ms"})
    assert assert_state(path, array="N4").input.shots == pytest.approx(SEEN.sum())
    path = with_attributes({"settings": PROJECTORS, "counts": SEEN}, counts={"integration_time": TIMES})
    assert assert_state(path).input.shots == pytest.approx(SEEN.sum())
    grid = {"bases": BASES, "counts_per_s": 2 * matrix()}
    assert assert_state(saved(grid | {"time_ms": 500}, "run.npz")).input.shots == matrix().sum()
    assert "no time" in warned(saved(grid, "run.npz"))[1]["input_ignored"]
    table = pd.DataFrame({"projector": PROJECTORS, "Rate (Hz)": 1e5 * rates()}).to_csv(index=False)
    for title in ["Integration time per setting: 2 s", "# Exposure time (ms): 2000", "Dwell time (s),2"]:
        assert assert_state(saved(f"{title}\n{table}")).input.shots == pytest.approx(18e5)
    cells = np.array([["Setting", "Counts", "Time"], *zip(PROJECTORS, SEEN, TIMES, strict=True)], object)
    assert_state(saved({"results": cells}, "run.mat"))


def test_a_line_that_could_correct_the_data_warns():
    table = pd.DataFrame({"projector": PROJECTORS, "count": np.round(SHOTS * rates())})
    singles = table.assign(**{"singles A": 9000, "singles B": 8000}).to_csv(index=False)
    assert_state(saved("# window: 3 ns\n# pump: 20 mW\n" + table.to_csv(index=False)))
    for line, name in [
        ("window: 3 ns", "window"),
        ("dark counts = 40", "dark counts"),
        ("values in cps", "values"),
    ]:
        assert f'"{name}"' in warned(saved(f"# {line}\n{singles}"))[1]["input_ignored"]
        assert_state("run", column={"ignore": name})
    assert "called background" in warned(saved(f"# window: 3 ns\n{singles}"))[1]["input_ignored"]


def test_one_outcome_of_one_qubit_leaves_the_other():
    rho = 0.9 * random_state(1, seed=3) + 0.05 * np.eye(2)
    table = pd.DataFrame(
        {"basis": list("XYZ"), "p_excited": [probabilities(rho, basis)[1] for basis in "XYZ"]}
    )
    assert_state(saved(table), rho)
    assert assert_state(saved(table.assign(shots=500)), rho).input.shots == pytest.approx(1500)
    bright = table[["basis"]].assign(Bright=np.round(SHOTS * table.p_excited))
    assert_state(saved(bright.assign(Repetitions=SHOTS)), rho, column={"1": "Bright"})
    assert "--column shots" in refusal(saved(bright), column={"1": "Bright"})


def test_bare_numbers_between_spaces_stay_apart():
    np.savetxt("counts.txt", matrix(shots=1500), fmt="%d")
    assert_state("counts.txt", within=5e-3, settings="XYZ")
    shown = "".join(
        "  ".join(f"{z.real:.9f} {'-+'[z.imag >= 0]} {abs(z.imag):.9f}i" for z in row) + "\n"
        for row in RHO.tolist()
    )
    pd.DataFrame(RHO, labels("HV", 2), labels("HV", 2)).to_csv("labelled.csv")
    for path in [
        saved(shown, "shown.txt"),
        "labelled.csv",
        saved({"rho_re": RHO.real, "rho_im": RHO.imag}, "parts.npz"),
    ]:
        assert rhofit.State(str(path)).fidelity(RHO) == pytest.approx(1)


def test_a_spreadsheets_error_is_not_a_comment():
    lines = long().assign(power=5)[["count", "basis", "outcome", "power"]].to_csv(index=False).splitlines()
    assert "#DIV/0!" in refusal(saved("\n".join([*lines[:5], "#DIV/0!,XY,00,5", *lines[6:]])))


def test_outcomes_come_in_the_order_of_their_labels():
    order, names = [3, 1, 0, 2], ["11", "01", "00", "10"]
    rows = dict(zip(BASES, matrix()[:, order].tolist(), strict=True))
    assert_state(saved({"bases": BASES, "counts": matrix()[:, order], "outcomes": names}, "run.npz"))
    assert_state(
        with_attributes({"bases": BASES, "P": matrix()[:, order]}, P={"columns": ["ee", "ge", "gg", "eg"]})
    )
    assert_state(saved({"outcome_labels": names, "counts": rows}))
    assert_state(saved([{"basis": basis, "outcomes": names, "counts": row} for basis, row in rows.items()]))
    assert_state(
        saved({basis: dict(zip(["ee", "ge", "gg", "eg"], row, strict=True)) for basis, row in rows.items()})
    )


def test_a_records_metadata_name_its_basis_and_order():
    jobs = [{"metadata": {"basis": basis}, "result": {"counts": seen}} for basis, seen in counts().items()]
    assert_state(saved(jobs[::-1]))
    failed = {"basis": "XX", "status": "failed", "counts": None}
    assert warned(saved([*jobs, failed]), target=RHO)[0].fidelity > 0.999
    described = {"metadata": {"qubit_order": "right-first", "qubits": [3, 7]}, "counts": counts()}
    assert assert_state(saved(described)).qubit_numbers == [7, 3]
    assert_state(saved({"raw": counts(np.eye(4) / 4), "mitigated": counts()}), array="mitigated")
    keyed = {
        name: dict(zip(PROJECTORS, values.tolist(), strict=True))
        for name, values in [("coincidences", SEEN), ("times", TIMES)]
    }
    assert_state(saved(keyed))
    assert '"times"' in warned(saved({"run": keyed}))[1]["input_ignored"]
    paulis = labels("IXYZ", 2)[1:]
    assert_state(
        saved({pauli: {"counts": None, "value": expectation(RHO, pauli), "job": {}} for pauli in paulis})
    )
    contrary = saved({"bases": BASES[::-1], "counts": matrix()}, "run.npz")
    assert "other bases" in warned(contrary, settings="XYZ")[1]["input_ignored"]


def test_a_background_is_in_its_own_unit():
    totals = np.round(1e5 * rates()) + 3000

    def table(name, **columns):
        return saved(pd.DataFrame({"projector": PROJECTORS, name: totals, **columns}))

    assert_state(table("Coincidences (10 s)", **{"Accidentals (Hz)": 300}))
    assert_state(table("Coincidences in 10 s", **{"Accidentals per s": 300}))
    assert_state(table("Coincidences", **{"Accidentals (%)": 3e5 / totals}))
    assert_state(table("Coincidences (x1000)", Accidentals=3e6))
    assert "no time" in warned(table("Coincidences", **{"Accidentals (Hz)": 300}))[1]["input_ignored"]
    net = "# accidentals already subtracted\n" + table("Coincidences", Accidentals=300).read_text()
    assert "subtracted already" in warned(saved(net))[1]["input_ignored"]


def test_runs_and_theory_stand_beside_the_data():
    runs = pd.DataFrame({"State": PROJECTORS, **{f"Run {at}": np.round(SHOTS * rates()) for at in "123"}})
    pooled = assert_state(saved(runs), column={"count": ["Run 1", "Run 2", "Run 3"]})
    assert pooled.input.shots == 3 * runs["Run 1"].sum()
    paulis = labels("IXYZ", 2)[1:]
    values = {"Expectation (theory)": 0, "Expectation (exp)": [expectation(RHO, pauli) for pauli in paulis]}
    result = assert_state(saved(pd.DataFrame({"Pauli": paulis, **values, "Std": 0.03, "Runs": 9})))
    assert result.residuals[0].stderr == pytest.approx(0.01)
    assert assert_state(
        saved(SHARES.assign(**{"Shots (k)": 2}).reset_index(names="basis"))
    ).input.shots == pytest.approx(18000, rel=1e-5)
    assert_state(saved(pd.DataFrame(counts()).assign(power=1.5).reset_index(names="outcome")))
