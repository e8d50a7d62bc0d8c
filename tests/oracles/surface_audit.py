"""Measures an adapted surface with VTK and numpy alone. Usage: surface_audit.py SOURCE ADAPTED MAPPED RATIO"""

import json
import sys

import numpy as np
import pyvista


def samples(surface):
    return np.vstack([surface.points, surface.cell_centers().points])


def distances(surface, other):
    points = samples(surface)
    return np.linalg.norm(other.find_closest_cell(points, return_closest_point=True)[1] - points, axis=1)


def shape(surface):
    rims = surface.extract_feature_edges(feature_edges=False, manifold_edges=False, non_manifold_edges=False)
    loops = len(np.unique(rims.connectivity()["RegionId"])) if rims.n_cells else 0
    return [surface.n_points - surface.extract_all_edges().n_cells + surface.n_cells, loops]


source, adapted, mapped = (pyvista.read(path) for path in sys.argv[1:4])
ratio = float(sys.argv[4])
corners = adapted.points[adapted.cells_dict[pyvista.CellType.TRIANGLE]]
sides = np.roll(corners, -1, axis=1) - corners
fibers = np.asarray(adapted.cell_data["fiber"])[:, None]
along = (sides * fibers).sum(axis=2, keepdims=True) * fibers
travel = along + (sides - along) / ratio
travel /= np.linalg.norm(travel, axis=2, keepdims=True)
angles = np.degrees(np.arccos(-(travel * np.roll(travel, 1, axis=1)).sum(axis=2)))
both_ways = [distances(source, adapted), distances(adapted, source)]
found = {
    "non_acute": int((angles.max(axis=1) >= 90 - 1e-7).sum()),
    "min_angle": angles.min(),
    "distance_max": max(way.max() for way in both_ways),
    "distance_p99": max(np.percentile(way, 99) for way in both_ways),
    "same_topology": shape(source) == shape(adapted),
    "same_fibers": np.array_equal(adapted.cell_data["fiber"], mapped.cell_data["fiber"]),
}
print(json.dumps(found))
