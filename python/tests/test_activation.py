"""Single activations, against the exact solution in uniform tissue."""

import runpy

import numpy as np
import pytest
import pyvista
from conftest import REPOSITORY

import eikomesh


def exact(points, source, cv_mm_per_ms):
    along, across = ((points - source) @ np.array([[1, 1], [1, -1], [0, 0]]) / np.sqrt(2)).T
    return np.hypot(along, across / 0.5) / cv_mm_per_ms


def test_sources_delays_and_velocities(acute):
    activator = eikomesh.Activator(acute, "65 cm/s", snap=False)
    sources = np.array([[10.3, 20.1, 0], [47.7, 41.2, 0]])
    for cv, speed in [(None, 0.65), ("0.3 m/s", 0.3), ({0: "50 cm/s"}, 0.5), (None, 0.65)]:
        wanted = np.minimum(exact(acute.points, sources[0], speed), 25 + exact(acute.points, sources[1], speed))
        assert np.abs(activator(sources, delays_ms=[0, 25], cv=cv) - wanted).max() < 1.5 / speed
    assert activator.arrival([10.3, 20.1, 2]).source_points == pytest.approx(sources[:1])


def test_a_velocity_for_each_tag_does_not_linger(ring):
    muscle, scar = sorted(ring.tissue_of_tag, key=ring.tissue_of_tag.get)
    own = ring.activate(sources=[0, 0])
    assert ring.activate({muscle: "60 cm/s"}, [0, 0]) == pytest.approx(own / 2, nan_ok=True)
    assert ring.activate(sources=[0, 0]).tobytes() == own.tobytes()
    assert set(np.flatnonzero(np.isnan(own))) == set(ring.cells[ring.tags == scar].flat) - set(
        ring.cells[ring.tags == muscle].flat
    )


def test_the_gradient_in_the_source_is_the_exact_one(acute):
    random, far = np.random.default_rng(2), acute.points[acute.points[:, 0] > 50]
    activator, errors = eikomesh.Activator(acute, "1 m/s", snap=False), []
    for source in random.uniform([10, 10, 0], [20, 50, 0], (30, 3)):
        moved = source + [1e-6, 0, 0]
        ours = (activator(moved) - activator(source))[acute.points[:, 0] > 50]
        errors.append(np.mean(ours) / np.mean(exact(far, moved, 1) - exact(far, source, 1)) - 1)
    assert np.median(np.abs(errors)) < 0.05 and np.percentile(np.abs(errors), 90) < 0.15


@pytest.fixture(scope="module")
def fit():
    return runpy.run_path(REPOSITORY / "python/examples/fit_map.py")["fit"]


def test_the_fit_recovers_the_velocity_and_the_site(fit):
    sphere = eikomesh.Myocardium.from_pyvista(pyvista.Sphere(radius=25), units="mm", fibers=(1, 0, 0), cv_ratio=0.5)
    heart = sphere.adapt("2 mm")
    noise = np.random.default_rng(3).normal(0, 2, len(heart.points))
    measured = heart.activate("62 cm/s", [12, 9, 20], delays_ms=30, snap=False) + noise
    found = fit(heart, measured)[0]
    assert found.cv_cm_s == pytest.approx(62, rel=0.01) and np.linalg.norm(found.sites[0, :3] - [12, 9, 20]) < 2


def test_the_fit_explains_a_real_map(fit, corpus):
    heart = eikomesh.read(corpus / "la-eam-openep/openep_mesh_2_dense.vtk", cv_ratio=1)
    one, two = fit(heart, heart.point_data["LAT"])
    # From the best node, with its best velocity and delay, the error is 10.43 ms.
    assert one.error_ms < 10.45 and two.error_ms <= 10.4
