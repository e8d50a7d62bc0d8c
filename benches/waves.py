"""The monodomain model: plane waves against their converged values, and a sheet beside Finitewave."""

import itertools
import json
import math

from measure import Failed, Json
from results import Side, Target
from workbench import Workbench

CELLS = (
    *("mitchell-schaeffer", "mitchell-schaeffer-border-zone", "courtemanche", "courtemanche-af"),
    *("ten-tusscher-epi", "ten-tusscher-mid", "ten-tusscher-endo", "ten-tusscher-border-zone"),
)
SHEET = """solver = "monodomain"
monodomain.refinement = {refinement}
[mesh]
domain.outline = [[0, 0], [{length}, 0], [{length}, {width}], [0, {width}]]
units = "mm"
fibers = "{fiber[0]},{fiber[1]},0"
edge_length = "1 mm"
[tissues.cells]
model = "{model}"
{tissue}
[simulation]
duration = "{duration} ms"
frame_interval = "{duration} ms"
stimuli = [{{ region.box = {{ min = [0, 0], max = [2, {width}] }} }}]
[sweep]
points = [[0, 0, 0]]
radius = "2 mm"
pacing = "refractory"
pulses = 1
observe = "100 ms"
"""
# In mm. The walls of the sheet must be far from the middle of an oblique wave. A strip is for the costly fine runs.
WIDE, STRIP = (14, 28), (14, 0.5)
# With edges and steps so many times shorter, the APD and the refractory period have converged.
CONVERGED = 4
# Every beat is over by then.
BEAT_MS = 700
MOST_ERROR_PERCENT = 2
MOST_ERROR_MS = 2

# Finitewave's spacings in mm, from the longest down, and its steps in ms, of which it gets the longest that serves.
SPACINGS = (0.2, 0.15, 0.125, 0.1, 0.08, 0.06, 0.05)
STEPS = (0.02, 0.01, 0.005, 0.0025)
SQUARE, SQUARE_MS = (20, 20), 50


def write_sheet(bench: Workbench, model: str, size: tuple[float, float], degrees: float, **changes: object) -> None:
    fiber = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    values = {"refinement": 1, "tissue": "", "duration": BEAT_MS} | changes
    case = SHEET.format(model=model, length=size[0], width=size[1], fiber=fiber, **values)
    (bench.folder / "sheet.toml").write_text(case)


def wave(bench: Workbench) -> Json:
    """The speed, the APD and the solving time in the sheet that was written last."""
    result = bench.eikomesh("simulate", "sheet.toml").json
    return result | bench.peer("our_wave", result["folder"], script="sheets.py").json


def refractory_period_ms(bench: Workbench) -> float:
    bench.eikomesh("sweep", "sheet.toml")
    [trial] = json.loads((bench.folder / "outputs/sheet/sweep/sweep.json").read_text())["trials"]
    return float(trial["found_couplings_ms"][0])


def converged_cm_s(bench: Workbench, degrees: float) -> float:
    """What training finds on a very fine patch."""
    tissue = bench.eikomesh("run", "sheet.toml", "--set=sweep=", "--set=simulation=").json["cases"]["sheet"]
    along, ratio = (tissue["report"]["tissues"]["cells"][key] for key in ("cv_l_cm_s", "cv_ratio"))
    return float(along * math.hypot(math.cos(math.radians(degrees)), ratio * math.sin(math.radians(degrees))))


def waves(bench: Workbench) -> None:
    """Plane waves of each built-in cell along, across and at 45 degrees to the fibers, against converged ones"""

    def compare(work: str, name: str, own: float, converged: float) -> None:
        gap = Side(f"{own:.1f} for {converged:.1f} ms:", abs(own - converged), "ms")
        bench.results.bounded(f"{work}, {name}", gap, Target("≤", MOST_ERROR_MS))

    if not bench.has_modules("plane waves", "meshio"):
        return
    for model, degrees in itertools.product(CELLS, (0, 45, 90)):
        with bench.attempt(work := f"{model} at {degrees}°"):
            write_sheet(bench, model, WIDE, degrees)
            own, true_cm_s = wave(bench), converged_cm_s(bench, degrees)
            error = Side(f"{own['cm_s']:.1f} for {true_cm_s:.1f} cm/s:", 100 * abs(own["cm_s"] / true_cm_s - 1), "%")
            bench.results.bounded(f"{work}, velocity", error, Target("≤", MOST_ERROR_PERCENT))
            write_sheet(bench, model, STRIP, degrees)
            period_ms = refractory_period_ms(bench)
            write_sheet(bench, model, STRIP, degrees, refinement=CONVERGED)
            compare(work, "APD", own["apd_ms"], wave(bench)["apd_ms"])
            compare(work, "refractory period", period_ms, refractory_period_ms(bench))


def finitewave(bench: Workbench) -> None:
    """An isotropic sheet of Courtemanche's cells beside Finitewave, each within 2 % of its converged velocity"""

    def theirs(width: float, spacing: float, step: float) -> Json:
        return bench.peer(
            "finitewave", SQUARE[0], width, spacing, step, SQUARE_MS, bench.threads, script="sheets.py"
        ).json

    def on_a_strip(spacing: float, step: float) -> float:
        return float(theirs(3 * spacing, spacing, step)["cm_s"])

    def cheapest_grid(true_cm_s: float) -> tuple[float, float, float]:
        """Its spacing, step and error in percent."""
        # Its explicit step is stable up to the square of the spacing over four times the diffusivity.
        grids = [(spacing, step) for spacing, step in itertools.product(SPACINGS, STEPS) if step < 1.3 * spacing**2]
        for spacing, step in sorted(grids, key=lambda grid: -(grid[0] ** 2) * grid[1]):
            if (error := 100 * abs(on_a_strip(spacing, step) / true_cm_s - 1)) <= MOST_ERROR_PERCENT:
                return spacing, step, error
        raise Failed("Finitewave is not accurate enough on any grid")

    if not bench.has_modules("the sheet beside Finitewave", "meshio", "finitewave"):
        return
    with bench.attempt("Finitewave"):
        tissue = 'sigma_l = "1.5 mS/cm"\nsigma_t = "1.5 mS/cm"\npacing.prepacing = 0'
        write_sheet(bench, "courtemanche", SQUARE, 0, tissue=tissue, duration=SQUARE_MS)
        own, true_cm_s = wave(bench), converged_cm_s(bench, 0)
        spacing, step, error = cheapest_grid(on_a_strip(0.025, 0.0005))
        ours = Side(f"{100 * abs(own['cm_s'] / true_cm_s - 1):.1f} % off:", own["solve_seconds"], "s")
        name = f"Finitewave at {spacing} mm and {step} ms, {error:.1f} % off:"
        reference = Side(name, theirs(SQUARE[1], spacing, step)["solve_seconds"], "s")
        bench.results.faster(f"{SQUARE_MS} ms of a {SQUARE[0]} mm square", ours, reference, 5)
