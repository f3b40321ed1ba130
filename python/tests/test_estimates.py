"""Figures without a fit, against sums written out in NumPy, PennyLane and published values."""

import csv
import json
import os
import subprocess
from functools import reduce
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from reference import PAULIS, ROOT, expectation, labels, probability, random_state
from shots import flipped, haar, letters, measured, of_chain, of_matrix

import rhofit

RHO = 0.8 * random_state(3, seed=4) + 0.2 * random_state(3, rank=3, seed=5)
SIGMA = 0.5 * RHO + 0.5 * random_state(3, seed=6)
PURITY, OVERLAP = np.trace(RHO @ RHO).real, np.trace(RHO @ SIGMA).real
ENERGY = {"XYZ": 0.7, "Z0 Z1": -1.3, "IYI": 0.4, "I": 2.0}
TRUE_ENERGY = 2 + sum(c * expectation(RHO, p) for p, c in [("XYZ", 0.7), ("ZZI", -1.3), ("IYI", 0.4)])


def holds(figure, truth, stretch=1.7):
    """Within about three sigmas."""
    low, high = (figure.value + stretch * (end - figure.value) for end in figure.interval)
    return low - 1e-9 <= truth <= high + 1e-9


def width(figure):
    return figure.interval[1] - figure.interval[0]


def test_the_purities_of_ten_ions_are_the_published_ones():
    folder = ROOT.parent / "shared/data/ten_ions"
    if not folder.is_dir():
        assert "CI" not in os.environ, f"the laboratory data are not in {folder}"
        pytest.skip(f"the laboratory data are not in {folder}")
    rows = list(csv.DictReader((folder / "purities.csv").read_text().splitlines()))
    parts = [range(ions) for ions in range(1, 11)]
    found = {ms: rhofit.estimate(folder / f"{ms}ms.npz", purities=parts).purities for ms in "035"}
    assert len(rows) == 30
    for row in rows:
        purity = found[row["ms"]][int(row["first_ions"]) - 1]
        assert purity.value == pytest.approx(float(row["purity"]), abs=1e-5)
        assert purity.renyi2 == pytest.approx(-np.log2(purity.value))


def test_pairs_of_shots_match_their_sum():
    rng = np.random.default_rng(0)
    directions = haar(60, 3, rng)
    ours, theirs = (of_matrix(rho, directions, 12, rng)[..., None, :] for rho in (RHO, SIGMA))

    def scores(first, second, part):
        distances = (first != second.swapaxes(1, 2))[..., part].sum(axis=-1)
        return 2 ** len(part) * (-0.5) ** distances

    data, other = (measured(directions, bits[:, :, 0]) for bits in (ours, theirs))
    found = rhofit.estimate(data, purities=[[0, 2], "all"], overlap=other)
    for purity, part in zip(found.purities, [[0, 2], [0, 1, 2]], strict=True):
        assert purity.value == pytest.approx(scores(ours, ours, part)[:, ~np.eye(12, dtype=bool)].mean())
    assert found.overlap.value == pytest.approx(scores(ours, theirs, [0, 1, 2]).mean())


def test_shadows_of_single_shots_match_their_sum():
    rng = np.random.default_rng(1)
    directions = haar(600, 3, rng)
    bits = of_matrix(RHO, directions, 1, rng)
    vectors = (directions * (1 - 2.0 * bits[:, 0, :, None]))[:, [0, 2]]
    products = ((1 + 9 * np.einsum("iqa,jqa->ijq", vectors, vectors)) / 2).prod(axis=2)
    [purity] = rhofit.estimate(measured(directions, bits), purities="0,2").purities
    assert purity.value == pytest.approx(products[~np.eye(600, dtype=bool)].mean())


def tilted(rng):
    """Three directions on each qubit that are not at right angles."""
    axes = haar(3, 3, rng) * 0.3 + np.eye(3)[:, None]
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    return np.array([axes[choice, range(3)] for choice in product(range(3), repeat=3)])


