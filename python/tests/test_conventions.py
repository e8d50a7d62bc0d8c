"""What pyvista and meshio mean by their lines, sets and names of components."""

import meshio
import numpy as np
import pytest
import pyvista
from conftest import REPOSITORY, SQUARE

import eikomesh
from eikomesh import Myocardium

FILES = REPOSITORY / "tests/data/conventions"


def time_at(heart, place, **velocity):
    times = heart.activate(sources=[[0, 0, 0]], **velocity)
    return times[np.linalg.norm(heart.points - place, axis=1).argmin()]


@pytest.mark.parametrize("file", ["rim_lines.vtu", "rim_lines.msh"])
def test_lines_along_edges_conduct_only_if_the_user_says_so(file):
    options = {"fibers": (1, 0, 0), "cv_ratio": 0.25, "units": "mm"}
    theirs = meshio.read(FILES / file)
    theirs.cell_data = {}
    readers = [
        lambda **more: eikomesh.read(FILES / file, **options, **more),
        lambda **more: Myocardium.from_meshio(theirs, **options, **more),
        lambda **more: Myocardium.from_pyvista(pyvista.from_meshio(theirs), **options, **more),
    ]
    for read in readers:
        linked = read(lines="links")
        back = [
            Myocardium.from_meshio(linked.to_meshio(), **options),
            Myocardium.from_pyvista(linked.to_pyvista(), **options),
        ]
        times = [time_at(heart, [0, 40, 0], cv="1 m/s") for heart in [read(), linked, *back]]
        assert times == pytest.approx([160, 40, 40, 40])


def test_the_names_of_components_give_a_tensors_order():
    heart = Myocardium.from_pyvista(
        pyvista.read(FILES / "named_components.vtp"), tensor="D", cv_array="D:m/s", units="mm"
    )
    from_file = eikomesh.read(FILES / "named_components.vtp", tensor="D", units="mm")
    assert np.array_equal(heart.cell_data["D"], from_file.cell_data["D"])
    assert time_at(heart, [40, 40, 0]) == pytest.approx(95.45, abs=0.01)


def test_cell_sets_become_tags_with_names():
    points, triangles = SQUARE
    blocks = [("line", [[0, 1]]), ("triangle", triangles[:1]), ("triangle", triangles[1:])]
    sets = {"all": [None, [0], [0]], "scar": [[], [], [0]], "rim": [[0], None, None]}
    mesh = meshio.Mesh(points, blocks, cell_sets=sets)
    heart = Myocardium.from_meshio(mesh, units="mm", cv_ratio=1, scar=["scar"])
    assert heart.tags.tolist() == [1, 2]
    assert not np.isfinite(time_at(heart, [0, 60, 0], cv="1 m/s"))

    mesh.cell_sets["scar"] = [[], [1], []]
    with pytest.raises(eikomesh.InputError, match="`scar` has cell 1 of 1"):
        Myocardium.from_meshio(mesh, units="mm", cv_ratio=1)
