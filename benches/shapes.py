"""Coarse generated inputs, as Medit files in millimetres."""

from collections.abc import Sequence
from itertools import permutations, product
from pathlib import Path

from workbench import REPOSITORY

ATRIUM = REPOSITORY / "inputs" / "atrium.vtu"
VENTRICLE = REPOSITORY / "inputs" / "ventricle.vtu"
SQUARE_MM = 150.0
BLOCK_MM = 20.0


def square(folder: Path) -> Path:
    return cube(folder / "square.mesh", SQUARE_MM, cells=1, dimension=2)


def block(folder: Path) -> Path:
    return cube(folder / "block.mesh", BLOCK_MM, cells=4, dimension=3)


def section(name: str, rows: Sequence[Sequence[float]]) -> list[str]:
    return [name, str(len(rows)), *(" ".join(map(str, [*row, 1])) for row in rows)]


def cube(path: Path, side: float, cells: int, dimension: int) -> Path:
    """A grid with a corner at the origin, each cell cut into simplices along its diagonal."""
    numbers = {node: number for number, node in enumerate(product(range(cells + 1), repeat=dimension), 1)}

    def simplex(corner: Sequence[int], axes: Sequence[int]) -> list[int]:
        steps = [tuple(at + (axis in axes[:n]) for axis, at in enumerate(corner)) for n in range(dimension + 1)]
        return [numbers[node] for node in steps]

    points = [[side * at / cells for at in node] + [0.0] * (3 - dimension) for node in numbers]
    corners = product(range(cells), repeat=dimension)
    elements = [simplex(corner, axes) for corner in corners for axes in permutations(range(dimension))]
    lines = ["MeshVersionFormatted 2", "Dimension 3"]
    lines += section("Vertices", points) + section("Triangles" if dimension == 2 else "Tetrahedra", elements)
    path.write_text("\n".join([*lines, "End\n"]))
    return path