@pytest.mark.parametrize(
    ("design", "shots"),
    [
        (lambda _: letters(labels("XYZ", 3)), 300),
        (lambda rng: np.eye(3)[rng.integers(3, size=(4000, 3))], 1),
        (lambda rng: haar(150, 3, rng), 40),
        (lambda rng: haar(3000, 3, rng), 1),
        (tilted, 300),
    ],
)
@pytest.mark.filterwarnings("ignore::rhofit.TomographyWarning")
def test_each_design_gives_intervals_that_hold_and_are_no_wider_than_needed(design, shots):
    rng, figures = np.random.default_rng(2), []
    for _ in range(60):
        directions = design(rng)
        data, other = (measured(directions, of_matrix(rho, directions, shots, rng)) for rho in (RHO, SIGMA))
        found = rhofit.estimate(data, purities="all", paulis="X0 Y2", observable=ENERGY, overlap=other)
        figures.append([found.purities[0], found.expectations["X0 Y2"], found.observable, found.overlap])
    truths = [PURITY, expectation(RHO, "XIY"), TRUE_ENERGY, OVERLAP]
    for runs, truth in zip(zip(*figures, strict=True), truths, strict=True):
        error = np.sqrt(np.mean([(run.value - truth) ** 2 for run in runs]))
        assert np.mean([holds(run, truth, 1) for run in runs]) >= 0.86
        assert np.mean([width(run) for run in runs]) < 1.6 * 3.92 * error


def test_expectations_and_projector_counts_give_the_same_figures():
    rng, strings = np.random.default_rng(3), labels("IXYZ", 3)[1:]

    def means(rho):
        return {p: 2 * rng.binomial(4000, (1 + expectation(rho, p)) / 2) / 4000 - 1 for p in strings}

    def counts(rho):
        return {label: rng.poisson(9000 * probability(rho, label)) for label in labels("HVDR", 3)}

    for draw, keywords in [(means, {"shots": 4000}), (counts, {})]:
        found = rhofit.estimate(
            draw(RHO), purities=["all", [1]], observable=ENERGY, overlap=draw(SIGMA), **keywords
        )
        middle = (1 + sum(expectation(RHO, f"I{letter}I") ** 2 for letter in "XYZ")) / 2
        truths = [PURITY, middle, TRUE_ENERGY, OVERLAP]
        for figure, truth in zip([*found.purities, found.observable, found.overlap], truths, strict=True):
            assert holds(figure, truth) and width(figure) < 0.4


def test_probabilities_give_exact_values_and_no_interval():
    found = rhofit.estimate(rhofit.simulate(3, state=RHO, settings="all").measurements, purities="all")
    assert found.purities[0].value == pytest.approx(PURITY)
    assert found.purities[0].interval is None and "no intervals" in found.notes[-1]


def test_expectations_agree_with_pennylane_on_its_own_shadow():
    ket = np.linalg.eigh(random_state(4, seed=1))[1][:, -1]

    @qml.set_shots(20_000)
    @qml.qnode(qml.device("default.qubit", wires=4, seed=0))
    def measure():
        qml.StatePrep(ket, wires=range(4))
        return qml.classical_shadow(wires=range(4), seed=0)

    shadow = qml.ClassicalShadow(*measure())
    strings = ["XIII", "IYZI", "ZIXY", "YXZZ"]
    found = rhofit.estimate(shadow, paulis=strings).expectations
    for string in strings:
        theirs = float(shadow.expval(qml.pauli.string_to_pauli_word(string)))
        wires = [wire for wire, letter in enumerate(string) if letter != "I"]
        matches = (shadow.recipes[:, wires] == ["XYZ".index(string[wire]) for wire in wires]).all(axis=1)
        # PennyLane divides by the shots that should match, and rhofit by those that do.
        assert found[string].value * matches.mean() * 3 ** len(wires) == pytest.approx(theirs, abs=1e-12)
        assert holds(found[string], theirs, 1)


