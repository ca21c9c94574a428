"""The handouts are a student's edition. They run far from the checkout, as does the wheel."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from html import unescape
from importlib.metadata import packages_distributions
from types import SimpleNamespace
from unittest.mock import MagicMock
from urllib.parse import unquote

import cell_flow
import extension
import folds
import handouts
import nbformat
import notebooks
import preamble
import pytest
from markdown_it import MarkdownIt
from sphinx_book_theme import header_buttons
from sphinx_book_theme.header_buttons import launch, source

from mobilitylib import course

providers = cache(packages_distributions)
CHAPTERS = {path.name: notebooks.read(path) for path in notebooks.paths()}
each_chapter = pytest.mark.parametrize("name", CHAPTERS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("handouts") / "my course"
    subprocess.run([sys.executable, handouts.__file__, made], check=True)
    return made


@pytest.fixture(scope="module")
def edition(folder):
    return {path.name: notebooks.read(path) for path in folder.iterdir()}


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def nodes(notebook, kinds):
    trees = (ast.parse(cell.source) for cell in notebooks.code_cells(notebook))
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kinds)]


def suppliers(notebook):
    return cell_flow.suppliers(notebooks.code_cells(notebook))


def takes_what_the_chapter_does(handout, chapter):
    in_chapter, in_handout = suppliers(chapter), suppliers(handout)
    return in_handout == {cell: in_chapter[cell] for cell in in_handout}


@each_chapter
def test_a_handout_has_every_exercise_and_figure_and_no_answer(edition, name):
    handout, chapter = edition[name], CHAPTERS[name]
    for kept in r"> \*\*Exercise \S+", r"> \*\*Correction", r'caption=f?"Figure \S+':
        lesson = [cell.source for cell in chapter.cells if not folds.is_solution(cell)]
        given = [cell.source for cell in handout.cells]
        assert re.findall(kept, "\n".join(given)) == re.findall(kept, "\n".join(lesson))
    for cell in handout.cells:
        assert not re.search(r'class="solution"|solution\'s code|assert check\(', cell.source)
        assert not cell.get("outputs")
        if cell.cell_type == "code" and re.search(r"^check\(", cell.source, re.M):
            stub, _ = ast.parse(cell.source).body
            assert ast.unparse(stub.body) == "return ..."
    # Up to the next heading, an exercise is followed only by its stub, or by the next exercise.
    exercises = re.search(r"^## Exercises$(.*?)(^## |\Z)", prose(handout), re.M | re.S)
    if exercises:
        after_the_first = exercises[1][exercises[1].index("> **Exercise") :]
        paragraphs = re.split(r"\n\n+", after_the_first.strip())
        assert all(text.startswith((">", "In an exercise marked")) for text in paragraphs)


@each_chapter
def test_a_handout_has_no_cell_that_only_audits(edition, name):
    handout = edition[name]
    supplying = {cell for pairs in suppliers(handout).values() for _, cell in pairs}
    shows = {cell.id for cell in notebooks.code_cells(CHAPTERS[name]) if cell.outputs}
    for cell in notebooks.code_cells(handout):
        assert "claim(" not in cell.source and not folds.has_tag(cell, "correction")
        if folds.kind(cell) and "assert " in cell.source:
            assert cell.id in shows | supplying, f"Tag cell {cell.id} no-handout."


def test_every_link_leads_to_a_handout_and_to_a_heading_in_it(edition):
    parser, seen = MarkdownIt().enable("table"), 0
    headings = {
        name: {title.replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose(notebook), re.M)}
        for name, notebook in edition.items()
    }
    for name, notebook in edition.items():
        text = re.sub(r"\$\$.*?\$\$", "", prose(notebook), flags=re.S)
        for link in re.findall(r'(?:href|src)="([^"]*)"', parser.render(text)):
            if not link.startswith("http"):
                page, _, anchor = unescape(unquote(link)).partition("#")
                assert (page or name) in edition, (name, link)
                assert not anchor or anchor in headings[page or name], (name, link)
                seen += 1
    assert seen > 400


def test_no_handout_speaks_of_what_it_lacks(edition):
    lacking = r"\.md\b|tests/|`make |cvxpy|solutions? folded|folded solution|(test|record) below"
    for name, notebook in edition.items():
        for cell, after in zip(notebook.cells, [*notebook.cells[1:], None]):
            assert not re.search(lacking, cell.source), (name, cell.id)
            if re.search(r"[Tt]he folded (cell|code)", cell.source):
                assert after.cell_type == "code" and folds.kind(after), (name, cell.id)


@each_chapter
def test_the_first_cell_installs_all_that_a_handout_imports(edition, name):
    handout = edition[name]
    project = tomllib.loads((notebooks.ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    installed = {re.match(r"[\w-]+", line)[0] for line in project["project"]["dependencies"]}
    installed |= set(re.search(r"%pip install (.*) git\+", handout.cells[0].source)[1].split())
    installed.add("ipython")  # it comes with the kernel
    modules = {alias.name for node in nodes(handout, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes(handout, ast.ImportFrom)}
    for module in {m.partition(".")[0] for m in modules} - {
        "mobilitylib",
        *sys.stdlib_module_names,
    }:
        assert installed & {package.lower() for package in providers()[module]}, module
    if re.search(r"Exercise \S+ \(model\)", prose(handout)):
        assert "pyomo.environ" in modules


def test_the_first_cell_also_notices_that_only_the_widgets_are_missing(edition, monkeypatch):
    first = edition["04-profit.ipynb"].cells[0].source
    exec(first, {})
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ModuleNotFoundError, match="%pip install ipywidgets git"):
        exec(first, {})


def test_no_name_is_undefined(folder):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821"]
    subprocess.run([*ruff, folder], check=True)


@each_chapter
def test_a_cell_takes_each_name_from_the_same_cell_as_in_the_chapter(edition, name):
    """So nbval's run of the chapter, in an empty folder, stands for a run of the lesson."""
    assert takes_what_the_chapter_does(edition[name], CHAPTERS[name])


