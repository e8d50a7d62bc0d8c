"""Bad input gives an exception with our message."""

import random

import numpy as np
import pytest
from conftest import SQUARE

import eikomesh
from eikomesh import InputError, Myocardium, Region, Solver, Stimulus, Tissue

POINTS, CELLS = SQUARE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cells": [[0, 1, 4]]}, "cell 0: node index 4"),
        ({"cells": [[0, 1, -1]]}, "`cells` holds -1"),
        ({"cells": [[0, 1, 2**32 + 2]]}, "`cells` holds 4294967298"),
        ({"cells": [[0, 1, 1.5]]}, "`cells` holds 1.5"),
        ({"cells": [0, 1, 2]}, "shape"),
        ({"cells": [[0, 1, 2], [0, 2]]}, "equal length"),
        ({"points": np.transpose(POINTS)}, "shape"),
        ({"points": np.array(POINTS) * [1, np.nan, 1]}, "node 0"),
        ({"points": np.array(POINTS) * 1j}, "complex"),
        ({"fibers": np.ones((3, 3))}, "3 rows of 3 for 2 cells or 4 points"),
        ({"fibers": "nowhere"}, "nowhere"),
        ({"cv_ratio": -1}, "ratio"),
        ({"cv_ratio": float("nan")}, "cv_ratio"),
        ({"units": "inch"}, "units"),
        ({"fibres": (1, 0, 0)}, "fibres"),
        ({"point_data": {"short": [1, 2]}}, "array `short`"),
    ],
)
def test_a_bad_mesh(changes, message):
    arguments = {"points": POINTS, "cells": CELLS, "fibers": (1, 0, 0), "cv_ratio": 0.5, "units": "mm"}
    with pytest.raises(InputError, match=message):
        Myocardium(**{**arguments, **changes})


def test_each_kind(square, tmp_path):
    with pytest.raises(ValueError, match="edge_length.*unit"):
        square.adapt(0.5)
    with pytest.raises(OSError, match="missing.vtu"):
        eikomesh.read(tmp_path / "missing.vtu")
    with pytest.raises(MemoryError):
        square.adapt("1e-6 mm")
    with pytest.raises(eikomesh.ExternalError):
        square.adapt("5 mm", adapter="mmg", mmg_path=tmp_path)
    with pytest.raises(eikomesh.ModelError):
        Tissue("weak", model="mitchell-schaeffer", sigma_l="0.0001 mS/cm", resolution="5 mm")


def test_nothing_is_guessed_or_overwritten(square, tmp_path):
    with pytest.raises(InputError, match="no CV ratio"):
        Myocardium(*SQUARE, fibers=(1, 0, 0), units="mm").adapt("5 mm")
    with pytest.raises(InputError, match="both the points and the cells"):
        Myocardium(np.eye(4, 3), [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]], tags=[1, 1, 2, 2], units="cm")
    with pytest.raises(InputError, match="3 values for 2 sources"):
        square.activate("1 m/s", POINTS[:2], delays_ms=[0, 1, 2])
    square.write(tmp_path / "square.vtu")
    with pytest.raises(InputError, match="input"):
        eikomesh.read(tmp_path / "square.vtu").write(tmp_path / "square.vtu")
    with pytest.raises(InputError, match=".html"):
        square.report().write(tmp_path / "square.vtu")


ODD = [
    None,
    0,
    -1,
    1e300,
    2**70,
    np.nan,
    np.inf,
    "",
    "\0",
    "0 mm",
    "-1 ms",
    "1e300 mm",
    "1e-300 m/s",
    "1e300 m/s",
    [],
    {},
]
ODD += [[1e300, 0, 0], [[np.nan] * 3], [[0, 0, 0]] * 2, np.zeros((0, 3)), np.zeros((4, 0)), {0: -1}, [2**40], object()]


def test_no_argument_is_more_than_an_exception(ring, one_way):
    solver, stimulus = Solver(ring), Stimulus(Region.sphere([5, 5], "3 mm"))
    simulation = solver.simulate("50 ms", [stimulus])
    calls = [
        (
            Myocardium,
            {"points": POINTS, "cells": CELLS, "fibers": (1, 0, 0), "cv_ratio": 0.5, "tags": [1, 2], "units": "mm"},
        ),
        (ring.activate, {"cv": "1 m/s", "sources": [1.1, 2.2], "delays_ms": 3, "method": "plain"}),
        (ring.adapt, {"edge_length": "9 mm", "scar_edge_length": "6 mm", "grading": 0.3}),
        (ring.spread_sites, {"count": 3}),
        (ring.to_input_points, {"values": ring.points[:, 0]}),
        (simulation.voltage, {"time": "3 ms"}),
        (Tissue, {"name": "a", "cv_l": "1 m/s", "cv_ratio": 0.5, "apd": "99 ms", "di_min": "9 ms"}),
        (lambda **place: ring.paint(ring.tissues["muscle"], Tissue.scar().where(**place)), {"tags": [0], "shapes": []}),
        (
            lambda **region: solver.simulate("50 ms", [Stimulus(Region.sphere(**region))]),
            {"center": [5, 5], "radius": "3 mm"},
        ),
        (
            lambda **train: solver.simulate("50 ms", [Stimulus(stimulus.region, **train)]),
            {"count": 2, "period": "9 ms"},
        ),
        (
            solver.sweep,
            {"sites": 1, "s2_from": "400 ms", "observe": "9 ms", "repeats": 1, "radius": "3 mm", "points": None},
        ),
    ]
    trials = [(call, {**usual, name: odd}) for call, usual in calls for name in usual for odd in ODD]
    refused = 0
    for call, arguments in random.Random(1).sample(trials, len(trials)):
        try:
            call(**arguments)
        except (eikomesh.Error, TypeError) as error:
            # A panic would be the base class itself.
            assert type(error) is not eikomesh.Error, arguments
            refused += 1
    assert refused > len(trials) / 2
