"""How answers and figures show in a notebook. Everywhere else they are plain dicts and paths."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import PosixPath
from typing import Any

SCHEME_COLUMNS = ["h", "bits_per_s_mean", "power_mean", "battery_life", "cost_ratio_mean", "z_l2_mean", "settling_z"]
SENTENCE_KEYS = ["remarks", "advice", "warnings"]
LONGEST_CELL = 100


def cell(column: str, value: Any) -> str:
    # A bound must not be rounded to the wrong side, so only means and counts are shortened.
    is_estimate = isinstance(value, float) and column.endswith(("_mean", "_life", "_seconds", "_bytes"))
    return f"{value:.4g}" if is_estimate else "" if value is None else str(value)


def table(rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        tags = ["th", *["td"] * len(cells)]
        inner = (
            f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for tag, text in zip(tags, cells, strict=False)
        )
        return f"<tr>{''.join(inner)}</tr>"

    return f"<table>{''.join(map(line, rows))}</table>"


def scheme_rows(schemes: Mapping[str, Any]) -> list[list[str]]:
    """The best design of each scheme, from a search or a summary."""
    found = {name: own.get("confirmed", own) for name, own in schemes.items() if own}
    best = {name: row for name, row in found.items() if row}
    columns = [name for name in SCHEME_COLUMNS if any(row.get(name) is not None for row in best.values())]
    rows = [[name, *(cell(column, row.get(column)) for column in columns)] for name, row in best.items()]
    return [["best of each scheme", *columns], *rows] if rows else []


def scenario_rows(scenarios: Sequence[Mapping[str, Any]], objective: str) -> list[list[str]]:
    """The recommended design of each scenario."""
    best = [(own["scenario_name"], own["recommended"] or {}) for own in scenarios]
    rows = [[name, row.get("scheme", "none"), cell(objective, row.get(objective))] for name, row in best]
    return [["scenario", "recommended", objective], *rows]


class Shown(dict[str, Any]):
    """An answer. A notebook shows its main parts as tables, and `dict(answer)` shows all of it."""

    def _tables(self) -> list[list[list[str]]]:
        tables = []
        if recommendation := self.get("recommendation"):
            texts = {key: text for key, text in recommendation.items() if isinstance(text, str)}
            tables.append([["recommended" if key == "title" else key, text] for key, text in texts.items()])
        if "schemes" in self:
            tables.append(scheme_rows(self["schemes"]))
        elif "scenarios" in self and "objective" in self:
            tables.append(scenario_rows(self["scenarios"], self["objective"]))
        else:
            known = ([key, cell(key, value)] for key, value in self.items() if value not in (None, [], {}))
            tables.append([row for row in known if len(row[1]) <= LONGEST_CELL and row[0] not in SENTENCE_KEYS])

        tables.append(
            [[each["key"], str(each["value"])[:LONGEST_CELL], each["reason"]] for each in self.get("choices", [])]
        )
        tables.append([[key, text] for key in SENTENCE_KEYS for text in self.get(key, [])])
        return [rows for rows in tables if rows] or [[["recommended", "No certified design qualifies."]]]

    def _repr_html_(self) -> str:
        return "".join(map(table, self._tables()))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text("\n\n".join("\n".join("  ".join(row) for row in rows) for rows in self._tables()))


class Figure(PosixPath):
    """The path of a picture or of a report, which a notebook shows in its place."""

    def _repr_png_(self) -> bytes | None:
        return self.read_bytes() if self.suffix == ".png" and self.is_file() else None

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html" or not self.is_file():
            return None
        page = escape(self.read_text(encoding="utf-8"))
        return f'<iframe srcdoc="{page}" width="100%" height="900" style="border: none"></iframe>'
