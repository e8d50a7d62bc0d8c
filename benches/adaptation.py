"""Adaptation beside Mmg, on surfaces and volumes."""

from dataclasses import dataclass, replace
from pathlib import Path

import shapes
from measure import Argument, Failed, Json, Run, median, medians, run
from results import Quality, Side, Target
from workbench import Workbench

AROUND_Z = "circumferential:0,0,1"
UNITS_IN_MM = {"um": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1e3}


@dataclass(frozen=True)
class Job:
    name: str
    source: Path
    fibers: str
    cv_ratio: float
    edge_length_mm: float = 0.5
    tags: str | None = None
    units: str = "mm"

    def reading(self) -> list[Argument]:
        return ["--fibers", self.fibers, "--units", self.units, *(["--tags", self.tags] if self.tags else [])]

    def adapt(self, bench: Workbench, threads: int | None = None, mesh: str = "adapted.vtu") -> Run:
        wanted: list[Argument] = ["--cv-ratio", self.cv_ratio, "--edge-length", f"{self.h_mm(bench)}mm"]
        return bench.eikomesh("adapt", self.source, "-o", mesh, *self.reading(), *wanted, threads=threads)

    def h_mm(self, bench: Workbench) -> float:
        return self.edge_length_mm * bench.coarsen


def job_a(bench: Workbench) -> Job:
    if source := bench.real("la-fibernet/LA_model.vtk"):
        return Job("A: atrium, projected fibers", source, "1,0,0", 0.4)
    return Job("stand-in for A: generated atrium", shapes.ATRIUM, "1,0,0", 0.4)


def job_c(bench: Workbench) -> Job:
    if source := bench.real("biv-cobiveco/heart_endo_lv.ply"):
        return Job("C: ventricle, circumferential fibers", source, AROUND_Z, 0.45)
    return Job("stand-in for C: generated ventricle", shapes.VENTRICLE, AROUND_Z, 0.45)


def square_job(bench: Workbench) -> Job:
    return Job("15 cm square", shapes.square(bench.folder), "1,0,0", 0.5)


def quality(job: Job, adapter: str, h_mm: float, timing: Run, acuteness: Json, nodes_over_ideal: float) -> Quality:
    counts = (acuteness[key] for key in ("nodes", "non_acute", "non_acute_percent", "min_angle_degrees"))
    nodes, non_acute, percent, angle = counts
    return Quality(
        job.name, adapter, h_mm, nodes, non_acute, percent, angle, nodes_over_ideal, timing.seconds, timing.peak_bytes
    )


def our_quality(job: Job, h_mm: float, ours: Run) -> Quality:
    fidelity = ours.json["fidelity"]
    changes = [tag["change_percent"] for tag in fidelity["by_tag"].values() if tag["change_percent"] is not None]
    return replace(
        quality(job, "built-in", h_mm, ours, ours.json, fidelity["nodes_over_ideal"]),
        measure_change_percent=fidelity["total"]["change_percent"],
        worst_tag_change_percent=max(changes, key=abs) if len(changes) > 1 else None,
        distance_max_over_h=fidelity["distance_max_mm"] / h_mm,
        distance_p99_over_h=fidelity["distance_p99_mm"] / h_mm,
    )


def require_no_new_crossings(bench: Workbench, job: Job, ours: Run) -> None:
    count = sum(ours.json["fidelity"]["new_crossings"].values())
    bench.results.bounded(f"{job.name}, new crossings and folds", Side("", count, ""), Target("≤", 0))


def require_no_faults(bench: Workbench, job: Job, ours: Run) -> None:
    bench.results.bounded(f"{job.name}, non-acute", Side("", ours.json["non_acute"], ""), Target("≤", 0))
    require_no_new_crossings(bench, job, ours)


def with_mmg(bench: Workbench, job: Job, program: str, ours: Quality) -> Quality | None:
    """Times one call of Mmg on the source. Writing its input and mapping fibers onto its result are not counted."""
    path = bench.mmg(program)
    if not path:
        return None
    h = job.h_mm(bench) / UNITS_IN_MM[job.units]
    bench.eikomesh("convert", job.source, "-o", "repaired.vtu", "--units", job.units)
    bench.eikomesh("map", job.source, "repaired.vtu", "-o", "source.vtu", *job.reading())
    bench.peer("mmg_input", "source.vtu", program, h, job.cv_ratio)
    # Without ridges Mmg is faster and more often acute on anatomy, but would round a square's or a volume's corners.
    options: list[Argument] = ["-hausd", 0.2 * h, "-hgrad", "-1", *(["-nr"] if program == "mmgs" else [])]
    command: list[Argument] = [path, "-in", "source.mesh", "-met", "source.sol", "-out", "mmg.mesh", *options]
    timing = median(bench.slow_repeats, lambda: run(command, bench.folder))
    bench.eikomesh("map", job.source, "mmg.mesh", "-o", "mmg.vtu", *job.reading())
    checked = bench.eikomesh("check", "mmg.vtu", "--fibers", "fiber", "--cv-ratio", job.cv_ratio).json
    over_ideal = checked["nodes"] * ours.nodes_over_ideal / ours.nodes
    if over_ideal < 0.5:
        raise Failed(f"{program} ignored the metric: it made {checked['nodes']} nodes")
    return quality(job, program, job.h_mm(bench), timing, checked, over_ideal)


