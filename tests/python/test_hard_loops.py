"""Loops at the edge of what the defaults and the certificates can take."""

import warnings

import numpy as np
import pytest

import adpetc

pytestmark = pytest.mark.usefixtures("package_in_a_folder_of_its_own")
FIRST_ORDER = {"plant": {"A": -1, "B": 1}, "controller": {"D": -5, "timing": "immediate"}}
PERIODIC = {"h": 0.01, "sigma": 0, "delta": 0}


def chosen(sweep):
    return {choice["key"]: choice["value"] for choice in adpetc.check(sweep)["choices"]}


@pytest.mark.parametrize(
    "a, b, gain, changes",
    [
        (1, 1, -1, {}),
        (0, 1, 0, {}),
        ("[0 1; 0 0]", [0, 1], [-1, 0], {}),
        ("[0 1; 0 0]", [0, 1], [-1, 0], {"performance.reference_h": 1e-6}),
        ("[0 3; -7 0]", [0, 1], [0, 0], {}),
    ],
)
def test_a_loop_without_damping_is_said_not_to_decay(a, b, gain, changes):
    with pytest.raises(adpetc.InputError, match="does not decay"):
        adpetc.check({"plant": {"A": a, "B": b}, "controller": {"D": gain}}, set=changes)


@pytest.mark.parametrize("a, b, gain, h", [(0, 1, -2, 0.5), (0, 1, -10, 0.1), ("[0 1; 0 0]", [0, 1], [-1, -1.5], 1)])
def test_a_dead_beat_loop_gets_its_defaults_and_a_proof(a, b, gain, h):
    controller = {"D": gain, "domain": "discrete", "h": h, "timing": "immediate"}
    sweep = {"plant": {"A": a, "B": b}, "controller": controller}
    assert chosen(sweep)["simulation.horizon"] == 20 * h
    assert adpetc.certify(sweep, at={"sigma": 0, "delta": 0})["status"] == "certified"


def test_a_disturbance_that_is_too_fine_for_the_chosen_horizon_is_refused():
    with pytest.raises(adpetc.InputError, match="longer hold"):
        adpetc.check(FIRST_ORDER | {"disturbance": [{"kind": "noise", "amplitude": 1, "hold": 1e-9}]})


@pytest.mark.parametrize("designs", [{}, {"rivals": {"h": 0.01}}])
def test_the_chosen_decay_rate_leaves_a_given_gamma_within_reach(designs):
    """The gain of x' = -2 x + w, weighted by exp(rate t), is 1 / (2 - rate)."""
    sweep = {"plant": {"A": -1, "B": 1}, "controller": {"D": -1, "timing": "immediate"}, "performance": {"gamma": 0.53}}
    proof = adpetc.certify(sweep | designs, at=PERIODIC)
    assert proof["status"] == "certified" and proof["decay_rate"] == pytest.approx(0.1 * (2 - 1 / 0.53), rel=0.15)


def test_the_default_conditions_do_not_depend_on_when_a_load_starts():
    early, late = (
        chosen(FIRST_ORDER | {"disturbance": [{"kind": "step", "amplitude": 0.01, "start": start}]})
        for start in [1, 700]
    )
    assert late["criteria.where"] == early["criteria.where"] and len(late["criteria.where"]) == 3
    assert late["rivals.weights"] == early["rivals.weights"]


def test_the_default_conditions_follow_the_largest_of_several_runs():
    """A load w holds z at w / 6, and the limit is 2% of that."""
    load = [{"kind": "step", "amplitude": {"uniform": [0, 6]}}]
    for seed in range(6):
        settling = chosen(FIRST_ORDER | {"disturbance": load, "simulation": {"seed": seed}})["criteria.where"][1]
        assert 0.014 <= float(settling.removeprefix("settling_z<=")) <= 0.02


