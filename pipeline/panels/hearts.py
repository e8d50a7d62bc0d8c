"""Sweeps real atria and a ventricle in the calibrated solver and in the monodomain model, and counts where they differ.

The atria are those of the corpus in EIKOMESH_CORPUS. Each gets a generated pattern of fibrosis, at three loads.
"""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyvista as pv
import trials

HERE = Path(__file__).parent
# The share of the wall that is fibrosis or scar.
LOADS = (0.15, 0.30, 0.45)
# How much of that is at least dense, and how much is scar, as in the LGE of la-lge-scar.
DENSE, SCAR = 0.46, 0.16
# The pattern is a sum of plane waves, from the grain of a scan to the size of a wall.
WAVES, WAVELENGTHS_MM = 200, (6.0, 60.0)
# A rat's ventricle is about a fifth as long as a human one. No sweep of the monodomain model fits a larger one.
VENTRICLE_SCALE = 0.2
REENTRANT = ("sustained", "died_out")


@dataclass(frozen=True)
class Atrium:
    file: str
    millimetres: float
    seed: int


ATRIA = {
    "fibernet": Atrium("la-fibernet/LA_model.vtk", 1.0, 1),
    "vampy": Atrium("la-vampy/model.vtp", 1.0, 2),
    "roney": Atrium("la-dtmri-roney1/Labelled.pts", 1e-3, 3),
}


def pattern(points_mm: np.ndarray, seed: int) -> np.ndarray:
    """For each point, the share of the points that are more fibrotic."""
    random = np.random.default_rng(seed)
    shortest, longest = np.log(WAVELENGTHS_MM)
    wavelengths = np.exp(random.uniform(shortest, longest, WAVES))
    directions = random.normal(size=(WAVES, 3))
    vectors = 2 * np.pi * directions / (np.linalg.norm(directions, axis=1) * wavelengths)[:, None]
    heights = np.sin(points_mm @ vectors.T + random.uniform(0, 2 * np.pi, WAVES)) @ np.sqrt(wavelengths)
    return np.argsort(np.argsort(-heights)) / len(heights)


def write_atrium(options: argparse.Namespace, name: str) -> None:
    atrium, path = ATRIA[name], options.out / f"{name}.vtu"
    trials.call(options, "convert", str(Path(os.environ["EIKOMESH_CORPUS"]) / atrium.file), "-o", str(path))
    read = pv.read(path)
    mesh = pv.UnstructuredGrid(read.cells, read.celltypes, np.array(read.points, float) * atrium.millimetres)
    mesh.point_data["rank"] = pattern(np.array(mesh.points), atrium.seed)
    mesh.save(path)


def panels(options: argparse.Namespace, heart: str) -> dict[str, Path]:
    """Writes the heart's mesh and its cases, and returns those by their names."""
    if heart == "ventricle":
        mesh = pv.read(HERE / "../../inputs/thick_ventricle.vtu")
        mesh.scale(VENTRICLE_SCALE).save(options.out / "ventricle.vtu")
        texts = {heart: (HERE / "hearts/ventricle.toml").read_text(encoding="utf-8")}
    else:
        write_atrium(options, heart)
        template = (HERE / "hearts/atrium.toml").read_text(encoding="utf-8").replace("atrium.vtu", f"{heart}.vtu")
        texts = {f"{heart}-{100 * load:.0f}": with_load(template, load) for load in LOADS}
    for name, text in texts.items():
        (options.out / f"{name}.toml").write_text(text, encoding="utf-8")
    return {name: options.out / f"{name}.toml" for name in texts}


def with_load(template: str, load: float) -> str:
    for key, share in [("MILD", 1.0), ("DENSE", DENSE), ("SCAR", SCAR)]:
        template = template.replace(f'"{key}"', f"{load * share:.4f}")
    return template


def outcomes(options: argparse.Namespace, case: Path, solver: str) -> list[str]:
    name = f"{case.stem}-{solver}"
    table = options.out / name / "sweep/inducibility.csv"
    if not (options.keep_monodomain and solver == "monodomain" and table.exists()):
        unchecked = [] if solver == "monodomain" else ["--set=sweep.check=0"]
        trials.eikomesh(options, "sweep", case, f"--set=solver={solver}", f"--set=name={name}", *unchecked)
    with table.open(encoding="utf-8", newline="") as rows:
        return [row["outcome"] for row in csv.DictReader(rows)]


def cells(expected: list[str], found: list[str]) -> list[int]:
    pairs = [(right in REENTRANT, own in REENTRANT) for right, own in zip(expected, found, strict=True)]
    reentrant = sum(right for right, _ in pairs)
    missed, invented = pairs.count((True, False)), pairs.count((False, True))
    return [len(pairs), reentrant, missed, invented, expected.count("sustained"), found.count("sustained")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hearts", nargs="+", choices=[*ATRIA, "ventricle"])
    parser.add_argument("--solver", default="calibrated", help="the one to compare with the monodomain model")
    parser.add_argument("--keep-monodomain", action="store_true", help="take its outcomes from an earlier run")
    trials.add_program_options(parser)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    print(f"| panel | trials | with re-entry | missed | invented | lasting | lasting in `{options.solver}` |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for heart in options.hearts:
        for name, case in panels(options, heart).items():
            counts = cells(outcomes(options, case, "monodomain"), outcomes(options, case, options.solver))
            print(f"| {' | '.join([name, *map(str, counts)])} |", flush=True)


if __name__ == "__main__":
    main()
