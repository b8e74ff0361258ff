"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class Error(RuntimeError):
    """The program failed, for instance on a full disk."""


class InputError(ValueError):
    """The sweep or an argument is wrong. The message names the key and the fix."""


@contextmanager
def reading(key: str) -> Iterator[None]:
    """A caller's object may raise anything while it is read. That becomes an InputError that names its key."""
    try:
        yield
    except (InputError, Error, Warning):
        raise
    except Exception as error:
        raise InputError(f"{key}: cannot be read. {type(error).__name__}: {error}") from error


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Attributes the warning to the line that called the package."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        frame = frame.f_back
        level += 1
    warnings.warn(text, category, stacklevel=level)
