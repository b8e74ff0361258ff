"""Builds the Criterion groups and reads their samples."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .process import TARGET, pinned


def build(package: Path) -> Path:
    """The benchmark program. Every package shares one target folder, so the dependencies are built once."""
    command = ["cargo", "bench", "--no-run", "--bench=groups", "--message-format=json-render-diagnostics"]
    built = subprocess.run([*command, f"--target-dir={TARGET}"], cwd=package, stdout=subprocess.PIPE)
    if built.returncode != 0:
        sys.exit(f"the benchmarks in {package} do not build")
    messages = map(json.loads, built.stdout.splitlines())
    return next(Path(it["executable"]) for it in messages if it.get("target", {}).get("kind") == ["bench"])


def names(bench: Path, pattern: str) -> list[str]:
    listing = subprocess.check_output([bench, "--bench", "--list", pattern], text=True)
    return [line.removesuffix(": benchmark") for line in listing.splitlines() if line.endswith(": benchmark")]


def samples(bench: Path, name: str, per_element: bool = False) -> list[float]:
    """The nanoseconds that one benchmark takes in each sample of a brief run, on the first CPU."""
    with tempfile.TemporaryDirectory() as home:
        options = ["--warm-up-time=0.2", "--measurement-time=1", "--nresamples=1001", "--noplot", "--exact", name]
        environment = {**os.environ, "CRITERION_HOME": home}
        subprocess.run([*pinned(1), bench, "--bench", *options], env=environment, check=True, capture_output=True)
        (folder,) = Path(home).glob("**/new")
        about, sample = (json.loads((folder / file).read_text()) for file in ["benchmark.json", "sample.json"])
    elements = about["throughput"]["Elements"] if per_element else 1
    return [time / count / elements for time, count in zip(sample["times"], sample["iters"], strict=True)]
