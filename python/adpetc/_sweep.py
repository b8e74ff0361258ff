"""Writes a dict of arrays and systems as a sweep file, with every bit of every number."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ._process import InputError

Sweep: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def toml(value: Any, key: str) -> str:
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()

    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        # The sweep file lies in a temporary folder, but its data files are the caller's.
        return quoted(Path(value).absolute() if key.lower().endswith(".file") else value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(assignments(value, f"{key}.")) + " }"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(toml(item, key) for item in value) + "]"
    raise InputError(f"{key}: must be real numbers, text, a list or a dict, not {type(value).__name__}")


def assignments(table: Mapping[str, Any], prefix: str) -> list[str]:
    given = {name: value for name, value in table.items() if value is not None}
    return [f"{quoted(name)} = {toml(value, f'{prefix}{name}')}" for name, value in given.items()]


def matrices_of(system: Any, table: str) -> dict[str, Any]:
    """Of a python-control or SciPy system. Both give a continuous one a `dt` of 0 or None."""
    if not hasattr(system, "A") and hasattr(system, "to_ss"):
        system = system.to_ss()
    if not all(hasattr(system, name) for name in "ABCD"):
        raise InputError(f"{table}.system: must be a linear system of python-control or SciPy")

    keys = {name: getattr(system, name) for name in "ABCD"}
    period = getattr(system, "dt", None)
    if table == "plant":
        return keys | {"dt": period or None}
    if period is True:
        raise InputError("controller.system: is discrete but has no period. Give it a dt in seconds")
    return keys | ({"domain": "discrete", "h": period} if period else {"domain": "continuous"})


def without_systems(sweep: Mapping[str, Any]) -> dict[str, Any]:
    plain = dict(sweep)
    for table in ["plant", "controller"]:
        if not isinstance(sweep.get(table), Mapping) or "system" not in sweep[table]:
            continue

        keys = dict(sweep[table])
        matrices = matrices_of(keys.pop("system"), table)
        if twice := [name for name in matrices if name in keys]:
            raise InputError(f"{table}.{twice[0]}: is given by {table}.system too. Remove one")
        plain[table] = matrices | keys
    return plain


@contextmanager
def as_path(sweep: Sweep) -> Iterator[str]:
    """An absolute path, which the program cannot mistake for a flag."""
    if not isinstance(sweep, Mapping):
        yield str(Path(sweep).absolute())
        return

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "sweep.toml"
        file.write_text("\n".join(assignments(without_systems(sweep), "")), encoding="utf-8")
        try:
            yield str(file)
        except InputError as error:
            # The line of a file that the caller never saw would only mislead.
            lines = [line for line in str(error).splitlines() if not line.startswith(" ") and folder not in line]
            raise InputError("\n".join(lines) or str(error)) from None
