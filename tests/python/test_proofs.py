"""Exported proofs, checked from the plant's own matrices in Arb's ball arithmetic. Nothing else of ours is used."""

import itertools
import json

import numpy as np
import pytest
from flint import arb, arb_mat, ctx

import adpetc as package
from benches.process import BINARY, ROOT

ctx.prec = 600


def balls(rows):
    return np.vectorize(arb, otypes=[object])(np.array(rows, dtype=float))


def through_arb(operation, matrix):
    return np.array(operation(arb_mat(matrix.tolist())).tolist(), dtype=object)


def inverse(matrix):
    return through_arb(arb_mat.inv, matrix)


def zeros(rows, columns):
    return np.full((rows, columns), arb(0), dtype=object)


def eye(size):
    return balls(np.eye(size))


def is_positive_definite(matrix):
    """Every pivot of the elimination is proved positive."""
    rest = (matrix + matrix.T) / 2
    while len(rest):
        if not rest[0, 0] > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return True


def jump(sweep, h):
    """J and G of docs/derivation.md, for a continuous controller with a state."""
    cp = balls(sweep["plant"]["C"])
    ac, bc, cc, dc = (balls(sweep["controller"][name]) for name in "ABCD")
    (ny, nx), (nv, nc) = cp.shape, cc.shape
    held = through_arb(arb_mat.exp, np.block([[ac, bc], [zeros(ny, nc + ny)]]) * h)
    ac, bc = held[:nc, :nc], held[:nc, nc:]

    is_immediate = sweep["controller"]["timing"] == "immediate"
    last = [dc @ cp, cc, zeros(nv, ny + nv)] if is_immediate else [zeros(nv, nx), cc, dc, zeros(nv, nv)]
    j = np.block(
        [[eye(nx), zeros(nx, nc + ny + nv)], [bc @ cp, ac, zeros(nc, ny + nv)], [cp, zeros(ny, nc + ny + nv)], last]
    )
    g = np.block(
        [[zeros(nx, ny + nv)], [bc, zeros(nc, nv)], [eye(ny), zeros(ny, nv)], [dc * int(is_immediate), eye(nv)]]
    )
    return j, g


def flowed_back(sweep, p, duration, applied):
    """P at the start of this time, while the plant sees the states from `applied` on. z has no feedthrough."""
    ap, bp, e = (balls(sweep["plant"][name]) for name in "ABE")
    performance, size = sweep["performance"], len(p)
    a = eye(size) * performance["decay_rate"]
    a[: len(ap), : len(ap)] += ap
    a[: len(ap), applied : applied + bp.shape[1]] += bp
    b = np.vstack([e, zeros(size - len(e), e.shape[1])])
    c = balls(performance["C"]) / performance["gamma"]
    c = np.hstack([c, zeros(len(c), size - c.shape[1])])

    f = through_arb(arb_mat.exp, np.block([[a, b @ b.T], [-c.T @ c, -a.T]]) * -duration)
    f11, f12, f21, f22 = f[:size, :size], f[:size, size:], f[size:, :size], f[size:, size:]
    # The solution does not escape on the way if P < Y^-1, which is tested for a slightly larger P.
    assert is_positive_definite(inverse(p + eye(size) * 1e-30) + inverse(f11) @ f12)
    return (f21 + f22 @ p) @ inverse(f11 + f12 @ p)


def holds(sweep, proof):
    j, g = jump(sweep, arb(proof["h"]))
    size, actuators = len(j), len(sweep["controller"]["D"])
    radio = [channel for channel, share in enumerate(proof["theta"]) if share > 0]
    p, multipliers, theta = (balls(proof[key]) for key in ["p_h", "multipliers", "theta"])
    g, theta = g[:, radio], theta[radio]

    # On the state and the previous v.
    delay = arb(sweep["network"].get("delay", 0))
    p_0 = np.block([[p, zeros(size, actuators)], [zeros(actuators, size + actuators)]])
    p_0 = flowed_back(sweep, flowed_back(sweep, p_0, proof["h"] - delay, size - actuators), delay, size)

    seen = eye(size)
    seen[:, : len(sweep["plant"]["A"]) if proof["certificate"] == "held" else 0] = arb(0)
    if proof["certificate"] == "paper":
        errors = [g @ (theta * signs) for signs in itertools.product([1, -1], repeat=len(theta))]
        beta = multipliers[0] * max((error @ error).upper() for error in errors)
        g, multipliers = eye(size), np.repeat(multipliers, size)
    else:
        beta = multipliers @ (theta * theta)

    state = p * (1 - arb(proof["kappa"] or 0)) - seen * (beta / arb(proof["varrho"]) ** 2)
    prices = np.block(
        [[eye(len(multipliers)) * multipliers, zeros(len(multipliers), size)], [zeros(size, len(multipliers)), state]]
    )
    after = np.block([[g, j], [zeros(actuators, g.shape[1]), eye(size)[size - actuators :]]])
    return is_positive_definite(p) and is_positive_definite(prices - after.T @ p_0 @ after)


# A fast and a slow pole, mixed, so that sampling the controller loses digits in doubles.
MIXING = np.array([[1, 0.75], [0.5, 1]])
STIFF = {
    "plant": {"A": [[0, 1], [-2, -1]], "B": [0, 1], "C": [1, 0], "x0": [1, 0]},
    "controller": {
        "domain": "continuous",
        "A": MIXING @ np.diag([-1e12, -1.0]) @ np.linalg.inv(MIXING),
        "B": MIXING @ [1e6, 1],
        "C": np.array([-1e6, -0.5]) @ np.linalg.inv(MIXING),
    },
    "performance": {"C": [1, 0], "gamma": 10, "decay_rate": 0.01},
    "grid": {"h": 0.05, "varrho": 1e4, "mu": 0.5, "eta_min": 1e-3},
    "simulation": {"horizon": 1},
}
PAPER = ROOT / "sweeps/paper.toml"
NETWORK = {"network.delay": 0.013, "node": [{"actuators": [1], "wired": True}]}
CASES = [
    *((PAPER, timing, lmi, {}) for timing in ["delayed", "immediate"] for lmi in ["paper", "channel", "held"]),
    *((PAPER, "immediate", lmi, NETWORK) for lmi in ["paper", "channel", "held"]),
    (STIFF, "immediate", "held", {}),
]


@pytest.mark.parametrize(("source", "timing", "lmi", "network"), CASES)
def test_a_proof_holds_at_its_least_varrho_and_not_below(tmp_path, monkeypatch, source, timing, lmi, network):
    monkeypatch.setenv("ADPETC_BINARY", str(BINARY))
    results = package.run(source, tmp_path, set={"controller.timing": timing, "simulation.runs": 1, **network})
    sweep = json.loads((tmp_path / "manifest.json").read_text())["sweep"]
    least = results.points[f"varrho_min_{lmi}"][0]

    proof = package.certify(results, at={"varrho": least}, certificate=lmi)
    assert proof["certificate"] == lmi and holds(sweep, proof)
    assert not holds(sweep, proof | {"varrho": 0.9 * least})