@pytest.mark.parametrize(
    "left_out, later",
    [
        ("fresh = 1", "fresh"),
        ("import cvxpy", "cvxpy"),
        ("rows = [1]", "rows = [*rows, 2]"),
        ("rows += [1]", "rows"),
        ("rows.append(1)", "for row in rows: pass"),
        ("rows[:] = [1]", "[row for _ in 'a' for row in rows]"),
        ("rows = [1]", "first()"),
        ("last = rows.pop()", "first()"),
        ("m.x[0].fix(1)", "m"),
        ("del m.spots", "m"),
        ("cost = solvers.solve(m).objective", "m.x.value"),
        ("assert with_a_rule(m)", "m"),
        ("assert rng.random() < 1", "rng.random()"),
    ],
)
def test_a_handout_that_needs_a_cell_which_is_left_out_is_noticed(left_out, later, tmp_path):
    first = "rows, m, rng = [], Model(), Generator()\ndef first(): return rows[0]\n"
    first += "def with_a_rule(model):\n    model.rule = 1\n    return model"
    for middle, is_sound in (left_out, False), ("assert len(rows) == m.x.value", True):
        cells = [nbformat.v4.new_code_cell(source) for source in (first, middle, later)]
        cells[1].metadata.tags = ["no-handout"]
        chapter = nbformat.v4.new_notebook(cells=cells)
        preamble.renew(chapter, **preamble.repository())
        nbformat.write(chapter, tmp_path / "spoilt.ipynb")
        handout = handouts.handout(tmp_path / "spoilt.ipynb")
        assert takes_what_the_chapter_does(handout, chapter) == is_sound


def test_what_differs_from_the_chapters_runs(edition, tmp_path):
    """That is the first cell, the shortened imports, and the exercises without their solutions."""
    cells = []
    for name, chapter in CHAPTERS.items():
        built = {cell.source for cell in chapter.cells}
        first, *rest = notebooks.code_cells(edition[name])
        imports = next(cell for cell in rest if "import " in cell.source)
        stubs = [cell for cell in rest if re.search(r"^check\(", cell.source, re.M)]
        changed = [cell for cell in rest if cell.source not in built]
        assert changed in ([], [imports])
        if stubs or changed:
            cells += ["%reset -f", *(cell.source for cell in [first, imports, *stubs])]
    together = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbformat.write(together, tmp_path / "together.ipynb")
    shown = [
        o for cell in notebooks.execute(tmp_path / "together.ipynb").cells for o in cell.outputs
    ]
    assert len(shown) == len(course.exercises())
    assert all(output.data["text/plain"].startswith("Not attempted") for output in shown)


def test_your_own_data_works_from_a_wheel_in_an_empty_folder(tmp_path):
    source, installed, empty = (tmp_path / name for name in ("source", "installed", "empty"))
    shutil.copytree(notebooks.ROOT / "mobilitylib", source / "mobilitylib")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(notebooks.ROOT / name, source)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--quiet"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", installed, source]
    subprocess.run(pip, check=True)
    cells = notebooks.code_cells(notebooks.read(notebooks.BOOK / "own-data.ipynb"))
    script = "\n".join([*(cell.source for cell in cells), "print(rs.__file__, plan)"])
    empty.mkdir()
    environment = os.environ | {"PYTHONPATH": str(installed), "MPLBACKEND": "agg"}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=empty, env=environment)
    assert os.fsencode(installed) in said and b"Plan(optimal, 8 flights" in said


