"""What the figures draw is what the state and the fit hold."""

import numpy as np
import pytest
from matplotlib import pyplot
from reference import random_state

import rhofit


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_hinton_squares_have_the_place_area_and_phase_of_their_entries():
    rho = random_state(2, rank=2)
    [squares] = rhofit.plot.hinton(rho).axes[0].collections
    corners = np.array([path.vertices[:4] for path in squares.get_paths()])
    areas = np.ptp(corners, axis=1).prod(axis=1)
    columns, rows = corners.mean(axis=1).round().astype(int).T
    drawn = areas / areas.max() * np.exp(1j * np.asarray(squares.get_array()))
    assert drawn == pytest.approx(rho[rows, columns] / np.abs(rho).max())


def test_city_bars_have_the_place_and_height_of_their_entries(monkeypatch):
    rho, bars = random_state(2, rank=2), []
    axes = pyplot.figure().subplots(1, 2, subplot_kw={"projection": "3d"})
    monkeypatch.setattr(type(axes[0]), "bar3d", lambda _, *sizes, **style: bars.append(sizes))
    rhofit.plot.city(rho, axes=axes)
    x, y, _, width, *_ = bars[0]
    real, imaginary = (np.where(bottom < 0, -height, height) for _, _, bottom, _, _, height in bars)
    rows, columns = np.round([x + width / 2, y + width / 2]).astype(int)
    assert real + 1j * imaginary == pytest.approx(rho[rows, columns])
    assert axes[0].get_xticklabels()[1].get_text() == "|01⟩"


def test_the_curves_are_the_results_own():
    result = rhofit.reconstruct(rhofit.simulate(3, rank=2, settings="all", shots=5000))

    def curve(plot):
        return plot(result).axes[0].lines[0].get_ydata()

    assert curve(rhofit.plot.spectrum) == pytest.approx(result.eigenvalues)
    assert curve(rhofit.plot.convergence)[0] == pytest.approx(result.history[0] - result.history.min())
    assert len(curve(rhofit.plot.residuals)) == 27 * 8
    assert 0.7 < np.std(curve(rhofit.plot.residuals)) < 1.2


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("depolarizing", [0, 1])
@pytest.mark.parametrize("name", rhofit.plot.__all__)
def test_each_plot_renders_the_extremes(name, depolarizing):
    result = rhofit.reconstruct(rhofit.simulate(1, state="0", depolarizing=depolarizing, paulis="auto"))
    figure = getattr(rhofit.plot, name)(result)
    figure.canvas.draw()
    assert np.asarray(figure.canvas.buffer_rgba())[..., :3].min() < 100


def test_a_matrix_too_large_to_read_is_refused():
    with pytest.raises(rhofit.InputError, match="reduced"):
        rhofit.plot.city(rhofit.State("ghz", 12))
