"""Meshes to and from pyvista and meshio, which are imported only when they are asked for."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import (
    VTK_TYPE_OF_CORNERS,
    ComponentNames,
    Floats,
    Grid,
    Group,
    Named,
    Table,
    all_named,
    coordinates,
    flat,
    indices,
)
from ._calls import warn
from ._errors import EikomeshWarning, InputError

if TYPE_CHECKING:
    import meshio
    import pyvista

NOTES = "eikomesh"
"""The key under which another program's mesh keeps its `Notes`."""
CELL_SETS = "cell_sets"
"""The array of tags that is made of meshio's cell sets. The library knows it by this name."""
NOTABLE_SCALING = 3.0
"""A mesh that has grown or shrunk by more than this factor may be in another unit now."""

VTK_TYPE_OF_MESHIO = {
    "vertex": 1,
    "line": 3,
    "triangle": 5,
    "polygon": 7,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
    "line3": 21,
    "triangle6": 22,
    "quad8": 23,
    "tetra10": 24,
    "hexahedron20": 25,
    "wedge15": 26,
    "quad9": 28,
    "hexahedron27": 29,
}


@dataclass(frozen=True)
class Notes:
    """What a heart knows of its mesh that no array holds."""

    units: str
    extent: float
    """The diagonal of its bounds."""
    scar: list[int]
    """The tags that do not conduct."""
    has_links: bool = True
    """Whether it has lines, all of which conduct."""

    def text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def of(cls, text: object) -> Notes | None:
        try:
            return None if text is None else cls(**json.loads(str(text)))
        except (TypeError, ValueError):
            raise InputError(f"the mesh's note `{NOTES}` is not one of ours; remove it") from None

    def options(self, mesh: Imported, given: Mapping[str, object]) -> dict[str, object]:
        """The options for reading a mesh that has come back, beneath those that the caller has given."""
        scaling = extent(mesh.grid[0].reshape(-1, 3)) / self.extent
        if "units" not in given and not 1 / NOTABLE_SCALING <= scaling <= NOTABLE_SCALING:
            finding = f"the mesh is {scaling:.3g} times as large as it was in {self.units}"
            warn([EikomeshWarning(f"{finding}; if it was scaled, give `units`", "doubtful_unit", "units")])
        tags = [values for name, rows, _, values, _ in mesh.arrays if (name, rows) == ("elemTag", "cells")]
        has_own_tags = bool(tags) and isinstance(name := given.get("tags", "elemTag"), str) and name == "elemTag"
        scar = [tag for tag in self.scar if has_own_tags and tag in tags[0]]
        return {"units": self.units, "scar": scar, "lines": "links" if self.has_links else "markers"}


def has_lines(cell_types: NDArray[np.uint8]) -> bool:
    return VTK_TYPE_OF_MESHIO["line"] in cell_types


def extent(points: Floats) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


@dataclass(frozen=True)
class Imported:
    """Another program's mesh, as the extension module takes it."""

    grid: Grid
    arrays: list[Named]
    notes: Notes | None


@dataclass(frozen=True)
class Exported:
    """A heart's mesh, with its elements first, then any tagged faces, and then any links."""

    points: Floats
    cell_types: NDArray[np.uint8]
    connectivity: NDArray[np.uint32]
    point_data: Table
    cell_data: Table
    notes: Notes

    def blocks(self) -> list[tuple[int, slice, NDArray[np.int64]]]:
        """For each kind of cell: its VTK type, its rows, and its cells."""
        blocks, row, start = [], 0, 0
        for corners, vtk_type in sorted(VTK_TYPE_OF_CORNERS.items(), reverse=True):
            count = int(np.count_nonzero(self.cell_types == vtk_type))
            cells = self.connectivity[start : start + corners * count].astype(np.int64).reshape(-1, corners)
            if count:
                blocks.append((vtk_type, slice(row, row + count), cells))
            row, start = row + count, start + cells.size
        return blocks


def numeric(arrays: Any) -> Table:
    """Arrays of text are left out, with a warning."""
    table = {name: np.asarray(values) for name, values in arrays.items()}
    others = [name for name, values in table.items() if values.dtype.kind not in "biuf"]
    warn(EikomeshWarning(f"array `{name}` does not hold real numbers, and is left out", "not_read") for name in others)
    return {name: values for name, values in table.items() if name not in others}


def component_names(arrays: Any, rows: str) -> list[ComponentNames]:
    """Of those of VTK's arrays that have any. They give the order of a tensor's components."""
    found = []
    for array in map(arrays.GetAbstractArray, range(arrays.GetNumberOfArrays())):
        if array.HasAComponentName():
            names = [array.GetComponentName(index) or "" for index in range(array.GetNumberOfComponents())]
            found.append((str(array.GetName()), rows, names))
    return found


