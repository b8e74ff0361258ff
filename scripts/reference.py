"""Remakes results/reference: the default sweep's summary and figures, and the paper's run."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import polars as pl

from benches.process import BINARY, ROOT

from .browser import FIGURES, open_report, save_figure

TARGET = ROOT / "results/reference"
SWEEP = "results/batch-reactor"
FILTER = "--where=z_ratio_mean<=1.05"


def headline(points: pl.DataFrame) -> pl.DataFrame:
    """The paper's design, and the certified ones with its η_min that send the fewest bits at about its cost."""
    rivals = points.filter(status="certified", eta_min=1e-4).sort("bits_per_s_mean")
    paper = rivals.filter(h=0.05, varrho=200.2, mu=0.75).sort("point").head(1)
    rivals = rivals.filter(pl.col("z_l2_mean") <= 1.02 * paper["z_l2_mean"][0])
    chosen = pl.concat([paper, rivals.filter(h=0.05).head(1), rivals.head(1)])
    means = [f"{name}_mean" for name in ["bits_per_s", "transmissions_per_s", "z_l2"]]
    return chosen.select("point", "h", "varrho", "mu", "^theta_.*$", "lmi_paper", *means, "residual_radius")


def main() -> None:
    TARGET.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:

        def adpetc(*arguments: str | Path) -> bytes:
            return subprocess.check_output([BINARY, *arguments], cwd=scratch)

        adpetc("run")
        (TARGET / "summary.txt").write_bytes(adpetc("summary", SWEEP, FILTER))
        headline(pl.read_parquet(Path(scratch, SWEEP, "points"))).write_csv(TARGET / "headline.csv", float_precision=4)
        adpetc("report", SWEEP, FILTER)
        with open_report(Path(scratch, SWEEP, "report.html")) as (page, _):
            for figure in FIGURES:
                save_figure(page, figure, TARGET / f"{figure}.svg")
        adpetc("trace", ROOT / "sweeps/paper.toml", "--out=trace")
        shutil.copy(Path(scratch, "trace/trace.png"), TARGET / "paper-trace.png")


if __name__ == "__main__":
    main()
