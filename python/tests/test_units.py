"""Units, headers of several words, uncertainties, and what is left unused."""

import numpy as np
import openpyxl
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
    rates,
    refusal,
    saved,
    warned,
)
from reference import expectation, labels

import rhofit

TIMES = np.resize([10.0, 30.0, 5.0, 20.0, 10.0], 36)
SEEN = np.random.default_rng(1).poisson(400 * rates() * TIMES + 6 * TIMES)


def table(**columns):
    return saved(pd.DataFrame({"projector": PROJECTORS, **columns}))


def assert_same(path, plain, **keywords):
    found = rhofit.reconstruct(path, target="bell", **keywords)
    wanted = rhofit.reconstruct(pd.DataFrame({"projector": PROJECTORS, **plain}), target="bell")
    assert found.input.shots == pytest.approx(wanted.input.shots, rel=1e-4)
    assert found.fidelity_interval == pytest.approx(wanted.fidelity_interval, abs=1e-4)


@pytest.mark.parametrize(
    "columns",
    [
        {"Coincidences (cps)": SEEN / TIMES, "Time (s)": TIMES, "Accidentals (cps)": 6},
        {"rate_kHz": SEEN / TIMES / 1e3, "t_int_ms": TIMES * 1e3, "bg_Hz": 6},
        {"Coinc. counts per second": SEEN / TIMES, "Measurement time [µs]": TIMES * 1e6, "accidentals": 6},
        {"Coincidence rate": SEEN / TIMES, "Duration / min": TIMES / 60, "Accidental counts": 6 * TIMES},
        {"Singles A": 9000, "Coinc AB": SEEN, "dwell time": TIMES, "Background rate (1/s)": 6},
    ],
)
def test_rates_and_times_in_any_unit_are_the_same_counts(columns):
    assert_same(table(**columns), {"count": SEEN, "time": TIMES, "background": 6 * TIMES})


def test_a_row_of_units_counts_as_those_in_the_header_do():
    lines = table(counts=SEEN / TIMES, time=TIMES * 1e3, background=6).read_text().splitlines()
    path = saved("\n".join([lines[0], ",Hz,ms,Hz", *lines[1:]]))
    assert_same(path, {"count": SEEN, "time": TIMES, "background": 6 * TIMES})


def test_rates_need_a_time():
    totals = np.round(4000 * rates())
    path = table(**{"counts (cps)": totals / 10})
    assert "there is no time" in warned(path)[1]["input_ignored"]
    assert_same(saved("# integration time: 10 s\n" + path.read_text()), {"count": totals})


def test_means_are_weighed_by_their_errors_or_repeats():
    totals = np.random.default_rng(2).poisson(20000 * rates())
    assert_same(table(counts=totals / 25, uncertainty=np.round(totals**0.5 / 25, 4)), {"count": totals})
    assert_same(table(**{"mean counts": totals / 25, "repeats": 25}), {"count": totals})
    assert_same(table(counts=totals, error=np.round(totals**0.5, 1)), {"count": totals})
    assert "means" in warned(table(**{"average counts": totals / 25}))[1]["input_ignored"]
    # Only the errors tell that the times differ.
    uneven = np.random.default_rng(3).poisson(2000 * rates() * TIMES)
    assert_same(table(rate=uneven / TIMES, rate_err=uneven**0.5 / TIMES), {"count": uneven, "time": TIMES})


def test_measured_errors_give_about_the_true_interval():
    runs = np.random.default_rng(4).poisson(800 * rates(), size=(25, 36))
    found = warned(table(counts=runs.mean(0), sem=runs.std(0, ddof=1) / 5))[0]
    assert found.input.shots == pytest.approx(runs.sum(), rel=0.15)


def test_a_clock_is_not_an_exposure():
    totals = np.round(SHOTS * rates())
    result, warnings = warned(table(count=totals, **{"Run time (s)": 12 + 7 * np.arange(36)}), target=RHO)
    assert result.fidelity > 0.9999 and "rise from row to row" in warnings["input_ignored"]
    assert "--column ignore" in warned(table(count=totals, time=1 + np.arange(36)))[1]["input_ignored"]
    assert_state(table(count=totals, time=np.arange(36)), column="ignore=time")
    assert_state(table(count=totals, time=[f"12:{minute:02}:07" for minute in range(36)]))


