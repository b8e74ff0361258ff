"""A file with only a plant and a controller works in every command, and leads to a sound recommendation."""

import json
import math
import re
import tomllib

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad

BARE = """
[plant]
A = -1
B = 1
x0 = 2

[controller]
D = -3
timing = "immediate"
"""
RANDOM = "--set=simulation.x0_spread=0.1"
LOAD = "--set=disturbance=[{ kind = 'step', amplitude = 0.5, start = 1 }]"


@pytest.fixture
def answer(adpetc, tmp_path):
    (tmp_path / "bare.toml").write_text(BARE)
    return lambda *arguments: json.loads(adpetc(*arguments, "--json"))


def chosen(answer, *changes):
    return {choice["key"]: choice["value"] for choice in answer("check", "bare.toml", *changes)["choices"]}


def periodic_cost(h, horizon):
    """The L2 norm of x for x' = -x - 3 x(kh), from x = 2."""

    def within_period(t):
        return 4 * math.exp(-t) - 3

    first = 4 * quad(lambda t: within_period(t) ** 2, 0, h)[0]
    return math.sqrt(first * sum(within_period(h) ** (2 * k) for k in range(round(horizon / h))))


def test_the_cost_ratio_charges_for_a_long_period_and_not_the_z_ratio(adpetc, answer, tmp_path):
    changes = ["rivals={ h = [0.01, 0.5] }", "performance.reference_h=0.01", "simulation.horizon=4"]
    adpetc("run", "bare.toml", "--out=out", *(f"--set={change}" for change in changes))
    rows = pl.read_parquet(tmp_path / "out/rivals")
    assert rows["z_ratio_mean"].to_list() == pytest.approx([1, 1])
    assert rows["cost_ratio_mean"].to_list() == pytest.approx([1, periodic_cost(0.5, 4) / periodic_cost(0.01, 4)])


def test_the_reference_meets_the_same_runs_on_an_ideal_network(adpetc, answer, tmp_path):
    common = ["run", "bare.toml", RANDOM, LOAD, "--keep-runs", "--set=performance.reference_h=0.01"]
    adpetc(*common, "--out=ideal", "--set=rivals.h=0.01")
    adpetc(*common, "--out=real", "--set=rivals.h=0.1", "--set=network={ delay = 0.05, loss = 0.2 }")
    ideal, real = (pl.read_parquet(tmp_path / name / "rival_runs")["z_l2"].to_numpy() for name in ["ideal", "real"])
    row = pl.read_parquet(tmp_path / "real/rivals").row(0, named=True)
    assert [row["cost_ratio_mean"], row["cost_ratio_std"]] == pytest.approx(
        [np.mean(real / ideal), np.std(real / ideal, ddof=1)]
    )


def test_the_chosen_values_follow_from_the_loop(answer):
    # Without sampling x' = -4 x + w: it decays at 4 a second, its gain is 1/4, and its cost is 2 / √8.
    values = chosen(answer)
    assert periodic_cost(values["performance.reference_h"], 10) == pytest.approx(2 / math.sqrt(8), rel=0.01)
    assert values["performance.decay_rate"] == pytest.approx(0.4, rel=0.05)
    assert 3 / 4 < values["performance.gamma"] < 4 / 4
    assert values["simulation.horizon"] == pytest.approx(7 / 4, rel=0.05)
    assert values["criteria.where"] == ["cost_ratio_mean<=1.05", "settling_z<=0.04"]
    assert (values["simulation.runs"], chosen(answer, RANDOM)["simulation.runs"]) == (1, 32)
    assert chosen(answer, LOAD)["criteria.where"][2].startswith("ripple_z<=")


def test_what_the_file_gives_is_not_chosen(answer):
    assert not {"performance.gamma", "grid.mu"} & set(chosen(answer, "--set=performance.gamma=9", "--set=grid.mu=0.5"))


