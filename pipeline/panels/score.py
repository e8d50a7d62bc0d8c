"""Runs panels in each solver, and counts the outcomes that differ from the expected ones."""

import argparse
import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path

import trials
from trials import Trial

SOLVERS = ("monodomain", "calibrated", "paper")


@dataclass
class Score:
    trials: int = 0
    wrong: int = 0
    # Re-entries that the solver does not find, and those that it finds where there is none.
    missed: list[str] = field(default_factory=list)
    invented: list[str] = field(default_factory=list)
    # Where both models sustain.
    cycle_errors_percent: dict[str, float] = field(default_factory=dict)

    def add(self, expected: Trial, found: Trial) -> None:
        name = f"{expected.case} at {expected.s2_ms} ms"
        self.trials += 1
        self.wrong += found.outcome != expected.outcome
        if (found.outcome == "reentry") != (expected.outcome == "reentry"):
            (self.invented if found.outcome == "reentry" else self.missed).append(name)
        if found.cycle_ms and expected.cycle_ms:
            self.cycle_errors_percent[name] = 100 * (found.cycle_ms / expected.cycle_ms - 1)

    def cells(self) -> list[str]:
        sizes = [abs(error) for error in self.cycle_errors_percent.values()]
        median = f"{statistics.median(sizes):.1f} % of {len(sizes)}" if sizes else ""
        return [*map(str, (self.trials, self.wrong, len(self.missed), len(self.invented))), median]


def score(options: argparse.Namespace, panel: Path, solver: str) -> Score:
    result = Score()
    for expected in trials.expected(panel):
        settings = [f"--set=solver={solver}", f"--set=name={panel.name}-{expected.case}-{solver}"]
        result.add(expected, trials.run(options, panel / f"{expected.case}.toml", expected.s2_ms, *settings))
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", type=Path, nargs="+", help="folders of case files, each with expected.csv")
    parser.add_argument("--json", action="store_true", help="print JSON, which names the trials, instead of a table")
    parser.add_argument("--solver", choices=SOLVERS, help="only this one")
    trials.add_program_options(parser)
    options = parser.parse_args()

    solvers = [options.solver] if options.solver else SOLVERS
    scores = {panel.name: {solver: score(options, panel, solver) for solver in solvers} for panel in options.panels}
    if options.json:
        print(json.dumps(scores, default=asdict, indent=1))
        return
    print("| panel | solver | trials | wrong outcomes | re-entries missed | invented | median cycle error |")
    print("|---|---|---:|---:|---:|---:|---:|")
    for panel, of_solvers in scores.items():
        for solver, result in of_solvers.items():
            print(f"| {' | '.join([panel, solver, *result.cells()])} |")


if __name__ == "__main__":
    main()
