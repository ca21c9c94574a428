"""Sliders in a real JupyterLab: a picture is live, or it says what to do, and that works."""

import os
import shutil
import signal

import lab_driver
import nbformat
import notebooks
import pytest
from playwright.sync_api import expect

# A picture is as many inches wide as n says, so a test can tell which one the reader sees.
SET_UP = """
import os, time
from pathlib import Path
import matplotlib.pyplot as plt
from mobilitylib.explore import Range, Whole, explore

Path("pid").write_text(str(os.getpid()))

def draw(n, k=0):
    with open("drawn.txt", "a") as log:
        print(k, file=log)
    while Path("hold").exists():
        time.sleep(0.02)
    if n == 9:
        endless_solve()
    if k == 0.25:
        raise ValueError("A quarter will not do.")
    return plt.figure(figsize=(n, n / 8 / (k != 0.75)))

def endless_solve():
    import numpy as np
    import pyomo.environ as pyo
    from mobilitylib import solvers

    weights = np.random.default_rng(0).integers(100, size=(7, 60)).tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary)
    model.halves = pyo.ConstraintList()
    for row in weights:  # a market split problem, which no solver finishes
        model.halves.add(sum(w * model.x[j] for j, w in enumerate(row)) == sum(row) // 2)
    model.cost = pyo.Objective(expr=model.x[0])
    Path("solving").touch()
    solvers.solve(model, time_limit=3600)
"""
CELLS = [
    SET_UP,
    'explore(draw, n=Whole(1, 12, at=[2]), k=Range(0, 1), caption="First")',
    'explore(draw, n=Whole(1, 12, at=[2]), caption="Second")',
]
ADVICE = "choose Restart Kernel and Run All Cells in the Run menu"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def address(folder):
    with lab_driver.lab(folder) as address:
        yield address


@pytest.fixture(scope="module")
def tab(browser, address, folder):
    small = notebooks.read(notebooks.BOOK / "index.ipynb")
    small.cells = [nbformat.v4.new_code_cell(cell) for cell in CELLS]
    small.cells[0].metadata.jupyter = {"source_hidden": True}
    nbformat.write(small, folder / "small.ipynb")
    page = lab_driver.open_notebook(browser, address("small.ipynb"), height=1000)
    yield page
    lab_driver.shut_down_kernels(page)
    page.close()


@pytest.fixture
def page(tab, folder):
    """The small notebook, just run."""
    lab_driver.command(tab, "notebook:clear-all-cell-outputs")
    lab_driver.command(tab, "notebook:run-all-cells")
    expect(tab.locator(".widget-slider:visible")).to_have_count(3)
    yield tab
    (folder / "hold").unlink(missing_ok=True)


def figure(page, number=0):
    return page.locator(lab_driver.FIGURES).nth(number)


def says(page, text, number=0):
    expect(figure(page, number)).to_contain_text(text, use_inner_text=True)


def shows(page, n, number=0):
    picture = figure(page, number).locator("img:visible")
    expect(picture).to_have_count(1)
    expect(picture).to_have_js_property("naturalWidth", 150 * n)
    expect(picture).to_have_css("opacity", "1")


def box(page, name, number=0):
    return figure(page, number).locator(".widget-text input").nth("nk".index(name))


def is_live(page, n):
    """Move to another setting, and see its picture alone."""
    lab_driver.type_in(box(page, "n"), str(n))
    shows(page, n)
    assert figure(page).inner_text().split() == ["n", "k", "First"]


def is_still(page, n):
    says(page, ADVICE)
    shows(page, n)
    says(page, f"n = {n}; k = 0")
    says(page, "First")
    expect(page.locator(".widget-slider:visible")).to_have_count(0)


def follow_the_advice(page, confirm=True):
    lab_driver.choose(page, "Run", "Restart Kernel and Run All Cells…")
    if confirm:
        page.get_by_role("button", name="Confirm Kernel Restart").click()
    expect(page.locator(".widget-slider:visible")).to_have_count(3)
    shows(page, 2)


def close_and_reopen(page, meanwhile=lambda: None):
    lab_driver.command(page, "docmanager:save")
    lab_driver.choose(page, "File", "Close Tab")
    expect(page.locator(".jp-Notebook")).to_have_count(0)
    meanwhile()
    page.locator(".jp-DirListing-item").get_by_text("small.ipynb").dblclick()
    lab_driver.wait_for_kernel(page)


def restored(page):
    """Wait for the sliders. Now and then JupyterLab gives up on a widget just as it arrives."""
    given_up = page.get_by_text("model not found")
    for _ in range(5):
        for number in (0, 1):
            area = figure(page, number)
            area.locator(".explore-live").or_(area.locator(given_up)).wait_for(state="attached")
        if not given_up.count():
            return
        says(page, ADVICE, number=0 if figure(page).locator(given_up).count() else 1)
        page.reload()


def wait_until(page, condition):
    for _ in range(3000):
        if condition():
            return
        page.wait_for_timeout(20)
    pytest.fail("It never happened.")


def test_sliders_outlive_a_reload_and_a_closed_tab(page):
    is_live(page, 3)
    lab_driver.command(page, "docmanager:save")
    page.reload()
    restored(page)
    expect(box(page, "n")).to_have_value("3")
    shows(page, 3)
    is_live(page, 4)
    close_and_reopen(page)
    restored(page)
    expect(box(page, "n")).to_have_value("4")
    shows(page, 4)
    is_live(page, 5)
    lab_driver.drag(page, figure(page).locator(".widget-slider").first, to=-0.02, steps=3)
    shows(page, 1)


