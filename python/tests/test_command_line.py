"""The package gives what the command line gives."""

import json
import subprocess
import sys

import meshio
import numpy as np
import pytest
from conftest import REPOSITORY

import eikomesh

ATRIUM = REPOSITORY / "inputs/atrium.vtu"
RING = REPOSITORY / "tests/data/release/ring.toml"


@pytest.mark.parametrize(
    ("mesh", "fibers", "edge"),
    [(ATRIUM, "1,0,0", "1.5mm"), (REPOSITORY / "inputs/thick_ventricle.vtu", "circumferential:0,0,1", "8mm")],
)
def test_meshes_and_activations_are_the_same_bytes(command, tmp_path, mesh, fibers, edge):
    printed = command("adapt", mesh, "-o", "cli.vtu", "--fibers", fibers, "--cv-ratio", 0.4, "--edge-length", edge)
    acute = eikomesh.read(mesh, fibers=fibers, cv_ratio=0.4).adapt(edge_length=edge)
    acute.write(tmp_path / "python.vtu")
    assert (tmp_path / "python.vtu").read_bytes() == (tmp_path / "cli.vtu").read_bytes()
    assert (acute.acuteness.non_acute, acute.fidelity.distance_max_mm) == (
        printed["non_acute"],
        printed["fidelity"]["distance_max_mm"],
    )

    stored = eikomesh.read(tmp_path / "cli.vtu", cv_ratio=0.4)
    on_node, within = acute.points[7], acute.points[acute.cells[40]].mean(axis=0)
    # An earlier call at another velocity leaves no trace.
    acute.activate("20 cm/s", on_node)
    loose = {"snap": False}
    for source, snap, flags in [(on_node, loose, []), (within, {}, []), (within, loose, ["--no-snap"])]:
        wave = ["--cv", "65cm/s", "--cv-ratio", 0.4, "--source", ",".join(map(str, source)) + "@7ms", *flags]
        command("activate", "cli.vtu", "-o", "times.vtu", "--fibers", "fiber", *wave)
        theirs = meshio.read(tmp_path / "times.vtu").point_data["activation_time"]
        assert acute.activate("65 cm/s", source, delays_ms=7, **snap).tobytes() == theirs.tobytes()
        stored.write(
            tmp_path / "ours.vtu", {"activation_time": stored.activate("65 cm/s", source, delays_ms=7, **snap)}
        )
        assert (tmp_path / "ours.vtu").read_bytes() == (tmp_path / "times.vtu").read_bytes()


def test_arrays_in_memory_adapt_like_their_file():
    mesh = meshio.read(ATRIUM)
    options = {"fibers": (1, 0, 0), "cv_ratio": 0.4, "units": "mm"}
    of_file = eikomesh.read(ATRIUM, **options).adapt("2 mm")
    in_memory = eikomesh.Myocardium.from_meshio(mesh, **options).adapt("2 mm")
    assert in_memory.points.tobytes() == of_file.points.tobytes()
    assert np.array_equal(in_memory.cells, of_file.cells)


def test_a_case_gives_the_same_results(command, tmp_path):
    command("run", RING, "--out", "cli", "--set", "simulation.duration=650ms")
    case = eikomesh.Case(RING, {"simulation.duration": "650 ms"}, out=tmp_path / "python")
    report = case.run()
    for name in ["adapted.vtu", "simulation/activations.bin", "sweep/inducibility.csv"]:
        assert (report.folder / name).read_bytes() == (tmp_path / "cli/ring" / name).read_bytes()
    assert report.data["sweep"] == json.loads((tmp_path / "cli/ring/report.json").read_text())["sweep"]
    simulation = case.simulate()
    assert simulation.summary.activations == report.data["simulation"]["activations"] == len(simulation.beats["point"])
    assert case.prepare().points.tobytes() == simulation.heart.points.tobytes()
    assert case.plan().data["plan"]["lesion_percent"] >= 0
    assert (case.folder / "plan/ablations.toml").exists()


def test_the_typed_options_are_those_that_the_library_declares():
    reading, adapting, scanning = ({name for name, _ in declared} for declared in eikomesh._native.option_help())
    assert set(eikomesh.ReadOptions.__annotations__) == reading
    assert set(eikomesh.ScanOptions.__annotations__) == scanning
    assert {*eikomesh.AdaptOptions.__annotations__, "edge_length"} == adapting


