"""Progress, Ctrl-C, the GIL and forked children."""

import os
import pty
import signal
import subprocess
import sys

import pytest

import rhofit

ENDLESS = {"method": "frank-wolfe", "tolerance": 0, "max_iterations": 10**9}


@pytest.fixture
def truth():
    lab = rhofit.simulate(7, paulis="auto")
    lab.measurements.save("data.h5")
    return lab.truth


def interrupt_on_a_terminal(command):
    """Sends Ctrl-C once the command has shown progress. Returns its exit status and output."""
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment,
        text=True,
        # Tests run as a background job inherit an ignored SIGINT, which Python would leave ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(terminal)
        try:
            shown = b""
            while shown.count(b"loss") < 3:
                shown += os.read(screen, 1000)
            child.send_signal(signal.SIGINT)
            output, _ = child.communicate(timeout=120)
        finally:
            child.kill()
            os.close(screen)
    return child.returncode, output


def test_the_command_shows_progress_and_keeps_the_state_on_ctrl_c(truth):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in ENDLESS.items()]
    status, output = interrupt_on_a_terminal(["rhofit", "reconstruct", "data.h5", "-o", "state.h5", *flags])
    assert status == 130 and "NOT converged" in output
    assert truth.fidelity("state.h5") > 0.5


def test_ctrl_c_raises_with_a_state_to_resume_from(truth):
    script = f"""
import rhofit
try:
    rhofit.reconstruct("data.h5", output="partial.h5", **{ENDLESS})
except KeyboardInterrupt as stop:
    print(stop.result.converged, rhofit.reconstruct("data.h5", start=stop.result).converged)
"""
    assert interrupt_on_a_terminal([sys.executable, "-c", script]) == (0, "False True\n")
    assert truth.fidelity("partial.h5") > 0.5


def test_other_threads_run_while_rhofit_works():
    # The reader waits for a writer that can only run if the reader has let go of the GIL.
    script = """
import os, pathlib, threading, rhofit
os.mkfifo("pipe")
threading.Timer(0.2, pathlib.Path("pipe").write_text, ["pauli,value\\nX,0.6\\nY,0\\nZ,0.8\\n"]).start()
print(round(rhofit.reconstruct("pipe").state.expectation("X"), 3))
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120, text=True) == "0.6\n"


@pytest.mark.usefixtures("truth")
def test_forked_workers_can_reconstruct_after_their_parent_has():
    script = """
import multiprocessing, rhofit
first = rhofit.reconstruct("data.h5")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([round(first.state.fidelity(other), 6) for other in pool.map(rhofit.reconstruct, ["data.h5"] * 2)])
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120, text=True) == "[1.0, 1.0]\n"
