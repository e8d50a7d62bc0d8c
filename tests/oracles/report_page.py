"""Uses reports in headless Chromium as a reader would, and prints what it saw as JSON.

    report_page.py CHROMIUM OUTPUTS VISIT...

Each VISIT names a function below, which opens one case of the folder OUTPUTS. tests/it/report.rs has the cases.
"""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image, ImageChops
from playwright.sync_api import Page
from report_browser import (
    ABLATION,
    CIRCUIT,
    EARLIEST,
    EXIT,
    HIGHLIGHT,
    LATEST,
    LESION,
    MOST_INDUCIBLE,
    NON_ACUTE,
    NOT_INDUCIBLE,
    PASSAGE,
    STIMULUS,
    TWO_FRAMES,
    Colour,
    Seen,
    click,
    colours,
    coordinates,
    open_report,
    picture,
    png,
    point_at,
    share,
    slide,
    texts,
    visit,
)

LABELS = """[...document.querySelectorAll('#labels span')].filter(label => label.checkVisibility())
    .map(label => [label.innerText, label.getBoundingClientRect()])"""
WINDOW_HEIGHT = 480
NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"
# The page's own unpacking of the mesh before adaptation, measured in the unit of the file.
MEASURE_BEFORE = """async () => {
    const model = await unpackModel(JSON.parse(document.getElementById("model").textContent));
    const mesh = await model.meshBefore();
    const sides = ([first, ...rest]) => rest.map(n => mesh.point(n).sub(mesh.point(first)).multiplyScalar(model.radius));
    const area = ([a, b]) => a.cross(b).length() / 2, volume = ([a, b, c]) => Math.abs(a.cross(b).dot(c)) / 6;
    const sum = (count, of) => Array.from({ length: count }, (_, i) => of(i)).reduce((a, b) => a + b);
    const skin = mesh.skin(), elements = mesh.columns.angle.length;
    return {
        elements,
        nodes: mesh.nodeCount,
        area: sum(skin.elements.length, face => area(sides(skin.nodes.slice(3 * face, 3 * face + 3)))),
        volume: mesh.volume ? sum(elements, element => volume(sides(mesh.nodesOf(element)))) : 0,
    };
}"""
BEATS = """async () => {
    const model = await unpackModel(JSON.parse(document.getElementById("model").textContent));
    const times = Array.from({ length: model.nodeCount }, (_, node) => model.activationTimes(node)).flat();
    return [times.length, Math.max(...times)];
}"""


def changes(page: Page, action: Callable[[], object]) -> bool:
    before = picture(page)
    action()
    return ImageChops.difference(before, picture(page)).getbbox() is not None


def red_share(image: Image.Image) -> float:
    """Of the pixels that are clearly warm or clearly blue."""
    red, blue = (sum(count for count, c in colours(image) if sign * (c[0] - c[2]) > 60) for sign in (1, -1))
    return float(red / (red + blue))


def press(page: Page, *keys: str) -> list[float]:
    """Presses keys, and reads the coordinates of the view's middle."""
    for key in (*keys, "Enter"):
        page.keyboard.press(key)
    return coordinates(page)


def drag(page: Page) -> None:
    x, y = point_at(page)
    page.mouse.down()
    page.mouse.move(x - 90, y - 60, steps=2)
    page.mouse.up()


def wheel(page: Page, pixels: int) -> float:
    """Turns the wheel, and returns how far the page scrolled."""
    start = page.evaluate("scrollY")
    page.evaluate("() => { window.turned = new Promise(done => addEventListener('wheel', done, true)); }")
    page.mouse.wheel(0, pixels)
    page.evaluate(f"turned.then(() => {TWO_FRAMES})")
    return float(page.evaluate("scrollY") - start)


def svg_texts(folder: Path) -> Seen:
    return {path.name: " ".join(ElementTree.parse(path).getroot().itertext()) for path in folder.glob("*.svg")}


