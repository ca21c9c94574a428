"""What the notebooks must hold, and the pages that are made from them."""

import re
import subprocess
import sys
from copy import deepcopy
from itertools import count, pairwise
from types import SimpleNamespace

import extension
import folds
import notebooks
import preamble
import pytest
import records
from folds import is_solution

from mobilitylib import course, uam

BOOKS = {path.stem: notebooks.read(path) for path in notebooks.paths()}
COUNTS = {"Lemma": 12, "Theorem": 11, "Corollary": 4, "Proposition": 1, "Example": 4}
COUNTS |= {"Algorithm": 4, "Remark": 1}
PICTURED = {"Figure": "5.1 6.3 6.4 7.2 7.3 8.2 9.3 9.4"}  # the others draw an input, or times
CHECKED = ("code", "model")


def test_every_numbered_item_of_the_thesis_has_a_record():
    labels = [record["label"] for record in records.claims(BOOKS)]
    assert len(set(labels)) == len(labels)
    found = {
        (kind, number)
        for label in labels
        for kind, numbers in re.findall(r"([A-Z][a-z]+?)s? ((?:[\d.]+(?:, | and )?)+)", label)
        for number in re.findall(r"[\d.]+", numbers)
    }
    wanted = {(kind, str(n + 1)) for kind, count in COUNTS.items() for n in range(count)}
    wanted |= {(kind, number) for kind, numbers in PICTURED.items() for number in numbers.split()}
    assert wanted - found == set()


def test_every_exercise_has_a_solution_and_every_coding_one_a_check():
    kinds = {}
    for notebook in BOOKS.values():
        for i, cell in enumerate(notebook.cells):
            for label, kind in re.findall(r"\*\*Exercise ([\w.]+) \((.*?)\)", cell.source):
                kinds[label] = kind
                if kind in CHECKED:
                    assert f'check("{label}"' in notebook.cells[i + 1].source
                assert is_solution(notebook.cells[i + 1 + (kind in CHECKED)]), label
    assert {label for label in kinds if kinds[label] in CHECKED} == set(course.exercises())
    for chapter in range(3, 10):
        own = [kind for label, kind in kinds.items() if label.startswith(f"{chapter}.")]
        assert len(own) >= 6 and set(own) == {"by hand", "code", "model", "open"}
    assert kinds["2.2"] == "model"
    models = {label for label, exercise in course.exercises().items() if exercise.asks_for_model}
    assert models == {label for label in kinds if kinds[label] == "model"}


def test_a_record_has_one_of_five_verdicts_and_a_definition_has_none():
    page = (notebooks.BOOK / "reproduces.md").read_text(encoding="utf-8")
    explained = set(re.findall(r"^\| ([a-z][a-z ]+) \|", page, re.M))
    found = records.claims(BOOKS)
    assert {record["verdict"] for record in found} == explained and len(explained) == 5
    assert not [record["label"] for record in found if re.match("Def|Assum", record["label"])]


@pytest.mark.parametrize("name", BOOKS)
def test_a_visible_cell_fits_one_screen(name):
    for cell in notebooks.code_cells(BOOKS[name]):
        if folds.kind(cell) in (None, "solution"):
            assert len(folds.bare(cell).splitlines()) <= 30, cell.source


def test_project_b_has_an_answer_and_no_easy_one():
    page = (notebooks.BOOK / "instructors.md").read_text(encoding="utf-8")
    names = {"uam": uam}
    exec(re.search(r"```python\n(net = .*?)```", page, re.S)[1], names)
    net, day = names["net"], names["day"]
    unlimited = net.replace(capacity={})
    latest = uam.schedule(unlimited, day).flights

    def fits(node, spots):
        return not uam.conflicts(unlimited.replace(capacity={node: spots}), latest)

    assert sum(next(n for n in count(1) if fits(node, n)) for node in net.capacity) == 31
    small = net.replace(capacity=dict.fromkeys(net.capacity, 2))
    one_at_a_time = [uam.Flight(d.route, -100 * (j + 1)) for j, d in enumerate(day)]
    assert uam.verify(small, one_at_a_time).safe


