"""Gives a surface ragged tags, in the cell array `ragged`. It is a process of its own, to keep the driver small.

Usage: tagging.py SOURCE.vtu OUT.vtu (thresholds ARRAY | noise | patches COUNT | frayed COUNT)
"""

import sys

import meshio
import numpy as np
from numpy.typing import NDArray

# Healthy tissue, border zone and scar have 65, 20 and 15 % of the cells.
PERCENTILES = [65, 85]
# The smooth part of the noise has about this many waves across the heart.
WAVES = 2.5
# The noise of single cells, over the smooth part. It frays each border to a few cells' width.
FRAYING = 0.25
# The noise on a cell's place among frayed patches, in the cells' own widths.
SCATTER = 1.0


def noise(centroids: NDArray[np.float64], random: np.random.Generator) -> NDArray[np.float64]:
    wave_vectors = random.normal(size=(60, 3)) * WAVES * 2 * np.pi / np.ptp(centroids, axis=0).max()
    smooth = np.cos(centroids @ wave_vectors.T + 2 * np.pi * random.random(60)).sum(axis=1)
    return np.asarray(smooth / smooth.std() + FRAYING * random.normal(size=len(centroids)))


def main(source: str, out: str, kind: str, argument: str = "") -> None:
    mesh, random = meshio.read(source), np.random.default_rng(1)
    triangles = mesh.cells_dict["triangle"]
    centroids = mesh.points[triangles].mean(axis=1)
    if kind == "frayed":
        width = np.linalg.norm(mesh.points[triangles[:, 0]] - mesh.points[triangles[:, 1]], axis=1).mean()
        centroids = centroids + SCATTER * width * random.normal(size=centroids.shape)
    if kind in ("patches", "frayed"):
        seeds = random.choice(centroids, int(argument), replace=False)
        tags = np.linalg.norm(centroids[:, None] - seeds, axis=2).argmin(axis=1)
    else:
        values = mesh.point_data[argument].ravel()[triangles].mean(axis=1) if argument else noise(centroids, random)
        tags = np.digitize(values, np.percentile(values, PERCENTILES))
    arrays = {name: values for name, values in mesh.cell_data.items() if name in ("fiber", "fibers")}
    arrays["ragged"] = [tags.astype(np.int32)]
    meshio.write(out, meshio.Mesh(mesh.points, [("triangle", triangles)], cell_data=arrays), compression=None)


if __name__ == "__main__":
    main(*sys.argv[1:])
