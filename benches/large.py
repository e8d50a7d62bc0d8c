"""Adaptation at a patient's size: two ventricles with fine edges, and both atria with coarse ones."""

from dataclasses import replace
from functools import partial

from adaptation import Job, our_quality, race, require_no_new_crossings, ventricle_jobs
from measure import Run, median
from results import Side, Target
from workbench import Workbench


def adapt(bench: Workbench, job: Job) -> Run:
    adapted = median(bench.slow_repeats, partial(job.adapt, bench))
    bench.results.quality.append(our_quality(job, job.h_mm(bench), adapted))
    require_no_new_crossings(bench, job, adapted)
    return adapted


def beside_mmg(bench: Workbench) -> None:
    for job in [job for job in ventricle_jobs(bench) if job.name == "biv-tet-crt"]:
        finer = replace(job, name=f"{job.name}, finer", edge_length_mm=1.5)
        ours, _ = race(bench, finer, "mmg3d", 10, bench.slow_repeats)
        bench.results.bounded(f"{finer.name}, non-acute", Side("", ours.non_acute_percent, "%"), Target("≤", 0.03))


def filled_ventricles(bench: Workbench) -> None:
    if source := bench.real("biv-cobiveco/heart.vtp"):
        bench.eikomesh("mesh", source, "-o", "filled.vtu", "--chamber", "ventricles")
        job = Job("biv-cobiveco, filled", bench.folder / "filled.vtu", "helix", 0.45, 1.0)
        usual, fine = adapt(bench, job), adapt(bench, replace(job, edge_length_mm=0.5))
        bench.results.bounded(f"adapt, {job.name}, 1 mm", Side.timed("", usual), Target("≤", 8))
        work = f"adapt, {job.name}, 0.5 mm"
        bench.results.share(work, Side.timed("", fine), Side.timed("1 mm", usual), Target("≤", 10))
        bench.results.bounded(f"{work}, peak memory", Side("", fine.peak_bytes / 1e9, "GB"), Target("≤", 2.5))


def coarse_bilayer(bench: Workbench) -> None:
    if source := bench.real("biatrial-bilayer/Bilayer_Combined_all_Lines_IAC.pts"):
        job = Job("biatrial-bilayer", source, "fiber", 0.4, tags="elemTag", units="um")
        fine, coarse = adapt(bench, job), adapt(bench, replace(job, edge_length_mm=2.5))
        work = f"adapt, {job.name}, 2.5 mm"
        bench.results.share(work, Side.timed("", coarse), Side.timed("0.5 mm", fine), Target("≤", 1))


def large(bench: Workbench) -> None:
    """Two ventricles at 1.5, 1 and 0.5 mm, and a bilayer at 2.5 mm"""
    for work in beside_mmg, filled_ventricles, coarse_bilayer:
        with bench.attempt(work.__name__):
            work(bench)