def flat(page: Page, outputs: Path) -> Seen:
    """From the index to its first case, a plane wave with a sweep, and back."""
    page.goto((outputs / "index.html").as_uri())
    seen = {
        "thumbnail": page.locator(".case img").first.evaluate("image => image.decode().then(() => image.naturalWidth)")
    }
    page.click("table a")
    page.wait_for_selector("#canvas[data-frames]")
    seen |= texts(page, "verdict", "legend", "training", "provenance")
    seen |= {"title": page.inner_text("h1"), "injected": page.locator("[data-injected]").count()}
    seen |= {"clicked": click(page, 0.25, 0.25)} | texts(page, "facts", "snippet")
    responds = {name: changes(page, page.get_by_label(name, exact=True).click) for name in ("Edges", "Fibers")}
    page.get_by_label("Fibers", exact=True).click()
    for name in ("Largest angle", "Isochrones: first activation", "Inducibility"):
        responds[name] = changes(page, page.get_by_role("radio", name=name).check)
    page.get_by_label("Pacing sites").uncheck()
    seen["active"] = []
    for time in (10, 40, 500):
        slide(page, "#time", time)
        seen["active"].append(red_share(picture(page)))
    page.click("#play")
    page.wait_for_function("() => document.getElementById('time').valueAsNumber !== 500")
    page.click("#play")
    responds["drag"] = changes(page, lambda: drag(page))
    page.click("#reset")
    seen |= {"responds": responds, "clicked_after_reset": click(page, 0.25, 0.25)}
    seen |= {"wheel": use_wheel(page), "keys": use_keys(page)}
    page.get_by_role("link", name="All cases").click()
    page.wait_for_url("**/index.html")

    folder = next(outputs.glob("[!.]*/snapshots.png")).parent
    overview = png(folder / "overview.png")
    under_the_panels = overview.crop((0, overview.height - 130, overview.width, overview.height))
    seen["overview_bar"] = [share(under_the_panels, end) for end in (EARLIEST, LATEST)]
    seen |= {"back": page.inner_text("h1"), "svg": svg_texts(folder)}
    return seen | {"snapshots_red": red_share(png(folder / "snapshots.png"))}


def use_wheel(page: Page) -> Seen:
    page.click("#reset")
    point_at(page, 0.25, 0.25)
    start = page.evaluate("scrollY")
    page.mouse.wheel(0, 100)
    page.wait_for_function("start => scrollY >= start + 99", arg=start)
    seen: Seen = {"after_scrolling": click(page, 0.25, 0.25), "scrolled_after_click": wheel(page, -350)}
    seen |= {"under_the_pointer": click(page, 0.25, 0.25), "in_the_middle": click(page)}
    page.click("#reset")
    point_at(page, 0.25, 0.25)
    page.keyboard.down("Control")
    wheel(page, -350)
    page.keyboard.up("Control")
    return seen | {"with_control": click(page)}


def use_keys(page: Page) -> Seen:
    page.focus("#canvas")
    seen = {"reset": press(page, "0"), "moved": press(page, "Shift+ArrowRight")}
    seen |= {"zoomed_in": press(page, "0", "+", "Shift+ArrowRight"), "undone": press(page, "-", "0")}
    press(page, "ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight")
    return seen | {"turned": click(page, 0.625, 0.5)}


def kept(page: Page, outputs: Path) -> Seen:
    """A volume that was not adapted."""
    open_report(page, outputs / "cube")
    seen = texts(page, "verdict") | {"page": page.inner_text("main"), "outside": click(page)}
    page.select_option("#cut-direction", "view")
    seen["inside"] = click(page)
    page.click("#acuteness summary")
    page.locator("button[data-element]").first.click()
    seen |= {"shown": page.inner_text("#facts"), "highlighted": share(picture(page), HIGHLIGHT)}
    seen["in_the_middle"] = click(page)
    page.click("#reset")
    seen["after_reset"] = {
        "cut": page.input_value("#cut-direction"),
        "highlighted": share(picture(page), HIGHLIGHT),
        "outside": click(page),
    }
    return seen


def before(page: Page, folder: Path) -> Seen:
    """Switches to the mesh before adaptation."""
    open_report(page, folder)
    page.get_by_label("Before adapting").check()
    page.wait_for_function("count => document.getElementById('legend').innerText.includes(count)", arg=counts(folder))
    return dict(page.evaluate(MEASURE_BEFORE))


def counts(folder: Path) -> str:
    acuteness = json.loads((folder / "report.json").read_text())["acuteness"]["before"]
    return f"non-acute: {acuteness['non_acute']:,} of {acuteness['elements']:,}"


def block(page: Page, outputs: Path) -> Seen:
    """A volume that was adapted."""
    return before(page, outputs / "block")


