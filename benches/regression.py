"""Compares the working tree with a git revision. Exits 1 if a benchmark is slower by the threshold and the noise."""

import argparse
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from .criterion import build, names, nanoseconds
from .process import BINARY, ROOT, hardware, print_table

ROUNDS = 3
# Only what still looks slower gets the further rounds.
MOST_ROUNDS = 12


@dataclass
class Comparison:
    """The fastest sample of each round."""

    old: list[float] = field(default_factory=list)
    new: list[float] = field(default_factory=list)

    def change(self) -> float:
        return min(self.new) / min(self.old) - 1

    def noise(self) -> float:
        """How far the second-best round lies from the best, on the side where that is farther."""
        return max(sorted(times)[1] / min(times) - 1 for times in (self.old, self.new))

    def verdict(self, threshold: float) -> str:
        if abs(self.change()) <= threshold:
            return "same"
        if abs(self.change()) <= 2 * self.noise():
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
    folder = BINARY.parent.parent / "revisions" / commit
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

    for done in range(MOST_ROUNDS):
        for name, it in comparisons.items():
            if done < ROUNDS or it.change() > threshold / 2:
                for bench, times in [(old, it.old), (new, it.new)][:: 1 if done % 2 else -1]:
                    times.append(nanoseconds(bench, f"^{name}$")[name] / 1e6)
    print(hardware())
    print_table(
        ["benchmark", f"{options.revision} (ms)", "working tree (ms)", "change", "noise", "verdict"],
        (
            [name, min(it.old), min(it.new), f"{it.change():+.1%}", f"{it.noise():.1%}", it.verdict(threshold)]
            for name, it in comparisons.items()
        ),
    )
    sys.exit(any(it.verdict(threshold) == "SLOWER" for it in comparisons.values()))


if __name__ == "__main__":
    main()
