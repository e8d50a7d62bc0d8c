"""Adaptation of tissue texture that is finer than an element."""

import sys
from functools import partial
from pathlib import Path

from adaptation import Job, our_quality
from measure import Argument, Run, median, run
from results import Side, Target
from workbench import Workbench


def speckling(bench: Workbench, *arguments: Argument) -> Run:
    return run([sys.executable, Path(__file__).with_name("speckling.py"), *arguments], bench.folder)


def texture(bench: Workbench) -> None:
    """Squares of speckles and of diffuse fibrosis: acuteness, nodes and each tissue's share"""
    if not bench.has_modules("fine texture", "meshio"):
        return
    for name, cell_mm in [("speckled square", 0.5), ("diffuse fibrosis", 0.15)]:
        job = Job(name, bench.folder / "speckled.vtu", "1,0,0", 0.4, tags="speckle")
        with bench.attempt(job.name):
            speckling(bench, "make", job.source, cell_mm * bench.coarsen)
            ours = our_quality(job, job.h_mm(bench), median(bench.slow_repeats, partial(job.adapt, bench)))
            bench.results.quality.append(ours)
            windows = speckling(bench, "compare", job.source, "adapted.vtu", job.h_mm(bench)).json
            figures = [
                ("non-acute", ours.non_acute_percent, "%", 0.05),
                ("nodes over ideal", ours.nodes_over_ideal, "", 1.3),
                ("change of a tissue's area", abs(ours.worst_tag_change_percent or 0), "%", 2),
                ("change of its share in a window of 10 h", windows["largest_change_points"], "points", 5),
            ]
            for what, value, unit, at_most in figures:
                bench.results.bounded(f"{job.name}, {what}", Side("", value, unit), Target("≤", at_most))
