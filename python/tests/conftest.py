import os
import sys
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session", autouse=True)
def children_find_this_package(tmp_path_factory):
    """Child processes get the package under test, and its command as `rhofit`."""
    folder = tmp_path_factory.mktemp("bin")
    (folder / "rhofit").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m rhofit "$@"\n')
    (folder / "rhofit").chmod(0o755)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    os.environ["PYTHONPATH"] = str(Path(__file__).parents[1])
    os.environ["MPLBACKEND"] = "agg"
