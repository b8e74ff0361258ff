"""`adpetc optimize` against the grid, and against Optuna's TPE with as many designs."""

import argparse
import json
import math
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna
import polars as pl

from .process import BINARY, ROOT, Changes, hardware, print_table, settings

# Optuna is asked for this many designs at once, so that one process evaluates them on all cores.
BATCH = 10


@dataclass(frozen=True)
class Problem:
    file: Path
    changes: Changes
    column: str
    limit: float
    mu: tuple[float, float] = (0.05, 0.9)

    def arguments(self, out: str, more: Changes) -> list[object]:
        return [self.file, "--out", out, "--overwrite", *settings(self.changes | more)]

    def best(self, points: pl.DataFrame) -> float:
        eligible = points.filter(pl.col("status") == "certified", pl.col(self.column) <= self.limit)
        return min(eligible["bits_per_s_mean"], default=math.nan)


PROBLEMS = {
    "batch reactor": Problem(
        ROOT / "sweeps/batch-reactor.toml", {"grid.eta_min": 1e-4, "network.header_bits": 136}, "z_l2_mean", 5.72
    ),
    "platoon": Problem(ROOT / "sweeps/platoon.toml", {}, "z_ratio_mean", 1.05),
}


def adpetc(*arguments: object) -> str:
    return subprocess.run(
        [str(word) for word in [BINARY, *arguments]], capture_output=True, text=True, check=True
    ).stdout


def points_of(problem: Problem, more: Changes) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        adpetc("run", *problem.arguments(out, more))
        return pl.read_parquet(f"{out}/points/*.parquet").sort("point")


def by_optimize(problem: Problem, seed: int, budget: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        question = [f"--where={problem.column}<={problem.limit}", f"--seed={seed}", "--json", *budget]
        found: dict[str, Any] = json.loads(
            adpetc("optimize", *problem.arguments(out, {"grid.mu": problem.mu}), *question)
        )
        return found


def suggest(trial: optuna.Trial, problem: Problem, grid: pl.DataFrame) -> str:
    """Within the grid's ranges, and with ϱ as a multiple of its least value, as `optimize` has it."""
    certified = grid.filter(status="certified")
    h = trial.suggest_float("h", min(certified["h"]), max(certified["h"]), log=True)
    eta_min = trial.suggest_float("eta_min", min(grid["eta_min"]), max(grid["eta_min"]), log=True)
    mu = trial.suggest_float("mu", *problem.mu)
    multiple = trial.suggest_float("multiple", 1, 10, log=True)
    theta = [trial.suggest_float(name, 0.03, 1, log=True) for name in grid.select("^theta_.*$").columns]
    return f"{{ h = {h}, varrho = {{ times_least = {multiple} }}, mu = {mu}, eta_min = {eta_min}, theta = {theta} }}"


def score(row: dict[str, Any], problem: Problem) -> float:
    if row["status"] != "certified" or row["bits_per_s_mean"] is None:
        return 1e4
    miss = max(row[problem.column] / problem.limit - 1, 0)
    return math.log(row["bits_per_s_mean"]) + 35 * math.log1p(miss)


def by_optuna(problem: Problem, grid: pl.DataFrame, designs: int) -> float:
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0, constant_liar=True))
    corner: Changes = {f"grid.{name}": grid[name][0] for name in ["h", "varrho", "mu", "eta_min"]}
    tried = []

    for _ in range(math.ceil(designs / BATCH)):
        trials = [study.ask() for _ in range(BATCH)]
        listed = ", ".join(suggest(trial, problem, grid) for trial in trials)
        points = points_of(problem, corner | {"grid.theta": "uniform", "design": f"[{listed}]"}).tail(BATCH)
        for trial, row in zip(trials, points.iter_rows(named=True), strict=True):
            study.tell(trial, score(row, problem))
        tried.append(points)
    return problem.best(pl.concat(tried))


def rows(names: list[str], seeds: int, budget: list[str]) -> Iterator[list[object]]:
    for name in names:
        problem = PROBLEMS[name]
        start = time.perf_counter()
        grid = points_of(problem, {})
        yield [name, "grid", len(grid), f"{problem.best(grid):.0f}", "", time.perf_counter() - start]

        designs = 0
        for seed in range(seeds):
            start = time.perf_counter()
            found = by_optimize(problem, seed, budget)
            designs = found["designs"]
            bits = [f"{(found[key] or {}).get('bits_per_s_mean', math.nan):.0f}" for key in ["best", "confirmed"]]
            yield [name, f"optimize, seed {seed}", designs, *bits, time.perf_counter() - start]

        start = time.perf_counter()
        yield [name, "Optuna", designs, f"{by_optuna(problem, grid, designs):.0f}", "", time.perf_counter() - start]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.search", description=__doc__)
    parser.add_argument("--only", action="append", choices=PROBLEMS)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--budget", type=int, help="default: that of `optimize`")
    options = parser.parse_args()
    budget = [f"--budget={options.budget}"] if options.budget else []
    optuna.logging.set_verbosity(optuna.logging.WARNING)

    print(hardware())
    headings = ["plant", "method", "designs", "bit/s", "on fresh runs", "seconds"]
    print_table(headings, rows(options.only or list(PROBLEMS), options.seeds, budget))


if __name__ == "__main__":
    main()
