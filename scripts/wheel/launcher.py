#!python
"""The `adpetc` command of the wheel. It starts the program, which lies in the package beside its libraries."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path


def package_folders() -> Iterator[Path]:
    """Those of the installation that this file belongs to come first, since they need not be on Python's path."""
    base = Path(__file__).resolve().parent.parent
    # From pip install --target.
    yield base / "adpetc"
    # From --user, from --prefix, or in a virtual environment.
    yield from base.glob(f"lib*/python{sys.version_info.major}.{sys.version_info.minor}/*-packages/adpetc")

    importable = importlib.util.find_spec("adpetc")
    if importable is not None and importable.origin is not None:
        yield Path(importable.origin).parent


def main() -> None:
    for folder in package_folders():
        program = folder / "bin/adpetc"
        if program.is_file():
            os.execv(program, [str(program), *sys.argv[1:]])
    sys.exit("error: the adpetc package that belongs to this command is missing. Install the wheel again")


if __name__ == "__main__":
    main()
