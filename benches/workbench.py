"""What every group of benchmarks works with: the program, the peers that are installed, and a scratch folder."""

import importlib.util
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from measure import Argument, Failed, Run, run
from results import Results

REPOSITORY = Path(__file__).resolve().parent.parent
PACKAGES = {"skfmm": "scikit-fmm", "fimpy": "fim-python", "eikomesh": "."}


@dataclass(frozen=True)
class Workbench:
    binary: Path
    folder: Path
    corpus: Path | None
    threads: int
    repeats: int
    slow_repeats: int
    coarsen: float
    results: Results

    def eikomesh(self, *arguments: Argument, threads: int | None = None) -> Run:
        return run([self.binary, *arguments, "--json", "--threads", threads or self.threads], self.folder)

    def peer(self, job: str, *arguments: Argument, script: str = "peers.py") -> Run:
        return run([sys.executable, Path(__file__).with_name(script), job, *arguments], self.folder)

    def has_modules(self, purpose: str, *modules: str) -> bool:
        missing = [PACKAGES.get(name, name) for name in ("numpy", *modules) if not importlib.util.find_spec(name)]
        if missing:
            self.results.skip(f"{purpose}: needs `pip install {' '.join(missing)}`")
        return not missing

    def mmg(self, program: str) -> str | None:
        found = shutil.which(f"{program}_O3") or shutil.which(program)
        if not found:
            self.results.skip(f"{program}: not on PATH; conda-forge's mmgsuite and PyPI's mmgpy have it")
        return found if found and self.has_modules("Mmg's input", "meshio") else None

    def real(self, file: str) -> Path | None:
        if self.corpus and (self.corpus / file).exists():
            return self.corpus / file
        self.results.skip(f"{file}: not under EIKOMESH_CORPUS")
        return None

    @contextmanager
    def attempt(self, work: str) -> Iterator[None]:
        """Says what runs now, and lets the others go on if it fails."""
        print(f"  {work}", file=sys.stderr, flush=True)
        try:
            yield
        except Failed as failure:
            self.results.failed.append(f"{work}: {failure}")
