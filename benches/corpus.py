"""Adapts every real surface as it comes."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from adaptation import UNITS_IN_MM, Job, our_quality, require_no_faults
from measure import Json, median
from results import Side, Target
from workbench import Workbench

SUFFIXES = {".vtk", ".vtu", ".vtp", ".ply", ".stl", ".obj", ".pts", ".mesh", ".msh"}
# Arrays that label regions, which eikomesh does not take unless they are named.
OTHER_LABELS = ("scar", "class")
CHAMBER_MM = 60.0
# Its specks and needles are kept as they are, so the targets for hearts do not apply.
NO_HEART = "phantom-dirty"
# Left atria without fibers of their own, which also get those of the rule.
WITHOUT_FIBERS = ("la-ct-meshtool/LA.surfmesh.vtk", "la-eam-openep/openep_mesh_2_dense.vtk")


def job_for(name: str, path: Path, info: Json) -> Job:
    arrays = [array["name"] for array in info["arrays"]]
    tags = info["tag_array"] or next((label for label in OTHER_LABELS if label in arrays), None)
    # Where the size leaves the unit open, take the one that makes it most like a heart's chamber.
    units = info["unit"] or min(
        UNITS_IN_MM, key=lambda u: abs(math.log(max(info["size"]) * UNITS_IN_MM[u] / CHAMBER_MM))
    )
    return Job(name, path, info["fiber_array"] or "1,0,0", 0.4, tags=tags, units=units)


def adapt(bench: Workbench, job: Job, fibers: str) -> None:
    adapted = median(bench.slow_repeats, partial(job.adapt, bench))
    row = our_quality(job, job.h_mm(bench), adapted)
    bench.results.corpus.append(replace(row, method=f"{fibers}; {job.tags or 'none'}"))
    if job.source.parent.name != NO_HEART:
        require_no_faults(bench, job, adapted)
        bench.results.bounded(f"adapt, {job.name}", Side.timed("", adapted), Target("≤", 10))


def corpus(bench: Workbench) -> None:
    """Every surface under EIKOMESH_CORPUS, with its own fibers and tags where it has them"""
    if not bench.corpus:
        bench.results.skip("the corpus: EIKOMESH_CORPUS is not set")
        return
    for path in sorted(path for path in bench.corpus.rglob("*") if path.suffix.lower() in SUFFIXES):
        if path.suffix == ".pts" and not path.with_suffix(".elem").exists():
            continue  # Coordinates of another model's nodes.
        name = path.relative_to(bench.corpus).as_posix()
        with bench.attempt(name):
            info = bench.eikomesh("info", path).json
            if info["topology"] is None or "tetrahedron" in info["cell_types"]:
                continue  # A volume, or values without cells.
            job = job_for(name, path, info)
            adapt(bench, job, job.fibers if info["fiber_array"] else "projected")
            if name in WITHOUT_FIBERS:
                adapt(bench, replace(job, name=f"{name}, fibers by rule", fibers="atrial"), "atrial")
