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


RADIO = [ROOT / "sweeps/radio.toml", "--out=out", "--set=simulation.runs=4"]
TRACES = "id => document.getElementById(id).data.map(({name, x, y}) => ({name, x, y}))"


def test_a_double_click_stays_with_the_scheme_that_is_shown(adpetc, tmp_path):
    adpetc("optimize", TWO_STATE, "--out=search", "--set=simulation.runs=4", "--budget=150", "--scheme=all")
    adpetc("report", "search")
    heights = "document.getElementById('search-plot').layout.yaxis.range"
    with open_report(tmp_path / "search/report.html") as (page, _):
        first = page.evaluate(heights)
        page.select_option("#search-scheme", label="periodic sampling")
        own = page.evaluate(heights)
        seen = []
        for _ in range(2):
            page.locator("#search-plot .nsewdrag").dblclick(force=True, delay=30)
            page.wait_for_timeout(600)
            seen.append(page.evaluate(heights))
        assert seen[0] != own and seen[1] == own != first


def test_no_plotted_design_beats_a_plotted_front(adpetc, tmp_path):
    adpetc("run", *RADIO)
    for objective in ["bits", "transmissions", "power", "cost", "settling", "radius", "battery"]:
        adpetc("report", "out", f"--objective={objective}")
        sign = -1 if objective == "battery" else 1
        with open_report(tmp_path / "out/report.html") as (page, problems):
            for scheme in ["ADPETC", "mixed triggering"]:
                page.select_option("#pareto-scheme", label=scheme)
                dots = {
                    it["name"]: [(sign * x, y) for x, y in zip(it["x"], it["y"], strict=True) if y is not None]
                    for it in page.evaluate(TRACES, "pareto-plot")
                }
                front = dots["Pareto front"]
                assert len(dots["certified"]) > len(front) > 0 and scheme in page.inner_text("#pareto-plot")
                assert [
                    a for a in sum(dots.values(), []) for b in front if a != b and a[0] <= b[0] and a[1] <= b[1]
                ] == []
            assert "recommended" in [it["name"] for it in page.evaluate(TRACES, "kinds-plot")] and problems == []
            assert ("(days)" in page.inner_text("#pareto-plot")) == (objective == "battery")


def test_a_condition_that_nothing_meets_is_not_taken_for_divergence(adpetc, tmp_path):
    adpetc("run", *RADIO)
    adpetc("report", "out", "--where=cost_ratio_mean<=0.5")
    with open_report(tmp_path / "out/report.html") as (page, problems):
        assert "No point stayed bounded" not in page.inner_text("body") and problems == []
        assert next(it["x"] for it in page.evaluate(TRACES, "heat-plot") if it.get("name") == "fails a condition")
        save_figure(page, "heat", tmp_path / "heat.svg")
        assert all(word in (tmp_path / "heat.svg").read_text() for word in ["ADPETC", "θ 1", "μ = ", "η_min = "])


OVERLAPS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
  const labels = [...plot.querySelectorAll(".infolayer > g[class$=title] text, .legend")];
  const boxes = labels.map((it) => it.getBoundingClientRect()).filter((it) => it.width > 0);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return boxes.some((a, i) => boxes.slice(i + 1).some((b) => meet(a, b))) ? [plot.id] : [];
})"""
BROKEN_NUMBERS = """() => [...document.querySelectorAll(".figures td:not(.words)")].filter((cell) => {
  const range = document.createRange();
  range.selectNodeContents(cell);
  return range.getClientRects().length > 1;
}).length"""


@pytest.mark.parametrize("width", [390, 1280])
@pytest.mark.parametrize("options", [[], ["--by-scenario"]])
def test_the_page_fits_a_phone_and_a_laptop(adpetc, tmp_path, width, options):
    markup = "<img src=x onerror=console.error(1)>"
    adpetc("run", *RADIO, "--set=vary.network.header_bits=[8, 136]", f"--set=scenario=[{{ name = '{markup}' }}, {{}}]")
    adpetc("report", "out", *options)
    with open_report(tmp_path / "out/report.html", width) as (page, problems):
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(OVERLAPS) == [] and page.evaluate(BROKEN_NUMBERS) == 0
        hidden = page.evaluate(
            "[...document.querySelectorAll('.figures')].filter((it) => it.scrollWidth > it.clientWidth).length"
        )
        assert hidden == 0 or width == 390
        assert markup in page.inner_text("body") and page.locator("img").count() == 0 and problems == []
        for figure in ["lengths", "gaps", *(["winners", "curves"] if options else [])]:
            save_figure(page, figure, tmp_path / "figure.svg")
            assert ElementTree.parse(tmp_path / "figure.svg").findall(".//{*}path")
