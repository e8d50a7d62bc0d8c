"""The solver beside its peers, on triangles and tetrahedra, and the growth of time and memory with the mesh."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import shapes
from adaptation import AROUND_Z, Job, square_job, ventricle_jobs
from measure import Argument, Run, median, medians, turns, typical
from results import Side, Target
from workbench import Workbench

CV_MM_PER_MS = 0.65


def activate(bench: Workbench, mesh: str, cv_ratio: float, threads: int | None = None) -> Run:
    """From the node closest to the origin, into activated-MESH."""
    wave: list[Argument] = ["--cv", f"{CV_MM_PER_MS}mm/ms", "--cv-ratio", cv_ratio, "--source", "0,0,0"]
    return bench.eikomesh("activate", mesh, "-o", f"activated-{mesh}", "--fibers", "fiber", *wave, threads=threads)


def marching(bench: Workbench, cv_ratio: float, mesh: str = "adapted.vtu") -> Run:
    return activate(bench, mesh, cv_ratio, 1).reported("solve_seconds")


def peer_solve(bench: Workbench, job: str, *arguments: Argument) -> Run:
    return bench.peer(job, *arguments).reported("solve_seconds")


def fim_python(bench: Workbench, cv_ratio: float) -> Run:
    """On the result of `marching`."""
    solve = partial(peer_solve, bench, "fim", "activated-adapted.vtu", CV_MM_PER_MS, cv_ratio)
    return median(bench.slow_repeats, solve)


def per_node(name: str, run: Run) -> Side:
    return Side.per_node(name, run, run.json["nodes"])


def scikit_fmm(bench: Workbench) -> list[Callable[[], Run]]:
    """One activation of its grid, or nothing if it is not installed."""
    solve = partial(peer_solve, bench, "scikit_fmm", shapes.SQUARE_MM, 0.5 * bench.coarsen)
    return [solve] if bench.has_modules("scikit-fmm", "skfmm") else []


def solver(bench: Workbench) -> None:
    """One activation of the 15 cm square against scikit-fmm, potpourri3d and fim-python"""
    work, job = "one activation, per node, one core", square_job(bench)
    with bench.attempt(work):
        peers = [("scikit-fmm", 2, solve) for solve in scikit_fmm(bench)]
        if bench.has_modules("potpourri3d", "potpourri3d", "meshio"):
            # It knows no tensors, so it gets the mesh that is acute without one.
            replace(job, cv_ratio=1).adapt(bench, mesh="isotropic.vtu")
            peers.append(("potpourri3d", 15, partial(peer_solve, bench, "potpourri", "isotropic.vtu")))
        job.adapt(bench)
        run, *theirs = medians(bench.repeats, partial(marching, bench, job.cv_ratio), *(peer[2] for peer in peers))
        ours = per_node("", run)
        for (name, target, _), their_run in zip(peers, theirs, strict=True):
            bench.results.faster(work, ours, per_node(name, their_run), target)
        if bench.has_modules("fim-python", "fimpy", "meshio"):
            bench.results.faster(work, ours, per_node("fim-python", fim_python(bench, job.cv_ratio)), 150)


def tetrahedra(bench: Workbench) -> None:
    """One activation of tetrahedra against one of triangles, and against Arritmic3D"""
    square, cube = square_job(bench), Job("block", shapes.block(bench.folder), "3,2,1", 0.45, 0.6)
    for job in [cube, *ventricle_jobs(bench)]:
        work = f"one activation of tetrahedra, per node, one core: {job.name}"
        with bench.attempt(work):
            square.adapt(bench, mesh="square.vtu")
            nodes = job.adapt(bench).json["nodes"]
            solvers = [partial(marching, bench, job.cv_ratio), partial(marching, bench, square.cv_ratio, "square.vtu")]
            if job is cube and bench.has_modules("Arritmic3D", "arritmic3d"):
                # It knows only grids, so it gets one with as many nodes.
                spacing = shapes.BLOCK_MM / (nodes ** (1 / 3) - 1)
                solvers.append(partial(peer_solve, bench, "arritmic", shapes.BLOCK_MM, spacing, job.cv_ratio))
            run, on_triangles, *theirs = medians(bench.repeats, *solvers)
            bench.results.share(work, per_node("", run), per_node("triangles", on_triangles), Target("≤", 4))
            for their_run in theirs:
                bench.results.faster(work, per_node("", run), per_node("Arritmic3D", their_run), 2)


def block(bench: Workbench) -> None:
    """Error and speed in a uniform anisotropic block against fim-python"""
    if not bench.has_modules("the block against fim-python", "fimpy", "meshio"):
        return
    errors = []
    for edge_length_mm in (2.0, 1.0):
        job = Job("block", shapes.block(bench.folder), "3,2,1", 0.45, edge_length_mm)
        work = f"block at {job.h_mm(bench):g} mm"
        with bench.attempt(work):
            job.adapt(bench)
            ours = median(bench.repeats, partial(marching, bench, job.cv_ratio))
            theirs = fim_python(bench, job.cv_ratio)
            error = Side("", theirs.json["our_error_percent"], "%")
            their_error = Side("fim-python", theirs.json["error_percent"], "%")
            bench.results.share(f"{work}, largest error", error, their_error, Target("≤", 1.2))
            bench.results.faster(f"{work}, marching", Side.timed("", ours), Side.timed("fim-python", theirs), 30)
            errors.append(error)
    if len(errors) == 2:
        bench.results.share("block, error on halving h", errors[1], replace(errors[0], name="before"), Target("<", 1))


def scaling(bench: Workbench) -> None:
    """Time and memory from 100,000 to 1,000,000 nodes"""
    with bench.attempt("the generated ventricle at two sizes"):
        probe = Job("ventricle", shapes.VENTRICLE, AROUND_Z, 0.45, 2.0)
        area_mm2 = probe.adapt(bench).json["fidelity"]["total"]["source"]
        jobs = [replace(probe, edge_length_mm=(area_mm2 / nodes / 0.75**0.5) ** 0.5) for nodes in (1e5, 1e6)]
        meshes, adapted = ("small.vtu", "large.vtu"), []
        for job, mesh, repeats in zip(jobs, meshes, (bench.repeats, bench.slow_repeats), strict=True):
            adapted.append(median(repeats, partial(job.adapt, bench, mesh=mesh)))
        whole = turns(bench.repeats, *(partial(activate, bench, mesh, probe.cv_ratio) for mesh in meshes))
        steps = {
            "adapt": adapted,
            "activate": [typical(runs) for runs in whole],
            "marching alone": [typical([run.reported("solve_seconds") for run in runs]) for runs in whole],
        }
        for name, (small, large) in steps.items():
            work = f"{name}, {large.json['nodes']:,} nodes"
            smaller = Side.timed(f"{small.json['nodes']:,} nodes", small)
            bench.results.share(work, Side.timed("", large), smaller, Target("≤", 12))
            if name != "marching alone":
                memory = Side("", large.peak_bytes / large.json["nodes"], "B", large.peak_bytes)
                bench.results.bounded(f"{work}, peak memory per node", memory, Target("<", 600))
