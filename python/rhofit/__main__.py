"""The `rhofit` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on `sys.argv`, and returns its exit status."""
    # The command takes Ctrl-C itself; Python's handler would add a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["rhofit", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
