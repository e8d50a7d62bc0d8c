"""Uses the reports of a ventricle and of an atrium on a screen of 1280 x 800, and prints what it saw as JSON.

    report_hearts.py CHROMIUM OUTPUTS VISIT...

Each VISIT names a function below, which opens one case of the folder OUTPUTS. tests/it/report_hearts.rs has the cases.
"""

import re
import shutil
import zlib
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image
from playwright.sync_api import Page
from report_browser import (
    CIRCUIT,
    ISOLATED,
    PASSAGE,
    TWO_FRAMES,
    Seen,
    click,
    colours,
    open_report,
    picture,
    png,
    share,
    slide,
    texts,
    visit,
)

POINTS_PER_MM = 72 / 25.4
# In pixels: a panel of a picture with the gap beside it, and the rows above the legend.
PANEL_STEP, PANEL_BOTTOM = 460, 490
# The time at which a cursor stands on the ECG, and whether the paper is scrolled to it. Null if none is shown.
CURSOR = """() => {
    const cursors = [...document.querySelectorAll(".paper .cursor")];
    const cursor = cursors.find(line => line.checkVisibility({ visibilityProperty: true }));
    if (!cursor) return null;
    const strip = cursor.previousElementSibling;
    const [at, box, roll] = [cursor, strip, cursor.closest(".roll")].map(part => part.getBoundingClientRect());
    const [from, until] = [Number(strip.dataset.from), Number(strip.dataset.until)];
    return { ms: from + ((at.x - box.x) / box.width) * (until - from), in_sight: roll.left <= at.x && at.x <= roll.right };
}"""


def saved(page: Page, button: str, folder: Path) -> Path:
    with page.expect_download() as started:
        page.locator(button).click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def play(page: Page, row: int) -> Seen:
    """Presses Play in a row of the table of circuits, and compares the ECG's cursor with the film's time."""
    page.locator("#circuits button[data-episode]").nth(row).evaluate("button => button.click()")
    page.wait_for_function("() => document.getElementById('play').textContent === 'Pause'")
    page.evaluate("document.getElementById('play').click()")
    return {"film_ms": float(page.input_value("#time")), "cursor": page.evaluate(CURSOR)} | texts(page, "monitor")


def labels(page: Page) -> dict[str, Seen]:
    page.evaluate(TWO_FRAMES)
    described = "spans => spans.map(span => [span.textContent, { style: span.className, x: span.offsetLeft, y: span.offsetTop }])"
    return dict(page.eval_on_selector_all("#labels span", described))


def circuit_share(image: Image.Image) -> float:
    return share(image, CIRCUIT) + share(image, PASSAGE)


def printed_scales(page: Page, paper: str) -> list[float]:
    """For each sheet in a PDF of the page, the length in mm at which one millimetre of ECG paper is printed."""
    scales = []
    for stream in re.findall(rb"stream\n(.*?)\nendstream", page.pdf(format=paper), re.DOTALL):
        content = zlib.decompressobj().decompress(stream) if stream.startswith(b"x") else b""
        # A page sets its own scale first, and each drawing sets one more. Only the grid has this colour.
        of_page = re.match(rb"([\d.]+) 0 0 ", content)
        before_grid = re.split(rb"\.9686 \.851 \.851 RG", content)
        if of_page and len(before_grid) > 1:
            of_drawing = re.findall(rb"([\d.]+) 0 0 [\d.]+ \S+ \S+ cm", before_grid[0])[-1]
            scales.append(float(of_page[1]) * float(of_drawing) / POINTS_PER_MM)
    return scales


