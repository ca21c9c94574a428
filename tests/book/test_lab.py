"""Sliders in a real JupyterLab."""

import shutil

import lab_driver
import nbformat
import notebooks
import pytest
from playwright.sync_api import expect

SLOW = """
import time
import matplotlib.pyplot as plt
from mobilitylib.explore import Range, explore

def draw(k):
    with open("drawn.txt", "a") as log:
        print(k, file=log)
    time.sleep(0.3)
    if k == 0.25:
        raise ValueError("A quarter will not do.")
    return plt.figure(figsize=(2, 1))

explore(draw, k=Range(0, 1), caption="Slow")
"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of a chapter, far from the checkout, and a notebook whose figure is slow."""
    folder = tmp_path_factory.mktemp("lab")
    shutil.copy(notebooks.BOOK / "01-introduction.ipynb", folder / "chapter.ipynb")
    slow = notebooks.read(folder / "chapter.ipynb")
    slow.cells = [nbformat.v4.new_code_cell(SLOW)]
    nbformat.write(slow, folder / "slow.ipynb")
    return folder


@pytest.fixture(scope="module")
def address(folder):
    with lab_driver.lab(folder) as address:
        yield address


def test_a_chapter_is_run_dragged_saved_and_reopened(browser, address):
    page = lab_driver.open_notebook(browser, address("chapter.ipynb"), height=4000)
    figures = page.locator(lab_driver.FIGURES)
    lab_driver.command(page, "notebook:run-all-cells")
    expect(figures).to_have_count(3)
    before = figures.first.locator("img").get_attribute("src")
    lab_driver.drag(page, figures.first.locator(".widget-slider"), to=1.02, steps=5)
    expect(figures.first).to_contain_text("riders coming back = 20")
    pictures = [image.get_attribute("src") for image in figures.locator("img").all()]
    assert len(pictures) == 3 and pictures[0] != before
    assert "Run the cell" not in page.inner_text("body")
    lab_driver.command(page, "docmanager:save")
    lab_driver.shut_down(page)

    page = lab_driver.open_notebook(browser, address("chapter.ipynb"), height=4000)
    # Only once JupyterLab has given up on the sliders do we know what the reader is left with.
    expect(page.get_by_text("model not found")).to_have_count(3)
    text, images = page.inner_text("body"), page.locator(".jp-OutputArea img:visible").all()
    assert "Error displaying widget" not in text and text.count("Run the cell for its") == 3
    assert [image.get_attribute("src") for image in images] == pictures
    lab_driver.shut_down(page)


def test_a_drag_builds_no_queue_and_a_typed_value_is_exact(browser, address, folder):
    page = lab_driver.open_notebook(browser, address("slow.ipynb"))
    figure = page.locator(lab_driver.FIGURES)
    lab_driver.command(page, "notebook:run-all-cells")

    def drawn():
        return (folder / "drawn.txt").read_text().split()

    lab_driver.drag(page, figure.locator(".widget-slider"), to=1.02, steps=40)
    on_release = len(drawn())
    expect(figure).to_contain_text("k = 1")
    lab_driver.settle(page)
    assert drawn()[-1] == "1.0" and len(drawn()) <= on_release + 2  # one on its way, and the last

    for typed, text in ("0.25", "A quarter will not do."), ("0.91817", "k = 0.91817"):
        figure.locator("input").fill(typed)
        figure.locator("input").press("Enter")
        expect(figure).to_contain_text(text)
        lab_driver.settle(page)
        assert drawn()[-1] == typed and figure.locator("img").count() == (typed != "0.25")
    lab_driver.shut_down(page)
