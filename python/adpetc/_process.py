"""Finds the program, runs it, and turns its messages into warnings and exceptions."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import IO, Any, TypeAlias

from ._display import Shown
from ._errors import Error, InputError, warn
from ._progress import Meter

BAD_INPUT = 2
# The program stops, and saves its work, when its standard input closes. That happens however this process ends.
ENVIRONMENT = {"ADPETC_MESSAGES": "json", "ADPETC_STOP_WITH_CALLER": "1"}
WARNING_CATEGORIES: dict[str, type[Warning]] = {"warning": UserWarning, "hint": UserWarning, "alarm": RuntimeWarning}

Event: TypeAlias = dict[str, Any]


def binary() -> Path:
    """The program of this installation, or the one that ADPETC_BINARY names."""
    if chosen := os.environ.get("ADPETC_BINARY"):
        return Path(chosen)

    package = Path(__file__).resolve().parent
    try:
        recorded = [Path(file.locate()) for file in metadata.files("adpetc") or [] if file.name == "adpetc"]
    except metadata.PackageNotFoundError:
        recorded = []
    # The wheel has it in the package. A build from source has it among the scripts, which pip moves for --target.
    for program in [package / "bin/adpetc", *recorded, package.parent / "bin/adpetc"]:
        if program.is_file():
            return program
    raise Error("this installation has no adpetc program. Install it again, or set ADPETC_BINARY")


@dataclass(frozen=True)
class Answer:
    printed: str
    events: list[Event]

    def json(self) -> dict[str, Any]:
        try:
            answer = Shown(json.loads(self.printed))
        except ValueError as error:
            raise Error(f"{binary()} printed no JSON. Check that it is the adpetc program") from error
        return answer

    def texts(self, *kinds: str) -> list[str]:
        return [event["text"] for event in self.events if event["event"] in kinds]

    def folder(self) -> Path:
        """Where the program put its output."""
        if not (named := self.texts("folder")):
            raise Error(f"{binary()} named no output folder. It must be of the same release as this package")
        return Path(named[0]).absolute()


def event_of(line: str) -> Event:
    """A line that is no event comes from the system or a library, such as a failed allocation."""
    try:
        event = json.loads(line)
    except ValueError:
        event = None
    if isinstance(event, dict) and "event" in event:
        return event
    return {"event": "other", "text": line.rstrip()}


def read_events(lines: Iterable[str], meter: Meter) -> list[Event]:
    """Shows the progress, and gives the other events."""
    others = []
    for event in map(event_of, lines):
        if event["event"] == "progress":
            meter.show(event["share"] or 0.0, event["text"])
        elif event["event"] == "choice":
            print(f"chosen: {event['text']}", file=sys.stderr)
        else:
            others.append(event)
    return others


def start(arguments: list[str], output: IO[str]) -> "subprocess.Popen[str]":
    program = binary()
    try:
        return subprocess.Popen(
            [program, *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | ENVIRONMENT,
            # So that it gets one signal from us, and not a second from the terminal.
            start_new_session=True,
        )
    except ValueError as error:
        raise InputError(f"an argument cannot be passed to the program: {error}") from error
    except OSError as error:
        raise Error(f"cannot start {program}: {error.strerror}") from error


def output_file() -> IO[str]:
    try:
        return tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace")
    except OSError as error:
        raise Error(f"cannot use a temporary file: {error}. Set TMPDIR to a folder with room") from error


def call(command: str, *arguments: str, progress: bool = True) -> Answer:
    """On Ctrl-C the program is given the time to save its work."""
    with output_file() as output, Meter(progress) as meter, start([command, *arguments], output) as child:
        try:
            events = read_events(child.stderr or [], meter)
            child.wait()
        except BaseException:
            child.send_signal(signal.SIGINT)
            # `communicate` would close its input, which it takes as a second request to stop.
            read_events(child.stderr or [], Meter(False))
            child.wait()
            raise
        output.seek(0)
        answer = Answer(output.read(), events)

    if child.returncode != 0:
        kind = InputError if child.returncode == BAD_INPUT else Error
        causes = answer.texts("error", "alarm", "other") or [f"adpetc ended with status {child.returncode}"]
        raise kind("\n".join(causes + answer.texts("warning", "hint")))

    for event in events:
        if category := WARNING_CATEGORIES.get(event["event"]):
            warn(event["text"], category)
    return answer


def call_for_json(command: str, *arguments: str, progress: bool = True) -> dict[str, Any]:
    return call(command, "--json", *arguments, progress=progress).json()
