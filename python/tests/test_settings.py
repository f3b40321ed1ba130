"""Settings and outcomes as labs name them, against Jones and rotation matrices."""

from itertools import product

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
    behind,
    counts,
    long,
    matrix,
    rates,
    refusal,
    saved,
    warned,
)
from reference import EIGENKETS, KETS, PAULIS, labels, probabilities, random_state
from scipy.linalg import expm

import rhofit


def retarder(degrees, delay):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    return turn @ np.diag([1, np.exp(1j * delay)]) @ turn.T


def ports(unitaries):
    """The counts of each outcome, if Z is read after these."""
    return [round(SHOTS * behind(kets)) for kets in product(*(unitary.conj() for unitary in unitaries))]


def plates(angles, half_first=False):
    def unitary(half, quarter):
        both = retarder(half, np.pi), retarder(quarter, np.pi / 2)
        return both[1] @ both[0] if half_first else both[0] @ both[1]

    rows = [[*a, *b, *ports([unitary(*a), unitary(*b)])] for a, b in product(angles, repeat=2)]
    return pd.DataFrame(rows, columns=["HWP_A", "QWP_A", "HWP_B", "QWP_B", "TT", "TR", "RT", "RR"])


@pytest.mark.parametrize("angles", [[(0, 0), (22.5, 45), (22.5, 0)], [(45, 0), (10, 35), (-20, 5), (31, 77)]])
def test_wave_plates_give_the_state(angles):
    table = plates(angles)
    assert "quarter-wave plate, the half-wave plate, then" in " ".join(assert_state(saved(table)).notes)
    assert_state(saved(table), RHO.conj(), circular="minus")
    radians = plates(angles).astype(float)
    radians.iloc[:, :4] = np.radians(radians.iloc[:, :4])
    assert "radians" in " ".join(assert_state(saved(radians)).notes)


def test_one_detector_behind_plates_gives_the_state():
    table = plates([(0, 0), (45, 0), (22.5, 45), (0, 45)]).drop(columns=["TR", "RT", "RR"])
    table.columns = ["hwp 1 (deg)", "qwp 1 (deg)", "hwp 2 (deg)", "qwp 2 (deg)", "Coincidences"]
    assert_state(saved(table))
    for names in (["HWP", "QWP"] * 2, ["λ/2 signal", "λ/4 signal", "λ/2 idler", "λ/4 idler"]):
        angles = table.iloc[:, :4].map("{}°".format).assign(n=table.iloc[:, 4])
        assert_state(saved(angles.set_axis([*names, "counts"], axis=1)))
    table.columns = ["a", "b", "c", "d", "n4"]
    assert_state(saved(table), column={"hwp": ["a", "c"], "qwp": ["b", "d"], "count": "n4"})


def test_the_order_of_the_plates_is_found_or_stated():
    evident = assert_state(saved(plates([(0, 0), (22.5, 0), (0, 45)], half_first=True)))
    assert "half-wave plate, the quarter-wave plate, then" in " ".join(evident.notes)
    either = plates([(0, 0), (10, 35), (-20, 5), (31, 77)], half_first=True).to_csv(index=False)
    assert_state(saved("# plate_order: hwp-first\n" + either))


@pytest.mark.parametrize(
    "names",
    [
        {"I": ("Z", 0), "X90": ("X", 90), "Y90": ("Y", 90)},
        {"Id": ("Z", 0), "X": ("X", 180), "-X/2": ("X", -90), "-Y/2": ("Y", -90)},
        {"I": ("Z", 0), "Rx(pi/2)": ("X", 90), "Ry(-pi/2)": ("Y", -90), "mX90": ("X", -90), "Y45": ("Y", 45)},
    ],
)
def test_pulses_give_the_state(names):
    gates = {
        name: expm(-0.5j * np.radians(by) * np.array(PAULIS[axis])) for name, (axis, by) in names.items()
    }
    rows = [[a, b, *ports([gates[a], gates[b]])] for a, b in product(names, repeat=2)]
    table = pd.DataFrame(rows, columns=["pulse_0", "pulse_1", *OUTCOMES])
    assert "X90 measures +Y" in " ".join(assert_state(saved(table)).notes)
    keyed = {f"{a} {b}": dict(zip(OUTCOMES, seen, strict=True)) for a, b, *seen in rows}
    assert_state(saved(keyed))
    assert_state(keyed)
    # The first file alone has no pulse that shows what its letters mean.
    assert_state([saved({label: seen}, f"{at}.json") for at, (label, seen) in enumerate(keyed.items())])


def test_polarizations_name_settings_and_outcomes():
    opposite = dict(zip("HVDARL", "VHADLR", strict=True))
    for letters, names in [("HDR", "TR"), ("VAL", "HV"), ("HAR", "01")]:
        seen = [
            [
                round(SHOTS * rates()[PROJECTORS.index(a + b)])
                for a, b in product(*((x, opposite[x]) for x in setting))
            ]
            for setting in labels(letters, 2)
        ]
        table = pd.DataFrame(seen, labels(letters, 2), labels(names, 2)).reset_index(names="basis")
        assert assert_state(saved(table)).input.kind == "counts"
        assert_state(saved(table.melt("basis", var_name="outcome", value_name="count")))
    named = {
        basis: dict(zip(map("".join, product(*map(EIGENKETS.get, basis))), row, strict=True))
        for basis, row in zip(BASES, matrix().tolist(), strict=True)
    }
    assert_state(saved(named))
    assert_state(saved(named), RHO.conj(), circular="minus")
    assert "'R' is not an outcome" in refusal(saved({"XX": {"DA": 5, "DR": 3}}))


