"""Fits the velocity and the earliest site to a map of activation times, and then tries a second site.

python fit_map.py                # a made-up map with noise
python fit_map.py MESH ARRAY     # your own, in ms on the mesh's points
"""

import sys
from dataclasses import dataclass

import numpy as np
import pyvista
from numpy.typing import NDArray
from scipy.optimize import least_squares

import eikomesh

Array = NDArray[np.float64]
GUESSES = 4
"""A real map has several minima, so the search also begins at so many places all over it."""
FIRST_STEPS = 6
"""By then it shows which search is in the deepest minimum."""


@dataclass(frozen=True)
class Fit:
    error_ms: float
    cv_cm_s: float
    sites: Array
    """A row of x, y, z and the time in ms for each."""


def best_fit(activator: eikomesh.Activator, measured_ms: Array, cv_cm_s: float, guesses: list[Array]) -> Fit:
    """It takes a few steps from each guess of the sites, and goes on from the best."""
    is_known = np.isfinite(measured_ms)

    def errors(unknowns: Array) -> Array:
        sites = unknowns[1:].reshape(-1, 4)
        arrival = activator.arrival(sites[:, :3], delays_ms=sites[:, 3], cv=f"{abs(unknowns[0])} cm/s")
        misses_ms = np.nan_to_num(arrival.times_ms) - measured_ms
        # A site off the surface starts the same wave as the closest point on it, so the search is drawn back there.
        return np.append(misses_ms[is_known], arrival.source_points - sites[:, :3])

    begun = [least_squares(errors, np.append(cv_cm_s, sites), max_nfev=FIRST_STEPS) for sites in guesses]
    best = least_squares(errors, min(begun, key=lambda one: one.cost).x, ftol=1e-3)
    return Fit(np.sqrt(np.mean(best.fun[: is_known.sum()] ** 2)), abs(best.x[0]), best.x[1:].reshape(-1, 4))


def fit(heart: eikomesh.Myocardium, measured_ms: Array) -> tuple[Fit, Fit]:
    """With one site, and with two."""
    activator = eikomesh.Activator(heart, "70 cm/s", snap=False)
    spread = [np.linalg.norm(heart.points - place, axis=1).argmin() for place in heart.spread_sites(GUESSES)]
    firsts = [np.append(heart.points[point], np.nanmin(measured_ms)) for point in [np.nanargmin(measured_ms), *spread]]
    one = best_fit(activator, measured_ms, 70, firsts)

    # A second site changes nothing unless it fires before the first one's wave is there.
    sooner_ms = activator(one.sites[:, :3], delays_ms=one.sites[:, 3], cv=f"{one.cv_cm_s} cm/s") - one.error_ms
    pairs = [np.vstack([one.sites, [*heart.points[point], np.nan_to_num(sooner_ms[point])]]) for point in spread]
    return one, best_fit(activator, measured_ms, one.cv_cm_s, pairs)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        heart = eikomesh.read(sys.argv[1], cv_ratio=1)
        measured = heart.point_data[sys.argv[2]]
    else:
        sphere = pyvista.Sphere(radius=25)
        heart = eikomesh.Myocardium.from_pyvista(sphere, units="mm", fibers=(1, 0, 0), cv_ratio=0.5).adapt("1 mm")
        noise = np.random.default_rng(1).normal(0, 2, len(heart.points))
        measured = heart.activate("62 cm/s", [[12, 9, 20]], delays_ms=30, snap=False) + noise
        print("made up with 62 cm/s from [12, 9, 20] at 30 ms, and 2 ms of noise")
    for found in fit(heart, measured):
        print(f"{found.error_ms:.2f} ms off (RMS) with {found.cv_cm_s:.1f} cm/s from {found.sites.round(1).tolist()}")