def test_the_completed_file_and_the_folder_leave_nothing_to_choose(adpetc, answer, tmp_path):
    adpetc("check", "bare.toml", "--write=full.toml")
    assert tomllib.loads((tmp_path / "full.toml").read_text())["plant"] == tomllib.loads(BARE)["plant"]
    adpetc("run", "bare.toml", "--out=bare")
    adpetc("run", "full.toml", "--out=full")
    for table in ["points", "rivals"]:
        assert pl.read_parquet(tmp_path / "bare" / table).equals(pl.read_parquet(tmp_path / "full" / table))
    assert answer("check", "full.toml")["choices"] == answer("check", "bare")["choices"] == []

    before = (tmp_path / "full.toml").read_text()
    assert "full.toml" in adpetc("check", "bare.toml", "--set=performance.gamma=9", "--write=full.toml", status=2)
    assert (tmp_path / "full.toml").read_text() == before


@pytest.mark.parametrize(
    "change",
    [
        "network.header_bits=100",
        "network.delay=0.02",
        "controller={ domain = 'discrete', h = 0.05, A = 1, B = 0.05, C = -2, D = -3 }",
    ],
)
def test_every_command_takes_the_bare_file(adpetc, answer, change):
    source = ["bare.toml", f"--set={change}"]
    assert answer("certify", *source)["status"] == "certified"
    assert answer("trace", *source)["within_bounds"]
    adpetc("run", *source, "--out=out")
    assert answer("summary", "out")["recommended"]["cost_ratio_mean"] <= 1.05
    adpetc("report", "out")


def test_one_command_gives_a_certified_design_that_beats_periodic_sampling(answer):
    found = answer("optimize", "bare.toml", RANDOM, LOAD, "--out=out")
    best = found["confirmed"]
    assert len(found["schemes"]) == 5 and best["cost_ratio_mean"] <= 1.05
    assert best["bits_per_s_mean"] < found["schemes"]["periodic"]["confirmed"]["bits_per_s_mean"]
    assert answer("certify", "out")["status"] == "certified"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_printed_design_is_the_certified_one_to_the_bit(adpetc, answer, seed):
    search = ["optimize", "bare.toml", "--scheme=adpetc", "--budget=100", f"--seed={seed}", "--out=out"]
    [design] = re.findall(r"^design +(.*)", adpetc(*search), re.M)
    typed = answer("certify", "bare.toml", f"--at={design}")
    assert typed["status"] == "certified" and typed["varrho_min_held"] == answer(*search)["best"]["varrho_min_held"]


def test_a_search_repeats_no_design_and_calls_no_equal_run_fresh(adpetc, answer, tmp_path):
    assert "fresh" not in adpetc("optimize", "bare.toml", "--out=out")
    for table, axes in [("points", "^(h|varrho|mu|eta_min|theta_.*)$"), ("rivals", "^(h|sigma|delta_.*)$")]:
        designs = pl.read_parquet(tmp_path / "out" / table).select(axes)
        assert len(designs) > 100 and not designs.is_duplicated().any()


def test_a_tie_goes_to_the_tighter_guarantee(adpetc, answer, tmp_path):
    # With so large a ϱ the threshold stays at η_min, so that both send the same.
    adpetc(
        "run", "bare.toml", "--out=out", "--set=grid={ h = 0.05, varrho = [1e6, 1e3, 1e4], mu = 0.5, eta_min = 0.01 }"
    )
    rows = pl.read_parquet(tmp_path / "out/points")
    assert rows["bits_per_s_mean"].n_unique() == 1 and rows["residual_radius"].n_unique() == 3
    assert answer("summary", "out")["recommended"]["residual_radius"] == rows["residual_radius"].min()


def test_a_condition_on_the_z_ratio_brings_the_true_cost(adpetc, answer):
    adpetc("run", "bare.toml", "--out=out", "--set=rivals.h=[0.01, 0.4]", "--set=simulation.horizon=4")
    [warning] = [
        text for text in answer("summary", "out", "--where=z_ratio_mean<=1.05")["warnings"] if "z_ratio" in text
    ]
    reference_h = chosen(answer)["performance.reference_h"]
    assert f"cost is {periodic_cost(0.4, 4) / periodic_cost(reference_h, 4):.4g} times" in warning


def test_a_loop_that_does_not_decay_is_refused_with_the_likely_mistake(adpetc, answer):
    assert "D = -K" in adpetc("optimize", "bare.toml", "--set=controller.D=3", status=2)