def test_sliders_without_a_connection_say_so(page):
    lab_driver.command(page, "docmanager:save")
    page.context.set_offline(True)
    try:
        page.evaluate(
            "void jupyterapp.shell.currentWidget.sessionContext.session.kernel.reconnect()"
        )
        says(page, "No connection to the kernel. Reload the page")
    finally:
        page.context.set_offline(False)
    page.reload()
    restored(page)
    is_live(page, 3)


def restart(page, folder):
    lab_driver.choose(page, "Kernel", "Restart Kernel…")
    page.get_by_role("button", name="Confirm Kernel Restart").click()


def crash(page, folder):
    os.kill(int((folder / "pid").read_text()), signal.SIGTERM)
    page.locator(".jp-Dialog").get_by_role("button", name="Ok").click()


def shut_down(page, folder):
    lab_driver.choose(page, "Kernel", "Shut Down Kernel")
    expect(page.locator(".jp-Toolbar-kernelName")).to_have_text("No Kernel")
    page.wait_for_function("!jupyterapp.shell.currentWidget.sessionContext.session")


@pytest.mark.parametrize("end", [restart, crash, shut_down])
def test_sliders_that_lose_their_kernel_give_advice_that_works(page, folder, end):
    is_live(page, 3)
    end(page, folder)
    is_still(page, 3)
    if end is not shut_down:
        lab_driver.wait_for_kernel(page)
    follow_the_advice(page, confirm=end is not shut_down)
    is_live(page, 4)


def test_a_saved_notebook_keeps_its_picture_and_gives_advice_that_works(page, folder):
    is_live(page, 3)
    lab_driver.type_in(box(page, "k"), "0.25")
    says(page, "no answer")
    close_and_reopen(page, meanwhile=lambda: lab_driver.shut_down_kernels(page))
    # Only once JupyterLab has given up on the sliders do we know what the reader is left with.
    expect(page.get_by_text("model not found")).to_have_count(2)
    is_still(page, 3)
    assert "Error displaying widget" not in page.inner_text("body")
    follow_the_advice(page)
    is_live(page, 4)


def test_a_slow_solve_says_so_and_can_be_stopped(page, folder):
    lab_driver.type_in(box(page, "n"), "9")
    says(page, "To stop, choose Interrupt Kernel in the Kernel menu.")
    expect(figure(page).locator("img:visible")).to_have_css("opacity", "0.25")
    says(page, "wait while another figure is drawn", number=1)
    wait_until(page, (folder / "solving").exists)
    lab_driver.choose(page, "Kernel", "Interrupt Kernel")
    says(page, "Stopped before this setting was drawn. Move a slider to draw again.")
    expect(figure(page).locator("img:visible")).to_have_count(0)
    lab_driver.choose(page, "Kernel", "Interrupt Kernel")  # with nothing to stop, it does no harm
    is_live(page, 3)
    assert figure(page, 1).inner_text().split() == ["n", "Second"]


def test_a_typed_value_is_read_as_meant_or_remarked_on(page, folder):
    for typed, n in ("4.7", 5), ("3,2", 3), ("", 3), ("99", 12), ("many", 12), ("-4", 1):
        lab_driver.type_in(box(page, "n"), typed)
        says(page, f"You typed “{typed}”, but n takes a whole number from 1 to 12.")
        expect(box(page, "n")).to_have_value(str(n))
        shows(page, n)
    for typed, text in ("0,25", "no answer. A quarter will not do."), (".75", "ZeroDivisionError"):
        lab_driver.type_in(box(page, "k"), typed)
        says(page, text)
        expect(figure(page).locator("img:visible")).to_have_count(0)
    lab_driver.type_in(box(page, "k"), "0.91817")
    shows(page, 1)
    lab_driver.settle(page)
    assert (folder / "drawn.txt").read_text().split()[-1] == "0.91817"


def test_a_drag_builds_no_queue(page, folder):
    (folder / "drawn.txt").write_text("")
    (folder / "hold").touch()
    lab_driver.drag(page, figure(page).locator(".widget-slider").last, to=1.02, steps=40)
    (folder / "hold").unlink()
    expect(box(page, "k")).to_have_value("1")
    lab_driver.settle(page)
    assert (folder / "drawn.txt").read_text().split()[1:] == ["1.0"]  # the first, and the last


@pytest.fixture
def laboratory(tab, folder):
    """The tab, made small, with a laboratory in front of the small notebook."""
    shutil.copy(notebooks.BOOK / "lab-air.ipynb", folder)
    size = tab.viewport_size
    tab.set_viewport_size(size | {"height": 720})
    lab_driver.open_file(tab, "lab-air.ipynb")
    tab.wait_for_function("jupyterapp.shell.currentWidget.context?.path == 'lab-air.ipynb'")
    lab_driver.wait_for_kernel(tab)
    yield tab
    lab_driver.discard(tab, "lab-air.ipynb")
    tab.set_viewport_size(size)


def test_a_laboratory_fits_a_small_window(laboratory):
    cells = notebooks.code_cells(notebooks.read(notebooks.BOOK / "lab-air.ipynb"))
    page, in_front = laboratory, laboratory.evaluate("jupyterapp.shell.currentWidget.id")
    notebook = page.locator(f"[id='{in_front}']")
    lab_driver.command(page, "notebook:run-all-cells")
    live = notebook.locator(".explore-live")
    expect(live).to_have_count(sum(cell.source.count("explore(") for cell in cells))
    room = notebook.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
    for widget in live.all():
        widget.scroll_into_view_if_needed()
        expect(widget.locator("img")).to_be_visible()
        assert 300 < widget.bounding_box()["height"] <= room