@pytest.mark.parametrize("name", ["pump power", "dark counts", "Belichtung", "window_ns"])
def test_an_unknown_column_that_could_matter_warns(name):
    path = table(
        count=np.round(SHOTS * rates()), **{name: np.random.default_rng(0).uniform(1, 2, 36).round(3)}
    )
    assert f'"{name}"' in warned(path)[1]["input_ignored"]
    assert_state(path, column={"ignore": name})


def test_columns_that_cannot_matter_do_not_warn():
    noise = np.random.default_rng(0).uniform(size=36).round(4)
    remarks = {
        "id": range(36),
        "operator": "ab",
        "comment": ["ok", "again", ""] * 12,
        "Temperature (K)": 4 + noise,
    }
    assert_state(table(count=np.round(SHOTS * rates()), **remarks, **{"singles 1": 9000 + 100 * noise}))
    frame = long(**remarks, shots=SHOTS, ideal=noise, delay=5, duration=np.repeat(noise[:9], 4))
    assert_state(saved(frame.assign(probability=frame["count"] / SHOTS, error=frame["count"] ** 0.5)))


def test_a_column_takes_the_role_that_it_is_given():
    scale = np.random.default_rng(0).uniform(1, 2, 36)
    path = table(C0=27000, counts=5, C4=np.round(SHOTS * rates() * scale), P=scale)
    assert_state(path, column={"count": "C4", "efficiency": "P"})
    assert_state(path, column=["count=4", "time=5"])
    assert '"C0", "counts", "C4"' in refusal(path, column="count=C5")
    assert "roles are" in refusal(path, column="total=C4")
    bare = saved("".join(path.read_text().splitlines(keepends=True)[1:]))
    assert "--column" in refusal(bare)
    assert_state(bare, column={"count": 4, "time": 5})
    wide = (
        pd.DataFrame(counts()).T.set_axis(["ch1", "ch3", "ch2", "ch4"], axis=1).reset_index(names="Stellung")
    )
    assert "ZZ" not in refusal(saved(wide))
    assert_state(saved(wide), column=dict(zip(OUTCOMES, ["ch1", "ch3", "ch2", "ch4"], strict=True)))


def test_percentages_are_read_as_such():
    paulis = labels("IXYZ", 2)[1:]
    values = np.array([expectation(RHO, pauli) for pauli in paulis])
    result = assert_state(
        saved(pd.DataFrame({"pauli": paulis, "Mean value (%)": 100 * values, "Std. error": 1}))
    )
    assert result.residuals[0].stderr == pytest.approx(0.01)
    shares = long().assign(count=lambda frame: frame["count"] / 1e4)
    assert "--shots" in warned(saved(shares))[1]["input_ignored"]
    assert assert_state(saved(shares), shots=5000).input.shots == pytest.approx(45000, rel=1e-5)
    wide = pd.DataFrame(counts()).T.div(1e4).add_suffix(" [%]").reset_index(names="basis").assign(shots=2000)
    assert assert_state(saved(wide)).input.shots == pytest.approx(18000, rel=1e-5)
    fractions = long(shots=SHOTS).assign(count=lambda frame: frame["count"] / SHOTS, shots=4000)
    assert (
        "check their unit"
        in warned(saved(fractions.rename(columns={"count": "prob (%)"})))[1]["input_ignored"]
    )


@pytest.mark.parametrize(
    "text",
    [
        "qubit,P(1|0) [%],P(0|1) [%]\n0,0.1,0.3\n1,0.2,0.5\n",
        "qubit,p1_given_0,p0_given_1\n,%,%\n0,0.1,0.3\n1,0.2,0.5\n",
        "qubit,P(0|0),P(1|1)\n0,0.999,0.997\n1,0.998,0.995\n",
        '{"0": {"p1_given_0": 0.001, "p0_given_1": 0.003}, "1": {"p1_given_0": 0.002, "p0_given_1": 0.005}}',
    ],
)
def test_readout_errors_may_be_percentages_or_fidelities(text):
    wanted = warned(counts(), readout=[(0.001, 0.003), (0.002, 0.005)])[0]
    assert warned(counts(), readout=saved(text))[0].bloch_vectors == pytest.approx(
        wanted.bloch_vectors, abs=1e-7
    )