def test_kets_in_columns_give_the_state():
    kets = [[KETS[letter] / np.linalg.norm(KETS[letter]) for letter in label] for label in PROJECTORS]
    rows = [[1, 9000, 16000, round(SHOTS * rate), *a, *b] for (a, b), rate in zip(kets, rates(), strict=True)]
    as_matlab = "".join(",".join(f"{z.real:g}{z.imag:+g}i" for z in map(complex, row)) + "\n" for row in rows)
    assert_state(saved(as_matlab))
    assert_state(saved({"tomo_input": np.array(rows)}, "run.mat"))
    table = pd.DataFrame([row[3:] for row in rows], columns=["counts", "alpha1", "beta1", "alpha2", "beta2"])
    assert_state(saved(table))


def test_unlabelled_results_take_their_settings_in_order():
    results, order = list(counts().values()), labels("ZXY", 2)
    assert "--settings" in refusal(saved(results))
    assert "9 unlabelled results" in refusal(saved(results), settings="XX,XY")
    grid = pd.DataFrame(matrix(), columns=["n00", "n01", "n10", "n11"])
    numbered = long().assign(basis=np.repeat(np.arange(9), 4)).rename(columns={"basis": "setting"})
    for data in [
        results,
        matrix(),
        saved(results, "a.json"),
        saved(matrix().tolist(), "b.json"),
        saved(grid, "c.csv"),
        saved(grid, "d.csv", header=False),
        saved(numbered[::-1], "e.csv"),
        [saved(result, f"circuit{at}.json") for at, result in enumerate(results)],
    ]:
        assert_state(data, settings="XYZ")
    shuffled = [counts()[basis] for basis in order]
    for settings in ["ZXY", order, ",".join(order), saved("\n".join(order), "order.txt")]:
        assert_state(shuffled, settings=settings)
    assert_state(saved("\n".join(str(round(SHOTS * rate)) for rate in rates())), settings="HVDARL")


def test_the_bits_of_a_wider_register_are_picked_from_either_end():
    wide = {
        basis: {f"{a}000{b}1": count for (a, b), count in seen.items()} for basis, seen in counts().items()
    }
    assert "--bits" in refusal(wide)
    assert_state(wide, bits=[0, 4])
    assert_state(wide, bits=[1, 5], format="qiskit")
    assert_state(
        saved({basis: {hex(int(bits, 2)): n for bits, n in seen.items()} for basis, seen in wide.items()}),
        bits=[1, 5],
    )
    assert "never changes" in warned(wide, bits=[1, 5])[1]["input_ignored"]
    assert "none has the number 6" in refusal(wide, bits=[0, 6])


@pytest.mark.parametrize("qubits", [2, 3])
def test_letters_that_run_against_the_bits_are_noticed(qubits):
    rho, rng = random_state(qubits, rank=2), np.random.default_rng(0)
    right = {basis: rng.multinomial(2000, probabilities(rho, basis)) for basis in labels("XYZ", qubits)}
    wrong = {basis[::-1]: seen for basis, seen in right.items()}
    _, warnings = warned(wrong, target=rho)
    assert "--reverse-letters" in warnings["poor_fit"] and "target_convention" not in warnings
    assert "--reverse-letters" in warned({basis: seen / 2000 for basis, seen in wrong.items()})[1]["poor_fit"]
    assert_state(wrong, rho, within=0.05, reverse_letters=True)
    rhofit.Measurements(wrong).save("wrong.h5")
    assert_state("wrong.h5", rho, within=0.05, reverse_letters=True)
    # A drift is a poor fit of another kind.
    right["X" * qubits] = rng.multinomial(2000, probabilities(random_state(qubits, seed=5), "X" * qubits))
    assert "--reverse-letters" not in warned(right)[1]["poor_fit"]


def test_files_and_groups_share_one_style_of_outcomes():
    rows = {"X": "X,-1,500\nX,1,500\n", "Y": "Y,1,1000\n", "Z": "Z,-1,500\nZ,1,500\n"}
    paths = [saved("basis,outcome,count\n" + rows[basis], f"{basis}.csv") for basis in "YXZ"]
    assert rhofit.reconstruct(paths).bloch_vectors[0][1] > 0.99
    paths = [
        saved({"1.0": 1000}, "Y.json"),
        *(saved({"-1.0": 5, "1.0": 5}, f"{basis}.json") for basis in "XZ"),
    ]
    assert rhofit.reconstruct(paths).bloch_vectors[0][1] > 0.99
    series = saved("t,basis,outcome,count\n0,Z,1,100\n1,Z,1,60\n1,Z,-1,40\n")
    with pytest.warns(rhofit.TomographyWarning):
        assert rhofit.reconstruct(series, by="t")[0].bloch_vectors[0][2] > 0.99
