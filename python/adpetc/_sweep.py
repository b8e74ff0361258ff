"""Hands a sweep and its changes to the program."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import Error, InputError, reading
from ._flags import absolute
from ._systems import without_systems
from ._toml import Writer
from ._values import KEYS_IN_TIME_UNIT, from_mapping, plain

Sweep: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Changes: TypeAlias = Mapping[str, Any] | None


def overrides(changes: Changes, writer: Writer) -> list[str]:
    if changes is None:
        return []
    if not isinstance(changes, Mapping):
        raise InputError(f'set: must be a dict such as {{"simulation.runs": 64}}, not {type(changes).__name__}')

    with reading("set"):
        given = {str(key): value for key, value in changes.items()}
    words = []
    for key, value in given.items():
        # The `time_unit` of the sweep itself is not known here.
        table, _, name = key.rpartition(".")
        time_unit = given.get(f"{table}.time_unit") if name.lower() in KEYS_IN_TIME_UNIT else "s"
        words.append(f"--set={key}={writer.text(plain(value, key, time_unit))}")
    return words


def sweep_path(sweep: Sweep, changes: Changes, writer: Writer) -> Path:
    if not isinstance(sweep, Mapping):
        return absolute(sweep, "sweep", "a path or a dict")

    file = writer.folder / "sweep.toml"
    changed_keys = [str(key) for key in changes] if isinstance(changes, Mapping) else []
    text = "\n".join(writer.assignments(from_mapping(without_systems(sweep, changed_keys), "")))
    # A path that is not UTF-8 then fails where the program can name its key.
    file.write_text(text, encoding="utf-8", errors="replace")
    return file


def without_temporary_files(message: str, folder: str) -> str:
    """The names and lines of files that the caller never saw would only mislead."""
    if folder not in message:
        return message
    message = re.sub(re.escape(folder) + r"/\d+\.npy ", "", message)
    return "\n".join(line for line in message.splitlines() if not line.startswith(" "))


@contextmanager
def as_arguments(sweep: Sweep, changes: Changes) -> Iterator[list[str]]:
    """The arguments that name the sweep, for as long as its temporary files exist."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            writer = Writer(Path(folder))
            try:
                yield [str(sweep_path(sweep, changes, writer)), *overrides(changes, writer)]
            except InputError as error:
                error.args = (without_temporary_files(str(error), folder),)
                raise
    except OSError as error:
        raise Error(f"cannot use a temporary file: {error}. Set TMPDIR to a folder with room") from error
