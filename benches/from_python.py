"""The work of package.py, one job in each process. Every timed call goes from arrays to arrays.

from_python.py JOB ARGUMENT...   prints one JSON object. Meshes are in mm.
"""

import json
import os
import runpy
import statistics
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from peers import Json, mmg_metric, tensors, timed

import eikomesh

CV_MM_PER_MS = 0.65
CALLS = 100
"""Of a built solver, behind each time."""


def median_seconds(repeats: str, work: Callable[[], Any]) -> float:
    return statistics.median(timed(work)[1] for _ in range(int(repeats)))


def adapt(path: str, fibers: str, cv_ratio: str, h_mm: str, repeats: str) -> Json:
    """mmgpy gets the options that Mmg's own programs get in adaptation.py. Building its metric is not counted."""
    from mmgpy import MmgMeshS

    ratio, h = float(cv_ratio), float(h_mm)
    source = eikomesh.read(path, fibers=fibers, cv_ratio=ratio, units="mm")
    assert source.fibers is not None
    rows, columns = np.triu_indices(3)
    metric = mmg_metric(len(source.points), source.cells, source.fibers, h, ratio)[:, rows, columns]

    def ours() -> tuple[Any, ...]:
        heart = eikomesh.Myocardium(source.points, source.cells, fibers=fibers, cv_ratio=ratio, units="mm")
        acute = heart.adapt(f"{h} mm")
        return acute.points, acute.cells, acute.acuteness.non_acute

    def theirs() -> tuple[Any, ...]:
        mesh = MmgMeshS(source.points.copy(), source.cells.astype(np.int32))
        mesh["tensor"] = np.ascontiguousarray(metric)
        mesh.remesh(hausd=0.2 * h, hgrad=-1, angle=0, verbose=-1)
        return mesh.get_vertices(), mesh.get_triangles()

    (points, cells), their_seconds = timed(theirs)
    mapped = source.map_onto(eikomesh.Myocardium(points, cells, units="mm"))
    if 2 * len(points) < len(ours()[0]):
        sys.exit(f"mmgpy ignored the metric: it made {len(points)} nodes")
    counts = {"our_non_acute": ours()[2], "their_non_acute": mapped.acuteness.non_acute}
    return {"ours": median_seconds(repeats, ours), "theirs": their_seconds, **counts}


def adapted(path: str, fibers: str, cv_ratio: str, h_mm: str) -> eikomesh.Myocardium:
    return eikomesh.read(path, fibers=fibers, cv_ratio=float(cv_ratio), units="mm").adapt(f"{h_mm} mm")


def activate(path: str, fibers: str, cv_ratio: str, h_mm: str, repeats: str) -> Json:
    """Both get our adapted mesh. The difference is the largest, in percent of the latest time."""
    from fimpy.solver import create_fim_solver

    acute, ratio, cv = adapted(path, fibers, cv_ratio, h_mm), float(cv_ratio), f"{CV_MM_PER_MS} mm/ms"
    points, cells, directions = acute.points, acute.cells, acute.fibers
    assert directions is not None
    conduction = tensors(directions, CV_MM_PER_MS**2, (CV_MM_PER_MS * ratio) ** 2)

    def with_set_up() -> Any:
        return eikomesh.Myocardium(points, cells, fibers=directions, cv_ratio=ratio, units="mm").activate(cv, points[0])

    solver, their_set_up = timed(lambda: create_fim_solver(points.copy(), cells.copy(), conduction, device="cpu"))
    theirs, their_call = timed(lambda: solver.comp_fim(np.array([0]), np.array([0.0])))
    ours = acute.activate(cv, points[0])
    return {
        "our_first": median_seconds(repeats, with_set_up),
        "their_first": their_set_up + their_call,
        "our_later": median_seconds(repeats, lambda: acute.activate(cv, points[0])),
        "their_later": their_call,
        "difference": float(100 * np.abs(ours - theirs).max() / ours.max()),
    }


def built_solver(path: str, fibers: str, cv_ratio: str, h_mm: str, repeats: str) -> Json:
    """Each call has another source within a triangle, another delay and another velocity."""
    acute = adapted(path, fibers, cv_ratio, h_mm)
    solvers = [eikomesh.Activator(acute, "50 cm/s") for _ in range(2)]
    sources = acute.points[np.random.default_rng(1).choice(acute.cells, CALLS)].mean(axis=1)

    def call(solver: eikomesh.Activator, index: int) -> float:
        return solver.arrival(sources[index], delays_ms=index, cv=f"{50 + index} cm/s").solve_seconds

    def all_calls(solver: eikomesh.Activator) -> float:
        return sum(call(solver, index) for index in range(CALLS))

    def on_threads(count: int) -> float:
        with ThreadPoolExecutor(count) as pool:
            return timed(lambda: list(pool.map(all_calls, solvers)))[1]

    def one_round() -> list[float]:
        marching, whole = timed(lambda: all_calls(solvers[0]))
        return [marching / CALLS, whole / CALLS, on_threads(1), on_threads(2)]

    medians = np.median([one_round() for _ in range(int(repeats))], axis=0).tolist()
    return dict(zip(["marching", "call", "one_thread", "two_threads"], medians, strict=True))


def fit(path: str, array: str) -> Json:
    """The example's fit, with reading the mesh."""
    example = runpy.run_path(str(Path(__file__).parent.parent / "python/examples/fit_map.py"))

    def read_and_fit() -> Any:
        heart = eikomesh.read(path, cv_ratio=1)
        return example["fit"](heart, heart.point_data[array])

    fits, seconds = timed(read_and_fit)
    return {"errors_ms": [float(one.error_ms) for one in fits], "seconds": seconds}


JOBS: list[Callable[..., Json]] = [adapt, activate, built_solver, fit]

if __name__ == "__main__":
    warnings.simplefilter("ignore", eikomesh.EikomeshWarning)
    # The peers print, Mmg from C.
    with os.fdopen(os.dup(sys.stdout.fileno()), "w") as answer:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        json.dump({job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:]), answer)