def test_a_thousand_qubits():
    rng = np.random.default_rng(4)
    recipes = rng.integers(3, size=(3000, 1000))
    bits = flipped(of_chain("cluster", np.eye(3)[recipes], 1, rng)[:, 0], 0.02, rng)
    np.savez("shadow.npz", bits=bits, recipes=recipes.astype(np.int8))
    stabilizers = {f"Z{at - 1} X{at} Z{at + 1}": 1.0 for at in range(1, 999)}
    found = rhofit.estimate(
        "shadow.npz",
        purities=["998-999", "0-20", "all"],
        paulis=["Z63 X64 Z65", "X" * 1000],
        observable=stabilizers,
    )
    assert holds(found.expectations["Z63 X64 Z65"], 0.96**3) and holds(found.observable, 998 * 0.96**3)
    assert holds(found.purities[0], (1 + 0.96**4) / 4) and width(found.purities[0]) < 0.1
    assert [purity.value for purity in found.purities[1:]] == [None, None]
    assert found.expectations["X" * 1000].value is None
    assert sum("too few shots" in note for note in found.notes) == 2
    assert rhofit.reconstruct(rhofit.Measurements("shadow.npz"), keep=[998, 999]).purity < 0.55
    with pytest.raises(rhofit.InputError, match="1000 qubits are over the limit"):
        rhofit.reconstruct("shadow.npz", model="factor")


def test_wide_rows_may_come_in_any_order_and_in_several_files():
    rng = np.random.default_rng(5)
    bases = ["XZ" * 35, "ZX" * 35, "Y" * 69 + "I"]
    rows = [
        (basis, "".join(rng.choice(["0", "1"], 70, p=[0.8, 0.2])), 1 + at % 3)
        for at in range(50)
        for basis in bases
    ]
    for name, some in [("a.csv", rows[:40]), ("b.csv", rows[40:])]:
        Path(name).write_text("basis,outcome,count\n" + "".join(f"{b},{o},{c}\n" for b, o, c in some))
    found = rhofit.estimate(["a.csv", "b.csv"], paulis=["X0 Z69", "Y69"])
    signs, counts = zip(*((1 - 2 * (o[0] != o[69]), c) for b, o, c in rows if b == bases[0]), strict=True)
    assert found.input.settings == 3 and found.expectations["Y69"].value is None
    assert found.expectations["X0 Z69"].value == pytest.approx(np.average(signs, weights=counts))


def test_chosen_settings_say_what_they_cannot_estimate():
    rng, directions = np.random.default_rng(6), letters(["XXX", "YYY", "ZZZ"])
    data = measured(directions, of_matrix(RHO, directions, 2000, rng))
    found = rhofit.estimate(
        data, purities=[[1], [0, 1]], paulis=["XXI", "XZI"], observable={"ZZZ": 1, "XYZ": 1}
    )
    assert holds(found.purities[0], (1 + sum(expectation(RHO, f"I{p}I") ** 2 for p in "XYZ")) / 2)
    assert holds(found.expectations["XXI"], expectation(RHO, "XXI"))
    assert found.purities[1].value is found.expectations["XZI"].value is found.observable is None
    assert all(lack in " ".join(found.notes) for lack in ["in XY", "X0 Z1", "X0 Y1 Z2"])
    slight = rhofit.estimate(data, observable={"ZZZ": 1, "XYZ": 0.01}).observable
    assert width(slight) == pytest.approx(
        width(rhofit.estimate(data, observable={"ZZZ": 1}).observable) + 0.02
    )


def test_the_settings_that_a_plan_chose_stay_out_of_the_purity():
    plan = rhofit.plan(6, target="cluster")
    lab = rhofit.simulate(6, state="cluster", depolarizing=0.4, settings=plan, shots=500)
    assert holds(rhofit.estimate(lab.measurements).purities[0], lab.truth.purity)


def test_an_impossible_value_gets_a_warning_and_no_interval():
    with pytest.warns(rhofit.TomographyWarning, match="no state has"):
        found = rhofit.estimate({basis: {"0": 500} for basis in "XYZ"})
    assert (found.purities[0].value, found.purities[0].interval) == (1, None)


def test_qiskit_numbers_name_the_right_letters():
    counts = {"".join(basis): {"001": 100} for basis in permutations("XYZ")}
    found = rhofit.estimate(counts, format="qiskit", paulis=["Z0", "Z2", "IIZ"]).expectations
    assert [found[label].value for label in ["Z0", "Z2", "IIZ"]] == [-1, 1, -1]


