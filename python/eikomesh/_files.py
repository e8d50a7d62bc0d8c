"""Mesh files as they are stored."""

from __future__ import annotations

import json
from typing import Any

from . import _native
from ._calls import FilePath, warn


def info(path: FilePath, *, units: str | None = None) -> dict[str, Any]:
    """What a mesh or an image holds, with the keys of `eikomesh info --json`."""
    description, warnings = _native.describe(path, units)
    warn(warnings)
    return json.loads(description)


def convert(input: FilePath, output: FilePath, *, units: str | None = None) -> None:
    """Writes a mesh in the format that the extension of `output` names, with no repair and no other change."""
    warn(_native.convert(input, output, units))
