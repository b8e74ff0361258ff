"""Advice is tested by applying it."""

import json
import re

import pytest

from benches.process import ROOT

TWO_STATE = ROOT / "sweeps/two-state.toml"
SLOW_PI = """
plant = { A = -0.001, B = 0.001, x0 = 1 }
controller = { domain = "continuous", A = 0, B = -1, C = 0.0005, D = -1, timing = "immediate" }
performance = { C = 1, gamma = 5, decay_rate = 1e-5 }
"""


@pytest.fixture
def answer(adpetc):
    return lambda *arguments: json.loads(adpetc(*arguments, "--json"))


def least_varrho(answer, *changes):
    return answer("certify", TWO_STATE, "--at=h=0.05,varrho=1e9,mu=0.5,eta_min=1e-3,theta=[1,1,1]", *changes)


@pytest.mark.parametrize(("key", "hopeless", "easy"), [("decay_rate", 0.6, 1e-3), ("gamma", 1, 1e3)])
def test_an_advised_goal_is_certified_with_a_moderate_varrho(answer, key, hopeless, easy):
    advice = " ".join(least_varrho(answer, f"--set=performance.{key}={hopeless}")["advice"])
    [value] = re.findall(rf"performance.{key} to (\S+) or", advice)
    advised, roomy = (least_varrho(answer, f"--set=performance.{key}={each}") for each in [value, easy])
    assert advised["status"] == "certified" and advised["varrho_min_held"] < 5 * roomy["varrho_min_held"]


def test_the_suggested_varrho_goes_with_the_suggested_theta(adpetc, answer):
    source = [
        TWO_STATE,
        "--set=plant.C=[[1000, 0], [0, 1]]",
        "--set=controller.D=[0.001, -4]",
        "--set=grid.theta=[1,1,1]",
    ]
    check = answer("check", *source)
    low, high = check["suggested_varrho"]
    at = f"--at=h={check['suggested_h'][0]},mu=0.5,eta_min=1e-3,theta={check['suggested_theta']}"
    assert answer("certify", *source, f"{at},varrho={high}")["status"] == "certified"
    assert answer("certify", *source, f"{at},varrho={low}")["status"] == "varrho_too_small"


def test_the_advised_units_of_the_controller_keep_the_loop_and_lower_varrho(answer, tmp_path):
    (tmp_path / "pi.toml").write_text(SLOW_PI)
    [warning] = [text for text in answer("check", "pi.toml")["warnings"] if "dominates" in text]
    changes = [f"--set={key}={value}" for key, value in re.findall(r"(controller\.\w) = (\[\[.*?\]\])", warning)]
    assert len(changes) == 3 and answer("check", "pi.toml", *changes)["warnings"] == []

    design = "--at=h=100,varrho=1e9,mu=0.5,eta_min=1e-3,theta=[1,1]"
    before, after = (answer("certify", "pi.toml", design, *own)["varrho_min_held"] for own in [[], changes])
    [promised] = re.findall(r"varrho (\S+) times smaller", warning)
    assert before / after == pytest.approx(float(promised), rel=0.1) and before > 10 * after
    before, after = (answer("trace", "pi.toml", "--at=h=100,sigma=0", *own)["z_l2"] for own in [[], changes])
    assert after == pytest.approx(before)


def test_conditions_that_nothing_meets_come_with_limits_that_can_be_met(answer):
    search = ["optimize", TWO_STATE, "--set=simulation.runs=4", "--budget=100"]
    failed = answer(*search, "--where=bits_per_s_mean<=1", "--where=cost_ratio_mean<=1.05", "--out=strict")
    assert failed["best"] is None
    assert answer(*search, *(f"--where={condition}" for condition in failed["relaxed_conditions"]), "--out=relaxed")[
        "best"
    ]


def test_an_extended_range_gives_a_better_design(answer):
    search = ["optimize", TWO_STATE, "--set=simulation.runs=4", "--where=settling_z<=0.1", "--budget=150"]
    narrow = answer(*search, "--set=grid.eta_min=[1e-4, 1e-3]", "--set=grid.h=0.02", "--out=narrow")
    assert "grid.eta_min upwards from 0.001" in " ".join(narrow["remarks"])
    wide = answer(*search, "--set=grid.eta_min=[1e-4, 0.1]", "--set=grid.h=0.02", "--out=wide")
    assert wide["best"]["bits_per_s_mean"] < narrow["best"]["bits_per_s_mean"]
