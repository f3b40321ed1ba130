"""Times whole rhofit commands beside the peers, and prints the tables of docs/performance.md.

commands.py RHOFIT FOLDER [TABLE]...    where a table is a function that `main` lists

A child's peak memory is never below its parent's, so this script imports nothing large.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


@dataclass
class Run:
    seconds: float
    megabytes: float
    found: dict[str, Any]


def measure(command: list[str | Path]) -> Run:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - started
    if child.returncode != 0:
        raise subprocess.CalledProcessError(child.returncode, command)
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(seconds, usage.ru_maxrss * unit / 1e6, json.loads(output) if output.startswith("{") else {})


def median(command: list[str | Path]) -> Run:
    """Of five runs, or the one run of a command that takes seconds."""
    runs = [measure(command)]
    runs += [measure(command) for _ in range(4 if runs[0].seconds < 3 else 0)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


class Bench:
    def __init__(self, rhofit: Path, folder: Path) -> None:
        self.rhofit = rhofit
        self.folder = folder
        self.released = folder / "0.1" / "release" / "rhofit"
        self.data, self.truth, self.state = (folder / f"{name}.h5" for name in ("data", "truth", "state"))

    def call(self, *arguments: str | Path) -> None:
        subprocess.run([self.rhofit, *arguments], check=True, stdout=subprocess.DEVNULL)

    def simulate(self, options: str) -> None:
        self.call("simulate", *options.split(), "-o", self.data, "--truth", self.truth)

    def circuit(self, name: str, qubits: int, settings: int, shots: int) -> dict[str, Any]:
        """Simulates the data, and returns the true figures."""
        simulator = self.rhofit.parent / "examples" / "circuit"
        truth = measure([simulator, self.folder, name, *map(str, (qubits, settings, shots))]).found
        (self.folder / "counts.h5").replace(self.data)
        return truth

    def job(self, options: str = "") -> list[str | Path]:
        return ["reconstruct", self.data, "-o", self.state, "--json", *options.split()]

    def reconstruct(self, options: str = "") -> Run:
        return measure([self.rhofit, *self.job(options)])

    def distance(self, other: Path) -> float:
        found = measure([self.rhofit, "analyze", self.state, "--target", other, "--json"]).found
        return float(found["trace_distance"])

    def thread_gain(self, options: str) -> float:
        """From two runs back to back, so that both meet the same load on the host."""
        return self.reconstruct(f"{options} --threads 1").seconds / self.reconstruct(options).seconds

    def fit(self, options: str = "") -> Run:
        run = median([self.rhofit, *self.job(options)])
        compared = measure([self.rhofit, "analyze", self.state, "--target", self.truth, "--json"]).found
        run.found |= {key: compared[key] for key in ("fidelity", "trace_distance")}
        return run

    def peer(self, name: str) -> Run:
        table, truth = self.folder / "data.csv", self.folder / "truth.npy"
        self.call("convert", self.data, "-o", table)
        self.call("convert", self.truth, "-o", truth)
        run = measure([sys.executable, HERE / "peers.py", name, table, truth])
        return Run(run.found["seconds"], run.megabytes, run.found)

    def leading_infidelity(self) -> float:
        leading = self.folder / "leading.h5"
        self.call("convert", self.state, "--rank", "1", "-o", leading)
        found = measure([self.rhofit, "analyze", leading, "--target", self.truth, "--json"]).found
        return 1 - float(found["fidelity"])

    def keep(self, name: str, runs: dict[Any, Run]) -> None:
        """Saves runs for the plots."""
        (self.folder / f"{name}.json").write_text(json.dumps({key: asdict(run) for key, run in runs.items()}))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def cost(run: Run) -> str:
    return f"{run.seconds:.3g} s, {run.megabytes:.0f} MB"


def beside(ours: Run, theirs: Run | None) -> list[str]:
    return [cost(theirs), f"{theirs.seconds / ours.seconds:.1f}"] if theirs else ["", ""]


def dense(bench: Bench) -> None:
    header("Qubits", "`--rank full`", "Its distance", "NumPy's iterations", "Their cost", "Faster by")
    optimum, found = bench.folder / "optimum.npy", bench.folder / "found.npy"
    runs: dict[str, Run] = {}
    for qubits in (7, 8, 10):
        bench.circuit("brickwork", qubits, 3**qubits, 1000)
        peer: list[str | Path] = [sys.executable, HERE / "dense.py", "likelihood", bench.data]
        ours, distance = median([bench.rhofit, *bench.job("--rank full")]), ""
        if qubits < 10:
            measure([*peer, optimum, "300"])
            distance = f"{bench.distance(optimum):.0e}"
            # The peer is told when it has arrived, and is then timed for just so many iterations.
            iterations = measure([*peer, found, "300", optimum]).found["iterations"]
            theirs = median([*peer, found, str(iterations)])
        else:
            bench.call("convert", bench.state, "-o", optimum)
            theirs = measure([*peer, found, "300", optimum])
            iterations, theirs.seconds = theirs.found["iterations"], theirs.found["seconds"]
        runs |= {f"{qubits} qubits, full rank|rhofit": ours, f"{qubits} qubits, full rank|NumPy": theirs}
        row(qubits, cost(ours), distance, iterations, *beside(ours, theirs))
    bench.keep("dense", runs)

    bench.circuit("brickwork", 8, 3**8, 1000)
    jobs: list[list[str | Path]] = [
        [bench.rhofit, *bench.job("--method linear-inversion")],
        [sys.executable, HERE / "dense.py", "inversion", bench.data, found],
    ]
    for name, run in zip(("linear-inversion", "NumPy's inversion"), map(median, jobs), strict=True):
        print(f"\n{name}, 8 qubits: {run.found['seconds']:.3f} s of work, and in all {cost(run)}")


def circuits(bench: Bench) -> None:
    header(
        "Circuit",
        "Settings × shots",
        "True fidelity, purity",
        "Fitted",
        "Cost",
        "Release 0.1",
        "Its cost",
        "Faster by",
    )

    def figures(found: dict[str, Any]) -> str:
        return f"{found['fidelity']:.3f}, {found['purity']:.3f}"

    names = ("ghz", "cluster", "brickwork")
    for name, qubits, settings, shots in [
        *((name, 8, 3**8, 1000) for name in names),
        *((name, 10, 500, 1000) for name in names),
        *(("brickwork", qubits, 100_000, 1) for qubits in (10, 12)),
        *((name, 13, 500, 8000) for name in names[1:]),
    ]:
        truth = bench.circuit(name, qubits, settings, shots)
        job = [*bench.job(), "--target", bench.folder / "target.npy"]
        ours, theirs = median([bench.rhofit, *job]), measure([bench.released, *job]) if qubits <= 10 else None
        fitted = [figures(ours.found), cost(ours), figures(theirs.found) if theirs else ""]
        row(
            f"{name}, {qubits} qubits",
            f"{settings:,} × {shots:,}",
            figures(truth),
            *fitted,
            *beside(ours, theirs),
        )

    design = "--qubits 16 --settings 200 --shots 50000 --local-depolarizing 0.03"
    bench.call("simulate", *design.split(), "-o", bench.data)
    run = bench.reconstruct()
    errors = run.found["noise"]["by_qubit"]
    print(f"\n`{design}`: {cost(run)}, errors of 0.0225 found as {min(errors):.4f} to {max(errors):.4f}")


def peers(bench: Bench) -> None:
    header("Work", "Peer", "Its cost", "Its distance", "rhofit's cost", "Its distance", "Faster by")
    complete = "--settings all --shots 1000 --depolarizing 0.05"
    runs: dict[str, Run] = {}
    for qubits, design, name in [
        (3, complete, "kwiat"),
        (5, complete, "cvxpy_gaussian_lstsq"),
        (7, complete, "linear_inversion"),
        (13, "--paulis auto", "expectation_value"),
    ]:
        bench.simulate(f"--qubits {qubits} {design}")
        ours, theirs = bench.fit(), bench.peer(name)
        runs |= {f"{qubits} qubits|rhofit": ours, f"{qubits} qubits|{name}": theirs}
        distances = [f"{distance:.2g}" for distance in (theirs.found["error"], ours.found["trace_distance"])]
        ratio = f"{theirs.seconds / ours.seconds:.0f}"
        row(f"{qubits} qubits", f"`{name}`", cost(theirs), distances[0], cost(ours), distances[1], ratio)
    bench.keep("peers", runs)


def threads(bench: Bench) -> None:
    header("Data", "All threads against one", "Single pairs of runs")
    for design, options, pairs in [
        ("--qubits 13 --paulis auto", "", 15),
        ("--qubits 15 --paulis auto", "", 1),
        ("--qubits 13 --settings 500 --shots 8000 --local-depolarizing 0.03", "", 1),
        ("--qubits 17 --settings 100 --shots 125000", "--rank 1", 3),
    ]:
        bench.simulate(design)
        gains = sorted(bench.thread_gain(options) for _ in range(pairs))
        row(
            f"`{design}`",
            f"{gains[pairs // 2]:.2f}",
            f"{gains[0]:.2f} to {gains[-1]:.2f}" if pairs > 1 else "",
        )


def strings(bench: Bench) -> None:
    header("Qubits", "Strings", "Iterations", "Passes", "Cost", "Infidelity")
    runs = {}
    for qubits in range(10, 17):
        bench.simulate(f"--qubits {qubits} --paulis auto")
        runs[qubits] = run = bench.fit("--rank 1")
        counts = [run.found["input"]["settings"], run.found["iterations"], run.found["passes"]]
        row(qubits, *counts, cost(run), f"{1 - run.found['fidelity']:.0e}")
    bench.keep("strings", runs)


def counts(bench: Bench) -> None:
    header("Qubits", "Settings × shots", "Passes", "Cost", "Infidelity", "Over (n−1)/N", "Leading vector")
    runs = {}
    for qubits in range(10, 21, 2):
        shots = 10**6 >> (20 - qubits)
        bench.simulate(f"--qubits {qubits} --settings 100 --shots {shots}")
        runs[qubits] = run = bench.fit("--rank 1")
        infidelity, bound = 1 - run.found["fidelity"], (2**qubits - 1) / (100 * shots)
        ratios = [f"{value / bound:.2f}" for value in (infidelity, bench.leading_infidelity())]
        row(qubits, f"100 × {shots}", run.found["passes"], cost(run), f"{infidelity:.4f}", *ratios)
    released = measure([bench.released, *bench.job("--rank 1")])
    print(
        f"\nRelease 0.1 at 20 qubits: {cost(released)}, {released.seconds / run.seconds:.2f} times as long."
    )
    bench.keep("counts", runs)


def chains(bench: Bench) -> None:
    header("Circuit", "Shots", "Seeds", "Least overlap", "Largest error: fidelity", "purity", "Cost")
    twin: list[str | Path] = [sys.executable, HERE / "chains.py"]
    job: list[str | Path] = [
        bench.rhofit,
        "reconstruct",
        bench.folder / "shots.npz",
        "-o",
        bench.state,
        "--json",
    ]
    for name, qubits, shots, seeds in [
        ("cluster", 50, 100_000, 10),
        ("brickwork", 50, 100_000, 10),
        ("cluster", 100, 100_000, 10),
        ("brickwork", 1000, 200_000, 1),
        ("brickwork", 100, 2_000_000, 1),
        ("brickwork", 100, 200_000, 10),
    ]:
        runs, scores = [], []
        for seed in range(seeds):
            measure([*twin, "simulate", bench.folder, name, *map(str, (qubits, shots, seed))])
            runs.append(measure(job))
            scores.append(measure([*twin, "score", bench.folder, bench.state]).found)
        errors = (max(abs(one[key][0] - one[key][1]) for one in scores) for key in ("fidelity", "purity"))
        figures = (f"{x:.3f}" for x in (min(one["overlap"] for one in scores), *errors))
        ours = sorted(runs, key=lambda run: run.seconds)[seeds // 2]
        row(f"{name}, {qubits:,} qubits", f"{shots:,}", seeds, *figures, cost(ours))
    peer = measure([*twin, "jax", bench.folder])
    theirs = Run(peer.found["seconds"], peer.megabytes, {})
    row("The same in JAX", f"{shots:,}", 1, f"{peer.found['overlap']:.3f}", "", "", cost(theirs))


def modes(bench: Bench) -> None:
    header("Efficiency", "rhofit", "RρR's last distance", "Its iterations", "Their cost", "Faster by")
    samples, optimum = bench.folder / "samples.csv", bench.folder / "optimum.npy"
    peer: list[str | Path] = [sys.executable, HERE / "homodyne.py", samples, "20"]
    for efficiency in ("0.9", "0.5"):
        design = f"--state cat:1.6+1.2i --homodyne 100 --shots 1000 --efficiency {efficiency}"
        bench.call("simulate", *design.split(), "-o", samples)
        job: list[str | Path] = [bench.rhofit, "reconstruct", samples, "--levels", "20", "--rank", "full"]
        ours = median([*job, "-o", optimum])
        found = measure([*peer, efficiency, optimum])
        theirs = Run(found.found["seconds"], found.megabytes, {})
        row(
            efficiency,
            cost(ours),
            f"{found.found['distance']:.0e}",
            found.found["iterations"],
            *beside(ours, theirs),
        )


def processes(bench: Bench) -> None:
    header(
        "Qubits",
        "Pairs × shots",
        "Cost",
        "Distance",
        "True fidelity",
        "Interval",
        "Peer",
        "Faster by",
        "Its distance",
    )
    table, truth, fit, gate, unitary = (
        bench.folder / name for name in ("gate.csv", "choi.npy", "fit.npy", "gate.npy", "unitary.npy")
    )
    script: list[str | Path] = [sys.executable, HERE / "processes.py"]
    for qubits, settings in [(3, "all"), (5, "3000")]:
        measure([*script, "gate", bench.folder, str(qubits)])
        design = f"--local-depolarizing 0.01 --settings {settings} --shots 1000"
        bench.call("simulate", "--process", gate, *design.split(), "-o", table, "--truth", bench.truth)
        bench.call("convert", bench.truth, "-o", truth)
        ours = median([bench.rhofit, "process", table, "--target", unitary, "--json", "-o", fit])
        true = measure([bench.rhofit, "analyze", bench.truth, "--target", unitary, "--json"]).found
        cells = [
            f"{measure([*script, 'distance', fit, truth]).found['error']:.3f}",
            f"{true['process_fidelity']:.4f}",
            "{:.4f} to {:.4f}".format(*ours.found["process_fidelity_interval"]),
        ]
        if qubits == 3:
            peer = measure([*script, "cvxpy", table, truth])
            cells += [
                *beside(ours, Run(peer.found["seconds"], peer.megabytes, {})),
                f"{peer.found['error']:.3f}",
            ]
        row(qubits, f"{ours.found['input']['settings']:,} × 1,000", cost(ours), *cells)


def shadows(bench: Bench) -> None:
    header(
        "Shots of 50 qubits",
        "1,000 strings",
        "The purity of 6 qubits",
        "PennyLane",
        "Faster by",
        "Difference",
    )
    path, script, rng = bench.folder / "shadow.npz", HERE / "shadows.py", random.Random(0)
    supports = [rng.sample(range(50), rng.randint(1, 4)) for _ in range(1000)]
    strings = [" ".join(f"{rng.choice('XYZ')}{qubit}" for qubit in support) for support in supports]
    for shots in (10**5, 10**6, 10**7):
        measure([sys.executable, script, "write", path, str(shots)])
        job: list[str | Path] = [bench.rhofit, "estimate", path, "--json"]
        runs = [measure([*job, "--pauli", ",".join(strings)]) for _ in range(5 if shots < 10**7 else 1)]
        ours, cells = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2], ["", "", ""]
        if shots == 10**5:
            peer = measure([sys.executable, script, "pennylane", path, ",".join(strings)])
            values = zip(strings, peer.found["values"], strict=True)
            squares = sum(
                (ours.found["expectations"][string]["value"] - value) ** 2 for string, value in values
            )
            theirs = Run(peer.found["seconds"], peer.megabytes, {})
            cells = [cost(theirs), f"{theirs.seconds / ours.seconds:.0f}", f"{(squares / 1000) ** 0.5:.4f}"]
        row(f"{shots:,}", cost(ours), cost(measure([*job, "--purity", "0-5"])), *cells)
    path.unlink()


def reading(bench: Bench) -> None:
    header("File", "Rows", "Size", "Cost", "Release 0.1", "Faster by")
    table, rng = bench.folder / "rows.csv", random.Random(0)

    def convert(kind: str) -> None:
        with table.open() as file:
            rows = sum(1 for _ in file) - 1
        ours, theirs = (
            median([command, "convert", table, "-o", bench.data])
            for command in (bench.rhofit, bench.released)
        )
        row(kind, f"{rows:,}", f"{table.stat().st_size / 1e6:.0f} MB", cost(ours), *beside(ours, theirs))

    for settings in (62, 620):
        bench.call(*f"simulate --qubits 14 --settings {settings} --shots 1e6 -o".split(), table)
        convert("Counts of 14 qubits")
    halves = ["".join(rng.choices("XYZ", k=10)) for _ in range(20_000)]
    for shots in (10**6, 10**7):
        with table.open("w") as file:
            file.write("basis,outcome\n")
            for _ in range(shots):
                file.write(f"{rng.choice(halves)}{rng.choice(halves)},{rng.getrandbits(20):020b}\n")
        convert("A row and a setting for each shot, 20 qubits")
    table.unlink()


def series(bench: Bench) -> None:
    header("Two-qubit groups", "Cost", "Time a group")
    table, alone = bench.folder / "series.csv", []
    for seed in range(1000):
        alone.append(bench.folder / f"group{seed}.csv")
        design = f"--qubits 2 --depolarizing 0.05 --settings all --shots 1000 --seed {seed}"
        bench.call("simulate", *design.split(), "-o", alone[-1])
    rows = [path.read_text().splitlines(keepends=True)[1:] for path in alone]
    job: list[str | Path] = [bench.rhofit, "reconstruct", "--target", "bell"]
    runs = [measure([*job, path]) for path in alone]
    apart = Run(sum(run.seconds for run in runs), max(run.megabytes for run in runs), {})
    row("1,000, a command each", cost(apart), f"{apart.seconds:.2f} ms")
    for groups in (1000, 3000, 10_000):
        with table.open("w") as file:
            file.write("delay,basis,outcome,count\n")
            file.writelines(f"{at},{line}" for at in range(groups) for line in rows[at % 1000])
        run = measure([*job, table, "--by", "delay", "--table", bench.folder / "table.csv"])
        row(f"{groups:,}, `--by`", cost(run), f"{1e3 * run.seconds / groups:.2f} ms")
    for path in alone:
        path.unlink()


def build(bench: Bench) -> None:
    """What `make demo` compiles, from nothing but the downloads."""
    header("Source", "Seconds of the first build")
    fresh = bench.folder / "fresh"
    for name, source, targets in [
        ("This", HERE.parent, ["--bins", "--example", "circuit"]),
        ("Release 0.1", bench.folder / "0.1" / "source", []),
    ]:
        cargo = ["cargo", "build", "--quiet", "--release", "--locked", *targets]
        run = measure([*cargo, "--manifest-path", source / "Cargo.toml", "--target-dir", fresh])
        shutil.rmtree(fresh)
        row(name, f"{run.seconds:.0f}")


def main(rhofit: str, folder: str, *asked: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    tables = (
        dense,
        circuits,
        peers,
        threads,
        strings,
        counts,
        chains,
        modes,
        processes,
        shadows,
        reading,
        series,
        build,
    )
    for table in tables:
        if not asked or table.__name__ in asked:
            table(Bench(Path(rhofit), Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])
