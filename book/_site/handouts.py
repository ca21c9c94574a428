"""`python handouts.py FOLDER` writes the notebooks without solutions or outputs."""

import re
import sys
from pathlib import Path
from typing import Any

import folds
import nbformat
import notebooks


def handout(path: Path) -> Any:
    notebook = notebooks.read(path)
    notebook.cells = [cell for cell in notebook.cells if not folds.is_solution(cell)]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:  # the reference pages are not handed out, so links to them become plain text
            cell.source = re.sub(r"\[([^\]]+)\]\([\w-]+\.md(#[^)]*)?\)", r"\1", cell.source)
    return notebook


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in notebooks.paths():
        nbformat.write(handout(path), folder / path.name)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
    print(f"The handouts are in {Path(sys.argv[1]).resolve()}")
