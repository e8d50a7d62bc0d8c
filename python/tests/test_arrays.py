"""Arrays and meshes in and out."""

import meshio
import numpy as np
import pytest
import pyvista
from conftest import REPOSITORY, SQUARE

import eikomesh
from eikomesh import Myocardium, Region, Tissue

OPTIONS = {"fibers": (1, 0, 0), "cv_ratio": 0.5, "units": "mm"}


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [np.asfortranarray, lambda array: np.repeat(array, 2, axis=0)[::2], unaligned, np.ndarray.tolist]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtypes", [("f4", "i4"), (">f8", ">u2"), ("i8", "u8"), ("f2", "f8")])
def test_any_dtype_and_layout(layout, dtypes):
    points, cells = (layout(np.array(rows, dtype)) for rows, dtype in zip(SQUARE, dtypes))
    heart = Myocardium(
        points, cells, fibers=layout(np.array([[2, 0, 0]] * 2, dtypes[0])), cv_ratio=np.float32(0.5), units="mm"
    )
    assert heart.activate("1 m/s", [0, 0])[[1, 3]] == pytest.approx([60, 120])


def test_results_keep_the_callers_numbers():
    # Point 0 is unused, and the last two repeat others.
    points = np.array([[9, 9], [0, 0], [60, 0], [60, 60], [0, 60], [60, 60], [0, 0]])
    with pytest.warns(eikomesh.EikomeshWarning) as caught:
        heart = Myocardium(points, [[1, 2, 3], [6, 5, 4]], point_data={"x": points[:, 0] + 0.5}, **OPTIONS)
    assert {warning.filename for warning in caught} == {__file__}
    assert np.array_equal(heart.points[:, :2], points) and set(heart.cells.ravel()) == {1, 2, 3, 4}
    times = heart.activate("1 m/s", [0, 0, 0])
    assert np.isnan(times[0]) and times[3] == times[5] and times[[1, 2, 4, 6]] == pytest.approx([0, 60, 120, 0])
    assert np.array_equal(heart.to_pyvista({"times": times})["times"], times, equal_nan=True)

    muscle = Tissue("muscle", cv_l="1 m/s", cv_ratio=0.5, apd="200 ms")
    painted = heart.paint(muscle, Tissue.scar().where(shapes=[Region.sphere([30, 30], "9 mm")]), edge_length="3 mm")
    assert len(painted.points) > 7 and np.array_equal(painted.points[:7], heart.points)
    assert painted.point_data["x"][1:] == pytest.approx(painted.points[1:, 0] + 0.5)
    simulation = eikomesh.Solver(painted).simulate("300 ms", [eikomesh.Stimulus(Region.sphere(points[2], "0.1 mm"))])
    assert simulation.maps["first_activation_ms"][[2, 1]] == pytest.approx([0, 60], abs=1)
    assert 0 not in simulation.beats["point"] and {3, 5} <= set(simulation.beats["point"])

    acute = heart.adapt("3 mm")
    back = acute.to_input_points(acute.points[:, 0])
    assert np.isnan(back[0]) and back[1:] == pytest.approx(points[1:, 0])
    assert acute.map_onto(heart).point_data["x"][1:] == pytest.approx(points[1:, 0] + 0.5)


def test_a_hearts_arrays_cannot_be_changed_in_vain(square):
    for array in [square.points, square.cells, square.fibers, square.tags]:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize("program", ["pyvista", "meshio"])
def test_round_trip_with_all_arrays(program):
    sphere = pyvista.Sphere(radius=2.5, theta_resolution=12, phi_resolution=12)
    random = np.random.default_rng(1)
    sphere.point_data["vector"] = random.normal(size=(sphere.n_points, 3))
    sphere.point_data["big"] = np.arange(sphere.n_points) + 2**40
    sphere.cell_data["region"] = (sphere.cell_centers().points[:, 2] > 0).astype(np.int8)
    sphere.cell_data["tensor"] = random.normal(size=(sphere.n_cells, 9))
    heart = Myocardium.from_pyvista(sphere, fibers=(1, 0, 0), tags="region", cv_ratio={0: 0.4, 1: 0.6}, units="cm")
    again = getattr(Myocardium, f"from_{program}")(getattr(heart, f"to_{program}")(), cv_ratio=0.5)
    assert again.units == "cm" and np.array_equal(again.tags, sphere["region"])
    assert np.array_equal(again.points, sphere.points) and again.fibers == pytest.approx(heart.fibers)
    for ours, theirs in [(again.point_data, sphere.point_data), (again.cell_data, sphere.cell_data)]:
        for name, values in theirs.items():
            assert np.array_equal(ours[name], values) and (ours[name].dtype.kind == "f") == (values.dtype.kind == "f")


def test_other_cells_are_split_and_text_is_left_out():
    cubes = pyvista.ImageData(dimensions=(4, 3, 3), spacing=(5, 5, 5))
    cubes.cell_data["number"] = np.arange(cubes.n_cells)
    cubes.cell_data["note"] = ["text"] * cubes.n_cells
    with pytest.warns(eikomesh.EikomeshWarning) as caught:
        heart = Myocardium.from_pyvista(cubes, **OPTIONS)
    assert any("`note`" in str(warning.message) for warning in caught)
    assert heart.is_volume and np.array_equal(heart.cell_data["number"], heart.input_cells)
    assert heart.to_pyvista().volume == pytest.approx(cubes.volume)
    assert heart.surface().to_pyvista().area == pytest.approx(2 * (150 + 150 + 100))


