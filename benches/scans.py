"""From label images and closed surfaces to meshes, against their scans, published cuts and labels, and TetGen."""

from pathlib import Path

from adaptation import Job, our_quality, require_no_faults, with_mmg
from measure import Argument, Json, Run
from results import Side, Target
from workbench import Workbench

MESH = "scan.vtu"
# Each with the labels of its pool, and with the mesh that its authors clipped.
ATRIA = [
    ("scan-la-carma/boolean-endo.nrrd", "1", None),
    ("scan-la-carma/shrinkwrap-endo.nrrd", "1", None),
    ("scan-la-lasc/gt_noclip.mhd", "36+37+76+77+78+79", "scan-la-lasc/gt_std_mesh.vtp"),
    ("scan-heart-ct/wh.nii.gz", "2", None),
    ("atria-closed/la.vtk", None, None),
    ("la-lge-scar/mesh.vtk", None, "la-lge-scar/mesh_clipped_mitral.vtk"),
]
# The share of the wall's voxels whose ratio is over 1.2, in percent.
ENHANCED_VOXELS = 12.2


def check(bench: Workbench, job: str, *arguments: Argument) -> Json:
    return bench.peer(job, *arguments, script="scan_checks.py").json


def mesh(bench: Workbench, name: str, source: Path, chamber: str, *options: Argument, most_change: float = 3) -> Run:
    made = bench.eikomesh("mesh", source, "-o", MESH, "--chamber", chamber, *options)
    for part in made.json["volumes"]:
        change = Side("", abs(100 * ((part["mesh_ml"] - part["made_up_ml"]) / part["scan_ml"] - 1)), "%")
        bench.results.bounded(f"{name}, change of the {part['part']}'s volume", change, Target("≤", most_change))
    return made


def require_overlap(bench: Workbench, name: str, image: Path, part: str, labels: str) -> None:
    dice = Side("", check(bench, "overlap", MESH, image, part, labels)["dice"], "")
    bench.results.bounded(f"{name}, Dice overlap with the {part}", dice, Target("≥", 0.9 if part == "pool" else 0.8))


def atrium(bench: Workbench, name: str, source: Path, pool: str | None, clipped: Path | None) -> None:
    is_whole_heart = "wh.nii" in name
    given = source
    if pool and "+" in pool:
        given = bench.folder / "pool.nrrd"
        check(bench, "merge_labels", source, given)
    made = mesh(bench, name, given, "la", *(["--labels", f"pool={pool}"] if is_whole_heart else []))
    if pool:
        bench.results.bounded(f"mesh, {name}", Side.timed("", made), Target("≤", 15 if is_whole_heart else 5))
        require_overlap(bench, name, source, "pool", pool)
    if clipped:
        found = check(bench, "cuts", MESH, clipped)
        bench.results.bounded(f"{name}, the farthest rim", Side("", max(found["gaps_mm"]), "mm"), Target("≤", 5))
        bench.results.bounded(f"{name}, the mitral plane", Side("", found["degrees"], "°"), Target("≤", 15))
    # The rule names the openings anew, so this fails if they cannot be named.
    job = Job(name, bench.folder / MESH, "atrial", 0.4)
    require_no_faults(bench, job, job.adapt(bench))


def enhancement(bench: Workbench) -> None:
    if pool := bench.real("scan-la-carma/autoscar-endo.nrrd"):
        mesh(bench, "autoscar", pool, "la", "--lge-image", pool.with_name("autoscar-data.nrrd"))
        require_overlap(bench, "autoscar", pool, "pool", "1")
        share = check(bench, "enhanced", MESH, 1.2)["percent"]
        gap = Side(f"{share:.1f} %, off by", abs(share - ENHANCED_VOXELS), "points")
        bench.results.bounded("autoscar, the wall above 1.2", gap, Target("≤", 3))


def ventricles_of_images(bench: Workbench) -> None:
    if image := bench.real("scan-lv-emidec/labels.nii.gz"):
        mesh(bench, "emidec", image, "ventricles", "--labels", "pool=1,wall=2,scar=3+4")
        require_overlap(bench, "emidec", image, "wall", "2+3+4")
        require_overlap(bench, "emidec", image, "pool", "1")
    if image := bench.real("scan-heart-ct/wh.nii.gz"):
        made = mesh(bench, "wh, both ventricles", image, "ventricles", "--labels", "wall=1,pool=3,rv_pool=5")
        bench.results.bounded("mesh, wh, both ventricles", Side.timed("", made), Target("≤", 15))
        bench.results.bounded("the same, memory", Side("", made.peak_bytes / 1e6, "MB"), Target("≤", 1000))
        mesh(bench, "wh, left ventricle", image, "ventricles", "--labels", "wall=1,pool=3")
        require_overlap(bench, "wh, left ventricle", image, "wall", "1")
        require_overlap(bench, "wh, left ventricle", image, "pool", "3")


def closed_ventricles(bench: Workbench, name: str, source: Path, is_raced: bool) -> None:
    made = mesh(bench, name, source, "ventricles", most_change=0.5)
    if source.suffix == ".vtp":
        right = Side("", check(bench, "labelled", MESH, source)["percent"], "%")
        bench.results.bounded(f"{name}, area with the right label", right, Target("≥", 95))
    job = Job(name, bench.folder / MESH, "helix", 0.45, 1.5)
    adapted = job.adapt(bench)
    ours = our_quality(job, job.h_mm(bench), adapted)
    bench.results.quality.append(ours)
    bench.results.bounded(f"{name}, non-acute", Side("", ours.non_acute_percent, "%"), Target("<", 0.1))
    if is_raced and bench.has_modules("TetGen", "tetgen"):
        filling = check(bench, "fill_by_tetgen", source, "tetgen.vtu")["seconds"]
        if theirs := with_mmg(bench, Job(name, bench.folder / "tetgen.vtu", "helix", 0.45, 1.5), "mmg3d", ours):
            bench.results.quality.append(theirs)
            sides = (
                Side("", made.seconds + adapted.seconds, "s"),
                Side("TetGen and mmg3d", filling + theirs.seconds, "s"),
            )
            bench.results.faster(f"{name}, from the surface to adapted tetrahedra", *sides, 1)


def scans(bench: Workbench) -> None:
    """Meshing label images and closed surfaces, and TetGen followed by mmg3d"""
    if not bench.has_modules("checking meshes against scans", "SimpleITK", "pyvista", "scipy"):
        return
    for name, pool, clipped in ATRIA:
        if source := bench.real(name):
            with bench.attempt(name):
                atrium(bench, name, source, pool, bench.real(clipped) if clipped else None)
    for work in enhancement, ventricles_of_images:
        with bench.attempt(work.__name__):
            work(bench)
    for index, name in enumerate(["biv-cobiveco/heart.vtp", "biv-closed/flat_base.vtp", "biv-closed/four_valves.ply"]):
        if source := bench.real(name):
            with bench.attempt(name):
                closed_ventricles(bench, name, source, is_raced=index == 0)
