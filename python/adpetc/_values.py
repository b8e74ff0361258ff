"""Turns the containers and numbers of other libraries into Python's own, and refuses what that would misread."""

import numbers
import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from ._errors import InputError, reading

Plain: TypeAlias = "bool | int | float | str | list[Plain] | dict[str, Plain]"

# The values of `time_unit`.
NANOSECONDS_IN = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}
KEYS_IN_TIME_UNIT = ["times", "time_zero"]


def nanoseconds_in(time_unit: str | None, key: str) -> int:
    if time_unit not in NANOSECONDS_IN:
        raise InputError(
            f"{key}: is a timedelta, so it needs a `time_unit` beside it, one of {', '.join(NANOSECONDS_IN)}. "
            "Or give plain numbers, as total_seconds() does"
        )
    return NANOSECONDS_IN[time_unit]


def from_timedelta(value: Any, key: str, time_unit: str | None) -> float:
    # pandas' Timedelta keeps the nanoseconds below a microsecond apart.
    nanoseconds: int = value // timedelta(microseconds=1) * 1000 + getattr(value, "nanoseconds", 0)
    return nanoseconds / nanoseconds_in(time_unit, key)


def from_polars(value: pl.Series | pl.DataFrame, key: str, time_unit: str | None) -> list[Any]:
    if isinstance(value, pl.DataFrame):
        return list(zip(*(from_polars(column, key, time_unit) for column in value), strict=True))
    if value.dtype != pl.Duration:
        return value.to_list()

    divisor = nanoseconds_in(time_unit, key)
    return [None if item is None else item / divisor for item in value.dt.total_nanoseconds()]


def check_labels(frame: Any, key: str) -> None:
    """Labels are dropped, which would turn a square table with its columns in another order into another matrix."""
    rows = list(getattr(frame, "index", []))
    columns = list(getattr(frame, "columns", []))
    if rows != columns and set(rows) == set(columns):
        raise InputError(f"{key}: has its rows in the order {rows}, but its columns in {columns}. Give them one order")


def from_array(value: Any, key: str, time_unit: str | None) -> Any:
    """The nested lists of an array, a table or a sparse matrix. Anything else is given back."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    elif hasattr(value, "to_numpy"):
        check_labels(value, key)
        value = value.to_numpy()

    # pint, Astropy and unyt. Some of them drop the unit on the way to a list.
    if hasattr(value, "units") or hasattr(value, "unit"):
        raise InputError(f"{key}: has a physical unit. Give plain numbers, and times in seconds")

    # NumPy lists a timedelta64 or a datetime64 as a bare count of its own unit.
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind == "m":
        value = value / value.dtype.type(nanoseconds_in(time_unit, key), "ns")
    if kind == "M" and not (time_unit == "ns" and value.dtype == "datetime64[ns]"):
        raise InputError(f"{key}: has dates. Give the time since the first, as in times - times[0]")
    return value.tolist() if hasattr(value, "tolist") else value


def from_number(value: Any, key: str) -> int | float:
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return int(value)
    if getattr(value, "free_symbols", None):
        raise InputError(f"{key}: has the symbolic entry {value}. Give its symbols values with subs")

    is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    if is_complex or not hasattr(value, "__float__"):
        raise InputError(f"{key}: must be real numbers, text, a list or a dict, not {type(value).__name__}")
    return float(value)


def from_mapping(table: Mapping[Any, Any], key: str) -> dict[str, Plain]:
    """A value of None leaves its key out."""
    prefix = f"{key}." if key else ""
    given = {}
    for name in table:
        with reading(f"{prefix}{name}"):
            if table[name] is not None:
                given[str(name)] = table[name]

    by_lower_name = {name.lower(): value for name, value in given.items()}
    time_unit = str(by_lower_name.get("time_unit", "s")).strip().lower()
    return {
        name: plain(value, prefix + name, time_unit if name.lower() in KEYS_IN_TIME_UNIT else "s")
        for name, value in given.items()
    }


def from_sequence(items: Sequence[Any], key: str, time_unit: str | None) -> list[Plain]:
    def key_of(number: int, item: Any) -> str:
        return f"{key}[{number}]" if isinstance(item, Mapping) else key

    return [
        item if type(item) is float else plain(item, key_of(number, item), time_unit)
        for number, item in enumerate(items, start=1)
    ]


def plain(value: Any, key: str, time_unit: str | None = "s") -> Plain:
    """Durations become numbers in `time_unit`, and are refused if it is None."""
    with reading(key):
        if isinstance(value, Mapping):
            return from_mapping(value, key)
        if isinstance(value, timedelta):
            return from_timedelta(value, key, time_unit)
        if isinstance(value, pl.Series | pl.DataFrame):
            value = from_polars(value, key, time_unit)
        else:
            value = from_array(value, key, time_unit)

        if isinstance(value, bool):
            return value
        if isinstance(value, str | os.PathLike):
            # The sweep file lies in a temporary folder, but its data files are the caller's.
            return str(Path(value).absolute() if key.lower().endswith(".file") else os.fspath(value))
        if isinstance(value, timedelta):
            return from_timedelta(value, key, time_unit)
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            return from_sequence(value, key, time_unit)
        return from_number(value, key)
