"""The Python package, over the release binary."""

import json
import os
import signal
import subprocess
import sys
import time

import control
import numpy as np
import pytest
import scipy.signal

import adpetc as package
from benches.process import ROOT

A, B = np.array([[0, 1], [-2, 3]]) + 1 / 3e7, np.array([[0], [np.pi / 3]])
TWO_STATE = ROOT / "sweeps/two-state.toml"


pytestmark = pytest.mark.usefixtures("package_in_a_folder_of_its_own")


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


@pytest.mark.filterwarnings("ignore")
def test_a_search_of_a_sweeps_folder_leaves_that_folder_alone():
    results = package.run(sweep(), "grid")
    for overwrite in [False, True]:
        answer = package.optimize(results, budget=5, overwrite=overwrite)
        assert len(package.open(answer["folder"]).points) == answer["designs"]
    assert results.points["varrho"].to_list() == np.geomspace(5, 500, 3).tolist()


def test_the_hint_that_nothing_is_certified_is_a_warning():
    with pytest.warns(UserWarning, match="u = -Kx"):
        package.run(sweep(controller={"D": [[-1, 4]]}))


def test_the_program_stops_when_its_caller_is_killed(tmp_path):
    code = f"import adpetc; adpetc.run({str(TWO_STATE)!r}, 'out', set={{'simulation.runs': 2048}}, threads=1)"
    # The program inherits this pipe through a wrapper, so it closes only when the program has ended.
    os.mkfifo("alive")
    wrapper = tmp_path / "wrapper"
    wrapper.write_text(f'#!/bin/sh\nexec "{package.binary()}" "$@" 3>alive\n')
    wrapper.chmod(0o755)
    caller = subprocess.Popen([sys.executable, "-c", code], env=os.environ | {"ADPETC_BINARY": str(wrapper)})

    with open("alive") as alive:
        while caller.poll() is None and not list(tmp_path.glob("out/points/*.parquet")):
            time.sleep(0.01)
        caller.kill()
        caller.wait()
        alive.read()
    assert package.open("out").status()["missing"] > 0


@pytest.mark.parametrize("first_use", ["adpetc.open('out').points", "polars.read_parquet('out/points').sort('h')"])
def test_a_forked_pool_runs_sweeps_and_never_hangs_on_a_table(first_use):
    package.run(sweep(), "out")
    code = f"""
import multiprocessing, polars, adpetc
def work(number):
    results = adpetc.run("out", f"copy{{number}}")
    try:
        return len(results.points)
    except adpetc.Error as error:
        return "spawn" in str(error) and results.status()["done"]
def in_a_pool():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map_async(work, range(2)).get(60)
before = in_a_pool()
{first_use}
print(before + in_a_pool())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[3, 3, 3, 3]"


def test_a_notebook_shows_tables_and_pictures_and_keeps_names_as_text():
    plant = ROOT / "sweeps/plant.toml"
    named = {"node": [{"name": "<b>pump", "actuators": [1]}], "energy": {"per_bit": 1e-7, "battery": 1e4}}
    found = package.optimize(plant, "out", set=named, budget=200, scheme="adpetc")
    html = found._repr_html_()
    assert html.startswith("<table>") and found["recommendation"]["costs"] in html and len(html) < 5000
    assert "<b>" not in package.check(plant, set=named)._repr_html_() + html
    assert package.trace("out")._repr_png_().startswith(b"\x89PNG")
    assert package.open("out").report()._repr_html_().startswith("<iframe")
