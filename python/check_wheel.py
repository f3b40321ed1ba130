"""Runs the main jobs with the installed wheel, from the shell and from Python beside h5py and NumPy."""

import json
import subprocess
import sys

JOB = """
import re, sys
result = rhofit.reconstruct("data.h5", target="truth.h5", output="state.h5", report="report.html")
assert result.fidelity > 0.999999, result
with h5py.File("state.h5") as file:
    assert numpy.allclose(numpy.linalg.eigvalsh(result.state)[-1], result.eigenvalues[0])
    assert numpy.array_equal(file["factor"], result.state.factor)
if sys.platform == "linux":
    loaded = [line for line in open("/proc/self/maps") if re.search("hdf5|blas|fortran", line)]
    assert loaded and all(sys.prefix in line for line in loaded), loaded
"""


def command(line: str) -> bytes:
    return subprocess.check_output(["rhofit", *line.split()])


command("simulate --qubits 8 --depolarizing 0.01 --paulis auto -o data.h5 --truth truth.h5")
assert json.loads(command("reconstruct data.h5 --target truth.h5 --json"))["fidelity"] > 0.999999
command("simulate --qubits 2 --state bell --settings all --shots 1000 -o counts.csv")
assert json.loads(command("estimate counts.csv --target bell --json"))["fidelity"]["value"] > 0.99
command("simulate --process cx --settings all --shots 1000 -o gate.csv")
assert json.loads(command("process gate.csv --target cx --json"))["process_fidelity"] > 0.99
for modules in ("rhofit, numpy, h5py", "h5py, numpy, rhofit"):
    subprocess.run([sys.executable, "-I", "-c", f"import {modules}\n{JOB}"], check=True)
print("The wheel works on its own.")
