"""One line of progress that rewrites itself, in a terminal or a notebook."""

import shutil
import sys
from typing import Self

BAR_WIDTH = 20


class Meter:
    def __init__(self, is_wanted: bool) -> None:
        # A notebook's streams are no terminal, but they honour a carriage return. Its stderr shows in red.
        is_notebook = "ipykernel" in sys.modules
        self.stream = sys.stdout if is_notebook else sys.stderr
        self.is_shown = is_wanted and (is_notebook or self.stream.isatty())
        self.width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.width:
            self.write("")
            print(end="\r", file=self.stream, flush=True)

    def write(self, line: str) -> None:
        print(end="\r" + line.ljust(self.width), file=self.stream, flush=True)
        self.width = len(line)

    def show(self, share: float, text: str) -> None:
        if self.is_shown:
            bar = ("█" * round(share * BAR_WIDTH)).ljust(BAR_WIDTH, "░")
            self.write(f"{bar} {text}"[: shutil.get_terminal_size().columns - 1])
