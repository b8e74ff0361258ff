"""Keywords as the program's flags."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import InputError, reading
from ._values import Plain, from_mapping, plain

Folder: TypeAlias = str | os.PathLike[str]
# As `--at` takes it, or a dict of h, varrho, mu, eta_min and theta, or of h, sigma and delta.
Design: TypeAlias = str | Mapping[str, Any] | None


def absolute(path: Any, key: str, wanted: str = "a path") -> Path:
    """The program cannot mistake an absolute path for a flag."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{key}: must be {wanted}, not {type(path).__name__}")
    with reading(key):
        return Path(path).absolute()


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def word(value: Plain) -> str:
    # A row of a pandas table has a float even where its column has whole numbers.
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {word(item)}" for key, item in value.items()) + " }"
    return str(value)


def flags(**options: object) -> list[str]:
    """`budget=10` as `--budget=10`. A list repeats its flag, and None or False leaves it out."""
    words: list[str] = []
    for name, given in options.items():
        value = False if given is None else plain(given, name)
        if value is not False:
            items = value if isinstance(value, list) else [value]
            words.extend(f"{flag(name)}={word(item)}" for item in items)
    return words


def switches(**options: object) -> list[str]:
    """`keep_runs=True` as `--keep-runs`."""
    words = []
    for name, given in options.items():
        value = False if given is None else plain(given, name)
        if value not in (True, False):
            raise InputError(f"{name}: must be True or False, not {given!r}")
        if value:
            words.append(flag(name))
    return words


def folders(**options: Folder | None) -> list[str]:
    return [f"{flag(name)}={absolute(path, name)}" for name, path in options.items() if path is not None]


def criteria(where: str | Sequence[str], objective: str | None, cost: str | None) -> list[str]:
    return flags(where=where, objective=objective, cost=cost)


def scenario_flags(by_scenario: bool, scenario: int | str | None) -> list[str]:
    return [*switches(by_scenario=by_scenario), *flags(scenario=scenario)]


def design_flags(at: Design, point: int | None, rival: int | None, scenario: int | str | None) -> list[str]:
    # A row of a pandas table.
    if at is not None and hasattr(at, "to_dict") and hasattr(at, "index"):
        at = at.to_dict()
    if isinstance(at, Mapping):
        at = ",".join(f"{key}={word(value)}" for key, value in from_mapping(at, "at").items())
    return flags(at=at, point=point, rival=rival, scenario=scenario)