def race(bench: Workbench, job: Job, program: str, at_least: float, repeats: int) -> tuple[Quality, Quality | None]:
    adapted = median(repeats, lambda: job.adapt(bench))
    ours = our_quality(job, job.h_mm(bench), adapted)
    bench.results.quality.append(ours)
    require_no_new_crossings(bench, job, adapted)
    if theirs := with_mmg(bench, job, program, ours):
        bench.results.quality.append(theirs)
        sides = [Side(name, row.seconds, "s", row.peak_bytes) for name, row in [("", ours), (program, theirs)]]
        bench.results.faster(f"adapt, {job.name}", sides[0], sides[1], at_least)
    return ours, theirs


def surfaces(bench: Workbench) -> None:
    """Jobs A to D and the 15 cm square against mmgs and mmg2d"""
    jobs = [(job_a(bench), "mmgs", 45)]
    if source := bench.real("la-fibernet/LA_model.vtk"):
        jobs.append((Job("B: atrium, own fibers and scar", source, "fibers", 0.4, tags="scar"), "mmgs", 45))
    jobs.append((job_c(bench), "mmgs", 20))
    if source := bench.real("la-dtmri-roney1/Labelled.pts"):
        jobs.append((Job("D: atrium, DT-MRI fibers", source, "fiber", 0.4, tags="elemTag", units="um"), "mmgs", 35))
    for job, program, at_least in [*jobs, (square_job(bench), "mmg2d", 10)]:
        with bench.attempt(job.name):
            race(bench, job, program, at_least, bench.repeats)


def ventricle_jobs(bench: Workbench) -> list[Job]:
    jobs = []
    if source := bench.real("lv-tet-gmsh/mesh.msh"):
        jobs.append(Job("lv-tet-gmsh", source, AROUND_Z, 0.45, 2.0))
    if source := bench.real("biv-tet-crt/crtdemo_mesh_oriented.vtk"):
        jobs.append(Job("biv-tet-crt", source, str(source.with_name("crtdemo_f0_oriented.vtk")), 0.45, 2.0))
    return jobs


def volumes(bench: Workbench) -> None:
    """Tetrahedral ventricles and an atrial wall against mmg3d"""
    jobs = [(job, 0.05) for job in ventricle_jobs(bench)]
    if source := bench.real("la-wall-ansys/la_input.vtu"):
        jobs.append((Job("la-wall-ansys", source, "grad_ab", 0.4, 1.5), 0.3))
    stand_in = Job("stand-in for a ventricle: block", shapes.block(bench.folder), AROUND_Z, 0.45, 0.8)
    for job, most_non_acute_percent in jobs or [(stand_in, 2)]:
        with bench.attempt(job.name):
            ours, theirs = race(bench, job, "mmg3d", 1, bench.slow_repeats)
            non_acute = Side("", ours.non_acute_percent, "%")
            bench.results.bounded(f"{job.name}, non-acute", non_acute, Target("<", most_non_acute_percent))
            change = Side("", abs(ours.measure_change_percent or 0), "%")
            bench.results.bounded(f"{job.name}, change of volume", change, Target("≤", 1))
            if theirs:
                their_share = Side("mmg3d", theirs.non_acute_percent, "%")
                bench.results.share(f"{job.name}, non-acute", non_acute, their_share, Target("≤", 0.5))
                nodes = Side("", ours.nodes, ""), Side("mmg3d", theirs.nodes, "")
                bench.results.share(f"{job.name}, nodes", *nodes, Target("≤", 1.3))


def on_two_threads(bench: Workbench) -> None:
    job = job_a(bench)
    with bench.attempt(job.name):
        two, one = medians(bench.repeats, lambda: job.adapt(bench, 2), lambda: job.adapt(bench, 1))
        bench.results.faster(f"two threads: adapt, {job.name}", Side.timed("", two), Side.timed("one thread", one), 1.6)
