"""Measures meshes against their scans with SimpleITK and VTK, and runs TetGen. Each job prints one JSON object."""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvista as pv
from measure import Json

Array = np.ndarray[Any, Any]
# Smaller rims in a published mesh are defects. It is in nodes.
SMALLEST_RIM = 20


def voxels(path: str) -> tuple[Array, Array]:
    """The centre and the value of each voxel in a box around the labels, in the file's own world."""
    import SimpleITK

    image = SimpleITK.ReadImage(path)
    values = SimpleITK.GetArrayFromImage(image).T
    found = np.argwhere(values)
    first, last = np.maximum(found.min(0) - 3, 0), np.minimum(found.max(0) + 4, values.shape)
    # A CT's voxels are many more than an overlap needs.
    step = np.maximum(1, 1 // np.array(image.GetSpacing())).astype(int)
    indices = np.mgrid[tuple(map(slice, first, last, step))].reshape(3, -1).T
    points = image.GetOrigin() + (indices * image.GetSpacing()) @ np.reshape(image.GetDirection(), (3, 3)).T
    return points * ([-1, -1, 1] if ".nii" in path else 1), values[tuple(indices.T)]


def skin(mesh: Any) -> Any:
    return mesh.extract_surface(algorithm="dataset_surface")


def rims(surface: Any) -> list[Any]:
    """From the longest down."""
    edges = surface.extract_feature_edges(non_manifold_edges=False, feature_edges=False, manifold_edges=False)
    return sorted(edges.split_bodies(), key=lambda rim: -rim.n_points)


def capped(surface: Any) -> Any:
    for rim in rims(surface):
        lines = rim.cells_dict[pv.CellType.LINE]
        fan = np.c_[lines, np.full(len(lines), rim.n_points)]
        surface = surface.append_polydata(pv.PolyData.from_regular_faces(np.r_[rim.points, [rim.points.mean(0)]], fan))
    return surface.clean()


def dice(one: Array, other: Array) -> float:
    return float(2 * np.sum(one & other) / (np.sum(one) + np.sum(other)))


def overlap(mesh_path: str, image: str, part: str, labels: str) -> Json:
    """The Dice overlap of some labels with a `wall`, its `scar`, or the `pool` within a wall or an atrium."""
    mesh: Any = pv.read(mesh_path)
    points, values = voxels(image)
    if part == "pool":
        surface = skin(mesh)
        if "surface" in mesh.point_data:
            surface = skin(surface.extract_cells(surface["surface"][surface.regular_faces].max(1) == 3))
        inside = pv.PolyData(points).select_interior_points(capped(surface), method="cell_locator", check_surface=False)
        is_in = inside["selected_points"].astype(bool)
    else:
        cells = mesh.find_containing_cell(points)
        is_in = (cells >= 0) & (mesh["elemTag"][cells] > 1 if part == "scar" else True)
    return {"dice": dice(is_in, np.isin(values, [int(label) for label in labels.split("+")]))}


def merge_labels(image: str, output: str) -> Json:
    import SimpleITK

    SimpleITK.WriteImage(SimpleITK.ReadImage(image) > 0, output)
    return {}


def cuts(mesh_path: str, published: str) -> Json:
    """The mean distance of each published rim from ours, and the angle between the two mitral planes."""
    ours, theirs = rims(skin(pv.read(mesh_path))), rims(skin(pv.read(published)))
    all_ours = np.concatenate([rim.points for rim in ours])
    gaps = [np.linalg.norm(rim.points[:, None] - all_ours, axis=2).min(1).mean() for rim in theirs]
    normals = [np.linalg.svd(own[0].points - own[0].points.mean(0))[2][2] for own in (ours, theirs)]
    return {
        "gaps_mm": [float(gap) for gap, rim in zip(gaps, theirs) if rim.n_points >= SMALLEST_RIM],
        "degrees": float(np.degrees(np.arccos(abs(normals[0] @ normals[1])))),
    }


def enhanced(mesh_path: str, threshold: str) -> Json:
    surface = skin(pv.read(mesh_path))
    above = surface.clip_scalar(scalars="lge", value=float(threshold), invert=False)
    return {"percent": 100 * above.area / surface.area}


def labelled(mesh_path: str, published: str) -> Json:
    """The share of a surface's area whose `class` is the label of our closest node on the boundary."""
    from scipy.spatial import KDTree

    ours, theirs = skin(pv.read(mesh_path)), pv.read(published)
    areas = np.zeros(theirs.n_points)
    np.add.at(areas, theirs.regular_faces, theirs.compute_cell_sizes()["Area"][:, None])
    is_right = ours["surface"][KDTree(ours.points).query(theirs.points)[1]] == theirs.point_data["class"]
    return {"percent": float(100 * areas[is_right].sum() / areas.sum())}


def fill_by_tetgen(surface_path: str, output: str) -> Json:
    import tetgen

    generator = tetgen.TetGen(pv.read(surface_path))
    start = time.perf_counter()
    generator.tetrahedralize(switches="pqQ")
    seconds = time.perf_counter() - start
    generator.grid.save(output)
    return {"seconds": seconds}


JOBS: list[Callable[..., Json]] = [overlap, merge_labels, cuts, enhanced, labelled, fill_by_tetgen]

if __name__ == "__main__":
    # TetGen writes to the standard output from C.
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    json.dump({job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:]), answer)