def tags_of_cell_sets(mesh: meshio.Mesh, cell_sets: Mapping[str, Any]) -> tuple[NDArray[np.int32], list[Group]]:
    """The sets are numbered from 1, and a cell in none gets 0. As for Gmsh's groups, the smaller of two sets wins."""
    starts = np.cumsum([0] + [len(block.data) for block in mesh.cells])
    groups: set[Group] = set()
    members = []
    for tag, (name, in_blocks) in enumerate(cell_sets.items(), start=1):
        rows = [np.zeros(0, np.int64)]
        for block, start, in_block in zip(mesh.cells, starts, in_blocks):
            cells = indices([] if in_block is None else in_block, f"cell_sets[{name!r}]")
            if (cells >= len(block.data)).any():
                cure = "count the cells of each block from 0"
                raise InputError(f"the cell set `{name}` has cell {cells.max()} of {len(block.data)}; {cure}")
            if cells.size:
                rows.append(start + cells)
                groups.add((str(name), tag, block.dim))
        members.append((tag, np.unique(np.concatenate(rows))))
    tags, memberships = np.zeros(starts[-1], np.int32), np.zeros(starts[-1], np.int32)
    for tag, of_set in sorted(members, key=lambda member: -len(member[1])):
        tags[of_set] = tag
        memberships[of_set] += 1
    if overlapping := np.count_nonzero(memberships > 1):
        warn(
            [EikomeshWarning(f"cells in sets that overlap, given the tag of the smaller set: {overlapping}", "repair")]
        )
    return tags, sorted(groups)


def from_pyvista(mesh: pyvista.DataSet) -> Imported:
    import pyvista

    if not isinstance(mesh, pyvista.DataSet):
        raise InputError(f"a {type(mesh).__name__} is no pyvista mesh; wrap it, or combine its blocks")
    grid = mesh.cast_to_unstructured_grid()
    if grid.n_cells == 0:
        raise InputError("the mesh has no cells; give one of triangles or tetrahedra")
    ends = np.asarray(pyvista.convert_array(grid.GetCells().GetOffsetsArray()))[1:]
    points, types = coordinates(grid.points, "points"), flat(np.asarray(grid.celltypes), np.uint8)
    names = component_names(grid.GetPointData(), "points") + component_names(grid.GetCellData(), "cells")
    cells: Grid = (points, types, indices(grid.cell_connectivity, "cells"), indices(ends, "cells"), [], names)
    notes = Notes.of(mesh.field_data[NOTES][0] if NOTES in mesh.field_data else None)
    return Imported(cells, all_named(numeric(grid.point_data), numeric(grid.cell_data)), notes)


def from_meshio(mesh: meshio.Mesh) -> Imported:
    import meshio

    if not isinstance(mesh, meshio.Mesh):
        raise InputError(f"a {type(mesh).__name__} is no meshio.Mesh")
    if not mesh.cells:
        raise InputError("the mesh has no cells; give one of triangles or tetrahedra")
    for block in mesh.cells:
        if block.type not in VTK_TYPE_OF_MESHIO:
            raise InputError(f"cells of the type `{block.type}` are not supported; give triangles or tetrahedra")
    counts = [len(block.data) for block in mesh.cells]
    types = np.repeat([VTK_TYPE_OF_MESHIO[block.type] for block in mesh.cells], counts).astype(np.uint8)
    ends = np.cumsum(np.repeat([np.shape(block.data)[1] for block in mesh.cells], counts))
    connectivity = np.concatenate([indices(block.data, "cells") for block in mesh.cells])
    cell_data = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
    groups: list[Group] = []
    if "gmsh:physical" in cell_data:
        named_groups = mesh.field_data.items()
        groups = [(str(name), int(group[0]), int(group[1])) for name, group in named_groups if np.shape(group) == (2,)]
    elif cell_sets := {name: cells for name, cells in mesh.cell_sets.items() if not str(name).startswith("gmsh:")}:
        cell_data[CELL_SETS], groups = tags_of_cell_sets(mesh, cell_sets)
    cells: Grid = (coordinates(mesh.points, "points"), types, connectivity, indices(ends, "cells"), groups, [])
    notes = Notes.of(mesh.info.get(NOTES) if isinstance(mesh.info, dict) else None)
    return Imported(cells, all_named(numeric(mesh.point_data), numeric(cell_data)), notes)


def to_pyvista(mesh: Exported) -> pyvista.UnstructuredGrid:
    import pyvista

    with_sizes = [np.insert(cells, 0, cells.shape[1], axis=1).ravel() for _, _, cells in mesh.blocks()]
    grid = pyvista.UnstructuredGrid(np.concatenate(with_sizes), mesh.cell_types.copy(), mesh.points.copy())
    for arrays, target in [(mesh.point_data, grid.point_data), (mesh.cell_data, grid.cell_data)]:
        for name, values in arrays.items():
            target.set_array(values.copy(), name)
    grid.field_data[NOTES] = [mesh.notes.text()]
    return grid


def to_meshio(mesh: Exported) -> meshio.Mesh:
    import meshio

    name_of_type = {vtk_type: name for name, vtk_type in VTK_TYPE_OF_MESHIO.items()}
    blocks = mesh.blocks()
    return meshio.Mesh(
        mesh.points.copy(),
        [(name_of_type[vtk_type], cells) for vtk_type, _, cells in blocks],
        point_data={name: values.copy() for name, values in mesh.point_data.items()},
        cell_data={name: [values[rows].copy() for _, rows, _ in blocks] for name, values in mesh.cell_data.items()},
        info={NOTES: mesh.notes.text()},
    )
