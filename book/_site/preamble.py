"""The first cell of every notebook, which says what to install where something is missing."""

from pathlib import Path
from typing import Any

import yaml
from nbformat.v4 import new_code_cell

CONFIG = Path(__file__).resolve().parents[2] / "_config.yml"
TAG = "preamble"


def repository() -> dict[str, str]:
    """Its "url", which may be empty, and its "branch"."""
    return yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["repository"]


def source(url: str, branch: str, also: str = "ipywidgets") -> str:
    where = f"git+{url.rstrip('/')}@{branch}" if url else "git+ADDRESS"
    lines = [f"Run this in a new cell, and then start again:  %pip install {also} {where}"]
    if not url:
        lines += [" (ADDRESS is the book's repository. For a copy on disk, give its folder alone.)"]
    message = "".join(f'        "{line}"\n' for line in lines)
    needed = ", ".join(f'"{name}"' for name in ["mobilitylib", *also.split()])
    return (
        "# Are the book's library and the other packages that this notebook needs installed?\n"
        "from importlib.util import find_spec\n\n"
        f"if not all(map(find_spec, [{needed}])):\n"
        f"    raise ModuleNotFoundError(\n{message}    )"
    )


def is_preamble(cell: Any) -> bool:
    return TAG in cell.metadata.get("tags", [])


def renew(notebook: Any, url: str, branch: str) -> None:
    """Give a notebook this cell, or bring its cell up to date."""
    if not is_preamble(notebook.cells[0]):
        notebook.cells.insert(0, new_code_cell(metadata={"tags": [TAG]}))
    checks = any("import cvxpy" in cell.source for cell in notebook.cells)
    notebook.cells[0].source = source(url, branch, "ipywidgets cvxpy" if checks else "ipywidgets")
