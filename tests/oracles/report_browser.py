"""What the scripts share that use a report in headless Chromium."""

import io
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Page, sync_playwright

Seen = dict[str, Any]
Colour = tuple[int, int, int]

STIMULUS, HIGHLIGHT = (0xA0, 0x2C, 0x78), (0x00, 0xF0, 0xFF)
NON_ACUTE, NOT_INDUCIBLE, MOST_INDUCIBLE = (0xD5, 0x5E, 0x00), (0xEE, 0xF3, 0xCF), (0x76, 0x0A, 0x1E)
CIRCUIT, PASSAGE, EXIT = (0x10, 0x16, 0x1F), (0xF0, 0x14, 0x8C), (0x2F, 0xE0, 0x00)
ABLATION, LESION, ISOLATED = (0x6B, 0x44, 0x16), (0xA6, 0x26, 0xFF), (0xE8, 0xD4, 0xFF)
EARLIEST, LATEST = (0xFD, 0xE7, 0x25), (0x44, 0x01, 0x54)

TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def open_report(page: Page, folder: Path) -> None:
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("#canvas[data-frames]")


def picture(page: Page) -> Image.Image:
    """The canvas, without what lies over it."""
    page.evaluate(TWO_FRAMES)
    png = page.locator("#canvas").screenshot(style="#picked, #wheel-hint, #side-name { visibility: hidden }")
    return Image.open(io.BytesIO(png)).convert("RGB")


def colours(image: Image.Image) -> list[Any]:
    return list(image.getcolors(1 << 24) or [])


def share(image: Image.Image, colour: Colour) -> float:
    """Of the pixels that have this colour."""
    return float(sum(count for count, found in colours(image) if found == colour) / (image.width * image.height))


def point_at(page: Page, across: float = 0.5, down: float = 0.5) -> tuple[float, float]:
    """Moves the pointer to a place of the square in the canvas's middle, with the canvas at the top of the window."""
    box = page.eval_on_selector("#canvas", "canvas => (canvas.scrollIntoView(), canvas.getBoundingClientRect())")
    side = min(box["width"], box["height"])
    x, y = box["x"] + box["width"] / 2 + (across - 0.5) * side, box["y"] + box["height"] / 2 + (down - 0.5) * side
    page.mouse.move(x, y)
    return x, y


def coordinates(page: Page) -> list[float]:
    return [float(word) for word in page.inner_text("#coordinates").replace(",", "").split()[:3]]


def click(page: Page, across: float = 0.5, down: float = 0.5) -> list[float]:
    """Clicks a place of that square, and reads its coordinates."""
    page.mouse.click(*point_at(page, across, down))
    return coordinates(page)


def slide(page: Page, slider: str, value: float) -> None:
    page.eval_on_selector(
        slider, "(input, to) => { input.value = to; input.dispatchEvent(new Event('input')); }", value
    )


def texts(page: Page, *ids: str) -> Seen:
    return {name: page.inner_text(f"#{name}") for name in ids}


def png(path: Path) -> Image.Image:
    return Image.open(path).convert("RGB")


def visit(known: Sequence[Callable[[Page, Path], Seen]], width: int, height: int) -> None:
    """Makes the visits that the command line names, all in one window of this size, and prints what they saw."""
    chromium, outputs, names = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:]
    visits = {function.__name__: function for function in known}
    problems: list[str] = []
    seen: Seen = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda message: problems.append(message.text) if message.type == "error" else None)
        page.on("request", lambda to: None if to.url.startswith(("file:", "data:")) else problems.append(to.url))
        for name in names:
            seen[name] = visits[name](page, outputs)
            # Without WebGL, three.js is right to complain.
            if name != "without_webgl":
                seen["problems"] = list(problems)
    print(json.dumps(seen))
