"""Runs programs and measures their wall time and peak memory.

A child's peak memory starts at its parent's size, so the driver imports nothing heavy and leaves arrays to peers.py.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Argument = str | Path | float


class Failed(Exception):
    """A program did not do its job."""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    output: str

    @property
    def json(self) -> Json:
        result: Json = json.loads(self.output)
        return result

    def reported(self, *keys: str) -> "Run":
        """The same run, with the time that the program measured itself, found under `keys` in its JSON."""
        value: Any = self.json
        for key in keys:
            value = value[key]
        return Run(float(value), self.peak_bytes, self.output)


def run(command: Sequence[Argument], folder: Path) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode != 0:
            said = errors.read().decode(errors="replace").strip().splitlines() or ["no message"]
            raise Failed(f"{Path(str(command[0])).name} exited with {process.returncode}: {said[-1]}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Run(seconds, peak_bytes, output.read().decode(errors="replace"))


def typical(runs: Sequence[Run]) -> Run:
    """The median time and the largest peak."""
    return Run(statistics.median(one.seconds for one in runs), max(one.peak_bytes for one in runs), runs[-1].output)


def turns(repeats: int, *programs: Callable[[], Run]) -> list[Sequence[Run]]:
    """The runs of each program. They take turns, so that a drift of the machine hits all alike."""
    rounds = [[program() for program in programs] for _ in range(repeats)]
    return list(zip(*rounds, strict=True))


def medians(repeats: int, *programs: Callable[[], Run]) -> list[Run]:
    return [typical(runs) for runs in turns(repeats, *programs)]


def median(repeats: int, program: Callable[[], Run]) -> Run:
    return medians(repeats, program)[0]
