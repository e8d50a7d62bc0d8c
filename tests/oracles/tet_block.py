"""Writes a cube of 20 mm, cut into unstructured tetrahedra by SciPy's Delaunay.

tet_block.py OUT.vtu CELLS_PER_SIDE
"""

import json
import sys

import meshio
import numpy as np
from scipy.spatial import Delaunay

SIDE = 20.0


def block(cells: int) -> meshio.Mesh:
    grid = np.indices([cells + 1] * 3).reshape(3, -1).T
    shifts = np.random.default_rng(0).uniform(-0.3, 0.3, grid.shape) * (grid % cells != 0)
    points = (grid + shifts) * SIDE / cells
    tetrahedra = Delaunay(points).simplices
    volumes = np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]])
    return meshio.Mesh(points, [("tetra", tetrahedra[np.abs(volumes) > 1e-9])])


if __name__ == "__main__":
    mesh = block(int(sys.argv[2]))
    mesh.write(sys.argv[1])
    print(json.dumps({"nodes": len(mesh.points)}))
