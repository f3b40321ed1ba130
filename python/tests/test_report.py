"""The HTML report, in headless Chromium."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import rhofit

OFFLINE = """
    --disable-gpu --disable-quic --no-first-run
    --disable-background-networking --disable-component-update --disable-sync
"""

# The labels of a drawing that leave it, or that cover each other.
ILLEGIBLE_LABELS = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const boxes = [...svg.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
    const outside = a => a.left < frame.left - 1 || a.right > frame.right + 1
        || a.top < frame.top - 2 || a.bottom > frame.bottom + 2;
    const cover = (a, b) => a !== b && Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return boxes.filter(([, a]) => outside(a) || boxes.some(([, b]) => cover(a, b))).map(([text]) => text);
})"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE.split())


@pytest.fixture
def show(browser):
    """Opens report.html, which must load nothing else, raise no complaint and fit a page and a phone."""
    page = browser.new_page(offline=True)
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))

    def show():
        path = Path("report.html").absolute()
        page.goto(path.as_uri())
        assert events == [path.as_uri()]
        assert path.stat().st_size < 2e6
        assert not re.search(r"\b(NaN|inf)\b", path.read_text())
        for width in (375, 1000):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.evaluate(ILLEGIBLE_LABELS) == []
        assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3
        return page

    yield show
    page.close()


def sections(page):
    return page.locator("h2").all_inner_texts()


def test_a_small_state_opens_with_the_verdict_and_shows_its_matrix(show):
    ket = [0.6, 0.48j, 0, -0.64]
    lab = rhofit.simulate(2, state=ket, depolarizing=0.05, settings="all", shots=2000)
    result = rhofit.reconstruct(lab, target=ket, rank=1, report="report.html")
    page = show()
    verdict = page.locator("#verdict")
    for figure in [result.fidelity_direct, *result.fidelity_interval, result.fidelity, result.purity]:
        assert f"{figure:.4f}" in verdict.inner_text()
    assert verdict.bounding_box()["y"] + verdict.bounding_box()["height"] < 400
    order = ["Density matrix", "Spectrum", "Measured against predicted", "Convergence", "Findings", "Methods"]
    assert sections(page) == order
    entry = result.state.density_matrix()[1, 0]
    assert f"⟨01|ρ|00⟩ = {entry.real:.4f} {entry.imag:+.4f}i".replace("-", "−") in page.content()
    assert "rank=1" in page.locator("#command").inner_text()


@pytest.mark.parametrize(
    ("qubits", "design", "first"),
    [
        (1, {"paulis": "auto", "depolarizing": 1}, "Density matrix"),
        (3, {"settings": "all", "shots": 1e9}, "Density matrix"),
        (5, {"settings": "all", "shots": 500, "rank": 3}, "Density matrix"),
        (8, {"paulis": "auto"}, "Leading amplitudes"),
    ],
)
def test_other_sizes_are_legible(show, qubits, design, first):
    rhofit.reconstruct(rhofit.simulate(qubits, **design), report="report.html")
    assert sections(show())[0] == first


def test_twenty_qubits_show_amplitudes_and_correlations(show):
    ket = np.zeros(2**20, complex)
    ket[[0b1 << 19, 0b1]] = 0.8, 0.6j
    rhofit.analyze(ket, report="report.html")
    page = show()
    assert sections(page)[:3] == ["Leading amplitudes", "Spectrum", "Pairwise correlations"]
    assert page.locator("svg text.bits").all_text_contents()[:2] == ["1" + "0" * 19, "0" * 19 + "1"]
    assert "qubits 0 and 19: -0.9216" in page.content()


def test_warnings_are_in_plain_words_and_names_stay_text(show):
    name = "<img src=x onerror=alert(1)><script>\"'&amp;.csv"
    Path(name).write_text("basis,outcome,count\nX,0,100\nY,0,100\nZ,0,100\n")
    with pytest.warns(rhofit.TomographyWarning):
        result = rhofit.reconstruct(name, report="report.html")
    page = show()
    verdict = page.locator("#verdict").inner_text()
    assert name in verdict and page.locator("img, script").count() == 0
    assert "The fit is poor." in verdict and result.warnings[0].message in verdict


@pytest.mark.parametrize(
    ("design", "target", "heading"),
    [
        ({"dims": [3, 2], "state": "ghz", "settings": "all"}, "ghz", "Populations"),
        ({"state": "cat:1+1i", "parity": 21}, "cat:1+1i", "Wigner function"),
        ({"process": "cx", "depolarizing": 0.04, "settings": "all"}, "cx", "Pauli transfer matrix"),
    ],
)
def test_qudits_a_mode_and_a_gate_have_their_own_pictures(show, design, target, heading):
    fit = rhofit.process if "process" in design else rhofit.reconstruct
    fit(rhofit.simulate(shots=500, **design), target=target, report="report.html")
    assert heading in sections(show())


def test_a_chain_shows_its_figures_along_its_length(show):
    lab = rhofit.simulate(32, state="cluster", local_depolarizing=0.01, settings=40_000, shots=1)
    rhofit.reconstruct(lab, target="cluster", report="report.html")
    assert sections(show())[0] == "Along the chain"
