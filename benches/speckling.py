"""Makes a square with fine texture, and compares its shares. It is a process of its own, to keep the driver small.

Usage: speckling.py make OUT.vtu CELL_MM | speckling.py compare SOURCE.vtu ADAPTED.vtu H_MM
"""

import json
import sys

import meshio
import numpy as np
from numpy.typing import NDArray

SIDE_MM = 30.0
# Of the cells, which get tag 1 at random.
SHARE = 0.3
# In edge lengths. Windows lie one edge length apart.
WINDOW = 10


def make(out: str, cell_mm: str) -> None:
    count = round(SIDE_MM / float(cell_mm)) + 1
    x, y = np.meshgrid(*2 * [np.linspace(0, SIDE_MM, count)])
    points = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
    corners = np.arange(x.size).reshape(count, count)[:-1, :-1].reshape(-1, 1)
    triangles = np.concatenate([corners + np.array(offsets) for offsets in ([0, 1, count + 1], [0, count + 1, count])])
    tags = (np.random.default_rng(1).random(len(triangles)) < SHARE).astype(np.int32)
    meshio.write(out, meshio.Mesh(points, [("triangle", triangles)], cell_data={"speckle": [tags]}), compression=None)


def shares(path: str, array: str, h_mm: float) -> NDArray[np.float64]:
    """The share of tag 1 in each window."""
    mesh = meshio.read(path)
    a, b, c = mesh.points[mesh.cells_dict["triangle"].T]
    areas, (x, y, _) = np.linalg.norm(np.cross(b - a, c - a), axis=1), ((a + b + c) / 3).T

    def in_windows(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        squares = np.histogram2d(x, y, round(SIDE_MM / h_mm), 2 * [[0, SIDE_MM]], weights=weights)[0]
        return np.asarray(np.lib.stride_tricks.sliding_window_view(squares, (WINDOW, WINDOW)).sum(axis=(2, 3)))

    return in_windows(areas * mesh.cell_data[array][0].ravel()) / in_windows(areas)


def compare(source: str, adapted: str, h_mm: str) -> None:
    change = shares(adapted, "elemTag", float(h_mm)) - shares(source, "speckle", float(h_mm))
    print(json.dumps({"largest_change_points": 100 * float(np.abs(change).max())}))


if __name__ == "__main__":
    if sys.argv[1] == "make":
        make(*sys.argv[2:])
    else:
        compare(*sys.argv[2:])
