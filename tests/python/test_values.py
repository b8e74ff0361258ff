"""The containers, durations and systems of other libraries arrive with their meaning, or are refused by key."""

import json
from datetime import timedelta
from fractions import Fraction

import control
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.signal
import scipy.sparse
import sympy
from omegaconf import OmegaConf

import adpetc

pytestmark = [pytest.mark.usefixtures("package_in_a_folder_of_its_own"), pytest.mark.filterwarnings("ignore")]

A = [[0.0, 1.0], [-2.0, 3.0]]
SWEEP = {
    "plant": {"A": A, "B": [0, 1], "x0": [1, -1]},
    "controller": {"D": [1, -4], "timing": "immediate"},
    "performance": {"C": [1, 0], "gamma": 20, "decay_rate": 0.01},
    "grid": {"h": 0.05, "varrho": 50, "mu": 0.75, "eta_min": 1e-4},
    "simulation": {"horizon": 1},
}


def changed(table, **keys):
    return SWEEP | {table: SWEEP[table] | keys}


def as_read(sweep):
    results = adpetc.run(sweep, "out", overwrite=True)
    return json.loads((results.path / "manifest.json").read_text())["sweep"]


@pytest.mark.parametrize(
    "matrix",
    [
        pd.DataFrame(A),
        pl.DataFrame(A, orient="row"),
        sympy.Matrix([[0, 1], [-2, sympy.Rational(6, 2)]]),
        OmegaConf.create(A),
        scipy.sparse.csr_array(A),
        [pd.Series(A[0]), (Fraction(-2), np.float32(3))],
    ],
    ids=lambda matrix: type(matrix).__module__,
)
def test_a_matrix_in_any_container(matrix):
    assert as_read(changed("plant", A=matrix))["plant"]["A"] == A


def test_a_hydra_configuration_is_a_sweep():
    configuration = OmegaConf.create(changed("simulation", horizon="${plant.x0.0}"))
    assert as_read(configuration) == as_read(SWEEP)


@pytest.mark.parametrize(
    "times",
    [
        np.array([250, 750], dtype="timedelta64[ms]"),
        pd.to_timedelta([0.25, 0.75], unit="s"),
        pl.Series([timedelta(seconds=0.25), timedelta(seconds=0.75)]),
        [timedelta(milliseconds=250), np.timedelta64(750_000_000, "ns")],
    ],
    ids=lambda times: type(times).__module__,
)
@pytest.mark.parametrize("time_unit", [None, "ms"])
def test_durations_are_read_as_times(times, time_unit):
    term = {"kind": "recorded", "times": times, "values": [1, 2], "time_unit": time_unit}
    assert as_read(SWEEP | {"disturbance": [term]})["disturbance"][0]["times"] == [0.25, 0.75]


def test_a_long_array_keeps_every_bit():
    values = np.random.default_rng(1).normal(size=50_000)
    results = adpetc.run(SWEEP | {"disturbance": [{"kind": "recorded", "step": 1e-4, "values": values}]})
    (stored,) = (results.path / "recordings").iterdir()
    assert np.array_equal(np.load(stored)[:, 1], values)


def test_named_signals_are_connected_by_name():
    plant = control.ss(A, [[0], [1]], np.eye(2), 0, inputs="force", outputs=["angle", "rate"])
    controller = control.ss([], [], [], [[-4, 1]], inputs=["rate", "angle"], outputs="force")
    sweep = SWEEP | {"plant": {"system": plant, "x0": [1, -1]}, "controller": {"system": controller}}
    assert as_read(sweep)["controller"]["D"] == [[1, -4]]


def test_a_static_gain_of_scipy_has_no_state():
    sweep = changed("plant", A=[[0, 1], [-2, -3]], C=[1, 0])
    by_system = sweep | {"controller": {"system": scipy.signal.lti([-0.5], [1])}}
    assert as_read(by_system) == as_read(sweep | {"controller": {"D": -0.5}})
    assert adpetc.certify(by_system)["status"] == "certified"


def test_numpy_scalars_are_flags():
    results = adpetc.run(SWEEP, threads=np.int64(1), keep_runs=np.True_)
    assert len(results.runs) == 1
    assert adpetc.certify(results, point=np.float64(0))["status"] == "certified"
    assert adpetc.certify(SWEEP, at={"h": np.float64(0.04), "theta": np.ones(3)})["h"] == 0.04


@pytest.mark.parametrize(
    ("sweep", "key"),
    [
        (changed("plant", A=sympy.Matrix([[0, 1], [sympy.Symbol("k"), 3]])), "plant.A"),
        (changed("plant", A=pd.DataFrame(A, index=["x", "v"], columns=["v", "x"])), "plant.A"),
        (changed("plant", x0=[1, None]), "plant.x0"),
        (changed("grid", h={0.05, 0.1}), "grid.h"),
        (changed("grid", h=np.datetime64("2026-01-01")), "grid.h"),
        (OmegaConf.create(changed("grid", h="???")), "grid.h"),
        (SWEEP | {"controller": {"system": control.tf([1, 1], [1])}}, "controller.system"),
        (SWEEP | {"controller": {"system": "a gain"}}, "controller.system"),
        (None, "sweep"),
    ],
)
def test_what_cannot_be_read_is_an_input_error_that_names_its_key(sweep, key):
    with pytest.raises(adpetc.InputError, match=f"^{key}"):
        adpetc.check(sweep)
