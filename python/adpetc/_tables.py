"""Reads Parquet with Polars, unless Polars would hang."""

import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ._errors import Error


class ForkWatch:
    """Polars starts its threads once. A process that is forked after that has none, and waits for them forever."""

    def __init__(self) -> None:
        self.has_started_threads = False
        self.has_lost_threads = False
        os.register_at_fork(before=self.look_for_threads, after_in_child=self.note_fork)

    def look_for_threads(self) -> None:
        """The caller's own use of Polars starts them too. Linux shows them by name."""
        for file in Path("/proc/self/task").glob("*/comm"):
            try:
                self.has_started_threads |= file.read_bytes().startswith(b"polars-")
            except OSError:
                continue

    def note_fork(self) -> None:
        self.has_lost_threads = self.has_started_threads


FORK_WATCH = ForkWatch()


def read_table(files: Sequence[Path], sort_by: Sequence[str] = ()) -> pl.DataFrame:
    if FORK_WATCH.has_lost_threads:
        raise Error(
            "Polars cannot read a table in a process that was forked after it was first used. "
            'Start the workers with multiprocessing.get_context("spawn"), or read the tables in the parent process'
        )
    FORK_WATCH.has_started_threads = True

    parts = []
    for file in files:
        try:
            parts.append(pl.read_parquet(file, glob=False))
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise Error(f"cannot read {file}: {error}. Run the same command again to rewrite it") from error

    # Parts of an earlier format lack the newer columns.
    table = pl.concat(parts, how="diagonal")
    keys = [name for name in sort_by if name in table.columns]
    return table.sort(keys) if keys else table
