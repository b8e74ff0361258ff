"""Compares the working tree with a git revision. Exits 1 if a benchmark is slower by the threshold and the noise."""

import argparse
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median, quantiles

from .criterion import build, names, samples
from .process import ROOT, TARGET, hardware, print_table

ROUNDS = 3
MOST_ROUNDS = 10


@dataclass
class Comparison:
    """The relative change in the time of one benchmark, in each round."""

    changes: list[float] = field(default_factory=list)

    def add_round(self, old: Path, new: Path, name: str) -> None:
        """Both run at once and share one CPU. Whatever else loads the machine then slows them alike."""
        with ThreadPoolExecutor() as pool:
            before, after = pool.map(lambda bench: median(samples(bench, name)), [old, new])
        self.changes.append(after / before - 1)

    def is_open(self, threshold: float) -> bool:
        """Only a change that is within the noise of the threshold gets further rounds."""
        rounds = len(self.changes)
        return rounds < ROUNDS or (rounds < MOST_ROUNDS and abs(self.change() - threshold) < self.noise())

    def change(self) -> float:
        return median(self.changes)

    def noise(self) -> float:
        """Half the 95% interval of the median, by McGill, Tukey and Larsen (1978)."""
        low, _, high = quantiles(self.changes)
        return 1.57 * (high - low) / len(self.changes) ** 0.5

    def verdict(self, threshold: float) -> str:
        if abs(self.change()) <= threshold:
            return "same"
        if abs(self.change()) <= self.noise():
            return "within noise"
        return "SLOWER" if self.change() > 0 else "faster"


def export(revision: str) -> Path:
    """A copy of the revision. Its own version number keeps cargo from mistaking it for the working tree."""
    found = subprocess.run(
        ["git", "rev-parse", "-q", "--verify", f"{revision}^{{commit}}"], cwd=ROOT, stdout=subprocess.PIPE, text=True
    )
    if found.returncode != 0:
        sys.exit(f"`{revision}` is no commit of this repository. Give a branch, a tag or a hash")
    commit = found.stdout.strip()
    folder = TARGET / "revisions" / commit
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        subprocess.run(
            ["tar", "-x"], input=subprocess.check_output(["git", "archive", commit], cwd=ROOT), cwd=partial, check=True
        )
        manifest = partial / "Cargo.toml"
        manifest.write_text(
            re.sub(r'(?m)^version = ".*"', f'version = "0.0.0-g{commit}"', manifest.read_text(), count=1)
        )
        partial.rename(folder)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.regression", description=__doc__)
    parser.add_argument("revision", nargs="?", default="HEAD")
    parser.add_argument("--threshold", type=float, default=10, help="in percent (default: 10)")
    parser.add_argument("--only", default="", help="a regular expression for the benchmarks to compare")
    options = parser.parse_args()
    threshold = options.threshold / 100
    # In this order, so that the binary which is left in the target folder is the working tree's.
    old, new = build(export(options.revision)), build(ROOT)
    known = names(old, options.only)
    comparisons = {name: Comparison() for name in names(new, options.only) if name in known}
    if not comparisons:
        sys.exit("no benchmark of both revisions matches --only. `cargo bench -- --list` names them")

    for name, comparison in comparisons.items():
        while comparison.is_open(threshold):
            comparison.add_round(old, new, name)
    print(hardware())
    print_table(
        ["benchmark", f"time against {options.revision}", "noise", "verdict"],
        ([name, f"{it.change():+.1%}", f"{it.noise():.1%}", it.verdict(threshold)] for name, it in comparisons.items()),
    )
    sys.exit(any(it.verdict(threshold) == "SLOWER" for it in comparisons.values()))


if __name__ == "__main__":
    main()
