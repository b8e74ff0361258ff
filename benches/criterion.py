"""Builds the Criterion groups and reads their samples."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .process import BINARY


def build(package: Path) -> Path:
    """The benchmark program. Every package shares one target folder, so the dependencies are built once."""
    command = ["cargo", "bench", "--no-run", "--bench=groups", "--message-format=json-render-diagnostics"]
    built = subprocess.run([*command, f"--target-dir={BINARY.parent.parent}"], cwd=package, stdout=subprocess.PIPE)
    if built.returncode != 0:
        sys.exit(f"the benchmarks in {package} do not build")
    messages = map(json.loads, built.stdout.splitlines())
    return next(Path(it["executable"]) for it in messages if it.get("target", {}).get("kind") == ["bench"])


def names(bench: Path, pattern: str) -> list[str]:
    listing = subprocess.check_output([bench, "--bench", "--list", pattern], text=True)
    return [line.removesuffix(": benchmark") for line in listing.splitlines() if line.endswith(": benchmark")]


def nanoseconds(bench: Path, pattern: str, per_element: bool = False) -> dict[str, float]:
    """The fastest sample of each benchmark in a brief run. Other work on the machine can only slow one."""
    with tempfile.TemporaryDirectory() as home:
        options = ["--warm-up-time=0.05", "--measurement-time=0.25", "--nresamples=1001", "--noplot"]
        environment = {**os.environ, "CRITERION_HOME": home}
        subprocess.run([bench, "--bench", *options, pattern], env=environment, check=True, capture_output=True)
        found = {}
        for folder in Path(home).glob("**/new"):
            about, sample = (json.loads((folder / name).read_text()) for name in ["benchmark.json", "sample.json"])
            best = min(time / count for time, count in zip(sample["times"], sample["iters"], strict=True))
            found[about["full_id"]] = best / (about["throughput"]["Elements"] if per_element else 1)
        return found
