"""What the notebooks must hold, and the pages that are made from them."""

import re
from types import SimpleNamespace

import extension
import notebooks
import pytest
import records
from pages import is_solution

from mobilitylib import course

BOOKS = {path.stem: notebooks.read(path) for path in notebooks.paths()}
COUNTS = {"Lemma": 12, "Theorem": 11, "Corollary": 4, "Proposition": 1, "Example": 4}
COUNTS |= {"Algorithm": 4, "Definition": 11, "Remark": 1}
PICTURED = {
    "Figure": "5.1 6.1 6.2 6.3 6.4 7.1 7.2 7.3 8.1 8.2 8.3 9.1 9.2 9.3 9.4 9.5",
    "Table": "6.1 9.1",
}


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
            for label, kind in re.findall(r"\*\*Exercise ([\d.]+) \((.*?)\)", cell.source):
                kinds[label] = kind
                if kind == "code":
                    assert f'check("{label}"' in notebook.cells[i + 1].source
                assert is_solution(notebook.cells[i + 1 + (kind == "code")]), label
    assert {label for label in kinds if kinds[label] == "code"} == set(course.exercises())
    for chapter in range(3, 10):
        own = [kind for label, kind in kinds.items() if label.startswith(f"{chapter}.")]
        assert len(own) >= 5 and set(own) == {"by hand", "code", "open"}


@pytest.mark.parametrize("name", BOOKS)
def test_a_notebook_reads_in_jupyterlab_and_its_solutions_pass(name):
    for cell in BOOKS[name].cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{\w+\}`|^\(.*\)=$", cell.source, re.M)
            for target in re.findall(r"\]\(([^)#]+)", cell.source):
                assert (notebooks.BOOK / target).exists()
        elif is_solution(cell) and "check(" in cell.source:
            assert cell.outputs[-1].data["text/plain"].endswith("correct.")


@pytest.mark.parametrize("url", ["", "https://github.com/OWNER/NAME"])
def test_buttons_appear_only_with_an_address(url):
    options = {"repository_url": url, "launch_buttons": {}}
    extension.offer_buttons(None, SimpleNamespace(html_theme_options=options))
    assert bool(options["launch_buttons"]) == ("use_repository_button" in options) == bool(url)


def test_the_examples_of_the_readme_and_the_formats_page_work(tmp_path):
    from mobilitylib import uam

    readme = (notebooks.ROOT / "README.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", readme, re.S)[1], names)
    assert names["plan"].cost == 1587
    page = (notebooks.BOOK / "formats.md").read_text(encoding="utf-8")
    (tmp_path / "net.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    net = uam.read_network(tmp_path / "net.toml")
    assert uam.windows(net, uam.Flight("R1", 0)) == {"v2": (8, 11), "v3": (12.5, 20.5)}
