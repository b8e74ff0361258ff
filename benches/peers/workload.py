"""A sweep as NumPy arrays, with the draws that adpetc makes.

It covers what the benchmarks use: one h, z on the plant state, and sines and normal noise that switch at samples.
"""

import itertools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

Array = NDArray[np.float64]
Nodes = NDArray[np.uint64]
INITIAL_STATE, AMPLITUDE, NOISE = 0, 1, 6

# What a peer gives for each run, followed by the transmissions on each channel.
RESULTS = [
    "transmissions",
    "payload_bits",
    "threshold_updates",
    "threshold_bits",
    "m_max",
    "n_mu_max",
    "longest_gap",
    "within_4_bits",
    "within_8_bits",
    "peak",
    "z_l2",
]


def branch(nodes: Nodes, index: Any) -> Nodes:
    """SplitMix64, addressed as in docs/reproducibility.md."""
    z = nodes + (np.array(index, np.uint64, ndmin=1) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def uniform(nodes: Nodes) -> Array:
    return ((nodes >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52


def normal(nodes: Nodes) -> Array:
    return np.sqrt(-2 * np.log(uniform(nodes))) * np.sin(np.pi * (uniform(branch(nodes, 0)) - 0.5))


def sampled_controller(sweep: dict[str, Any]) -> tuple[Array, Array, Array, Array]:
    law, d = sweep["controller"], np.array(sweep["controller"]["D"])
    if "A" not in law:
        return np.zeros((0, 0)), np.zeros((0, d.shape[1])), np.zeros((d.shape[0], 0)), d
    a, b, c = (np.array(law[name]) for name in "ABC")
    held = expm(np.block([[a, b], [np.zeros((b.shape[1], sum(b.shape)))]]) * sweep["grid"]["h"][0])
    return held[: len(a), : len(a)].copy(), held[: len(a), len(a) :].copy(), c, d


def disturbance(sweep: dict[str, Any], runs: Nodes, samples: int) -> tuple[Array, Array, Array]:
    """With g' = S g and w = C g within a period: S, C, and g at the start of each period of each run."""
    sine, noise = sweep["disturbance"]
    h, k = sweep["grid"]["h"][0], np.arange(samples)
    omega, (low, high) = 2 * np.pi * sine["frequency"], sine["amplitude"]["uniform"]
    amplitude = low + (high - low) * uniform(branch(branch(runs, AMPLITUDE), 0))
    active = (k >= round(sine["start"] / h)) & (k < round(sine["stop"] / h))
    held = noise["amplitude"] * normal(branch(branch(branch(branch(runs, NOISE), 1), 0), k // round(noise["hold"] / h)))
    waves = [amplitude * active * wave(omega * h * k) for wave in (np.sin, np.cos)]
    return np.array([[0, omega, 0], [-omega, 0, 0], [0, 0, 0]]), np.array([[1.0, 0, 1]]), np.stack([*waves, held], -1)


@dataclass(frozen=True)
class Workload:
    """With x = [ξp; v̂], a period takes ξp to flow · x + f, and adds xᵀ cost x + q · x + c to ∫|z|²."""

    sweep: dict[str, Any]
    flow: Array
    cost: Array
    output: Array
    controller: tuple[Array, Array, Array, Array]
    is_immediate: bool
    # A row a point: ϱ, μ, η_min, then θ.
    designs: Array
    # By run, and then by sample.
    x0: Array
    c: Array
    f: Array
    q: Array

    @classmethod
    def of(cls, folder: Path) -> "Workload":
        sweep = json.loads((folder / "manifest.json").read_text())["sweep"]
        grid, simulation = sweep["grid"], sweep["simulation"]
        a, b, output, e, x0 = (np.array(sweep["plant"][name]) for name in ["A", "B", "C", "E", "x0"])
        (h,), n, size = grid["h"], len(a), sum(b.shape)
        root = branch(np.array([simulation["seed"]], np.uint64), 0)
        runs = branch(root, np.arange(simulation["runs"])[:, None])
        s, to_w, g = disturbance(sweep, runs, int(simulation["horizon"] / h + 1e-9))

        joint, weight = np.zeros((2, size + len(s), size + len(s)))
        joint[:n], joint[size:, size:] = np.hstack([a, b, e @ to_w]), s
        z = np.array(sweep["performance"]["C"])[:, :n]
        weight[:n, :n] = z.T @ z
        # Van Loan (1978): one exponential gives the flow and the integral of the cost.
        both = expm(np.block([[-joint.T, weight], [0 * joint, joint]]) * h)
        flow = both[len(joint) :, len(joint) :]
        cost = flow.T @ both[: len(joint), len(joint) :]

        knobs = itertools.product(grid["theta"], grid["varrho"], grid["mu"], grid["eta_min"])
        return cls(
            sweep=sweep,
            flow=flow[:n, :size].copy(),
            cost=np.triu(2 * cost[:size, :size]) - np.diag(np.diag(cost)[:size]),
            output=output,
            controller=sampled_controller(sweep),
            is_immediate=sweep["controller"]["timing"] == "immediate",
            designs=np.array([[*rest, *theta] for theta, *rest in knobs]),
            x0=x0 + simulation["x0_spread"] * normal(branch(branch(runs, INITIAL_STATE), np.arange(n))),
            c=np.einsum("rki,ij,rkj->r", g, cost[size:, size:], g),
            f=g @ flow[:n, size:].T,
            q=2 * g @ cost[size:, :size],
        )

    def multiply_adds(self) -> int:
        """In one sample: the nonzero matrix entries, the cost's outer sum, the quantisers and the norm."""
        channels = self.designs.shape[1] - 3
        entries = sum(int(np.count_nonzero(it)) for it in [self.flow, self.cost, self.output, *self.controller])
        return entries + len(self.cost) + 2 * channels + len(self.controller[0])
