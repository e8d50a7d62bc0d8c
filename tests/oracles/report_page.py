"""Uses reports in headless Chromium as a reader would, and prints what it saw as JSON.

    report_page.py CHROMIUM INDEX.html VOLUME.html

The index's first case is a flat mesh with a simulation and a sweep.
"""

import io
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image, ImageChops
from playwright.sync_api import sync_playwright

NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def picture(page):
    page.evaluate(TWO_FRAMES)
    return Image.open(io.BytesIO(page.locator("#canvas").screenshot())).convert("RGB")


def changes(page, action):
    before = picture(page)
    action()
    return ImageChops.difference(before, picture(page)).getbbox() is not None


def red_share(image):
    """Of the pixels that are clearly warm or clearly blue."""
    colours = image.getcolors(1 << 24)
    red, blue = (sum(count for count, c in colours if sign * (c[0] - c[2]) > 60) for sign in (1, -1))
    return red / (red + blue)


def click(page, across=0.5, down=0.5):
    """Clicks a place of the square in the canvas's middle, and reads its coordinates."""
    box = page.locator("#canvas").bounding_box()
    side = min(box["width"], box["height"])
    place = {"x": box["width"] / 2 + (across - 0.5) * side, "y": box["height"] / 2 + (down - 0.5) * side}
    page.click("#canvas", position=place)
    return [float(word) for word in page.inner_text("#coordinates").replace(",", "").split()[:3]]


def drag(page):
    page.hover("#canvas")
    box = page.locator("#canvas").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 80, steps=2)
    page.mouse.up()


def slide(page, slider, value):
    page.eval_on_selector(
        slider, "(input, to) => { input.value = to; input.dispatchEvent(new Event('input')); }", value
    )


def flat(page, index):
    page.goto(index.as_uri())
    seen = {
        "thumbnail": page.locator(".case img").first.evaluate("image => image.decode().then(() => image.naturalWidth)")
    }
    page.click("table a")
    page.wait_for_selector("#canvas[data-frames]")
    seen |= {name: page.inner_text(f"#{name}") for name in ("verdict", "legend", "training", "provenance")}
    seen |= {"title": page.inner_text("h1"), "injected": page.locator("[data-injected]").count()}
    seen |= {
        "clicked": click(page, 0.25, 0.25),
        "facts": page.inner_text("#facts"),
        "snippet": page.inner_text("#snippet"),
    }
    responds = {name: changes(page, page.get_by_label(name, exact=True).click) for name in ("Edges", "Fibers")}
    page.get_by_label("Fibers", exact=True).click()
    for name in ("Largest angle", "Inducibility", "Isochrones: first activation"):
        responds[name] = changes(page, page.get_by_role("radio", name=name).check)
    seen["active"] = []
    for time in (10, 40, 500):
        slide(page, "#time", time)
        seen["active"].append(red_share(picture(page)))
    page.click("#play")
    page.wait_for_function("() => document.getElementById('time').valueAsNumber !== 500")
    page.click("#play")
    responds["drag"] = changes(page, lambda: drag(page))
    responds["wheel"] = changes(page, lambda: page.mouse.wheel(0, -300))
    page.click("#reset")
    return seen | {"responds": responds, "clicked_after_reset": click(page, 0.25, 0.25)}


def volume(page, report):
    page.goto(report.as_uri())
    page.wait_for_selector("#canvas[data-frames]")
    seen = {"verdict": page.inner_text("#verdict"), "outside": click(page)}
    page.select_option("#cut-direction", "view")
    seen["inside"] = click(page)
    page.click("#acuteness summary")
    page.locator("button[data-element]").first.click()
    return seen | {"shown": page.inner_text("#facts"), "in_the_middle": click(page)}


def without_webgl(page, report):
    page.add_init_script(NO_WEBGL)
    page.goto(report.as_uri())
    page.wait_for_selector("#still[data-failed]")
    return {
        "still": page.is_visible("#still img"),
        "viewer": page.is_visible("#viewer"),
        "reason": page.inner_text("#still"),
    }


def files(folder):
    texts = {path.name: " ".join(ElementTree.parse(path).getroot().itertext()) for path in folder.glob("*.svg")}
    return {"svg": texts, "snapshots_red": red_share(Image.open(folder / "snapshots.png").convert("RGB"))}


def main():
    chromium, index, report = sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3]).resolve()
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 800, "height": 480}, offline=True)
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
        seen = {"flat": flat(page, index), "volume": volume(page, report), "problems": list(problems)}
        seen["without_webgl"] = without_webgl(page, report)
    print(json.dumps(seen | files(next(index.parent.glob("[!.]*/snapshots.png")).parent)))


main()
