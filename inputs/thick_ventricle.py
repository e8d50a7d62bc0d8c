"""Generates thick_ventricle.vtu, a left ventricle of tetrahedra, by giving ventricle.vtu a wall.

    python inputs/thick_ventricle.py [FOLDER]     # needs pyvista

The surface becomes the midwall, and its scars and border zone go right through the wall. Lengths are in millimetres.
"""

import sys
from pathlib import Path

import numpy as np
import pyvista as pv

WALL_AT_BASE, WALL_AT_APEX = 9.0, 6.0
ENDOCARDIUM, EPICARDIUM, BASE = 11, 12, 13


def thicken(midwall: pv.PolyData) -> pv.UnstructuredGrid:
    points, count = midwall.points, midwall.n_points
    normals = midwall.point_normals
    normals = normals * np.sign(np.sum(normals * (points - points.mean(0))))
    height = (points[:, 2] - points[:, 2].min()) / np.ptp(points[:, 2])
    half = (WALL_AT_APEX + (WALL_AT_BASE - WALL_AT_APEX) * np.sqrt(height))[:, None] / 2
    nodes = np.vstack([points - half * normals, points + half * normals])

    # Cutting each prism by the order of its nodes makes neighbours agree on their diagonals.
    inner = np.sort(midwall.regular_faces, axis=1)
    prisms = np.hstack([inner, inner + count])
    tetrahedra = np.vstack([prisms[:, first : first + 4] for first in range(3)])
    inverted = np.linalg.det(nodes[tetrahedra[:, 1:]] - nodes[tetrahedra[:, :1]]) < 0
    tetrahedra[inverted] = tetrahedra[inverted][:, [1, 0, 2, 3]]

    edges, uses = np.unique(inner[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=0, return_counts=True)
    rim = np.hstack([edges[uses == 1], edges[uses == 1] + count])
    surfaces = {ENDOCARDIUM: inner, EPICARDIUM: inner + count, BASE: np.vstack([rim[:, :3], rim[:, 1:]])}

    cells = {pv.CellType.TETRA: tetrahedra, pv.CellType.TRIANGLE: np.vstack(list(surfaces.values()))}
    mesh = pv.UnstructuredGrid(cells, nodes.astype(np.float32))
    mesh.GetCells().ConvertTo32BitStorage()
    face_tags = [np.full(len(faces), tag) for tag, faces in surfaces.items()]
    mesh.cell_data["elemTag"] = np.concatenate([np.tile(midwall["elemTag"], 3), *face_tags]).astype(np.int32)
    return mesh


if __name__ == "__main__":
    here = Path(__file__).parent
    surface = pv.read(here / "ventricle.vtu")
    midwall = pv.PolyData.from_regular_faces(surface.points, surface.cells_dict[pv.CellType.TRIANGLE])
    midwall.cell_data["elemTag"] = surface["elemTag"]
    thicken(midwall).save((Path(sys.argv[1]) if len(sys.argv) > 1 else here) / "thick_ventricle.vtu")
