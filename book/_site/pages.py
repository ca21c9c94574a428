"""Dressing an executed notebook as a web page: figures, sliders, records and folds."""

import base64
import hashlib
import json
import re
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

import folds
from nbformat.v4 import new_markdown_cell, new_output
from notebooks import code_cells
from preamble import is_preamble

from mobilitylib.explore.outputs import size

FOLDS = {"solution": "Solution", "correction": "The test of this correction, and its record"}


def anchor(label: str) -> str:
    return "claim-" + re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")


def dress(notebook: Any, site: Path) -> None:
    """Change the notebook in place, and write its pictures under `site`."""
    notebook.cells = [cell for cell in notebook.cells if not is_preamble(cell)]
    for cell in notebook.cells:
        cell.source = folds.bare(cell)
    for number, cell in enumerate(code_cells(notebook)):
        fold_code(cell, first=number == 0)
        outputs = [part for output in cell.outputs for part in unfolded(output)]
        cell.outputs = [out for out in outputs if "notebook_only" not in out.get("metadata", {})]
        for output in cell.outputs:
            notes = output.get("metadata", {})
            if "figure" in notes:
                output.data = {"text/html": figure(notes["figure"], output.data["image/png"], site)}
                output.metadata = {}
            elif "claim" in notes:
                opening = f'<details open id="{anchor(notes["claim"]["label"])}"'
                output.data["text/html"] = re.sub(
                    "^<details( open)?", opening, output.data["text/html"]
                )
    cells = []
    for tag, run in groupby(notebook.cells, shared_fold):
        if tag:
            opening = f'<details class="{tag}"><summary>{FOLDS[tag]}</summary>'
            run = [new_markdown_cell(opening), *run, new_markdown_cell("</details>")]
        cells += run
    notebook.cells = cells


def shared_fold(cell: Any) -> str | None:
    """The tag by which the cell is folded together with its neighbours."""
    return next((tag for tag in FOLDS if folds.has_tag(cell, tag)), None)


def unfolded(output: Any) -> list[Any]:
    """What `with folded():` has gathered into one output."""
    parts = output.get("metadata", {}).get("folded")
    return [new_output("display_data", **part) for part in parts] if parts else [output]


def fold_code(cell: Any, first: bool) -> None:
    """Fold away the tests, code that its own output repeats, and the imports at the top."""
    tags = cell.metadata.setdefault("tags", [])
    cell.metadata.pop("jupyter", None)
    if cell.source.startswith("listing("):
        tags.append("remove-input")
    elif folds.kind(cell) == "test" or (first and not cell.outputs):
        what = "set-up" if first else "test"
        cell.metadata.mystnb = {
            f"code_prompt_{verb}": f"{verb.title()} the {what}" for verb in ("show", "hide")
        }
        if "hide-input" not in tags:
            tags.append("hide-input")


def figure(record: dict[str, Any], png: str, site: Path) -> str:
    """A figure whose range inputs swap one saved frame for another (see sliders.js)."""
    width, height = size(png)
    sliders = record.get("sliders", [])
    controls = [slider(**item) for item in sliders if item["ticks"][1:]]
    held = [f"{item['label']} = {item['ticks'][0]}" for item in sliders if not item["ticks"][1:]]
    note = escape(f"Held still here, and free in JupyterLab: {'; '.join(held)}.")
    below = f'<p class="held">{note}</p>' if held else ""
    frames = [save(frame, site) for frame in record.get("frames", [])]
    data = f' data-frames="{escape(json.dumps(frames))}"' if frames else ""
    shape = f"--aspect:{width / height:.3f};--rows:{len(controls)}"  # to fit them on one screen
    source = save(png, site)
    return (
        f'<figure class="explore" style="{shape}"{data}>{"".join(controls)}'
        f'<a class="picture" href="{source}"><img src="{source}" '
        f'alt="{escape(record["alt"])}" width="{width}" height="{height}" loading="lazy"></a>'
        f"{below}<figcaption>{escape(record['caption'])}</figcaption></figure>"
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
