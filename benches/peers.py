"""The work that needs arrays, one job in each process: peers' solvers, Mmg's input, and the report in a browser.

peers.py JOB ARGUMENT...   prints one JSON object. Lengths are in the mesh's unit, and times in ms.
"""

import json
import shutil
import sys
import time
from collections.abc import Callable
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Array = NDArray[Any]


def read(path: str) -> tuple[Any, Array, Array, Array]:
    """A mesh that eikomesh wrote, with its elements, their fibers and their tags."""
    import meshio

    mesh = meshio.read(path)
    kind = "tetra" if "tetra" in mesh.cells_dict else "triangle"
    fibers, tags = (mesh.cell_data_dict[name][kind] for name in ("fiber", "elemTag"))
    return mesh, mesh.cells_dict[kind].astype(np.int64), fibers, tags.ravel()


def tensors(fibers: Array, along: float, across: float) -> Array:
    result: Array = across * np.eye(3) + (along - across) * fibers[:, :, None] * fibers[:, None, :]
    return result


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def mmg_metric(node_count: int, elements: Array, fibers: Array, h: float, ratio: float) -> Array:
    """At each node, the metric of the mean fiber, in which ideal edges have length 1."""
    spread = np.zeros((node_count, 3, 3))
    for corner in elements.T:
        np.add.at(spread, corner, tensors(fibers, 1, 0))
    across = ratio ** (-2 / 3 if elements.shape[1] == 4 else -1)
    return tensors(np.linalg.eigh(spread)[1][:, :, -1], across * ratio**2, across) / h**2


def mmg_input(path: str, program: str, edge_length: str, cv_ratio: str) -> Json:
    """Writes source.mesh and source.sol."""
    mesh, elements, fibers, tags = read(path)
    metric = mmg_metric(len(mesh.points), elements, fibers, float(edge_length), float(cv_ratio))
    dimension = 2 if program == "mmg2d" else 3
    head = f"MeshVersionFormatted 2\nDimension {dimension}\n"
    with open("source.mesh", "w") as file:
        file.write(f"{head}Vertices\n{len(mesh.points)}\n")
        np.savetxt(file, mesh.points[:, :dimension], fmt="%.17g", newline=" 0\n")
        file.write(f"{'Tetrahedra' if program == 'mmg3d' else 'Triangles'}\n{len(elements)}\n")
        np.savetxt(file, np.column_stack([elements + 1, tags]), fmt="%d")
        file.write("End\n")
    with open("source.sol", "w") as file:
        file.write(f"{head}SolAtVertices\n{len(metric)}\n1 3\n")
        # Medit's order is m11 m12 m22 m13 m23 m33.
        np.savetxt(file, metric[(slice(None), *np.tril_indices(dimension))], fmt="%.17g")
        file.write("End\n")
    return {}


def scikit_fmm(side: str, spacing: str) -> Json:
    import skfmm

    count = round(float(side) / float(spacing)) + 1
    level = np.ones((count, count))
    level[0, 0] = 0
    speed = np.ones_like(level)
    skfmm.travel_time(level[:9, :9], speed[:9, :9])  # The first call imports modules.
    _, seconds = timed(lambda: skfmm.travel_time(level, speed, dx=float(spacing)))
    return {"solve_seconds": seconds, "nodes": level.size}


def potpourri(path: str) -> Json:
    import potpourri3d

    mesh, elements, _, _ = read(path)
    solver = potpourri3d.MeshFastMarchingDistanceSolver(mesh.points, elements)
    source = int(np.linalg.norm(mesh.points, axis=1).argmin())
    _, seconds = timed(lambda: solver.compute_distance([[(source, [])]]))
    return {"solve_seconds": seconds, "nodes": len(mesh.points)}


def arritmic(side: str, spacing: str, cv_ratio: str) -> Json:
    """One beat of a cube from a corner, until the last node has fired. Its API takes one event at a time."""
    import arritmic3d
    from arritmic3d.arr3D_config import get_vectorial_parameters, make_default_config

    count, step = round(float(side) / float(spacing)) + 1, float(spacing)
    shape, models = (count, count, count), Path(arritmic3d.__file__).with_name("restitutionModels")
    settings = make_default_config() | {"COND_VELOC_TRANSVERSAL_REDUCTION": float(cv_ratio)}
    fiber = list(np.array([3, 2, 1]) / np.sqrt(14))

    def stimulated() -> Any:
        tissue = arritmic3d.CardiacTissue(*shape, step, step, step)
        tissue.InitModels(*(str(models / f"config_TenTuscher_{curve}.csv") for curve in ("APD", "CV")))
        tissue.SetInitialAPD(settings["INITIAL_APD"])
        tissue.InitPy([1] * count**3, get_vectorial_parameters(tissue, shape, settings), [fiber] * count**3)
        tissue.ExternalActivation([min(tissue.GetNodeIndex())], 0.0, 1)
        return tissue

    def take(tissue: Any, events: int) -> None:
        for _ in range(events):
            tissue.update()

    # The events after the last activation are repolarizations, which ours does not have. A rehearsal counts the others.
    rehearsal, times = stimulated(), []
    while rehearsal.update() != arritmic3d.SystemEventType.NO_EVENT:
        times.append(rehearsal.GetTime())
    events = int(np.searchsorted(times, max(rehearsal.GetLATIndexed()), side="right"))
    tissue = stimulated()
    _, seconds = timed(lambda: take(tissue, events))
    fired = tissue.GetBeatIndexed().count(1)
    if fired < tissue.GetNumLiveNodes():
        sys.exit(f"Arritmic3D activated only {fired} of {tissue.GetNumLiveNodes()} nodes")
    return {"solve_seconds": seconds, "nodes": fired}


