"""Dressing an executed notebook as a web page: figures, sliders, claims and folded solutions."""

import base64
import hashlib
import json
import re
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat.v4 import new_markdown_cell
from notebooks import code_cells
from preamble import is_preamble

from mobilitylib.explore.outputs import size


def anchor(label: str) -> str:
    return "claim-" + re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")


def dress(notebook: Any, site: Path) -> None:
    """Change the notebook in place, and write its pictures under `site`."""
    notebook.cells = [cell for cell in notebook.cells if not is_preamble(cell)]
    for number, cell in enumerate(code_cells(notebook)):
        fold(cell, first=number == 0)
        cell.outputs = [out for out in cell.outputs if "caption" not in out.get("metadata", {})]
        for output in cell.outputs:
            notes = output.get("metadata", {})
            if "figure" in notes:
                output.data = {"text/html": figure(notes["figure"], output.data["image/png"], site)}
                output.metadata = {}
            elif "claim" in notes:
                opening = f'<div id="{anchor(notes["claim"]["label"])}"'
                output.data["text/html"] = output.data["text/html"].replace("<div", opening, 1)
    cells = []
    for solution, run in groupby(notebook.cells, is_solution):
        if solution:
            opening = new_markdown_cell('<details class="solution"><summary>Solution</summary>')
            run = [opening, *run, new_markdown_cell("</details>")]
            run[1].source = run[1].source.removeprefix("**Solution.**")
        cells += run
    notebook.cells = cells


def fold(cell: Any, first: bool) -> None:
    """Fold away code that its own output repeats, and the imports at the top."""
    tags = cell.metadata.setdefault("tags", [])
    if cell.source.startswith("listing("):
        tags.append("remove-input")
    elif "claim(" in cell.source or (first and not cell.outputs):
        what = "test" if cell.outputs else "set-up"
        cell.metadata.mystnb = {
            f"code_prompt_{verb}": f"{verb.title()} the {what}" for verb in ("show", "hide")
        }
        tags.append("hide-input")


def is_solution(cell: Any) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def figure(record: dict[str, Any], png: str, site: Path) -> str:
    """A figure whose range inputs swap one saved frame for another (see sliders.js)."""
    width, height = size(png)
    sliders = record.get("sliders", [])
    controls = "".join(slider(**item) for item in sliders if item["ticks"][1:])
    held = [f"{item['label']} = {item['ticks'][0]}" for item in sliders if not item["ticks"][1:]]
    if held:
        note = f"Held still here, and free in JupyterLab: {'; '.join(held)}."
        controls += f'<p class="held">{escape(note)}</p>'
    frames = [save(frame, site) for frame in record.get("frames", [])]
    data = f' data-frames="{escape(json.dumps(frames))}"' if frames else ""
    source = save(png, site)
    return (
        f'<figure class="explore"{data}>{controls}<a href="{source}"><img src="{source}" '
        f'alt="{escape(record["alt"])}" width="{width}" height="{height}" loading="lazy"></a>'
        f"<figcaption>{escape(record['caption'])}</figcaption></figure>"
    )


def slider(label: str, ticks: list[str], start: int, play: bool) -> str:
    button = '<button type="button" hidden>Play</button>' if play else ""
    return (
        '<div class="slider">'
        f'<label><span>{escape(label)}</span><input type="range" min="0" max="{len(ticks) - 1}" '
        f'value="{start}" autocomplete="off" data-ticks="{escape(json.dumps(ticks))}">'
        f"<output>{escape(ticks[start])}</output></label>{button}</div>"
    )


def save(png: str, site: Path) -> str:
    """Write a picture under a name made from its content; its address from a page."""
    content = base64.b64decode(png)
    path = site / "_figures" / f"{hashlib.sha256(content).hexdigest()[:12]}.png"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return f"../_figures/{path.name}"