def test_shots_give_probabilities_and_expectations_their_noise():
    shares = {
        basis: {bits: count / SHOTS for bits, count in seen.items()} for basis, seen in counts().items()
    }
    assert assert_state(shares, shots=500).input.shots == pytest.approx(4500, rel=1e-5)
    assert rhofit.Measurements(shares, shots=500, keep=[1]).shots == pytest.approx(4500, rel=1e-5)
    assert rhofit.Measurements({pauli: expectation(RHO, pauli) for pauli in BASES}, shots=70).shots == 630
    rhofit.Measurements(shares).save("shares.h5")
    assert rhofit.Measurements("shares.h5", shots=500).shots == pytest.approx(4500, rel=1e-5)
    assert "--shots 500 was not used" in warned(counts(), shots=500)[1]["input_ignored"]


def workbook(rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, code in formats:
        for cell in book.active[column][1:]:
            cell.number_format = code
    book.save("run.xlsx")
    return "run.xlsx"


def test_a_cell_shown_as_a_percentage_is_not_scaled_twice():
    header, rows = ["basis", "outcome", "probability (%)", "shots"], long().values
    for scale, code in [(1e-6, "0.00%"), (1e-4, "0.00"), (1e-4, '0.0"%"')]:
        path = workbook(
            [header, *([basis, bits, count * scale, 4000] for basis, bits, count in rows)], [("C", code)]
        )
        assert assert_state(path).input.shots == pytest.approx(36000, rel=1e-5)


@pytest.mark.parametrize("name, engine", [("run.xlsx", "openpyxl"), ("run.xlsx", "xlsxwriter")])
def test_a_formula_without_its_result_is_refused_where_it_is_read(name, engine):
    wide = pd.DataFrame(counts()).T.reset_index(names="basis")
    assert_state(saved(wide.assign(note="=B2+C2"), name, engine=engine))
    message = refusal(saved(wide.assign(**{"11": "=4000-SUM(B2:D2)"}), name, engine=engine))
    assert "E2 was never calculated" in message


def test_text_that_may_have_thousands_is_refused_and_numbers_are_not():
    rows = long(shots=4000).values.tolist()
    header = ["basis", "outcome", "count"]
    path = workbook(
        [header, *([*row[:2], f"{row[2] / 1000:.3f}" if row[2] > 999 else row[2]] for row in rows)]
    )
    assert "--decimal" in refusal(path)
    assert rhofit.Measurements(path, decimal="comma").shots == sum(row[2] for row in rows)
    path = workbook([header, *([*row[:2], row[2] / 1000 + 1] for row in rows)])
    for decimal in (None, "comma"):
        assert rhofit.Measurements(path, decimal=decimal).shots == pytest.approx(72, abs=0.01)


def test_keys_and_conf_lines_that_are_not_used_warn():
    assert_state(saved({"backend": "lab", "date": "today", "counts": counts()}))
    for key, value in [("readout_error", 0.02), ("bit_order", "little"), ("reference", counts())]:
        assert f'"{key}"' in warned(saved({key: value, "counts": counts()}))[1]["input_ignored"]
    text = "tomo_input=[[1,0,90,1,0],[1,0,10,0,1],[1,0,50,0.707,0.707],[1,0,70,0.707,i0.707]];\n"
    text += "conf.NQubits=1;\n"
    assert rhofit.reconstruct(saved(text)).bloch_vectors[0] == pytest.approx([0, 0.4, 0.8], abs=1e-4)
    assert "conf.DarkRate" in warned(saved(text + "conf.DarkRate=3;"))[1]["input_ignored"]
    assert rhofit.Measurements([saved('method = "MLE"', "conf.toml"), saved(text)]).shots == 220


@pytest.mark.parametrize("keyword", [{"settings": "XYZ"}, {"array": "counts"}, {"sheet": "Run"}])
def test_an_option_without_effect_is_refused(keyword):
    assert f"--{next(iter(keyword))} applies to" in refusal(saved(long()), **keyword)
