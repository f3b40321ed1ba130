"""Qudits, any operators and modes, against likelihood fits in NumPy and against QuTiP."""

from functools import reduce
from itertools import product
from pathlib import Path

import homodyne
import numpy as np
import pandas as pd
import pytest
import qutip
from lab import refusal, saved, warned
from reference import distance
from scipy.optimize import least_squares, minimize
from scipy.stats import unitary_group

import rhofit


def mixed(n, rank=2, seed=0):
    factor = np.random.default_rng(seed).normal(size=(n, rank, 2)) @ [1, 1j] * 0.5 ** np.arange(rank)
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def likeliest(rates, adjoint, counts, total):
    """Maximizes Σ c·ln(rate) − N·ln tr(total·ρ) over a square factor, with SciPy."""
    n = len(total)

    def loss(numbers):
        factor = numbers.view(complex).reshape(n, n)
        rho = factor @ factor.conj().T
        seen, size = rates(rho), np.trace(total @ rho).real
        gradient = 2 * (counts.sum() / size * total - adjoint(counts / seen)) @ factor
        return counts.sum() * np.log(size) - counts @ np.log(seen), gradient.ravel().view(float)

    options = {"maxiter": 20_000, "ftol": 1e-16, "gtol": 1e-9, "maxcor": 40}
    found = minimize(
        loss, np.eye(n, dtype=complex).ravel().view(float), jac=True, method="L-BFGS-B", options=options
    )
    factor = found.x.view(complex).reshape(n, n)
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def behind(kets):
    return lambda rho: ((kets.conj() @ rho) * kets).sum(1).real, lambda y: (kets.T * y) @ kets.conj()


def local_experiment(rho, dims, settings, shots, confusion=1):
    """Each site's unitaries, the kets of all outcomes, and counts."""
    rng = np.random.default_rng(1)
    sites = [unitary_group.rvs(d, settings, rng) for d in dims]
    kets = np.concatenate([reduce(np.kron, own).conj() for own in zip(*sites, strict=True)])
    chances = np.dot(behind(kets)[0](rho).reshape(settings, -1), np.transpose(confusion))
    return sites, kets, rng.multinomial(shots, chances)


def test_two_qutrits_reach_the_likeliest_state_from_arrays_and_from_a_table():
    rho, names = mixed(9), [f"a{at} b{at}" for at in range(20)]
    sites, kets, counts = local_experiment(rho, [3, 3], 20, 500)
    best = likeliest(*behind(kets), counts.ravel(), np.eye(9))
    bases = [
        (f"{letter}{at}", outcome, index, entry.real, -entry.imag)
        for letter, site in zip("ab", sites, strict=True)
        for (at, outcome, index), entry in np.ndenumerate(site)
    ]
    rows = [
        (names[at], int(f"{index // 3}{index % 3}"), count) for (at, index), count in np.ndenumerate(counts)
    ]
    table = saved(pd.DataFrame(rows, columns=["basis", "outcome", "count"]), "counts.csv")
    named = saved(pd.DataFrame(bases, columns=["name", "outcome", "index", "re", "im"]), "bases.csv")
    arrays = rhofit.Measurements.from_unitaries(np.stack(sites, axis=1), count=counts)
    arrays.save("counts.h5")
    for data, keywords in [(arrays, {}), ("counts.h5", {}), (table, {"bases": named, "dims": [3, 3]})]:
        result = rhofit.reconstruct(data, rank="full", **keywords)
        assert distance(result.state, best) < 1e-3 and (result.qubits, result.dims) == (None, [3, 3])


def test_mixed_sites_with_readout_error_give_qutips_figures():
    rho, confusion = (
        mixed(6, 1),
        [np.array([[0.9, 0.1, 0.05], [0.07, 0.8, 0.15], [0.03, 0.1, 0.8]]), [[0.95, 0.1], [0.05, 0.9]]],
    )
    sites, _, counts = local_experiment(rho, [3, 2], 30, 20_000, np.kron(*confusion))
    data = {"unitaries_0": sites[0], "unitaries_1": sites[1], "count": counts}
    truth = qutip.Qobj(rho, dims=[[3, 2]] * 2)
    result = rhofit.reconstruct(data, readout=confusion, target=truth, output="state.h5")
    assert (
        result.fidelity > 0.995 and result.fidelity_interval[1] > 0.999 and result.purity_interval[1] > 0.999
    )
    ours = rhofit.qutip.qobj("state.h5")
    assert ours.dims == truth.dims and (result.bloch_vectors, result.concurrence) == (None, None)
    assert result.negativities[0] == pytest.approx(qutip.negativity(ours, 0), abs=1e-9)
    assert result.leakage == pytest.approx([ours.ptrace(0)[2, 2].real, 0], abs=1e-9)
    assert distance(result.state.reduced([0]), ours.ptrace(0).full()) < 1e-9
    assert rhofit.reconstruct(data, readout=confusion, keep=[0], target=truth).fidelity > 0.995
    assert warned(data, target=truth)[0].fidelity < 0.9


