"""Kinds of tissue, and where they lie."""

from __future__ import annotations

import copy
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Table, flat, numbers
from ._calls import FilePath, Progress, listening, plain, settings, stated, warn
from ._errors import InputError
from ._options import Tag, TissueOptions
from ._protocol import Region

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Tissue:
    """A kind of tissue: stated, or trained from a cell model, which takes seconds to minutes.

        Tissue("slow", cv_l="30 cm/s", cv_ratio=0.5, apd="250 ms", di_min="25 ms")
        Tissue("healthy", model="mitchell-schaeffer")

    Args:
        name: Its name in messages and reports.
        calibrate: Whether to find the numbers of the calibrated solver too.
        cv_normal_ratio: CV_n/CV_l, for a volume with sheets.
        progress: True, False, or a function of the task's name, its steps done and its steps in all.
        **options: See `TissueOptions`.
    """

    name: str
    conducts: bool
    cv_l_cm_s: float | None
    """The rested velocity along the fibers."""
    cv_ratio: float | None
    apd_ms: float | None
    """Fully rested. Without one, the tissue fires only once."""
    di_min_ms: float | None
    sigma_l_ms_cm: float | None
    """The conductivity along the fibers in mS/cm, if it has a cell model."""
    sigma_t_ms_cm: float | None
    restitution: Table
    """The columns `di_ms`, `apd_ms` and `cv_cm_s`."""

    def __init__(
        self,
        name: str,
        *,
        calibrate: bool = True,
        cv_normal_ratio: float | None = None,
        progress: Progress = None,
        **options: Unpack[TissueOptions],
    ) -> None:
        training = settings(calibrate=calibrate, cv_normal_ratio=cv_normal_ratio)
        with listening(progress) as listener:
            native, warnings = _native.Tissue.train(name, settings(**options), training, listener)
        self._take(native)
        warn(warnings)

    def _take(self, native: _native.Tissue) -> None:
        self._native = native
        self._extent: object = {}
        figures = json.loads(native.figures())
        rows = np.array(figures.pop("restitution"), dtype=np.float64).reshape(-1, 3)
        vars(self).update(figures, restitution=dict(zip(["di_ms", "apd_ms", "cv_cm_s"], rows.T)))

    @classmethod
    def _of(cls, native: _native.Tissue) -> Tissue:
        tissue = cls.__new__(cls)
        tissue._take(native)
        return tissue

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a tissue cannot be changed; make another with the `{name}` that you want")
        super().__setattr__(name, value)

    @classmethod
    def scar(cls, name: str = "scar") -> Tissue:
        """One that does not conduct."""
        return cls._of(_native.Tissue.scar(name))

    def where(
        self,
        *,
        tags: Sequence[Tag] | None = None,
        array: str | None = None,
        min: float | None = None,
        max: float | None = None,
        shapes: Sequence[Region] | None = None,
        surfaces: Sequence[Tag] | None = None,
        depth: str | None = None,
        surface_array: str | None = None,
    ) -> Tissue:
        """The same tissue with a place, for `Myocardium.paint`. Without one it lies wherever no other tissue does.

        It takes the cells with `tags`; the places where `array` lies from `min` to `max`; boxes, spheres and wide
        lines among `shapes`; and in a volume, all within `depth` of the `surfaces`, whose tags are in `surface_array`.
        """
        threshold = stated({"field": array, "min": min, "max": max}) or None
        layer = stated({"surfaces": surfaces, "depth": depth, "field": surface_array}) or None
        placed = copy.copy(self)
        placed._extent = plain(stated({"tags": tags, "threshold": threshold, "shapes": shapes, "layer": layer}))
        return placed

    def with_restitution(self, rows: ArrayLike) -> Tissue:
        """With other curves: rows of DI in ms, APD in ms and CV in cm/s, rising from DI_min.

        The CV curve is scaled to the tissue's rested velocity.
        """
        array = numbers(rows, "rows")
        if array.ndim != 2 or array.shape[1] != 3:
            raise InputError(f"`rows` has the shape {array.shape}; give a DI, an APD and a CV in each row")
        changed = self._of(self._native.with_restitution(flat(array, np.float64)))
        changed._extent = self._extent
        return changed

    def write_curves(self, path: FilePath) -> None:
        """Writes the restitution curves as a CSV file, which the option `curves` reads."""
        self._native.write_curves(path)

    def __repr__(self) -> str:
        figures = stated({"cv_l_cm_s": self.cv_l_cm_s, "cv_ratio": self.cv_ratio, "apd_ms": self.apd_ms})
        described = ", ".join(f"{name}={value:.4g}" for name, value in figures.items())
        return f"<Tissue {self.name!r}: {described if self.conducts else 'does not conduct'}>"


def tune(
    *,
    angles: bool = False,
    refine: int = 0,
    progress: Progress = None,
    **options: Unpack[TissueOptions],
) -> dict[str, Any]:
    """A cell model's conductivities and velocities, with the keys that `eikomesh tune --json` has for a tissue.

    Plane waves cross a patch whose edges are `resolution` long, by default 0.5 mm.

    Args:
        angles: Whether to measure at seven fiber angles too.
        refine: After each of so many halvings of the edge length too.
        progress: True, False, or a function of the task's name, its steps done and its steps in all.
        **options: See `TissueOptions`. A conductivity is tuned to its velocity if only that is stated.
    """
    with listening(progress) as listener:
        survey, warnings = _native.tune(settings(**options), settings(angles=angles, refine=refine), listener)
    warn(warnings)
    return json.loads(survey)


@dataclass(frozen=True)
class Scaling:
    """Factors on the velocities and the APD that follow the array `field`: a case file's `[[scaling]]`.

    `cv` and `apd` have a factor for each of the rising `values`, and `missing` stands in where the array is NaN.
    """

    field: str
    values: ArrayLike
    cv: ArrayLike | None = None
    apd: ArrayLike | None = None
    missing: float | None = None
