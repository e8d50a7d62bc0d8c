"""The keyword arguments that several calls share, or that are too many for a signature. All are optional."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._arrays import Named, named, numbers
from ._calls import FilePath, settings

Tag: TypeAlias = "int | str"
"""A number, or the name of a Gmsh group."""
Velocities: TypeAlias = "str | Mapping[int, str] | Mapping[str, str] | None"

# An option that is given as an array: the name that the array gets, and the option that then names it.
ARRAY_OPTIONS = {
    "fibers": ("fiber", "fibers"),
    "tags": ("elemTag", "tags"),
    "cv_ratio": ("cv_ratio", "cv_ratio_array"),
    "tensor": ("tensor", "tensor"),
    "metric": ("metric", "metric"),
    "sheets": ("sheet", "sheets"),
}


class ReadOptions(TypedDict, total=False):
    """What a mesh may leave unsaid. An array has a row for each cell or for each point, as the input has them."""

    units: Literal["um", "mm", "cm", "m"] | None
    """Of the coordinates. Without it, the one that the input states, or that its size implies."""
    fibers: FilePath | ArrayLike | None
    """An array or its name, a file, one vector to project, or a rule: `circumferential:0,0,1`, `atrial`, or
    `helix:endo=TAG,epi=TAG,base=TAG`. By default, an array of a usual name."""
    cv_ratio: float | Mapping[int, float] | Mapping[str, float] | ArrayLike | None
    """CV_t/CV_l: one number, one for each tag, or an array. A heart with fibers needs it, or painted tissues."""
    tags: FilePath | ArrayLike | None
    """An array of tissue tags or its name, or a mesh file that holds them. By default, one of a usual name."""
    scar: Sequence[Tag] | None
    """The tags that do not conduct."""
    tensor: ArrayLike | None
    """Tensors D or their array's name, in place of fibers and ratio: 3 by 3, or xx, yy, zz, xy, yz, xz."""
    metric: ArrayLike | None
    """The same as D^-1."""
    cv_ratio_array: str | None
    """The name of an array of CV ratios."""
    sheets: ArrayLike | None
    """A volume's sheet directions or their array's name. The CV ratio then holds along them."""
    cv_normal_ratio: float | Mapping[int, float] | Mapping[str, float] | None
    """CV_n/CV_l, at right angles to fiber and sheet."""
    cv_array: str | None
    """The name and unit of an array of velocities, as in `cv:m/s` or `slowing:factor`. It may name the tensors."""
    landmarks: str | None
    """Which opening of a left atrium is which, where its shape does not tell, as in `appendage=31,-26,14`."""


class AdaptOptions(TypedDict, total=False):
    """Who remeshes, and where edges are to have another length."""

    adapter: Literal["builtin", "mmg", "mmg-repair"] | None
    mmg_path: FilePath | None
    """The folder of Mmg's programs. By default `EIKOMESH_MMG`, or else `PATH`."""
    mmg_time_limit: str | None
    edge_length_array: str | None
    """The name and unit of an array of edge lengths, as in `size:mm`. `edge_length` is then the longest."""
    tag_edge_length: Mapping[int, str] | Mapping[str, str] | None
    tissue_edge_length: Mapping[str, str] | None
    scar_edge_length: str | None
    """At the border of what does not conduct."""
    scar_margin: str | None
    """How far to each side of the border that length holds."""
    grading: float | None
    """By how much the edge length grows for each unit of distance; 0.2 by default."""


class TissueOptions(TypedDict, total=False):
    """The keys of a case file's `[tissues.<name>]`. What is stated is kept, and the rest comes from the cell model."""

    model: FilePath | None
    """A name such as `mitchell-schaeffer`, `courtemanche-af` or `ten-tusscher-epi`, or a CellML file."""
    parameters: Mapping[str, float] | None
    """Changes to the model's parameters."""
    sigma_l: str | None
    """The conductivity along the fibers, such as `0.46 mS/cm`."""
    sigma_t: str | None
    cv_l: str | None
    """The rested velocity along the fibers. With a model and no `sigma_l`, the conductivity is tuned to it."""
    cv_t: str | None
    cv_ratio: float | Literal["measured", "converged"] | None
    fiber_angle: float | None
    """Degrees from the x axis of the patch on which velocities are measured."""
    pacing: Mapping[str, str | float] | None
    """Any of `prepacing`, `beats`, `cycle_length` and `stimulus`."""
    curves: FilePath | None
    """A CSV file of restitution curves."""
    apd: str | None
    """An APD that does not depend on the diastolic interval."""
    di_min: str | None
    di_capture: str | None
    wait: str | None
    coupling_length: str | None


class SweepOptions(TypedDict, total=False):
    """The keys of a case file's `[sweep]`, with its defaults."""

    sites: int | None
    """The number of pacing sites, which are spread evenly."""
    spacing: str | None
    points: ArrayLike | None
    """The sites themselves."""
    radius: str | None
    """Of the electrode."""
    s1_count: int | None
    s1_period: str | None
    pacing: Literal["premature", "burst", "ramp", "refractory"] | None
    s2_from: str | None
    s2_to: str | None
    s2_step: str | None
    s3: str | None
    s4: str | None
    pulses: int | None
    margin: str | None
    observe: str | None
    """How long after the last pulse a re-entry must last."""
    repeats: int | None
    """How often each trial is run. All runs but the first are disturbed by `jitter` and `shift`."""
    jitter: str | None
    shift: str | None


class PlanOptions(TypedDict, total=False):
    """The keys of a case file's `[plan]`, with its defaults."""

    budget_percent: float | None
    """The most of the conducting area or volume that may be ablated or cut off."""
    rounds: int | None
    width: str | None
    """Of each lesion."""
    test_sites: int | None


def reading(options: Mapping[str, Any]) -> tuple[str, list[Named]]:
    """`ReadOptions` as JSON, and the arrays among them."""
    values, arrays = dict(options), []
    for option, (array_name, naming_option) in ARRAY_OPTIONS.items():
        value = values.get(option)
        if value is None or isinstance(value, (str, os.PathLike, Mapping)):
            continue
        array = numbers(value, option)
        if option == "fibers" and array.shape in [(2,), (3,)]:
            values[option] = ",".join(repr(float(x)) for x in [*array, 0][:3])
        elif option != "cv_ratio" or array.ndim > 0:
            arrays.append(named(array_name, "either", array))
            del values[option]
            values[naming_option] = array_name
    return settings(**values), arrays


def velocities(cv: Velocities) -> str:
    """One velocity, one for each tag, or none, as JSON."""
    return settings(cv_by_tag=cv) if isinstance(cv, Mapping) else settings(cv=cv)
