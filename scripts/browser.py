"""Opens a report in the system's headless Chromium, with no network."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

FIGURES = ["map", "pareto", "heat", "effects", "channels", "bits"]


@contextmanager
def open_report(report: Path, width: int = 1060) -> Iterator[tuple[Page, list[str]]]:
    """The page, and a growing list of its errors and of anything it tried to fetch."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        raise SystemExit("Chromium is not on PATH. On Debian: apt-get install chromium")
    problems: list[str] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_context(offline=True, viewport={"width": width, "height": 900}).new_page()
        page.on("console", lambda message: problems.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: problems.append(request.url) if request.url.startswith("http") else None)
        page.goto(report.resolve().as_uri())
        yield page, problems
        browser.close()


def save_figure(page: Page, figure: str, target: Path) -> None:
    """Presses the figure's own button."""
    with page.expect_download() as download:
        page.click(f"#{figure} button")
    download.value.save_as(target)
