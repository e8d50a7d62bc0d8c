"""Generates atrium_pool.nii.gz and atrium_lge.nii.gz, the scan that the tutorial starts from.

    python inputs/atrium_scan.py [FOLDER]     # needs pyvista and nibabel

They show the atrium of fibrotic_atrium.vtu: its blood pool as a segmenter would label it, closed at the veins and cut
flat at the valve, and an image of late gadolinium enhancement. The fibrosis in front is wider than in that file, so
that a re-entry lasts and the tutorial's plan has one to end.
"""

import sys
from pathlib import Path

import nibabel
import numpy as np
from fibrotic_atrium import HEALTHY, INTERSTITIAL, intensity_ratio, noise, patch
from stand_ins import VALVE, VALVE_AXIS, atrium, project

SPACING = 1.25
FIRST_VOXEL, SIZE = np.array([-55.0, -47, -35]), (88, 72, 64)
BLOOD, BLOOD_NOISE, AROUND = 100, 4, 35
# A real wall is thinner, and blurs into what lies around it.
WALL = 4.0
# The atrium's axes are those of LPS, and NIfTI's are RAS.
LPS_TO_RAS = np.diag([-1.0, -1, 1, 1])


def wall_ratio(points: np.ndarray) -> np.ndarray:
    in_front = patch(points, [-4, -12, 8], [18, 16, 17])
    return np.maximum(intensity_ratio(points), HEALTHY + (INTERSTITIAL - HEALTHY) * in_front + noise(points))


def generate() -> tuple[np.ndarray, np.ndarray]:
    points = FIRST_VOXEL + SPACING * np.indices(SIZE).reshape(3, -1).T
    wall = atrium().wall
    level, is_atrial = wall(points), (points - VALVE) @ VALVE_AXIS < 0
    is_blood, is_wall = level < 0, (level >= 0) & (level < WALL)
    lge = np.full(len(points), float(AROUND))
    lge[is_blood] = np.random.default_rng(1).normal(BLOOD, BLOOD_NOISE, is_blood.sum())
    lge[is_wall] = BLOOD * wall_ratio(project(points[is_wall], [wall]))
    return (is_blood & is_atrial).reshape(SIZE), lge.round().reshape(SIZE)


if __name__ == "__main__":
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    affine = np.diag([SPACING, SPACING, SPACING, 1])
    affine[:3, 3] = FIRST_VOXEL
    for name, voxels in zip(["atrium_pool", "atrium_lge"], generate()):
        nibabel.save(nibabel.Nifti1Image(voxels.astype(np.uint8), LPS_TO_RAS @ affine), target / f"{name}.nii.gz")