@pytest.mark.parametrize(
    "table",
    [
        "pauli,coefficient\nXYZ,0.7\nZZI,-1.3\n",
        "coeff;term\n0,7;X0 Y1 Z2\n-1,3;Z0 Z1\n",
        ",pauli,coefficient\n0,XYZ,(0.7+0j)\n1,ZZI,-0.65\n2,Z0 Z1,-0.65\n",
    ],
)
def test_the_command_reads_an_observable_and_writes_its_page(table):
    rhofit.simulate(3, state=RHO, settings="all").measurements.save("exact.csv")
    Path("<h>.csv").write_text(table)
    command = (
        "rhofit estimate exact.csv --observable '<h>.csv' --purity 0 --purity all --json --report page.html"
    )
    found = json.loads(subprocess.run(command, shell=True, capture_output=True, check=True).stdout)
    energy = 0.7 * reduce(np.kron, [PAULIS[p] for p in "XYZ"]) - 1.3 * np.diag([1, 1, -1, -1, -1, -1, 1, 1])
    assert found["observable"]["value"] == pytest.approx(np.trace(energy @ RHO).real)
    assert set(found) == {*rhofit.Estimates.__annotations__, "warnings", "notes"}
    assert all(f"`{key}`" in (ROOT / "docs/command.md").read_text() for key in found)
    page = Path("page.html").read_text()
    assert "Entropy against size" in page and page.count("<circle") == 2 and "<h>" not in page


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"purities": "2-1"}, "not qubit numbers"),
        ({"purities": "0-99999999999"}, "no qubit 3"),
        ({"purities": [0, [1]]}, "mixes"),
        ({"paulis": "XZ"}, "2 letters"),
        ({"paulis": "X5"}, "names qubit 5"),
        ({"observable": {"XXX": 1j}}, "not real"),
        ({"observable": {"XXX": float("nan")}}, "coefficient"),
        ({"target": "bell"}, "2 qubits"),
        ({"overlap": {"ZZ": {"00": 5}}}, "2 qubits"),
        ({"overlap": {"ZZZ": {"000": 5}}}, "same data"),
    ],
)
def test_bad_questions_are_refused(keywords, cause):
    with pytest.raises(rhofit.InputError, match=cause):
        rhofit.estimate({"ZZZ": {"000": 5}}, **keywords)


def test_a_sample_that_lacks_the_telling_basis_does_not_come_out_low():
    rng, rho = np.random.default_rng(7), np.diag([0.8, *[0] * 15]) + 0.2 * np.eye(16) / 16
    directions = letters(labels("XYZ", 4)[:-1])
    [purity] = rhofit.estimate(measured(directions, of_matrix(rho, directions, 2000, rng))).purities
    assert holds(purity, 0.6625, 1) and purity.value > 0.6


def test_polar_angles_that_were_drawn_uniformly_do_not_pass_as_haar():
    rng, rho = np.random.default_rng(8), np.diag([0.7, 0.1, 0.1, 0.1])
    polar, azimuth = rng.random((2, 100, 2)) * [[[np.pi]], [[2 * np.pi]]]
    directions = np.stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1
    )
    [purity] = rhofit.estimate(measured(directions, of_matrix(rho, directions, 500, rng))).purities
    assert holds(purity, 0.52) and width(purity) < 0.05


def test_a_part_of_the_strings_gives_no_purity():
    strings = sorted(labels("IXYZ", 3)[1:], key=lambda string: -abs(expectation(RHO, string)))[:32]
    found = rhofit.estimate({string: expectation(RHO, string) for string in strings}, shots=1000)
    assert found.purities[0].value is None


def test_an_overlap_refuses_the_same_qubits_in_another_order():
    first = rhofit.Measurements({"ZZ": {"01": 5}}, device_qubits=[3, 4])
    with pytest.raises(rhofit.InputError, match="has the qubits 4, 3"):
        rhofit.estimate(first, overlap=rhofit.Measurements({"ZZ": {"10": 6}}, device_qubits=[4, 3]))