def square(page: Page, outputs: Path) -> Seen:
    """A coarse scar square of 15 cm whose sweep sustains, while its own stimuli do not."""
    page.goto((outputs / "index.html").as_uri())
    folder = outputs / "square"
    seen: Seen = {"index": page.inner_text("table"), "before": before(page, folder)}
    page.get_by_label("Edges", exact=True).uncheck()
    seen["orange"] = [share(picture(page), NON_ACUTE)]
    page.get_by_label("After adapting").check()
    seen["orange"].append(share(picture(page), NON_ACUTE))
    seen |= texts(page, "legend", "warnings", "solver") | {"figures": page.inner_text(".figures")}
    return seen | {"cut": use_cut(page), "picks": pick_regions(page), "sweep": read_sweep(page, folder)}


def on_square(page: Page, x: float, y: float) -> None:
    """Clicks a place that is given in centimetres. The square fills the canvas but for a margin of 6 %."""
    click(page, 0.5 + (x - 7.5) / 15.9, 0.5 - (y - 7.5) / 15.9)


def numbers_shown(page: Page) -> list[int]:
    page.evaluate(TWO_FRAMES)
    return [int(text) for text in page.locator("#labels span:visible").all_inner_texts()]


def use_cut(page: Page) -> Seen:
    """Cuts away the upper half, which has the stimulus."""
    whole = {"stimulus": share(picture(page), STIMULUS), "sites": numbers_shown(page)}
    page.select_option("#cut-direction", "y")
    cut = {"stimulus": share(picture(page), STIMULUS), "sites": numbers_shown(page)}
    page.click("#reset")
    return {"whole": whole, "cut": cut, "reset": share(picture(page), STIMULUS)}


def pick_regions(page: Page) -> Seen:
    regions = []
    for step in range(6):
        on_square(page, 1 + 0.37 * step, 12 + 0.23 * step)
        regions.append(page.inner_text("#snippet"))
    on_square(page, 13.5, 1.5)
    seen = {"regions": regions, "valve": page.inner_text("#picked")}
    # Only the top of the canvas is in the window, as when the page has just been opened.
    top = page.eval_on_selector("#canvas", "canvas => canvas.getBoundingClientRect().top + scrollY")
    x, _ = point_at(page)
    page.evaluate("y => scrollTo(0, y)", top - WINDOW_HEIGHT + 200)
    page.mouse.click(x, WINDOW_HEIGHT - 150)
    readout = page.eval_on_selector("#picked", "readout => readout.getBoundingClientRect()")
    page.evaluate(TWO_FRAMES)
    above_it = page.screenshot(clip={"x": x - 60, "y": WINDOW_HEIGHT - 185, "width": 120, "height": 20})
    blank = share(Image.open(io.BytesIO(above_it)).convert("RGB"), (255, 255, 255))
    return seen | {"readout": [readout["top"], readout["bottom"]], "blank_above_it": blank}


def read_sweep(page: Page, folder: Path) -> Seen:
    """Clicks each site's number, and reads the map's colours and the table as it is printed."""
    page.get_by_role("radio", name="Inducibility").check()
    shown, drawn = picture(page), png(folder / "inducibility.png")
    seen: Seen = {"legend": page.inner_text("#legend"), "svg": svg_texts(folder)["inducibility.svg"], "clicked": {}}
    seen["colours"] = [share(image, colour) for image in (shown, drawn) for colour in (NOT_INDUCIBLE, MOST_INDUCIBLE)]
    point_at(page)
    # A click draws the labels anew, so all are read before the first.
    page.evaluate(TWO_FRAMES)
    for number, box in page.evaluate(LABELS):
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        seen["clicked"][number] = {"at": coordinates(page), "facts": page.inner_text("#facts")}

    seen["folded"] = page.inner_text("main")
    page.evaluate("addEventListener('beforeprint', () => (window.printed = document.body.innerText))")
    page.pdf()
    seen |= {"printed": page.evaluate("printed"), "open_after_printing": page.locator("details[open]").count()}
    seen["table"] = re.findall(r"^(\d+)\t([\d.]+), ([\d.]+), ", seen["printed"], re.MULTILINE)
    return seen


