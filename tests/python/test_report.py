"""The report, in a real browser with no network."""

import shutil
from xml.etree import ElementTree

import polars as pl
import pytest

from benches.process import ROOT
from scripts.browser import FIGURES, open_report, save_figure

TWO_STATE = ROOT / "sweeps/two-state.toml"
PAPER = ROOT / "sweeps/paper.toml"
SAVING_P05 = "transmissions saved, 5th percentile (fraction)"


def test_selectors_plot_the_values_of_the_table(adpetc, tmp_path):
    adpetc("run", TWO_STATE, "--out=out", "--set=simulation.runs=8")
    adpetc("report", "out")
    points = pl.read_parquet(tmp_path / "out/points").sort("point")
    # The third θ of the grid.
    theta = points.select("^theta_.*$").unique(maintain_order=True)[2]
    with open_report(tmp_path / "out/report.html") as (page, problems):
        page.select_option("#heat-metric", label=SAVING_P05)
        page.select_option("#heat-theta", index=2)
        page.select_option("#heat-eta_min", "0.001")
        for mu in [0.5, 0.75]:
            page.select_option("#heat-mu", str(mu))
            plotted = page.evaluate("document.getElementById('heat-plot').data[0].z")
            chosen = points.join(theta, on=theta.columns).filter(mu=mu, eta_min=1e-3).sort("varrho", "h")
            assert sum(plotted, []) == chosen["saving_p05"].to_list()
            assert chosen["saving_p05"].n_unique() > 50
        for figure in FIGURES:
            save_figure(page, figure, tmp_path / "figure.svg")
            assert ElementTree.parse(tmp_path / "figure.svg").findall(".//{*}path")
        assert problems == []


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (["--set=grid.varrho=[2, 3]"], "No point is certified"),
        ([], "a single point"),
        (["--set=grid.h=[0.3, 0.4]", "--set=simulation.horizon=100"], "No point stayed bounded in its runs"),
        (["--set=grid.varrho=[20, 50, 200, 400]", "--shard=1/2"], "The sweep is not finished"),
    ],
)
def test_empty_cases_say_why(adpetc, tmp_path, options, phrase):
    adpetc("run", PAPER, "--out=out", "--set=simulation.runs=4", *options)
    adpetc("report", "out")
    with open_report(tmp_path / "out/report.html") as (page, problems):
        text = page.inner_text("body")
        assert phrase in text and problems == []
        assert not any(word in text for word in ["NaN", "undefined", "null"])


def test_a_name_with_markup_stays_text(adpetc, tmp_path):
    name = "<!--<script><img src=x onerror=\"console.error('run')\">&amp;"
    shutil.copy(PAPER, tmp_path / f"{name}.toml")
    adpetc("run", f"{name}.toml", "--out=out", "--set=simulation.runs=2")
    adpetc("report", "out")
    with open_report(tmp_path / "out/report.html") as (page, problems):
        assert page.text_content("h1").startswith(name)
        assert page.locator("img").count() == 0 and problems == []


def test_the_figures_of_a_search_and_of_rivals_are_drawn(adpetc, tmp_path):
    adpetc("optimize", TWO_STATE, "--out=search", "--set=simulation.runs=4", "--budget=30")
    adpetc("run", TWO_STATE, "--out=kinds", "--set=simulation.runs=4", "--set=rivals.sigma=[0, 0.1]")

    for name in ["search", "kinds"]:
        adpetc("report", name)
        with open_report(tmp_path / name / "report.html") as (page, problems):
            assert page.locator(f"#{name}-plot .trace").count() > 1 and problems == []