def test_the_default_gamma_of_a_dense_plant_is_three_times_its_gain_and_less_than_that_gain_is_refused():
    random = np.random.default_rng(1)
    a = random.normal(size=(30, 30)) / np.sqrt(30) - 1.5 * np.eye(30)
    b, c = random.normal(size=(30, 1)) / np.sqrt(30), random.normal(size=(1, 30)) / np.sqrt(30)
    sweep = {"plant": {"A": a, "B": b, "C": c}, "controller": {"D": -1, "timing": "immediate"}, "rivals": {"h": 0.01}}
    proof = adpetc.certify(sweep)
    weighted = a - b @ c + proof["decay_rate"] * np.eye(30)
    gain = max(abs(c @ np.linalg.solve(1j * it * np.eye(30) - weighted, b)).item() for it in np.linspace(0, 10, 400))
    assert proof["status"] == "certified" and 2.9 * gain < proof["gamma"] < 3.5 * gain
    too_low = {"performance.gamma": 0.9 * gain, "performance.decay_rate": proof["decay_rate"]}
    assert adpetc.certify(sweep, set=too_low)["status"] == "infeasible"


@pytest.mark.parametrize("at", [{"sigma": 0.1, "delta": 0.01}, {"varrho": 50, "mu": 0.5, "eta_min": 1e-3}])
def test_a_heat_rod_has_the_limits_of_its_modal_form(at):
    cells = 64
    a = -2 * np.eye(cells) + 0.9 * (np.eye(cells, k=1) + np.eye(cells, k=-1))
    poles, modes = np.linalg.eigh(a)

    def limit(a, b, c):
        sweep = {"plant": {"A": a, "B": b, "C": [c], "x0": b}, "controller": {"D": -1, "timing": "immediate"}}
        sweep |= {"performance": {"gamma": 50, "decay_rate": 0.01}, "simulation": {"horizon": 1}}
        results = adpetc.run(sweep | {"rival" if "sigma" in at else "design": [at | {"h": 0.1}]}, overwrite=True)
        row = (results.rivals if "sigma" in at else results.points).row(0, named=True)
        assert row["status"] == "certified"
        return row.get("sigma_max") or row["varrho_min_held"]

    as_given = limit(a, np.eye(cells)[0], np.eye(cells)[1])
    assert as_given == pytest.approx(limit(np.diag(poles), modes[0], modes[1]), rel=0.02)


def test_a_controller_whose_output_cancels_is_named_and_its_modal_form_is_not():
    plant = {"A": [[0, 1], [1.5, -0.4]], "B": [0, 1], "C": [1, 0], "E": [0.5, 1]}
    a, b, c = np.array([[-1, 1], [-5e8, -3.4e8]]), np.array([[1.0], [2]]), np.array([[-5e8 + 0.5, -3.4e8 + 0.4]])
    poles, modes = np.linalg.eig(a)

    def certify(a, b, c):
        sweep = {"plant": plant, "controller": {"domain": "continuous", "A": a, "B": b, "C": c}, "rivals": {"h": 0.05}}
        return adpetc.certify(sweep | {"performance": {"gamma": 30, "decay_rate": 0.05}, "simulation": {"horizon": 1}})

    with pytest.warns(UserWarning, match="controller in modal form"):
        assert "controller in modal form" in certify(a, b, c)["advice"][0]
    with warnings.catch_warnings(action="error"):
        assert certify(np.diag(poles), np.linalg.solve(modes, b), c @ modes)["status"] == "certified"


def test_a_limit_on_silence_that_no_run_can_pass_gets_a_warning():
    sweep = FIRST_ORDER | {"rivals": {"h": 0.01, "delta": 0.01}, "simulation": {"horizon": 10}}
    with pytest.warns(UserWarning, match="inter_event_max<=60 cannot fail.*horizon"):
        adpetc.optimize(sweep, scheme="send_on_delta", where="inter_event_max<=60")
    with pytest.warns(UserWarning, match="inter_event_max<=60 cannot fail.*horizon"):
        adpetc.run(sweep).summary(where="inter_event_max<=60")


@pytest.mark.filterwarnings("ignore")
def test_no_budget_is_advised_where_no_packet_fits():
    sweep = FIRST_ORDER | {"network": {"header_bits": 272, "bit_rate": 250, "delay": 0.05}}
    answer = adpetc.optimize(sweep, scheme="send_on_delta", budget=20)
    assert answer["best"] is None and "budget" not in " ".join(answer["remarks"])