def repeated(page: Page, outputs: Path) -> Seen:
    """A calibrated case whose sweep repeats each trial."""
    open_report(page, outputs / "repeated")
    seen = texts(page, "solver", "training") | {"figures": page.inner_text(".figures")}
    seen["grid"] = {
        cell.get_attribute("data-trial"): cell.text_content() for cell in page.locator("[data-trial]").all()
    }
    seen["beats"] = page.evaluate(BEATS)
    seen["labels"] = page.locator("#inducibility svg text[pointer-events]").all_text_contents()
    seen["commands"] = [page.inner_text("#replay")]
    page.locator("[data-trial]").last.click()
    seen["commands"].append(page.inner_text("#replay"))
    return seen


def middle_of(image: Image.Image, colour: Colour) -> list[float] | None:
    """Of the pixels that have this colour, in centimetres of the scar square."""
    differences = ImageChops.difference(image, Image.new("RGB", image.size, colour)).convert("L")
    box = differences.point(lambda difference: 255 * (difference == 0)).getbbox()
    if box is None:
        return None
    per_pixel = 15.9 / min(image.size)
    x, y = (box[0] + box[2] - image.width) / 2, (image.height - box[1] - box[3]) / 2
    return [7.5 + x * per_pixel, 7.5 + y * per_pixel]


def drawn(image: Image.Image) -> Seen:
    marks = {"circuit": CIRCUIT, "passage": PASSAGE, "exit": EXIT, "lesion": LESION, "ablation": ABLATION}
    return {name: middle_of(image, colour) for name, colour in marks.items()}


def planned(page: Page, outputs: Path) -> Seen:
    """The scar square with a plan, whose lesion cuts the channel."""
    folder = outputs / "planned"
    open_report(page, folder)
    for layer in ("Edges", "Pacing sites", "Stimuli and lines"):
        page.get_by_label(layer, exact=True).uncheck()
    seen = texts(page, "circuits", "plan") | {"figures": page.inner_text(".figures"), "without": drawn(picture(page))}
    seen["keys_without"] = page.inner_text("#legend")

    page.locator("button[data-episode]").last.click()
    page.wait_for_function("() => document.getElementById('play').textContent === 'Pause'")
    page.click("#play")
    span = [float(page.get_attribute("#time", end) or "nan") for end in ("min", "max")]
    on_square(page, 1, 1)
    seen |= {"span": span, "fired": page.inner_text("#facts")}
    frames = []
    for part in (0.0, 0.5, 1.0):
        slide(page, "#time", span[0] + part * (span[1] - span[0]))
        frames.append(picture(page))
    changed = [
        ImageChops.difference(frames[0], frame).convert("L").point(lambda by: int(by > 20)) for frame in frames[1:]
    ]
    seen["changed"] = [mask.histogram()[1] / (mask.width * mask.height) for mask in changed]

    page.locator("button[data-lesion]").first.click()
    page.wait_for_selector("#with-lesions:checked")
    seen["shown"] = {"share": share(picture(page), HIGHLIGHT), "legend": page.inner_text("#legend")}
    seen["shown"]["middle"] = click(page)
    page.click("#reset")
    seen |= {
        "with": drawn(picture(page)),
        "lesion_share": share(picture(page), LESION),
        "keys": page.inner_text("#legend"),
        "can_play": page.is_visible("#play"),
        "remaining": page.inner_text("#episode"),
    }
    on_square(page, *seen["with"]["lesion"])
    seen["on_the_lesion"] = page.inner_text("#facts")
    page.get_by_role("radio", name="Inducibility").check()
    seen["inducible"] = [share(picture(page), MOST_INDUCIBLE)]
    page.get_by_label("Without the lesions").check()
    seen["inducible"].append(share(picture(page), MOST_INDUCIBLE))
    in_pictures = [("circuits", CIRCUIT), ("circuits", PASSAGE), ("plan", LESION), ("plan", ABLATION)]
    return seen | {"pictures": [share(png(folder / f"{name}.png"), colour) for name, colour in in_pictures]}


def without_webgl(page: Page, outputs: Path) -> Seen:
    """This visit comes last, since the page stays without WebGL."""
    page.add_init_script(NO_WEBGL)
    page.goto((outputs / "cube" / "report.html").as_uri())
    page.wait_for_selector("#still[data-failed]")
    return {
        "still": page.is_visible("#still img"),
        "viewer": page.is_visible("#viewer"),
        "reason": page.inner_text("#still"),
    }


visit((flat, kept, block, square, repeated, planned, without_webgl), 800, WINDOW_HEIGHT)
