"""Remakes results/reference: the figures of the default and radio sweeps, the searches, and the manual's pictures."""

import io
import itertools
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import polars as pl

from benches.process import BINARY, ROOT

from . import manual, quoted_figures
from .browser import FIGURES, open_report, save_figure
from .quoted_figures import REFERENCE

SWEEP = "results/batch-reactor"
FILTER = "--where=cost_ratio_mean<=1.05"
TUTORIAL_PICTURES = {
    "results/radio/trace/trace.png": "tutorial-ringing.png",
    "results/final/trace/trace.png": "tutorial-final.png",
    "tradeoff.png": "tutorial-tradeoff.png",
}

# Wider than the radio example's grid, so that no scheme is held back by a range.
RANGES = [
    "--set=grid={ h = [0.01, 0.06], varrho = { times_least = [1, 1e5] }, mu = [0.05, 0.9], eta_min = [1e-5, 3] }",
    "--set=rivals={ h = [0.01, 0.06], sigma = [0, 1], delta = [1e-6, 3] }",
]
HEADERS = {
    "long": "",
    "short": "network = { header_bits = 8, ack_bits = 0 }, energy = { per_packet = 0, per_listen = 0 }, ",
}
SETTLING = {"coarse": 0.3, "fine": 0.003}
LOADS = {"no": "", "yes": "disturbance = [{ kind = 'step', amplitude = { uniform = [2, 5] }, start = 3 }], "}


def search_radio(*options: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        return subprocess.check_output([BINARY, "optimize", ROOT / "sweeps/radio.toml", *RANGES, *options], cwd=scratch)


def headline() -> pl.DataFrame:
    columns = ["scheme", "h", "bits_per_s_mean", "power_mean", "battery_life", "cost_ratio_mean", "settling_z"]
    rows = [own["confirmed"] | {"scheme": name} for name, own in json.loads(search_radio("--json"))["schemes"].items()]
    return pl.DataFrame([{name: row[name] for name in columns} for row in rows]).sort("power_mean")


def situations() -> pl.DataFrame:
    """Each scheme's power in milliwatts. Under a load the bound is on the ripple."""
    all_of_them = list(itertools.product(HEADERS, SETTLING, LOADS))
    scenarios = []
    for headers, settling, load in all_of_them:
        where = ["cost_ratio_mean<=1.25", f"{'ripple_z' if LOADS[load] else 'settling_z'}<={SETTLING[settling]}"]
        scenarios.append(f"{{ set = {{ {HEADERS[headers]}{LOADS[load]}criteria.where = {where} }} }}")
    found = search_radio(
        "--set=simulation.runs=32", f"--set=scenario=[{', '.join(scenarios)}]", "--by-scenario", "--csv"
    )
    powers = 1e3 * pl.read_csv(io.BytesIO(found)).pivot("scheme", index="scenario", values="power_mean").drop(
        "scenario"
    )
    return pl.DataFrame(all_of_them, ["headers", "settling", "load"], orient="row").hstack(powers)


def main() -> None:
    REFERENCE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:

        def adpetc(*arguments: str | Path) -> bytes:
            return subprocess.check_output([BINARY, *arguments], cwd=scratch)

        adpetc("run")
        (REFERENCE / "summary.txt").write_bytes(adpetc("summary", SWEEP, FILTER))
        adpetc("report", SWEEP, FILTER)
        with open_report(Path(scratch, SWEEP, "report.html")) as (page, _):
            for figure in FIGURES:
                save_figure(page, figure, REFERENCE / f"{figure}.svg")

        adpetc("run", ROOT / "sweeps/radio.toml", "--out=radio")
        adpetc("report", "radio")
        with open_report(Path(scratch, "radio/report.html")) as (page, _):
            save_figure(page, "kinds", REFERENCE / "kinds.svg")

        adpetc("optimize", ROOT / "sweeps/comparison.toml", "--by-scenario", "--out=comparison")
        adpetc("report", "comparison")
        with open_report(Path(scratch, "comparison/report.html")) as (page, _):
            save_figure(page, "winners", REFERENCE / "winners.svg")

        adpetc("trace", ROOT / "sweeps/paper.toml", "--out=trace")
        shutil.copy(Path(scratch, "trace/trace.png"), REFERENCE / "paper-trace.png")

    with tempfile.TemporaryDirectory() as scratch:
        manual.follow("docs/tutorial.md", Path(scratch))
        for drawn, name in TUTORIAL_PICTURES.items():
            shutil.copy(Path(scratch, drawn), REFERENCE / name)

    headline().write_csv(REFERENCE / "radio.csv", float_precision=6)
    situations().write_csv(REFERENCE / "situations.csv", float_precision=3)
    quoted_figures.rewrite()


if __name__ == "__main__":
    main()
