"""The result of a protocol."""

from __future__ import annotations

import json
from functools import cached_property

import numpy as np

from . import _native
from ._arrays import Floats, Table, frozen
from ._calls import settings, warn
from ._myocardium import Myocardium
from ._records import Mechanism, Summary, record
from ._report import Report

MAPS = ["first_activation_ms", "last_activation_ms", "apd_ms", "cycle_length_ms"]


class Simulation:
    """What `Solver.simulate` found."""

    heart: Myocardium
    """What it ran on."""
    summary: Summary
    """The verdict."""

    def __init__(self, heart: Myocardium, native: _native.Simulation) -> None:
        self.heart, self._native = heart, native
        self.summary = record(Summary, json.loads(native.summary()))

    @property
    def reentry(self) -> bool:
        """Whether a wave came back and was still turning at the end."""
        return self.summary.reentry

    @property
    def warnings(self) -> list[str]:
        """Pulses that were lost, and probes far from the tissue."""
        return [str(warning) for warning in self._native.warnings()]

    @cached_property
    def mechanism(self) -> Mechanism | None:
        """What keeps the re-entry going, if one lasted to the end."""
        found = json.loads(self._native.mechanism(self.heart._native))
        return None if found is None else record(Mechanism, found)

    @property
    def maps(self) -> Table:
        """For each point: `first_activation_ms`, `last_activation_ms`, and the last `apd_ms` and `cycle_length_ms`."""
        return dict(zip(MAPS, self._native.maps(self.heart._native)))

    @cached_property
    def beats(self) -> Table:
        """A row for every beat of every point: `point`, `activation_ms` and `repolarization_ms`, infinite if unknown."""
        points, activations, repolarizations = self._native.beats(self.heart._native)
        return {
            "point": frozen(points),
            "activation_ms": frozen(activations),
            "repolarization_ms": frozen(repolarizations),
        }

    @property
    def probes(self) -> dict[str, Table]:
        """The rows of `beats` at each probe."""
        points = dict(self._native.probes(self.heart._native))
        rows = {name: self.beats["point"] == point for name, point in points.items()}
        return {name: {key: column[rows[name]] for key, column in self.beats.items()} for name in rows}

    @property
    def ecg(self) -> Table | None:
        """`time_ms`, and the twelve leads in mV, if the protocol had their electrodes."""
        return self._signals("leads")

    @property
    def electrograms(self) -> Table | None:
        """`time_ms`, and each electrogram in mV, if the protocol had any."""
        return self._signals("electrograms")

    def _signals(self, kind: str) -> Table | None:
        signals = json.loads(self._native.signals())
        if signals is None or not signals[kind]:
            return None
        columns = {signal["name"]: np.array(signal["values_mv"], dtype=np.float64) for signal in signals[kind]}
        return {"time_ms": np.array(signals["times_ms"], dtype=np.float64), **columns}

    def voltage(self, time: str) -> Floats:
        """The voltage in mV at each point at a time such as `120 ms`; NaN within scar."""
        values, warnings = self._native.voltage(self.heart._native, settings(time=time))
        warn(warnings)
        return values

    def report(self, title: str = "Simulation") -> Report:
        """The report, which plays the waves."""
        return Report._of(_native.report(title, self.heart._native, self._native, None, None))

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()

    def __repr__(self) -> str:
        verdict = "a sustained re-entry" if self.reentry else "no sustained re-entry"
        return f"<Simulation of {self.summary.duration_ms:g} ms in the {self._native.model()} model: {verdict}>"
