"""A line of progress on standard error, for terminals and notebooks."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 0.5
REFRESH_SECONDS = 0.2


@contextmanager
def progress_line(wanted: bool | None) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows its text in place of the last, and clears the line afterwards."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    began = time.monotonic()
    due, width = began + QUIET_SECONDS, 0

    def show(text: str) -> None:
        nonlocal due, width
        now = time.monotonic()
        if wanted and now >= due:
            line = f"{now - began:.0f} s  {text}"[: shutil.get_terminal_size().columns - 1]
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            due, width = now + REFRESH_SECONDS, len(line)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
