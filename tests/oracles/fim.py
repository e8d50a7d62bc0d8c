"""Solves the activation of an `eikomesh activate` result again with fim-python, and compares the two.

    fim.py RESULT.vtu CV_PER_MS RATIO SOURCE_NODE

The errors against the exact solution mean something only in a convex mesh with one fiber direction.
"""

import contextlib
import json
import sys
import time

import meshio
import numpy as np


def main(path: str, cv: float, ratio: float, source: int) -> dict[str, float]:
    mesh = meshio.read(path)
    shape = "tetra" if "tetra" in mesh.cells_dict else "triangle"
    fibers = mesh.cell_data_dict["fiber"][shape]
    tensors = cv**2 * (ratio**2 * np.eye(3) + (1 - ratio**2) * np.einsum("ei,ej->eij", fibers, fibers))
    # It prints a notice about GPUs when imported.
    with contextlib.redirect_stdout(sys.stderr):
        from fimpy.solver import create_fim_solver

    cells = mesh.cells_dict[shape]
    solver = create_fim_solver(mesh.points, cells, tensors, precision=np.float64, device="cpu", use_active_list=True)
    started = time.process_time()
    theirs = solver.comp_fim(np.array([source]), np.array([0.0]))
    seconds = time.process_time() - started

    ours = mesh.point_data["activation_time"].ravel()
    offsets = mesh.points - mesh.points[source]
    exact = np.sqrt(np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(tensors[0]), offsets))
    return {
        "difference": np.abs(ours - theirs).max() / theirs.max(),
        "our_error": np.abs(ours - exact).max() / exact.max(),
        "their_error": np.abs(theirs - exact).max() / exact.max(),
        "their_seconds": seconds,
    }


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))))
