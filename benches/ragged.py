"""Adaptation where it is hardest: ragged borders, many tags, coarse edges and thin walls."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from adaptation import Job, job_a, our_quality, require_no_faults
from measure import median, medians, run
from results import Side, Target
from workbench import REPOSITORY, Workbench

FAULTS = REPOSITORY / "tests" / "data" / "faults"
SPHERE = Job("speckled_sphere", FAULTS / "speckled_sphere.vtp", "1,0.2,0.1", 0.4, 3, "speckle")
RONEY = "la-dtmri-roney1/Labelled.pts"
# Each with its fibers, its unit and the edge length in mm that gives it 20,000 nodes.
HEARTS = [
    ("la-fibernet/LA_model.vtk", "fibers", "mm", 0.7),
    ("biv-cobiveco/heart_endo_lv.ply", "1,0,0", "mm", 1.0),
    (RONEY, "fiber", "um", 0.55),
    ("la-eam-openep/openep_mesh_2_dense.vtk", "1,0,0", "mm", 1.0),
]
CLOSED_HEARTS = [("biv-cobiveco/heart.vtp", 1.8), ("atria-closed/la.vtk", 1.1)]


def tagged(bench: Workbench, job: Job, *how: str) -> Job:
    """The job on a copy of its source, with the tags that tagging.py makes."""
    bench.eikomesh("convert", job.source, "-o", "plain.vtu", "--units", job.units)
    run([sys.executable, Path(__file__).with_name("tagging.py"), "plain.vtu", "ragged.vtu", *how], bench.folder)
    return replace(job, source=bench.folder / "ragged.vtu", tags="ragged")


def against(bench: Workbench, job: Job, reference: Job, name: str, at_most: float) -> None:
    ours, theirs = medians(bench.repeats, partial(job.adapt, bench), partial(reference.adapt, bench))
    bench.results.quality.append(our_quality(job, job.h_mm(bench), ours))
    bench.results.share(f"adapt, {job.name}", Side.timed("", ours), Side.timed(name, theirs), Target("≤", at_most))
    require_no_faults(bench, job, ours)


def against_no_tags(bench: Workbench, job: Job) -> None:
    against(bench, job, replace(job, tags=None), "without tags", 3)


def ragged(bench: Workbench) -> None:
    """Ragged tags against none and against job A, coarse edges, and thin walls"""
    with bench.attempt(SPHERE.name):
        against_no_tags(bench, SPHERE)
    if bench.has_modules("ragged tags", "meshio"):
        with bench.attempt("sphere with 30 tags"):
            against_no_tags(bench, tagged(bench, replace(SPHERE, name="sphere with 30 tags"), "patches", "30"))
        if source := bench.real("la-lge-scar/mesh_clipped_mitral.vtk"):
            job = Job("la-lge-scar, thresholds of `scalars`", source, "1,0,0", 0.4)
            with bench.attempt(job.name):
                against_no_tags(bench, tagged(bench, job, "thresholds", "scalars"))
        for file, fibers, units, h_mm in HEARTS:
            if source := bench.real(file):
                job = Job(f"{source.parent.name}, noisy tags", source, fibers, 0.4, h_mm, units=units)
                with bench.attempt(job.name):
                    against(bench, tagged(bench, job, "noise"), job_a(bench), "job A", 3)
        for file, h_mm in CLOSED_HEARTS:
            if source := bench.real(file):
                job = Job(f"{source.parent.name}, closed, 30 frayed tags", source, "1,0,0", 0.4, h_mm)
                with bench.attempt(job.name):
                    against(bench, tagged(bench, job, "frayed", "30"), job_a(bench), "job A", 3)

    jobs = [Job("cup", FAULTS / "cup.vtu", "1,0,0", 0.4, 1.5)]
    if source := bench.real("la-fibernet/LA_model.vtk"):
        jobs.append(Job("la-fibernet, coarse, ratio 0.3", source, "fibers", 0.3, 2.5, "scar"))
    if source := bench.real(RONEY):
        jobs.append(Job("la-dtmri-roney1, coarse, ratio 0.25", source, "fiber", 0.25, 1, "elemTag", "um"))
    for job in jobs:
        with bench.attempt(job.name):
            ours = median(bench.slow_repeats, partial(job.adapt, bench))
            bench.results.quality.append(our_quality(job, job.h_mm(bench), ours))
            require_no_faults(bench, job, ours)
