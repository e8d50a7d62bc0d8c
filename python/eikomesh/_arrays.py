"""The caller's arrays, of any dtype and layout, as the flat ones that the extension module takes, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Table: TypeAlias = dict[str, NDArray[Any]]
Arrays: TypeAlias = Mapping[str, ArrayLike]
Named: TypeAlias = tuple[str, str, int, Floats, bool]
"""The name; `points`, `cells` or `either`; the components; the values; and whether they are whole numbers."""
Group: TypeAlias = tuple[str, int, int]
"""The name, the tag and the dimension of one of Gmsh's physical groups or of meshio's cell sets."""
ComponentNames: TypeAlias = tuple[str, str, list[str]]
"""An array's name; `points` or `cells`; and the names of its components."""
Grid: TypeAlias = tuple[
    Floats, NDArray[np.uint8], NDArray[np.uint32], NDArray[np.uint32], list[Group], list[ComponentNames]
]
"""The points; the cells' VTK types, connectivity and ends; the named groups; and the names of components."""

VTK_TYPE_OF_CORNERS = {2: 3, 3: 5, 4: 10}
MOST_CELLS_AT_POINT_3 = 6
"""A cube's tetrahedra may all begin at one point. More rows that begin with 3 have their size in front."""
Scalar = TypeVar("Scalar", bound=np.generic)


def numbers(values: object, name: str) -> NDArray[Any]:
    """Masked entries become NaN."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"`{name}` is no array of numbers; give rows of equal length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"`{name}` has the dtype {array.dtype}; give real numbers")
    if isinstance(array, np.ma.MaskedArray) and array.mask.any():
        return np.ma.filled(array.astype(np.float64), np.nan)
    return np.asarray(array)


def flat(array: NDArray[Any], dtype: type[Scalar]) -> NDArray[Scalar]:
    """Row by row, in native byte order and aligned."""
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def coordinates(values: object, name: str) -> Floats:
    """Rows of three. A lone point is one row, and rows of two lie in the plane z = 0."""
    array = np.atleast_2d(numbers(values, name))
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(f"`{name}` has the shape {np.shape(array)}; give a row of x, y and z for each point")
    return flat(array if array.shape[1] == 3 else np.pad(array, [(0, 0), (0, 1)]), np.float64)


def indices(values: object, name: str) -> NDArray[np.uint32]:
    """Refuses what a cast would silently turn into other numbers."""
    array = numbers(values, name)
    is_valid = (array >= 0) & (array <= float(np.iinfo(np.uint32).max))
    if array.dtype.kind == "f":
        is_valid &= array == np.floor(array)
    if not is_valid.all():
        raise InputError(f"`{name}` holds {array[~is_valid][0]}; give whole numbers that count the points from 0")
    return flat(array, np.uint32)


def grid_of(points: ArrayLike, cells: ArrayLike) -> Grid:
    """Of triangles or of tetrahedra."""
    corners = numbers(cells, "cells")
    if corners.ndim != 2 or corners.shape[1] not in (3, 4):
        cure = "give a row of 3 points for each triangle or of 4 for each tetrahedron, or use `from_pyvista`"
        raise InputError(f"`cells` has the shape {corners.shape}; {cure}")
    count, size = corners.shape
    if size == 4 and count > MOST_CELLS_AT_POINT_3 and (corners[:, 0] == 3).all():
        cure = "leave out that column of sizes, as pyvista's `regular_faces` does, or use `from_pyvista`"
        raise InputError(f"every row of `cells` begins with 3, so these are triangles and no tetrahedra; {cure}")
    types = np.full(count, VTK_TYPE_OF_CORNERS[size], np.uint8)
    ends = np.arange(1, count + 1, dtype=np.uint32) * np.uint32(size)
    return coordinates(points, "points"), types, indices(corners, "cells"), ends, [], []


def named(name: str, rows: str, values: object) -> Named:
    """Each row is flattened, so a tensor may be 3 by 3."""
    array = numbers(values, name)
    if array.ndim == 0:
        raise InputError(f"`{name}` is one number; give an array with a row for each point or cell")
    return str(name), rows, int(np.prod(array.shape[1:])), flat(array, np.float64), array.dtype.kind != "f"


def all_named(point_data: Arrays | None, cell_data: Arrays | None) -> list[Named]:
    """Those on points, then those on cells."""
    for option, arrays in [("point_data", point_data), ("cell_data", cell_data)]:
        if arrays is not None and not hasattr(arrays, "keys"):
            raise InputError(f"`{option}` is a {type(arrays).__name__}; give a dict of names and arrays")
    on_points = [] if point_data is None else [named(name, "points", point_data[name]) for name in point_data]
    return on_points + ([] if cell_data is None else [named(name, "cells", cell_data[name]) for name in cell_data])


def shaped(arrays: Iterable[Named], wanted_rows: str) -> Table:
    """Those on `points` or on `cells`, each in its own shape and read-only."""
    table: Table = {}
    for name, rows, components, values, is_integer in arrays:
        if rows == wanted_rows:
            typed = values.astype(np.int64) if is_integer else values
            table[name] = frozen(typed if components == 1 else typed.reshape(-1, components))
    return table


def frozen(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Changing an object's array would not change the object, so that raises an error instead."""
    array.flags.writeable = False
    return array


def table_of(rows: list[dict[str, Any]]) -> Table:
    """A missing number is NaN, and missing text is None."""
    table: Table = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        column = [row.get(name) for row in rows]
        if all(isinstance(value, (int, float)) for value in column):
            table[name] = np.array(column)
        elif all(value is None or type(value) in (int, float) for value in column):
            table[name] = np.array(column, dtype=np.float64)
        else:
            table[name] = np.fromiter(column, dtype=object, count=len(column))
    return table
