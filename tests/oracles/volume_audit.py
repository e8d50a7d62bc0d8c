"""Measures an adapted volume with meshio and NumPy alone, and prints one JSON object.

python volume_audit.py ADAPTED CV_RATIO
"""

import json
import sys
from itertools import combinations, permutations

import meshio
import numpy as np


def audit(mesh: meshio.Mesh, ratio: float) -> dict[str, float]:
    tetrahedra, fibers = mesh.cells_dict["tetra"], mesh.cell_data_dict["fiber"]["tetra"][:, None]
    corners = mesh.points[tetrahedra]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    # Shrinking along the fiber by the ratio makes the metric Euclidean.
    corners = corners + (ratio - 1) * np.sum(corners * fibers, axis=2, keepdims=True) * fibers

    def direction(start: int, end: int) -> np.ndarray:
        side = corners[:, end] - corners[:, start]
        return side / np.linalg.norm(side, axis=1, keepdims=True)

    cosines = [np.sum(direction(a, b) * direction(a, c), axis=1) for a, b, c in permutations(range(4), 3) if b < c]
    largest = np.degrees(np.arccos(np.min(cosines, axis=0)))
    squares = [np.sum((corners[:, a] - corners[:, b]) ** 2, axis=1) for a, b in combinations(range(4), 2)]
    # 1 for a regular tetrahedron, 0 for a flat one.
    quality = 6 * np.sqrt(2) * ratio * volumes / np.mean(squares, axis=0) ** 1.5
    faces = np.sort(tetrahedra[:, list(combinations(range(4), 3))].reshape(-1, 3), axis=1)
    return {
        "non_acute": int(np.sum(largest >= 90 - 1e-7)),
        "volume": volumes.sum(),
        "inverted": int(np.sum(volumes <= 0)),
        "most_cells_on_a_face": int(np.unique(faces, axis=0, return_counts=True)[1].max()),
        "quality_min": quality.min(),
        "quality_p1": np.percentile(quality, 1),
        "quality_median": np.median(quality),
    }


if __name__ == "__main__":
    print(json.dumps(audit(meshio.read(sys.argv[1]), float(sys.argv[2]))))
