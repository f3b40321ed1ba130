"""Figures of a state and of a fit, with matplotlib. Needs the extra `plot`.

Each function returns its figure, and draws on axes of yours if you pass them:

    rhofit.plot.city(result).savefig("state.pdf")
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, extra
from ._results import Reconstruction
from ._state import State, StateLike, state_argument

with extra("plot"):
    import matplotlib
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import LightSource, LinearSegmentedColormap, Normalize
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

__all__ = ["city", "convergence", "hinton", "populations", "residuals", "spectrum", "wigner"]

_BLUE, _GREEN, _ORANGE, _PURPLE = "#2668b8", "#2ea880", "#e4861e", "#b2469e"
_PHASES = LinearSegmentedColormap.from_list("phase", [_ORANGE, _PURPLE, _BLUE, _GREEN, _ORANGE])
_SIGNS = LinearSegmentedColormap.from_list("sign", [_ORANGE, "white", _BLUE])
_LIGHT = LightSource(azdeg=70, altdeg=50)
_GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 0.8}


def city(state: StateLike, *, target: StateLike | None = None, axes: Sequence[Any] | None = None) -> Figure:
    """The real and imaginary parts of the density matrix as bars, for up to 5 qubits.

    Args:
        state: A result, or anything that `State` takes.
        target: A state to draw as outlines around the bars.
        axes: Two 3D axes to draw on.
    """
    matrix, dims = _matrix(state, most_qubits=5)
    ideal = (
        np.zeros_like(matrix)
        if target is None
        else _resized(State(state_argument(target, dims)), len(matrix))
    )
    if axes is None:
        axes = _figure(9, 4.2).subplots(1, 2, subplot_kw={"projection": "3d"})
    rows, columns = (index.ravel() - 0.35 for index in np.indices(matrix.shape))
    heights = np.array([matrix.real, matrix.imag, ideal.real, ideal.imag])
    for ax, part, title in zip(axes, (np.real, np.imag), ("Re ρ", "Im ρ"), strict=True):
        values, wanted = part(matrix).ravel(), part(ideal).ravel()
        ax.computed_zorder = False
        colours = list(np.where(values < -1e-9, _ORANGE, _BLUE))
        # A negative height would turn a bar's faces inside out.
        ax.bar3d(rows, columns, values.clip(max=0), 0.7, 0.7, abs(values), color=colours, lightsource=_LIGHT)
        if (shown := np.abs(wanted) > 1e-9).any():
            outline = {"color": (0, 0, 0, 0), "edgecolor": "0.15", "linewidth": 0.5, "shade": False}
            ax.bar3d(rows[shown], columns[shown], 0, 0.7, 0.7, wanted[shown], **outline)
        ticks, names = _ticks(dims, most=9)
        ax.set_xticks(ticks, [f"|{name}⟩" for name in names], fontsize=7)
        ax.set_yticks(ticks, [f"⟨{name}|" for name in names], fontsize=7, rotation=45, ha="right")
        ax.tick_params(axis="y", pad=-6)
        ax.tick_params(axis="z", labelsize=8)
        ax.set(zlim=(min(heights.min(), 0), heights.max()), title=title)
        ax.view_init(elev=26, azim=28)
        ax.set_box_aspect((4, 4, 3), zoom=0.92)
    return _figure_of(axes[0])


def hinton(state: StateLike, *, ax: Axes | None = None) -> Figure:
    """The density matrix as squares: area for magnitude and colour for phase, for up to 7 qubits."""
    matrix, dims = _matrix(state, most_qubits=7)
    ax = ax or _figure(5.2, 4.4).subplots()
    rows, columns = np.indices(matrix.shape)
    largest = np.abs(matrix).max()
    half = 0.46 * np.sqrt(np.abs(matrix) / largest).reshape(-1, 1, 1)
    centres = np.stack([columns.ravel(), rows.ravel()], axis=1)[:, None]
    corners = centres + half * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    squares = PolyCollection(
        list(corners),
        array=np.angle(matrix).ravel(),
        cmap=_PHASES,
        norm=Normalize(-np.pi, np.pi),
        linewidth=0,
    )
    ax.add_collection(squares)
    ticks, names = _ticks(dims, most=16)
    ax.set_xticks(ticks, names, rotation=90 if len(dims) > 3 else 0)
    ax.set_yticks(ticks, names)
    edges = (-0.5, len(matrix) - 0.5)
    ax.set(xlim=edges, ylim=edges[::-1], aspect="equal", facecolor="#f3f5f8")
    ax.set_xlabel(f"area ∝ |ρ|, at most {largest:.3f}")
    key = _figure_of(ax).colorbar(squares, ax=ax, label="phase", shrink=0.8)
    key.set_ticks(list(np.linspace(-np.pi, np.pi, 5)), labels=["−π", "−π/2", "0", "π/2", "π"])
    return _figure_of(ax)


def wigner(state: StateLike, *, extent: float | None = None, ax: Axes | None = None) -> Figure:
    """The Wigner function of a mode, where α = (x + ip)/√2, from −`extent` to `extent`."""
    state = State(state)
    if extent is None:
        extent = max(3, np.sqrt(2 * np.searchsorted(state.populations()[0].cumsum(), 0.995)) + 1.5)
    grid, ax = np.linspace(-extent, extent, 151), ax or _figure(5.0, 4.0, "compressed").subplots()
    values = state.wigner(grid, grid)
    scale = Normalize(-abs(values).max(), abs(values).max())
    image = ax.pcolormesh(grid, grid, values, cmap=_SIGNS, norm=scale, rasterized=True)
    ax.set(xlabel="x", ylabel="p", aspect="equal")
    _figure_of(ax).colorbar(image, ax=ax, label="W(x, p)")
    return _figure_of(ax)


def populations(state: StateLike, *, ax: Axes | None = None) -> Figure:
    """The chance of each level of each site, or of each photon number of a mode."""
    state, ax = State(state), ax or _figure().subplots()
    width = 0.8 / state.qubits
    for place, (number, own) in enumerate(zip(sorted(state.qubit_numbers), state.populations(), strict=True)):
        ax.bar(np.arange(len(own)) - 0.4 + (place + 0.5) * width, own, width, label=f"site {number}")
    ax.set(xlabel="level", ylabel="probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if state.qubits > 1:
        ax.legend(frameon=False)
    return _figure_of(ax)


def spectrum(state: StateLike, *, ax: Axes | None = None) -> Figure:
    """The leading eigenvalues on a logarithmic scale, and the level of the white noise."""
    state = State(state)
    ax = ax or _figure().subplots()
    values = state.eigenvalues[state.eigenvalues > 1e-14]
    ax.semilogy(np.arange(1, len(values) + 1), values, "o", color=_BLUE)
    floor, others = state.white_noise / prod(state.dims), prod(state.dims) - state.rank
    if floor > 1e-14 and others:
        ax.axhline(floor, label=f"white noise: the other {others:,}", **_GUIDE)
        ax.legend(frameon=False)
    ax.set(xlabel="index", ylabel="eigenvalue", xlim=(0.5, len(values) + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _figure_of(ax)


def convergence(result: Reconstruction, *, ax: Axes | None = None) -> Figure:
    """How far the loss lay above its lowest value at each iteration."""
    ax = ax or _figure().subplots()
    excess = result.history - result.history.min(initial=np.inf)
    steps = np.flatnonzero(excess > 0)
    ax.semilogy(steps, excess[steps], ".-", color=_BLUE)
    ax.set(xlabel="iteration", ylabel="loss above the lowest")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _figure_of(ax)


def residuals(result: Reconstruction, *, ax: Axes | None = None) -> Figure:
    """Measured less predicted, against predicted; in standard deviations where those are known."""
    ax = ax or _figure().subplots()
    scaled = [row for row in result.residuals if row.stderr]
    rows = scaled or result.residuals
    misses = [(row.measured - row.predicted) / (row.stderr or 1) for row in rows]
    ax.plot([row.predicted for row in rows], misses, ".", color=_BLUE, alpha=0.6)
    for level in (-2, 2) if scaled else (0,):
        ax.axhline(level, **_GUIDE)
    ax.set(xlabel="predicted", ylabel="(measured − predicted) / σ" if scaled else "measured − predicted")
    return _figure_of(ax)


def _matrix(source: StateLike, most_qubits: int) -> tuple[NDArray[np.complex128], list[int]]:
    state = State(source)
    if prod(state.dims) > 2**most_qubits:
        raise InputError(
            f"this plot is legible up to {most_qubits} qubits, not {np.log2(float(prod(state.dims))):.3g}",
            "plot a part, such as state.reduced([0, 1])",
        )
    return state.density_matrix(), state.dims


def _resized(target: State, size: int) -> NDArray[np.complex128]:
    """A mode may have more levels than its target, or fewer."""
    matrix = target.density_matrix()
    if len(matrix) != size and target.qubits > 1:
        raise InputError(f"the target has the dimension {len(matrix)}, not {size}")
    return np.pad(matrix, (0, max(0, size - len(matrix))))[:size, :size]


def _ticks(dims: list[int], most: int) -> tuple[range, list[str]]:
    names = ["".join(map(str, digits)) for digits in product(*map(range, dims))]
    step = -(-len(names) // most)
    return range(0, len(names), step), names[::step]


def _figure(
    width: float = 4.8, height: float = 3.4, layout: Literal["constrained", "compressed"] = "constrained"
) -> Figure:
    figure = pyplot.figure(figsize=(width, height), layout=layout)
    # A notebook shows the figure that is returned, and would show an open one a second time.
    if "inline" in matplotlib.get_backend():
        pyplot.close(figure)
    return figure


def _figure_of(ax: Axes) -> Figure:
    figure: Figure = ax.figure.figure
    return figure