def test_a_tissue_and_a_solver_have_the_defaults_of_a_case(command, tmp_path, square):
    square.write(tmp_path / "square.vtu")
    (tmp_path / "plain.toml").write_text(
        """
        mesh = { file = "square.vtu", units = "mm", fibers = "fiber", edge_length = "2 mm" }
        tissues.muscle.model = "mitchell-schaeffer"
        simulation = { duration = "900 ms", stimuli = [
            { region = { sphere = { center = [0, 0, 0], radius = "5 mm" } } },
            { region = { sphere = { center = [0, 0, 0], radius = "5 mm" } }, start = "300 ms" },
        ] }
        """
    )
    command("simulate", "plain.toml")
    stored = eikomesh.read(tmp_path / "square.vtu", units="mm", fibers="fiber")
    heart = stored.paint(eikomesh.Tissue("muscle", model="mitchell-schaeffer"), edge_length="2 mm").adapt("2 mm")
    corner = eikomesh.Region.sphere([0, 0, 0], "5 mm")
    pulses = [eikomesh.Stimulus(corner), eikomesh.Stimulus(corner, start="300 ms")]
    ours = eikomesh.Solver(heart).simulate("900 ms", pulses)
    theirs = meshio.read(tmp_path / "outputs/plain/simulation/maps.vtu").point_data
    assert len(ours.beats["point"]) == 2 * len(heart.points)
    assert ours.maps["first_activation_ms"] == pytest.approx(theirs["activation_time"], abs=1e-3)
    assert ours.maps["apd_ms"] == pytest.approx(theirs["apd"], abs=1e-3)


def test_a_cohort_has_a_row_for_a_mesh_that_fails(tmp_path):
    case = eikomesh.Case(RING, {"sweep": None}, out=tmp_path)
    with pytest.warns(eikomesh.EikomeshWarning, match="missing"):
        table = case.cohort([RING.with_suffix(".vtu"), tmp_path / "missing.vtu"])
    assert list(table["name"]) == ["ring", "missing"]
    assert table["nodes"][0] > 0 and np.isnan(table["nodes"][1]) and table["error"][0] is None


def test_init_info_and_convert(command, tmp_path):
    command("init", "cli")
    path = eikomesh.init(tmp_path / "python")
    assert path.read_bytes() == (tmp_path / "cli/case.toml").read_bytes()
    with pytest.raises(eikomesh.Error, match="case.toml"):
        eikomesh.init(tmp_path / "python")
    own = eikomesh.init(tmp_path / "own", ATRIUM, fibers="1,0,0", model="courtemanche")
    assert "courtemanche" in own.read_text() and eikomesh.Case(own).path == own

    eikomesh.convert(ATRIUM, tmp_path / "atrium.ply")
    assert eikomesh.info(tmp_path / "atrium.ply").items() <= command("info", "atrium.ply").items()


def test_the_packages_command_has_the_exit_codes():
    def status(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "eikomesh", *arguments], capture_output=True, check=False
        ).returncode

    assert [status("--version"), status("info", "missing.vtu"), status("--bogus")] == [0, 1, 2]


def test_the_package_has_the_programs_version():
    program = (REPOSITORY / "Cargo.toml").read_text()
    assert f'\nversion = "{eikomesh.__version__}"\n' in program


def test_tuning_gives_the_same_figures(command):
    printed = command("tune", "--model", "mitchell-schaeffer", "--cv-l", "55cm/s", "--refine", 1)
    assert [eikomesh.tune(model="mitchell-schaeffer", cv_l="55 cm/s", refine=1)] == list(printed["tissues"].values())


def test_a_first_case_takes_tensors(command, tmp_path):
    corners, tensors = [[0, 0], [20, 0], [20, 20], [0, 20]], np.tile(np.diag([0.09, 0.36, 0.09]), (2, 1, 1))
    square = eikomesh.Myocardium(corners, [[0, 1, 2], [0, 2, 3]], cell_data={"D": tensors}, units="mm")
    square.write(tmp_path / "square.vtu")
    command("init", "study", "--mesh", "square.vtu", "--tensor", "D")
    written = (tmp_path / "study/case.toml").read_text()
    path = eikomesh.init(tmp_path / "study", tmp_path / "square.vtu", tensor="D", force=True)
    assert path.read_text() == written
    assert np.abs(eikomesh.Case(path, out=tmp_path).prepare().fibers[:, 1]) == pytest.approx(1)
