"""An output folder."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ._process import InputError, call, call_for_json, flags

WHY_MISSING = {
    "points": "Continue the sweep with adpetc.run",
    "runs": "Run the sweep with keep_runs=True",
    "rivals": "Give the sweep a `rivals` table",
}


def criteria(where: str | Sequence[str], objective: str | None, cost: str | None) -> list[str]:
    return flags(where=[where] if isinstance(where, str) else list(where), objective=objective, cost=cost)


@dataclass(frozen=True)
class Results:
    """Its tables are read afresh each time, so they show a running sweep as far as it has come."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def _table(self, name: str) -> pl.DataFrame:
        parts = sorted((self.path / name).glob("[!.]*.parquet"))
        if not parts:
            raise InputError(f"{self.path} has no {name} yet. {WHY_MISSING[name]}")

        # Parts of the first format lack the newer columns.
        return pl.concat([pl.read_parquet(part, glob=False) for part in parts], how="diagonal")

    @property
    def points(self) -> pl.DataFrame:
        return self._table("points").sort("point")

    @property
    def runs(self) -> pl.DataFrame:
        return self._table("runs").sort("point", "run")

    @property
    def rivals(self) -> pl.DataFrame:
        return self._table("rivals").sort("rival")

    def status(self) -> dict[str, Any]:
        return call_for_json("status", str(self.path))

    def summary(
        self, *, where: str | Sequence[str] = (), objective: str | None = None, cost: str | None = None
    ) -> dict[str, Any]:
        return call_for_json("summary", str(self.path), *criteria(where, objective, cost))

    def report(self, *, where: str | Sequence[str] = (), objective: str | None = None, cost: str | None = None) -> Path:
        """Writes the page into the folder."""
        call("report", str(self.path), *criteria(where, objective, cost))
        return self.path / "report.html"


def open(folder: str | os.PathLike[str]) -> Results:
    """An output folder, finished or not."""
    results = Results(Path(folder).absolute())
    results.status()
    return results
