"""The report, as figures and as a page."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _native
from ._calls import FilePath

FRAME_HEIGHT_PIXELS = 900
"""Enough for the verdict and the 3D view."""
WITHIN_FRAME = (
    '<base href="about:srcdoc">'
    '<style>a:not([href^="#"]) { pointer-events: none; color: inherit; text-decoration: none }</style>'
)
"""Links to the page's sections stay in the frame, and those to files, which it cannot reach, become text."""


@dataclass(frozen=True, eq=False)
class Report:
    """What was found, with a 3D view. A notebook shows it."""

    data: dict[str, Any] = field(repr=False)
    """The content of report.json."""
    html: str = field(repr=False)
    """The page, which needs no other file."""
    folder: Path | None = None
    """Where a case's results are."""

    @classmethod
    def _of(cls, texts: tuple[str, str]) -> Report:
        return cls(json.loads(texts[0]), texts[1])

    @classmethod
    def _in(cls, folder: Path) -> Report:
        data, page = [(folder / name).read_text(encoding="utf-8") for name in ["report.json", "report.html"]]
        return cls(json.loads(data), page, folder)

    def write(self, path: FilePath) -> None:
        """Writes the page, to a name that ends in .html."""
        _native.write_page(path, self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        page = self.html.replace("</head>", WITHIN_FRAME + "</head>", 1)
        style = f"width: 100%; height: {FRAME_HEIGHT_PIXELS}px; border: 0"
        allowed = "allow-scripts allow-downloads allow-modals"
        return f'<iframe title="eikomesh report" sandbox="{allowed}" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