def buttons(url, branch="main"):
    """The links that the theme puts above a notebook, by their text, and the repository's logo."""
    options = {"repository_url": url, "repository_branch": branch, "launch_buttons": {}}
    app = MagicMock(builder=SimpleNamespace(theme_options=options))
    app.config.html_theme_options, app.config.html_context = options, {}
    app.config.__getitem__.return_value = options
    app.env.doc2path.return_value, app.env.metadata = "a.ipynb", {"a": {"kernelspec": {}}}
    extension.offer_buttons(app, app.config)
    header_buttons.update_context_with_repository_info(app)
    page = app.config.html_context | {"pagename": "a", "sourcename": "a", "header_buttons": []}
    for step in launch.add_launch_buttons, source.add_source_buttons, extension.mend_buttons:
        step(app, "a", "page.html", page, None)
    links = [link for button in page["header_buttons"] for link in button.get("buttons", [button])]
    return {link["text"] or link["icon"]: link["url"] for link in links}


@pytest.mark.parametrize(
    "url",
    [
        "https://github.com/OWNER/my.book",
        "https://github.com/OWNER/my.book.git",
        " http://www.GitHub.com/OWNER/my.book.git/ ",
        "github.com/OWNER/my.book/",
        "git@github.com:OWNER/my.book.git",
        "ssh://git@ssh.github.com:443/OWNER/my.book.git",
        "git+https://me:secret@github.com/OWNER/my.book",
        "https://github.com/OWNER/my.book/tree/main?tab=readme#top",
    ],
)
def test_every_form_of_an_address_gives_the_same_links(url, tmp_path, monkeypatch):
    assert buttons(url, None) == {
        "fab fa-github": "https://github.com/OWNER/my.book",
        "Binder": "https://mybinder.org/v2/gh/OWNER/my.book/main?urlpath=lab/tree/a.ipynb",
        "Colab": "https://colab.research.google.com/github/OWNER/my.book/blob/main/a.ipynb",
    }
    monkeypatch.setattr(preamble, "CONFIG", tmp_path / "_config.yml")
    preamble.CONFIG.write_text(f"repository:\n  url: '{url}'")
    assert ' git+https://github.com/OWNER/my.book@main"' in preamble.source(**preamble.repository())


@pytest.mark.parametrize(
    "url, logo, page",
    [
        ("https://git.example.org/A/B/", "git-alt", "https://git.example.org/A/B"),
        ("https://github.example.org/A/B", "git-alt", "https://github.example.org/A/B"),
        ("http://me:s@cret@example.org:8080/B.git", "git-alt", "http://example.org:8080/B.git"),
        ("ssh://git@example.org:2222/~A/B", "git-alt", "https://example.org/~A/B"),
        ("git@example.org:A/B.git", "git-alt", "https://example.org/A/B.git"),
        ("git@example.org:2024/B", "git-alt", "https://example.org/2024/B"),
        ("https://gitlab.com/A/B/C/-/tree/main", "gitlab", "https://gitlab.com/A/B/C"),
        ("https://me@bitbucket.org/A/B.git", "bitbucket", "https://bitbucket.org/A/B"),
    ],
)
def test_any_host_gets_a_link_and_binder(url, logo, page):
    escaped = page.replace(":", "%3A").replace("/", "%2F")
    assert buttons(url, 2027) == {
        f"fab fa-{logo}": page,
        "Binder": f"https://mybinder.org/v2/git/{escaped}/2027?urlpath=lab/tree/a.ipynb",
    }
    assert f' git+{page}@main"' in preamble.source(url, "main")


@pytest.mark.parametrize("url", [None, "", " "])
def test_no_address_gives_no_links(url):
    assert buttons(url) == {}


@pytest.mark.parametrize(
    "url",
    [
        "OWNER/NAME",
        "../book",
        "C:/book",
        "file:///book",
        "https://example.org/",
        "https://example.org:8080",
        "https://me:secret@github.com/OWNER",
        'https://example.org/a "b"',
    ],
)
def test_what_is_no_address_is_refused_without_its_password(url):
    with pytest.raises(ValueError, match="_config.yml.*https://HOST/OWNER/NAME") as refusal:
        buttons(url)
    assert "secret" not in str(refusal.value)
