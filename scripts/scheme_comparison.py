"""Searches every scheme on the radio example under the same conditions, and again on other radios and loads."""

import itertools
import json
import subprocess
import tempfile
from typing import Any

import polars as pl

from benches.process import BINARY, ROOT

RADIO = ROOT / "sweeps/radio.toml"
# Wider than the example's grid, so that no scheme is held back by a range.
RANGES = [
    "grid={ h = [0.01, 0.06], varrho = { times_least = [1, 1e5] }, mu = [0.05, 0.9], eta_min = [1e-5, 3] }",
    "rivals={ h = [0.01, 0.06], sigma = [0, 1], delta = [1e-6, 3] }",
]
COST = "cost_ratio_mean<=1.25"

HEADERS = {
    "long": [],
    "short": ["network.header_bits=8", "network.ack_bits=0", "energy.per_packet=0", "energy.per_listen=0"],
}
SETTLING = {"coarse": 0.3, "fine": 0.003}
LOADS = {"no": [], "yes": ["disturbance=[{ kind = 'step', amplitude = { uniform = [2, 5] }, start = 3 }]"]}


def winners(changes: list[str], bound: str) -> list[dict[str, Any]]:
    """The confirmed row of each scheme's least power."""
    options = [*(f"--set={change}" for change in [*RANGES, *changes]), f"--where={COST}", f"--where={bound}"]
    with tempfile.TemporaryDirectory() as scratch:
        command = [str(BINARY), "optimize", str(RADIO), *options, "--json"]
        answer = json.loads(subprocess.run(command, cwd=scratch, check=True, capture_output=True).stdout)
    return [own["confirmed"] for own in answer["schemes"].values() if own["confirmed"]]


def headline() -> pl.DataFrame:
    columns = ["scheme", "h", "bits_per_s_mean", "power_mean", "battery_life", "cost_ratio_mean", "settling_z"]
    rows = winners([], f"settling_z<={SETTLING['coarse']}")
    return pl.DataFrame([{name: row[name] for name in columns} for row in rows]).sort("power_mean")


def by_situation() -> pl.DataFrame:
    """Each scheme's power in milliwatts. Under a load the bound is on the ripple."""
    rows = []
    for headers, settling, load in itertools.product(HEADERS, SETTLING, LOADS):
        bound = f"{'ripple_z' if LOADS[load] else 'settling_z'}<={SETTLING[settling]}"
        found = winners(["simulation.runs=32", *HEADERS[headers], *LOADS[load]], bound)
        powers = {row["scheme"]: 1e3 * row["power_mean"] for row in found}
        rows.append({"headers": headers, "settling": settling, "load": load, **powers})
    return pl.DataFrame(rows)
