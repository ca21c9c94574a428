"""`python handouts.py FOLDER` writes the student's edition: no answers, audits or outputs."""

import ast
import re
import sys
from pathlib import Path
from typing import Any

import folds
import nbformat
import notebooks
import preamble
from nbformat.v4 import new_markdown_cell, new_notebook

# Handed out as notebooks, since JupyterLab opens a Markdown file as its source.
PAGES = ("glossary", "bibliography", "formats", "solvers")
LINK_TO_PAGE = re.compile(r"\[([^\[\]]+)\]\(([\w-]+)\.md(#[^)]*)?\)")


def is_left_out(cell: Any) -> bool:
    """Solutions, tests of the thesis, and whatever is tagged so."""
    is_test = cell.cell_type == "code" and folds.kind(cell) == "test"
    return is_test or folds.is_solution(cell) or folds.has_tag(cell, "no-handout")


def relinked(text: str) -> str:
    """A link to a page leads to its notebook, or gives way to a note of where the page is."""

    def replacement(link: re.Match[str]) -> str:
        words, page, anchor = link.groups("")
        if page in PAGES:
            return f"[{words}]({page}.ipynb{anchor})"
        return f"{words} (on the book's website)"

    return LINK_TO_PAGE.sub(replacement, text)


def names_in(cell: Any) -> set[str]:
    """The names in a cell's code, and those that its text offers to the student as `code`."""
    if cell.cell_type == "markdown":
        return set(re.findall(r"`(\w+)", cell.source))
    return {node.id for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Name)}


def with_imports_of(names: set[str], source: str) -> str:
    """The code without its imports of any other names."""
    lines = source.split("\n")
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.Import | ast.ImportFrom):
            used = [a for a in node.names if (a.asname or a.name).partition(".")[0] in names]
            if used != node.names:
                node.names = used
                lines[node.lineno - 1 : node.end_lineno] = [ast.unparse(node)] if used else []
    return "\n".join(lines).strip()


def handout(path: Path) -> Any:
    notebook = notebooks.read(path)
    notebook.cells = [cell for cell in notebook.cells if not is_left_out(cell)]
    names = {name for cell in notebook.cells for name in names_in(cell)}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = with_imports_of(names, cell.source)
            cell.outputs, cell.execution_count = [], None
        else:
            cell.source = relinked(cell.source)
    preamble.renew(notebook, **preamble.repository())
    return notebook


def reference(page: str) -> Any:
    text = (notebooks.BOOK / f"{page}.md").read_text(encoding="utf-8")
    kernel = notebooks.read(notebooks.BOOK / "index.ipynb").metadata  # or JupyterLab asks for one
    return new_notebook(cells=[new_markdown_cell(relinked(text), id=page)], metadata=kernel)


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in notebooks.paths():
        nbformat.write(handout(path), folder / path.name)
    for page in PAGES:
        nbformat.write(reference(page), folder / f"{page}.ipynb")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name the folder to write: python book/_site/handouts.py _build/handouts")
    write(Path(sys.argv[1]))
    print(f"The handouts are in {Path(sys.argv[1]).resolve()}. Students start at index.ipynb.")
