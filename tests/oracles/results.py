"""Reads a simulation's files as other programs do, and counts where they disagree with activations.bin.

results.py FOLDER PROBE_X PROBE_Y PROBE_Z
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


class Beats:
    def __init__(self, path: Path) -> None:
        header = np.fromfile(path, [("magic", "S8"), ("version", "<u4"), ("nodes", "<u4"), ("duration", "<f8")], 1)[0]
        assert (header["magic"], header["version"]) == (b"EIKOBEAT", 1)
        self.counts = np.fromfile(path, "<u4", header["nodes"], offset=24)
        self.on, self.off = np.fromfile(path, "<f4", offset=24 + self.counts.nbytes).reshape(-1, 2).T
        self.nodes = np.repeat(np.arange(len(self.counts)), self.counts)

    def active(self, time: float) -> np.ndarray:
        return np.bincount(self.nodes[(self.on <= time) & (time < self.off)], minlength=len(self.counts))

    def maps(self) -> dict[str, np.ndarray]:
        last = np.cumsum(self.counts, dtype=int) - 1
        first = np.minimum(last + 1 - self.counts, len(self.on) - 1)
        return {
            "activations": self.counts,
            "activation_time": np.where(self.counts > 0, self.on[first], np.nan),
            "last_activation_time": np.where(self.counts > 0, self.on[last], np.nan),
            "apd": np.where(self.counts > 0, (self.off - self.on)[last], np.nan),
            "cycle_length": np.where(self.counts > 1, self.on[last] - self.on[last - 1], np.nan),
        }


def main(folder: Path, probe: list[float]) -> dict[str, int]:
    beats = Beats(folder / "activations.bin")
    maps = vtkXMLUnstructuredGridReader(file_name=str(folder / "maps.vtu"))
    maps.Update()
    mesh = maps.GetOutput()
    points = vtk_to_numpy(mesh.GetPoints().GetData())
    wrong = sum(
        not np.array_equal(vtk_to_numpy(mesh.GetPointData().GetArray(name)), values, equal_nan=True)
        for name, values in beats.maps().items()
    )

    igb = (folder / "potential.igb").read_bytes()
    header = dict(word.split(":") for word in igb[:1024].decode().split())
    assert igb[1023:1024] == b"\f" and header["type"] == "byte"
    frames = np.frombuffer(igb, np.uint8, offset=1024).reshape(int(header["t"]), int(header["x"]))

    film = vtkXdmfReader(file_name=str(folder / "potential.xdmf"))
    film.UpdateInformation()
    times = film.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    assert np.array_equal(times, np.arange(len(frames)) * float(header["inc_t"]))
    for time, frame in zip(times, frames, strict=True):
        film.UpdateTimeStep(time)
        grid = film.GetOutputDataObject(0)
        wrong += not np.array_equal(vtk_to_numpy(grid.GetPointData().GetArray("potential")), beats.active(time))
        wrong += not np.array_equal(frame, beats.active(time))
    wrong += not np.array_equal(vtk_to_numpy(grid.GetPoints().GetData()), points)
    wrong += not np.array_equal(*(vtk_to_numpy(g.GetCells().GetConnectivityArray()) for g in (grid, mesh)))

    node = np.linalg.norm(points - probe, axis=1).argmin()
    _, *rows = csv.reader((folder / "probes.csv").read_text().splitlines())
    wrong += sum(int(value) != beats.active(float(time))[node] for time, value in rows)
    return {
        "wrong": int(wrong),
        "activations": len(beats.on),
        "frames": len(frames),
        "distinct_frames": len(np.unique(frames, axis=0)),
        "active_samples": sum(int(value) for _, value in rows),
    }


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]), [float(word) for word in sys.argv[2:]])))
