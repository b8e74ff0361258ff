"""`optimize` and `summary` judge designs alike, and a search's winners are in the order that theory gives them."""

import json

import pytest

SIMPLEST_FIRST = ["periodic", "send_on_delta", "relative", "mixed", "adpetc"]
SCALAR_LOOP = """
plant = { A = -1, B = 1 }
controller = { D = -5, timing = "immediate" }
"""
NOISY_LOOP = """
plant = { A = "[0 1; -2 3]", B = [0, 1], x0 = [1, -1] }
controller = { D = [1, -4], timing = "immediate" }
disturbance = [{ kind = "noise", amplitude = 0.3, hold = 0.2 }]
simulation = { runs = 8 }
"""


@pytest.fixture
def search(adpetc, tmp_path):
    def call(loop, *options):
        (tmp_path / "loop.toml").write_text(loop)
        return json.loads(adpetc("optimize", "loop.toml", "--out=search", "--overwrite", "--json", *options))

    return call


def test_the_simplest_of_the_schemes_that_tie_is_recommended_by_both_commands(adpetc, search):
    found = search(SCALAR_LOOP, "--objective=settling", "--budget=200")
    radii = {scheme: own["best"]["settling_radius"] for scheme, own in found["schemes"].items() if own["best"]}
    tied = [scheme for scheme in SIMPLEST_FIRST if radii.get(scheme, 1e9) <= 1.01 * min(radii.values())]
    assert len(tied) > 1
    assert found["best"]["scheme"] == tied[0]
    assert json.loads(adpetc("summary", "search", "--json"))["recommendation"] == found["recommendation"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_mixed_triggering_is_never_worse_than_the_schemes_that_it_contains(search, seed):
    schemes = search(NOISY_LOOP, "--budget=150", f"--seed={seed}")["schemes"]
    bits = {scheme: own["confirmed"]["bits_per_s_mean"] for scheme, own in schemes.items() if own["confirmed"]}
    assert bits["mixed"] <= min(bits["send_on_delta"], bits.get("relative", 1e9))


def test_a_search_with_the_advised_limits_finds_a_design(search):
    options = ["--scheme=adpetc", "--budget=150"]
    failed = search(NOISY_LOOP, *options, "--where=bits_per_s_mean<=5", "--where=cost_ratio_mean<=1.05")
    assert failed["best"] is None and failed["relaxed_conditions"]
    assert search(NOISY_LOOP, *options, *(f"--where={condition}" for condition in failed["relaxed_conditions"]))["best"]
