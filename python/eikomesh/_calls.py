"""What calls into the extension module share: settings as JSON, warnings, progress and threads."""

from __future__ import annotations

import dataclasses
import json
import operator
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import TypeAlias, TypeVar

import numpy as np

from . import _native
from ._errors import EikomeshWarning, InputError

FilePath: TypeAlias = "str | os.PathLike[str]"
Listener: TypeAlias = Callable[[str, int, int], object]
Progress: TypeAlias = "bool | Listener | None"
Kind = TypeVar("Kind")

QUIET_SECONDS = 1.0
"""Work that ends sooner shows no progress unless asked to."""


def set_threads(count: int | None) -> None:
    """Sets how many threads each later call may use; None gives one for each core. Results do not depend on it."""
    if count is not None and operator.index(count) < 1:
        raise InputError(f"{count} threads cannot work; give at least 1, or None for one for each core")
    _native.set_threads(0 if count is None else min(count, sys.maxsize))


def checked(value: object, kind: type[Kind], name: str) -> Kind:
    """The argument `name`, if it is of its kind."""
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is a {type(value).__name__}; give an eikomesh.{kind.__name__}")
    return value


def plain(value: object) -> object:
    """The value in JSON's types."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, (str, int, float)) or value is None:
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "_as_settings"):
        return plain(value._as_settings())
    if dataclasses.is_dataclass(value):
        return plain(stated({field.name: getattr(value, field.name) for field in dataclasses.fields(value)}))
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    return value


def stated(options: Mapping[str, object]) -> dict[str, object]:
    """Without those that are None, which the library then gives their defaults."""
    return {name: value for name, value in options.items() if value is not None}


def to_json(options: Mapping[str, object]) -> str:
    """An error names the option that JSON cannot hold."""
    entries = []
    for name, value in options.items():
        try:
            entries.append(f"{json.dumps(str(name))}:{json.dumps(plain(value), allow_nan=False)}")
        except (TypeError, ValueError, RecursionError):
            raise InputError(f"the option `{name}` holds something other than text and finite numbers") from None
    return "{" + ",".join(entries) + "}"


def settings(**options: object) -> str:
    """The stated options as JSON."""
    return to_json(stated(options))


def warn(found: Iterable[EikomeshWarning]) -> None:
    """Each is attributed to the line that called into this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") in (__package__, "functools"):
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(warning, stacklevel=level)


class ProgressLine:
    """One line on standard error that is rewritten in place."""

    def __init__(self, quiet_seconds: float) -> None:
        self.quiet_until = time.monotonic() + quiet_seconds
        self.shown = ""

    def __call__(self, task: str, done: int, steps: int) -> None:
        if time.monotonic() >= self.quiet_until:
            self.show(f"{task}: {100 * done // steps} %" if steps > 1 else task)

    def show(self, text: str) -> None:
        if text != self.shown:
            print("\r" + text.ljust(len(self.shown)), end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = text


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    """The listener for a `progress` argument. By default a line shows on a terminal and in a notebook."""
    if callable(progress):
        yield progress
        return
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if progress is None else progress):
        yield None
        return
    line = ProgressLine(QUIET_SECONDS if progress is None else 0.0)
    try:
        yield line
    finally:
        line.show("")
