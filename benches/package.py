"""The Python package beside mmgpy and fim-python, and what a call costs beyond its marching."""

from adaptation import job_a
from results import Side, Target
from workbench import Workbench

SCRIPT = "from_python.py"


def python(bench: Workbench) -> None:
    """Whole calls from Python against mmgpy and fim-python, a call against its marching, two threads, and a fit"""
    if not bench.has_modules("the Python package", "eikomesh"):
        return
    job = job_a(bench)
    source = (job.source, job.fibers, job.cv_ratio, job.h_mm(bench), bench.repeats)
    if bench.has_modules("adapting from Python", "mmgpy"):
        with bench.attempt(work := f"from Python: adapt, {job.name}"):
            found = bench.peer("adapt", *source, script=SCRIPT).json
            bench.results.faster(work, Side("", found["ours"], "s"), Side("mmgpy", found["theirs"], "s"), 45)
            counts = Side("", found["our_non_acute"], ""), Side("mmgpy", found["their_non_acute"], "")
            bench.results.share(f"{work}, non-acute", *counts, Target("≤", 0))
    if bench.has_modules("activating from Python", "fimpy"):
        with bench.attempt(work := f"from Python: activate, {job.name}"):
            found = bench.peer("activate", *source, script=SCRIPT).json
            for key, name in [("first", "with set-up"), ("later", "a later call")]:
                ours, theirs = Side("", found[f"our_{key}"], "s"), Side("fim-python", found[f"their_{key}"], "s")
                bench.results.faster(f"{work}, {name}", ours, theirs, 30)
            bench.results.bounded(f"{work}, largest difference", Side("", found["difference"], "%"), Target("≤", 1))
    with bench.attempt(work := f"from Python: a built solver, {job.name}"):
        found = bench.peer("built_solver", *source, script=SCRIPT).json
        marching = Side("marching", 1e3 * found["marching"], "ms")
        bench.results.share(f"{work}, a call", Side("", 1e3 * found["call"], "ms"), marching, Target("≤", 1.2))
        two, one = Side("", found["two_threads"], "s"), Side("one thread", found["one_thread"], "s")
        bench.results.faster(f"{work}, two threads", two, one, 1.7)
    measured = bench.real("la-eam-openep/openep_mesh_2_dense.vtk")
    if measured and bench.has_modules("the fit", "scipy", "pyvista"):
        with bench.attempt(work := "from Python: fitting la-eam-openep"):
            found = bench.peer("fit", measured, "LAT", script=SCRIPT).json
            for sites, error_ms in zip(["one site", "two sites"], found["errors_ms"], strict=True):
                bench.results.bounded(f"{work}, RMS error with {sites}", Side("", error_ms, "ms"), Target("≤", 10.4))
            bench.results.bounded(f"{work}, time", Side("", found["seconds"], "s"), Target("<", 5))
