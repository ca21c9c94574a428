"""Reading the book in a real JupyterLab: folds stay folded, and links land."""

import shutil

import lab_driver
import notebooks
import pytest
from playwright.sync_api import expect

expect.set_options(timeout=60_000)
NOTEBOOK = ".jp-NotebookPanel:visible"
OPEN_FILES = "[...jupyterapp.shell.widgets('main')].flatMap((view) => view.context?.path ?? [])"
BUSY = "[...document.querySelectorAll('.jp-InputPrompt')].some((p) => p.textContent.includes('*'))"


@pytest.fixture(scope="module")
def tab(browser, tmp_path_factory):
    """JupyterLab on a copy of the book. It is loaded once, and each test opens its own files."""
    folder = tmp_path_factory.mktemp("reading")
    for path in [*notebooks.paths(), *notebooks.BOOK.glob("*.md")]:
        shutil.copy(path, folder)
    with lab_driver.lab(folder) as address, browser.new_page() as tab:
        tab.set_default_timeout(180_000)
        tab.goto(address())
        tab.wait_for_selector(".jp-Launcher")
        tab.evaluate("jupyterapp.restored.then(() => null)")
        yield tab


@pytest.fixture
def page(tab):
    tab.set_viewport_size({"width": 1280, "height": 900})
    yield tab
    lab_driver.discard(tab, *tab.evaluate(OPEN_FILES))


def test_after_run_all_solutions_and_tests_are_still_folded(page):
    lab_driver.open_file(page, "04-profit.ipynb")
    lab_driver.wait_for_kernel(page)
    page.set_viewport_size({"width": 1280, "height": 26_000})  # only what is in view is drawn
    lab_driver.choose(page, "Run", "Run All Cells")
    page.wait_for_function(BUSY, polling=100)
    page.wait_for_function(f"!{BUSY}", polling=100)
    lab_driver.settle(page)
    assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
    text = page.inner_text(NOTEBOOK)
    assert "Exercise 4.6" in text and "Not attempted yet" in text
    assert "Theorem 1: false as stated" in text
    secrets = ["misses in 4 of 20", "(4.7) and (4.2) have the same"]  # a result, and a record
    assert not [secret for secret in [*secrets, ": correct.", "claim("] if secret in text]
    solutions = page.locator("details.solution")
    assert solutions.count() >= 6 and not page.locator("details.solution[open]").count()

    for fold in page.locator(f"{NOTEBOOK} details:not([open]) > summary").element_handles():
        fold.click()
    text = page.inner_text(NOTEBOOK)
    assert all(secret in text for secret in secrets)
    assert solutions.locator("mjx-container").count()
    page.get_by_text("The solution's code. Click to open it.").first.click()
    expect(page.locator(NOTEBOOK)).to_contain_text("assert")


@pytest.mark.parametrize(
    ("source", "link", "target"),
    [
        ("glossary.md", "a[href$='#Duals']", "h2[data-jupyter-id='Duals']"),
        ("glossary.md", "a[href*='#Who-gets-the-rider']", "h2:has-text('Who gets the rider?')"),
        ("13-distances.ipynb", "a[href$='#Duals']", "h2[data-jupyter-id='Duals']"),
        ("reproduces.md", "a:text-is('Theorem 5')", "summary:has-text('Theorem 5: ')"),
    ],
)
def test_a_link_into_a_notebook_lands_on_its_place(page, source, link, target):
    lab_driver.open_file(page, source)
    if source.endswith(".md"):
        page.wait_for_selector(".jp-FileEditor")
        lab_driver.command(page, "fileeditor:markdown-preview")
    page.locator(link).first.click()
    expect(page.locator(NOTEBOOK).locator(target)).to_be_in_viewport()