def ventricle(page: Page, outputs: Path) -> Seen:
    """A wall of tetrahedra with a circuit on its side of -y, and twelve leads of 7 s. The page is sent alone."""
    alone = outputs.parent / "sent"
    alone.mkdir()
    shutil.copy(outputs / "ventricle" / "report.html", alone)
    open_report(page, alone)
    seen: Seen = {
        "links": page.eval_on_selector_all("a[href]", "links => links.map(link => link.getAttribute('href'))")
    }
    seen |= texts(page, "legend", "side", "side-name")

    drawn = png(outputs / "ventricle" / "circuits.png")
    panels = [drawn.crop((PANEL_STEP * n, 0, PANEL_STEP * (n + 1), PANEL_BOTTOM)) for n in range(3)]
    seen["in_panels"] = [circuit_share(panel) for panel in panels]
    seen["in_view"] = {"near": circuit_share(picture(page))}
    page.select_option("#cut-direction", "view")
    seen["in_view"]["cut_away"] = circuit_share(picture(page))
    page.select_option("#cut-direction", "none")
    page.select_option("#side", label="from +y")
    seen["in_view"]["far"] = circuit_share(picture(page))
    page.select_option("#cut-direction", "view")
    seen["in_view"]["from_within"] = circuit_share(picture(page))

    seen["played"] = play(page, 0)
    boxes = [page.locator(part).bounding_box() for part in ("#canvas", "#play", "#leads .roll")]
    seen["on_screen"] = [
        [box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]] for box in boxes if box
    ]
    page.eval_on_selector("#leads .roll", "roll => (roll.scrollLeft = 0)")
    page.locator("#leads .strip").click(position={"x": 135, "y": 100})
    page.wait_for_function("() => document.getElementById('time').min === '0'")
    seen["after_click"] = {"film_ms": float(page.input_value("#time")), "cursor": page.evaluate(CURSOR)}
    slide(page, "#time", 6900)
    seen["at_the_end"] = page.evaluate(CURSOR)

    leads = ElementTree.parse(saved(page, "#leads button", alone)).getroot()
    seen["svg"] = {"text": " | ".join(text for text in leads.itertext() if text.strip()), **leads.attrib}
    figure = saved(page, "[data-save='circuits.png']", alone)
    seen["saved_figure"] = figure.read_bytes() == (outputs / "ventricle" / "circuits.png").read_bytes()
    seen["saved_plot"] = " ".join(
        ElementTree.parse(saved(page, "[data-save='angles_after.svg']", alone)).getroot().itertext()
    )
    return seen | {"printed": {paper: printed_scales(page, paper) for paper in ("A4", "Letter")}}


def atrium(page: Page, outputs: Path) -> Seen:
    """A left atrium with an isolated vein that fires late, an electrogram, and a plan that leaves re-entry."""
    folder = outputs / "atrium"
    open_report(page, folder)
    seen = texts(page, "inducing", "plan", "side-name", "legend")
    page.get_by_label("Pacing sites").uncheck()
    page.select_option("#side", label="posterior")
    seen["from_behind"] = labels(page)

    page.get_by_role("radio", name="Isochrones: first activation").check()
    view = Image.open(saved(page, "#save-view", outputs))
    seen["isochrones"] = page.inner_text("#legend")
    canvas = page.locator("#canvas").bounding_box()
    assert canvas
    below_the_view = view.convert("RGB").crop(
        (0, round(view.width * (canvas["height"] + 30) / canvas["width"]), *view.size)
    )
    seen["view"] = {"width": view.width, "dpi": view.info["dpi"][0]}
    seen["view"]["colours_in_legend"] = sum(count > 500 for count, _ in colours(below_the_view))

    page.get_by_role("radio", name="Inducibility").check()
    seen["isolated_vein"] = [share(image, ISOLATED) for image in (picture(page), png(folder / "inducibility.png"))]
    seen["inducibility"] = page.inner_text("#legend")

    seen["trial"] = play(page, 0)
    page.get_by_label("With the lesions").check()
    page.get_by_label("Pacing sites").check()
    page.wait_for_selector("#other-simulation")
    seen["inducing_labels"] = []
    for side in ("anterior", "posterior", "superior", "inferior"):
        page.select_option("#side", label=side)
        seen["inducing_labels"] += [text for text, label in labels(page).items() if label["style"] == "strong"]
    return seen | {"after_back": after_back(page)}


def after_back(page: Page) -> Seen:
    """Changes controls, leaves for the index, and comes back. Returns what the controls say, and what the view has."""
    page.get_by_label("Fibers", exact=True).check()
    page.get_by_label("Names of openings").uncheck()
    page.get_by_role("radio", name="Largest angle").check()
    page.get_by_role("link", name="All cases").click()
    page.wait_for_url("**/index.html")
    page.go_back()
    page.wait_for_selector("#canvas[data-frames]")
    shown, legend = labels(page), page.inner_text("#legend")
    controls = ("Fibers", "Names of openings", "Largest angle", "With the lesions")
    return {
        "controls": [page.get_by_label(name, exact=True).is_checked() for name in controls],
        "view": ["fiber" in legend, "mitral" in shown, "60°" in legend, "planned lesion" in legend],
    }


def scan(page: Page, outputs: Path) -> Seen:
    """Asks for the line that would add a vein."""
    open_report(page, outputs / "quick")
    click(page)
    page.select_option("#landmark", "vein")
    return {"line": page.inner_text("#landmark-line"), "slices": page.locator("#scan img").count()}


visit((ventricle, atrium, scan), 1280, 800)
