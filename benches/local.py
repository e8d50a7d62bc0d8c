"""Adaptation to tensors and to local sizes."""

from dataclasses import replace

from adaptation import Job, our_quality
from measure import Argument, Run, median
from results import Side, Target
from workbench import Workbench


def adapt(bench: Workbench, job: Job, options: list[Argument]) -> Run:
    """Adds the result to the table of quality, and its count of violations to the figures."""
    common: list[Argument] = ["--units", job.units, "--edge-length", f"{job.h_mm(bench)}mm"]
    ours = median(bench.repeats, lambda: bench.eikomesh("adapt", job.source, "-o", "adapted.vtu", *common, *options))
    row = our_quality(job, job.h_mm(bench), ours)
    if fit := ours.json["fidelity"]["local_sizes"]:
        row = replace(row, distance_max_over_h=fit["distance_max_edges"], distance_p99_over_h=None)
    bench.results.quality.append(row)
    bench.results.bounded(f"{job.name}, non-acute", Side("", ours.json["non_acute"], ""), Target("≤", 0))
    return ours


def local(bench: Workbench) -> None:
    """A real atrium in its own tensors, and with shorter edges at its scar"""
    source = bench.real("la-fibernet/LA_model.vtk")
    if not source:
        return
    job = Job("atrium, own tensors", source, "fibers", 0.4)
    with bench.attempt(job.name):
        adapt(bench, job, ["--metric", "diff_tensors"])

    job = Job("atrium, a quarter of h at the scar's border", source, "fibers", 0.4, 1.0)
    with bench.attempt(job.name):
        anisotropy: list[Argument] = ["--fibers", job.fibers, "--cv-ratio", job.cv_ratio]
        sizes = ["--tags", "scar", "--scar-tags", "1", "--scar-edge-length", f"{job.h_mm(bench) / 4}mm"]
        bands = adapt(bench, job, [*anisotropy, *sizes]).json["fidelity"]["local_sizes"]["bands"]
        misfit = max(100 * abs(band["edge_mm"] / band["wish_mm"] - 1) for band in bands)
        bench.results.bounded(f"{job.name}, mean edges from the wish", Side("", misfit, "%"), Target("≤", 15))
