"""The trials of a panel, and how one is run and judged."""

import argparse
import csv
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# A second beat everywhere gives 2 beats for each node. These limits leave room for parts that it does not reach.
CAPTURED = 1.5
REENTERED = 2.3


@dataclass(frozen=True)
class Trial:
    """A row of expected.csv."""

    case: str
    s2_ms: str
    beats_per_node: float
    outcome: str
    cycle_ms: float | None


def expected(panel: Path) -> list[Trial]:
    def trial(row: dict[str, str]) -> Trial:
        cycle_ms = float(row["cycle_ms"]) if row["cycle_ms"] else None
        return Trial(row["case"], row["s2_ms"], float(row["beats_per_node"]), row["outcome"], cycle_ms)

    with (panel / "expected.csv").open(encoding="utf-8", newline="") as table:
        return [trial(row) for row in csv.DictReader(table)]


def add_program_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--program", default="eikomesh")
    parser.add_argument("--out", type=Path, default=Path("outputs/panels"))
    parser.add_argument("--threads", type=int)


def call(options: argparse.Namespace, *arguments: str) -> dict[str, Any]:
    words = [options.program, *arguments, "--json"] + ([f"--threads={options.threads}"] if options.threads else [])
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def eikomesh(options: argparse.Namespace, command: str, case: Path, *arguments: str) -> dict[str, Any]:
    return call(options, command, str(case), *arguments, f"--out={options.out}")


def run(options: argparse.Namespace, case: Path, s2_ms: str, *arguments: str) -> Trial:
    timing = [f"--set=simulation.stimuli.2.start={s2_ms}ms", "--set=simulation.frame_interval=1s"]
    summary = eikomesh(options, "simulate", case, *timing, *arguments)
    beats = summary["activations"] / summary["conducting_nodes"]
    outcome = "no_capture" if beats < CAPTURED else "one_beat" if beats < REENTERED else "reentry"
    sustained = outcome == "reentry" and summary["reentry"]
    return Trial(case.stem, s2_ms, beats, outcome, summary["cycle_length_ms"] if sustained else None)
