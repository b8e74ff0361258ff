"""Predicts the speed-up on a large node, by replaying a sweep's own tasks and their CPU times on so many cores.

It leaves out memory bandwidth, the disk and the planner's thread, so it is an upper bound on what a node gives.
"""

import argparse
import heapq
from collections.abc import Iterator
from typing import Any

from .certificates import SEARCH
from .process import REACTOR, ROOT, Changes, hardware, logged_tasks, print_table, settings
from .scaling import ONE_POINT, varrhos

CORES = [64, 256]
LAPTOP_CORES = [4, 8, 16]
MANY_CERTIFICATES: Changes = {
    **ONE_POINT,
    "grid.h": "{ from = 0.01, to = 0.055, count = 40 }",
    "grid.theta": "{ sample = 50 }",
    "simulation.runs": 1,
}
SHAPES: dict[str, tuple[Changes, list[str]]] = {
    "2,000 points × 4,096 runs": ({"simulation.runs": 4096}, []),
    "the same, with --keep-runs": ({"simulation.runs": 4096}, ["--keep-runs"]),
    "200,000 points × 16 runs": (varrhos(2500) | {"simulation.runs": 16}, []),
    "1 point × 400,000 runs": (ONE_POINT | {"simulation.runs": 400_000}, []),
    "2,000 certificates": (MANY_CERTIFICATES, []),
}
SEARCHES: dict[str, list[object]] = {
    "the example plant, all schemes": [ROOT / "sweeps/plant.toml"],
    "batch reactor, all schemes": [REACTOR, *settings(SEARCH), "--where=z_l2_mean<=5.72", "--scheme=all"],
    "batch reactor, ADPETC alone": [REACTOR, *settings(SEARCH), "--where=z_l2_mean<=5.72"],
}


def makespan(tasks: list[dict[str, Any]], cores: int) -> float:
    """A free core takes the earliest planned task whose inputs are ready."""
    seconds = {task["id"]: task["seconds"] for task in tasks}
    waiting = {task["id"]: set(task["after"]) & seconds.keys() for task in tasks}
    followers: dict[int, list[int]] = {task: [] for task in seconds}
    for task, inputs in waiting.items():
        for earlier in inputs:
            followers[earlier].append(task)

    ready = sorted(task for task, inputs in waiting.items() if not inputs)
    running: list[tuple[float, int]] = []
    now = 0.0
    while ready or running:
        while ready and len(running) < cores:
            task = heapq.heappop(ready)
            heapq.heappush(running, (now + seconds[task], task))

        now, done = heapq.heappop(running)
        for follower in followers[done]:
            waiting[follower].remove(done)
            if not waiting[follower]:
                heapq.heappush(ready, follower)
    return now


def rows(cut: Changes) -> Iterator[list[object]]:
    for name, (changes, flags) in SHAPES.items():
        row: list[object] = [name]
        for cores in CORES:
            tasks = logged_tasks("run", REACTOR, "--threads", cores, *flags, *settings(changes | cut))
            work = sum(task["seconds"] for task in tasks)
            row += [work, f"{work / makespan(tasks, cores) / cores:.0%}"]
        yield row


def searches(budget: list[str]) -> Iterator[list[object]]:
    for name, arguments in SEARCHES.items():
        tasks = logged_tasks("optimize", *arguments, "--threads", max(LAPTOP_CORES), *budget)
        work = sum(task["seconds"] for task in tasks)
        yield [name, work, *(f"{work / makespan(tasks, cores) / cores:.0%}" for cores in LAPTOP_CORES)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.makespan", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it all runs")
    tiny: Changes = ONE_POINT | {"grid.h": 0.05, "simulation.runs": 2}
    is_quick = parser.parse_args().quick

    print(hardware())
    headings = [heading for cores in CORES for heading in ["CPU (s)", f"use of {cores} cores"]]
    print_table(["sweep", *headings], rows(tiny if is_quick else {}))
    headings = [f"use of {cores} cores" for cores in LAPTOP_CORES]
    print_table(["search", "CPU (s)", *headings], searches(["--budget=20"] if is_quick else []))


if __name__ == "__main__":
    main()
