"""What the program concludes from its tables, worked out again from the tables with Polars and NumPy."""

import json

import numpy as np
import polars as pl
import pytest

from benches.process import ROOT

LOOP = ROOT / "tests/snapshots/loop.toml"
TITLES = {"periodic": "periodic sampling", "send_on_delta": "send-on-delta", "relative": "relative triggering"}
# More than 32,768 runs go to the file as they come, and more than 16,384 get a task for each percentile.
MANY_RUNS = ["--set=simulation.runs=40000", "--set=simulation.horizon=0.5", "--set=disturbance=[]"]
ONE_POINT = ["--set=grid={h=0.05,varrho=30,mu=0.5,eta_min=1e-3}", "--set=design=[]", "--set=rivals={h=0.05}"]


def table(folder, name):
    return pl.read_parquet(folder / name)


def test_the_comparison_with_rivals_has_the_numbers_of_the_tables(adpetc, tmp_path):
    adpetc("run", LOOP, "--out=out")
    summary = json.loads(adpetc("summary", "out", "--objective=power", "--where=z_ratio_mean<=1.2", "--json"))
    points, rivals = (
        table(tmp_path / "out", name).filter(pl.col("z_ratio_mean") <= 1.2).sort("power_mean", maintain_order=True)
        for name in ["points", "rivals"]
    )
    best = points.filter(status="certified").row(0, named=True)
    alike = rivals.filter(*(pl.col(name) <= 1.05 * best[name] for name in ["z_l2_mean", "z_tail_mean"]))
    assert summary["best_certified"]["point"] == best["point"] and 0 < len(alike) < len(rivals)

    for kind in [*TITLES, "mixed"]:
        for key, offered in [("rivals", rivals), ("rivals_alike", alike)]:
            found = summary[key][kind]
            assert ([found["rival"]] if found else []) == offered.filter(kind=kind)["rival"].head(1).to_list()

    for kind, title in TITLES.items():
        rival = rivals.filter(kind=kind).row(0, named=True)
        assert summary["rivals"][kind]["power_se"] == pytest.approx(rival["power_std"] / np.sqrt(8), rel=1e-12)
        ratio = best["power_mean"] / rival["power_mean"]
        percent = f"{100 * abs(ratio - 1):.{int(abs(ratio - 1) < 0.1)}f}%"
        errors = (best["power_std"] + rival["power_std"]) / np.sqrt(8)
        noise = max(errors, 0.01 * min(best["power_mean"], rival["power_mean"]))
        outcome = f"saves {percent}" if ratio < 1 else f"loses, with {percent}"
        if abs(best["power_mean"] - rival["power_mean"]) <= noise:
            outcome = "ties"
        assert f"Against {title}, ADPETC {outcome}" in " ".join(summary["findings"])


def test_a_search_with_theta_fixed_tries_each_of_the_grid_and_no_other(adpetc, tmp_path):
    adpetc("optimize", LOOP, "--fix=theta", "--budget=40", "--out=out")
    tried = table(tmp_path / "out", "points").select("^theta_.*$").unique().sort("theta_3").to_numpy()
    assert tried == pytest.approx(np.array([[1, 1, 1] / np.sqrt(3), [1, 1, 3] / np.sqrt(11)]), rel=1e-15)


def test_streamed_runs_are_those_of_a_short_sweep_and_give_the_percentiles(adpetc, tmp_path):
    adpetc("run", LOOP, *ONE_POINT, *MANY_RUNS, "--keep-runs", "--out=many")
    adpetc("run", "many", "--set=simulation.runs=100", "--keep-runs", "--out=few")
    runs = table(tmp_path / "many", "runs")
    assert runs["run"].to_list() == list(range(40_000)) and runs.head(100).equals(table(tmp_path / "few", "runs"))

    row = table(tmp_path / "many", "points").row(0, named=True)
    for name, values in {"z_l2": runs["z_l2"], "transmissions_per_s": runs["transmissions"] / 0.5}.items():
        expected = [values.mean(), values.std(), *np.percentile(values, [5, 95])]
        assert [row[f"{name}_{ending}"] for ending in ["mean", "std", "p05", "p95"]] == pytest.approx(expected, 1e-11)


@pytest.mark.parametrize("runs", [5, 40_000])
def test_reused_rows_and_runs_between_new_ones_are_those_of_a_fresh_sweep(adpetc, tmp_path, runs):
    common = [LOOP, *ONE_POINT, *MANY_RUNS, f"--set=simulation.runs={runs}", "--keep-runs"]
    grown = [*common, "--set=grid.eta_min=[1e-2,1e-3,1e-4]", "--set=rivals.delta=[0.1,0]"]
    adpetc("run", *common, "--out=old")
    adpetc("run", *grown, "--out=fresh")
    assert "2 computed, 1 reused" in adpetc("run", *grown, "--out=new", "--reuse=old")
    for name in ["points", "runs", "rivals"]:
        assert table(tmp_path / "new", name).equals(table(tmp_path / "fresh", name))
