"""The handouts run far from the checkout, and so does the library as a wheel."""

import os
import re
import shutil
import subprocess
import sys

import handouts
import nbformat
import notebooks
import pytest

WITH_EXERCISES = [p for p in notebooks.paths() if "## Exercises" in p.read_text(encoding="utf-8")]


def without_the_lesson(handout, chapter):
    """Drop the code between the imports and the exercises, unless later code needs it.

    It is the chapter's own, cell for cell, and the build has just run it in an empty folder.
    """
    start = next(i for i, cell in enumerate(chapter.cells) if "## Exercises" in cell.source)
    preamble, imports, *lesson = (
        cell for cell in handout.cells[:start] if cell.cell_type == "code"
    )
    built = notebooks.code_cells(chapter)[2 : 2 + len(lesson)]
    assert [cell.source for cell in lesson] == [cell.source for cell in built]
    if 'check("' in notebooks.code_cells(handout)[-1].source:  # else tests of the lesson follow
        handout.cells = [preamble, imports, *handout.cells[start:]]
    return handout


def test_no_handout_keeps_a_solution_an_output_or_a_link_to_a_missing_page(tmp_path):
    handouts.write(tmp_path)
    for path in notebooks.paths():
        text = (tmp_path / path.name).read_text(encoding="utf-8")
        assert not re.search(r"Solution|solution's code|output_type|\.md[#)]", text), path.name


@pytest.mark.parametrize("path", WITH_EXERCISES, ids=lambda path: path.stem)
def test_a_handout_runs(tmp_path, path):
    handouts.write(tmp_path)
    short = without_the_lesson(notebooks.read(tmp_path / path.name), notebooks.read(path))
    nbformat.write(short, tmp_path / path.name)
    ran = notebooks.execute(tmp_path / path.name)
    checks = [cell for cell in notebooks.code_cells(ran) if 'check("' in cell.source]
    assert checks and all("Not attempted" in c.outputs[-1].data["text/plain"] for c in checks)


def test_your_own_data_works_from_a_wheel_in_an_empty_folder(tmp_path):
    source, installed, empty = (tmp_path / name for name in ("source", "installed", "empty"))
    shutil.copytree(notebooks.ROOT / "mobilitylib", source / "mobilitylib")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(notebooks.ROOT / name, source)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", installed, source]
    subprocess.run(pip, check=True)
    cells = notebooks.code_cells(notebooks.read(notebooks.BOOK / "own-data.ipynb"))
    script = "\n".join([*(cell.source for cell in cells), "print(rs.__file__, plan)"])
    empty.mkdir()
    environment = os.environ | {"PYTHONPATH": str(installed), "MPLBACKEND": "agg"}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=empty, env=environment)
    assert os.fsencode(installed) in said and b"Plan(optimal, 8 flights" in said
