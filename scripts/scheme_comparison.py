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
# The cost of periodic sampling at this period, times this factor, is the most that any design may have.
REFERENCE_PERIOD, COST_ROOM = 0.04, 1.05

HEADERS = {
    "long": [],
    "short": ["network.header_bits=8", "network.ack_bits=0", "energy.per_packet=0", "energy.per_listen=0"],
}
SETTLING = {"coarse": 0.3, "fine": 0.003}
LOADS = {"no": [], "yes": ["disturbance=[{ kind = 'step', amplitude = { uniform = [2, 5] }, start = 3 }]"]}


def answer(command: str, changes: list[str], *options: str) -> Any:
    with tempfile.TemporaryDirectory() as scratch:

        def adpetc(*arguments: str) -> bytes:
            return subprocess.run([BINARY, *arguments], cwd=scratch, check=True, capture_output=True).stdout

        adpetc(command, str(RADIO), *(f"--set={change}" for change in changes), *options, "--out=out")
        return json.loads(adpetc("summary", "out", "--json"))


def winners(changes: list[str], bound: str) -> list[dict[str, Any]]:
    """The confirmed row of each scheme's least power."""
    reference = answer("run", [*changes, f"rivals={{ h = {REFERENCE_PERIOD} }}", "grid.h=0.04", "grid.varrho=20"])
    cost = COST_ROOM * reference["schemes"]["periodic"]["z_l2_mean"]
    question = ["--scheme=all", "--objective=power", f"--where=z_l2_mean<={cost:.3g}", f"--where={bound}"]
    schemes = answer("optimize", [*RANGES, *changes], *question)["search"]["schemes"]
    return [own["confirmed"] for own in schemes.values() if own["confirmed"]]


def headline() -> pl.DataFrame:
    columns = ["scheme", "h", "bits_per_s_mean", "power_mean", "battery_life", "z_l2_mean", "settling_z"]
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
