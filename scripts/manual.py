"""Runs the code blocks of a page of the manual, for its tests and for its figures."""

import contextlib
import io
import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

from benches.process import BINARY, ROOT

# A line of shown output that stands for any number of real ones.
OMISSION = "..."


@dataclass
class Transcript:
    # What the page's Python code has defined.
    names: dict[str, Any] = field(default_factory=dict)
    # For each `text` block: its content, and what the code block before it really printed.
    outputs: list[tuple[str, str]] = field(default_factory=list)


def blocks(page: str, language: str = r"\w+") -> list[tuple[str, str]]:
    return re.findall(rf"^```({language})\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def run_shell(code: str) -> str:
    ended = subprocess.run(["sh", "-ec", code], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if ended.returncode != 0:
        raise RuntimeError(f"this failed:\n{code}\n{ended.stdout}")
    return ended.stdout


def follow(page: str, folder: Path, shell: Callable[[str], str] = run_shell) -> Transcript:
    """Runs the page's `sh` and `python` blocks in order, in this folder and with the release binary."""
    environment = {"PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}", "ADPETC_BINARY": str(BINARY)}
    transcript = Transcript()
    printed = ""
    with contextlib.chdir(folder), mock.patch.dict(os.environ, environment):
        for language, code in blocks(page, "sh|python|text"):
            if language == "sh":
                printed = shell(code)
            elif language == "python":
                with contextlib.redirect_stdout(io.StringIO()) as captured:
                    exec(code, transcript.names)
                printed = captured.getvalue()
            else:
                transcript.outputs.append((code, printed))
    return transcript


def is_excerpt(shown: str, printed: str) -> bool:
    """Whether the shown lines were printed, in this order. How long a command took may differ."""
    shown, printed = (re.sub(r"\([\d.]+ s\)", "(time)", text) for text in [shown, printed])
    passages = (re.escape(passage) for passage in shown.split(f"{OMISSION}\n"))
    return re.search("^" + r"(?:.*\n)*?".join(passages), printed, re.M) is not None
