"""Every slider of the book, in a real JupyterLab in Chromium.

A move is timed in the browser, from the click on a slider's track until the new picture is painted.
"""

import shutil
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from playwright.sync_api import sync_playwright

from teaching import chromium
from tests import lab_driver

BOOK = Path(__file__).parents[1] / "book"
STOPS = (0.95, 0.35, 0.8, 0.5, 0.65)  # shares of the track
STOPWATCH = """figure => {
    window.paints = [];
    for (const press of ["mousedown", "mouseup"]) {
        addEventListener(press, () => (window.pressed = performance.now()), { capture: true });
    }
    new MutationObserver((changes) => {
        // Ours changes an image's source, and `interact` adds an image.
        const nodes = changes.flatMap((c) => (c.attributeName ? [c.target] : [...c.addedNodes]));
        const image = nodes
            .map((node) => (node.matches?.("img") ? node : node.querySelector?.("img")))
            .find((image) => image?.checkVisibility());
        if (image) image.decode().catch(() => {}).then(() =>
            requestAnimationFrame(() => paints.push(performance.now())));
    }).observe(figure, { childList: true, subtree: true, attributeFilter: ["src"] });
}"""
SINCE = "paints.splice(0).slice(-1).map((time) => Math.max(time - pressed, 0) / 1000)"
PEERS = """
from ipywidgets import FloatSlider, interact
from mobilitylib import ridesharing as rs, style
from mobilitylib.explore import Range, explore
from mobilitylib.ridesharing.plots import fleet
import matplotlib.pyplot as plt

style.use_style()
plt.rcParams["figure.dpi"] = 150
draw = lambda k: fleet(rs.solve(rs.star_to_complete(k=k)), most=1)
---
explore(draw, k=Range(0, 1.5), caption="A star's fleet by explore")
---
interact(lambda k: (draw(k), plt.show()) and None, k=FloatSlider(0, max=1.5, step=0.001));
"""


def moves(page: Any, figure: Any) -> tuple[list[float], float]:
    """The seconds of each move, and the longest wait for the last picture after a drag."""
    figure.scroll_into_view_if_needed()
    figure.locator("img:visible").first.wait_for()
    lab_driver.settle(page)
    figure.evaluate(STOPWATCH)
    times, lags = [], []
    for slider in figure.locator(".widget-slider").all():
        for to in (1, 0.6):
            lab_driver.drag(page, slider, to, steps=25)
            lab_driver.settle(page)
            lags += page.evaluate(SINCE)
        track = slider.locator(".noUi-base").bounding_box()
        for stop in STOPS:
            page.mouse.click(track["x"] + stop * track["width"], track["y"] + track["height"] / 2)
            page.wait_for_timeout(200)
            lab_driver.settle(page)
            times += page.evaluate(SINCE)
        if "could not be drawn" in figure.inner_text():
            raise RuntimeError(figure.inner_text())
    return times, max(lags)


def report(label: str, times: list[float], lag: float) -> None:
    result = f"slowest of {len(times)}: {max(times):.2f}; after a drag: {lag:.2f}"
    print(f"| {label} | {statistics.median(times):.2f} | | {result} |", flush=True)


def main(*only: str) -> None:
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        for path in BOOK.glob("*.ipynb"):
            if "explore(" in path.read_text(encoding="utf-8"):
                shutil.copy(path, folder)
        peers = nbformat.read(BOOK / "index.ipynb", as_version=4)
        peers.cells = [nbformat.v4.new_code_cell(cell) for cell in PEERS.split("---")]
        nbformat.write(peers, folder / "peers.ipynb")
        program = chromium.find()
        browser = playwright.chromium.launch(executable_path=program)
        with lab_driver.lab(folder) as address:
            for path in sorted(p for p in folder.glob("*.ipynb") if p.name.startswith(only or "")):
                page = lab_driver.open_notebook(browser, address(path.name))
                lab_driver.command(page, "notebook:run-all-cells")
                for figure in page.locator(lab_driver.FIGURES).all():
                    caption = figure.locator("em").first.text_content()
                    report(f"{path.stem}: {caption[:40]}", *moves(page, figure))
                if path.stem == "peers":
                    report("The same by interact", *moves(page, page.locator(".widget-interact")))
                lab_driver.shut_down(page)


if __name__ == "__main__":
    main(*sys.argv[1:])
