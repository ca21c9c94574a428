import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mobilitylib import solvers
from teaching import chromium

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="cut down the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    """Of a slow test, a quick run keeps the first of its cases, if it has several."""
    if config.getoption("--quick"):
        cases, dropped = {}, set()
        for item in items:
            if item.get_closest_marker("slow"):
                cases.setdefault(item.function, []).append(item)
        for first, *others in cases.values():
            dropped.update(others or [first])
        config.hook.pytest_deselected(items=list(dropped))
        items[:] = [item for item in items if item not in dropped]


def missing(reason):
    if os.getenv("CI"):
        pytest.fail(f"{reason}, and CI must have it")
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def no_solver_preference(monkeypatch):
    monkeypatch.delenv("MOBILITYLIB_SOLVER", raising=False)


@pytest.fixture(params=["highs", "cbc", "gurobi", "scip"])
def solver(request):
    if request.param not in solvers.installed():
        missing(f"{request.param} is not installed")
    if request.param == "gurobi":
        import gurobipy

        try:
            gurobipy.Env(params={"OutputFlag": 0}).dispose()
        except gurobipy.GurobiError as error:
            if "expired" in str(error).lower():
                pytest.skip("the Gurobi licence has expired")
            missing(f"Gurobi does not start: {error}")
    return request.param


@pytest.fixture(scope="session")
def data():
    """Reference inputs that are not ours to distribute; see docs/development.md."""
    folder = Path(os.getenv("MOBILITYLIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the reference data is absent; set MOBILITYLIB_DATA")
    return folder


@pytest.fixture(scope="module")
def browser():
    program = chromium.find()
    if not program:
        missing("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture(scope="session")
def site():
    folder = Path(__file__).parents[1] / "_build" / "html"
    if not (folder / "book" / "index.html").exists():
        missing("the site is not built (make book)")
    return folder


@pytest.fixture(scope="module")
def book(request):
    """What the cells tagged "model" define, in the notebook that the test module calls CHAPTER."""
    import notebooks

    names = {}
    for cell in notebooks.code_cells(notebooks.read(notebooks.BOOK / request.module.CHAPTER)):
        if "model" in cell.metadata.get("tags", []):
            exec(cell.source.replace("style.use_style()", ""), names)
    return SimpleNamespace(**names)