def sic(n):
    shifts = [
        np.roll(np.diag(np.exp(2j * np.pi * b * np.arange(n) / n)), a, 0)
        for a, b in product(range(n), repeat=2)
    ]

    def misses(numbers):
        return abs(np.array(shifts) @ numbers.view(complex) @ numbers.view(complex).conj()) ** 2 - (
            1 + n * np.eye(n * n)[0]
        ) / (n + 1)

    tries = (least_squares(misses, np.random.default_rng(seed).normal(size=2 * n) / 3) for seed in range(100))
    return np.array(shifts) @ next(found for found in tries if found.cost < 1e-12).x.view(complex)


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_sic_of_six_levels_reaches_the_likeliest_state(is_whole):
    kets, rho = sic(6) * (1 if is_whole else np.linspace(0.7, 1.2, 36)[:, None]), mixed(6, 1, 3)
    counts = np.random.default_rng(4).poisson(3000 * behind(kets)[0](0.9 * rho + np.eye(6) / 60))
    best = likeliest(*behind(kets), counts, kets.T @ kets.conj())
    operators = kets[:, :, None] * kets.conj()[:, None]
    for name, rows in [("kets", kets), ("operators", operators)]:
        rhofit.Measurements(saved({name: rows, "count": counts}, "sic.npz")).save("sic.h5")
        result = rhofit.reconstruct("sic.h5", rank="full", target=rho)
        assert distance(result.state, best) < 1e-3
        assert result.fidelity_interval[0] < 0.9 + 0.1 / 6 < result.fidelity_interval[1]