@pytest.mark.parametrize("name", BOOKS)
def test_a_notebook_reads_in_jupyterlab_and_its_solutions_pass(name):
    for cell in BOOKS[name].cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{\w+\}`|^\(.*\)=$", cell.source, re.M)
            for target in re.findall(r"\]\(([^)#]+)", cell.source):
                assert (notebooks.BOOK / target).exists()
        elif cell.execution_count is None:
            pytest.fail("A cell has no stored run: make notebooks")
        elif is_solution(cell):  # running it must give nothing away
            assert all("folded" in output.get("metadata", {}) for output in cell.outputs)
            assert not re.search(r"^check\(", cell.source, re.M), "write: assert check(...)"
    closed = deepcopy(BOOKS[name])
    folds.close(closed)
    assert closed == BOOKS[name], "make notebooks"


def test_the_stored_table_of_records_is_current():
    page = (notebooks.BOOK / "reproduces.md").read_text(encoding="utf-8")
    assert page == records.with_table(page, records.claims(BOOKS), records.in_jupyterlab)


@pytest.mark.parametrize("name", BOOKS)
def test_the_test_of_a_correction_stands_right_under_it(name):
    cells = BOOKS[name].cells
    for before, cell in pairwise(cells):
        if folds.has_tag(cell, "correction") and not folds.has_tag(before, "correction"):
            assert re.search(r"> \*\*Correction.*(\n>.*)*\Z", before.source), cell.source
        for output in cell.get("outputs", []):
            record = output.get("metadata", {}).get("claim", {})
            if record.get("verdict") in ("misprint", "false as stated"):
                assert folds.has_tag(cell, "correction"), record["label"]


@pytest.mark.parametrize("url", ["", "https://github.com/OWNER/NAME", "https://gitlab.com/A/B"])
def test_buttons_appear_only_with_an_address(url):
    options = {"repository_url": url, "launch_buttons": {}}
    extension.offer_buttons(None, SimpleNamespace(html_theme_options=options))
    assert bool(options["launch_buttons"]) == ("use_repository_button" in options) == bool(url)
    assert ("colab_url" in options["launch_buttons"]) == ("github" in url)


def test_the_first_cell_says_how_to_install_a_missing_library():
    first, with_cvxpy = sorted({notebook.cells[0].source for notebook in BOOKS.values()}, key=len)
    addressed = preamble.source("https://github.com/OWNER/NAME/", "main")
    address = "git+https://github.com/OWNER/NAME@main"
    for cell, advice in (first, "git+"), (with_cvxpy, "cvxpy git+"), (addressed, address):
        exec(cell)
        bare = subprocess.run([sys.executable, "-IS", "-c", cell], capture_output=True, text=True)
        assert f"%pip install ipywidgets {advice}" in bare.stderr.splitlines()[-1]


def test_each_call_on_the_solvers_page_is_solved_by_what_its_comment_says():
    page = (notebooks.BOOK / "solvers.md").read_text(encoding="utf-8")
    example, names = re.search(r"```python\n(.*?)```", page, re.S)[1], {}
    checked, calls = re.subn(r"^(.*solved_by)  # (.*)", r"assert \1 == \2", example, flags=re.M)
    exec(checked, names)
    assert calls == 4


def test_the_examples_of_the_readme_and_the_formats_page_work(tmp_path):
    readme = (notebooks.ROOT / "README.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", readme, re.S)[1], names)
    assert names["plan"].cost == 1587
    page = (notebooks.BOOK / "formats.md").read_text(encoding="utf-8")
    (tmp_path / "net.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    net = uam.read_network(tmp_path / "net.toml")
    assert uam.windows(net, uam.Flight("R1", 0)) == {"v2": (8, 11), "v3": (12.5, 20.5)}
