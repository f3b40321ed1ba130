"""Draws the runs that commands.py saved: plot.py FOLDER PICTURE.png."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

OURS, THEIRS = "#0b6e99", "#999999"
# Tran-Dinh's Table 1, Algorithm 3, on the author's own machine.
PUBLISHED = {10: 12.25, 11: 71.60, 12: 696.27, 13: 1516.97}


def main(folder: str, picture: str) -> None:
    def seconds(name: str) -> dict[str, float]:
        runs = json.loads((Path(folder) / f"{name}.json").read_text())
        return {key: run["seconds"] for key, run in runs.items()}

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    bars, lines = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    peers = seconds("dense") | seconds("peers")
    colors = [OURS if key.endswith("rhofit") else THEIRS for key in peers]
    drawn = bars.barh([key.replace("|", ": ") for key in peers], list(peers.values()), color=colors, log=True)
    bars.bar_label(drawn, fmt="%.2g", padding=3)
    bars.invert_yaxis()
    bars.margins(x=0.15)
    bars.set(xlabel="seconds", title="The same data")

    for name, label, marker in [("strings", "exact strings", "o"), ("counts", "counts in 100 settings", "s")]:
        times = seconds(name)
        lines.semilogy(
            [int(key) for key in times], list(times.values()), marker=marker, color=OURS, label=label
        )
    lines.semilogy(
        list(PUBLISHED), list(PUBLISHED.values()), "o--", color=THEIRS, label="strings, as published"
    )
    lines.set(xlabel="qubits", ylabel="seconds", title="Pure states, rank 1")
    lines.legend(frameon=False)
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
