"""The paper's cases from end to end: `make`, marching against the clock, sweeps and the report."""

import itertools
import json
import shutil
import tomllib
from functools import partial
from pathlib import Path

from adaptation import on_two_threads
from marching import per_node, scikit_fmm
from measure import Argument, Failed, Json, Run, median, medians, run
from results import Side, Target
from workbench import REPOSITORY, Workbench

PAPER_CASES = ("square_scar", "square_spiral", "ventricle", "atrium")
RUN_NUMBERS = itertools.count(1)


def fresh(duration_ms: float) -> str:
    """A duration that is a microsecond longer each time, so that the cache holds the mesh but not the result."""
    return f"{duration_ms + next(RUN_NUMBERS) / 1000}ms"


def on_case(bench: Workbench, command: str, case: str, *settings: str, threads: int | None = None) -> Run:
    path = REPOSITORY / "pipeline" / f"{case}.toml"
    # A coarse monodomain patch would not conduct, so only the mesh is coarsened and not the training.
    tissues = [name for name, tissue in tomllib.loads(path.read_text())["tissues"].items() if "model" in tissue]
    coarse = [f"mesh.edge_length={0.5 * bench.coarsen}mm", *(f"tissues.{name}.resolution=0.5mm" for name in tissues)]
    options = [part for setting in [*settings, *(coarse if bench.coarsen != 1 else [])] for part in ("--set", setting)]
    return bench.eikomesh(command, path, "--out", "outputs", *options, threads=threads)


def report_of(bench: Workbench, case: str) -> Json:
    report: Json = on_case(bench, "run", case).json["cases"][case]["report"]
    return report


def make(bench: Workbench) -> None:
    """`make` from a cold cache and when nothing changed, always at full size"""
    outputs = bench.folder / "outputs"
    command: list[Argument] = ["make", "-C", REPOSITORY, f"EIKOMESH={bench.binary}", f"OUT={outputs}"]

    def cold() -> Run:
        shutil.rmtree(outputs, ignore_errors=True)
        return run(command, bench.folder)

    with bench.attempt("make"):
        bench.results.bounded("`make`, cold cache", Side.timed("", median(bench.slow_repeats, cold)), Target("≤", 15))
        warm = median(bench.repeats, partial(run, command, bench.folder))
        bench.results.bounded("`make`, nothing changed", Side.timed("", warm), Target("<", 3))


def reentry(bench: Workbench) -> None:
    """The four cases against real time, and one of their activations against scikit-fmm"""

    def simulate(case: str, duration_ms: float) -> Run:
        duration = f"simulation.duration={fresh(duration_ms)}"
        return on_case(bench, "simulate", case, duration, threads=1).reported("solve_seconds")

    for case in PAPER_CASES:
        with bench.attempt(case):
            duration_ms = report_of(bench, case)["simulation"]["duration_ms"]
            ours, *grids = medians(bench.repeats, partial(simulate, case, duration_ms), *scikit_fmm(bench))
            if not ours.json["reentry"]:
                raise Failed("the re-entry died out, which would flatter its speed")
            real_time = Side("real time", duration_ms / 1000, "s")
            bench.results.faster(f"{case}, marching, one core", Side.timed("", ours), real_time, 5)
            for grid in grids:
                activation = Side.per_node("", ours, ours.json["activations"])
                bench.results.faster(f"{case}, one re-entrant activation", activation, per_node("scikit-fmm", grid), 3)


def threads(bench: Workbench) -> None:
    """Two threads against one, in adaptation and in a sweep"""

    def sweep(count: int) -> Run:
        swept = on_case(bench, "sweep", "square_scar", f"sweep.observe={fresh(1500)}", threads=count)
        return swept.reported("sweep_seconds")

    on_two_threads(bench)
    with bench.attempt("sweep"):
        two, one = medians(bench.repeats, partial(sweep, 2), partial(sweep, 1))
        work = f"two threads: sweep of {two.json['trials']} trials"
        bench.results.faster(work, Side.timed("", two), Side.timed("one thread", one), 1.8)


def report_of_sweep(bench: Workbench) -> None:
    settings = ["sweep.sites=40", "sweep.pacing=refractory", "sweep.check=0"]
    swept = on_case(bench, "sweep", "thick_ventricle", *settings).json
    stages = json.loads((bench.folder / swept["report"]).with_suffix(".json").read_text())["stages"]
    writing, sweeping = (
        next(stage["seconds"] for stage in stages if stage["name"] == name) for name in ("report", "sweep")
    )
    work = f"report of a sweep with {len(swept['groups'])} groups"
    bench.results.share(work, Side("", writing, "s"), Side("the sweep", sweeping, "s"), Target("≤", 0.1))


def report(bench: Workbench) -> None:
    """The time to write a report, its size, and the time to open it in Chromium"""
    with bench.attempt("a sweep with many groups"):
        report_of_sweep(bench)
    with bench.attempt("square_spiral"):
        content = report_of(bench, "square_spiral")
        work = f"report of {content['acuteness']['after']['nodes']:,} nodes"
        writing = next(stage["seconds"] for stage in content["stages"] if stage["name"] == "report")
        bench.results.bounded(f"{work}, writing with its pictures, one run", Side("", writing, "s"), Target("≤", 1))
        page = Path("outputs", "square_spiral", "report.html")
        size = Side("", (bench.folder / page).stat().st_size / 1e6, "MB")
        bench.results.bounded(f"{work}, size", size, Target("<", 15))
        if not shutil.which("chromium"):
            bench.results.skip("opening the report: chromium is not on PATH")
        elif bench.has_modules("opening the report", "playwright"):
            opened = median(bench.repeats, lambda: bench.peer("open_report", page).reported("seconds"))
            bench.results.bounded(f"{work}, first 3D frame, no GPU", Side("", opened.seconds, "s"), Target("<", 3))
