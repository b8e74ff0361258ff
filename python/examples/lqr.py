"""From a python-control plant and an LQR gain to an optimised, certified design and a plot."""

import control
import matplotlib.pyplot as plt
import numpy as np

import adpetc

plant = control.ss([[0, 1], [-2, 3]], [[0], [1]], np.eye(2), 0)
gain, _, _ = control.lqr(plant, np.eye(2), 1)

sweep = {
    "plant": {"system": plant, "x0": [1, -1]},
    # lqr designs u = -K x, and adpetc applies v = +D y.
    "controller": {"D": -gain, "timing": "immediate"},
    "performance": {"C": np.eye(2), "gamma": 5, "decay_rate": 0.01},
    "grid": {"h": [0.01, 0.2], "varrho": {"times_least": [1, 10]}, "mu": [0.05, 0.9], "eta_min": 1e-3},
    "simulation": {"horizon": 10, "runs": 64, "x0_spread": 0.1},
    "network": {"header_bits": 136},
    "disturbance": [{"kind": "noise", "amplitude": 0.2, "hold": 0.5}],
}

found = adpetc.optimize(sweep, "results/lqr", where=["cost_ratio_mean<=1.05"])
proof = adpetc.certify("results/lqr")
print(f"{proof['status']} at h = {proof['h']} s, with {found['confirmed']['bits_per_s_mean']:.0f} bit/s")

states = adpetc.trace("results/lqr", "results/lqr/trace").states
plt.plot(states["t"], states["x_1"], label="state")
plt.step(states["t"], states["y_hat_1"], where="post", label="what the controller holds")
plt.xlabel("time (s)")
plt.legend()
plt.savefig("results/lqr/state.png")
