"""Benchmarks eikomesh beside the peers that are installed, and prints each result beside its target.

It installs nothing. Real meshes come from the folder EIKOMESH_CORPUS. docs/performance.md has the method.
"""

import argparse
import json
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import adaptation
import anatomy
import cases
import cells
import corpus
import large
import local
import marching
import package
import ragged
import scans
import texture
import waves
from measure import run
from results import Results
from workbench import REPOSITORY, Workbench

# `make` comes before the groups that can use what it cached.
ORDER: list[Callable[[Workbench], None]] = [
    *(adaptation.surfaces, adaptation.volumes, large.large, scans.scans, anatomy.anatomy, local.local),
    *(marching.solver, marching.tetrahedra, marching.block, marching.scaling),
    *(cases.make, cases.reentry, cases.threads, cases.report, ragged.ragged, texture.texture, corpus.corpus),
    *(cells.training, cells.niederer, cells.ecg, waves.waves, waves.finitewave, package.python),
]
GROUPS = {group.__name__: group for group in ORDER}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give at least 1")
    return int(text)


def arguments() -> argparse.Namespace:
    groups = "groups:\n" + "\n".join(f"  {name:12}{group.__doc__}" for name, group in GROUPS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=groups, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help="what to run (default: all)")
    add("--binary", type=Path, default=REPOSITORY / "target/release/eikomesh", help="the program to measure")
    add("--repeats", type=positive, default=11, help="runs behind each median (default: 11)")
    add("--slow-repeats", type=positive, default=1, help="the same for Mmg, fim-python and long runs (default: 1)")
    add("--threads", type=positive, default=2, help="for eikomesh, unless a row names its own (default: 2)")
    add("--coarsen", type=positive, default=1, metavar="K", help="multiply edge lengths by K, for a quick trial")
    add("--out", type=Path, default=REPOSITORY / "outputs", help="the folder for bench.md and bench.json")
    add("--json", action="store_true", help="print JSON instead of Markdown")
    args = parser.parse_args()
    if unknown := [name for name in args.groups if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]}; choose from {', '.join(GROUPS)}")
    if not args.binary.is_file():
        parser.error(f"{args.binary} does not exist; run `cargo build --release`, or name another with --binary")
    return args


def setting(bench: Workbench) -> list[str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    installed = {package.name.lower().replace("_", "-"): package.version for package in metadata.distributions()}
    versions = [run([bench.binary, "--version"], bench.folder).output.strip()]
    versions += [
        f"{name} {installed[name]}"
        for name in ("scikit-fmm", "potpourri3d", "fim-python", "arritmic3d", "mmgpy", "finitewave")
        if name in installed
    ]
    slow = "Mmg, fim-python, volumes, adapting a million nodes, a cold `make` and the corpus"
    lines = [
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}",
        f"{', '.join(versions)}; eikomesh on {bench.threads} threads unless a row says otherwise",
        f"Runs behind each median: {bench.repeats}; for {slow}: {bench.slow_repeats}",
    ]
    trial = f"**A trial with edges {bench.coarsen} times too long: the targets do not apply.**"
    return lines if bench.coarsen == 1 else [*lines, trial]


def main() -> int:
    args = arguments()
    real = os.environ.get("EIKOMESH_CORPUS")
    results = Results([])
    args.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="eikomesh-bench-") as folder:
        places = args.binary.resolve(), Path(folder), Path(real).resolve() if real else None
        bench = Workbench(*places, args.threads, args.repeats, args.slow_repeats, args.coarsen, results)
        results.setting = setting(bench)
        for name in [name for name in GROUPS if name in args.groups or not args.groups]:
            print(f"{name}: {GROUPS[name].__doc__}", file=sys.stderr, flush=True)
            GROUPS[name](bench)
            # After each group, so that an interruption loses only one.
            (args.out / "bench.md").write_text(results.markdown(), encoding="utf-8")
            (args.out / "bench.json").write_text(json.dumps(results.json(), indent=1), encoding="utf-8")
    print(json.dumps(results.json(), indent=1) if args.json else results.markdown())
    return 1 if results.failed else 0


if __name__ == "__main__":
    sys.exit(main())
