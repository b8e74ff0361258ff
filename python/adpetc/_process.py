"""Finds the program, runs it, and turns its endings into exceptions."""

import json
import os
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from ._progress import Meter

BAD_INPUT = 2


class Error(RuntimeError):
    """The program failed, for instance on a full disk."""


class InputError(ValueError):
    """The sweep or an argument is wrong. The message names the key and the mend."""


def binary() -> Path:
    """The program of this installation, or the one that ADPETC_BINARY names."""
    if chosen := os.environ.get("ADPETC_BINARY"):
        return Path(chosen)

    # A wheel with bundled libraries has the program in site-packages, and only a launcher among the scripts.
    installed = [file for file in metadata.files("adpetc") or [] if file.name == "adpetc"]
    if not installed:
        raise Error("this installation has no adpetc program. Install it again, or set ADPETC_BINARY")
    return Path(min(installed, key=lambda file: ".." in file.parts).locate())


def flags(**options: object) -> list[str]:
    """`keep_runs=True` as `--keep-runs`. A list repeats its flag, and None or False leaves it out."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif isinstance(value, list | tuple):
            words.extend(f"{flag}={item}" for item in value)
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


def messages(lines: Iterable[str], meter: Meter) -> list[str]:
    """Shows the lines that report progress, and gives the others."""
    others = []
    for line in lines:
        if line.startswith('{"share"'):
            update = json.loads(line)
            meter.show(update["share"] or 0.0, update["text"])
        else:
            others.append(line.rstrip())
    return others


def call(command: str, *arguments: str, progress: bool = True) -> str:
    """What the command prints. On Ctrl-C it is given the time to save its work."""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        Meter(progress) as meter,
        # In a session of its own, so that it gets one signal from us and not a second from the terminal.
        subprocess.Popen(
            [binary(), command, *arguments],
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"ADPETC_PROGRESS": "json"},
            start_new_session=True,
        ) as child,
    ):
        try:
            said = messages(child.stderr or [], meter)
            child.wait()
        except BaseException:
            child.send_signal(signal.SIGINT)
            child.communicate()
            raise

        if child.returncode != 0:
            kind = InputError if child.returncode == BAD_INPUT else Error
            raise kind("\n".join(said).removeprefix("error: ") or f"adpetc ended with status {child.returncode}")
        for line in said:
            if line.startswith("warning: "):
                warnings.warn(line.removeprefix("warning: "), stacklevel=3)

        output.seek(0)
        return output.read()


def call_for_json(command: str, *arguments: str, progress: bool = True) -> dict[str, Any]:
    answer: dict[str, Any] = json.loads(call(command, "--json", *arguments, progress=progress))
    return answer
