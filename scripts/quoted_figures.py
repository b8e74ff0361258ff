"""The passages of the README and the manual that quote results/reference."""

import math
import re
from dataclasses import dataclass

import polars as pl

from benches.process import ROOT

REFERENCE = ROOT / "results/reference"
MONTH_SECONDS = 30.44 * 86400
TITLES = {
    "adpetc": "ADPETC",
    "send_on_delta": "Send-on-delta",
    "mixed": "Mixed triggering",
    "relative": "Relative triggering",
    "periodic": "Periodic sampling",
}


@dataclass(frozen=True)
class Passage:
    page: str
    # The passage is the first group of this pattern.
    pattern: str
    text: str

    def page_with_it(self) -> str:
        page = (ROOT / self.page).read_text()
        found = re.search(self.pattern, page)
        if found is None:
            raise LookupError(f"{self.page} has nothing that matches {self.pattern}")
        return page[: found.start(1)] + self.text + page[found.end(1) :]


def table(page: str, first_heading: str, rows: list[list[str]]) -> Passage:
    pattern = rf"\| {first_heading} \|.*\n.*\n((?:\|.*\n)+)"
    return Passage(page, pattern, "".join(f"| {' | '.join(row)} |\n" for row in rows))


def headline_rows(radio: pl.DataFrame) -> list[list[str]]:
    return [
        [
            TITLES[row["scheme"]],
            f"{1e3 * row['h']:.0f}",
            f"{row['bits_per_s_mean']:,.0f}",
            f"{1e3 * row['power_mean']:.2f}",
            f"{row['battery_life'] / MONTH_SECONDS:.1f}",
            f"{row['cost_ratio_mean']:.2f}",
            f"{math.ceil(100 * row['settling_z']) / 100:g}",
        ]
        for row in radio.iter_rows(named=True)
    ]


def situation_rows(situations: pl.DataFrame) -> list[list[str]]:
    rows = []
    for row in situations.iter_rows(named=True):
        powers = [row[scheme] for scheme in TITLES]
        cells = [f"**{power:.2f}**" if power == min(powers) else f"{power:.2f}" for power in powers]
        rows.append([row["headers"], row["settling"], row["load"], *cells])
    return rows


def passages() -> list[Passage]:
    radio = pl.read_csv(REFERENCE / "radio.csv")
    power = dict(zip(radio["scheme"], radio["power_mean"], strict=True))
    saving = {scheme: f"{1 - own / power['periodic']:.0%}" for scheme, own in power.items()}
    return [
        Passage("README.md", r"send-on-delta takes (\d+%) less", saving["send_on_delta"]),
        Passage("README.md", r"ADPETC takes (\d+%) less", saving["adpetc"]),
        table("README.md", "best certified design", headline_rows(radio)),
        table("docs/rivals.md", "headers", situation_rows(pl.read_csv(REFERENCE / "situations.csv"))),
    ]


def rewrite() -> None:
    for passage in passages():
        (ROOT / passage.page).write_text(passage.page_with_it())
