"""The site's build, and the run of the notebooks that it shares with nbval."""

import os
import subprocess
import sys

import nbformat
import notebooks
import one_run
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

SLIDER = """import os
from matplotlib.figure import Figure
from mobilitylib.explore import explore
explore(lambda k: Figure((1, 1)), k=[0, 1, 2])"""
COUNT = "with open({!r}, 'a') as file:\n    print(os.listdir(), file=file)"

# A book of two notebooks, whose build says how many frames the good one has.
CONFTEST = """import notebooks, pathlib
notebooks.ROOT = pathlib.Path(__file__).parent
notebooks.CACHE = notebooks.ROOT / "cache"
(notebooks.ROOT / "constraints.txt").touch()"""
TEST = """import notebooks, one_run
def test_the_site(pytestconfig):
    assert [one_run.build(pytestconfig).returncode for _ in range(2)] == [3, 3]
    cell, *_ = notebooks.with_frames(notebooks.ROOT / "good.ipynb").cells
    (figure,) = (out for out in cell.outputs if "notebook_only" not in out.metadata)
    assert len(figure.metadata.figure.frames) == 3"""


def test_the_site_builds_without_a_warning(pytestconfig):
    if not pytestconfig.option.build:
        pytest.skip("only `make test` builds the site")
    done = one_run.build(pytestconfig)
    if done.returncode:
        pytest.fail(f"{done.args}\n{done.stdout}", pytrace=False)


def test_the_files_that_go_first_exist():
    assert [name for name in one_run.LONG_FILES if not (notebooks.ROOT / name).exists()] == []


@pytest.mark.skipif(sys.platform == "win32", reason="only `make test` builds the site")
def test_one_run_of_a_notebook_is_compared_and_then_serves_the_build(tmp_path):
    stale = new_code_cell("print(1)", execution_count=1, outputs=[new_output("stream", text="2")])
    good = [new_code_cell(SLIDER), new_code_cell(COUNT.format(str(tmp_path / "runs"))), stale]
    nbformat.write(new_notebook(cells=good), tmp_path / "good.ipynb")
    nbformat.write(new_notebook(cells=[new_code_cell("1 / 0")]), tmp_path / "broken.ipynb")
    (tmp_path / "conftest.py").write_text(CONFTEST)
    (tmp_path / "test_a_site.py").write_text(TEST)

    options = ["-q", "-p", "one_run", "--nbval", "--build", "echo once >> builds; exit 3"]
    folders = os.pathsep.join(os.path.dirname(module.__file__) for module in (one_run, notebooks))
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": folders},
        capture_output=True,
        text=True,
    )
    assert "2 failed, 3 passed" in done.stdout, done.stdout
    assert "Cell outputs differ" in done.stdout and "ZeroDivisionError" in done.stdout
    assert (tmp_path / "runs").read_text() == "[]\n"  # once, and in an empty folder
    assert (tmp_path / "builds").read_text() == "once\n"
    assert [path.name.split(".")[0] for path in (tmp_path / "cache").iterdir()] == ["good"]
