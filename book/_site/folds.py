"""What is folded, and how it stays so in JupyterLab when the notebook is run.

Running a cell unfolds its Markdown and its output, but not its code. So a solution's text stands in
a <details> element, and folded code opens with a comment, which is all that JupyterLab shows of it.
"""

import re
from typing import Any

COMMENTS = {
    "solution": "# The solution's code. Click to open it.\n",
    "test": "# A test of the thesis. Click to open it.\n",
    "code": "# Code that a first reading can skip. Click to open it.\n",
}
OPENING = '<details class="solution"><summary>{}</summary>'
_DETAILS = re.compile(OPENING.format("[^<]*") + r"\n\n(.*)\n\n</details>", re.S)


def has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_solution(cell: Any) -> bool:
    return has_tag(cell, "solution")


def kind(cell: Any) -> str | None:
    """Which of `COMMENTS` a code cell is, if it is folded."""
    if is_solution(cell):
        return "solution"
    if has_tag(cell, "correction") or "claim(" in cell.source:
        return "test"
    return "code" if has_tag(cell, "hide-input") else None


def bare(cell: Any) -> str:
    """The cell's source without what `close` adds."""
    if cell.cell_type == "code":
        return next(
            (cell.source.removeprefix(c) for c in COMMENTS.values() if cell.source.startswith(c)),
            cell.source,
        )
    match = _DETAILS.fullmatch(cell.source)
    return match[1] if match else cell.source.removeprefix("**Solution.**").lstrip()


def close(notebook: Any) -> None:
    """Fold a notebook for JupyterLab. Doing so twice changes nothing."""
    for before, cell in zip([None, *notebook.cells], notebook.cells):
        cell.source = bare(cell)
        cell.metadata.pop("jupyter", None)
        if cell.cell_type == "code" and (which := kind(cell)):
            cell.source = COMMENTS[which] + cell.source
            cell.metadata.jupyter = {"source_hidden": True}
        elif is_solution(cell):
            title = "The solution, continued" if is_solution(before) else "Solution"
            cell.source = f"{OPENING.format(title)}\n\n{cell.source}\n\n</details>"
