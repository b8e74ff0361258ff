"""Writes plain values as TOML, with every bit of every number. Long arrays go to .npy files."""

import json
import sys
from array import array
from pathlib import Path
from typing import Any

from ._values import Plain

# As text, more numbers than this could pass the 128 kB that Linux allows one argument of a command.
MOST_NUMBERS_AS_TEXT = 4096


def quoted(text: str) -> str:
    # JSON's escapes are TOML's, except that TOML also wants DEL escaped.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def shape_and_entries(items: list[Any]) -> tuple[tuple[int, ...], list[Any]]:
    """Of a matrix if the items are rows of one length, and else of a flat list."""
    lengths = {len(item) if isinstance(item, list) else None for item in items}
    if len(lengths) == 1 and (width := lengths.pop()):
        return (len(items), width), [entry for row in items for entry in row]
    return (len(items),), items


def write_npy(file: Path, shape: tuple[int, ...], entries: list[float]) -> None:
    """Version 1.0 of NumPy's format. The package does not need NumPy."""
    byte_order = "<" if sys.byteorder == "little" else ">"
    header = f"{{'descr': '{byte_order}f8', 'fortran_order': False, 'shape': {shape}, }}".ljust(117) + "\n"
    opening = b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header.encode()
    file.write_bytes(opening + array("d", entries).tobytes())


class Writer:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.arrays_written = 0

    def assignments(self, table: dict[str, Plain]) -> list[str]:
        return [f"{quoted(name)} = {self.text(value)}" for name, value in table.items()]

    def text(self, value: Plain) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str):
            return quoted(value)
        if isinstance(value, dict):
            return "{ " + ", ".join(self.assignments(value)) + " }"
        if isinstance(value, list):
            return self.list_text(value)
        return repr(value)

    def list_text(self, items: list[Plain]) -> str:
        shape, entries = shape_and_entries(items)
        if len(entries) <= MOST_NUMBERS_AS_TEXT or not set(map(type, entries)) <= {int, float}:
            return "[" + ", ".join(map(self.text, items)) + "]"

        self.arrays_written += 1
        file = self.folder / f"{self.arrays_written}.npy"
        write_npy(file, shape, entries)
        return self.text({"file": str(file)})
