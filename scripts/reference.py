"""Remakes results/reference: the figures of the default and radio sweeps, the searches, and the manual's pictures."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from benches.process import BINARY, ROOT

from . import manual, quoted_figures, scheme_comparison
from .browser import FIGURES, open_report, save_figure
from .quoted_figures import REFERENCE

SWEEP = "results/batch-reactor"
FILTER = "--where=cost_ratio_mean<=1.05"
TUTORIAL_PICTURES = {
    "results/radio/trace/trace.png": "tutorial-ringing.png",
    "results/final/trace/trace.png": "tutorial-final.png",
    "tradeoff.png": "tutorial-tradeoff.png",
}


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

        adpetc("trace", ROOT / "sweeps/paper.toml", "--out=trace")
        shutil.copy(Path(scratch, "trace/trace.png"), REFERENCE / "paper-trace.png")

    with tempfile.TemporaryDirectory() as scratch:
        manual.follow("docs/tutorial.md", Path(scratch))
        for drawn, name in TUTORIAL_PICTURES.items():
            shutil.copy(Path(scratch, drawn), REFERENCE / name)

    scheme_comparison.headline().write_csv(REFERENCE / "radio.csv", float_precision=6)
    scheme_comparison.by_situation().write_csv(REFERENCE / "situations.csv", float_precision=3)
    quoted_figures.rewrite()


if __name__ == "__main__":
    main()
