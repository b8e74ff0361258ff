"""The least ϱ by CVXPY with Clarabel: from the paper's LMI inside a bisection, and from one SDP."""

import itertools
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag, expm

from .workload import Array, sampled_controller

BRACKET = (1.0, 1000.0)


def jump(sweep: dict[str, Any]) -> tuple[Array, Array]:
    """J and G in ξ⁺ = J ξ + G e."""
    output, (ac, bc, cc, dc) = np.array(sweep["plant"]["C"]), sampled_controller(sweep)
    sizes = [output.shape[1], len(ac), len(output), len(dc)]
    xp, xc, old_y, _, e_y, e_v = np.split(np.eye(sum(sizes) + sum(sizes[2:])), np.cumsum([*sizes, sizes[2]]))
    y = output @ xp + e_y
    v = cc @ xc + dc @ (y if sweep["controller"]["timing"] == "immediate" else old_y) + e_v
    both = np.vstack([xp, ac @ xc + bc @ y, y, v])
    return both[:, : sum(sizes)], both[:, sum(sizes) :]


def period_flow(sweep: dict[str, Any], n: int) -> tuple[Array, Array, Array]:
    """Â, X and S of the Riccati equation over the first h, for `n` closed-loop states."""
    performance = sweep["performance"]
    a, b, e = (np.array(sweep["plant"][name]) for name in "ABE")
    c = np.array(performance["C"]) / performance["gamma"]
    flow = block_diag(a, np.zeros((n - len(a),) * 2)) + performance["decay_rate"] * np.eye(n)
    flow[: len(a), n - b.shape[1] :] = b
    e = np.vstack([e, np.zeros((n - len(a), e.shape[1]))])
    f = expm(-np.block([[flow, e @ e.T], [-c.T @ c, -flow.T]]) * sweep["grid"]["h"][0])
    a_hat = np.linalg.inv(f[:n, :n])
    values, vectors = np.linalg.eigh(-a_hat @ f[:n, n:])
    kept = values > 1e-14 * values[-1]
    return a_hat, f[n:, :n] @ a_hat, vectors[:, kept] * np.sqrt(values[kept])


def least_varrho_by_channel(sweep: dict[str, Any]) -> float:
    """The `channel` inequality of docs/derivation.md as one SDP, at the first h and θ."""
    (j, g), theta = jump(sweep), np.array(sweep["grid"]["theta"][0])
    n = len(j)
    a_hat, x, s = period_flow(sweep, n)
    after_jump = np.hstack([g, 0 * s, j])
    later = np.hstack([a_hat @ g, s, a_hat @ j])
    errors, disturbances, states = np.split(np.eye(later.shape[1]), np.cumsum([g.shape[1], s.shape[1]]))

    p, multipliers, scale = cp.Variable((n, n), PSD=True), cp.Variable(len(theta)), cp.Variable()
    supplied = errors.T @ cp.diag(multipliers) @ errors + states.T @ (p - np.eye(n)) @ states
    lmi = supplied + scale * (disturbances.T @ disturbances - after_jump.T @ x @ after_jump) - later.T @ p @ later
    problem = cp.Problem(cp.Minimize(theta**2 @ multipliers), [(lmi + lmi.T) / 2 >> 0])
    with warnings.catch_warnings(action="ignore"):
        return float(problem.solve(solver=cp.CLARABEL) ** 0.5)


def least_varrho(sweep: dict[str, Any]) -> float:
    """By the paper's LMI to 1%, at the first h and θ. The problem is compiled once, with ϱ in a parameter."""
    (j, g), theta = jump(sweep), np.array(sweep["grid"]["theta"][0])
    n = len(j)
    a_hat, x, s = period_flow(sweep, n)
    delta = max(np.linalg.norm(g @ (theta * signs)) for signs in itertools.product([1, -1], repeat=len(theta)))

    p, epsilon, ratio = cp.Variable((n, n), PSD=True), cp.Variable(nonneg=True), cp.Parameter(nonneg=True)
    f1, f2, f3 = a_hat.T @ p @ s, a_hat.T @ p @ a_hat + x, np.eye(s.shape[1]) - s.T @ p @ s
    lmi = cp.bmat(
        [
            [epsilon * np.eye(n), f1, f2, -epsilon * j],
            [f1.T, f3, 0 * s.T, 0 * s.T],
            [f2.T, 0 * s, f2, 0 * j],
            [-epsilon * j.T, 0 * s, 0 * j, p + epsilon * (j.T @ j) - epsilon * ratio * np.eye(n)],
        ]
    )
    problem = cp.Problem(cp.Minimize(0), [(lmi + lmi.T) / 2 >> 0])

    def is_feasible(varrho: float) -> bool:
        ratio.value = (delta / varrho) ** 2
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return False
        return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)

    low, high = BRACKET
    while high > 1.01 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_feasible(middle) else (middle, high)
    return high
