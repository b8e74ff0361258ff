"""An output folder."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, cast, overload

import polars as pl

from ._answers import Comparison, Status, Summary
from ._display import Figure, Shown
from ._errors import InputError
from ._flags import Folder, absolute, criteria, scenario_flags
from ._process import call, call_for_json
from ._tables import read_table

WHY_MISSING = {
    "points": "Continue the sweep with adpetc.run",
    "runs": "Run the sweep with keep_runs=True",
    "rival_runs": "Run a sweep that has rivals with keep_runs=True",
    "histograms": "Run the sweep with histograms=True",
    "rival_histograms": "Run a sweep that has rivals with histograms=True",
    "rivals": "Give the sweep a `rivals` table",
}


def sweep_hash(folder: Path) -> str | None:
    """None if the folder has no manifest that can be read, which the program explains."""
    try:
        return str(json.loads(Path(folder, "manifest.json").read_bytes())["hash"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


@dataclass(frozen=True)
class Results:
    """Its tables are read afresh each time, so they show a running sweep as far as it has come.

    Once the folder has been overwritten with another sweep, any use raises InputError.
    """

    path: Path
    _sweep_hash: str | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_sweep_hash", sweep_hash(self.path))

    def __fspath__(self) -> str:
        if self._sweep_hash is not None and sweep_hash(self.path) not in (self._sweep_hash, None):
            raise InputError(
                f"{self.path} has been overwritten with another sweep since these results were opened. "
                "Give each sweep an `out` of its own, or call adpetc.open for the new one"
            )
        return str(self.path)

    def _repr_html_(self) -> str:
        return Shown(self.summary())._repr_html_()

    def _table(self, name: str, *sort_by: str) -> pl.DataFrame:
        # A search by scenario has a folder for each.
        pattern = f"{name}/[!.]*.parquet"
        parts = sorted(Path(self).glob(pattern)) or sorted(Path(self).glob(f"scenario-*/{pattern}"))
        if not parts:
            raise InputError(f"{self.path} has no {name} yet. {WHY_MISSING[name]}")
        return read_table(parts, sort_by)

    @property
    def points(self) -> pl.DataFrame:
        return self._table("points", "point", "scenario")

    @property
    def runs(self) -> pl.DataFrame:
        return self._table("runs", "point", "scenario", "run")

    @property
    def rivals(self) -> pl.DataFrame:
        return self._table("rivals", "rival", "scenario")

    @property
    def rival_runs(self) -> pl.DataFrame:
        return self._table("rival_runs", "rival", "scenario", "run")

    @property
    def histograms(self) -> pl.DataFrame:
        return self._table("histograms", "point", "scenario", "channel", "quantity", "value")

    @property
    def rival_histograms(self) -> pl.DataFrame:
        return self._table("rival_histograms", "rival", "scenario", "channel", "quantity", "value")

    def status(self) -> Status:
        """What is done, and what is missing."""
        return cast(Status, call_for_json("status", os.fspath(self)))

    @overload
    def summary(self, *, by_scenario: Literal[True], **options: Any) -> Comparison: ...

    @overload
    def summary(self, **options: Any) -> Summary: ...

    def summary(  # type: ignore[misc]
        self,
        *,
        where: str | Sequence[str] = (),
        objective: str | None = None,
        cost: str | None = None,
        by_scenario: bool = False,
        scenario: int | str | None = None,
    ) -> Summary | Comparison:
        """The best designs among the rows that meet the conditions: for all the scenarios, in each, or in one."""
        options = [*criteria(where, objective, cost), *scenario_flags(by_scenario, scenario)]
        return cast(Summary, call_for_json("summary", os.fspath(self), *options))

    def report(
        self,
        *,
        where: str | Sequence[str] = (),
        objective: str | None = None,
        cost: str | None = None,
        by_scenario: bool = False,
        scenario: int | str | None = None,
    ) -> Path:
        """Writes the page into the folder."""
        options = [*criteria(where, objective, cost), *scenario_flags(by_scenario, scenario)]
        call("report", os.fspath(self), *options)
        return Figure(self.path / "report.html")


def open(folder: Folder) -> Results:
    """An output folder, finished or not."""
    results = Results(absolute(folder, "folder"))
    results.status()
    return results
