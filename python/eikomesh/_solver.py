"""Protocols and sweeps on a heart that is set up once."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._calls import Progress, checked, listening, settings, warn
from ._errors import InputError
from ._myocardium import Myocardium
from ._options import MonodomainOptions, SweepOptions
from ._protocol import Ablation, Block, Ecg, Stimulus
from ._simulation import Simulation
from ._study import Sweep

if TYPE_CHECKING:
    from typing_extensions import Unpack

Model: TypeAlias = Literal["calibrated", "paper", "monodomain"]


class Solver:
    """A heart that is set up for any number of protocols, from any number of threads.

    Args:
        heart: Its tissues need an APD to fire more than once. Give the eikonal models an adapted heart.
        model: `calibrated` follows the monodomain model's verdicts on re-entry most closely, and `paper` is the
            paper's algorithm. `monodomain` is slower, and needs a cell model for each tissue. It makes its own mesh
            unless the heart's is fine enough, so its results belong to the points of `Solver.heart`.
        progress: True, False, or a function of the task's name, its steps done and its steps in all.
        **options: See `MonodomainOptions`.
    """

    def __init__(
        self,
        heart: Myocardium,
        model: Model = "calibrated",
        *,
        progress: Progress = None,
        **options: Unpack[MonodomainOptions],
    ) -> None:
        heart = checked(heart, Myocardium, "heart")
        if model == "monodomain":
            with listening(progress) as listener:
                finer = heart._native.adapt_for_monodomain(settings(**options), listener)
            heart = heart if finer is None else heart._next(finer)
        elif options:
            raise InputError(f"`{next(iter(options))}` is no option of the {model} model; leave it out")
        self.__setstate__((heart, model, settings(**options)))
        warn(self._native.warnings())

    @property
    def heart(self) -> Myocardium:
        """The heart that it runs on."""
        return self._heart

    @property
    def model(self) -> Model:
        """The model that it runs."""
        return self._model

    def simulate(
        self,
        duration: str,
        stimuli: Sequence[Stimulus],
        *,
        blocks: Sequence[Block] = (),
        ablations: Sequence[Ablation] = (),
        probes: Mapping[str, ArrayLike] | None = None,
        ecg: Ecg | None = None,
        progress: Progress = None,
    ) -> Simulation:
        """Runs a protocol from rest, until it ends or the last wave dies.

        Args:
            duration: The simulated time, such as `2 s`.
            stimuli: At least one.
            blocks: Barriers that are lifted.
            ablations: Barriers that stay.
            probes: Named points whose beats to pick out.
            ecg: The signals to record.
            progress: True, False, or a function of the task's name, its steps done and its steps in all.
        """
        places = [{"name": name, "point": point} for name, point in (probes or {}).items()]
        protocol = settings(
            duration=duration, stimuli=stimuli, blocks=blocks, ablations=ablations, probes=places, ecg=ecg
        )
        return self._run(protocol, progress)

    def _run(self, protocol: str, progress: Progress) -> Simulation:
        with listening(progress) as listener:
            simulation = Simulation(self.heart, self._native.simulate(protocol, listener))
        warn(simulation._native.warnings())
        return simulation

    def sweep(
        self, *, ablations: Sequence[Ablation] = (), progress: Progress = None, **options: Unpack[SweepOptions]
    ) -> Sweep:
        """Paces from many sites at a range of coupling intervals, to find which start a re-entry. See `SweepOptions`."""
        ablations = list(ablations)
        with listening(progress) as listener:
            table, warnings = _native.sweep(self._native, settings(**options), settings(ablations=ablations), listener)
        warn(warnings)
        return Sweep(self, settings(**options), ablations, json.loads(table))

    def __repr__(self) -> str:
        return f"<Solver in the {self.model} model for {self.heart!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return self.heart, self.model, self._settings

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._heart: Myocardium = state[0]
        self._model: Model = state[1]
        self._settings: str = state[2]
        self._native = _native.Solver(self._heart._native, self._model, self._settings)
