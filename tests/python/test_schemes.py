"""Rivals are certified, traced, searched and recommended like ADPETC."""

import itertools
import json

import polars as pl
import pytest

from benches.process import ROOT

LOOP = ROOT / "tests/snapshots/loop.toml"
CONDITION = "--where=z_ratio_mean<=1.02"
LOOP_ALONE = """
plant = { A = "[0 1; -2 3]", B = [0, 1], x0 = [1, -1] }
controller = { D = [1, -4], timing = "immediate" }
performance = { C = [1, 0], gamma = 6, decay_rate = 0.01 }
simulation = { horizon = 10, runs = 4, x0_spread = 0.1 }
"""


@pytest.fixture
def answer(adpetc):
    return lambda *arguments: json.loads(adpetc(*arguments, "--json"))


def test_the_summary_recommends_what_the_tables_show(adpetc, answer, tmp_path):
    adpetc("run", LOOP, "--out=out")
    points = pl.read_parquet(tmp_path / "out/points").with_columns(kind=pl.lit("adpetc"))
    rows = pl.concat([points, pl.read_parquet(tmp_path / "out/rivals")], how="diagonal")
    rows = rows.filter(pl.col("z_ratio_mean") <= 1.02, status="certified")
    least = dict(rows.group_by("kind").agg(pl.col("power_mean").min()).rows())

    summary = answer("summary", "out", CONDITION, "--objective=power")
    assert {scheme: row["power_mean"] for scheme, row in summary["schemes"].items() if row} == least
    assert summary["recommended"]["scheme"] == min(least, key=least.get)


def test_a_trace_of_a_rival_repeats_its_stored_run(adpetc, answer, tmp_path):
    adpetc("run", LOOP, "--out=out", "--keep-runs")
    stored = pl.read_parquet(tmp_path / "out/rival_runs").filter(rival=4, run=3).row(0, named=True)
    trace = answer("trace", "out", "--rival=4", "--run=3")
    assert {column: trace[column] for column in stored} == stored
    assert trace["status"] == "certified" and trace["within_bounds"]


def test_a_run_that_stays_in_the_residual_set_proves_nothing(adpetc):
    assert "statement was empty" in adpetc("trace", LOOP, "--at=h=0.05,sigma=0,delta=0.5")
    assert "holds: W rose at 0" in adpetc("trace", LOOP, "--at=h=0.05,sigma=0.05,delta=0")


def test_a_lasting_load_brings_a_warning_of_the_ripple(adpetc, answer):
    adpetc("run", LOOP, "--out=out", "--set=disturbance=[{ kind = 'step', amplitude = 1 }]")
    warnings = answer("summary", "out", "--where=settling_z<=0.01", "--where=settling_z>0")["warnings"]
    assert any("ripple_z" in warning for warning in warnings)


def test_a_threshold_that_never_changes_is_called_send_on_delta(adpetc):
    adpetc("run", LOOP, "--out=out", "--set=grid.varrho=200", "--set=grid.eta_min=0.1", "--set=design=[]")
    assert "never changes its threshold" in adpetc("summary", "out")


def test_rounding_to_the_nearest_step_keeps_the_verdicts_and_sends_less(adpetc, tmp_path):
    adpetc("run", LOOP, "--out=truncated")
    adpetc("run", LOOP, "--out=nearest", "--set=network.rounding=nearest")
    truncated, nearest = (pl.read_parquet(tmp_path / name / "points") for name in ["truncated", "nearest"])
    assert truncated["status"].equals(nearest["status"])
    assert nearest["transmissions_per_s_mean"].sum() < truncated["transmissions_per_s_mean"].sum()


def test_a_search_of_all_schemes_needs_no_ranges_and_can_be_extended(adpetc, answer, tmp_path):
    (tmp_path / "loop.toml").write_text(LOOP_ALONE)
    whole = answer("optimize", "loop.toml", CONDITION, "--out=whole", "--budget=500")
    adpetc("optimize", "loop.toml", CONDITION, "--out=steps", "--budget=130", "--threads=1")
    assert answer("optimize", "steps", "--budget=500") == whole | {"folder": "steps"}

    bests = [own["best"] for own in whole["schemes"].values()]
    assert len(bests) == 5 and all(best["status"] == "certified" for best in bests)
    assert whole["best"] == min(bests, key=lambda best: best["bits_per_s_mean"])
    summary = answer("summary", "whole")
    assert summary["recommended"]["bits_per_s_mean"] == whole["best"]["bits_per_s_mean"]
    for scheme, alike in summary["rivals_alike"].items():
        if alike and alike["status"] == "certified":
            assert alike["bits_per_s_mean"] >= whole["schemes"][scheme]["best"]["bits_per_s_mean"]


def test_a_search_of_one_rival_gives_a_folder_for_every_command(adpetc, answer):
    best = answer("optimize", LOOP, CONDITION, "--scheme=send_on_delta", "--budget=120", "--out=out")["best"]
    assert len({best["delta_1"], best["delta_2"], best["delta_3"]}) > 1
    for command in ["certify", "trace"]:
        assert answer(command, "out")["rival"] == best["rival"]
    assert answer("status", "out")["search"]["rival_answer"] == best["rival"]
    assert answer("check", "out")["points"] == 0
    for command in [["run", "out"], ["report", "out"], ["summary", "out", "--csv"]]:
        adpetc(*command)


def test_listed_designs_in_any_order_have_the_rows_of_the_grid(adpetc, tmp_path):
    (tmp_path / "loop.toml").write_text(LOOP_ALONE)
    axes = {"mu": [0.3, 0.7], "theta": [[1, 1, 1], [1, 2, 4]], "h": [0.05, 0.1], "varrho": [9, 40]}
    grid = ", ".join(f"{axis} = {values}" for axis, values in axes.items())
    designs = (zip(axes, values, strict=True) for values in itertools.product(*axes.values()))
    listed = ", ".join(
        f"{{ eta_min = 0.01, {', '.join(f'{axis} = {value}' for axis, value in own)} }}" for own in designs
    )
    adpetc("run", "loop.toml", "--out=grid", f"--set=grid={{ eta_min = 0.01, {grid} }}")
    adpetc("run", "loop.toml", "--out=listed", f"--set=design=[{listed}]")

    tables = (pl.read_parquet(tmp_path / name / "points").drop("point") for name in ["grid", "listed"])
    of_grid, of_list = (table.sort("h", "varrho", "mu", "theta_1") for table in tables)
    assert len(of_grid) == 16 and of_grid.equals(of_list)
