"""The Python package, over the release binary."""

import json
import signal
import subprocess
import sys
import time

import control
import numpy as np
import pytest
import scipy.signal

import adpetc as package
from benches.process import BINARY, ROOT

A, B = np.array([[0, 1], [-2, 3]]) + 1 / 3e7, np.array([[0], [np.pi / 3]])
TWO_STATE = ROOT / "sweeps/two-state.toml"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ADPETC_BINARY", str(BINARY))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))


def sweep(**changes):
    return {
        "plant": {"A": A, "B": B, "x0": np.array([1, -1])},
        "controller": {"D": np.array([[1, -4]], dtype="f4"), "timing": "immediate"},
        "performance": {"C": np.eye(2), "gamma": np.float64(20), "decay_rate": 0.01},
        "grid": {"h": 0.05, "varrho": np.geomspace(5, 500, 3), "mu": 0.75, "eta_min": 1e-4},
        "simulation": {"horizon": 1, "runs": np.int64(3)},
    } | changes


@pytest.mark.parametrize("make", [control.ss, scipy.signal.StateSpace])
def test_systems_and_arrays_arrive_with_every_bit(make):
    plant = {"system": make(A, B, np.eye(2), np.zeros((2, 1))), "x0": [1, -1]}
    controller = {"system": control.ss([], [], [], [[1, -4]]), "timing": "immediate"}
    results = package.run(sweep(plant=plant, controller=controller, rivals={"sigma": 0.1}), "[a] b*", keep_runs=True)

    frozen = json.loads((results.path / "manifest.json").read_text())["sweep"]["plant"]
    assert (frozen["A"], frozen["B"]) == (A.tolist(), B.tolist())
    assert results.points["varrho"].to_list() == np.geomspace(5, 500, 3).tolist()
    assert (len(results.runs), len(results.rivals)) == (9, 1)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"plant": {"system": control.ss(A, B, np.eye(2), 0, 0.1), "x0": [1, 1]}}, "continuous"),
        ({"plant": {"A": A * 1j, "B": B, "x0": [1, 1]}}, "plant.A: must be real"),
        ({"grid": {"h": -1}}, "grid.h"),
    ],
)
def test_bad_input_names_its_key(changes, phrase):
    with pytest.raises(package.InputError, match=phrase):
        package.check(sweep(**changes))


def test_a_gain_of_the_other_sign_is_explained():
    found = package.certify(sweep(controller={"D": [[-1, 4]]}), at={"varrho": 50})
    assert found["status"] == "infeasible" and "lqr" in " ".join(found["advice"])


@pytest.mark.filterwarnings("ignore")
def test_a_search_is_repeatable_beats_the_grid_and_stands_for_its_answer():
    options = {"set": {"simulation.runs": 16}, "where": "z_ratio_mean<=1.1"}
    grid = package.run(TWO_STATE, set=options["set"]).summary(where=options["where"])["best_certified"]
    whole = package.optimize(TWO_STATE, "whole", budget=600, threads=1, **options)
    package.optimize(TWO_STATE, "extended", budget=55, **options)
    extended = package.optimize(TWO_STATE, "extended", budget=600, **options)

    assert package.open("whole").points.equals(package.open("extended").points) and whole["best"] == extended["best"]
    assert whole["best"]["bits_per_s_mean"] < grid["bits_per_s_mean"] and whole["best"]["z_ratio_mean"] <= 1.1
    assert whole["confirmed"]["bits_per_s_mean"] != whole["best"]["bits_per_s_mean"]
    proof = package.certify("whole")
    assert (proof["status"], proof["h"]) == ("certified", whole["best"]["h"])
    assert package.trace("whole").figure.exists()


def test_ctrl_c_stops_a_sweep_that_then_continues(tmp_path):
    code = f"import adpetc; adpetc.run({str(TWO_STATE)!r}, 'out', set={{'simulation.runs': 512}}, threads=1)"
    caller = subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)
    while caller.poll() is None and not list(tmp_path.glob("out/points/*.parquet")):
        time.sleep(0.01)
    caller.send_signal(signal.SIGINT)

    assert "KeyboardInterrupt" in caller.communicate()[1]
    stopped = len(package.open("out").points)
    assert stopped < len(package.run("out").points) == package.open("out").status()["points"]