def samples_of(rho, count, efficiency=1.0):
    """Drawn on a grid, after QuTiP's rotation and its master equation."""
    levels, rng, grid = rho.shape[0], np.random.default_rng(5), np.linspace(-8, 8, 3201)
    seen = qutip.mesolve(
        0 * qutip.num(levels), rho.proj(), [0, -np.log(efficiency) + 1e-12], [qutip.destroy(levels)]
    ).states[-1]
    positions = homodyne.kets(0 * grid, grid, levels)
    phases, quadratures = np.linspace(0, 2 * np.pi, 50, endpoint=False) + 0.01, []
    for phase in phases:
        turned = (-1j * phase * qutip.num(levels)).expm()
        density = behind(positions)[0]((turned * seen * turned.dag()).full())
        quadratures.append(
            np.interp(rng.random(count // 50), (density.cumsum() - density / 2) / density.sum(), grid)
        )
    return pd.DataFrame({"phase": phases.repeat(count // 50), "quadrature": np.ravel(quadratures)})


CAT = (qutip.coherent(30, 1.5 + 1j) + 1j * qutip.coherent(30, -1.2 - 1j)).unit()


@pytest.mark.parametrize("efficiency", [1, 0.5])
def test_homodyne_samples_reach_the_likeliest_state(efficiency):
    ket = qutip.Qobj([0.6, 0.5j, 0.3 - 0.4j, 0.2, 0, 0]).unit()
    table, kraus = samples_of(ket, 5000, efficiency), homodyne.losses(6, efficiency)
    rates, adjoint = behind(homodyne.kets(table.phase.values, table.quadrature.values, 6))
    lossy = (
        lambda rho: rates((kraus @ rho @ kraus.mT).sum(0)),
        lambda y: (kraus.mT @ adjoint(y) @ kraus).sum(0),
    )
    table.quadrature *= 2**0.5
    result = rhofit.reconstruct(
        table, levels=6, rank="full", efficiency=efficiency, vacuum_variance=1, target=ket
    )
    assert distance(result.state, likeliest(*lossy, np.ones(5000), np.eye(6))) < 1e-3
    assert result.fidelity > (0.95 if efficiency == 1 else 0.8)


def parities_of(ket, side):
    grid, rng = np.linspace(-3.5, 3.5, side), np.random.default_rng(6)
    means = np.pi / 2 * qutip.wigner(ket, grid, grid, g=2).ravel()
    re, im = (axis.ravel() for axis in np.meshgrid(grid, grid))
    return pd.DataFrame(
        {"re": re, "im": im, "parity": rng.binomial(1000, (1 + means) / 2) / 500 - 1, "shots": 1000}
    )


@pytest.mark.parametrize("measure", [lambda: samples_of(CAT, 100_000), lambda: parities_of(CAT, 41)])
def test_a_cat_comes_back_with_qutips_wigner_function(measure):
    rhofit.Measurements(measure()).save("cat.h5")
    result, grid = rhofit.reconstruct("cat.h5", target=CAT, output="state.h5"), np.linspace(-4, 5, 19)
    assert result.fidelity > 0.98 and result.fidelity_interval[1] > 0.99 and result.fidelity_interval[0] > 0.9
    ours = rhofit.qutip.qobj(result)
    np.testing.assert_allclose(
        result.state.wigner(grid, grid[:7]), qutip.wigner(ours, grid, grid[:7]), atol=1e-9
    )
    found = rhofit.analyze("state.h5")
    assert found.mode.mean_photons == pytest.approx(qutip.expect(qutip.num(30), CAT), abs=0.05)
    assert (
        found.populations[0] == pytest.approx(ours.diag().real, abs=1e-9) and found.mode.wigner_minimum < -0.2
    )
    assert rhofit.plot.wigner(result).axes[0].get_xlabel() == "x" and rhofit.plot.populations(result).axes


def test_named_states_are_qutips():
    even = (qutip.coherent(60, 2j, method="analytic") + qutip.coherent(60, -2j, method="analytic")).unit()
    for name, ket in [
        ("fock:3", qutip.fock(5, 3)),
        ("coherent:1-0.5i", qutip.coherent(40, 1 - 0.5j)),
        ("cat:2i", even),
    ]:
        assert rhofit.State(name).fidelity(ket) == pytest.approx(1, abs=1e-9)
    assert rhofit.State("21", dims=[3, 2]).fidelity(qutip.basis([3, 2], [2, 1])) == pytest.approx(1)
    assert np.flatnonzero(rhofit.State("ghz", dims=[3, 3]).factor).tolist() == [0, 4, 8]


def test_six_qutrits_come_back_near_the_bound():
    lab = rhofit.simulate(dims=[3] * 6, settings=300, shots=1000, seed=1)
    result = rhofit.reconstruct(lab, target=lab.truth)
    assert 1 - result.fidelity < 1.3 * 728 / 300_000 and result.fidelity_interval[1] > 0.999


@pytest.mark.parametrize(
    ("dims", "gell_mann", "count"), [([3, 2], False, 12), ([5], False, 6), ([4], False, 13), ([3], True, 7)]
)
def test_a_plan_of_named_bases_fixes_the_state_through_its_files(dims, gell_mann, count):
    plan = rhofit.plan(dims=dims, gell_mann=gell_mann, infidelity=0.01)
    plan.save("plan.csv")
    lab = rhofit.simulate(dims=dims, settings="plan.csv", rank=2)
    rhofit.simulate(
        dims=dims, state=lab.truth, settings=[basis for basis, _ in plan.settings]
    ).measurements.save("exact.csv")
    assert len(plan.settings) == count == lab.measurements.settings
    assert distance(rhofit.reconstruct("exact.csv").state, lab.truth) < 1e-4


def test_the_named_bases_are_the_documented_ones():
    omega, ket = np.exp(2j * np.pi / 3), np.array([0.6, 0.48j, -0.64])
    for name, kets in [
        ("M2", [[omega ** (j * j + o * j) / 3**0.5 for j in range(3)] for o in range(3)]),
        ("Y02", np.array([[1, 0, 1j], [0, 2**0.5, 0], [1, 0, -1j]]) / 2**0.5),
    ]:
        rhofit.simulate(dims=[3], state=ket, settings=[name]).measurements.save("seen.csv")
        assert pd.read_csv("seen.csv", comment="#")["count"].values == pytest.approx(
            abs(np.conj(kets) @ ket) ** 2
        )


def test_a_series_and_a_bootstrap_of_a_mode():
    for name in ("fock:1", "coherent:1"):
        rhofit.simulate(state=name, homodyne=12, shots=300, efficiency=0.8).measurements.save(
            f"{name[0]}.csv"
        )
    table = pd.concat([pd.read_csv(f"{name}.csv", comment="#").assign(run=name) for name in "fc"])
    fock, coherent = rhofit.reconstruct(table, by="run", efficiency=0.8, target="fock:1", bootstrap=20)
    assert fock.fidelity > 0.95 and coherent.fidelity == pytest.approx(1 / np.e, abs=0.04)
    assert 0.8 < fock.bootstrap.purity[0] < fock.purity + 1e-9
    assert rhofit.reconstruct("f.csv", target="fock:1").fidelity == pytest.approx(fock.fidelity, abs=1e-6)


def test_what_the_data_cannot_support_warns():
    table = samples_of(CAT, 5000)
    assert "cut at 5 levels is too low" in warned(table, levels=5)[1]["poor_fit"]
    assert "underdetermined" in warned(table[table.phase < 0.1].sample(2000, replace=True, random_state=0))[1]
    assert (
        "underdetermined"
        in warned(
            rhofit.simulate(dims=[3, 3], settings=["Z Z", "M1 M1"], state="ghz", depolarizing=0.5, shots=999)
        )[1]
    )
    vacuum = samples_of(qutip.fock(2, 0), 5000)
    assert (
        "--vacuum-variance"
        in warned(vacuum.assign(quadrature=vacuum.quadrature / 2**0.5))[1]["input_ignored"]
    )


def test_bad_input_is_refused_with_its_place():
    table = samples_of(CAT, 5000)
    assert "looks like degrees" in refusal(table.assign(phase=np.degrees(table.phase)))
    marked = table.assign(phase=np.degrees(table.phase)).rename(columns={"phase": "phase (deg)"})
    assert warned(marked, target=CAT)[0].fidelity > 0.95
    assert "far outside 2 levels" in refusal(table.assign(quadrature=2 * table.quadrature), levels=2)
    for option in [{"noise": "local"}, {"paulis": "X"}, {"method": "svp"}, {"model": "chain"}]:
        assert "does not apply" in refusal(table, **option)
    table.loc[40, "quadrature"] = 30
    assert "line 42: the quadrature 30 is far outside" in refusal(table)
    Path("digits.csv").write_text("basis,outcome,count\nM1 Z,01,5\nM1 Z,02,7\n")
    assert 'line 3: "02" has the digit 2 at place 1' in refusal("digits.csv", dims=[3, 2])
    assert "--dims" in refusal("digits.csv")
    operators = [np.eye(3), np.diag([1, -0.2, 0])]
    assert "operators[1]: the operator is not positive" in refusal({"operators": operators, "count": [5, 6]})
    assert "does not apply" in refusal({"Z": {"0": 5}}, levels=4) and "homodyne" in refusal(
        {"Z": {"0": 5}}, efficiency=0.5
    )


def test_the_contrast_of_parities_is_modelled_kept_in_files_and_missed_when_left_out():
    cat, grid = (
        (qutip.coherent(25, 1.2 + 0.7j) + qutip.coherent(25, -1.2 - 0.7j)).unit(),
        np.linspace(-2.6, 2.6, 21),
    )
    even = np.random.default_rng(2).binomial(
        1000, 0.5 + 0.88 * np.pi / 4 * qutip.wigner(cat, grid, grid, g=2)
    )
    data = {"alpha": grid + 1j * grid[:, None], "parity": even / 500 - 1, "shots": 1000}
    for name in ("parity.csv", "parity.h5"):
        rhofit.Measurements(data, efficiency=0.88).save(name)
        assert rhofit.reconstruct(name, target=cat).fidelity > 0.98
    assert "--efficiency" in warned(data)[1]["model_bias"]


def test_a_mixed_mode_is_not_called_pure_in_silence():
    cat = (qutip.coherent(16, 1.3j) + qutip.coherent(16, -1.3j)).unit()
    rho = 0.85 * cat.proj() + 0.15 * (qutip.destroy(16) * cat).unit().proj()
    for seed in range(6):
        result, doubts = warned(rhofit.simulate(state=rho, homodyne=12, shots=800, efficiency=0.8, seed=seed))
        assert result.purity < rho.purity() + 0.1 or "more mixed" in doubts["model_bias"]


def test_the_times_of_kets_and_the_letters_of_a_transmon_are_read():
    rng, rho = np.random.default_rng(1), mixed(3, 2)
    kets, times = rng.normal(size=(20, 6)).view(complex), rng.uniform(1, 3, 20)
    counts = 1e6 * times * np.einsum("ka,ab,kb->k", kets.conj(), rho, kets).real
    assert distance(rhofit.reconstruct({"kets": kets, "count": counts, "time": times}).state, rho) < 1e-3
    table = saved("basis,outcome,count\nZ Z,gf,30\nZ Z,ee,12\n")
    rhofit.Measurements(table, dims=[3, 3]).save("digits.csv")
    assert "Z Z,02,30\nZ Z,11,12" in Path("digits.csv").read_text()


def test_parities_may_lie_on_two_axes_unless_they_are_square():
    ket, re, im = qutip.coherent(12, 0.8 + 0.3j), np.linspace(-2, 2, 11), np.linspace(-2, 2, 9)
    parity = np.pi / 2 * qutip.wigner(ket, re, im, g=2)
    for matrix in (parity, parity.T):
        data = {"re": re, "im": im, "parity": matrix, "shots": 1000}
        assert rhofit.reconstruct(data, target=ket).fidelity > 0.99
    assert "np.meshgrid" in refusal({"re": im, "im": im, "parity": parity[:, 1:-1]})
    assert "two axes of different lengths" in refusal({"re": re, "im": re, "parity": parity})
