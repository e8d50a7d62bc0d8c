"""These tests run against the installed package, and against the program that `EIKOMESH` names or else the package's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import eikomesh
from eikomesh import Region, Tissue

REPOSITORY = Path(__file__).resolve().parents[2]
SQUARE = [[0, 0, 0], [60, 0, 0], [60, 60, 0], [0, 60, 0]], [[0, 1, 2], [0, 2, 3]]


@pytest.fixture
def command(tmp_path):
    program = [os.environ["EIKOMESH"]] if "EIKOMESH" in os.environ else [sys.executable, "-m", "eikomesh"]

    def run(*arguments):
        done = subprocess.run(
            [*program, *map(str, arguments), "--json"], cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def corpus():
    if "EIKOMESH_CORPUS" not in os.environ:
        assert "EIKOMESH_REQUIRE_ALL" not in os.environ
        pytest.skip("EIKOMESH_CORPUS is not set")
    return Path(os.environ["EIKOMESH_CORPUS"])


@pytest.fixture(scope="session")
def square():
    return eikomesh.Myocardium(*SQUARE, fibers=(1, 1, 0), cv_ratio=0.5, units="mm")


@pytest.fixture(scope="session")
def acute(square):
    return square.adapt(edge_length="1 mm")


@pytest.fixture(scope="session")
def ring(square):
    """Around a scar, with a wave that is shorter than the way round."""
    muscle = Tissue("muscle", cv_l="30 cm/s", cv_ratio=0.8, apd="120 ms", di_min="20 ms")
    scar = Tissue.scar().where(shapes=[Region.sphere([30, 30], "15 mm")])
    return square.paint(muscle, scar, edge_length="2 mm").adapt("2 mm")


@pytest.fixture(scope="session")
def one_way():
    """The arguments of a protocol that sends a wave one way round the ring."""
    stimuli = [eikomesh.Stimulus(Region.box([32, 0], [35, 16]))]
    return {
        "duration": "1.5 s",
        "stimuli": stimuli,
        "blocks": [eikomesh.Block(Region.box([26, 0], [29, 20]), "100 ms")],
    }


@pytest.fixture(scope="session")
def sweep(square):
    """Of a slow channel through a scar, one of whose mouths recovers late."""
    muscle = Tissue("muscle", cv_l="30 cm/s", cv_ratio=0.8, apd="120 ms", di_min="20 ms")
    channel = Tissue("channel", cv_l="15 cm/s", cv_ratio=0.8, apd="120 ms", di_min="20 ms")
    mouth = Tissue("mouth", cv_l="15 cm/s", cv_ratio=0.8, apd="240 ms", di_min="20 ms")
    heart = square.paint(
        muscle,
        Tissue.scar().where(shapes=[Region.box([15, 15], [45, 45])]),
        channel.where(shapes=[Region.box([27, 25], [33, 45])]),
        mouth.where(shapes=[Region.box([27, 15], [33, 25])]),
        edge_length="2 mm",
    )
    return eikomesh.Solver(heart.adapt("2 mm")).sweep(sites=6, s2_from="160 ms", s2_to="240 ms", s2_step="40 ms")
