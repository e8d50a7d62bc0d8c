"""Plane waves on sheets, for the jobs that need arrays: ours from their result files, and Finitewave's.

sheets.py JOB ARGUMENT...   prints one JSON object. Lengths are in mm, and times in ms.
"""

import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from peers import Array, Json, timed

# Courtemanche's cells at 1.5 mS/cm, in mm2/ms.
DIFFUSIVITY = 0.1875
# The part of the way on which a wave is timed.
TIMED = 0.45, 0.85


def speed_cm_s(points: Array, times_ms: Array) -> float:
    """Of the plane that fits the times best."""
    places = np.column_stack([points, np.ones(len(points))])
    return float(100 / np.linalg.norm(np.linalg.lstsq(places, times_ms, rcond=None)[0][:-1]))


def our_wave(folder: str) -> Json:
    """The speed and the APD of a wave along x, near the middle line of the sheet, where no wall bends it."""
    import meshio

    maps = meshio.read(f"{folder}/maps.vtu")
    points = maps.points[:, :2]
    x, y = (points / points.max(axis=0)).T
    is_timed = (TIMED[0] < x) & (x < TIMED[1]) & (0.4 < y) & (y < 0.6)
    times_ms, apds_ms = (maps.point_data[name].ravel()[is_timed] for name in ("activation_time", "apd"))
    return {"cm_s": speed_cm_s(points[is_timed], times_ms), "apd_ms": float(np.mean(apds_ms))}


def finitewave(length: str, width: str, spacing: str, step: str, duration: str, threads: str) -> Json:
    """A wave along an isotropic sheet of Courtemanche's cells. The time is without compiling."""
    import finitewave as fw

    shape = [round(float(side) / float(spacing)) + 2 for side in (length, width)]
    model, stimuli, tracker = fw.Courtemanche(), fw.StimSequence(), fw.ActivationTimeTracker()
    model.dt, model.dr, model.D_model, model.prog_bar = float(step), float(spacing), DIFFUSIVITY, False
    stimuli.add_stim(fw.StimCurrentCoord(0, 40, 1, 0, round(2 / float(spacing)) + 1, 0, shape[1]))
    model.cardiac_tissue, model.stim_sequence = fw.CardiacTissue(shape), stimuli
    model.tracker_sequence = fw.TrackerSequence()
    model.tracker_sequence.add_tracker(tracker)
    tracker.threshold, tracker.step = -40, max(1, round(0.05 / float(step)))

    model.t_max = 3 * float(step)
    model.run(num_of_threads=int(threads))
    model.t_max = float(duration)
    _, seconds = timed(lambda: model.run(initialize=False, num_of_threads=int(threads)))
    rows = np.arange(round(TIMED[0] * shape[0]), round(TIMED[1] * shape[0]))
    times_ms: Any = tracker.output[rows, shape[1] // 2]
    return {"solve_seconds": seconds, "cm_s": speed_cm_s(rows * float(spacing), times_ms)}


JOBS: list[Callable[..., Json]] = [our_wave, finitewave]

if __name__ == "__main__":
    json.dump({job.__name__: job for job in JOBS}[sys.argv[1]](*sys.argv[2:]), sys.stdout)