def test_a_gmsh_mesh_through_meshio_has_its_tagged_faces():
    path = REPOSITORY / "tests/data/faults/lv_named_groups.msh"
    options = {"fibers": (0, 0, 1), "cv_ratio": 0.5, "units": "mm"}
    of_file, in_memory = eikomesh.read(path, **options), Myocardium.from_meshio(meshio.read(path), **options)
    blocks = [[(block.type, len(block)) for block in heart.to_meshio().cells] for heart in (of_file, in_memory)]
    assert blocks[0] == blocks[1] and [kind for kind, _ in blocks[0]] == ["tetra", "triangle"]
    assert in_memory.to_pyvista().n_cells > len(in_memory.cells) == len(in_memory.tags)


def test_arrays_as_options(tmp_path):
    tensor = np.broadcast_to(np.diag([4.0, 1.0, 1.0]), (2, 3, 3))
    Myocardium(*SQUARE, units="mm").write(tmp_path / "plain.vtu")
    for heart in [
        Myocardium(*SQUARE, tensor=tensor, units="mm"),
        Myocardium(*SQUARE, fibers=[[1, 0, 0]] * 4, cv_ratio=[0.5, 0.5], units="mm"),
        eikomesh.read(tmp_path / "plain.vtu", metric=np.linalg.inv(tensor), tags=[3, 4]),
    ]:
        assert heart.activate("1 m/s", [0, 0, 0])[[1, 3]] == pytest.approx([60, 120])
    assert list(heart.tags) == [3, 4]


def test_an_atrium_gets_names_fibers_and_lesions():
    atrium = eikomesh.read(REPOSITORY / "inputs/fibrotic_atrium.vtu", fibers="atrial", cv_ratio=0.5)
    mitral = atrium.openings()["mitral"]
    distances = np.linalg.norm(atrium.points[mitral.rim] - mitral.center, axis=1)
    assert 2 * distances.mean() == pytest.approx(mitral.diameter, rel=0.05)
    checks = atrium.check_block(
        [eikomesh.Ablation(Region.around("left_veins")), eikomesh.Ablation(Region.between("lipv", "mitral"))]
    )
    assert [check.blocks for check in checks] == [True, True] and checks[0].isolated_percent > 0


def test_more_arrays_of_conduction_leave_the_tensors_as_they_were():
    tensors, healthy = np.tile(np.diag([0.36, 0.09, 0.09]), (2, 1, 1)), {"lge": np.zeros(4)}
    heart = Myocardium(*SQUARE, tensor=tensors, point_data=healthy, units="mm")
    scaled = heart.with_conduction(scalings=[eikomesh.Scaling("lge", [0, 1], cv=[0.5, 0.1])])
    assert scaled.activate("50 cm/s", [0, 0])[[1, 3]] == pytest.approx([240, 480])


@pytest.mark.parametrize("other", ["pyvista", "meshio"])
def test_scar_stays_scar_in_another_program(ring, other):
    back = getattr(Myocardium, f"from_{other}")(getattr(ring, f"to_{other}")(), cv_ratio=0.8)
    is_unreached = np.isnan(back.activate("30 cm/s", [0, 0]))
    assert is_unreached.any() and np.array_equal(is_unreached, np.isnan(ring.activate("30 cm/s", [0, 0])))


def test_what_may_be_a_slip_warns(ring):
    with pytest.warns(eikomesh.EikomeshWarning, match="1e.03 times as large as it was in mm"):
        Myocardium.from_pyvista(ring.to_pyvista().scale(1000, inplace=False))
    with pytest.warns(eikomesh.EikomeshWarning, match="was scar, and now conducts"):
        ring.paint(ring.tissues["muscle"])
    with pytest.warns(eikomesh.EikomeshWarning, match="no direction on 2 of 2 triangles"):
        Myocardium(*SQUARE, **{**OPTIONS, "fibers": (0, 0, 1)})


def test_faces_with_their_sizes_are_not_taken_for_tetrahedra():
    sphere = pyvista.Sphere(radius=20)
    with pytest.raises(eikomesh.InputError, match="regular_faces"):
        Myocardium(sphere.points, sphere.faces.reshape(-1, 4), **OPTIONS)


def test_added_labels_are_not_blended_and_rows_return_to_the_input(square):
    acute = square.with_arrays({"label": [0, 10, 20, 30]}).adapt("10 mm")
    assert acute.point_data["label"].dtype == np.int64 and set(acute.point_data["label"]) == {0, 10, 20, 30}
    assert acute.to_input_points(acute.points) == pytest.approx(square.points)


def test_gmsh_groups_keep_their_names_through_meshio(corpus):
    path = corpus / "lv-tet-gmsh/mesh.msh"
    ours, theirs = eikomesh.read(path), Myocardium.from_meshio(meshio.read(path))
    assert np.array_equal(ours.surface(["ENDO"]).cells, theirs.surface(["ENDO"]).cells)
