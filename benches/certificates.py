"""What certificates cost in a sweep and in a search, beside another build. Whole processes run on one thread."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .process import BINARY, PLATOON, REACTOR, Changes, hardware, measure, pinned, print_table, settings
from .scaling import Rows, random_plant

# Plant states, and how many θ make the work for each h a small share. The closed loop has 2.5 times as many states.
DIRECTIONS = {4: 400, 8: 100, 16: 24, 40: 12}
# The bounds cost most just above the least ϱ.
ONE_DESIGN_EACH: Changes = {
    "grid.varrho": "{ times_least = 1.05 }",
    "grid.mu": 0.5,
    "grid.eta_min": 1e-3,
    "simulation.runs": 1,
}
SEARCH: Changes = {
    "grid.h": [0.01, 0.07],
    "grid.varrho": [3, 400],
    "grid.mu": [0.05, 0.9],
    "grid.eta_min": 1e-4,
    "network.header_bits": 136,
    "simulation.horizon": 10,
    "simulation.runs": 256,
}


@dataclass(frozen=True)
class Result:
    cpu_seconds: float
    # Of a search: the traffic of its answer on fresh runs.
    bits_per_s: float | None


def run_once(binary: Path, arguments: Sequence[object]) -> Result:
    with tempfile.TemporaryDirectory() as out:
        usage = measure(*pinned(1), binary, *arguments, "--out", out, "--threads=1")
        if arguments[0] != "optimize":
            return Result(usage.cpu_seconds, None)
        summary = json.loads(subprocess.check_output([binary, "summary", out, "--json"]))
        confirmed = summary["search"]["confirmed"] or {}
        return Result(usage.cpu_seconds, confirmed.get("bits_per_s_mean"))


def race(binaries: Sequence[Path], arguments: Sequence[object]) -> list[Result]:
    """All run at once on one CPU, so that other load slows them alike."""
    with ThreadPoolExecutor() as pool:
        futures = [pool.submit(run_once, binary, arguments) for binary in binaries]
        return [future.result() for future in futures]


def seconds(binaries: Sequence[Path], arguments: Sequence[object], rounds: int) -> list[float]:
    results = [race(binaries, arguments) for _ in range(rounds)]
    return [median(result.cpu_seconds for result in own) for own in zip(*results, strict=True)]


def many_directions(binaries: Sequence[Path], plant_states: Sequence[int], rounds: int) -> Rows:
    for states in plant_states:
        count = DIRECTIONS[states]
        changes = random_plant(states) | ONE_DESIGN_EACH | {"grid.theta": f"{{ sample = {count} }}"}
        theirs, ours = seconds(binaries, ["run", PLATOON, *settings(changes)], rounds)
        yield [states * 5 // 2, count, 1e3 * theirs / count, 1e3 * ours / count, theirs / ours]


def listed_designs(binaries: Sequence[Path], rounds: int) -> Rows:
    varrhos, mus = [40 + 3 * step for step in range(100)], [0.4 + 0.05 * step for step in range(10)]
    shared = {"h": 0.05, "eta_min": 1e-3, "theta": [1, 1, 2, 4]}
    designs = [shared | {"varrho": varrho, "mu": mu} for varrho in varrhos for mu in mus]

    def table(name: str, keys: dict[str, object]) -> str:
        return "\n".join([name, *(f"{key} = {value}" for key, value in keys.items()), ""])

    loop = REACTOR.read_text().split("[grid]")[0] + table("[simulation]", {"horizon": 10, "runs": 16, "x0_spread": 0.1})
    files = {
        "as a grid": table("[grid]", shared | {"varrho": varrhos, "mu": mus}),
        "listed": "".join(table("[[design]]", design) for design in designs),
    }
    for name, text in files.items():
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            print(loop + text, file=file, flush=True)
            theirs, ours = seconds(binaries, ["run", file.name], rounds)
        yield [name, theirs, ours, theirs / ours]


def searches(binaries: Sequence[Path], seeds: int, budget: int) -> Rows:
    for seed in range(1, seeds + 1):
        question = ["--where=z_l2_mean<=5.72", f"--seed={seed}", f"--budget={budget}"]
        theirs, ours = race(binaries, ["optimize", REACTOR, *settings(SEARCH), *question])
        traffic = [round(result.bits_per_s or 0) for result in [theirs, ours]]
        yield [seed, theirs.cpu_seconds, ours.cpu_seconds, theirs.cpu_seconds / ours.cpu_seconds, *traffic]


def main() -> None:
    tables = ["directions", "listed", "search"]
    parser = argparse.ArgumentParser(prog="python -m benches.certificates", description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", default=BINARY, help="the binary of another build")
    parser.add_argument("--only", action="append", choices=tables)
    parser.add_argument("--states", type=int, nargs="+", choices=DIRECTIONS, default=list(DIRECTIONS))
    parser.add_argument("--rounds", type=int, default=3, help="also the seeds of the search")
    parser.add_argument("--budget", type=int, default=600)
    options = parser.parse_args()
    binaries = [options.other, BINARY]
    chosen = options.only or tables

    print(hardware())
    if "directions" in chosen:
        header = ["closed-loop states", "θ", "other (ms a θ)", "this (ms a θ)", "speed-up"]
        print_table(header, many_directions(binaries, options.states, options.rounds))
    if "listed" in chosen:
        print_table(["1,000 designs", "other (s)", "this (s)", "speed-up"], listed_designs(binaries, options.rounds))
    if "search" in chosen:
        header = ["seed of the search", "other (s)", "this (s)", "speed-up", "other (bit/s)", "this (bit/s)"]
        print_table(header, searches(binaries, options.rounds, options.budget))


if __name__ == "__main__":
    main()
