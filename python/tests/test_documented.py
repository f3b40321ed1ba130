"""Runs the examples, and the Python that the README and the docs show."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from reference import ROOT

BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [page for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")] if "```python" in page.read_text()]


def run(script):
    return subprocess.check_output([sys.executable, script], text=True)


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_python_of_a_page_runs_in_order_with_its_commands(page):
    shutil.copytree(ROOT / "data", "data")
    script = ["import subprocess"]
    for language, block in BLOCK.findall(page.read_text()):
        if language == "python":
            script.append(block)
        else:
            prompt = r"\$ " if language == "console" else ""
            commands = re.findall(rf"^{prompt}(rhofit .*)", block.replace("\\\n", " "), re.MULTILINE)
            script += [f"subprocess.run({command!r}, shell=True, check=True)" for command in commands]
    Path("page.py").write_text("\n".join(script))
    run("page.py")


def test_the_circuit_example_gives_a_state_an_interval_and_a_report():
    example = ROOT / "examples/noisy_circuit.py"
    assert len(example.read_text().splitlines()) < 25
    printed = run(example)
    low, high = map(float, re.search(r"Fidelity .*95% interval (\S+) to (\S+)\)", printed).groups())
    # Nine gates, each of which depolarizes its two qubits with probability 0.005.
    assert low < 1 and high > 0.995**9 and high - low < 0.2
    assert "10 qubits" in Path("circuit.html").read_text() and Path("circuit.h5").exists()


def test_the_photon_example_finds_entanglement():
    printed = run(ROOT / "examples/two_photons.py")
    assert 0.9 < float(re.search(r"Concurrence +(\S+)", printed)[1]) < 0.97
    assert Path("photons.pdf").read_bytes().startswith(b"%PDF")


def test_the_chain_example_finds_its_bad_qubit():
    assert re.search(r"Worst qubits +17: ", run(ROOT / "examples/long_chain.py"))
    assert Path("chain.pdf").read_bytes().startswith(b"%PDF")
