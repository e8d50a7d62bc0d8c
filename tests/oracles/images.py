"""Writes images with SimpleITK and nibabel into the current folder, and prints where they place each one's label.

With arguments, it only says that of those files. With --samples, it also writes the small seeds of the fuzz target.
"""

import json
import sys
from pathlib import Path

import nibabel
import numpy as np
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

SPACING, ORIGIN = np.array([0.7, 1.1, 2.5]), np.array([12.0, -30.5, 7.25])
OBLIQUE = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()


def voxels(dtype):
    """Indexed by x, y and z. No turn or mirror maps it onto itself."""
    values = np.zeros((6, 5, 4), dtype)
    values[1:5, 1, 0] = values[4, 1:4, 0] = values[4, 3, :3] = 3
    return values


def write_with_itk():
    for hand, directions in [("right", OBLIQUE), ("left", OBLIQUE * [1, -1, 1])]:
        for dtype, ending, packed in [
            (np.uint8, "nii.gz", True),
            (np.int16, "nii", False),
            (np.float32, "hdr", False),
            (np.uint16, "nrrd", True),
            (np.float64, "nhdr", False),
            (np.int32, "mha", True),
            (np.int8, "mhd", False),
        ]:
            image = sitk.GetImageFromArray(voxels(dtype).T)
            image.SetSpacing(SPACING)
            image.SetOrigin(ORIGIN)
            image.SetDirection(directions.ravel())
            name = f"itk_{hand}_{ending.replace('.', '_')}.{ending}"
            sitk.WriteImage(image, name, packed)
            yield name


def write_with_nibabel():
    affine = nibabel.affines.from_matvec(OBLIQUE * [-1, 1, 1] * SPACING, ORIGIN)
    for name in ["sform", "qform", "big_endian", "scaled", "one_phase"]:
        values = voxels(np.int16)[..., None] if name == "one_phase" else voxels(np.int16)
        header = nibabel.Nifti1Header(endianness=">" if name == "big_endian" else "<")
        image = nibabel.Nifti1Image(values, affine, header)
        image.set_qform(affine, code=int(name == "qform"))
        image.set_sform(affine, code=int(name != "qform"))
        if name == "scaled":
            image.header.set_slope_inter(2, 0)
        nibabel.save(image, f"nibabel_{name}.nii")
        yield f"nibabel_{name}.nii"


def labels(name):
    """Each label's volume and centre in the file's own world."""
    if name.startswith("nibabel"):
        image = nibabel.load(name)
        values, affine = image.get_fdata().squeeze(), image.affine
    else:
        image = sitk.ReadImage(name)
        values = sitk.GetArrayFromImage(image).T
        steps = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
        affine = nibabel.affines.from_matvec(steps, image.GetOrigin())
        if ".nii" in name or name.endswith(".hdr"):
            affine = np.diag([-1, -1, 1, 1]) @ affine
    indices = np.argwhere(values)
    of_voxels = values[tuple(indices.T)]
    return {
        int(label): {
            "volume_ml": abs(np.linalg.det(affine)) * np.sum(of_voxels == label) / 1e3,
            "center": nibabel.affines.apply_affine(affine, indices[of_voxels == label].mean(0)).tolist(),
        }
        for label in np.unique(of_voxels)
    }


if __name__ == "__main__":
    names = [name for name in sys.argv[1:] if name != "--samples"] or [*write_with_itk(), *write_with_nibabel()]
    print(json.dumps({name: labels(name) for name in names}))
    if "--samples" in sys.argv:
        Path("samples").mkdir()
        for name in (name for name in names if "right" not in name):
            beside = [file for file in sorted(Path().glob(name.split(".")[0] + ".*")) if file.name != name]
            parts = [file.read_bytes() for file in [Path(name), *beside]]
            Path("samples", name).write_bytes(b"\n--next file--\n".join(parts))
