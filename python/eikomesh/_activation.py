"""Single activations of rested tissue."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, coordinates, flat, numbers
from ._calls import checked, settings, warn
from ._errors import InputError
from ._options import Velocities

if TYPE_CHECKING:
    from ._myocardium import Myocardium

Method: TypeAlias = Literal["fast-marching", "plain", "dijkstra"]


@dataclass(frozen=True, eq=False)
class Arrival:
    """One activation."""

    times_ms: Floats
    """For each of the heart's points; NaN where no wave arrives."""
    source_points: Floats
    """Where on the conducting tissue each source started its wave."""
    solve_seconds: float
    """The marching alone."""


class Activator:
    """A heart that is set up for any number of activations, from any number of threads.

    Other sources, other delays and another velocity for the whole heart cost nothing but the marching. A change in
    the velocities of single tags lays the travel times out again.

    Args:
        heart: Best an adapted one.
        cv: The rested velocity along the fibers, such as `65 cm/s`, or one for each tag. By default, the heart's own.
        snap: Whether a wave starts from the node closest to its source. If not, it starts from the closest point
            of the tissue, so that the times vary smoothly with the source, as a fit of its place needs.
        method: `plain` does not look ahead where elements are not acute, and `dijkstra` follows the edges.
    """

    def __init__(
        self, heart: Myocardium, cv: Velocities = None, *, snap: bool = True, method: Method = "fast-marching"
    ) -> None:
        from ._myocardium import Myocardium  # It imports this module.

        self._velocities = settings(cv=cv)
        self._native = _native.Activator(checked(heart, Myocardium, "heart")._native, self._velocities, method, snap)
        self._arguments = (heart, copy.copy(cv), {"snap": snap, "method": method})

    def __call__(self, sources: ArrayLike, *, delays_ms: ArrayLike | None = None, cv: Velocities = None) -> Floats:
        """The time in ms at each of the heart's points, or NaN where no wave arrives.

        Args:
            sources: A point, or a row for each, in the mesh's unit.
            delays_ms: When each source starts its wave; by default at 0.
            cv: Other velocities for this call.
        """
        return self.arrival(sources, delays_ms=delays_ms, cv=cv).times_ms

    def arrival(self, sources: ArrayLike, *, delays_ms: ArrayLike | None = None, cv: Velocities = None) -> Arrival:
        """As a call, but it also says where the waves started and how long the marching took."""
        return self._arrival(sources, delays_ms, self._velocities if cv is None else settings(cv=cv))

    def _arrival(self, sources: ArrayLike, delays_ms: ArrayLike | None, velocities: str) -> Arrival:
        points = coordinates(sources, "sources")
        delays = np.zeros(len(points) // 3)
        if delays_ms is not None:
            given = flat(numbers(delays_ms, "delays_ms"), np.float64)
            if len(given) not in (1, len(delays)):
                raise InputError(f"`delays_ms` has {len(given)} values for {len(delays)} sources; give one for each")
            delays[:] = given
        times, starts, seconds, warnings = self._native.activate(velocities, points, delays)
        if warnings:
            warn(warnings)
        return Arrival(times, starts.reshape(-1, 3), seconds)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, ...]) -> None:
        heart, cv, options = arguments
        Activator.__init__(self, heart, cv, **options)
