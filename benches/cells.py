"""Cell models and signals: training beside Myokit, the Niederer slab, and the cost of an ECG."""

import shutil
from functools import partial

from cases import fresh, on_case
from measure import Run, median
from results import Side, Target
from workbench import Workbench

SHEET = """solver = "calibrated"
[mesh]
domain.outline = [[0, 0], [5, 0], [5, 5], [0, 5]]
units = "mm"
fibers = "1,0,0"
edge_length = "0.5 mm"
[tissues.cells]
model = '{model}'
"""

# The benchmark's 50,000 uA/cm3 for 2 ms are two of our pulses. The eikonal model needs only one.
SLAB = """[mesh]
file = "slab.vtu"
units = "mm"
fibers = "1,0,0"
edge_length = "0.5 mm"
[tissues.cells]
model = "ten-tusscher-epi"
{stimulus}
[monodomain]
threshold_mv = 0
[simulation]
duration = "50 ms"
frame_interval = "50 ms"
stimuli = [{{ region.box = {{ min = [-1, -1, -1], max = [1.501, 1.501, 1.501] }}{pulses} }}]
"""
# The monodomain model within 3 % of the published 42.5 to 43 ms, and the eikonal one within 5 % of their middle.
LIMITS_MS = {"monodomain": (0.97 * 42.5, 1.03 * 43.0), "eikonal": (0.95 * 42.75, 1.05 * 42.75)}
TRAINING = (
    ("courtemanche-af", None, 6),
    ("ten-tusscher-epi", "TenTusscher2006Epi", 8),
    (None, "ToRORd_dynCl_endo", 40),
)
ELECTRODES = "RA=[-260,0,200],LA=[160,0,200],LL=[20,0,-450]," + ",".join(
    f"V{n}=[{40 * n - 120},-90,-20]" for n in range(1, 7)
)


def training(bench: Workbench) -> None:
    """A tissue from a cold cache, beside Myokit for the premature waves of its restitution curve alone"""
    for name, file, limit in TRAINING:
        path = bench.real(f"cellml/{file}.cellml") if file else None
        if not (model := name or path):
            continue
        with bench.attempt(f"training {name or file}"):
            (bench.folder / "cells.toml").write_text(SHEET.format(model=model))
            shutil.rmtree(bench.folder / "cold", ignore_errors=True)
            run = bench.eikomesh("run", "cells.toml", "--out", "cold")
            report = run.json["cases"]["cells"]["report"]
            seconds = next(stage["seconds"] for stage in report["stages"] if stage["name"] == "train")
            ours, work = Side("", seconds, "s", run.peak_bytes), f"training {name or file}, calibrated"
            bench.results.bounded(work, ours, Target("≤", limit))
            if path and bench.has_modules("training beside Myokit", "myokit"):
                tissue = report["tissues"]["cells"]
                waves = len(tissue["restitution"]["apd_ms"]["samples"])
                one = bench.peer("myokit_wave", path, tissue["measured"]["sigma_l_ms_cm"]).json["seconds"]
                bench.results.faster(work, ours, Side(f"Myokit, {waves} times one wave", waves * one, "s"), 1)


def niederer(bench: Workbench) -> None:
    """The far corner of Niederer's slab, in the monodomain model and in the eikonal model"""
    if not bench.has_modules("the Niederer slab", "meshio"):
        return
    for model, (earliest_ms, latest_ms) in LIMITS_MS.items():
        work, is_monodomain = f"Niederer slab, {model}", model == "monodomain"
        with bench.attempt(work):
            bench.peer("slab", 1.0)
            as_published = {"stimulus": "pacing.stimulus = 35.714", "pulses": ', count = 2, period = "1 ms"'}
            case = SLAB.format(**(as_published if is_monodomain else dict.fromkeys(as_published, "")))
            (bench.folder / "slab.toml").write_text(case)
            run = bench.eikomesh("simulate", "slab.toml", "--model", model)
            result = run.json
            bench.results.bounded(f"{work}, nodes not reached", Side("", result["unreached_nodes"], ""), Target("≤", 0))
            corner = Side("", result["last_activation_ms"], "ms")
            bench.results.bounded(f"{work}, far corner", corner, Target("≥", earliest_ms))
            bench.results.bounded(f"{work}, far corner", corner, Target("≤", latest_ms))
            whole = f"{run.seconds:.1f} s with training and meshing; {result['nodes']:,} nodes in"
            solving = Side(whole, result["solve_seconds"], "s", run.peak_bytes)
            bench.results.bounded(f"{work}, solving", solving, Target("≤", 5))


def ecg(bench: Workbench) -> None:
    """Twelve leads of a re-entry against its marching, on one core"""

    def recorded(case: str) -> Run:
        settings = f"ecg.electrodes={{{ELECTRODES}}}", f"simulation.duration={fresh(2000)}"
        return on_case(bench, "simulate", case, *settings, threads=1).reported("signal_seconds")

    for case in ("ventricle", "thick_ventricle"):
        with bench.attempt(f"ECG of {case}"):
            leads = median(bench.repeats, partial(recorded, case))
            marching = Side("marching", leads.json["solve_seconds"], "s")
            bench.results.share(f"{case}, twelve leads", Side.timed("", leads), marching, Target("≤", 5))
