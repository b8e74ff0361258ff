"""Remakes results/reference: the summaries and figures of the default and radio sweeps, and the paper's run."""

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
    return chosen.select("point", "h", "varrho", "mu", "^theta_.*$", "lmi_paper", *means, "settling_radius")


def radio_headline(folder: Path) -> pl.DataFrame:
    """The paper's design, and each scheme's least certified power within 2% of its cost and 5% of its z_tail."""
    points = pl.read_parquet(folder / "points/*.parquet").sort("point").filter(status="certified")
    paper = points.filter(h=0.05, varrho=200.2, mu=0.75, eta_min=1e-4).head(1)
    is_alike = (pl.col("z_l2_mean") <= 1.02 * paper["z_l2_mean"][0]) & (
        pl.col("z_tail_mean") <= 1.05 * paper["z_tail_mean"][0]
    )

    alike = points.filter(is_alike).sort("power_mean")
    rivals = pl.read_parquet(folder / "rivals/*.parquet").filter(is_alike, status="certified").sort("power_mean")
    chosen = [paper, alike.filter(eta_min=1e-4).head(1), alike.head(1), rivals.unique("kind", maintain_order=True)]
    means = [f"{name}_mean" for name in ["bits_per_s", "power", "z_l2", "z_tail"]]
    settings = ["kind", "h", "varrho", "eta_min", "sigma", "delta"]
    return pl.concat(chosen, how="diagonal").select(*settings, *means, "settling_z")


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

        adpetc("run", ROOT / "sweeps/radio.toml", "--out=radio")
        radio_headline(Path(scratch, "radio")).write_csv(TARGET / "radio.csv", float_precision=6)
        adpetc("report", "radio", "--where=z_l2_mean<=5.72", "--objective=power")
        with open_report(Path(scratch, "radio/report.html")) as (page, _):
            save_figure(page, "kinds", TARGET / "kinds.svg")

        adpetc("trace", ROOT / "sweeps/paper.toml", "--out=trace")
        shutil.copy(Path(scratch, "trace/trace.png"), TARGET / "paper-trace.png")


if __name__ == "__main__":
    main()
