"""The commands that take a sweep. `set` changes its keys, as in {"simulation.runs": 64}."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from ._process import call, call_for_json, flags
from ._results import Results, criteria
from ._sweep import Sweep, as_path, toml

Folder: TypeAlias = str | os.PathLike[str]
Changes: TypeAlias = Mapping[str, Any] | None
# As `--at` takes it, or a dict of h, varrho, mu, eta_min and theta.
Design: TypeAlias = str | Mapping[str, Any] | None


def overrides(changes: Changes) -> list[str]:
    return flags(set=[f"{key}={toml(value, key)}" for key, value in (changes or {}).items()])


def design_flags(at: Design, point: int | None) -> list[str]:
    if isinstance(at, Mapping):
        at = ",".join(f"{key}={toml(value, key)}" for key, value in at.items())
    return flags(at=at, point=point)


def folder_for(sweep_path: str, out: Folder | None, ending: str) -> Path:
    """The program's own default: a folder continues in itself, and a file goes to results/<stem>."""
    if out is not None:
        return Path(out).absolute()
    source = Path(sweep_path)
    return source if source.is_dir() else Path("results", source.stem + ending).absolute()


def check(sweep: Sweep, *, set: Changes = None) -> dict[str, Any]:
    """Validates a sweep, suggests ranges, and estimates its cost."""
    with as_path(sweep) as path:
        return call_for_json("check", path, *overrides(set))


def run(
    sweep: Sweep,
    out: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
    keep_runs: bool = False,
    reuse: Folder | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Runs a sweep. After Ctrl-C, the same call continues it."""
    with as_path(sweep) as path:
        folder = folder_for(path, out, "")
        donor = None if reuse is None else os.fspath(reuse)
        options = flags(out=folder, threads=threads, keep_runs=keep_runs, reuse=donor, overwrite=overwrite)
        call("run", path, *options, *overrides(set), progress=progress)
    return Results(folder)


def optimize(
    sweep: Sweep,
    out: Folder | None = None,
    *,
    where: str | Sequence[str] = (),
    objective: str | None = None,
    cost: str | None = None,
    budget: int | None = None,
    fix: str | None = None,
    seed: int | None = None,
    set: Changes = None,
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> dict[str, Any]:
    """Finds the best certified design. Its folder stands for it in `certify` and `trace`."""
    with as_path(sweep) as path:
        folder = folder_for(path, out, "-search")
        options = flags(out=folder, budget=budget, fix=fix, seed=seed, threads=threads, overwrite=overwrite)
        question = criteria(where, objective, cost)
        return call_for_json("optimize", path, *options, *question, *overrides(set), progress=progress)


def certify(
    sweep: Sweep,
    *,
    at: Design = None,
    point: int | None = None,
    certificate: str | None = None,
    settling_radius: float | None = None,
    radius: float | None = None,
    level: float | None = None,
    set: Changes = None,
) -> dict[str, Any]:
    """The verdict on one design, its bounds and its proof."""
    options = flags(certificate=certificate, settling_radius=settling_radius, radius=radius, level=level)
    with as_path(sweep) as path:
        return call_for_json("certify", path, *design_flags(at, point), *options, *overrides(set))


@dataclass(frozen=True)
class Trace:
    summary: dict[str, Any]
    states: pl.DataFrame
    events: pl.DataFrame
    bits: pl.DataFrame
    figure: Path


def trace(
    sweep: Sweep,
    out: Folder | None = None,
    *,
    at: Design = None,
    point: int | None = None,
    run: int = 0,
    steps: int | None = None,
    set: Changes = None,
) -> Trace:
    """Replays one run sample by sample, and draws it."""
    with as_path(sweep) as path:
        folder = Path("results", Path(path).stem + "-trace" if out is None else Path(out).absolute()).absolute()
        options = flags(out=folder, run=run, steps=steps, json=True)
        printed = call("trace", path, *design_flags(at, point), *options, *overrides(set))

    def table(name: str) -> pl.DataFrame:
        return pl.read_parquet(folder / f"{name}.parquet", glob=False)

    return Trace(json.loads(printed), table("states"), table("events"), table("bits"), folder / "trace.png")
