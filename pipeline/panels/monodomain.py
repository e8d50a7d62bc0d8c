"""Runs a panel's trials in the monodomain model, and prints their rows of expected.csv."""

import argparse
import csv
import sys
from pathlib import Path

import trials

COLUMNS = ["case", "s2_ms", "beats_per_node", "outcome", "cycle_ms"]


def run_trial(options: argparse.Namespace, case: str, s2_ms: str) -> list[str]:
    settings = [
        "--model=monodomain",
        f"--set=monodomain.refinement={options.refinement}",
        f"--set=name={case}-{s2_ms}ms",
    ]
    found = trials.run(options, options.panel / f"{case}.toml", s2_ms, *settings)
    return [
        case,
        s2_ms,
        f"{found.beats_per_node:.2f}",
        found.outcome,
        f"{found.cycle_ms:.0f}" if found.cycle_ms else "",
    ]


def chosen_trials(options: argparse.Namespace) -> list[tuple[str, str]]:
    if not options.trials:
        return [(trial.case, trial.s2_ms) for trial in trials.expected(options.panel)]
    chosen = []
    for text in options.trials:
        case, _, times = text.partition(":")
        if not times:
            sys.exit(f"`{text}` has no time of the second pulse; write it as channel:250,260")
        chosen += [(case, s2_ms) for s2_ms in times.split(",")]
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path, help="a folder of case files, with expected.csv")
    parser.add_argument("refinement", type=float, help="how many times finer than usual, such as 2")
    parser.add_argument("trials", nargs="*", help="such as channel:250,260 (default: those of expected.csv)")
    trials.add_program_options(parser)
    options = parser.parse_args()

    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(COLUMNS)
    for case, s2_ms in chosen_trials(options):
        table.writerow(run_trial(options, case, s2_ms))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
