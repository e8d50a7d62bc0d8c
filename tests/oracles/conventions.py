"""Has VTK, meshio and h5py write files with their own conventions, and lists them by what reading each must give.

conventions.py, in a folder that holds sheet.vtu and tensor6.xdmf
"""

import json
from collections.abc import Callable
from pathlib import Path

import h5py
import meshio
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

TENSOR = np.array([[0.5, 0.2, 0.05], [0.2, 0.4, 0.1], [0.05, 0.1, 0.3]])
POINTS = np.array([[0, 0, 0], [50, 0, 0], [0, 50, 0], [0, 0, 50]], float)
TETRAHEDRON = """<Xdmf Version="3.0"><Domain><Grid>
<Topology TopologyType="Tetrahedron"><DataItem Dimensions="1 4" NumberType="Int">0 1 2 3</DataItem></Topology>
<Geometry GeometryType="XYZ"><DataItem Format="HDF" Dimensions="4 3">{name}.h5:/points</DataItem></Geometry>
<Attribute Name="note" Center="Cell"><DataItem Format="HDF" Dimensions="1">{name}.h5:/note</DataItem></Attribute>
</Grid></Domain></Xdmf>"""


def named_tensors() -> list[str]:
    """One tensor on the sheet: first as nine plain components, and then in other orders that names give."""
    reader = vtkXMLUnstructuredGridReader(file_name="sheet.vtu")
    reader.Update()
    grid, files = reader.GetOutput(), []
    orders = {
        "nine": (["XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"], "XYZ"),
        "voigt": (["D xx", "D yy", "D zz", "D yz", "D zx", "D xy"], "xyz"),
        "abaqus": (["S11", "S22", "S33", "S12", "S13", "S23"], "123"),
    }
    for stem, (names, axes) in orders.items():
        row = [TENSOR[axes.index(name[-2]), axes.index(name[-1])] for name in names]
        array = numpy_to_vtk(np.tile(row, (grid.GetNumberOfCells(), 1)), deep=True)
        array.SetName("D")
        for index, name in enumerate([] if stem == "nine" else names):
            array.SetComponentName(index, name)
        array.GetRange(-1)  # This adds an entry to the legacy format's metadata.
        grid.GetCellData().SetTensors(array)
        files += [f"{stem}.vtu", f"{stem}-text.vtk", f"{stem}-binary.vtk"]
        writers = [vtkXMLUnstructuredGridWriter(), vtkUnstructuredGridWriter(), vtkUnstructuredGridWriter(file_type=2)]
        for writer, file in zip(writers, files[-3:], strict=True):
            writer.SetFileName(file)
            writer.SetInputData(grid)
            writer.Write()
    sheet = meshio.read("sheet.vtu")
    upper = zip(*np.triu_indices(3), strict=True)
    columns = {f"D_{'xyz'[i]}{'xyz'[j]}": np.full(len(sheet.points), TENSOR[i, j]) for i, j in upper}
    triangles = [("triangle", sheet.cells[0].data.astype(np.int32))]
    meshio.write("upper.ply", meshio.Mesh(sheet.points, triangles, point_data=columns))
    return [*files, "upper.ply"]


def tensor6_by_vtk() -> None:
    """VTK's own reading of `Tensor6`, as nine components."""
    reader = vtkXdmfReader(file_name="tensor6.xdmf")
    reader.Update()
    nine = vtk_to_numpy(reader.GetOutputDataObject(0).GetCellData().GetArray("D"))
    assert nine.shape[1] == 9
    mesh = meshio.read("tensor6.xdmf")
    meshio.write("tensor9.vtu", meshio.Mesh(mesh.points, mesh.cells, cell_data={"D": [nine]}))


def series() -> None:
    sheet = meshio.read("sheet.vtu")
    with meshio.xdmf.TimeSeriesWriter("steps.xdmf") as writer:
        writer.write_points_cells(sheet.points, sheet.cells)
        for time in range(3):
            writer.write_data(time, point_data={"v": np.full(len(sheet.points), time + 7.0)})


def hdf5_features() -> dict[str, str]:
    """For each file, the words of its refusal, or none if it must be read."""

    def stored(**options: object) -> Callable[[h5py.File], object]:
        return lambda file: file.create_dataset("points", data=POINTS, **options)

    def virtual(file: h5py.File) -> None:
        layout = h5py.VirtualLayout(POINTS.shape, float)
        layout[:] = h5py.VirtualSource("packed.h5", "points", shape=POINTS.shape)
        file.create_virtual_dataset("points", layout)

    features: dict[str, tuple[Callable[[h5py.File], object], str]] = {
        "packed": (stored(compression="gzip", shuffle=True, fletcher32=True, chunks=(3, 2)), ""),
        "lzf": (stored(compression="lzf", dtype=">f4"), ""),
        "growing": (stored(maxshape=(None, 3)), ""),
        "flat": (lambda file: file.create_dataset("points", data=POINTS.ravel()), ""),
        "half": (stored(dtype="f2"), "does not hold plain numbers"),
        "outside": (stored(external=[("raw.bin", 0, POINTS.nbytes)]), "external raw files"),
        "virtual": (virtual, "virtual layout"),
        "linked": (lambda file: file.update(points=h5py.ExternalLink("packed.h5", "points")), "external link"),
        "columns": (lambda file: file.create_dataset("points", data=POINTS.T), "is 3 x 4, but its Dimensions say"),
    }
    for name, (store, _) in features.items():
        with h5py.File(f"{name}.h5", "w") as file:
            store(file)
            file["note"] = [b"text"]
        Path(f"{name}.xdmf").write_text(TETRAHEDRON.format(name=name))
    return {f"{name}.xdmf": refusal for name, (_, refusal) in features.items()}


if __name__ == "__main__":
    tensor6_by_vtk()
    series()
    print(json.dumps({"tensors": named_tensors(), "hdf5": hdf5_features()}))
