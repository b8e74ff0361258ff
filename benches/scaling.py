"""How time and memory grow: with threads, the shape of a sweep, each of its sizes, and up to a million points."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.linalg import solve_continuous_are

from .process import (
    BINARY,
    PLATOON,
    REACTOR,
    ROOT,
    Changes,
    Usage,
    hardware,
    measure,
    print_table,
    settings,
    time_sweep,
)

Rows = Iterator[list[object]]
CLUSTER = ROOT / "sweeps/cluster.toml"
ONE_POINT: Changes = {"grid.varrho": 200, "grid.mu": 0.75, "grid.eta_min": 1e-4, "grid.theta": [1, 1.1, 2.1, 4.3]}
UNEVEN_HOLD: Changes = {"disturbance": "[{ kind = 'noise', amplitude = 0.5, hold = 0.037 }]"}


def varrhos(count: int) -> Changes:
    return {"grid.varrho": f"{{ from = 40, to = 400, count = {count} }}"}


# Enough to check that a benchmark runs.
QUICK: Changes = varrhos(2) | {"simulation.runs": 2, "simulation.horizon": 1}


def random_plant(states: int) -> Changes:
    """Dense and under LQR, with a sensor on each state, so that the closed loop has 2.5 times as many."""
    random, inputs = np.random.default_rng(states), max(states // 2, 1)
    a = random.normal(size=(states, states)) / states**0.5 - 0.5 * np.eye(states)
    b = random.normal(size=(states, inputs)) / states**0.5
    gain = -b.T @ solve_continuous_are(a, b, np.eye(states), np.eye(inputs))
    first = np.eye(states)[0].tolist()
    matrices = {"plant.A": a.tolist(), "plant.B": b.tolist(), "controller.D": gain.tolist(), "plant.x0": [1] * states}
    return {**matrices, "plant.E": first, "performance.C": first, "performance.gamma": 50, "grid.theta": "uniform"}


class Study:
    def __init__(self, rounds: int, is_quick: bool) -> None:
        self.rounds = rounds
        self.cut: Changes = QUICK if is_quick else {}

    def best(self, file: Path, changes: Changes, threads: int = 1) -> Usage:
        return min(time_sweep(file, changes | self.cut, threads) for _ in range(self.rounds))

    def threads(self) -> Rows:
        shapes: dict[str, Changes] = {
            "2,000 points × 1,024 runs": {},
            "200,000 points × 4 runs": varrhos(2500) | {"simulation.runs": 4},
            "1 point × 100,000 runs": ONE_POINT | {"simulation.runs": 100_000},
        }
        yield ["sweep", "1 thread (s)", "2 threads (s)", "speed-up", "serial share", "predicted for 64 cores"]
        for name, changes in shapes.items():
            one, two = self.best(REACTOR, changes, 1), self.best(REACTOR, changes, 2)
            # On two threads, the time for which a core idles is the time spent in serial work.
            serial = max(2 * two.seconds / two.cpu_seconds - 1, 0)
            amdahl = 1 / (serial + (1 - serial) / 64)
            yield [name, one.seconds, two.seconds, one.seconds / two.seconds, f"{serial:.1%}", f"{amdahl:.0f}"]

    def shapes(self) -> Rows:
        tenth = varrhos(25) | {"simulation.runs": 128}
        shapes: dict[str, Changes] = {
            "2,000 × 128 × 400": tenth,
            "20,000 × 128 × 400": tenth | varrhos(250),
            "2,000 × 1,280 × 400": tenth | {"simulation.runs": 1280},
            "2,000 × 128 × 4,000": tenth | {"simulation.horizon": 200},
            "160 × 32 × 100,000": varrhos(2) | {"simulation.runs": 32, "simulation.horizon": 5000},
            "200,000 × 4 × 400": varrhos(2500) | {"simulation.runs": 4},
            "1 × 100,000 × 400": ONE_POINT | {"simulation.runs": 100_000},
            "2,000 × 1,024 × 400, hold 0.037 s": UNEVEN_HOLD,
            "1 × 100,000 × 400, hold 0.037 s": ONE_POINT | UNEVEN_HOLD | {"simulation.runs": 100_000},
        }
        yield ["points × runs × samples", "seconds", "ns a sample"]
        for name, changes in shapes.items():
            usage = self.best(REACTOR, changes)
            yield [name, usage.seconds, usage.ns_a_sample]

    def plants(self) -> Rows:
        yield ["closed-loop states", "ns a sample", "start-up and both certificates (s)"]
        for states in [2, 4, 8, 12, 16]:
            plant = random_plant(states)
            alone = plant | {"simulation.runs": 1, "simulation.horizon": 0.05}
            yield [5 * states // 2, self.best(PLATOON, plant).ns_a_sample, self.best(PLATOON, alone).seconds]

    def certificates(self) -> Rows:
        idle: Changes = {"grid.varrho": 500, "grid.mu": 0.75, "grid.eta_min": 1e-4}
        idle |= {"simulation.runs": 1, "simulation.horizon": 0.06}
        yield ["certificates and bounds, 2 threads", "seconds"]
        yield ["batch reactor, 20 h × 50 θ", self.best(CLUSTER, idle, 2).seconds]
        yield ["platoon, one h and θ", self.best(PLATOON, idle | {"grid.theta": "uniform"}, 2).seconds]

    def memory(self) -> Rows:
        few: Changes = {"simulation.runs": 4, "simulation.horizon": 2}
        sweeps: dict[str, tuple[Path, Changes, list[str]]] = {
            "1 point × 1,000,000 runs, kept": (REACTOR, ONE_POINT | {"simulation.runs": 10**6}, ["--keep-runs"]),
            "2,000 points × 1,024 runs, kept": (REACTOR, {}, ["--keep-runs"]),
            "10,000,000 samples a run": (REACTOR, ONE_POINT | {"simulation.runs": 8, "simulation.horizon": 5e5}, []),
            "100,000 points": (CLUSTER, few | {"grid.theta": "{ sample = 5 }"}, []),
            "1,000,000 points": (CLUSTER, few, []),
        }
        yield ["command, 2 threads", "seconds", "peak memory (MB)", "writes"]
        with tempfile.TemporaryDirectory() as scratch:
            out, peak = Path(scratch) / "out", Path(scratch) / "peak"

            def measured(*arguments: object) -> list[object]:
                # GNU time, since a child of this process would start from this one's own peak.
                usage = measure("time", "--format=%M", f"--output={peak}", BINARY, *arguments)
                return [usage.seconds, round(int(peak.read_text()) * 1024 / 1e6)]

            for name, (file, changes, flags) in sweeps.items():
                options = ["--out", out, "--overwrite", "--threads=2", *flags, *settings(changes | self.cut)]
                usage = measured("run", file, *options)
                sizes = [part.stat().st_size for part in out.glob("*/*.parquet")]
                yield [f"`run`, {name}", *usage, f"{len(sizes)} parts, {sum(sizes) / 1e6:.0f} MB"]
            yield ["`status` on that", *measured("status", out), ""]
            yield ["`summary` on that", *measured("summary", out), ""]
            yield ["`report` on that", *measured("report", out), f"{(out / 'report.html').stat().st_size / 1e6:.1f} MB"]


def main() -> None:
    tables = ["threads", "shapes", "plants", "certificates", "memory"]
    parser = argparse.ArgumentParser(prog="python -m benches.scaling", description=__doc__)
    parser.add_argument("--only", action="append", choices=tables)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="only check that it all runs")
    options = parser.parse_args()
    if not BINARY.exists():
        sys.exit("there is no release binary. Build it with: make build")
    print(hardware())
    for table in options.only or tables:
        rows = getattr(Study(options.rounds, options.quick), table)()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()