def fim(path: str, cv: str, cv_ratio: str) -> Json:
    """Solves again what `eikomesh activate` solved, and gives both errors. The fibers must be uniform."""
    from fimpy.solver import create_fim_solver

    mesh, elements, fibers, _ = read(path)
    ours = mesh.point_data["activation_time"].ravel()
    source = ours.argmin()
    conduction = tensors(fibers, float(cv) ** 2, (float(cv) * float(cv_ratio)) ** 2)
    solver = create_fim_solver(mesh.points, elements, conduction, device="cpu")
    theirs, seconds = timed(lambda: solver.comp_fim(np.array([source]), np.array([0.0])))
    offsets = mesh.points - mesh.points[source]
    exact = np.sqrt(np.einsum("ni,ij,nj->n", offsets, np.linalg.inv(conduction[0]), offsets))
    errors = [float(100 * np.abs(times - exact).max() / exact.max()) for times in (ours, theirs)]
    return {"solve_seconds": seconds, "nodes": len(ours), "our_error_percent": errors[0], "error_percent": errors[1]}


def myokit_wave(path: str, sigma_ms_cm: str) -> Json:
    """One wave to the far electrode of our training strand, with steps of 0.02 ms and Rush-Larsen, without compiling."""
    import myokit
    import myokit.formats

    model = myokit.formats.importer("cellml").model(path)
    [potential] = [state for state in model.states() if state.name().lower() == "v"]
    [stimulus] = [one for one in model.variables() if one.name().lower().replace("_", "") == "istim"]
    pace, diffusion = (potential.parent().add_variable(name) for name in ("pulse", "diffusion"))
    for variable, binding in ((pace, "pace"), (diffusion, "diffusion_current")):
        variable.set_rhs(0)
        variable.set_binding(binding)
    stimulus.set_rhs(0)
    potential.set_label("membrane_potential")
    potential.set_rhs(f"{potential.rhs().code()} + 40 * {pace.qname()} - {diffusion.qname()}")
    strand = myokit.Simulation1d(model, myokit.pacing.blocktrain(1000, 1), ncells=801, rl=True)
    # Myokit's diffusion is explicit, and would need far shorter steps at our spacing. So its strand is coarser, and is
    # run for as long as our wave takes.
    strand.set_conductance(float(sigma_ms_cm) / 800 / 0.01**2)
    strand.set_paced_cells(21)
    strand.set_step_size(0.02)
    return {"seconds": timed(lambda: strand.run(50, log=myokit.LOG_NONE))[1]}


def slab(spacing: str) -> Json:
    """Writes slab.vtu: Niederer's 20 x 7 x 3 mm, with each cube of a grid cut into six tetrahedra."""
    import meshio

    counts = np.rint(np.array([20, 7, 3]) / float(spacing)).astype(int) + 1
    numbers = np.arange(counts.prod(), dtype=np.int32).reshape(counts)
    strides = np.array(numbers.strides, dtype=np.int32) // numbers.itemsize
    paths = np.array([np.cumsum([0, *strides[list(axes)]]) for axes in permutations(range(3))], dtype=np.int32)
    tetrahedra = (numbers[:-1, :-1, :-1].reshape(-1, 1, 1) + paths).reshape(-1, 4)
    points = np.indices(counts).reshape(3, -1).T * float(spacing)
    meshio.Mesh(points, [("tetra", tetrahedra)]).write("slab.vtu", compression=None)
    return {}


def open_report(path: str) -> Json:
    """From the request to the first frame of the 3D view, in a running browser that draws in software."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        page = browser.new_page()

        def load() -> None:
            page.goto(Path(path).resolve().as_uri())
            page.wait_for_selector("#canvas[data-frames]")
            # Reading a pixel waits until the frame is drawn, and not only queued.
            page.evaluate(
                "(gl => gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)))"
                "(document.getElementById('canvas').getContext('webgl2'))"
            )

        return {"seconds": timed(load)[1]}


JOBS: list[Callable[..., Json]] = [mmg_input, scikit_fmm, potpourri, arritmic, fim, myokit_wave, slab, open_report]

if __name__ == "__main__":
    answer, sys.stdout = sys.stdout, sys.stderr  # fim-python prints when it is imported.
    json.dump({job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:]), answer)
